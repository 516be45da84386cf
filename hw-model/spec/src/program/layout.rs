//! Lays a schedule's operations out in instructions, as tightly as the core's options allow.
//!
//! An operation takes no cycle of its own if a neighbour can do its work:
//!
//! | Operation | Is done by | If the core has |
//! |---|---|---|
//! | A node without a fork or a parity-check bit | The G after it | Always |
//! | The Fs down to a Rate-0 or Repetition node | That node's start | `descends` |
//! | The F after a pass of several words | That pass | `fuses` |
//! | The start and the parity of a small node | The pass before it | `early_lanes` |
//! | The F and the start of a Repetition node of half that size | The same | `early_lanes` |
//! | The parity of an SPC node; the fork of a Repetition node | The G after it | `is_single` |
//! | The root's F and G | Each of the four passes below them | `recomputes` |

use super::{Instruction, NodeKind, NodeStep, Operation, Pass};
use crate::code::Stage;
use crate::core_spec::Geometry;

struct Layout {
    geometry: Geometry,
    root: Stage,
    instructions: Vec<Instruction>,
    /// What the next G, or the finish, must know of the node before it.
    after_node: Option<Instruction>,
    /// The F passes that are left to the next node.
    descents: usize,
    /// Whether the last pass has started the next node.
    has_started: bool,
    /// Whether the root's G has come.
    is_in_right_half: bool,
}

/// The instructions of an attempt, up to `Finish`.
pub(super) fn lay_out(
    operations: &[Operation],
    root: Stage,
    geometry: Geometry,
) -> Vec<Instruction> {
    let mut layout = Layout {
        geometry,
        root,
        instructions: Vec::new(),
        after_node: None,
        descents: 0,
        has_started: false,
        is_in_right_half: false,
    };
    for (index, &operation) in operations.iter().enumerate() {
        let later = &operations[index + 1..];
        let is_recomputed = |stage: Stage| geometry.recomputes && stage.parent() == root;
        match operation {
            Operation::F(stage) if is_recomputed(stage) => {}
            Operation::G(stage) | Operation::LeadingG(stage) if is_recomputed(stage) => {
                layout.is_in_right_half = true;
            }
            Operation::F(stage) => layout.left_child(stage, later),
            Operation::G(stage) | Operation::LeadingG(stage) => layout.pass(Pass::G, stage, later),
            Operation::Node { kind, stage, forks } => layout.node(kind, stage, forks),
        }
    }
    let finish = Instruction { pass: Pass::Finish, stage: root, ..Instruction::default() };
    layout.push_after_node(finish);
    layout.instructions
}

/// The step that starts a node of this `kind`.
pub fn start_of(kind: NodeKind) -> NodeStep {
    match kind {
        NodeKind::Rate0 | NodeKind::Check => NodeStep::Rate0,
        NodeKind::Repetition => NodeStep::Repetition,
        NodeKind::Rate1 => NodeStep::Rate1,
        NodeKind::Spc => NodeStep::Spc,
    }
}

impl Layout {
    /// The node that starts early in a pass at `stage`, which `later` follows.
    fn early_node(&self, stage: Stage, later: &[Operation]) -> NodeStep {
        match *later {
            [Operation::Node { kind, .. }, ..] if self.geometry.starts_early(kind, stage) => {
                start_of(kind)
            }
            [Operation::F(_), Operation::Node { kind: NodeKind::Repetition, .. }, ..]
                if stage.size() == self.geometry.early_lanes =>
            {
                NodeStep::Repetition
            }
            _ => NodeStep::Idle,
        }
    }

    fn left_child(&mut self, stage: Stage, later: &[Operation]) {
        let geometry = self.geometry;
        let may_fuse = geometry.fuses
            && stage >= geometry.word_stage
            && stage < geometry.part_stage(self.root)
            && self.early_node(stage, later) == NodeStep::Idle;
        let goal = later.iter().find(|operation| !matches!(operation, Operation::F(_)));
        let leads_to_sums = matches!(
            goal,
            Some(Operation::Node {
                kind: NodeKind::Rate0 | NodeKind::Repetition | NodeKind::Check,
                ..
            })
        );
        match self.instructions.last_mut() {
            _ if self.has_started => {}
            Some(parent) if may_fuse && parent.stage == stage.parent() => parent.fuses = true,
            _ if geometry.descends && stage.size() < geometry.node_lanes && leads_to_sums => {
                self.descents += 1;
            }
            _ => self.pass(Pass::F, stage, later),
        }
    }

    fn pass(&mut self, pass: Pass, stage: Stage, later: &[Operation]) {
        let from_channel = stage == self.geometry.part_stage(self.root);
        let mut instruction = Instruction {
            pass,
            stage,
            node_stage: stage,
            from_channel,
            early: self.early_node(stage, later),
            ..Instruction::default()
        };
        self.has_started = instruction.early != NodeStep::Idle;
        if from_channel && self.geometry.recomputes {
            instruction.quarter =
                2 * usize::from(self.is_in_right_half) + usize::from(pass == Pass::G);
        }
        if instruction.quarter >= 2 {
            instruction.reads_root_sums = self.after_node.is_some();
            let early = NodeStep::Idle;
            let prepare =
                Instruction { pass: Pass::Prepare, from_channel: false, early, ..instruction };
            instruction.node_stage = self.after_node.map_or(stage, |node| node.node_stage);
            self.push_after_node(prepare);
            self.instructions.push(instruction);
        } else if pass == Pass::G && self.after_node.is_some() {
            self.push_after_node(instruction);
        } else {
            instruction.forward = stage == self.geometry.word_stage && !from_channel;
            self.instructions.push(instruction);
        }
    }

    /// Whether the node's step, if any, needs a cycle between the last instruction and `next`.
    fn needs_own_cycle(&self, node: Instruction, next: Instruction) -> bool {
        let geometry = self.geometry;
        let last = self.instructions.last().copied().unwrap_or_default();
        // The node unit serves one node in a cycle.
        let is_taken = node.node != NodeStep::Idle && next.early != NodeStep::Idle;
        // In each of these cases, `next` would read a word that is not yet stored.
        let parent_is_late = node.descents > 1 || (last.fuses && next.stage == geometry.word_stage);
        let sums_are_late =
            next.pass == Pass::Prepare && last.from_channel && last.cycles(geometry) == 1;
        is_taken || parent_is_late || sums_are_late
    }

    /// Adds an instruction that uses the bits of the last node, if there has been one.
    fn push_after_node(&mut self, mut next: Instruction) {
        if let Some(node) = self.after_node {
            next.node_stage = node.node_stage;
            next.checks = node.checks;
            next.commit = next.stage >= self.geometry.word_stage;
            if self.needs_own_cycle(node, next) {
                self.instructions.push(node);
            } else {
                next.node = node.node;
                next.descents = node.descents;
            }
        }
        self.instructions.push(next);
    }

    fn node(&mut self, kind: NodeKind, stage: Stage, forks: usize) {
        let checks = kind == NodeKind::Check;
        let step = |node| Instruction { node, node_stage: stage, checks, ..Instruction::default() };
        let descents = std::mem::take(&mut self.descents);
        let has_started = std::mem::take(&mut self.has_started);
        let start = Instruction { descents, ..step(start_of(kind)) };
        self.after_node = Some(step(NodeStep::Idle));
        let is_single = self.geometry.is_single;
        match kind {
            _ if has_started => {}
            NodeKind::Spc | NodeKind::Repetition if is_single => self.instructions.push(start),
            NodeKind::Spc => self.instructions.extend([start, step(NodeStep::Parity)]),
            // The bits of a node without a fork are known at once.
            _ if forks == 0 && !checks => self.after_node = Some(start),
            _ => self.instructions.push(start),
        }
        let forks = if is_single { 0 } else { forks };
        self.instructions.extend(std::iter::repeat_n(step(NodeStep::Fork), forks));
    }
}
