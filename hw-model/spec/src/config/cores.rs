//! The cores that a configuration describes.

use super::{Config, Front, Fusion, NrAny, WidestStage};
use crate::arithmetic::Quantization;
use crate::code::{EARLY_CHECKS, MIN_N, MOST_SCATTERED, NrChannel, RNTI_BITS, Stage};
use crate::core_spec::{
    Acceptance, CoreSpec, Extent, Forks, Geometry, GraphRule, Ingress, InputSizes,
    LEAST_WIDE_FRAME, MOST_BUILT_PROGRAMS, RECOVERY_STAGES, RetryPolicy, Room, Style, bits_for,
    chance_bits, doubt_margin_for,
};
use crate::permutation::Permutations;
use crate::retry::Scheme;

/// The largest Repetition node of a front core, and with a list of 2 the largest Rate-0 node.
const FROZEN_NODE_SIZE: usize = 8;

/// The lanes of an early start that takes nodes of up to `size` LLRs.
fn early_lanes(size: usize) -> usize {
    size.checked_ilog2().map_or(0, |stage| 1 << stage)
}

/// The positions of `u` from which the output of a core with these `lanes` picks in one cycle.
fn chunk_bits(lanes: usize) -> usize {
    lanes.min(8)
}

impl Config {
    /// How many paths, from the best, may pass the CRC in an `attempt`, counted from 1.
    #[doc(hidden)]
    pub fn checked_paths(&self, attempt: usize) -> usize {
        let later = self.retry.later_checked_paths.filter(|_| attempt > 1);
        later.or(self.retry.checked_paths).map_or(self.list_size, |most| most.min(self.list_size))
    }

    /// The shortest codeword that every core decodes without padding.
    pub(super) fn least_length(&self, extent: Extent) -> usize {
        let in_front = self.front.map_or(0, |front| 2 * extent.lanes(front.processing_elements));
        self.geometry(extent).least_length().max(in_front)
    }

    /// The retries of a built code that each have a graph.
    fn built_graphs(&self) -> usize {
        let is_auto = self.retry.permutations == Some(Permutations::Auto);
        if is_auto && self.nr_any.is_some() { self.retry.attempts - 1 } else { 0 }
    }

    pub(super) fn geometry(&self, extent: Extent) -> Geometry {
        let hardware = &self.hardware;
        let lanes = extent.lanes(hardware.processing_elements);
        let loaded = self.code_store.filter(|store| store.slots > 0);
        let loaded_graphs = loaded.map_or(0, |store| store.max_permutations);
        let open_graphs = loaded_graphs.max(self.built_graphs());
        let graphs =
            self.codes.iter().map(|code| code.graphs().len()).fold(open_graphs, usize::max);
        Geometry {
            root: Stage::of_size(extent.longest),
            word_stage: Stage::of_size(lanes),
            lanes,
            paths: self.list_size,
            is_single: hardware.single_path,
            traces_back: !hardware.single_path || extent.has_systematic,
            node_lanes: hardware.max_node_size,
            frozen_lanes: hardware.max_frozen_node_size.min(hardware.max_node_size),
            early_lanes: early_lanes(hardware.early_node_size.min(hardware.max_node_size)),
            descends: hardware.fusion != Fusion::None,
            fuses: hardware.fusion == Fusion::All,
            recomputes: hardware.widest_stage == WidestStage::Recomputed,
            has_dynamic_checks: extent.has_dynamic_checks,
            chunk_bits: chunk_bits(lanes),
            graphs: graphs.min(self.retry.attempts - 1),
        }
    }

    fn input_sizes(&self, extent: Extent, lanes: usize) -> InputSizes {
        let llrs_per_beat = self.hardware.llrs_per_beat;
        let has_frame_writer = extent.recovers && (llrs_per_beat > 1 || extent.cached > 0);
        let is_shared = self.hardware.ingress == Ingress::Shared;
        let is_deep = self.hardware.pipeline_depth > 1;
        // The longest frame of 5G ends with an LLR of padding, which the frame writer drops.
        let page_llrs = if has_frame_writer { extent.stored_llrs } else { extent.llrs };
        let has_ragged_frames = extent.matches_rates || extent.fewest_llrs <= llrs_per_beat;
        let least_loaded = match (has_ragged_frames, is_shared) {
            (true, true) => MIN_N,
            (true, false) => LEAST_WIDE_FRAME,
            (false, _) => 2 * llrs_per_beat,
        };
        let open_llrs = [
            (extent.slots > 0).then_some(least_loaded),
            (extent.cached > 0).then_some(LEAST_WIDE_FRAME),
        ];
        InputSizes {
            llrs_per_beat: if is_shared { llrs_per_beat } else { llrs_per_beat.min(lanes) },
            has_frame_writer,
            walks_triangle: has_frame_writer && extent.interleaves,
            page_bits: bits_for(page_llrs.max(2 * llrs_per_beat)),
            turns: if is_shared { 1 } else { self.hardware.pipeline_depth },
            least_llrs: open_llrs.into_iter().flatten().fold(extent.fewest_llrs, usize::min),
            has_ragged_frames,
            recovery_stages: if is_shared && is_deep { RECOVERY_STAGES } else { 0 },
        }
    }

    /// The room that a core with this `geometry` needs for the codes that it loads or builds. A
    /// loaded code may have `most_instructions`, or fewer if the store says so.
    fn room(&self, extent: Extent, geometry: Geometry, most_instructions: usize) -> Room {
        let chunks_of = |n: usize| extent.segments * n / geometry.chunk_bits;
        let mut room = Room::default();
        if let Some(store) = self.code_store.filter(|store| store.slots > 0) {
            let scattered = if extent.recovers { MOST_SCATTERED } else { 0 };
            room.instructions = store.max_instructions.min(most_instructions);
            room.longest_program = room.instructions;
            room.chunks = chunks_of(store.max_n).max(scattered) + 1;
        }
        if let Some(catalog) = self.nr_any.as_ref().map(NrAny::catalog) {
            let scattered = if catalog.any(NrChannel::spreads_crc) { MOST_SCATTERED } else { 0 };
            let has_uplink = catalog.any(|channel| channel == NrChannel::Uci);
            let of_uplink = if has_uplink { chunks_of(catalog.longest()) + 1 } else { 0 };
            let programs = (1 + self.built_graphs().min(geometry.graphs)).min(MOST_BUILT_PROGRAMS);
            room.instructions = room.instructions.max(programs * catalog.instructions(extent));
            room.longest_program = room.longest_program.max(catalog.instructions(extent));
            room.chunks = room.chunks.max(scattered).max(of_uplink);
        }
        room
    }

    fn acceptance(&self, extent: Extent) -> Acceptance {
        let may_stop = extent.recovers && extent.check_bits >= RNTI_BITS + EARLY_CHECKS;
        Acceptance {
            checked_paths: [1, 2].map(|attempt| self.checked_paths(attempt)),
            detects: self.blind.is_some(),
            most_rntis: self.most_rntis(),
            rntis: self.blind.filter(|_| extent.has_rnti).map_or(0, |blind| blind.rntis),
            stops_early: may_stop && self.blind.is_some_and(|blind| blind.early_termination),
            rnti_margin: self.rnti_margin_steps(extent, self.list_size, self.quantization),
            trusted_crc_bits: 0,
            doubt_bits: 0,
            hands_on: false,
        }
    }

    /// The specification of the list core.
    pub(crate) fn list_core(&self) -> CoreSpec {
        let extent = self.extent();
        let geometry = self.geometry(extent);
        let hardware = &self.hardware;
        CoreSpec {
            extent,
            room: self.room(extent, geometry, usize::MAX),
            input: self.input_sizes(extent, geometry.lanes),
            geometry,
            quantization: self.quantization,
            forks: Forks {
                rule: hardware.fork_rule,
                rate1: hardware.rate1_forks,
                spc: hardware.spc_forks,
                threshold: hardware.fork_threshold,
            },
            acceptance: self.acceptance(extent),
            retry: self.retry.policy(),
            graph_rule: GraphRule {
                permutations: self.retry.permutations.clone(),
                filling: self.retry.permutation_rule,
            },
            weights: self.retry.weights.clone(),
            beat_bits: hardware.bits_per_beat,
            style: Style {
                multiplexers: hardware.multiplexers,
                arithmetic: hardware.arithmetic,
                single_port_rams: hardware.single_port_rams,
                pipeline_depth: hardware.pipeline_depth,
            },
        }
    }

    /// The checks of a core of this `front`, whose numbers have this `quantization`.
    fn front_acceptance(
        &self,
        front: Front,
        list: &CoreSpec,
        quantization: Quantization,
    ) -> Acceptance {
        let open = list.extent.is_open().then_some(1);
        let check_bits = self.codes.iter().map(chance_bits).chain(open);
        let margins =
            check_bits.map(|bits| doubt_margin_for(quantization, front.trusted_crc_bits, bits));
        Acceptance {
            checked_paths: [front.list_size; 2],
            stops_early: false,
            hands_on: self.hardware.ingress == Ingress::Shared,
            rnti_margin: self.rnti_margin_steps(list.extent, front.list_size, quantization),
            trusted_crc_bits: front.trusted_crc_bits,
            doubt_bits: bits_for(margins.max().unwrap_or(0) as usize + 1),
            ..list.acceptance
        }
    }

    /// The specification of each core of the front, if there is one ahead of this `list` core.
    pub(crate) fn front_core(&self, list: &CoreSpec) -> Option<CoreSpec> {
        let front = self.front?;
        // The front holds each codeword at the length that any core needs.
        let padded_length = usize::from(list.extent.pads()) * self.least_length(list.extent);
        let extent = Extent { padded_length, ..list.extent };
        let lanes = extent.lanes(front.processing_elements);
        let needs_list = match self.hardware.ingress {
            Ingress::Shared => list.acceptance.detects,
            Ingress::PerCore => extent.has_systematic,
        };
        let is_single = front.list_size == 1 && !needs_list;
        let geometry = Geometry {
            word_stage: Stage::of_size(lanes),
            lanes,
            paths: front.list_size,
            is_single,
            traces_back: !is_single || extent.has_systematic,
            node_lanes: front.max_node_size,
            frozen_lanes: FROZEN_NODE_SIZE.min(front.max_node_size),
            early_lanes: early_lanes(front.early_node_size.min(front.max_node_size)),
            descends: front.fusion != Fusion::None,
            fuses: front.fusion == Fusion::All,
            recomputes: false,
            chunk_bits: chunk_bits(lanes),
            graphs: 0,
            ..list.geometry
        };
        let mut quantization = list.quantization;
        let internal_bits =
            front.internal_bits.clamp(quantization.channel_bits, quantization.internal_bits);
        quantization.metric_bits -= quantization.internal_bits - internal_bits;
        quantization.internal_bits = internal_bits;
        // A code has one program here, and no program has more than four instructions for a bit.
        let most_instructions = self.code_store.map_or(0, |store| 4 * store.max_n);
        Some(CoreSpec {
            extent,
            room: self.room(extent, geometry, most_instructions),
            input: self.input_sizes(extent, lanes),
            geometry,
            quantization,
            forks: Forks { rate1: 1, spc: 1, ..list.forks },
            acceptance: self.front_acceptance(front, list, quantization),
            retry: RetryPolicy { scheme: Scheme::Random, attempts: 1, ..list.retry },
            graph_rule: GraphRule::default(),
            weights: None,
            ..*list
        })
    }
}
