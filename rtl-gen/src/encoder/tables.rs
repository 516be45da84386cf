//! The tables of all codes of an encoder, each in a module of its own.

use polargen_spec::program::encoder::{Layout, Table};

use super::Encoder;
use crate::builder::{Expr, Module, RamRead, RomEntry, bits_for, concat, snake_case, zeros};
use crate::signals::code_table::{Writers, of_any_code};
use crate::signals::field::Field;
use crate::signals::table_writes::{built_prefix, built_signals_of, sized_slot, store_signals_of};

/// The signals that write an entry of a slot of the code store.
pub(super) fn store_signals(core: &Encoder) -> [Field; 4] {
    let widest = |size| core.layout.widest(size);
    store_signals_of(
        core.layout.extent,
        Table::ALL.len(),
        widest(Layout::offset_bits),
        widest(Layout::entry_bits),
    )
}

/// The signals that write an entry of `table` for the code that is being built.
pub(crate) fn built_signals(layout: Layout, table: Table) -> [Field; 3] {
    built_signals_of(layout.offset_bits(table), layout.entry_bits(table))
}

fn module_of(table: Table) -> Module {
    match table {
        Table::Header => {
            Module::new("header_table", "The sizes and the rate matching of each code.")
        }
        Table::Intake => Module::new(
            "intake_table",
            "For each row: the payload bits before it, and those that it needs.",
        ),
        Table::Placement => {
            Module::new("placement_table", "For each bit of a row: its kind, and its source.")
        }
        Table::Column => {
            Module::new("column_table", "For each payload bit of a row: what it adds to the CRC.")
        }
    }
}

fn rom_entries(core: &Encoder, table: Table) -> Vec<RomEntry> {
    let mut entries = Vec::new();
    for (number, code) in core.built_in.iter().enumerate() {
        entries.extend(code.entries(table).iter().enumerate().map(|(offset, values)| RomEntry {
            index: number << core.layout.offset_bits(table) | offset,
            value: Expr::from_bits(core.layout.pack(table, values)),
            comment: format!("code {number}, entry {offset}"),
        }));
    }
    entries
}

/// Adds `table` to `parent`, which has the signal `code` and must give the `reads` of the table.
/// Returns the fields of the entry, for the cycle after.
pub(super) fn add(parent: &mut Module, core: &Encoder, table: Table) -> Vec<Expr> {
    let layout = core.layout;
    let name = snake_case(table);
    let mut entry = zeros(0);
    if layout.entry_bits(table) > 0 {
        let mut m = module_of(table);
        let code = m.input("code", layout.extent.code_bits(), "the code's number");
        let enable = m.input(&format!("reads_{name}"), 1, "an entry is read");
        let offset =
            m.input(&format!("{name}_offset"), layout.offset_bits(table), "the row to read");
        let address = concat([&offset, &code.low(bits_for(layout.extent.codes))]);
        let mut entries = rom_entries(core, table);
        let built_in = match address.width() {
            0 => entries.remove(0).value,
            _ => m.rom("built_in", RamRead { enable: enable.clone(), address }, entries),
        };
        let writers = Writers {
            store: ("", store_signals(core), table as usize),
            built: (built_prefix(table), built_signals(layout, table)),
            built_slot: sized_slot(layout.extent),
            is_banked: false,
        };
        entry = of_any_code(
            &mut m,
            layout.extent,
            &writers,
            &code,
            RamRead { enable, address: offset },
            built_in,
        );
        let is_constant = layout.extent.code_bits() + layout.offset_bits(table) == 0;
        if !is_constant {
            m.output(&format!("{name}_entry"), "the entry read, a cycle later", entry);
            parent.block(&m.finish());
            entry = parent.signal(&format!("{name}_entry"));
        }
    }
    let field =
        |low: &mut usize, width| Some(entry.slice(std::mem::replace(low, *low + width), width));
    layout.fields(table).iter().map(|it| it.width).scan(0, field).collect()
}

/// Says when `table` is read, and at which `offset`.
pub(super) fn reads(m: &mut Module, table: Table, enable: &Expr, offset: &Expr) {
    m.wire(&format!("reads_{}", snake_case(table)), enable);
    m.wire(&format!("{}_offset", snake_case(table)), offset);
}
