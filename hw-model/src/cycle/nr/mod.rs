//! The blocks with which a core with `nr_any` builds a code's tables from its size.
//!
//! ```text
//! code_cache ─▶ nr_sizes ─▶ bit_chooser ─┬─▶ column_source ─▶ table_writer ─▶ syndromes, output
//!                  │                     ╰─▶ node_finder ─▶ program_writer ─▶ programs
//!                  ╰─▶ descriptor                 ╰──── graph_writer ────╯ ─▶ graphs
//! ```
//!
//! The bit chooser first walks the reliability sequence, in N cycles. It then scans the positions
//! in their order, in at most N more, while the blocks behind it write the tables. They are those
//! that [`Tables::new`] compiles for the same core. A front has its own `code_writer` with those
//! blocks, which works beside that of the list cores.
//!
//! In a pool, `build_queue` stands between `nr_sizes` and the bit chooser. A frame then needs only
//! its descriptor to enter, and waits for the other tables in the frame store.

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

pub(crate) use code_cache::{CodeCache, Lookup};

use crate::code::CodeSize;
use crate::core_spec::{NrCatalog, ScanSpan};
use crate::design::Design;
use crate::program::{Table, Tables};
use crate::timing::stream::BuildCycles;
use bit_chooser::BitChooser;
use code_writer::CodeWriter;
use column_source::ColumnSource;
use nr_sizes::Sizes;
use row_writer::RowWriter;

/// An entry that is on the write port of its table.
#[derive(Clone, Debug)]
pub(crate) struct BuiltEntry {
    pub table: Table,
    pub offset: usize,
    pub values: Vec<usize>,
}

/// An entry with the place of its table.
#[derive(Clone, Debug)]
pub(crate) struct TableWrite {
    /// The place of the table's core in [`Design::cores`].
    pub core: usize,
    pub slot: usize,
    pub entry: BuiltEntry,
}

/// Joins the blocks that build all of a code's tables but its descriptor. It has no register of its
/// own.
#[derive(Clone, Debug)]
pub(crate) struct CodeBuilder {
    pub(crate) bit_chooser: BitChooser,
    pub(crate) column_source: ColumnSource,
    /// The writer for each of [`Design::cores`]; none in an encoder.
    pub(crate) writers: Vec<CodeWriter>,

    /// In an encoder, stands in for the `writers`.
    row_writer: Option<RowWriter>,
}

impl CodeBuilder {
    /// The builder of the decoder of a `design`, or with `encoder_bits` that of an encoder with
    /// words of that width.
    fn new(design: &Design, catalog: &NrCatalog, encoder_bits: Option<usize>) -> Self {
        let cores = design.cores().filter(|_| encoder_bits.is_none());
        Self {
            bit_chooser: BitChooser::new(
                encoder_bits.map_or(design.scan_span(), ScanSpan::of_words),
            ),
            column_source: ColumnSource::default(),
            writers: cores.map(|core| CodeWriter::new(&core.spec, catalog)).collect(),

            row_writer: encoder_bits.map(|_| RowWriter::default()),
        }
    }

    /// Whether all tables are written.
    fn is_done(&self) -> bool {
        self.writers.iter().all(CodeWriter::is_done)
            && self.row_writer.is_none_or(RowWriter::is_done)
    }

    /// The entries that are written to a `slot` in this cycle.
    fn writes(&self, sizes: &Sizes, slot: usize) -> Vec<TableWrite> {
        let mut writes = Vec::new();
        for (core, writer) in self.writers.iter().enumerate() {
            writes.extend(writer.entries(sizes).map(|entry| TableWrite { core, slot, entry }));
        }
        writes
    }

    /// The clock edge. `build` starts the builder on a code of these `sizes`, which must then stay
    /// as they are.
    fn clock(&mut self, build: bool, sizes: &Sizes) {
        let opening = self.bit_chooser.opening(self.column_source.is_prepared());
        let scanned = self.bit_chooser.scanned();
        if let Some(row_writer) = &mut self.row_writer {
            row_writer.clock(build, scanned.is_some());
        }
        for writer in &mut self.writers {
            writer.clock(build, sizes, &self.bit_chooser, &self.column_source);
        }
        self.column_source.clock(build, sizes, scanned.is_some_and(|mark| mark.is_message()));
        self.bit_chooser.clock(build, sizes, opening);
    }
}

/// The code that the cycle model builds for a size that it has not seen.
#[derive(Clone, Debug)]
pub struct BuiltCode {
    /// The tables of each of [`Design::cores`], with every entry that the builder writes. Only
    /// those of the last have a descriptor.
    pub tables: Vec<Tables>,
    /// How much longer the frame waits than one whose code is in the cache.
    pub cycles: BuildCycles,
}

/// Offers a frame of this `size` to the code cache of a `design`, and returns the code that it
/// builds. Returns `None` if the design has no cache, or the cache builds no code for the size.
pub fn build_code(design: &Design, size: CodeSize) -> Option<BuiltCode> {
    let geometries: Vec<_> = design.cores().map(|core| core.spec.geometry).collect();
    let mut cache = CodeCache::new(design)?;
    let mut tables = vec![Tables::default(); geometries.len()];
    let mut clock = |cache: &mut CodeCache, offered, begins| {
        for TableWrite { core, entry, .. } in cache.writes() {
            tables[core].set(entry.table, entry.offset, &entry.values, geometries[core]);
        }
        cache.clock(false, offered, begins, None);
    };
    let mut wait = |cache: &mut CodeCache| {
        let mut cycles = BuildCycles::default();
        while cache.lookup().is_none() {
            clock(cache, Some(size), false);
            cycles.at_port += 1;
        }
        while cache.pending_slots() != 0 {
            clock(cache, None, false);
            cycles.queued += 1;
        }
        let lookup = cache.lookup();
        clock(cache, Some(size), true);
        matches!(lookup, Some(Lookup::Cached(_))).then_some(cycles)
    };
    let mut cycles = wait(&mut cache)?;
    cycles.at_port -= wait(&mut cache)?.at_port;
    Some(BuiltCode { tables, cycles })
}
