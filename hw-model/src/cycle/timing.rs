//! The decoder's cycle counts, from its program. They do not depend on the LLRs.

use serde::Serialize;

use super::filling::Filling;
use crate::config::Config;
use crate::geometry::Geometry;
use crate::schedule::{Attempt, CodeBook, Pass, Tables};
use crate::stream::{StreamModel, Work};

/// The attempt controller starts the program, and two stages precede its execution.
const PIPELINE_FILL: usize = 3;
/// The last row's bits and then the syndromes are registered before the verdict.
const VERDICT_DELAY: usize = 2;
/// Rate recovery starts, and then reads, sums and saturates in a cycle each.
const RECOVERY_DELAY: usize = 3;

/// Cycle counts with no gap in the input and no back-pressure.
///
/// In a decoder with a front they are those of the list core, apart from the input's, and from the
/// interval: that is for frames that the front decodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// From a loaded codeword to `attempt_done` of its first attempt. It is loaded
    /// `handover_cycles` and `recovery_cycles` after the cycle that follows its frame's last beat.
    pub attempt_cycles: usize,
    /// From one `attempt_done` to the next of the same codeword; of permuted retries, the longest.
    pub retry_cycles: usize,
    /// As `attempt_cycles`, but to the last attempt that the core can make on the frame.
    pub worst_case_cycles: usize,
    /// The mean distance between frames that need no retry, input and output included.
    pub frame_interval_cycles: usize,
    /// From a frame's first beat to the cycle after its last.
    pub input_cycles: usize,
    /// What a 5G frame of wide beats waits before its rate recovery, at most; otherwise 0.
    pub handover_cycles: usize,
    /// The rate recovery of a codeword; 0 in a core without 5G codes.
    pub recovery_cycles: usize,
    /// From a frame's last `attempt_done` to its last output beat; after permuted retries, at most.
    pub output_cycles: usize,
}

/// The steps that a datapath takes for a frame of one code. In a pipeline each takes a cycle for
/// every stage.
#[derive(Clone, Debug)]
pub(crate) struct Steps {
    /// In a core with an entrance, the cycles for which that holds the frame.
    pub filling: Option<Filling>,
    /// Those of the input, and of the output. Behind an entrance, the input lasts from the claim of
    /// a page to the handover.
    pub beats: usize,
    pub output_beats: usize,
    pub segments: usize,
    /// The rate recovery of a codeword, or 0.
    pub recovery: usize,
    /// From the start of a codeword to its first verdict.
    pub attempt: usize,
    /// From there to each later one that it can have.
    retries: Vec<usize>,
    /// By attempt, the rows that are traced back after it.
    traced_rows: Vec<usize>,
    /// Those of the output table.
    pub chunks: usize,
    /// From the first beat through the last.
    pub sending: usize,
}

impl Steps {
    pub fn new(config: &Config, tables: &Tables) -> Self {
        let geometry = Geometry::new(config);
        let code = tables.descriptor;
        let chunks = &tables.output_chunks;
        let beat_bits = config.hardware.bits_per_beat;
        let mut bits = chunks.iter().scan(0, |bits, chunk| {
            *bits += chunk.mask.count_ones() as usize;
            Some(*bits)
        });
        let payload_bits = bits.clone().last().unwrap_or(0);
        let first_beat = bits.position(|bits| bits >= beat_bits).unwrap_or(chunks.len() - 1);
        let can_fail = tables.can_fail(tables.syndrome_columns.len());
        let retries = if can_fail { config.retry.attempts - 1 } else { 0 };
        let add = |sum: &mut usize, steps| {
            *sum += steps;
            Some(*sum)
        };
        // A single path has no traceback.
        let rows = |attempt: Attempt| if geometry.is_single { 0 } else { attempt.rows() };
        let filling = geometry.has_entrance.then(|| Filling::new(code, geometry));
        let depth = config.hardware.pipeline_depth;
        let runs = code.root.size().max(code.segment_llrs).div_ceil(geometry.run_length(code));
        Self {
            filling,
            beats: 1 + filling.map_or(code.last_beat, |it| (it.offer + 1).div_ceil(depth)),
            output_beats: payload_bits.div_ceil(beat_bits),
            segments: 1 + usize::from(code.is_split),
            recovery: usize::from(geometry.extent.recovers) * (runs + RECOVERY_DELAY),
            attempt: steps(tables.first_attempt(), geometry).0,
            retries: retry_steps(tables, geometry).take(retries).scan(0, add).collect(),
            traced_rows: tables.attempts().take(1 + retries).map(rows).collect(),
            chunks: chunks.len(),
            sending: chunks.len() - first_beat,
        }
    }

    /// From the start of a codeword to the verdict of its last, of so many `attempts`.
    pub fn decoding(&self, attempts: usize) -> usize {
        self.attempt + self.retries.iter().take(attempts - 1).next_back().unwrap_or(&0)
    }

    /// From the delivery of a codeword that took so many `attempts` until the output has it.
    pub fn tracing(&self, attempts: usize) -> usize {
        self.traced_rows[attempts.min(self.traced_rows.len()) - 1] + 2
    }

    /// From there until it shows the last beat. The traceback and the packing each wait a step for
    /// a RAM; then comes the output register.
    pub fn output(&self, attempts: usize) -> usize {
        self.tracing(attempts) + self.chunks + 1
    }

    /// The cycles for which a frame holds the output stream at this pipeline `depth`.
    pub(super) fn sending_cycles(&self, depth: usize) -> usize {
        depth * (self.sending - 1) + 1
    }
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
fn retry_steps(tables: &Tables, geometry: Geometry) -> impl Iterator<Item = usize> {
    let (_, voting) = steps(tables.first_attempt(), geometry);
    tables.attempts().skip(1).map(move |attempt| voting + steps(attempt, geometry).0)
}

/// The cycles of each retry, from the `attempt_done` before it; of several codes, each largest.
#[doc(hidden)]
pub fn retry_cycles(config: &Config, book: &CodeBook) -> Vec<usize> {
    let mut cycles = vec![0; config.retry.attempts - 1];
    for tables in book.built_in() {
        for (most, steps) in cycles.iter_mut().zip(retry_steps(tables, Geometry::new(config))) {
            *most = (config.hardware.pipeline_depth * steps).max(*most);
        }
    }
    cycles
}

impl Timing {
    /// The cycle counts of the core that `config` describes; of several codes, each largest.
    pub fn new(config: &Config) -> Self {
        Self::worst(&Self::by_code(config))
    }

    /// The largest of each count.
    #[doc(hidden)]
    pub fn worst(timings: &[Self]) -> Self {
        timings.iter().fold(Self::default(), |most, code| Self {
            attempt_cycles: most.attempt_cycles.max(code.attempt_cycles),
            retry_cycles: most.retry_cycles.max(code.retry_cycles),
            worst_case_cycles: most.worst_case_cycles.max(code.worst_case_cycles),
            frame_interval_cycles: most.frame_interval_cycles.max(code.frame_interval_cycles),
            input_cycles: most.input_cycles.max(code.input_cycles),
            handover_cycles: most.handover_cycles.max(code.handover_cycles),
            recovery_cycles: most.recovery_cycles.max(code.recovery_cycles),
            output_cycles: most.output_cycles.max(code.output_cycles),
        })
    }

    /// The cycle counts of each built-in code.
    pub fn by_code(config: &Config) -> Vec<Self> {
        Self::of_book(config, &CodeBook::new(config))
    }

    /// As [`by_code`](Self::by_code), where the codes are compiled already.
    #[doc(hidden)]
    pub fn of_book(config: &Config, book: &CodeBook) -> Vec<Self> {
        let of_code = |(number, tables)| {
            let timing = Self::of(config, tables);
            let Some(front) = config.front.map(|_| StreamModel::new(config, number)) else {
                return timing;
            };
            Self {
                frame_interval_cycles: front.interval(Work::FRONT).ceil() as usize,
                input_cycles: config.codes[number].transmitted_bits()
                    / config.hardware.llrs_per_beat,
                ..timing
            }
        };
        book.built_in().iter().enumerate().map(of_code).collect()
    }

    /// The throughput of frames of this many `bits` that need no retry.
    #[doc(hidden)]
    pub fn mbps(self, bits: usize, clock_mhz: f64) -> f64 {
        bits as f64 * clock_mhz / self.frame_interval_cycles as f64
    }

    /// The counts are made in steps of the datapath, each of which takes a cycle for every stage.
    #[doc(hidden)]
    pub fn of(config: &Config, tables: &Tables) -> Self {
        let geometry = Geometry::new(config);
        let depth = config.hardware.pipeline_depth;
        let steps = Steps::new(config, tables);
        let Steps { segments, recovery, attempt, .. } = steps;
        let retries = steps.retries.len();
        let worst = steps.decoding(1 + retries);
        let longest_retry = retry_steps(tables, geometry).take(retries.max(1)).max().unwrap_or(0);
        let output = (1..=1 + retries).map(|attempts| steps.output(attempts)).max().unwrap_or(0);
        let core = (segments - 1) * (attempt + 1) + steps.output(1).max(attempt + 1);
        let input = depth * (steps.beats - 1) + 1;
        let handover = |it: Filling| it.offer - it.last_beat + depth - 1;
        let sending = steps.sending_cycles(depth);
        Self {
            attempt_cycles: depth * (attempt + 1) - 1,
            retry_cycles: depth * longest_retry,
            worst_case_cycles: depth * ((segments - 1) * recovery.max(worst + 1) + worst + 1) - 1,
            frame_interval_cycles: core.max(segments * recovery).max(input).max(sending),
            input_cycles: steps.filling.map_or(input, |it| it.last_beat + 1),
            handover_cycles: steps.filling.map_or(0, handover),
            recovery_cycles: depth * recovery,
            output_cycles: depth * output + usize::from(depth > 1),
        }
    }
}
