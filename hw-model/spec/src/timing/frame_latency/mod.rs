//! How long a frame can take from port to port, when others are ahead of it.
//!
//! The core takes a frame in as soon as it has a buffer for it. So in a full stream a frame waits
//! for those in the other buffers, and in a pipeline for those of the other turns to leave.
//!
//! The bound follows the frames through the core one by one. Each stage starts on a frame when
//! the frame is there and the stage is free, so making anything later never makes anything else
//! earlier. The worst case is therefore the one in which every frame ahead came as late as it
//! could, and takes as long as the slowest code in every stage.

mod pool_latency;

use serde::Serialize;

use super::stream::{StreamModel, Work};
use super::{Steps, Timing};
use crate::code::Code;
use crate::config::Config;
use crate::core_spec::{LegacyBuffers, Results};
use crate::design::{Arrangement, Design};

/// The most cycles from the one in which the core takes a frame's first LLR beat to the one with
/// its last payload beat.
///
/// They hold for any mix of the codes that the core has, can load or can build, if frames have the
/// right length and no gap inside, and `m_axis_bits_tready` stays high.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FrameLatency {
    /// The latency in an empty core, for a frame that needs no retry.
    pub idle_cycles: usize,
    /// The latency under any load, while no frame needs a retry.
    pub loaded_cycles: usize,
    /// The latency under any load, if every frame may take all attempts. A frame that needs no
    /// retry can come near this too, since it waits for those ahead.
    pub loaded_worst_case_cycles: usize,
    /// The most cycles that codes which are still being built add to each of these. It is 0 unless
    /// frames wait for their code in the frame store; a wait at the port precedes the first beat.
    pub building_cycles: usize,
}

/// The cycles of each stage for the slowest code in it.
#[derive(Clone, Copy)]
struct Stages {
    depth: i64,
    shortest_input: i64,
    input: i64,
    recovery: i64,
    /// The cycles of one codeword, from its start to its last verdict.
    decoding: i64,
    output: i64,
    sending: i64,
    segments: usize,
    /// The most frames that wait in the buffers of one turn.
    held: usize,
}

/// When the stages of one turn became free.
#[derive(Clone, Copy)]
struct Turn {
    /// When the latest codeword entered the channel buffer.
    loaded: i64,
    /// When the latest two codewords left the channel buffer, the later one last.
    released: [i64; 2],
    /// When the latest frame's last beat left the core.
    sent: i64,
}

const LONG_AGO: i64 = i64::MIN / 2;

impl Stages {
    /// Takes a frame that is whole at `arrived` through `turn`, up to the output stream.
    fn decode(self, turn: &mut Turn, arrived: i64) {
        for _ in 0..self.segments {
            let [older, newer] = turn.released;
            turn.loaded = match self.recovery {
                0 => arrived,
                cycles => arrived.max(turn.loaded).max(older + 1) + cycles,
            };
            let verdict = turn.loaded.max(newer + 1) + self.decoding;
            turn.released = [newer, verdict.max(turn.sent)];
        }
    }

    /// The latency of a frame whose first beat is taken in cycle 0, with up to `ahead` before it.
    fn latency(self, ahead: usize) -> usize {
        let depth = self.depth as usize;
        let idle = Turn { loaded: LONG_AGO, released: [LONG_AGO; 2], sent: LONG_AGO };
        let mut turns = vec![idle; depth];
        let mut sent = LONG_AGO;
        for place in (0..=ahead).rev() {
            let turn = &mut turns[place % depth];
            let first_beat = |place: usize| -(place as i64) * self.shortest_input;
            if let Some(successor) = place.checked_sub(self.held * depth) {
                // This frame had left its buffer, or that successor would not have been taken in.
                turn.released[1] = first_beat(successor) - self.recovery - 1;
            } else {
                self.decode(turn, place.checked_sub(1).map_or(self.input, first_beat));
            }
            // The output waits up to a round of the turns for the next frame's.
            sent = (turn.released[1] + self.output).max(sent + self.sending + self.depth - 1);
            turn.sent = sent;
        }
        sent as usize
    }

    /// The latency under load if results leave in any order. A frame then waits for those in its
    /// own turn, and each of them for a result of every other turn to leave.
    fn latency_in_any_order(self) -> usize {
        let segments = self.segments as i64;
        let frame = segments * (self.recovery + self.decoding + 1)
            + self.output
            + self.depth * (self.sending + self.depth);
        (self.input + (self.held as i64 + 1) * frame) as usize
    }
}

impl FrameLatency {
    /// The latencies of the core that `config` describes, for all codes that it can get.
    pub fn new(config: &Config) -> Self {
        Self::of_design(&Design::new(config))
    }

    /// The latencies of a `design`, for all codes that it can get.
    #[doc(hidden)]
    pub fn of_design(design: &Design) -> Self {
        let built_in = (0..design.codes.len()).map(|number| StreamModel::new(design, number));
        let frames: Vec<StreamModel> = built_in.chain(StreamModel::of_slowest(design)).collect();
        Self::of_frames(design, &frames, design.extent().is_open())
    }

    /// The latencies of a `design` while all frames have this `code`.
    #[doc(hidden)]
    pub fn of_code(design: &Design, code: &Code) -> Self {
        let any_mix = Self::of_frames(design, &[StreamModel::of_code(design, code)], false);
        // One code is built once.
        let building_cycles = any_mix.building_cycles.min(design.build_bound().cycles(code.n()));
        Self { building_cycles, ..any_mix }
    }

    /// The bounds for any mix of these `frames`, and if `may_be_shorter` also of any shorter ones.
    fn of_frames(design: &Design, frames: &[StreamModel], may_be_shorter: bool) -> Self {
        match design.arrangement {
            Arrangement::Pool(pool) => return pool_latency::bounds(design, pool, frames),
            Arrangement::LegacyFront(buffers) => return Self::with_feeder(design, frames, buffers),
            Arrangement::Lone | Arrangement::LegacyTurns => {}
        }
        let core = &design.list_core.spec;
        let depth = design.pipeline_depth();
        let all_steps = || frames.iter().map(StreamModel::list_steps);
        let timings: Vec<Timing> = all_steps().map(|it| Timing::of_steps(core, it)).collect();
        let timing = Timing::worst(&timings);
        let most = |cycles: &dyn Fn(&Steps) -> usize| all_steps().map(cycles).max().unwrap_or(0);
        // The channel buffer holds two codewords, and rate recovery two more frames.
        let held = match core.extent.recovers {
            true => 2 + 2 / all_steps().map(|steps| steps.segments).min().unwrap_or(1),
            false => 2,
        };
        // A handover may find its turn at once.
        let spacing = |it: &Timing| it.input_cycles + it.handover_cycles.saturating_sub(depth - 1);
        let shortest_input = timings.iter().map(spacing).min().filter(|_| !may_be_shorter);
        let input = timings.iter().map(|it| it.input_cycles + it.handover_cycles).max();
        let plain = Stages {
            depth: depth as i64,
            shortest_input: shortest_input.unwrap_or(1) as i64,
            input: input.unwrap_or(0) as i64,
            recovery: timing.recovery_cycles as i64,
            decoding: timing.attempt_cycles as i64,
            output: (depth * most(&|steps| steps.output(1)) + usize::from(depth > 1)) as i64,
            sending: most(&|steps| steps.sending_cycles(depth)) as i64,
            segments: most(&|steps| steps.segments),
            held,
        };
        let with_retries = Stages {
            decoding: (depth * (most(&|it| it.decoding(core.retry.attempts)) + 1) - 1) as i64,
            output: timing.output_cycles as i64,
            ..plain
        };
        let loaded = |stages: Stages| match design.keeps_order {
            false if depth > 1 => stages.latency_in_any_order(),
            _ => stages.latency((held + 1) * depth - 1),
        };
        Self {
            idle_cycles: plain.latency(0),
            loaded_cycles: loaded(plain),
            loaded_worst_case_cycles: loaded(with_retries),
            building_cycles: 0,
        }
    }

    /// The bounds for a front with the ingress `per_core`. They are generous. A frame can meet
    /// every other page's frame in the front and again in the list core, where the turns share
    /// them, and then wait for the last ones of its turn.
    fn with_feeder(design: &Design, frames: &[StreamModel], buffers: LegacyBuffers) -> Self {
        let Results { places, front_cores, .. } = buffers.results;
        let depth = design.pipeline_depth();
        let most =
            |cycles: &dyn Fn(&StreamModel) -> usize| frames.iter().map(cycles).max().unwrap_or(0);
        let alone = |work: Work| most(&|it| it.run(&[work])[0].latency() as usize) + 4 * depth;
        let sending = most(&|frame| frame.list_steps().output_beats) + 5;
        let rounds = buffers.pages.min(places).div_ceil(depth) + 4;
        let loaded =
            |attempts: usize| rounds * alone(Work::list(attempts as u8)) + places * sending;
        // Later frames can hold the feeder for one move, and share the collector twice.
        let feeding = most(&|frame| frame.list_steps().beats) + 3;
        let hindrance = depth * (feeding + 2 * front_cores * sending);
        Self {
            idle_cycles: alone(Work::list(1)) + hindrance,
            loaded_cycles: loaded(1),
            loaded_worst_case_cycles: loaded(design.list_core.spec.retry.attempts),
            building_cycles: 0,
        }
    }
}
