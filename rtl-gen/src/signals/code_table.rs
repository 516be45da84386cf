//! A table of all codes: a ROM for those built in, a RAM for those written over the bus, and one
//! for those that the core builds.
//!
//! All three are addressed by the code's number above the entry's, and give the entry a cycle
//! later. A table is no block of its own: the input stream, the sequencer, the permuter, the CRC
//! check and the output stream each hold one table.

use std::collections::BTreeSet;

use polargen_spec::core_spec::Extent;
use polargen_spec::design::{Core, CoreRole};
use polargen_spec::program::{CodeBook, EntryField, Instruction, NodeStep, Pass, Table, Tables};

use super::field::Field;
use super::table_writes::{
    built_prefix, built_signals_of, built_slot, sized_slot, store_signals_of,
};
use crate::builder::{
    Expr, Module, RamRead, RamWrite, RomEntry, bits_for, concat, flag, mux, named, zeros,
};

/// The tables of one kind of core, as the blocks that hold them see them.
#[derive(Clone, Copy)]
pub(crate) struct CodeTables<'a> {
    pub book: &'a CodeBook,
    /// What stands before the names of the [`store_signals`](Self::store_signals).
    pub store_prefix: &'static str,
}

impl<'a> CodeTables<'a> {
    pub fn of(core: &'a Core) -> Self {
        Self {
            book: core.book(),
            store_prefix: if core.role == CoreRole::Front { "front_" } else { "" },
        }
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
            .map(|code| code.entries(Table::Descriptor, self.book.core().geometry)[0][index]);
        let first = values.next()? % (1 << width);
        (width == 0 || (!self.book.core().extent.is_open() && values.all(|value| value == first)))
            .then(|| named(&format!("CODE_{}", name.to_uppercase()), first, width))
    }

    /// A descriptor's field for the frame at `source`: a constant if it can be, or else an input.
    pub fn code_field(&self, m: &mut Module, source: &str, name: &str) -> Expr {
        self.fixed_code_field(name).unwrap_or_else(|| {
            m.input(
                &format!("{source}_code_{name}"),
                self.code_field_bits(name),
                "a field of the frame's code",
            )
        })
    }

    /// The signals that write an entry of the code store.
    pub fn store_signals(&self) -> [Field; 4] {
        let widest = |size| self.book.widest(size);
        store_signals_of(
            self.book.core().extent,
            self.book.tables().len(),
            widest(CodeBook::offset_bits),
            widest(CodeBook::entry_bits),
        )
    }

    /// What stands before the names of the [`built_signals`](Self::built_signals) of `table`.
    pub fn built_prefix(&self, table: Table) -> String {
        format!("{}{}", self.store_prefix, built_prefix(table))
    }

    /// The signals that write an entry of `table` for the code that is being built.
    pub fn built_signals(&self, table: Table) -> [Field; 3] {
        built_signals_of(self.book.offset_bits(table), self.book.entry_bits(table))
    }
}

fn describe_instruction(instruction: Instruction) -> String {
    let Instruction { pass, stage, node, node_stage, commit, descents, fuses, early, .. } =
        instruction;
    let parts = [
        (descents > 0).then(|| format!("F from {}", instruction.source_stage().size())),
        (node != NodeStep::Idle).then(|| format!("{node:?} of {}", node_stage.size())),
        (node != NodeStep::Idle && instruction.checks).then(|| "parity check".to_owned()),
        (pass != Pass::Idle).then(|| format!("{pass:?} of {}", stage.size())),
        fuses.then(|| format!("F of {}", stage.child().size())),
        (early != NodeStep::Idle).then(|| format!("starts {early:?}")),
        commit.then(|| "commit".to_owned()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn describe(table: Table, code: &Tables, offset: usize) -> String {
    match table {
        Table::Descriptor => format!("{} bits", code.descriptor.root.size()),
        Table::Program => describe_instruction(code.program[offset]),
        Table::Syndrome => format!("row {offset}"),
        Table::Output => {
            let entry = code.output_chunks[offset];
            format!("bits {:08b} of chunk {}", entry.mask, entry.chunk)
        }
        Table::Graph => format!("swaps {:?}", code.graphs[offset].graph.permutation.swaps()),
    }
}

/// The entry of the built-in codes that `read` addresses, a cycle later.
fn built_in(m: &mut Module, code_tables: CodeTables, table: Table, read: RamRead) -> Expr {
    let RamRead { enable, address } = read;
    let book = code_tables.book;
    let mut entries = Vec::new();
    for (number, code) in book.built_in().iter().enumerate() {
        let owner =
            if book.built_in().len() > 1 { format!("code {number}: ") } else { String::new() };
        entries.extend(code.entries(table, book.core().geometry).iter().enumerate().map(
            |(offset, values)| RomEntry {
                index: number << book.offset_bits(table) | offset,
                value: Expr::from_bits(book.pack(table, values)),
                comment: owner.clone() + &describe(table, code, offset),
            },
        ));
    }
    if address.width() == 0 {
        return entries.remove(0).value;
    }
    let mut rom = match table {
        Table::Descriptor => {
            Module::new("descriptor_rom", "The sizes and the rate matching of each code.")
        }
        Table::Program => {
            Module::new("program_rom", "The program, compiled from the code's frozen bits.")
        }
        Table::Syndrome => {
            Module::new("syndrome_rom", "For each bit of u, what it adds to the CRC's syndrome.")
        }
        Table::Output => {
            Module::new("payload_rom", "Where the payload's bits stand in the winner's rows.")
        }
        Table::Graph => Module::new("graph_rom", "The factor graph of each attempt."),
    };
    let mut names: Vec<&str> = book
        .fields(table)
        .iter()
        .filter(|field| field.width > 0)
        .map(|field| field.name)
        .rev()
        .collect();
    names.dedup();
    let reads = rom.input("enable", 1, "an entry is read");
    let input = rom.input(
        "address",
        address.width(),
        "the code's number above the entry's; the entry appears a cycle later",
    );
    rom.rom("entry", RamRead { enable: reads, address: input }, entries);
    rom.expose("entry", &format!("{{{}}}", names.join(", ")));
    m.instance("built_in", &rom.finish(), &[("enable", enable), ("address", address)])
}

/// How a table is written.
pub(crate) struct Writers {
    /// The code store's write port: the prefix of its signals' names, the signals, and this table's
    /// bit in the enable signal.
    pub store: (&'static str, [Field; 4], usize),
    /// The code builder's write port: the prefix of its signals' names, and the signals.
    pub built: (String, [Field; 3]),
    /// The slot that the code builder writes.
    pub built_slot: Field,
    /// Whether the built codes lie in several small RAMs, and not in one.
    pub is_banked: bool,
}

/// The address bits of a bank of a pipelined core's table. A block RAM is this deep at its usual
/// widths, so a deeper bank would hide a multiplexer from the pipeline, which could not cut it.
const BANK_ADDRESS_BITS: usize = 11;

/// The entry that `read` addresses of a `code` that the core has built, a cycle later.
///
/// A code's place in the RAM is the low bits of its number, which differ for all slots. So the
/// reader needs no arithmetic.
fn cached(m: &mut Module, extent: Extent, writers: &Writers, code: &Expr, read: RamRead) -> Expr {
    let slot = writers.built_slot.input(m, "");
    let (prefix, signals) = &writers.built;
    let [enable, offset, data] = signals.map(|field| field.input(m, prefix));
    let places = 1 << slot.width();
    let first_place = extent.first_cached_code() % places;
    let read_place = code.low(slot.width());
    let written_place = named("FIRST_CACHED_PLACE", first_place, slot.width()) + &slot;
    let written_place = m.wire("written_place", written_place);

    let in_bank_bits = match writers.is_banked {
        true => BANK_ADDRESS_BITS.saturating_sub(offset.width()).min(slot.width()),
        false => slot.width(),
    };
    let bank_of_slot = |slot: usize| ((first_place + slot) % places) >> in_bank_bits;
    let banks: BTreeSet<usize> = (0..extent.cached).map(bank_of_slot).collect();
    let mut entry = zeros(data.width());
    for &bank in &banks {
        let name = if banks.len() > 1 { format!("cached_{bank}") } else { "cached".to_owned() };
        let holds = |place: &Expr| place.above(in_bank_bits).equals(bank) | flag(banks.len() == 1);
        let write = RamWrite {
            enable: &enable & holds(&written_place),
            address: concat([&offset, &written_place.low(in_bank_bits)]),
            data: data.clone(),
        };
        let read = RamRead {
            enable: &read.enable & holds(&read_place),
            address: concat([&read.address, &read_place.low(in_bank_bits)]),
        };
        let word = m.shared_ram(&name, write, read);
        entry = match banks.len() {
            1 => word,
            _ => entry | word.only_if(m.delay(&format!("was_{name}"), holds(&read_place))),
        };
    }
    entry
}

/// The entry of `code` that `read` addresses, for the cycle after. For a built-in code, the result
/// is the given `entry`.
pub(crate) fn of_any_code(
    m: &mut Module,
    extent: Extent,
    writers: &Writers,
    code: &Expr,
    read: RamRead,
    mut entry: Expr,
) -> Expr {
    let offset = &read.address;
    let is_cached = code.reaches(extent.first_cached_code()) & flag(extent.cached > 0);
    let is_cached = m.wire("is_cached", is_cached);
    if extent.slots > 0 {
        let (prefix, signals, table) = writers.store;
        let [enable, slot, place, data] = signals.map(|field| field.input(m, prefix));
        let write = RamWrite {
            enable: m.wire("is_written", enable.bit(table)),
            address: concat([&place.low(offset.width()), &slot]),
            data: data.low(entry.width()),
        };
        let first_slot = named("FIRST_SLOT", extent.codes, code.width());
        let is_slot = m.wire("is_slot", !code.less_than(&first_slot) & !&is_cached);
        let slot = m.wire("slot", code - first_slot).low(slot.width());
        let read = RamRead { enable: &read.enable & &is_slot, address: concat([offset, &slot]) };
        let written = m.shared_ram("written", write, read);
        let was_slot = m.delay("was_slot", is_slot);
        entry = m.wire("entry", mux(was_slot, written, entry));
    }
    if extent.cached > 0 {
        // A descriptor is read for any code, since its code's number comes late in the cycle.
        let enable = &read.enable & (&is_cached | flag(offset.width() == 0));
        let read = RamRead { enable, address: offset.clone() };
        let cached = cached(m, extent, writers, code, read);
        let was_cached = m.delay("was_cached", is_cached);
        entry = m.wire("any_entry", mux(was_cached, cached, entry));
    }
    entry
}

/// The fields of the entry of `code` that `read` addresses, for the cycle after.
pub(crate) fn look_up(
    m: &mut Module,
    code_tables: CodeTables,
    table: Table,
    code: &Expr,
    read: RamRead,
) -> Vec<Expr> {
    let address =
        concat([&read.address, &code.low(bits_for(code_tables.book.core().extent.codes))]);
    let entry = built_in(m, code_tables, table, RamRead { enable: read.enable.clone(), address });
    let extent = code_tables.book.core().extent;
    let writers = Writers {
        store: (code_tables.store_prefix, code_tables.store_signals(), table as usize),
        built: (code_tables.built_prefix(table), code_tables.built_signals(table)),
        built_slot: if table == Table::Descriptor {
            sized_slot(extent)
        } else {
            built_slot(extent)
        },
        is_banked: code_tables.book.core().style.pipeline_depth > 1,
    };
    let entry = of_any_code(m, extent, &writers, code, read, entry);
    let fields = code_tables.book.fields(table);
    let mut end = 0;
    let field = |(index, &EntryField { name, width })| {
        end += width;
        let is_repeated = |it: &&EntryField| it.name == name;
        let before = fields[..index].iter().filter(is_repeated).count();
        let is_alone = fields.iter().filter(is_repeated).count() == 1;
        let lane = if is_alone { String::new() } else { format!("_{before}") };
        m.wire(&format!("entry_{name}{lane}"), entry.slice(end - width, width))
    };
    fields.iter().enumerate().map(field).collect()
}
