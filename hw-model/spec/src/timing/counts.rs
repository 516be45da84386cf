//! The decoder's cycle counts, from its program. They do not depend on the LLRs.

use serde::Serialize;

use super::steps::retry_steps;
use super::stream::{self, QUEUE_CYCLES, StreamModel, Work};
use super::{Filling, Steps};
use crate::code::Code;
use crate::config::Config;
use crate::core_spec::{CoreSpec, Pool};
use crate::design::{Arrangement, Design};
use crate::program::Tables;

/// Cycle counts with no gap in the input and no back-pressure.
///
/// In a decoder with several cores they are those of one list core, apart from the input's, and
/// from the interval: that is the whole decoder's, with a front for frames that the front decodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// The cycles from a loaded codeword to `attempt_done` of its first attempt. It is loaded
    /// `handover_cycles` and `recovery_cycles` after the cycle that follows its frame's last beat.
    pub attempt_cycles: usize,
    /// The cycles from one `attempt_done` to the next of the same codeword; of permuted retries,
    /// the longest.
    pub retry_cycles: usize,
    /// As `attempt_cycles`, but to the last attempt that the core can make on the frame.
    pub worst_case_cycles: usize,
    /// The mean distance between frames that need no retry, input and output included.
    pub frame_interval_cycles: usize,
    /// The cycles from a frame's first beat to the cycle after its last.
    pub input_cycles: usize,
    /// The most cycles that a frame waits in an empty decoder: for its rate recovery, and in the
    /// frame store for its core.
    pub handover_cycles: usize,
    /// The cycles for the rate recovery of a codeword, or in a pool of a whole frame; 0 in a core
    /// without it.
    pub recovery_cycles: usize,
    /// The cycles from a frame's last `attempt_done` to its last output beat; after permuted
    /// retries, at most.
    pub output_cycles: usize,
}

/// The cycles of each retry, from the `attempt_done` before it; of several `codes`, the largest for
/// each retry.
#[doc(hidden)]
pub fn retry_cycles(core: &CoreSpec, codes: &[Tables]) -> Vec<usize> {
    let mut cycles = vec![0; core.retry.attempts - 1];
    for tables in codes {
        for (most, steps) in cycles.iter_mut().zip(retry_steps(tables, core.geometry)) {
            *most = (core.style.pipeline_depth * steps).max(*most);
        }
    }
    cycles
}

impl Timing {
    /// The cycle counts of the core that `config` describes; of several codes, the largest of each
    /// count.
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
        Self::of_built_in(&Design::new(config))
    }

    /// The cycle counts of each built-in code of a `design`.
    #[doc(hidden)]
    pub fn of_built_in(design: &Design) -> Vec<Self> {
        let of_code = |(code, tables)| Self::of_code(design, code, tables);
        design.codes.iter().zip(design.list_core.book().built_in()).map(of_code).collect()
    }

    /// The cycle counts of a `core` by itself, for the code that has these `tables` in it.
    #[doc(hidden)]
    pub fn of_core(core: &CoreSpec, tables: &Tables) -> Self {
        Self::of_steps(core, &Steps::new(core, tables))
    }

    /// The cycle counts of any `code` that a `design` can get. `tables` are those of the code in
    /// the list core.
    #[doc(hidden)]
    pub fn of_code(design: &Design, code: &Code, tables: &Tables) -> Self {
        let core = &design.list_core.spec;
        if design.arrangement.results().is_none() {
            return Self::of_core(core, tables);
        }
        let stream = StreamModel::of_code(design, code);
        let work = if design.front().is_some() { Work::FRONT } else { Work::list(1) };
        let frame_interval_cycles = stream.interval(work).ceil() as usize;
        let timing = Self { frame_interval_cycles, ..Self::of_steps(core, stream.list_steps()) };
        match design.arrangement {
            Arrangement::Pool(pool) => timing.in_pool(design, pool, &stream),
            _ => {
                Self { input_cycles: code.transmitted_bits() / design.ports.input_lanes, ..timing }
            }
        }
    }

    /// These counts of a list core, with the waits that the `pool` of a `design` adds around it for
    /// the frames of a `stream`.
    fn in_pool(self, design: &Design, pool: Pool, stream: &StreamModel) -> Self {
        let steps = stream.list_steps();
        let ingress = Self::of_steps(&design.first_core().spec, stream.first_steps());
        let decoding = steps.decoding(1 + steps.retries.len()) + 1;
        // The collector takes a step, in place of the register of a dispatcher.
        let collecting = pool.turns - usize::from(pool.turns > 1);
        let checking = usize::from(pool.first_tier().awaits_codes);
        let buffering = stream::buffering_cycles(pool.results.keeps_order) + steps.output_beats - 1;
        Self {
            input_cycles: ingress.input_cycles,
            // A frame waits in its bank's queue, for any check of its code, and for a turn to show.
            handover_cycles: ingress.handover_cycles + QUEUE_CYCLES + checking + pool.turns - 1,
            // A frame joins that queue only with its last segment.
            recovery_cycles: steps.segments * (ingress.recovery_cycles + 1) - 1,
            worst_case_cycles: pool.turns * steps.segments * decoding - 1,
            output_cycles: self.output_cycles + collecting + buffering,
            ..self
        }
    }

    /// The throughput of frames of this many `bits` that need no retry.
    #[doc(hidden)]
    pub fn mbps(self, bits: usize, clock_mhz: f64) -> f64 {
        bits as f64 * clock_mhz / self.frame_interval_cycles as f64
    }

    /// The cycle counts of a `core` from the `steps` of its datapath. Each step takes a cycle for
    /// every stage of the pipeline.
    pub(super) fn of_steps(core: &CoreSpec, steps: &Steps) -> Self {
        let depth = core.style.pipeline_depth;
        let turns = core.input.turns;
        let Steps { segments, recovery, attempt, longest_retry, .. } = *steps;
        let retries = steps.retries.len();
        let worst = steps.decoding(1 + retries);

        let output = (1..=1 + retries).map(|attempts| steps.output(attempts)).max().unwrap_or(0);
        let core = (segments - 1) * (attempt + 1) + steps.output(1).max(attempt + 1);

        let input = turns * (steps.beats - 1) + 1;
        let handover = |it: Filling| it.offer - it.last_beat + turns - 1;
        let sending = steps.sending_cycles(depth);
        Self {
            attempt_cycles: depth * (attempt + 1) - 1,
            retry_cycles: depth * longest_retry,
            worst_case_cycles: depth * ((segments - 1) * recovery.max(worst + 1) + worst + 1) - 1,
            frame_interval_cycles: core.max(segments * recovery).max(input).max(sending),
            input_cycles: steps.filling.map_or(input, |it| it.last_beat + 1),
            handover_cycles: steps.filling.map_or(0, handover),
            recovery_cycles: turns * recovery,
            output_cycles: depth * output + usize::from(depth > 1),
        }
    }
}
