//! Counts the turns of a pool, and lends the list cores' page writer to one forwarder at a time.
//!
//! The writer goes to the first turn that shows and wants it, and comes back with the end of that
//! turn's frame. The next turn shows in the cycle after, so the turns are served in a circle.

use crate::cycle::control::turns::Turns;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Arbiter {
    pub turns: Turns,
    is_lent: bool,
    /// In the cycle before, the queue of the list cores was full.
    pub is_crowded: bool,
}

impl Arbiter {
    pub fn new(depth: usize) -> Self {
        Self { turns: Turns::new(depth), is_lent: false, is_crowded: false }
    }

    /// Whether the current turn gets the writer, if it `wants` it.
    pub fn lends(self, wants: bool) -> bool {
        wants && !self.is_lent && self.turns.are_up()
    }

    /// The clock edge. The writer `returns` with the end of a frame.
    pub fn clock(&mut self, rst: bool, wants: bool, returns: bool, is_crowded: bool) {
        self.is_lent = (self.is_lent || self.lends(wants)) && !returns && !rst;
        self.is_crowded = is_crowded && !rst;
        self.turns.clock(rst);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_writer_goes_to_the_turn_after_the_one_that_returns_it() {
        let mut arbiter = Arbiter::new(3);
        let mut owners = Vec::new();
        for cycle in 0..9 {
            owners.extend(arbiter.lends(true).then_some(arbiter.turns.current));
            arbiter.clock(false, true, cycle == 3 || cycle == 7, false);
        }
        assert_eq!(owners, [0, 1, 2]);
    }
}
