//! When results pass the collector and leave the result buffer.
//!
//! The collector is the one part that is not followed beat by beat: a result ends late only by as
//! much as the beats of the results before it leave it no room.

use super::Time;
use super::datapath::{Datapath, Offer};
use super::queue::{QUEUE_CYCLES, Queue};

/// The cycles from the opening of a result to its first beat on the port.
const OPENING_DELAY: Time = 4;

/// The cycles from a result's last beat to its opening, if results keep their order.
const DONE_DELAY: Time = 2;

/// The cycles from the collector's last beat of a result to its first on the port, in an empty
/// result buffer.
pub(crate) fn buffering_cycles(keeps_order: bool) -> usize {
    OPENING_DELAY as usize + if keeps_order { DONE_DELAY as usize } else { QUEUE_CYCLES }
}

/// The collector of one turn.
#[derive(Clone, Copy, Default)]
pub(super) struct Collector {
    is_free: Time,
}

impl Collector {
    /// Takes the `offer` of a `source`. Returns the time of its last beat.
    pub fn collect(&mut self, source: &Datapath, offer: Offer) -> Time {
        self.is_free = self.is_free.max(offer.at) + source.turn.cycles(offer.steps.output_beats);
        source.end_of_result(offer, offer.at).max(self.is_free - source.turn.depth)
    }
}

pub(super) struct ResultBuffer {
    keeps_order: bool,
    /// The final results: by frame if they keep their order, and otherwise in a queue.
    done: Vec<Option<Time>>,
    finished: Queue,
    opened: usize,
    output_is_free: Time,
}

impl ResultBuffer {
    /// The buffer for a stream of so many `frames`.
    pub fn new(keeps_order: bool, frames: usize) -> Self {
        let done = vec![None; frames];
        Self { keeps_order, done, finished: Queue::default(), opened: 0, output_is_free: 0 }
    }

    /// Stores the final result of a `frame`, whose last beat the collector shows `at` this time.
    pub fn store(&mut self, frame: usize, at: Time) {
        if self.keeps_order {
            self.done[frame] = Some(at + DONE_DELAY);
        } else {
            self.finished.push(at, frame);
        }
    }

    /// When the next result can be opened, if that is known yet.
    pub fn next_opening(&self) -> Option<Time> {
        let due =
            if self.keeps_order { *self.done.get(self.opened)? } else { self.finished.has_head() };
        Some(due?.max(self.output_is_free))
    }

    /// Opens the next result `at` this time. `beats` gives the output beats of a frame. Returns the
    /// frame, and the time at which its last beat leaves.
    pub fn open(&mut self, at: Time, beats: impl Fn(usize) -> usize) -> (usize, Time) {
        let frame = if self.keeps_order { self.opened } else { self.finished.pop(at) };
        let left = at + OPENING_DELAY + beats(frame) as Time - 1;
        self.output_is_free = left + Time::from(self.keeps_order);
        self.opened += 1;
        (frame, left)
    }
}
