//! The probes of the blocks that build 5G codes.

use super::Recorder;
use super::Source::{Logic, Register};
use crate::cycle::nr::CodeCache;
use crate::program::{CodeBook, Table};

/// The block that writes each table.
const WRITERS: [(&str, &str, Table); 3] = [
    ("u_code_builder.u_table_writer", "syndrome", Table::Syndrome),
    ("u_code_builder.u_table_writer", "output", Table::Output),
    ("u_code_builder.u_program_writer", "program", Table::Program),
];

pub(super) fn record(recorder: &mut Recorder, cache: &CodeCache, book: &CodeBook, has_room: bool) {
    let builder = &cache.builder;
    let entries = cache.entries();
    let entry = |table| entries.iter().find(|entry| entry.table == table);
    let bits = |table| entry(table).map(|it| book.pack(table, &it.values)).unwrap_or_default();
    let scanned = builder.bit_chooser.scanned();
    let node = builder.node_finder.node;
    let stage_bits = super::bits_for(book.core().geometry.root.0 + 1);
    let column = builder.table_writer.has_message_bit().then_some(builder.column_source.column());
    recorder
        .block("u_code_builder.u_nr_sizes")
        .bits(
            Register,
            "built_descriptor_data",
            book.entry_bits(Table::Descriptor),
            bits(Table::Descriptor).into_iter().map(Some),
        )
        .block("u_code_builder.u_bit_chooser")
        .flag(Register, "scanned", scanned.is_some())
        .number(Register, "scanned_mark", 2, scanned.map(|mark| mark as usize))
        .block("u_code_builder.u_column_source")
        .flag(Register, "has_columns", builder.column_source.is_prepared())
        .number(Register, "column", book.core().extent.check_bits, column.map(|it| it as usize))
        .block("u_code_builder.u_node_finder")
        .flag(Register, "has_node", node.is_some())
        .number(Register, "found_stage", stage_bits, node.map(|node| node.stage.0));
    for (block, name, table) in WRITERS {
        let offset = entry(table).map(|entry| entry.offset);
        let data = bits(table).into_iter().map(Some);
        recorder
            .block(block)
            .flag(Register, &format!("built_{name}_write"), offset.is_some())
            .number(Register, &format!("built_{name}_offset"), book.offset_bits(table), offset)
            .bits(Register, &format!("built_{name}_data"), book.entry_bits(table), data);
    }
    recorder.block("u_code_cache").flag(Logic, "cache_has_room", has_room);
}
