//! The part of the rate recovery block that goes through a codeword's runs and their copies.
//!
//! The walk holds the current run, and the position of the next. So only a comparison and a sum
//! lie in its loop, and the sub-block interleaver works a run ahead.

use polargen_spec::core_spec::{Extent, Geometry, InputSizes};

use super::sub_blocks::{SUB_BLOCK_STAGE, interleaved};
use crate::builder::{Expr, Module, bits_for, concat, flag, mux, ones};

/// The further register stages of a rate recovery ahead of a pipeline. In any other, they are
/// wires.
#[derive(Clone, Copy)]
pub(super) struct Cuts {
    is_deep: bool,
}

impl Cuts {
    pub fn of(input_sizes: InputSizes) -> Self {
        Self { is_deep: input_sizes.recovery_stages > 0 }
    }

    /// `value` in the next stage, which takes it while it `is_valid`.
    pub fn value(self, m: &mut Module, name: &str, is_valid: &Expr, value: Expr) -> Expr {
        if self.is_deep { m.capture(name, is_valid, value) } else { m.wire(name, value) }
    }

    /// `flags` in the next stage, where a reset clears them.
    pub fn flags(self, m: &mut Module, name: &str, rst: &Expr, flags: Expr) -> Expr {
        if self.is_deep { m.delay(name, flags.only_if(!rst)) } else { flags }
    }
}

/// What the reader needs of the codeword that it reads.
pub(super) struct Codeword {
    pub root: Expr,
    pub segment_llrs: Expr,
    pub sub_blocks: Expr,
    pub punctured: Expr,
    pub shortens: Expr,
    pub is_second: Expr,
}

/// The copy of a run that the walk shows in one cycle.
pub(super) struct Copy {
    pub is_valid: Expr,
    /// The place of the copy's first LLR, in a frame that had the punctured bits too.
    pub cursor: Expr,
    /// The place behind the last LLR of such a frame.
    pub end: Expr,
    /// The run's first lane, and a one for each bit of a lane's number that varies in the run.
    pub first_lane: Expr,
    pub run_mask: Expr,
    /// A bit for each lane that holds padding.
    pub are_padding: Expr,
    pub ends_beat: Expr,
    pub is_last: Expr,
}

/// The sizes of the walk.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    pub extent: Extent,
    pub input_sizes: InputSizes,
    pub geometry: Geometry,
}

impl Walk {
    /// The width of an index among the LLRs of a `codeword`, with its sign.
    fn index_bits(self, codeword: &Codeword) -> usize {
        codeword.segment_llrs.width().max(self.geometry.root.0) + 2
    }

    /// Walks the runs and their copies of a `codeword`, from the cycle after `starts` and any cut.
    pub fn copies(self, m: &mut Module, rst: &Expr, starts: &Expr, codeword: &Codeword) -> Copy {
        let Self { extent, input_sizes, geometry } = self;
        let cuts = Cuts::of(input_sizes);
        let lanes = input_sizes.llrs_per_beat;
        let lane_bits = bits_for(lanes);
        let bits = geometry.root.0;
        let width = self.index_bits(codeword);
        let loads = cuts.flags(m, "loads", rst, starts.clone());
        let root = cuts.value(m, "walked_root", starts, codeword.root.clone());
        let sub_blocks = cuts.value(m, "has_sub_blocks", starts, codeword.sub_blocks.clone());
        let last_position = concat((0..bits).map(|bit| codeword.root.exceeds(bit)));
        let last_position = cuts.value(m, "last_position", starts, last_position);
        let is_in_run = |bit| !&codeword.sub_blocks | codeword.root.exceeds(SUB_BLOCK_STAGE + bit);
        let own_mask = cuts.value(m, "own_run_mask", starts, concat((0..lane_bits).map(is_in_run)));
        let end = codeword.segment_llrs.zero_extend(width) + codeword.punctured.zero_extend(width);
        let end = cuts.value(m, "end_place", starts, end);
        let n =
            m.wire("n", !&last_position & concat([flag(true), last_position.clone()]).low(bits));
        let n = concat([n, last_position.all()]).zero_extend(width);
        m.note("A run has a further copy while its cursor lies below this place.");
        let repeated = cuts.value(m, "repeated", &loads, &end - &n);

        let reading = m.register("reading", 1);
        let next = m.register("next_position", bits);
        let cursor = m.register("cursor", width);
        let first_lane = m.register("first_lane", lane_bits);
        let [is_padding, is_final] = ["is_padding", "is_final_run"].map(|name| m.register(name, 1));
        let pads = flag(extent.pads());
        let has_copy = m.wire("past_repeated", &cursor - repeated).top() & !(&is_padding & &pads);
        let ends_sum = m.wire("ends_sum", !has_copy);
        let is_last = m.wire("is_last", &reading & &ends_sum & &is_final);
        m.update(&reading, [(&(rst | &is_last), flag(false)), (&loads, flag(true))]);

        let position = m.wire("position", next.only_if(&reading));
        let will_pad = m.wire("will_pad", (&position & !&last_position).any() & &pads);
        let mask = &own_mask | will_pad.repeat(lane_bits);
        let run_end = m.wire("run_end", &position | mask.zero_extend(bits));
        let padded = ones(bits_for(extent.padded_length)).zero_extend(bits);
        let place = interleaved(m, &next, &root);
        let place = m.wire("place", mux(sub_blocks, place, &next).only_if(&reading));
        let advances = m.wire("advances", loads | (&reading & &ends_sum));
        m.update(&next, [(&advances, run_end.increment())]);
        m.update(&cursor, [(&advances, place.zero_extend(width)), (&reading, &cursor + n)]);
        m.update(&first_lane, [(&advances, position.low(lane_bits))]);
        m.update(&is_padding, [(&advances, will_pad)]);
        m.update(&is_final, [(&advances, run_end.same_as(&(last_position | padded)))]);

        let is_padding = is_padding & &pads;
        let run_mask = m.wire("run_mask", own_mask | is_padding.repeat(lane_bits));
        let is_beyond = |lane: usize| !root.reaches(bits_for(lane + 1)) & &pads;
        Copy {
            ends_beat: &reading & ends_sum & (&first_lane | &run_mask).all(),
            is_valid: reading,
            cursor,
            end,
            first_lane,
            run_mask,
            are_padding: concat((0..lanes).map(|lane| &is_padding | is_beyond(lane))),
            is_last,
        }
    }
}
