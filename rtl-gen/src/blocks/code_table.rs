//! A table of all codes: a ROM for those built in, a RAM for those written over the bus, and one
//! for those that the core builds.
//!
//! All are addressed by the code's number above the entry's, and give the entry a cycle later. It
//! is no block of its own: the input stream, the sequencer, the permuter, the CRC check and
//! the output stream each hold one table.

use polargen_hw_model::schedule::{EntryField, Instruction, NodeStep, Pass, Table, Tables};

use super::shape::{Field, Shape};
use crate::builder::{
    Expr, Module, RamRead, RamWrite, RomEntry, bits_for, concat, flag, mux, named,
};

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

/// The entry at `address` of the built-in codes, a cycle later.
fn built_in(m: &mut Module, shape: &Shape, table: Table, read: RamRead) -> Expr {
    let RamRead { enable, address } = read;
    let book = &shape.book;
    let mut entries = Vec::new();
    for (number, code) in book.built_in().iter().enumerate() {
        let owner =
            if book.built_in().len() > 1 { format!("code {number}: ") } else { String::new() };
        entries.extend(code.entries(table, shape.geometry).iter().enumerate().map(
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
pub(super) struct Writers {
    /// What stands before the names of the store's signals, those, and the table's bit in the
    /// first.
    pub store: (&'static str, [Field; 4], usize),
    /// The same for the signals of the code builder.
    pub built: (String, [Field; 3]),
}

/// The entry that `read` addresses of a `code` that the core has built, a cycle later.
fn cached(m: &mut Module, shape: &Shape, writers: &Writers, code: &Expr, read: RamRead) -> Expr {
    let slot = shape.built_slot().input(m, "");
    let (prefix, signals) = &writers.built;
    let [enable, offset, data] = signals.map(|field| field.input(m, prefix));
    let first = named("FIRST_CACHED_CODE", shape.first_cached_code(), code.width());
    let own = m.wire("cached_slot", code - first).low(slot.width());
    let read = RamRead { address: concat([&read.address, &own]), ..read };
    m.shared_ram("cached", RamWrite { enable, address: concat([offset, slot]), data }, read)
}

/// The entry of `code` that `read` addresses, for the cycle after. If it is built in, that is
/// `entry`.
pub(super) fn of_any_code(
    m: &mut Module,
    shape: &Shape,
    writers: &Writers,
    code: &Expr,
    read: RamRead,
    mut entry: Expr,
) -> Expr {
    let offset = &read.address;
    let is_cached = code.reaches(shape.first_cached_code()) & flag(shape.extent.cached > 0);
    let is_cached = m.wire("is_cached", is_cached);
    if shape.extent.slots > 0 {
        let (prefix, signals, table) = writers.store;
        let [enable, slot, place, data] = signals.map(|field| field.input(m, prefix));
        let write = RamWrite {
            enable: m.wire("is_written", enable.bit(table)),
            address: concat([&place.low(offset.width()), &slot]),
            data: data.low(entry.width()),
        };
        let first_slot = named("FIRST_SLOT", shape.extent.codes, code.width());
        let is_slot = m.wire("is_slot", !code.less_than(&first_slot) & !&is_cached);
        let slot = m.wire("slot", code - first_slot).low(slot.width());
        let read = RamRead { enable: &read.enable & &is_slot, address: concat([offset, &slot]) };
        let written = m.shared_ram("written", write, read);
        let was_slot = m.delay("was_slot", is_slot);
        entry = m.wire("entry", mux(was_slot, written, entry));
    }
    if shape.extent.cached > 0 {
        let read = RamRead { enable: &read.enable & &is_cached, address: offset.clone() };
        let cached = cached(m, shape, writers, code, read);
        let was_cached = m.delay("was_cached", is_cached);
        entry = m.wire("any_entry", mux(was_cached, cached, entry));
    }
    entry
}

/// The fields of the entry of `code` that `read` addresses, for the cycle after.
pub(super) fn look_up(
    m: &mut Module,
    shape: &Shape,
    table: Table,
    code: &Expr,
    read: RamRead,
) -> Vec<Expr> {
    let address = concat([&read.address, &code.low(bits_for(shape.extent.codes))]);
    let entry = built_in(m, shape, table, RamRead { enable: read.enable.clone(), address });
    let writers = Writers {
        store: (shape.store_prefix(), shape.store_signals(), table as usize),
        built: (Shape::built_prefix(table), shape.built_signals(table)),
    };
    let entry = of_any_code(m, shape, &writers, code, read, entry);
    let fields = shape.book.fields(table);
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
