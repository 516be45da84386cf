//! The blocks that write the tables of one kind of core.

use std::rc::Rc;

use polargen_spec::core_spec::ScanSpan;

use super::{CodeBuilder, graph_writer, node_finder, program_writer, table_writer};
use crate::builder::{Expr, Module, bits_for, constant, flag, mux};

const PURPOSE: &str = "\
Writes the tables of one kind of core, from the part of the scan that they cover.

table_writer writes the syndrome table and the output table, and node_finder and program_writer the
program. In a core that permutes, graph_writer has those two write a program for each graph.";

/// The signals that the writer's blocks get as they are for its own core.
const OWN: &[&str] = &["scanned", "scan_start", "size_root", "size_last_position"];

/// Whether the position that the scan shows lies from `start` to `last`.
fn is_within(
    m: &mut Module,
    builder: &CodeBuilder,
    scanned: &Expr,
    [start, last]: [&Expr; 2],
) -> Expr {
    let opens = m.input("scan_opens", 1, "the scan begins in the next cycle");
    let first = m.input("scan_start", builder.position_bits, "the scan's first position");
    let position = m.register("position", builder.position_bits);
    m.update(&position, [(&opens, first), (scanned, position.increment())]);
    !position.less_than(start) & !(position & !last).any()
}

pub(crate) fn generate(builder: &CodeBuilder) -> Rc<Module> {
    let CodeBuilder { geometry, code_tables, .. } = *builder;
    let mut m = Module::new("code_writer", PURPOSE);
    let span = ScanSpan::of(code_tables.book.core());
    let scanned = m.input("scanned", 1, "scanned_mark has the next position's mark");
    let meaning = "the start of the first word that holds information";
    let first = m.input("first_chosen", builder.position_bits, meaning);
    let [root, last] = ["root", "last_position"].map(|name| builder.size(&mut m, name));
    let start = m.wire("own_scan_start", builder.span_start(span, &first));
    let last = m.wire("own_size_last_position", builder.span_last(span, &last));
    let least_root = bits_for(span.padded_length);
    m.wire(
        "own_size_root",
        mux(root.reaches(least_root), &root, constant(least_root, root.width())),
    );
    m.wire("code_root", root);
    let is_own = match span == builder.scan {
        true => flag(true),
        false => is_within(&mut m, builder, &scanned, [&start, &last]),
    };
    m.wire("own_scanned", scanned & is_own);

    for generate in [table_writer::generate, node_finder::generate, program_writer::generate] {
        m.block_behind(&generate(builder), "own_", OWN);
    }
    let mut is_done = m.signal("has_program");
    if geometry.permutes() {
        m.block(&graph_writer::generate(builder));
        is_done = is_done & m.signal("has_graphs");
    }
    let prefix = code_tables.store_prefix;
    m.expose_blocks_if(|name| name.starts_with(&format!("{prefix}built_")));
    m.output(&format!("{prefix}has_tables"), "the core's tables are written", is_done);
    m.finish()
}
