//! Counts through the turns of a pipeline, and stretches its reset. The block that shares the
//! pipeline among frames holds such a counter.
//!
//! A pipeline of depth C behaves as C copies of its logic, of which one takes a step in each cycle;
//! that is how the model holds it. A reset lasts C cycles, so that every turn sees it.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Turns {
    pub depth: usize,
    /// The turn that the pipeline shows in this cycle.
    pub current: usize,
    /// The turns that have yet to see a reset.
    unreset: usize,
}

impl Turns {
    pub fn new(depth: usize) -> Self {
        Self { depth, current: 0, unreset: 0 }
    }

    /// Whether every turn has seen the last reset, so that what the pipeline shows counts.
    pub fn are_up(self) -> bool {
        self.unreset == 0
    }

    /// The reset as the pipeline gets it. At a depth of 1 it is `rst` itself.
    pub fn reset(self, rst: bool) -> bool {
        if self.depth > 1 { !self.are_up() } else { rst }
    }

    pub fn after(self, turn: usize) -> usize {
        (turn + 1) % self.depth
    }

    pub fn clock(&mut self, rst: bool) {
        self.current = self.after(self.current);
        self.unreset = self.unreset.saturating_sub(1);
        if rst && self.depth > 1 {
            *self = Self { unreset: self.depth, ..Self::new(self.depth) };
        }
    }
}
