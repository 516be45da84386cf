//! The schedule laid out in clock cycles: the contents of the program memory.

use super::instruction::{Instruction, Pass};
use super::layout::lay_out;
use super::{NodeKind, Operation, Schedule};
use crate::code::{Code, Stage};
use crate::core_spec::{CoreSpec, Geometry};
use crate::permutation::Permutation;

/// Adds the `operations` of a subtree at `stage` whose bits are all frozen.
fn push_frozen(operations: &mut Vec<Operation>, stage: Stage, geometry: Geometry) {
    if geometry.node_sizes().admit(NodeKind::Rate0, stage.size()) {
        return operations.push(Operation::Node { kind: NodeKind::Rate0, stage, forks: 0 });
    }
    for pass in [Operation::F, Operation::G] {
        operations.push(pass(stage.child()));
        push_frozen(operations, stage.child(), geometry);
    }
}

/// The `own` operations of a code at `own_root`, as the first subtree of a codeword that is padded
/// to `root`. The LLRs of the padding are certain, so each F passes the code's LLRs down as they
/// are, and the frozen subtrees behind the code cost no path anything.
fn padded(own: &[Operation], own_root: Stage, root: Stage, geometry: Geometry) -> Vec<Operation> {
    let added = || (own_root.0..root.0).map(Stage);
    let mut operations: Vec<Operation> = added().rev().map(Operation::F).collect();
    operations.extend(own);
    for stage in added() {
        operations.push(Operation::G(stage));
        push_frozen(&mut operations, stage, geometry);
    }
    operations
}

/// The program of a core: an attempt up to `Finish`, then `Codewords` if retries need them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Microcode {
    instructions: Vec<Instruction>,
}

impl Microcode {
    /// Lays out the schedule of `code` for a `core`, on the graph of `permutation`. A code without
    /// a CRC is never retried, and so casts no votes.
    pub fn new(core: &CoreSpec, code: &Code, permutation: Permutation) -> Self {
        let schedule = Schedule::of_graph(core, code, permutation);
        let root = core.extent.padded_root(code.n());
        let operations =
            padded(schedule.operations(), Stage::of_size(code.n()), root, core.geometry);
        let attempt = Self::lay_out(&operations, root, core.geometry);
        let has_votes = core.retry.needs_agreement() && code.crc().width() > 0;
        if has_votes { attempt.with_votes(core.geometry) } else { attempt }
    }

    /// The program of an attempt, up to `Finish`.
    pub(super) fn lay_out(operations: &[Operation], root: Stage, geometry: Geometry) -> Self {
        Self { instructions: lay_out(operations, root, geometry) }
    }

    /// Adds `Codewords`, which forms the same partial sums as `Finish` did, and all their words.
    pub(super) fn with_votes(mut self, geometry: Geometry) -> Self {
        let Instruction { stage: root, node_stage, .. } =
            self.instructions[self.instructions.len() - 1];
        self.instructions.push(Instruction {
            pass: Pass::Codewords,
            stage: if geometry.recomputes { geometry.part_stage(root) } else { root },
            node_stage,
            reads_root_sums: geometry.recomputes,
            ..Instruction::default()
        });
        self
    }

    /// The instructions, by address.
    pub fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }
}
