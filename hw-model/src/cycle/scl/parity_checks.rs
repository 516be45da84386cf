//! Keeps, for each path, what its next parity-check bit must be.
//!
//! Such a bit is the sum of the information bits that lie a multiple of five before it. So a path
//! has five sums, which a fork copies. Sum i belongs to the position i after the start of the node
//! in progress, and so no position needs to be counted.
//!
//! In the first cycle of the pass after a node, the node's bits of `u` are added, and the sums move
//! round by its size. The next node can start in the cycle after.

use crate::code::PARITY_PERIOD;
use crate::core_spec::Geometry;
use crate::cycle::control::sequencer::Step;
use crate::cycle::low_bits;
use crate::program::Pass;
use crate::program::encoder::{Word, polar_transform};

#[derive(Clone, Debug)]
pub(crate) struct ParityChecks {
    node_lanes: usize,
    /// The five parity sums of each path.
    sums: Vec<[bool; PARITY_PERIOD]>,
}

/// Whether the step is the first after a node. Passes that skip frozen bits add only zeros.
fn follows_node(execute: Step) -> bool {
    let instruction = execute.instruction;
    let is_plain_g = instruction.pass == Pass::G && instruction.quarter < 2;
    instruction.pass == Pass::Prepare || (is_plain_g && execute.word == 0)
}

impl ParityChecks {
    pub fn new(geometry: Geometry) -> Self {
        Self { node_lanes: geometry.node_lanes, sums: vec![Default::default(); geometry.paths] }
    }

    /// The value that all bits of `path` take in a Rate-0 node that starts with this step.
    pub fn check_bit(&self, path: usize, execute: Step) -> bool {
        let last = execute.instruction.node_stage.size() - 1;
        execute.instruction.checks && self.sums[path][last % PARITY_PERIOD]
    }

    /// The clock edge. `parents` has the path that each path continues, if the step forks.
    pub fn clock(
        &mut self,
        start: bool,
        execute: Step,
        parents: Option<Vec<usize>>,
        node_bits: &[Word],
    ) {
        let size = execute.instruction.node_stage.size().min(self.node_lanes);
        if start {
            self.sums.fill(Default::default());
        } else if let Some(parents) = parents {
            self.sums = parents.into_iter().map(|parent| self.sums[parent]).collect();
        } else if follows_node(execute) {
            for (sums, &bits) in self.sums.iter_mut().zip(node_bits) {
                let u = polar_transform(bits & low_bits(size));
                for lane in (0..size).filter(|_| !execute.instruction.checks) {
                    sums[lane % PARITY_PERIOD] ^= u >> lane & 1 == 1;
                }
                sums.rotate_left(size % PARITY_PERIOD);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{geometry, node, pass};
    use crate::program::NodeStep;

    #[test]
    fn a_bit_of_u_comes_back_five_positions_later_in_the_heirs_of_its_path() {
        let mut checks = ParityChecks::new(geometry());
        let mut check = node(NodeStep::Rate0);
        check.instruction.checks = true;
        // The codeword 1010 has its one bit of `u` at position 2. The next node ends at position 7.
        checks.clock(false, pass(Pass::G, 2, 0), None, &[0b0101, 0]);
        assert_eq!([0, 1].map(|path| checks.check_bit(path, check)), [true, false]);
        checks.clock(false, node(NodeStep::Fork), Some(vec![1, 0]), &[]);
        assert_eq!([0, 1].map(|path| checks.check_bit(path, check)), [false, true]);
        assert!(!checks.check_bit(1, node(NodeStep::Rate0)));
    }
}
