//! Notes whether any decision of a front core's single path was closer than the doubt margin.
//!
//! A decision's margin is how much more the node's second-best word costs than its best.
//!
//! | Node | Its margin |
//! |---|---|
//! | Rate-1 | The magnitude of its weakest bit |
//! | SPC | That of the second weakest, plus that of the weakest, or less it if the parity is odd |
//! | Repetition | The difference between the costs of all zeros and of all ones |
//!
//! A Rate-1 or SPC node is examined in the first cycle in which its register holds its LLRs: the
//! cycle of its start, or the one after an early start. Its margin is compared in the next cycle.
//! So is that of a Repetition node in the cycle after its start, when its costs show. The flag
//! shows a cycle after the comparison, which for the last node is in time for the CRC check.

use super::node_unit::is_odd;
use crate::arithmetic::{Llr, Metric};
use crate::program::{Instruction, NodeStep};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct DoubtMonitor {
    /// The node that the cycle before has started early.
    early_node: NodeStep,
    /// The margin of the Rate-1 or SPC node that the cycle before has examined.
    examined_margin: Option<Metric>,
    /// The cycle before has started a Repetition node.
    has_costs: bool,
    /// Some decision of this attempt was too close.
    pub is_doubtful: bool,
}

/// What the monitor sees of the path in one cycle.
#[derive(Clone, Copy)]
pub(crate) struct Sight<'a> {
    pub instruction: Instruction,
    /// The register of the stage of the current or last node.
    pub llrs: &'a [Llr],
    /// What all zeros and all ones cost, in the cycle after a Repetition node's start.
    pub costs: [Metric; 2],
}

/// The margin of a node that starts with `step`, if that is a Rate-1 or an SPC node.
fn margin(step: NodeStep, llrs: &[Llr]) -> Option<Metric> {
    let magnitudes = llrs.iter().map(|llr| Metric::from(llr.unsigned_abs()));
    let [weakest, second] = magnitudes.fold([Metric::MAX; 2], |[weakest, second], magnitude| {
        [weakest.min(magnitude), second.min(weakest.max(magnitude))]
    });
    match step {
        NodeStep::Rate1 => Some(weakest),
        NodeStep::Spc if is_odd(step, llrs) => Some(second - weakest),
        NodeStep::Spc => Some(second.saturating_add(weakest)),
        _ => None,
    }
}

impl DoubtMonitor {
    /// The clock edge of a cycle with this `sight`, in a frame whose code has this `doubt_margin`.
    pub fn clock(&mut self, start: bool, sight: Sight, doubt_margin: Metric) {
        let Instruction { node, early, .. } = sight.instruction;
        let [zeros, ones] = sight.costs;
        // An early Repetition node shows its costs together with the margin of the node before it.
        let margins = [self.examined_margin, self.has_costs.then(|| zeros.abs_diff(ones))];
        let is_close = margins.into_iter().flatten().any(|margin| margin < doubt_margin);
        let examined = if node.starts_node() { node } else { self.early_node };
        *self = Self {
            early_node: early,
            examined_margin: margin(examined, sight.llrs),
            has_costs: [node, early].contains(&NodeStep::Repetition),
            is_doubtful: !start && (self.is_doubtful || is_close),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::node;

    #[test]
    fn a_decision_closer_than_the_margin_shows_two_cycles_after_its_start() {
        let doubts = |step, llrs: [Llr; 4], doubt_margin| {
            let mut monitor = DoubtMonitor::default();
            for step in [step, NodeStep::Idle] {
                assert!(!monitor.is_doubtful);
                let sight =
                    Sight { instruction: node(step).instruction, llrs: &llrs, costs: [9, 3] };
                monitor.clock(false, sight, doubt_margin);
            }
            monitor.is_doubtful
        };
        for (step, llrs, margin) in [
            (NodeStep::Rate1, [5, -7, 2, 9], 2),
            (NodeStep::Spc, [5, -7, 2, 9], 3),
            (NodeStep::Spc, [5, -7, -2, 9], 7),
            (NodeStep::Repetition, [0; 4], 6),
        ] {
            assert_eq!([margin, margin + 1].map(|it| doubts(step, llrs, it)), [false, true]);
        }
        assert!(!doubts(NodeStep::Rate0, [0; 4], 99));
    }

    #[test]
    fn an_early_repetition_node_counts_beside_the_early_node_before_it() {
        let mut monitor = DoubtMonitor::default();
        for early in [NodeStep::Rate1, NodeStep::Repetition, NodeStep::Idle] {
            let instruction = Instruction { early, ..Instruction::default() };
            monitor.clock(false, Sight { instruction, llrs: &[9; 4], costs: [4, 3] }, 2);
        }
        assert!(monitor.is_doubtful);
    }
}
