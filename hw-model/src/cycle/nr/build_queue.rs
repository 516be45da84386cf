//! Has the codes of a pool built one after the other, while their frames wait in the frame store.
//!
//! The code cache *notes* the sizes of a new code, whose slot is *pending* from then on. The
//! builder starts four cycles after the queue has chosen a pending slot.
//!
//! Every second choice prefers a *busy* slot, for which several frames wait, so that a full store
//! soon has work for the cores. The others go through a *round*: the slots that were pending when
//! the round before ended. So no slot waits for more than two rounds.

use super::nr_sizes::Sizes;

/// The cycles from a choice to the start of the builder.
const STARTING_CYCLES: usize = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct BuildQueue {
    /// By slot, the sizes that the code cache has noted last.
    noted: Vec<Option<Sizes>>,
    /// A bit for each slot whose code is not built yet.
    pub pending: u32,
    round: u32,
    prefers_busy: bool,
    /// The slot that was chosen last.
    pub slot: usize,
    /// The cycles since that choice, until the slot's code is built.
    cycles: Option<usize>,
}

impl BuildQueue {
    pub fn new(slots: usize) -> Self {
        Self { noted: vec![None; slots], ..Self::default() }
    }

    /// Whether the builder starts in this cycle.
    pub fn starts(&self) -> bool {
        self.cycles == Some(STARTING_CYCLES)
    }

    /// The sizes of the code on which the builder starts or works.
    pub fn sizes(&self) -> Option<Sizes> {
        self.cycles.filter(|&cycles| cycles >= STARTING_CYCLES).and(self.noted[self.slot])
    }

    fn choose(&mut self, busy: u32) {
        self.round = if self.round == 0 { self.pending } else { self.round };
        let preferred = if self.prefers_busy { self.pending & busy } else { 0 };
        let candidates = if preferred == 0 { self.round } else { preferred };
        self.slot = candidates.trailing_zeros() as usize;
        self.prefers_busy = preferred == 0;
        self.cycles = Some(1);
    }

    /// The clock edge. A slot may be `noted` with its sizes, `busy` has a bit for each busy slot,
    /// and the builder `is_done` with all tables.
    pub fn clock(&mut self, noted: Option<(usize, Sizes)>, busy: u32, is_done: bool) {
        match self.cycles {
            None if self.pending != 0 => self.choose(busy),
            Some(cycles) if cycles > STARTING_CYCLES && is_done => {
                self.pending &= !(1 << self.slot);
                self.round &= self.pending;
                self.cycles = None;
            }
            cycles => self.cycles = cycles.map(|cycles| cycles + 1),
        }
        if let Some((slot, sizes)) = noted {
            self.noted[slot] = Some(sizes);
            self.pending |= 1 << slot;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{CodeSize, NrChannel};
    use crate::cycle::fixture::{NR_ANY, design};

    #[test]
    fn a_busy_slot_overtakes_others_but_only_in_every_second_choice() {
        let size = CodeSize::new(NrChannel::Uci, 12, 32);
        let sizes = Sizes::of(size, design(&NR_ANY).catalog().unwrap()).unwrap();
        let mut queue = BuildQueue::new(5);
        let mut built = Vec::new();
        for cycle in 0..40 {
            built.extend(queue.starts().then_some(queue.slot));
            queue.clock((cycle < 5).then_some((cycle, sizes)), 0b11000, true);
        }
        assert_eq!(built, [0, 3, 1, 4, 2]);
    }
}
