//! The probes of the blocks that build 5G codes.

use super::Recorder;
use super::Source::{Logic, Register};
use crate::cycle::control::control_registers::ControlRegisters;
use crate::cycle::nr::{CodeCache, TableWrite};
use crate::program::{CodeBook, Table};

/// The block of a code writer that writes each table.
const WRITERS: [(&str, &str, Table); 4] = [
    ("u_table_writer", "syndrome", Table::Syndrome),
    ("u_table_writer", "output", Table::Output),
    ("u_program_writer", "program", Table::Program),
    ("u_graph_writer", "graph", Table::Graph),
];

/// What stands before the names of the signals, and of the code writer, of each of the cores.
const PREFIXES: [&str; 2] = ["", "front_"];

/// Adds the probes of the code writer of the `core` with this number and this `book`.
fn record_writer(recorder: &mut Recorder, cache: &CodeCache, core: usize, book: &CodeBook) {
    let prefix = PREFIXES[core];
    let scope = format!("u_code_builder.u_{prefix}code_writer");
    let node = cache.builder.writers[core].node_finder.node;
    recorder
        .block(format_args!("{scope}.u_node_finder"))
        .flag(Register, "has_node", node.is_some())
        .number(
            Register,
            "found_stage",
            book.core().geometry.stage_bits(),
            node.map(|it| it.stage.0),
        );
    for (block, name, table) in WRITERS.into_iter().filter(|it| book.tables().contains(&it.2)) {
        let (offset, data) = written(cache, core, book, table);
        let name = format!("{prefix}built_{name}");
        let source = if table == Table::Graph { Logic } else { Register };
        recorder
            .block(format_args!("{scope}.{block}"))
            .flag(source, &format!("{name}_write"), offset.is_some())
            .number(source, &format!("{name}_offset"), book.offset_bits(table), offset)
            .bits(source, &format!("{name}_data"), book.entry_bits(table), data);
    }
}

/// The offset and the bits of the entry that is written to a `table` of a `core` in this cycle.
fn written(
    cache: &CodeCache,
    core: usize,
    book: &CodeBook,
    table: Table,
) -> (Option<usize>, Vec<Option<bool>>) {
    let is_own = |write: &TableWrite| (write.core, write.entry.table) == (core, table);
    let entry = cache.writes().into_iter().find(is_own).map(|write| write.entry);
    let bits = entry.iter().flat_map(|entry| book.pack(table, &entry.values)).map(Some);
    (entry.as_ref().map(|entry| entry.offset), bits.collect())
}

pub(super) fn record(
    recorder: &mut Recorder,
    cache: &CodeCache,
    control: &ControlRegisters,
    has_room: bool,
) {
    let builder = &cache.builder;
    let first_core = builder.writers.len() - 1;
    let book = control.first_book();
    let scanned = builder.bit_chooser.scanned();
    let has_column = builder.writers[0].table_writer.has_message_bit();
    let column = has_column.then_some(builder.column_source.column());
    recorder
        .block("u_code_builder.u_nr_sizes")
        .bits(
            Register,
            &format!("{}built_descriptor_data", PREFIXES[first_core]),
            book.entry_bits(Table::Descriptor),
            written(cache, first_core, book, Table::Descriptor).1,
        )
        .block("u_code_builder.u_bit_chooser")
        .flag(Register, "scanned", scanned.is_some())
        .number(Register, "scanned_mark", 2, scanned.map(|mark| mark as usize))
        .block("u_code_builder.u_column_source")
        .flag(Register, "has_columns", builder.column_source.is_prepared())
        .number(Register, "column", book.core().extent.check_bits, column.map(|it| it as usize));
    for (core, book) in [control.list_book(), book].into_iter().enumerate().take(first_core + 1) {
        record_writer(recorder, cache, core, book);
    }
    if let Some(queue) = &cache.queue {
        let slots = book.core().extent.cached;
        recorder
            .block("u_code_builder.u_build_queue")
            .flag(Register, "build", queue.starts())
            .number(Register, "pending_slots", slots, Some(queue.pending as usize));
    }
    recorder.block("u_code_cache").flag(Logic, "cache_has_room", has_room);
}
