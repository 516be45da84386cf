//! The timing of a queue in a RAM, whose oldest entry waits in a register.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Time;

/// The cycles from the push into a queue to its head, and from one pop to the next.
pub(crate) const QUEUE_CYCLES: usize = 3;

/// Frames, pages or places by the time at which they are ready, the earliest first.
#[derive(Default)]
pub(super) struct Queue {
    entries: BinaryHeap<Reverse<(Time, usize)>>,
    is_free: Time,
}

impl Queue {
    pub fn push(&mut self, at: Time, entry: usize) {
        self.entries.push(Reverse((at + QUEUE_CYCLES as Time, entry)));
    }

    /// When the next entry shows, if one has been pushed.
    pub fn has_head(&self) -> Option<Time> {
        self.entries.peek().map(|&Reverse((at, _))| at.max(self.is_free))
    }

    /// The entry that shows next.
    pub fn head(&self) -> Option<usize> {
        self.entries.peek().map(|&Reverse((_, entry))| entry)
    }

    /// Whether an entry is pushed in the cycle `at`.
    pub fn is_pushed(&self, at: Time) -> bool {
        self.entries.iter().any(|&Reverse((shows, _))| shows == at + QUEUE_CYCLES as Time)
    }

    pub fn pop(&mut self, at: Time) -> usize {
        self.is_free = at + QUEUE_CYCLES as Time;
        self.entries.pop().map_or(0, |Reverse((_, entry))| entry)
    }
}
