//! Decides the nodes of a single path, in place of the node unit, the path list and the sorter.
//!
//! With one path no metric is needed: a Repetition node takes the cheaper of all zeros and all
//! ones, and an SPC node with odd parity flips its weakest bit. The cycle in which such a node
//! starts mends the parity, or finds the two costs. Those are compared on the way to the partial
//! sums, in every later cycle, so the choice takes none of its own.

use super::node_unit::{NodeUnit, first_bits, is_odd};
use crate::arithmetic::{Llr, Metric};
use crate::program::NodeStep;
use crate::program::encoder::Word;

#[derive(Clone, Copy, Debug)]
pub(crate) struct LeafUnit {
    metric_max: Metric,
    /// The bits of the last node, with their parity mended.
    bits: Word,
    /// What all zeros and all ones cost in a Repetition node; both are 0 in any other node.
    pub costs: [Metric; 2],
}

impl LeafUnit {
    pub fn new(metric_max: Metric) -> Self {
        Self { metric_max, bits: 0, costs: [0; 2] }
    }

    /// The node's bits. Only a node that needs no choice is used in the cycle in which it starts.
    pub fn node_bits(&self, step: NodeStep, llrs: &[Llr]) -> Word {
        let [zeros, ones] = self.costs;
        match ones < zeros {
            _ if step.starts_node() => first_bits(step, llrs),
            true => Word::MAX,
            false => self.bits,
        }
    }

    /// Takes a node's `bits`, and what a `unit` that has started it with `step` offers.
    fn take(&mut self, step: NodeStep, bits: Word, unit: NodeUnit) {
        *self = Self { bits, ..Self::new(self.metric_max) };
        if step == NodeStep::Repetition {
            self.costs = [unit.keep_cost, unit.flip_cost].map(|cost| cost.min(self.metric_max));
        }
    }

    /// The clock edge of a cycle with this `step`, on a node with these `llrs`.
    pub fn clock(&mut self, start: bool, step: NodeStep, llrs: &[Llr]) {
        if start {
            *self = Self::new(self.metric_max);
        } else if step.starts_node() {
            let mut unit = NodeUnit::default();
            unit.clock(false, step, llrs);
            let mend = if is_odd(step, llrs) { unit.flip_mask } else { 0 };
            self.take(step, first_bits(step, llrs) ^ mend, unit);
        }
    }

    /// Makes all bits of the Rate-0 node that has just started ones, for a parity-check bit of 1.
    pub fn take_ones(&mut self) {
        self.bits = Word::MAX;
    }

    /// The clock edge of a cycle in which a node starts early, with `step` and these `llrs`.
    pub fn start_early(&mut self, step: NodeStep, llrs: &[Llr]) {
        let mut unit = NodeUnit::default();
        let start = unit.start_early(step, llrs);
        self.take(step, start.bits, unit);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_s_bits_are_final_in_the_cycle_after_its_start() {
        let bits = |step, llrs: [Llr; 4]| {
            let mut unit = LeafUnit::new(15);
            unit.clock(false, step, &llrs);
            unit.node_bits(NodeStep::Idle, &[]) & 0xF
        };
        assert_eq!(bits(NodeStep::Spc, [5, -7, 2, 2]), 0b0110);
        assert_eq!(bits(NodeStep::Spc, [5, -7, 2, -2]), 0b1010);
        assert_eq!(bits(NodeStep::Repetition, [5, -7, 2, -1]), 0b1111);
        assert_eq!(bits(NodeStep::Repetition, [9, -20, 9, -9]), 0, "both costs saturate");
    }
}
