//! The signals of one cycle of one instruction, which the sequencer gives most blocks.

use polargen_hw_model::schedule::{NodeStep, Pass};

use super::shape::{Field, Shape};
use crate::builder::{Expr, Module, concat, flag};

impl Shape<'_> {
    /// Declares the inputs for the step in the pipeline stage `phase`: fetch, read or execute.
    pub fn step(&self, m: &mut Module, phase: &str) -> Step {
        let fields = self
            .step_fields()
            .map(|(name, width, meaning)| m.input(&format!("{phase}_{name}"), width, meaning));
        let [pass, stage, node, node_stage, commit, forward, from_channel, word, last_word] =
            fields;
        let whole_nodes = self.geometry.node_lanes > 1;
        Step {
            pass,
            stage,
            node,
            node_stage,
            commit,
            forward,
            word,
            last_word,
            from_channel,
            whole_nodes,
        }
    }

    /// The name, width and meaning of each field of a step. The first seven are the instruction's.
    pub fn step_fields(&self) -> [Field; 9] {
        [
            ("pass", 3, "0 idle, 1 F, 2 G, 3 finish, 4 codewords"),
            ("stage", self.stage_bits, "the pass computes 2^stage LLRs"),
            ("node", 3, "0 idle, 1 parity, 2 fork; start 4 Rate-0, 5 Rep, 6 Rate-1, 7 SPC"),
            ("node_stage", self.stage_bits, "the current or last node has 2^node_stage bits"),
            ("commit", 1, "a word of u is complete"),
            ("forward", 1, "the first operand is the word computed a cycle before"),
            ("from_channel", 1, "the operands are the channel's"),
            ("word", self.row_bits, "the word of the pass, counted from the end"),
            ("last_word", 1, "the instruction ends"),
        ]
    }
}

/// One cycle of one instruction; [`Shape::step_fields`] explains the fields.
pub(super) struct Step {
    pub pass: Expr,
    pub stage: Expr,
    pub node: Expr,
    pub node_stage: Expr,
    pub commit: Expr,
    pub forward: Expr,
    pub word: Expr,
    pub last_word: Expr,
    pub from_channel: Expr,
    whole_nodes: bool,
}

impl Step {
    pub fn is(&self, pass: Pass) -> Expr {
        self.pass.equals(pass as usize)
    }

    /// Whether the processing elements work.
    pub fn computes(&self) -> Expr {
        self.is(Pass::F) | self.is(Pass::G)
    }

    /// Whether the partial sums work.
    pub fn combines(&self) -> Expr {
        self.is(Pass::G) | self.is(Pass::Codewords)
    }

    /// The half of a wide stage that holds the word, and its place there. `name` starts their names.
    pub fn place(&self, m: &mut Module, shape: &Shape, name: &str) -> (Expr, Expr) {
        let last = m.wire(&format!("{name}_last"), self.last_word_index(shape));
        let half = m.wire(&format!("{name}_half"), !shape.in_second_half(&last, &self.word));
        (half, m.wire(&format!("{name}_place"), self.word.low(shape.word_bits) & last.above(1)))
    }

    pub fn node_is(&self, step: NodeStep) -> Expr {
        let needs_whole_nodes =
            matches!(step, NodeStep::Repetition | NodeStep::Spc | NodeStep::Parity);
        self.node.equals(step as usize) & flag(self.whole_nodes || !needs_whole_nodes)
    }

    pub fn starts_node(&self) -> Expr {
        self.node.top()
    }

    /// The number of words in the pass, less one, in as many bits as `word` has.
    pub fn last_word_index(&self, shape: &Shape) -> Expr {
        last_word_index(&self.stage, shape)
    }
}

/// The number of words at `stage`, less one.
pub(super) fn last_word_index(stage: &Expr, shape: &Shape) -> Expr {
    concat((0..shape.row_bits).map(|bit| stage.exceeds(shape.word_stage + bit)))
}
