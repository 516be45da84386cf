//! The blocks that build 5G codes. The cycle model's folder `nr` shows how they join.

mod bit_chooser;
mod build_queue;
mod code_cache;
mod code_writer;
mod column_source;
mod graph_writer;
mod node_finder;
mod nr_sizes;
mod program_writer;
mod row_writer;
mod table_writer;

use std::rc::Rc;

use polargen_spec::code::{CRC_INTERLEAVER, Crc, NrChannel};
use polargen_spec::core_spec::{
    Acceptance, Extent, Forks, Geometry, InputSizes, NrCatalog, RetryPolicy, ScanSpan, Style,
};
use polargen_spec::design::Design;
use polargen_spec::design::ports::Ports;
use polargen_spec::program::Table;
use polargen_spec::program::encoder::Layout;

use super::parts::CoreParts;
use crate::FRONT_FAMILY;
use crate::builder::{
    Expr, Module, RamRead, RomEntry, bits_for, concat, constant, flag, in_family, ones, zeros,
};
use crate::signals::code_table::CodeTables;
use crate::signals::field::Field;
use crate::signals::table_writes::{built_slot, sized_slot};

const PURPOSE: &str = "\
Builds the tables of a 5G code from its channel, A and E.

nr_sizes works out the code's numbers, and its descriptor. From the cycle after build, bit_chooser
walks the reliability sequence in N cycles, and then scans the positions in their order, in at most
N more. Behind the scan, column_source gives the syndrome columns, and a code_writer for each kind
of core writes that core's tables. In a pool, build_queue holds the numbers until the builder is
free.";

const ENCODER_PURPOSE: &str = "\
Builds an encoder's tables of a 5G code from its channel, A and E. nr_sizes, bit_chooser and
column_source work as in the decoder, and row_writer follows their scan.";

/// What stands before the names of the signals that concern a new code ahead of a build queue.
const NEW: &str = "new_";

const BUILD: &str = "the building of a code begins";

/// The width of a mark. Its codes are 0 for frozen, 1 for a parity check, 2 for a strong message
/// bit and 3 for a weak one.
const MARK_BITS: usize = 2;
const MARK: &str = "0 frozen, 1 parity check, 2 strong message bit, 3 weak message bit";

/// The sizes and the signals that the blocks of the code builder share.
struct CodeBuilder<'a> {
    extent: Extent,
    input_sizes: InputSizes,
    geometry: Geometry,
    forks: Forks,
    acceptance: Acceptance,
    policy: RetryPolicy,
    style: Style,
    code_tables: CodeTables<'a>,
    interface: &'a Ports,
    catalog: &'a NrCatalog,
    /// The encoder's layout, if the blocks build codes for an encoder.
    encoder: Option<Layout>,
    /// Whether a build queue stands between `nr_sizes` and the other blocks.
    is_queued: bool,
    /// The positions that the bit chooser scans.
    scan: ScanSpan,
    /// The width of a position's place in the narrowest word of any tables.
    least_word_stage: usize,
    /// The most frames that can be in flight with one code.
    most_frames: usize,
    has_uplink: bool,
    /// Whether some channel has the CRC's interleaver.
    has_spread_crc: bool,
    /// Widths of a number of message bits, of a number of LLRs, and of a position.
    count_bits: usize,
    llr_bits: usize,
    position_bits: usize,
}

impl<'a> CodeBuilder<'a> {
    /// The builder's sizes for the tables of the core with these `parts`, which the `scan` serves.
    fn new(parts: &CoreParts<'a>, catalog: &'a NrCatalog, scan: ScanSpan) -> Self {
        let has_uplink = catalog.any(|channel| channel == NrChannel::Uci);
        let uplink_bits = NrChannel::Uci.payload_bits().end() + Crc::CRC11.width();
        Self {
            extent: parts.extent,
            input_sizes: parts.input_sizes,
            geometry: parts.geometry,
            forks: parts.forks,
            acceptance: parts.acceptance,
            policy: parts.policy,
            style: parts.style,
            code_tables: parts.code_tables,
            interface: parts.interface,
            catalog,
            encoder: None,
            is_queued: false,
            scan,
            least_word_stage: parts.geometry.word_stage.0,
            // A turn holds up to five frames, and the frame writer one.
            most_frames: 5 * parts.input_sizes.turns + 1,
            has_uplink,
            has_spread_crc: catalog.any(NrChannel::spreads_crc),
            count_bits: bits_for(if has_uplink { uplink_bits } else { CRC_INTERLEAVER.len() } + 1),
            llr_bits: bits_for(catalog.max_e + 1),
            position_bits: bits_for(scan.end(catalog.longest())),
        }
    }

    /// The numbers of the code, as `nr_sizes` gives them. One that no channel needs has no bits.
    fn sizes(&self) -> [Field; 17] {
        let Self { geometry, code_tables, count_bits, position_bits, .. } = *self;
        let uplink = usize::from(self.has_uplink);
        let spare_bits = bits_for(code_tables.book.core().beat_bits);
        [
            ("is_legal", 1, "the standard has such a code, and the core takes it"),
            ("is_uplink", uplink * usize::from(self.has_spread_crc), "the code is of UCI"),
            ("has_parity", uplink, "the code has CRC-6 and three parity-check bits"),
            ("has_light_check", uplink, "a parity-check bit takes the lightest row"),
            ("has_leading_ones", self.has_spread_crc.into(), "24 ones precede the payload's CRC"),
            ("is_split", uplink, "the frame has two segments"),
            ("is_odd", uplink, "the frame's payload has an odd length"),
            ("spare_bits", uplink * spare_bits, "the payload bits in a last beat that is not full"),
            ("message_bits", count_bits, "K: a segment's payload, padding and CRC"),
            ("check_bits", count_bits, "the message bits behind the payload"),
            ("placed_bits", count_bits, "K and the parity-check bits"),
            ("weak_bits", count_bits, "how many placed bits count as weak"),
            ("root", geometry.stage_bits(), "the codeword has 2^root bits"),
            ("last_position", position_bits, "N - 1"),
            ("punctured", position_bits, "the places below this are not sent"),
            ("weakened", position_bits, "the positions below this are frozen"),
            ("last_place", position_bits, "the places above this are shortened"),
        ]
        .map(|(name, width, meaning)| Field::new(name, width, meaning))
    }

    /// Declares the input for the code's number called `name`, one of [`sizes`](Self::sizes).
    fn size(&self, m: &mut Module, name: &str) -> Expr {
        let field = self.sizes().into_iter().find(|field| field.name == name);
        field.expect("a number of the code").input(m, "size_")
    }

    /// The first position of a `span`, in a code whose first information bit is in the word at
    /// `first`.
    fn span_start(&self, span: ScanSpan, first: &Expr) -> Expr {
        let low_bits = span.alignment.map_or(self.position_bits, bits_for);
        concat([zeros(low_bits), first.above(low_bits)])
    }

    /// The last position of a `span`, in a code whose own last position is `last`.
    fn span_last(&self, span: ScanSpan, last: &Expr) -> Expr {
        last | ones(bits_for(span.padded_length)).zero_extend(self.position_bits)
    }

    /// Declares an input that has no bits unless the core builds the programs of other graphs.
    fn graph_input(&self, m: &mut Module, name: &str, width: usize, meaning: &str) -> Expr {
        m.input(name, usize::from(self.geometry.permutes()) * width, meaning)
    }

    /// Declares the input that starts the program of another graph.
    fn restarts(&self, m: &mut Module) -> Expr {
        self.graph_input(m, "restarts", 1, "the program of another graph begins").any()
    }

    fn is_uplink(&self, m: &mut Module) -> Expr {
        self.size(m, "is_uplink").any() | flag(!self.has_spread_crc)
    }

    fn build(&self, m: &mut Module) -> Expr {
        m.input("build", 1, BUILD)
    }

    /// The name of a `signal` between the code cache, `nr_sizes` and the blocks behind them.
    fn at_port(&self, signal: &str) -> String {
        format!("{}{signal}", if self.is_queued { NEW } else { "" })
    }

    /// Declares the inputs for the request's channel, A and E.
    fn request(&self, m: &mut Module) -> [Expr; 3] {
        REQUEST.map(|field| field.input(m, "request_"))
    }

    /// Gives the outputs that write an entry with these `values` into `table`.
    fn write(&self, m: &mut Module, table: Table, enable: Expr, offset: Expr, values: &[Expr]) {
        let code_tables = self.code_tables;
        let fields = code_tables.book.fields(table).into_iter().zip(values);
        let data = concat(fields.map(|(field, value)| value.resized(field.width)));
        for (field, value) in
            code_tables.built_signals(table).into_iter().zip([enable, offset, data])
        {
            let name = format!("{}{}", code_tables.built_prefix(table), field.name);
            m.output(&name, field.meaning, value.resized(field.width));
        }
    }
}

const REQUEST: [Field; 3] = [
    Field { name: "channel", width: 8, meaning: "1 UCI, 2 DCI, 3 BCH, 4 SCI1, 5 SCI2, 6 PSBCH" },
    Field { name: "payload_bits", width: 16, meaning: "A, the payload bits" },
    Field { name: "llrs", width: 16, meaning: "E, the transmitted bits" },
];

/// A module that gives, a cycle after an address, the value that `entries` have there.
fn rom(
    name: &'static str,
    purpose: &'static str,
    [address_bits, width]: [usize; 2],
    entries: impl IntoIterator<Item = (usize, usize)>,
) -> Rc<Module> {
    let mut m = Module::new(name, purpose);
    let enable = m.input("enable", 1, "an entry is read");
    let address = m.input("address", address_bits, "the entry appears a cycle later");
    let entry =
        |(index, value)| RomEntry { index, value: constant(value, width), comment: String::new() };
    m.rom("entry", RamRead { enable, address }, entries.into_iter().map(entry).collect());
    m.expose("entry", "the addressed entry");
    m.finish()
}

/// Adds the code cache and the builder to the top module.
pub(crate) fn add_blocks(m: &mut Module, design: &Design, catalog: &NrCatalog) {
    let scan = design.scan_span();
    let mut builder = CodeBuilder::new(&CoreParts::of_ingress(design), catalog, scan);
    builder.least_word_stage =
        builder.least_word_stage.min(design.list_core.spec.geometry.word_stage.0);
    builder.most_frames += design.arrangement.results().map_or(0, |results| results.places);
    builder.is_queued = design.queues_builds();
    let builder = &builder;
    let mut inner = Module::new("code_builder", PURPOSE);
    for generate in [nr_sizes::generate, bit_chooser::generate, column_source::generate] {
        inner.block(&generate(builder));
    }
    if builder.is_queued {
        inner.block(&build_queue::generate(builder));
    } else {
        let slot = sized_slot(builder.extent).input(&mut inner, "");
        let built = built_slot(builder.extent);
        inner.output(built.name, built.meaning, slot);
    }
    let mut are_done = Vec::new();
    for parts in design.cores().map(CoreParts::of) {
        let prefix = parts.code_tables.store_prefix;
        let writer = code_writer::generate(&CodeBuilder::new(&parts, catalog, scan));
        let writer = if prefix.is_empty() { writer } else { in_family(FRONT_FAMILY, &writer) };
        inner.block_with_prefix(&writer, prefix);
        are_done.push(inner.signal(&format!("{prefix}has_tables")));
    }
    inner.expose_blocks();
    inner.output("has_program", "the programs are written", concat(are_done).all());
    m.block(&code_cache::generate(builder));
    m.block(&inner.finish());
}

/// The code cache and the code builder of an encoder with this `layout`. `parts` holds the
/// decoder's sizes, with the encoder's ports.
pub(crate) fn of_encoder(
    parts: &CoreParts,
    catalog: &NrCatalog,
    layout: Layout,
) -> [Rc<Module>; 2] {
    let builder = &CodeBuilder {
        encoder: Some(layout),
        least_word_stage: layout.word_stage(),
        ..CodeBuilder::new(parts, catalog, ScanSpan::of_words(layout.word_bits))
    };
    let mut inner = Module::new("code_builder", ENCODER_PURPOSE);
    for generate in [nr_sizes::generate, bit_chooser::generate, column_source::generate] {
        inner.block(&generate(builder));
    }
    inner.block(&row_writer::generate(builder, layout));
    inner.expose_blocks();
    [code_cache::generate(builder), inner.finish()]
}

/// A block of a core that builds short codes of UCI and DCI, and keeps two.
#[cfg(test)]
fn test_block(generate: fn(&CodeBuilder) -> Rc<Module>) -> Rc<Module> {
    test_block_with(generate, &[])
}

/// As [`test_block`], with further `changes` to the core.
#[cfg(test)]
fn test_block_with(generate: fn(&CodeBuilder) -> Rc<Module>, changes: &[&str]) -> Rc<Module> {
    let nr_any = r#"nr_any={"channels": ["uci", "dci"], "max_e": 64, "slots": 2}"#;
    let changes = [&[nr_any, "hardware.processing_elements=8"], changes].concat();
    let design = super::fixture::design(&changes);
    let parts = CoreParts::of_decoder(&design);
    let builder = CodeBuilder::new(&parts, design.catalog().unwrap(), design.scan_span());
    generate(&CodeBuilder { is_queued: design.queues_builds(), ..builder })
}
