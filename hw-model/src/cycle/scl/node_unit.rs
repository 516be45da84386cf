//! One bank's view of a node: its hard decisions, its penalties, and a weak bit in each cycle.
//!
//! The node's LLRs stay in the bank that computed them, however the paths fork. So the search for
//! weak bits is done once for each bank, and a path uses the unit of the bank that it started the
//! node in.
//!
//! All that a cycle finds shows in the next:
//!
//! | Cycle | The unit | The path list |
//! |---|---|---|
//! | Start | Sums the penalties; finds the weakest bit | Takes the hard decisions |
//! | Parity, in SPC nodes | Keeps that bit as the anchor; finds the next | Mends odd parity |
//! | Each fork | Finds the next weakest bit | Forks on the one found before |
//!
//! The penalty of a node without a fork is paid in the cycle after its start.
//!
//! A small node can start *early*, in the cycle of the pass that gives its LLRs. That cycle finds
//! the two weakest bits at once, so an SPC node needs no parity cycle. Its penalty is then paid
//! along with the first fork. A Repetition node can do so as the left child of that pass.

use crate::arithmetic::{Llr, Metric, cost_of_all, f};
use crate::program::NodeStep;
use crate::program::encoder::Word;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct NodeUnit {
    /// Bits already offered for a flip.
    taken: Word,
    /// What the bank's path pays in this cycle if it does not flip.
    pub keep_cost: Metric,
    /// The cost of the flip on offer, less the anchor's share.
    pub flip_cost: Metric,
    /// The bits that the flip changes.
    pub flip_mask: Word,
    /// The magnitude of an SPC node's weakest bit, which every flip changes too.
    pub anchor_cost: Metric,
    anchor_mask: Word,
}

/// A node's bits before any flip.
pub(crate) fn first_bits(step: NodeStep, llrs: &[Llr]) -> Word {
    let hard = matches!(step, NodeStep::Rate1 | NodeStep::Spc);
    llrs.iter().rev().fold(0, |bits, &llr| bits << 1 | Word::from(hard && llr < 0))
}

/// Whether an SPC node's hard decisions fail their parity check.
pub(crate) fn is_odd(step: NodeStep, llrs: &[Llr]) -> bool {
    step == NodeStep::Spc && first_bits(step, llrs).count_ones() % 2 == 1
}

/// What a path takes from a node that starts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct NodeStart {
    pub bits: Word,
    pub odd: bool,
}

impl NodeUnit {
    /// Offers the weakest of the bits that are not taken.
    fn offer_next(&mut self, llrs: &[Llr]) {
        let rank = |(lane, llr): (usize, &Llr)| (self.taken >> lane & 1, llr.unsigned_abs(), lane);
        let (_, magnitude, lane) = llrs.iter().enumerate().map(rank).min().unwrap_or_default();
        self.taken |= 1 << lane;
        self.flip_cost = magnitude.into();
        self.flip_mask = 1 << lane | self.anchor_mask;
    }

    /// The clock edge of a cycle with this `step`, on a node with these `llrs`.
    pub fn clock(&mut self, start: bool, step: NodeStep, llrs: &[Llr]) {
        let paid = std::mem::take(&mut self.keep_cost);
        if start || step == NodeStep::Idle {
            return;
        }
        match step {
            NodeStep::Parity => {
                self.anchor_cost = self.flip_cost;
                self.anchor_mask = self.flip_mask;
            }
            // An early node's anchor counts from when it is paid for.
            NodeStep::Fork => self.anchor_cost |= paid,
            _ => *self = Self::default(),
        }
        self.offer_next(llrs);
        if step == NodeStep::Repetition {
            self.flip_cost = cost_of_all(llrs, true);
            self.flip_mask = Word::MAX;
        }
        if matches!(step, NodeStep::Rate0 | NodeStep::Repetition) {
            self.keep_cost = cost_of_all(llrs, false);
        } else if is_odd(step, llrs) {
            self.keep_cost = self.flip_cost;
        }
    }

    /// Charges the Rate-0 node that has just started on these `llrs` for all ones, not all zeros.
    pub fn pay_for_ones(&mut self, llrs: &[Llr]) {
        self.keep_cost = cost_of_all(llrs, true);
    }

    /// The clock edge of a cycle in which a node starts early, with `step` and these `llrs`.
    pub fn start_early(&mut self, step: NodeStep, llrs: &[Llr]) -> NodeStart {
        if step == NodeStep::Repetition {
            let (a, b) = llrs.split_at(llrs.len() / 2);
            let left_child: Vec<Llr> = a.iter().zip(b).map(|(&a, &b)| f(a, b)).collect();
            self.clock(false, step, &left_child);
            return NodeStart::default();
        }
        let mut start = NodeStart { bits: first_bits(step, llrs), odd: is_odd(step, llrs) };
        *self = Self::default();
        self.offer_next(llrs);
        if step == NodeStep::Spc {
            self.anchor_mask = self.flip_mask;
            if start.odd {
                start.bits ^= self.anchor_mask;
                self.keep_cost = self.flip_cost;
            } else {
                self.anchor_cost = self.flip_cost;
            }
            self.offer_next(llrs);
        }
        start
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_spc_node_pays_for_its_parity_and_flips_its_anchor_with_every_bit() {
        let llrs = [5, -2, 7, 1];
        let mut unit = NodeUnit::default();
        let mut offer = |step| {
            unit.clock(false, step, &llrs);
            (unit.keep_cost, unit.flip_cost, unit.flip_mask)
        };
        assert_eq!(offer(NodeStep::Spc), (1, 1, 0b1000));
        assert_eq!(offer(NodeStep::Parity), (0, 2, 0b1010));
        assert_eq!(offer(NodeStep::Fork), (0, 5, 0b1001));
    }

    #[test]
    fn an_early_spc_node_is_mended_at_once_and_pays_with_its_first_fork() {
        let llrs = [5, -2, 7, 1];
        let mut unit = NodeUnit::default();
        let costs = |unit: NodeUnit| (unit.keep_cost, unit.flip_cost, unit.anchor_cost);
        assert_eq!(unit.start_early(NodeStep::Spc, &llrs).bits, 0b1010);
        assert_eq!((costs(unit), unit.flip_mask), ((1, 2, 0), 0b1010));
        unit.clock(false, NodeStep::Fork, &llrs);
        assert_eq!((costs(unit), unit.flip_mask), ((0, 5, 1), 0b1001));
    }
}
