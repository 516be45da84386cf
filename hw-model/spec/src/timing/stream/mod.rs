//! How a full stream of frames passes through a decoder, from the cycles of its parts.
//!
//! The input never pauses and the output is always taken. No LLR is computed: a frame is only the
//! [`Work`] that it needs. Time jumps from one event to the
//! next, so this is thousands of times as fast as the cycle model, which the tests hold it against.

mod builds;
mod datapath;
mod egress;
mod ingress;
mod legacy;
mod lone;
mod pool;
mod queue;
mod statistics;
mod tier;

pub use builds::BuildCycles;
pub(super) use egress::buffering_cycles;
pub(super) use queue::QUEUE_CYCLES;
pub use statistics::{Flow, LatencyQuantiles, Length, Mix, Share};

use super::Steps;
use crate::code::{Code, CodeSize};
use crate::core_spec::CoreSpec;
use crate::design::{Arrangement, Design};
use crate::program::Tables;

/// A cycle, counted from the reset.
type Time = u64;

/// What one frame asks of the decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Work {
    /// The attempts of the list core on each segment: none if the front decodes the frame.
    pub attempts: [u8; 2],
}

impl Work {
    /// The work of a frame that the front decodes.
    pub const FRONT: Self = Self::list(0);

    /// The work of a frame whose segments each take this many `attempts`.
    pub const fn list(attempts: u8) -> Self {
        Self { attempts: [attempts; 2] }
    }
}

/// When a frame's first LLR beat is taken, and when its last payload beat is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Passage {
    /// The cycle in which the frame's first LLR beat is taken.
    pub entered: Time,
    /// The cycle in which the frame's last payload beat is taken.
    pub left: Time,
}

impl Passage {
    /// The cycles from the frame's first LLR beat to its last payload beat.
    pub fn latency(self) -> Time {
        self.left - self.entered
    }
}

/// One frame of a stream.
#[derive(Clone, Copy)]
struct Frame<'a> {
    model: &'a StreamModel,
    work: Work,
}

/// The timing of a decoder for one code.
#[derive(Clone, Debug)]
pub struct StreamModel {
    depth: usize,
    keeps_order: bool,
    list: Steps,
    front: Option<Steps>,
    arrangement: Arrangement,
    /// The slots of the code cache.
    slots: usize,
    /// The size by which the cache knows the code, and what the code costs when it is new, if the
    /// decoder builds it.
    built: Option<(CodeSize, BuildCycles)>,
}

impl StreamModel {
    /// The model for the built-in code with this `number`.
    pub fn new(design: &Design, number: usize) -> Self {
        Self::of_code(design, &design.codes[number])
    }

    /// The model for any `code` that a `design` can get.
    pub fn of_code(design: &Design, code: &Code) -> Self {
        let steps = |core: &CoreSpec| Steps::new(core, &Tables::new(core, code));
        let in_front = design.front().map(|front| steps(&front.core.spec));
        Self::of_steps(design, steps(&design.list_core.spec), in_front)
    }

    /// The models for the slowest frames: no code that a `design` loads or builds exceeds them.
    pub(crate) fn of_slowest(design: &Design) -> Vec<Self> {
        let mut in_front =
            design.front().into_iter().flat_map(|front| Steps::of_slowest(&front.core.spec));
        let of_frame = |in_list| Self::of_steps(design, in_list, in_front.next());
        Steps::of_slowest(&design.list_core.spec).into_iter().map(of_frame).collect()
    }

    fn of_steps(design: &Design, in_list: Steps, in_front: Option<Steps>) -> Self {
        Self {
            depth: design.pipeline_depth(),
            keeps_order: design.keeps_order,
            list: in_list,
            front: in_front,
            arrangement: design.arrangement,
            slots: design.extent().cached,
            built: None,
        }
    }

    /// This model for a code of this `size`, which the decoder builds in so many `cycles` whenever
    /// its cache lacks that size.
    #[must_use]
    pub fn built_in_cycles(self, size: CodeSize, cycles: BuildCycles) -> Self {
        Self { built: Some((size, cycles)), ..self }
    }

    /// The steps of the core that takes every frame.
    pub(crate) fn first_steps(&self) -> &Steps {
        self.front.as_ref().unwrap_or(&self.list)
    }

    /// The steps of the list core.
    pub(crate) fn list_steps(&self) -> &Steps {
        &self.list
    }

    /// Takes the number of front cores and the buffer sizes from `design`, which is the same
    /// decoder otherwise.
    pub fn resize(&mut self, design: &Design) {
        self.arrangement = design.arrangement;
    }

    /// The passage of each of `frames`.
    pub fn run(&self, frames: &[Work]) -> Vec<Passage> {
        match self.arrangement {
            Arrangement::LegacyTurns => legacy::turns::run(self, frames),
            Arrangement::LegacyFront(buffers) => {
                legacy::front::run(self, self.first_steps(), buffers, frames)
            }
            Arrangement::Lone | Arrangement::Pool(_) => {
                let frames: Vec<_> = frames.iter().map(|&work| (0, work)).collect();
                Self::run_mixed(std::slice::from_ref(self), &frames).unwrap_or_default()
            }
        }
    }

    /// Whether [`run_mixed`](Self::run_mixed) serves a `design`.
    pub fn takes_mixes(design: &Design) -> bool {
        matches!(design.arrangement, Arrangement::Lone | Arrangement::Pool(_))
    }

    /// The passage of each of `frames`, which name one of the `models` of one decoder by its
    /// number. There is none for a pipeline or a front with the ingress `per_core`.
    pub fn run_mixed(models: &[Self], frames: &[(usize, Work)]) -> Option<Vec<Passage>> {
        let &Self { arrangement, slots, .. } = models.first()?;
        let frame = |&(code, work): &(usize, Work)| Frame { model: &models[code], work };
        let frames: Vec<Frame> = frames.iter().map(frame).collect();
        match arrangement {
            Arrangement::Lone => Some(lone::run(&frames, slots)),
            Arrangement::Pool(pool) => Some(pool::run(&frames, pool, slots)),
            Arrangement::LegacyTurns | Arrangement::LegacyFront(_) => None,
        }
    }

    /// The cycles from a loaded frame to its last verdict, without any wait; with a front, in both
    /// stages.
    pub fn decoding_cycles(&self, work: Work) -> usize {
        let front = self.front.as_ref().map_or(0, |steps| steps.segments * (steps.attempt + 1));
        let segments = work.attempts[..self.list.segments].iter().filter(|&&attempts| attempts > 0);
        let list: usize = segments.map(|&attempts| self.list.decoding(attempts.into()) + 1).sum();
        self.depth * (front + list) - 1
    }

    /// The most frames that are in flight at once.
    fn capacity(&self) -> usize {
        let stored = self.arrangement.stored_codewords();
        self.arrangement.results().map_or(5 * self.depth, |results| results.places.max(stored))
    }

    /// The mean cycles between frames that all need the same `work`.
    pub fn interval(&self, work: Work) -> f64 {
        // Whole rounds of the turns and of any number of front cores are measured.
        const ROUNDS: usize = 840;
        let start = 2 * self.capacity();
        let count = ROUNDS * self.depth;
        let passages = self.run(&vec![work; start + count + 1]);
        (passages[start + count].entered - passages[start].entered) as f64 / count as f64
    }
}
