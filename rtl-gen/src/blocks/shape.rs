//! The widths, and the signals, that several blocks share.

use polargen_hw_model::code::RNTI_BITS;
use polargen_hw_model::config::{Arithmetic, Config, Extent, Multiplexers};
use polargen_hw_model::cycle::ports::{Port, input_ports, output_ports};
use polargen_hw_model::geometry::Geometry;
use polargen_hw_model::schedule::{CodeBook, Table};

use crate::builder::{
    Expr, Module, RamRead, RamWrite, bits_for, concat, decode, flag, less_by_bits, named,
    one_hot_mux, select, snake_case, zeros,
};

/// A signal that several blocks declare alike.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub name: &'static str,
    pub width: usize,
    pub meaning: &'static str,
}

impl Field {
    pub fn new(name: &'static str, width: usize, meaning: &'static str) -> Self {
        Self { name, width, meaning }
    }

    /// Declares it as an input, with `start` before its name.
    pub fn input(self, m: &mut Module, start: &str) -> Expr {
        m.input(&format!("{start}{}", self.name), self.width, self.meaning)
    }
}

/// The fields of a frame that are the run-time settings at its first beat.
pub(super) const SETTINGS: [&str; 4] = ["retries", "bias", "noise_amplitude", "cut_retries"];

/// The meaning of the signal `refused`.
pub(super) const REFUSED: &str = "the frame is meant for another RNTI, so no retry follows";

/// Where in the decoder a block stands.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// In a decoder without a front, or around the cores of one with.
    Main,
    /// The input stream of a decoder with a front. It has the tables of the front cores.
    Entrance,
    FrontCore,
    ListCore,
}

pub(crate) struct Shape<'a> {
    pub config: &'a Config,
    pub role: Role,
    pub geometry: Geometry,
    pub extent: Extent,
    pub book: CodeBook,
    pub paths: usize,
    pub lanes: usize,
    /// The stages of a word and of the root.
    pub word_stage: usize,
    pub root: usize,
    /// Widths of the number of a code, a path, a stage, a word within a part of a codeword, a word
    /// within the longest pass, and a row.
    pub code_bits: usize,
    pub path_bits: usize,
    pub stage_bits: usize,
    pub word_bits: usize,
    pub pass_bits: usize,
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
        let word_bits = bits_for(geometry.part_words());
        Self {
            config,
            role: Role::Main,
            geometry,
            extent: geometry.extent,
            book: CodeBook::new(config),
            code_bits: bits_for(geometry.extent.held_codes()),
            paths: geometry.paths,
            lanes: geometry.lanes,
            word_stage: geometry.word_stage.0,
            root: geometry.root.0,
            path_bits: bits_for(geometry.paths),
            stage_bits: bits_for(geometry.root.0 + 1),
            word_bits,
            pass_bits: bits_for(geometry.pass_words()),
            row_bits: bits_for(geometry.words(geometry.root)),
            attempt_bits: bits_for(config.retry.attempts),
            channel_bits: config.quantization.channel_bits,
            strength_bits: config.quantization.channel_bits - 1,
            llr_bits: config.quantization.internal_bits,
            metric_bits: config.quantization.metric_bits,
        }
    }

    /// Whether the block lies in a core that gets its frames from the feeder.
    pub fn is_fed(&self) -> bool {
        matches!(self.role, Role::FrontCore | Role::ListCore)
    }

    /// Declares the input for the tag on the input stream, which may have no bits.
    pub fn input_id(&self, m: &mut Module) -> Expr {
        match self.config.hardware.id_bits {
            0 => zeros(0),
            _ => self.port(m, "s_axis_llr_tid"),
        }
    }

    /// Declares one of the decoder's own input ports.
    pub fn port(&self, m: &mut Module, name: &str) -> Expr {
        let port = self.input_port(name);
        m.input(name, port.width, port.meaning)
    }

    pub fn input_port(&self, name: &str) -> Port {
        input_ports(self.config).into_iter().find(|port| port.name == name).expect("an input port")
    }

    /// Makes a signal one of the decoder's own output ports, if it has that one.
    pub fn expose_port(&self, m: &mut Module, name: &str) {
        let port = output_ports(self.config).into_iter().find(|port| port.name == name);
        port.into_iter().for_each(|port| m.expose(name, port.meaning));
    }

    pub fn output_port(&self, name: &str) -> Port {
        output_ports(self.config)
            .into_iter()
            .find(|port| port.name == name)
            .expect("an output port")
    }

    /// Whether the core must know at the verdict if a frame is a DCI.
    pub fn judges_rntis(&self) -> bool {
        self.geometry.rntis > 0 || self.geometry.rnti_margin.is_some()
    }

    /// Declares the input that is high from the verdict on, if the margin rule refuses the frame.
    pub fn refused(&self, m: &mut Module) -> Expr {
        let width = self.geometry.rnti_margin.is_some().into();
        m.input("refused", width, REFUSED).any()
    }

    /// What travels with a codeword. Rate recovery adds the last two.
    pub fn frame_fields(&self) -> [Field; 15] {
        let Extent { has_syndrome, check_bits, segments, .. } = self.extent;
        let rntis = self.geometry.rntis;
        let can_cut = self.config.front.is_some() || self.role == Role::ListCore;
        [
            Field::new("retries", self.attempt_bits, "attempts allowed after the first"),
            Field::new("bias", self.strength_bits, "in LLR steps"),
            Field::new("noise_amplitude", self.strength_bits, "in LLR steps"),
            Field::new("cut_retries", can_cut.into(), "a full queue ends the retries"),
            Field::new("id", self.config.hardware.id_bits, "the frame's tag"),
            Field::new("code", self.code_bits, "the code's number; 0 stands in for an unknown one"),
            Field::new(
                "syndrome",
                usize::from(has_syndrome) * check_bits,
                "that of a right codeword",
            ),
            Field::new(
                "is_systematic",
                self.extent.has_systematic.into(),
                "its payload stands in the codeword",
            ),
            Field::new(
                "doubt_margin",
                self.geometry.doubt_bits,
                "a closer decision than this makes the frame fail",
            ),
            Field::new("has_rnti", self.judges_rntis().into(), "its code has an RNTI"),
            Field::new(
                "rntis",
                rntis * RNTI_BITS,
                "the syndromes that pass; all 0 without an RNTI",
            ),
            Field::new("code_error", 1, "the code's number is unknown"),
            Field::new("length_error", 1, "the frame had the wrong length"),
            Field::new("segment", segments - 1, "which codeword of its frame this is"),
            Field::new("continues", segments - 1, "another codeword of the frame follows"),
        ]
    }

    /// One of those.
    pub fn frame_field(&self, name: &str) -> Field {
        self.frame_fields()
            .into_iter()
            .find(|field| field.name == name)
            .expect("a field of a frame")
    }

    /// Declares the input for a field of the codeword being decoded.
    pub fn frame(&self, m: &mut Module, name: &str) -> Expr {
        self.frame_field(name).input(m, "frame_")
    }

    fn code_field_index(&self, name: &str) -> usize {
        let fields = self.book.fields(Table::Descriptor);
        fields.iter().position(|field| field.name == name).expect("a field of a descriptor")
    }

    pub fn code_field_bits(&self, name: &str) -> usize {
        self.book.fields(Table::Descriptor)[self.code_field_index(name)].width
    }

    /// A field of the codes' descriptors, if it is the same for all.
    pub fn fixed_code_field(&self, name: &str) -> Option<Expr> {
        let index = self.code_field_index(name);
        let width = self.code_field_bits(name);
        let mut values = self
            .book
            .built_in()
            .iter()
            .map(|code| code.entries(Table::Descriptor, self.geometry)[0][index]);
        let first = values.next()? % (1 << width);
        (width == 0 || (!self.extent.is_open() && values.all(|value| value == first)))
            .then(|| named(&format!("CODE_{}", name.to_uppercase()), first, width))
    }

    /// That constant, or else the input for the field of the frame at `source`.
    pub fn code_field(&self, m: &mut Module, source: &str, name: &str) -> Expr {
        self.fixed_code_field(name).unwrap_or_else(|| {
            m.input(
                &format!("{source}_code_{name}"),
                self.code_field_bits(name),
                "of the frame's code",
            )
        })
    }

    /// What stands before the names of the [`store_signals`](Self::store_signals).
    pub fn store_prefix(&self) -> &'static str {
        if matches!(self.role, Role::Entrance | Role::FrontCore) { "front_" } else { "" }
    }

    /// What writes an entry of the code store.
    pub fn store_signals(&self) -> [Field; 4] {
        let widest = |size| self.book.widest(size);
        self.store_signals_of(
            self.book.tables().len(),
            widest(CodeBook::offset_bits),
            widest(CodeBook::entry_bits),
        )
    }

    /// The same for so many `tables`, with offsets and entries of up to these widths.
    pub fn store_signals_of(
        &self,
        tables: usize,
        offset_bits: usize,
        entry_bits: usize,
    ) -> [Field; 4] {
        [
            Field::new("store_enable", tables, "a bit for each table, by its number"),
            Field::new(
                "store_slot",
                bits_for(self.extent.slots).max(1),
                "the slot that is written",
            ),
            Field::new("store_offset", offset_bits, "the entry that is written"),
            Field::new("store_data", entry_bits, "its bits"),
        ]
    }

    /// The number of the code in the cache's first slot.
    pub fn first_cached_code(&self) -> usize {
        self.extent.codes + self.extent.slots
    }

    /// The slot of the cache that the offered frame has, or that is being built for it.
    pub fn built_slot(&self) -> Field {
        Field::new(
            "built_slot",
            bits_for(self.extent.cached).max(1),
            "the slot of the frame's size",
        )
    }

    /// What stands before the names of the [`built_signals`](Self::built_signals).
    pub fn built_prefix(table: impl std::fmt::Debug) -> String {
        format!("built_{}_", snake_case(table))
    }

    /// What writes an entry of `table` in that slot.
    pub fn built_signals(&self, table: Table) -> [Field; 3] {
        Self::built_signals_of(self.book.offset_bits(table), self.book.entry_bits(table))
    }

    /// The same for a table with offsets and entries of these widths.
    pub fn built_signals_of(offset_bits: usize, entry_bits: usize) -> [Field; 3] {
        [
            Field::new("write", 1, "an entry of the code that is being built is written"),
            Field::new("offset", offset_bits, "its place in the table"),
            Field::new("data", entry_bits, "its bits"),
        ]
    }

    /// The enable of a register whose value matters only for a cycle. In a pipeline, where to hold
    /// a value costs a multiplexer, it is always high.
    pub fn briefly(&self, enable: &Expr) -> Expr {
        enable | flag(self.config.hardware.pipeline_depth > 1)
    }

    /// The width of the root's LLRs: wider than the channel's if some are certain.
    pub fn root_bits(&self) -> usize {
        if self.extent.shortens { self.llr_bits } else { self.channel_bits }
    }

    /// The width of the operands of a pass on the channel, which may each be a sum of two.
    pub fn root_operand_bits(&self) -> usize {
        self.llr_bits.min(self.root_bits() + usize::from(self.geometry.recomputes))
    }

    /// Whether some pass can give a left child too.
    pub fn has_fused_elements(&self) -> bool {
        self.geometry.fuses && self.word_bits > 0
    }

    /// A RAM that is never read and written in the same cycle.
    pub fn ram_used_in_turn(
        &self,
        m: &mut Module,
        name: &str,
        write: RamWrite,
        read: RamRead,
    ) -> Expr {
        if self.config.hardware.single_port_rams {
            m.single_port_ram(name, write, read)
        } else {
            m.ram(name, write, read)
        }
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

    fn is_one_hot(&self) -> bool {
        self.config.hardware.multiplexers == Multiplexers::OneHot && self.paths > 1
    }

    /// The width of a bank's number in the form in which multiplexers take it.
    pub fn bank_bits(&self) -> usize {
        if self.is_one_hot() { self.paths } else { self.path_bits }
    }

    /// A bank's `number` in that form: one-hot, or as it is.
    pub fn bank_code(&self, number: &Expr) -> Expr {
        if self.is_one_hot() { decode(number, self.paths) } else { number.clone() }
    }

    /// The value of the bank with this `code`.
    pub fn of_bank(&self, code: &Expr, values: &[Expr]) -> Expr {
        if self.is_one_hot() { one_hot_mux(code, values) } else { select(code, values) }
    }

    /// Whether comparisons and sums that stand in every lane are written as gates.
    pub fn uses_gates(&self) -> bool {
        self.config.hardware.arithmetic == Arithmetic::Gates
    }

    /// The wire `name` for `a < b`, where one such comparison stands in every lane.
    pub fn less(&self, m: &mut Module, name: &str, a: &Expr, b: &Expr) -> Expr {
        if !self.uses_gates() {
            return m.wire(name, a.less_than(b));
        }
        m.note_once(
            "A comparison, in which the highest bit that differs decides. In standard cells Yosys \
             needs about twice the area for the operator; hardware.arithmetic chooses.",
        );
        m.wire(name, less_by_bits(a, b))
    }

    /// The stage that fills one word.
    pub fn word_stage_constant(&self) -> Expr {
        named("WORD_STAGE", self.word_stage, self.stage_bits)
    }

    /// The channel code that no LLR takes. It marks a bit that is known to be 0.
    pub fn certain(&self) -> Expr {
        named("CERTAIN", 1 << (self.channel_bits - 1), self.channel_bits)
    }

    /// The address of `word` among words up to the index `last`. A block of n words starts at n.
    ///
    /// As n is a power of two, `last` is a run of ones, n is the bit above them, and the sum needs
    /// no adder.
    pub fn stage_address(&self, last: &Expr, word: &Expr) -> Expr {
        (concat([flag(true), last.low(last.width().saturating_sub(1))]).low(last.width()) & !last)
            | (word & last)
    }

    /// Whether `word` is in the later half of a pass that ends at `last`.
    pub fn in_second_half(&self, last: &Expr, word: &Expr) -> Expr {
        (word & !last.halved()).any()
    }

    /// Declares an input that has no bits unless the core permutes.
    pub fn permuter_input(&self, m: &mut Module, name: &str, width: usize, meaning: &str) -> Expr {
        m.input(name, usize::from(self.geometry.permutes()) * width, meaning)
    }

    /// Declares the input with a row's number in the tables: `natural` if the core permutes, and
    /// otherwise `own`.
    pub fn table_row(
        &self,
        m: &mut Module,
        natural: &str,
        own: impl FnOnce(&mut Module) -> Expr,
    ) -> Expr {
        if self.geometry.permutes() {
            m.input(natural, self.row_bits, "the row's number in the tables")
        } else {
            own(m)
        }
    }

    /// Declares the input that is high where early termination ends an attempt.
    pub fn stops(&self, m: &mut Module) -> Expr {
        m.input("stops", self.geometry.stops_early.into(), "early termination ends the attempt")
            .any()
    }

    /// Declares the input that stays high after that.
    pub fn dropped(&self, m: &mut Module) -> Expr {
        m.input("dropped", self.geometry.stops_early.into(), "the attempt has been stopped").any()
    }

    /// A `signal` that only a core with early termination has, and that is low in any other.
    pub fn if_stops(&self, signal: impl FnOnce() -> Expr) -> Expr {
        if self.geometry.stops_early { signal() } else { flag(false) }
    }

    /// The names of `tvalid`, `tlast` and `tready` of the stream that feeds the turns.
    pub fn turn_handshake(&self) -> [&'static str; 3] {
        match self.geometry.has_entrance {
            true => ["handover_valid", "handover_last", "handover_ready"],
            false => ["s_axis_llr_tvalid", "s_axis_llr_tlast", "s_axis_llr_tready"],
        }
    }

    pub fn start(&self, m: &mut Module) -> Expr {
        m.input("start", 1, "an attempt begins")
    }
}
