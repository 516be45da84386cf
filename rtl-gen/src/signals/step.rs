//! The signals of one cycle of one instruction, which the sequencer gives most blocks.

use polargen_spec::core_spec::Geometry;
use polargen_spec::program::{EARLY_NODES, NodeStep, Pass};

use super::field::Field;
use crate::builder::{Expr, Module, code_of, concat, flag, named, zeros};

pub(crate) fn pass_code(pass: Pass) -> Expr {
    code_of("pass", pass, pass as usize, 3)
}

pub(crate) fn node_code(step: NodeStep) -> Expr {
    code_of("node", step, step as usize, 3)
}

/// Where a word of a wide stage lies.
pub(crate) struct Place {
    /// Whether it is in the stage's second half.
    pub half: Expr,
    /// Its place there, counted from the end.
    pub word: Expr,
}

/// One cycle of one instruction; [`Self::fields`] explains the fields.
pub(crate) struct StepSignals {
    pub pass: Expr,
    pub stage: Expr,
    pub node: Expr,
    pub node_stage: Expr,
    pub source_stage: Expr,
    pub commit: Expr,
    pub forward: Expr,
    pub from_channel: Expr,
    pub fuses: Expr,
    early: Expr,
    pub quarter: Expr,
    pub reads_root_sums: Expr,
    pub checks: Expr,
    pub word: Expr,
    pub sum_word: Expr,
    pub root_sum_word: Expr,
    pub exchanged: Expr,
    pub ends: Expr,
    whole_nodes: bool,
}

impl StepSignals {
    /// Declares the inputs for the step in the pipeline stage `phase`: fetch, read or execute.
    pub fn declare(geometry: Geometry, m: &mut Module, phase: &str) -> Self {
        Self::of_fields(geometry, |field| field.input(m, &format!("{phase}_")))
    }

    /// The steps being read and executed, for a module that stands once for each path.
    ///
    /// It keeps the second in registers of its own. The sequencer's would have to reach all paths
    /// at the start of the cycle, which takes a fifth of it.
    pub fn local(geometry: Geometry, m: &mut Module) -> [Self; 2] {
        let read = Self::declare(geometry, m, "read");
        let execute = Self::of_fields(geometry, |Field { name, width, .. }| match width {
            0 => zeros(0),
            _ => m.delay(&format!("execute_{name}"), m.signal(&format!("read_{name}"))),
        });
        [read, execute]
    }

    fn of_fields(geometry: Geometry, mut signal: impl FnMut(Field) -> Expr) -> Self {
        let fields = Self::fields(geometry).map(|field| (field.name, signal(field)));
        let field = |name| fields.iter().find(|it| it.0 == name).expect("a field").1.clone();
        let source = if geometry.descends { "source_stage" } else { "node_stage" };
        Self {
            pass: field("pass"),
            stage: field("stage"),
            node: field("node"),
            node_stage: field("node_stage"),
            source_stage: field(source),
            commit: field("commit"),
            forward: field("forward"),
            from_channel: field("from_channel"),
            fuses: field("fuses").any(),
            early: field("early").zero_extend(2),
            quarter: field("quarter").zero_extend(2),
            reads_root_sums: field("reads_root_sums").any(),
            checks: field("checks").any(),
            word: field("word"),
            sum_word: field(if geometry.recomputes { "sum_word" } else { "word" }),
            root_sum_word: field("root_sum_word"),
            exchanged: field("exchanged").any(),
            ends: field("ends"),
            whole_nodes: geometry.node_lanes > 1,
        }
    }

    /// The fields of a step. One that the core has no use for has no bits.
    pub fn fields(geometry: Geometry) -> [Field; 18] {
        let Geometry { descends, recomputes, early_lanes, .. } = geometry;
        let stage_bits = geometry.stage_bits();
        let pass_bits = geometry.pass_bits();
        let fuses = usize::from(geometry.has_fused_elements());
        let recomputes = usize::from(recomputes);
        [
            ("pass", 3, "0 idle, 1 F, 2 G, 3 finish, 4 codewords, 5 prepare"),
            ("stage", stage_bits, "the pass computes 2^stage LLRs"),
            ("node", 3, "0 idle, 1 parity, 2 fork; start 4 Rate-0, 5 Rep, 6 Rate-1, 7 SPC"),
            ("node_stage", stage_bits, "the current or last node has 2^node_stage bits"),
            ("source_stage", usize::from(descends) * stage_bits, "Fs lead from here to the node"),
            ("commit", 1, "a word of u is complete"),
            ("forward", 1, "the first operand is the word computed a cycle before"),
            ("from_channel", 1, "the operands are the channel's"),
            ("fuses", fuses, "the step also gives a word of the left child"),
            ("early", 2 * usize::from(early_lanes > 0), "a node starts: 1 Rate-1, 2 Rep, 3 SPC"),
            ("quarter", 2 * recomputes, "that which a pass on the channel computes; otherwise 0"),
            ("reads_root_sums", recomputes, "the partial sums of earlier quarters are read"),
            ("checks", geometry.has_dynamic_checks.into(), "the node ends in a parity check"),
            ("word", pass_bits, "the word of the pass, counted from the end"),
            ("sum_word", recomputes * pass_bits, "the word of the partial sums"),
            ("root_sum_word", recomputes * pass_bits, "the word of the root's partial sums"),
            ("exchanged", fuses, "the RAMs give the second operand first"),
            ("ends", 1, "the instruction ends"),
        ]
        .map(|(name, width, meaning)| Field::new(name, width, meaning))
    }

    pub fn is(&self, pass: Pass) -> Expr {
        self.pass.same_as(&pass_code(pass))
    }

    /// Whether the processing elements work.
    pub fn computes(&self) -> Expr {
        self.is(Pass::F) | self.is(Pass::G)
    }

    /// Whether the partial sums work.
    pub fn combines(&self) -> Expr {
        self.is(Pass::G) | self.is(Pass::Codewords) | self.quarter.equals(2)
    }

    /// That of the step's word. `name` starts the names of its wires.
    pub fn place(&self, m: &mut Module, geometry: Geometry, name: &str) -> Place {
        m.note(LAST_WORD_NOTE);
        let last = m.wire(&format!("{name}_last"), self.last_word_index(geometry));
        let half = m.wire(&format!("{name}_half"), !in_second_half(&last, &self.word));
        let word = m.wire(
            &format!("{name}_place"),
            self.word.low(geometry.word_bits()) & last.halved().low(geometry.word_bits()),
        );
        Place { half, word }
    }

    pub fn node_is(&self, step: NodeStep) -> Expr {
        let needs_whole_nodes =
            matches!(step, NodeStep::Repetition | NodeStep::Spc | NodeStep::Parity);
        self.node.same_as(&node_code(step)) & flag(self.whole_nodes || !needs_whole_nodes)
    }

    /// The codes of the steps that start a node have their top bit set.
    pub fn starts_node(&self) -> Expr {
        self.node.top()
    }

    /// Whether the pass's result starts a node.
    pub fn starts_early(&self) -> Expr {
        self.early.any()
    }

    /// Whether that is a node of this kind.
    pub fn early_is(&self, node: NodeStep) -> Expr {
        let code = EARLY_NODES.iter().position(|&it| it == node).expect("a node that starts early");
        self.early.same_as(&code_of("early", node, code, self.early.width()))
    }

    /// The number of words in the pass, less one, in as many bits as `word` has.
    pub fn last_word_index(&self, geometry: Geometry) -> Expr {
        last_word_index(&self.stage, geometry).low(geometry.pass_bits())
    }
}

/// What the Verilog says of a [`last_word_index`].
pub(crate) const LAST_WORD_NOTE: &str =
    "The index of a stage's last word has a 1 for each stage that it lies above a word.";

/// The number of words at `stage`, less one.
pub(crate) fn last_word_index(stage: &Expr, geometry: Geometry) -> Expr {
    concat((0..geometry.row_bits()).map(|bit| stage.exceeds(geometry.word_stage.0 + bit)))
}

/// The address of `word` among words up to the index `last`. A block of n words starts at n.
///
/// As n is a power of two, `last` is a run of ones, n is the bit above them, and the sum needs
/// no adder.
pub(crate) fn stage_address(last: &Expr, word: &Expr) -> Expr {
    (concat([flag(true), last.low(last.width().saturating_sub(1))]).low(last.width()) & !last)
        | (word & last)
}

/// Whether `word` is in the later half of a pass that ends at `last`.
pub(crate) fn in_second_half(last: &Expr, word: &Expr) -> Expr {
    (word & !last.halved()).any()
}

/// The stage that fills one word.
pub(crate) fn word_stage_constant(geometry: Geometry) -> Expr {
    named("WORD_STAGE", geometry.word_stage.0, geometry.stage_bits())
}
