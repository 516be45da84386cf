//! The widths, and the signals, that several blocks share.

use polargen_hw_model::config::{Config, Multiplexers};
use polargen_hw_model::cycle::ports::{input_ports, output_ports};
use polargen_hw_model::geometry::Geometry;
use polargen_hw_model::schedule::{NodeStep, Pass, Tables};

use crate::builder::{Expr, Module, bits_for, concat, decode, flag, one_hot_mux, select};

pub(super) const PASS_BITS: usize = 3;
pub(super) const NODE_STEP_BITS: usize = 3;

pub(super) struct Shape<'a> {
    pub config: &'a Config,
    pub geometry: Geometry,
    pub tables: Tables,
    pub paths: usize,
    pub lanes: usize,
    /// The stages of a word and of the root.
    pub word_stage: usize,
    pub root: usize,
    /// Widths of the number of a path, of a stage, of a word within half a frame, and of a row.
    pub path_bits: usize,
    pub stage_bits: usize,
    pub word_bits: usize,
    pub row_bits: usize,
    pub attempt_bits: usize,
    pub channel_bits: usize,
    /// The width of the bias and of the noise amplitude.
    pub strength_bits: usize,
    /// Inside the core an LLR is a sign bit above a magnitude, and zero may have either sign.
    pub llr_bits: usize,
    pub metric_bits: usize,
}

impl<'a> Shape<'a> {
    pub fn new(config: &'a Config) -> Self {
        let geometry = Geometry::new(config);
        let word_bits = bits_for(geometry.half_words());
        Self {
            config,
            geometry,
            tables: Tables::new(config),
            paths: geometry.paths,
            lanes: geometry.lanes,
            word_stage: geometry.word_stage.0,
            root: geometry.root.0,
            path_bits: bits_for(geometry.paths),
            stage_bits: bits_for(geometry.root.0 + 1),
            word_bits,
            row_bits: word_bits + 1,
            attempt_bits: bits_for(config.retry.attempts),
            channel_bits: config.quantization.channel_bits,
            strength_bits: config.quantization.channel_bits - 1,
            llr_bits: config.quantization.internal_bits,
            metric_bits: config.quantization.metric_bits,
        }
    }

    /// Declares one of the decoder's own input ports.
    pub fn port(&self, m: &mut Module, name: &str) -> Expr {
        let port = input_ports(self.config)
            .into_iter()
            .find(|port| port.name == name)
            .expect("an input port");
        m.input(name, port.width, port.meaning)
    }

    /// Makes a signal one of the decoder's own output ports.
    pub fn expose_port(&self, m: &mut Module, name: &str) {
        let port = output_ports(self.config)
            .into_iter()
            .find(|port| port.name == name)
            .expect("an output port");
        m.expose(name, port.meaning);
    }

    /// The wire `name`: `values[index]` where `enable` is high, and zero elsewhere.
    pub fn pick(
        &self,
        m: &mut Module,
        name: &str,
        index: &Expr,
        enable: &Expr,
        values: &[Expr],
    ) -> Expr {
        let value = if self.config.hardware.multiplexers == Multiplexers::Binary {
            select(index, values).only_if(enable)
        } else {
            one_hot_mux(
                &m.wire(&format!("{name}_select"), decode(index, values.len()).only_if(enable)),
                values,
            )
        };
        m.wire(name, value)
    }

    /// The address of `word` among words up to the index `last`. A block of n words starts at n.
    pub fn stage_address(&self, last: &Expr, word: &Expr) -> Expr {
        (concat([flag(true), last.low(last.width().saturating_sub(1))]).low(last.width()) & !last)
            | (word & last)
    }

    /// Whether `word` is in the later half of a pass that ends at `last`.
    pub fn in_second_half(&self, last: &Expr, word: &Expr) -> Expr {
        (word & !last.above(1).zero_extend(last.width())).any()
    }

    pub fn start(&self, m: &mut Module) -> Expr {
        m.input("start", 1, "an attempt begins")
    }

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
    pub fn step_fields(&self) -> [(&'static str, usize, &'static str); 9] {
        [
            ("pass", PASS_BITS, "0 idle, 1 F, 2 G, 3 finish, 4 codewords"),
            ("stage", self.stage_bits, "the pass computes 2^stage LLRs"),
            (
                "node",
                NODE_STEP_BITS,
                "0 idle, 1 parity, 2 fork; start 4 Rate-0, 5 Rep, 6 Rate-1, 7 SPC",
            ),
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
