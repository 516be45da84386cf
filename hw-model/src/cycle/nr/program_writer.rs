//! Writes the program, from the nodes in their order.
//!
//! A node's position says which passes lead to it. They begin at the stage of its lowest bit that
//! is 1, or for the first node below the root, and go down to its own. Each is a G if the position
//! has a 1 there, and an F otherwise.
//!
//! The writer takes a cycle to fetch a node, and one for each of its passes, its start, its parity
//! and its forks. It lays them out by the rules of `program/layout.rs`. For that it keeps the last
//! instruction, which it writes again if the next F fuses with it, and the step that the last node
//! has left to the pass after it.

use super::BuiltEntry;
use super::node_finder::Node;
use crate::code::Stage;
use crate::core_spec::{CoreSpec, Geometry};
use crate::program::{Instruction, NodeKind, NodeStep, Pass, Table, start_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Done,
    /// The writer waits for a node.
    Waiting,
    Pass,
    /// The pass that follows a `Prepare`.
    Prepared,
    Start,
    Parity,
    Fork,
    Finish,
    Codewords,
}

#[derive(Clone, Debug)]
pub(crate) struct ProgramWriter {
    geometry: Geometry,
    /// The most forks of a Rate-1 node, and of an SPC node.
    fork_limits: [usize; 2],
    has_votes: bool,
    state: State,
    node: Node,
    forks: usize,
    /// The stage of the current pass.
    stage: Stage,
    descents: usize,
    /// Whether a pass has started the node.
    has_started: bool,
    /// What the last node has left to the next G.
    after_node: Option<Instruction>,
    last: Instruction,
    /// The address behind the last instruction. `writes` says whether that instruction is written
    /// in this cycle.
    count: usize,
    writes: bool,
}

impl ProgramWriter {
    pub fn new(core: &CoreSpec) -> Self {
        let kind = NodeKind::Rate0;
        Self {
            geometry: core.geometry,
            fork_limits: [core.forks.rate1, core.forks.spc]
                .map(|it| it.min(core.geometry.paths - 1)),
            has_votes: core.retry.needs_agreement(),
            state: State::Done,
            node: Node { kind, stage: Stage(0), position: 0, weak_bits: 0, is_last: false },
            forks: 0,
            stage: Stage(0),
            descents: 0,
            has_started: false,
            after_node: None,
            last: Instruction::default(),
            count: 0,
            writes: false,
        }
    }

    pub fn is_done(&self) -> bool {
        self.state == State::Done
    }

    pub fn wants_node(&self) -> bool {
        self.state == State::Waiting
    }

    pub fn entry(&self) -> Option<BuiltEntry> {
        let entry = || BuiltEntry {
            table: Table::Program,
            offset: self.count - 1,
            values: self.last.values(),
        };
        self.writes.then(entry)
    }

    fn emit(&mut self, instruction: Instruction) {
        self.last = instruction;
        self.count += 1;
        self.writes = true;
        self.has_started |= instruction.early != NodeStep::Idle;
    }

    /// Emits `next` with what the last node has left to it. If that needs a cycle of its own, it
    /// comes alone, and `next` must be tried again. Returns whether `next` is done.
    fn emit_after_node(&mut self, next: Instruction) -> bool {
        let Some(node) = self.after_node else {
            self.emit(next);
            return true;
        };
        let word_stage = self.geometry.word_stage;
        let parent_is_late = node.descents > 1 || (self.last.fuses && next.stage == word_stage);
        let sums_are_late =
            next.pass == Pass::Prepare && self.last.from_channel && self.last.stage <= word_stage;
        let is_taken = node.node != NodeStep::Idle && next.early != NodeStep::Idle;
        if is_taken || parent_is_late || sums_are_late {
            self.emit(node);
            self.after_node = Some(Instruction { node: NodeStep::Idle, descents: 0, ..node });
            return false;
        }
        let Instruction { node, node_stage, checks, descents, .. } = node;
        let commit = next.stage >= word_stage;
        self.emit(Instruction { node, node_stage, checks, descents, commit, ..next });
        true
    }

    fn take(&mut self, node: Node, root: Stage) -> State {
        self.node = node;
        self.forks = match node.kind {
            NodeKind::Rate0 | NodeKind::Check => 0,
            NodeKind::Repetition => (!self.geometry.is_single).into(),
            NodeKind::Rate1 => node.weak_bits.min(self.fork_limits[0]),
            NodeKind::Spc => node.weak_bits.min(self.fork_limits[1]),
        };
        let is_first = self.after_node.is_none();
        self.stage =
            if is_first { root.child() } else { Stage(node.position.trailing_zeros() as usize) };
        self.descents = 0;
        self.has_started = false;
        State::Pass
    }

    /// The node's start, if the pass at the current stage can do it.
    fn early_node(&self) -> NodeStep {
        let Node { kind, stage, position, .. } = self.node;
        let is_left_child = self.stage == stage.parent() && position >> stage.0 & 1 == 0;
        let repeats = kind == NodeKind::Repetition
            && is_left_child
            && self.stage.size() == self.geometry.early_lanes;
        let starts = self.stage == stage && self.geometry.starts_early(kind, stage);
        if starts || repeats { start_of(kind) } else { NodeStep::Idle }
    }

    /// The instruction of the pass at the current stage, before any work of its neighbours is
    /// added.
    fn own_pass(&self, root: Stage) -> Instruction {
        let stage = self.stage;
        let is_right = |stage: Stage| self.node.position >> stage.0 & 1;
        let from_channel = stage == self.geometry.part_stage(root);
        let has_quarters = from_channel && self.geometry.recomputes;
        let quarter = if has_quarters { 2 * is_right(root.child()) + is_right(stage) } else { 0 };
        Instruction {
            pass: if is_right(stage) == 1 { Pass::G } else { Pass::F },
            stage,
            node_stage: stage,
            from_channel,
            early: self.early_node(),
            quarter,
            reads_root_sums: quarter >= 2 && self.after_node.is_some(),
            ..Instruction::default()
        }
    }

    fn descend(&mut self) -> State {
        if self.stage == self.node.stage {
            return State::Start;
        }
        self.stage = self.stage.child();
        State::Pass
    }

    fn pass(&mut self, root: Stage) -> State {
        let geometry = self.geometry;
        let own = self.own_pass(root);
        let stage = self.stage;
        let is_left = own.pass == Pass::F;
        let can_fuse = (geometry.word_stage..geometry.part_stage(root)).contains(&stage)
            && own.early == NodeStep::Idle;
        let needs_sums = !matches!(self.node.kind, NodeKind::Rate1 | NodeKind::Spc);
        // On the way to the first node, a G can follow an F.
        let is_descent =
            stage.size() < geometry.node_lanes && self.node.position.is_multiple_of(stage.size());
        if self.has_started || (geometry.recomputes && stage == root.child()) {
            // An early Repetition node does its own F.
            // The root's children get no pass: the four passes of the quarters do their work.
        } else if is_left && geometry.fuses && can_fuse && self.last.stage == stage.parent() {
            self.last.fuses = true;
            self.writes = true;
        } else if is_left && geometry.descends && is_descent && needs_sums {
            self.descents += 1;
        } else if own.quarter >= 2 {
            let prepare = Instruction {
                pass: Pass::Prepare,
                from_channel: false,
                early: NodeStep::Idle,
                ..own
            };
            return if self.emit_after_node(prepare) { State::Prepared } else { State::Pass };
        } else if is_left || self.after_node.is_none() {
            self.emit(Instruction {
                forward: stage == geometry.word_stage && !own.from_channel,
                ..own
            });
        } else if !self.emit_after_node(own) {
            return State::Pass;
        }
        self.descend()
    }

    /// The instruction for one step of the current node.
    fn step(&self, node: NodeStep) -> Instruction {
        let checks = self.node.kind == NodeKind::Check;
        Instruction { node, node_stage: self.node.stage, checks, ..Instruction::default() }
    }

    /// The state that follows the node's start, its parity or a fork.
    fn next_step(&mut self, root: Stage) -> State {
        match self.forks {
            0 if self.node.is_last => {
                self.stage = root;
                State::Finish
            }
            0 => State::Waiting,
            _ => State::Fork,
        }
    }

    fn start(&mut self, root: Stage) -> State {
        let kind = self.node.kind;
        let step = self.step(start_of(kind));
        let start = Instruction { descents: self.descents, ..step };
        if self.has_started {
            self.after_node = Some(self.step(NodeStep::Idle));
        } else if self.forks == 0 && matches!(kind, NodeKind::Rate0 | NodeKind::Rate1) {
            self.after_node = Some(start);
        } else {
            self.emit(start);
            self.after_node = Some(self.step(NodeStep::Idle));
        }
        let needs_parity = kind == NodeKind::Spc && !self.has_started && !self.geometry.is_single;
        if needs_parity { State::Parity } else { self.next_step(root) }
    }

    fn finish(&mut self, root: Stage) -> State {
        let finish = Instruction { pass: Pass::Finish, stage: root, ..Instruction::default() };
        match self.emit_after_node(finish) {
            false => State::Finish,
            true if self.has_votes => State::Codewords,
            true => State::Done,
        }
    }

    /// The clock edge. A program is `begun` with its address.
    pub fn clock(&mut self, begun: Option<usize>, root: Stage, offered: Option<Node>) {
        self.writes = false;
        let recomputes = self.geometry.recomputes;
        self.state = match self.state {
            _ if begun.is_some() => {
                self.after_node = None;
                self.count = begun.unwrap_or(0);
                State::Waiting
            }
            State::Done => State::Done,
            State::Waiting => offered.map_or(State::Waiting, |node| self.take(node, root)),
            State::Pass => self.pass(root),
            State::Prepared => {
                self.emit(Instruction { node_stage: self.last.node_stage, ..self.own_pass(root) });
                self.descend()
            }
            State::Start => self.start(root),
            State::Parity => {
                self.emit(self.step(NodeStep::Parity));
                self.next_step(root)
            }
            State::Fork => {
                self.emit(self.step(NodeStep::Fork));
                self.forks -= 1;
                self.next_step(root)
            }
            State::Finish => self.finish(root),
            State::Codewords => {
                self.emit(Instruction {
                    pass: Pass::Codewords,
                    stage: if recomputes { self.geometry.part_stage(root) } else { root },
                    node_stage: self.last.node_stage,
                    reads_root_sums: recomputes,
                    ..Instruction::default()
                });
                State::Done
            }
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{NR_ANY, spec};

    #[test]
    fn a_last_node_is_reached_by_right_children_and_forks_within_the_list() {
        let mut writer = ProgramWriter::new(&spec(&NR_ANY));
        let node = Node {
            kind: NodeKind::Spc,
            stage: Stage(3),
            position: 24,
            weak_bits: 5,
            is_last: true,
        };
        let step = |cycle| {
            writer.clock((cycle == 0).then_some(0), Stage(5), Some(node));
            writer.writes.then(|| format!("{:?} {:?}", writer.last.pass, writer.last.node))
        };
        let steps: Vec<String> = (0..12).filter_map(step).collect();
        let expected = ["G Idle", "G Idle", "Idle Spc", "Idle Parity", "Idle Fork", "Finish Idle"];
        assert_eq!(steps, [&expected[..], &["Codewords Idle"]].concat());
    }
}
