//! How a full stream of frames passes through a decoder, from the cycles of its parts.
//!
//! The input never pauses and the output is always taken. No LLR is computed: a frame is only the
//! [`Work`] that it needs. Time jumps from one decision of the dispatcher or the scheduler to the
//! next, so this is thousands of times as fast as the cycle model, which the tests hold it against.

mod front;
mod lone;
mod statistics;
mod turn;

pub use statistics::{Flow, LatencyQuantiles, Length, Mix};

use super::Steps;
use crate::code::Code;
use crate::core_spec::{Buffers, CoreSpec};
use crate::design::Design;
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

/// The timing of a decoder for one code.
#[derive(Clone, Debug)]
pub struct StreamModel {
    depth: usize,
    keeps_order: bool,
    list: Steps,
    front: Option<(Steps, Buffers)>,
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
            front: in_front.zip(design.front().map(|front| front.buffers)),
        }
    }

    /// The steps of the list core.
    pub(crate) fn list_steps(&self) -> &Steps {
        &self.list
    }

    /// Takes the number of front cores and the buffer sizes from `design`, which is the same
    /// decoder otherwise.
    pub fn resize(&mut self, design: &Design) {
        if let Some(((_, own), buffers)) =
            self.front.as_mut().zip(design.front().map(|front| front.buffers))
        {
            *own = buffers;
        }
    }

    /// The passage of each of `frames`.
    pub fn run(&self, frames: &[Work]) -> Vec<Passage> {
        match &self.front {
            Some((steps, buffers)) => front::run(self, steps, *buffers, frames),
            None => lone::run(self, frames),
        }
    }

    /// The cycles from a loaded frame to its last verdict, without any wait; with a front, in both
    /// stages.
    pub fn decoding_cycles(&self, work: Work) -> usize {
        let front =
            self.front.as_ref().map_or(0, |(steps, _)| steps.segments * (steps.attempt + 1));
        let segments = work.attempts[..self.list.segments].iter().filter(|&&attempts| attempts > 0);
        let list: usize = segments.map(|&attempts| self.list.decoding(attempts.into()) + 1).sum();
        self.depth * (front + list) - 1
    }

    /// The most frames that are in flight at once.
    fn capacity(&self) -> usize {
        self.front.as_ref().map_or(5 * self.depth, |(_, buffers)| buffers.places.max(buffers.pages))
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
