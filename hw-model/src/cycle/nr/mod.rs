//! The blocks with which a core with `nr_any` builds a code's four tables from its size.
//!
//! ```text
//! code_cache ─▶ nr_sizes ─▶ bit_chooser ─┬─▶ column_source ─▶ table_writer ─▶ syndromes, output
//!                  │                     ╰─▶ node_finder ─▶ program_writer ─▶ program
//!                  ╰─▶ descriptor
//! ```
//!
//! The bit chooser first walks the reliability sequence, in N cycles. It then scans the positions
//! in their order, in at most N more, while the blocks behind it write the tables. They are those
//! that [`Tables::new`] compiles for the same core.

mod bit_chooser;
mod code_cache;
mod column_source;
mod node_finder;
mod nr_sizes;
mod program_writer;
mod row_writer;
mod table_writer;

pub(crate) use code_cache::{CodeCache, Lookup};

use crate::code::CodeSize;
use crate::core_spec::CoreSpec;
use crate::design::Design;
use crate::program::{Table, Tables};
use bit_chooser::BitChooser;
use column_source::ColumnSource;
use node_finder::NodeFinder;
use nr_sizes::{NrSizes, Sizes};
use program_writer::ProgramWriter;
use row_writer::RowWriter;
use table_writer::TableWriter;

/// An entry that is on the write port of its table.
#[derive(Clone, Debug)]
pub(crate) struct BuiltEntry {
    pub table: Table,
    pub offset: usize,
    pub values: Vec<usize>,
}

/// Joins the blocks that build a code's tables. It has no register of its own.
#[derive(Clone, Debug)]
pub(crate) struct CodeBuilder {
    nr_sizes: NrSizes,
    pub(crate) bit_chooser: BitChooser,
    pub(crate) column_source: ColumnSource,
    pub(crate) table_writer: TableWriter,
    pub(crate) node_finder: NodeFinder,
    program_writer: ProgramWriter,
    /// In an encoder, stands in for the table writer, the node finder and the program writer.
    row_writer: Option<RowWriter>,
}

impl CodeBuilder {
    /// The builder of a decoder, or with `encoder_bits` that of an encoder with words of that
    /// width.
    fn new(core: &CoreSpec, encoder_bits: Option<usize>) -> Self {
        let geometry = core.geometry;
        Self {
            nr_sizes: NrSizes::new(core.input),
            bit_chooser: BitChooser::new(encoder_bits.unwrap_or(geometry.lanes)),
            column_source: ColumnSource::default(),
            table_writer: TableWriter::new(core),
            node_finder: NodeFinder::new(geometry),
            program_writer: ProgramWriter::new(core),
            row_writer: encoder_bits.map(|_| RowWriter::default()),
        }
    }

    /// Whether all tables but the descriptor are written. The program is the last of them to end.
    fn is_done(&self) -> bool {
        self.row_writer.map_or(self.program_writer.is_done(), RowWriter::is_done)
            && self.nr_sizes.is_done()
    }

    /// The entries of the program, syndrome and output tables that are written in this cycle.
    fn entries(&self) -> Vec<BuiltEntry> {
        self.table_writer.entries().chain(self.program_writer.entry()).collect()
    }

    /// The clock edge. `build` starts the builder on a code of these `sizes`, which must then stay
    /// as they are.
    fn clock(&mut self, build: bool, sizes: &Sizes) {
        let opening = self.bit_chooser.opening(self.column_source.is_prepared());
        let scanned = self.bit_chooser.scanned();
        if let Some(row_writer) = &mut self.row_writer {
            row_writer.clock(build, scanned.is_some());
        } else {
            let node = self.node_finder.node;
            let takes_node = self.program_writer.wants_node();
            self.program_writer.clock(build, sizes.root, node);
            self.node_finder.clock(sizes.root, opening, scanned, takes_node);
            self.table_writer.clock(sizes, opening, scanned, &self.column_source);
        }
        self.column_source.clock(build, sizes, scanned.is_some_and(|mark| mark.is_message()));
        self.bit_chooser.clock(build, sizes, opening);
        self.nr_sizes.clock(build, sizes);
    }
}

/// The code that the cycle model builds for a size that it has not seen.
#[derive(Clone, Debug)]
pub struct BuiltCode {
    /// The tables, with every entry that the builder writes.
    pub tables: Tables,
    /// How much longer the frame waits than one whose code is in the cache.
    pub cycles: usize,
}

/// Offers a frame of this `size` to the code cache of a `design`, and returns the code that it
/// builds. Returns `None` if the design has no cache, or the cache builds no code for the size.
pub fn build_code(design: &Design, size: CodeSize) -> Option<BuiltCode> {
    let geometry = design.list_core.spec.geometry;
    let mut cache = CodeCache::new(design)?;
    let mut tables = Tables::default();
    let mut wait = |cache: &mut CodeCache| {
        let mut cycles = 0;
        while cache.lookup().is_none() {
            for BuiltEntry { table, offset, values } in cache.entries() {
                tables.set(table, offset, &values, geometry);
            }
            cache.clock(false, Some(size), false, None);
            cycles += 1;
        }
        let lookup = cache.lookup();
        cache.clock(false, Some(size), true, None);
        matches!(lookup, Some(Lookup::Cached(_))).then_some(cycles)
    };
    let cycles = wait(&mut cache)? - wait(&mut cache)?;
    Some(BuiltCode { tables, cycles })
}
