//! The steps that a datapath takes for a frame: of a given code, or at most of any that it can get.

use super::Filling;
use crate::code::{MOST_SEGMENT_BITS, RateMatching, Stage};
use crate::core_spec::{CoreSpec, Geometry, Room};
use crate::program::{Attempt, Descriptor, Pass, Tables};

/// The steps before a program runs: the attempt controller starts the program, and two stages
/// precede its execution.
const PIPELINE_FILL: usize = 3;
/// The steps from a program's end to its verdict: the last row's bits and then the syndromes are
/// registered before the verdict.
const VERDICT_DELAY: usize = 2;
/// The steps that rate recovery takes beyond its runs: it starts, and then reads, sums and
/// saturates in a cycle each.
const RECOVERY_DELAY: usize = 3;
/// A 5G code of up to 128 bits is recovered in runs of up to four bits, and has at most this many.
const MOST_SHORT_RUNS: usize = 36;

/// The runs of any other code have at least this many bits, if a beat has.
const LEAST_LONG_RUN: usize = 8;

/// The steps that a datapath takes for a frame of one code. In a pipeline each takes a cycle for
/// every stage.
#[derive(Clone, Debug, Default)]
pub(crate) struct Steps {
    /// The cycles for which a frame writer holds the frame, in a core that has one.
    pub filling: Option<Filling>,
    /// The steps of a frame's input. Behind a frame writer, the input lasts from the claim of a
    /// page to the handover.
    pub beats: usize,
    pub output_beats: usize,
    pub segments: usize,
    /// The length of a codeword, with any padding.
    pub length: usize,
    /// The steps for the rate recovery of a codeword, or 0.
    pub recovery: usize,
    /// The steps from the start of a codeword to its first verdict.
    pub attempt: usize,
    /// The steps from a codeword's first verdict to each later one that it can have.
    pub retries: Vec<usize>,
    /// The steps of the longest retry. A code that has none counts the one that it would have
    /// first.
    pub longest_retry: usize,
    /// By attempt, the rows that are traced back after it.
    traced_rows: Vec<usize>,
    /// The number of entries in the output table.
    pub chunks: usize,
    /// The steps from a frame's first output beat through its last.
    pub sending: usize,
}

impl Steps {
    /// The steps before the channel buffer of a frame with this descriptor. The others are 0.
    fn of_input(core: &CoreSpec, code: Descriptor) -> Self {
        let input = core.input;
        let filling = input.has_frame_writer.then(|| Filling::new(code, input));
        let n = code.root.size();
        let length = core.extent.padded_root(n).size();
        let own_runs =
            n.max(code.segment_llrs).div_ceil(input.run_length(code.root, code.sub_blocks));
        let runs = own_runs + (length - n) / input.llrs_per_beat;
        Self {
            filling,
            beats: 1 + filling.map_or(code.last_beat, |it| (it.offer + 1).div_ceil(input.turns)),
            length,
            segments: 1 + usize::from(code.is_split),
            recovery: usize::from(core.extent.recovers)
                * (runs + RECOVERY_DELAY + input.recovery_stages),
            ..Self::default()
        }
    }

    /// The steps of the code with these `tables` in a `core`.
    pub fn new(core: &CoreSpec, tables: &Tables) -> Self {
        let geometry = core.geometry;
        let chunks = &tables.output_chunks;
        let beat_bits = core.beat_bits;
        let mut bits = chunks.iter().scan(0, |bits, chunk| {
            *bits += chunk.mask.count_ones() as usize;
            Some(*bits)
        });
        let payload_bits = bits.clone().last().unwrap_or(0);
        let first_beat = bits.position(|bits| bits >= beat_bits).unwrap_or(chunks.len() - 1);
        let can_fail = tables.can_fail(tables.syndrome_columns.len());
        let retries = if can_fail { core.retry.attempts - 1 } else { 0 };
        let add = |sum: &mut usize, steps| {
            *sum += steps;
            Some(*sum)
        };

        let rows = |attempt: Attempt| if geometry.traces_back { attempt.rows() } else { 0 };
        Self {
            output_beats: payload_bits.div_ceil(beat_bits),
            attempt: steps(tables.first_attempt(), geometry).0,
            retries: retry_steps(tables, geometry).take(retries).scan(0, add).collect(),
            longest_retry: retry_steps(tables, geometry).take(retries.max(1)).max().unwrap_or(0),
            traced_rows: tables.attempts().take(1 + retries).map(rows).collect(),
            chunks: chunks.len(),
            sending: chunks.len() - first_beat,
            ..Self::of_input(core, tables.descriptor)
        }
    }

    /// Frames that no real one exceeds in any stage, among the codes that a `core` can
    /// load or build. There are none if it has only built-in codes.
    ///
    /// Such a frame has the longest input, a program that fills the room for one, a pass over every
    /// wide node of the longest code, and the most chunks of output.
    pub fn of_slowest(core: &CoreSpec) -> Vec<Self> {
        let geometry = core.geometry;
        let Room { longest_program, chunks, .. } = core.room;
        let n = geometry.root.size();
        let further_words = |stage: usize| (n >> stage) * (geometry.words(Stage(stage)) - 1);
        let passes: usize = (0..=geometry.part_stage(geometry.root).0).map(further_words).sum();
        // A bit has at most an F or G, the same above it, and two steps.
        let attempt = PIPELINE_FILL + VERDICT_DELAY + longest_program.min(4 * n) + passes;
        let voting = PIPELINE_FILL + geometry.pass_words() - 1;
        let retry = attempt + usize::from(core.retry.needs_agreement()) * voting;
        let rows = if geometry.traces_back { geometry.words(geometry.root) } else { 0 };
        let slowest = |frame: Descriptor| {
            let input = Self::of_input(core, frame);
            // Rate recovery sums a beat at once, unless a code or its sub-blocks are shorter.
            let beat_llrs = core.input.llrs_per_beat;
            let shortest_run = beat_llrs.min(LEAST_LONG_RUN);
            let padding = core.extent.padded_length / beat_llrs;
            let runs = frame.segment_llrs.div_ceil(shortest_run).max(MOST_SHORT_RUNS) + padding;
            let delay = RECOVERY_DELAY + core.input.recovery_stages;
            let least_recovery = input.recovery.min(1) * (runs + delay);
            Self {
                recovery: input.recovery.max(least_recovery),
                output_beats: (input.segments * n).div_ceil(core.beat_bits),
                attempt,
                retries: (1..core.retry.attempts).map(|count| count * retry).collect(),
                longest_retry: retry,
                traced_rows: vec![rows],
                chunks,
                sending: chunks,
                ..input
            }
        };
        longest_frames(core).into_iter().map(slowest).collect()
    }

    /// The steps from the start of a codeword to the verdict of its last, of so many `attempts`.
    pub fn decoding(&self, attempts: usize) -> usize {
        self.attempt + self.retries.iter().take(attempts - 1).next_back().unwrap_or(&0)
    }

    /// The steps from the delivery of a codeword that took so many `attempts` until the output has
    /// it.
    pub fn tracing(&self, attempts: usize) -> usize {
        self.traced_rows[attempts.min(self.traced_rows.len()) - 1] + 2
    }

    /// The steps from the delivery of a codeword that took so many `attempts` until the output
    /// shows the last beat. The traceback and the packing each wait a step for a RAM; then comes
    /// the output register.
    pub fn output(&self, attempts: usize) -> usize {
        self.tracing(attempts) + self.chunks + 1
    }

    /// The cycles for which a frame holds the output stream at this pipeline `depth`.
    pub fn sending_cycles(&self, depth: usize) -> usize {
        depth * (self.sending - 1) + 1
    }
}

/// The longest frame of each number of segments that an open `core` can get.
/// Where the core undoes the channel interleaver, each fills its triangle.
fn longest_frames(core: &CoreSpec) -> Vec<Descriptor> {
    let extent = core.extent;
    let frame = |segments: usize, triangle: bool| {
        let is_standard = triangle || extent.slots == 0;
        let most = if is_standard { MOST_SEGMENT_BITS } else { usize::MAX };
        let e = (extent.llrs / segments).min(most);
        let side = RateMatching::triangle_side_for(e);
        let segment_llrs = if triangle { side * (side + 1) / 2 } else { e };
        // Two segments may leave an LLR of padding.
        let llrs = segments * segment_llrs + segments - 1;
        Descriptor {
            last_beat: ((llrs - 1) / core.input.llrs_per_beat).max(1),
            root: core.geometry.root,
            is_split: segments > 1,
            segment_llrs,
            last_column: side - 1,
            triangle,
            ..Descriptor::default()
        }
    };
    let walks = core.input.walks_triangle;
    let kinds = [(1, false), (1, walks), (extent.segments, walks)];
    let frames = kinds.into_iter().map(|(segments, triangle)| frame(segments, triangle));
    frames.filter(|_| extent.is_open()).collect()
}

/// The steps of the datapath from the start of an attempt to its verdict, and from there to the
/// start of the next.
fn steps(attempt: Attempt, geometry: Geometry) -> (usize, usize) {
    let mut decoding = PIPELINE_FILL + VERDICT_DELAY;
    let mut voting = 0;
    for instruction in attempt.program {
        match instruction.pass {
            // The retry starts in this instruction's last cycle.
            Pass::Codewords => voting = PIPELINE_FILL + instruction.cycles(geometry) - 1,
            _ => decoding += instruction.cycles(geometry),
        }
    }
    (decoding, voting)
}

/// The steps of retry after retry, each from the verdict before it.
pub(super) fn retry_steps(tables: &Tables, geometry: Geometry) -> impl Iterator<Item = usize> {
    let (_, voting) = steps(tables.first_attempt(), geometry);
    tables.attempts().skip(1).map(move |attempt| voting + steps(attempt, geometry).0)
}
