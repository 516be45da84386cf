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

mod bit_chooser;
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
use crate::core_spec::{CoreSpec, NrCatalog, ScanSpan};
use crate::design::Design;
use crate::program::{Table, Tables};
use bit_chooser::BitChooser;
use code_writer::CodeWriter;
use column_source::ColumnSource;

use nr_sizes::{NrSizes, Sizes};

use row_writer::RowWriter;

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
    /// The writer for each of [`Design::cores`]; none in an encoder.
    pub(crate) writers: Vec<CodeWriter>,
    /// The core whose descriptor the ingress reads.
    first_core: CoreSpec,
    /// In an encoder, stands in for the `writers`.
    row_writer: Option<RowWriter>,
}

impl CodeBuilder {
    /// The builder of the decoder of a `design`, or with `encoder_bits` that of an encoder with words
    /// of that width.
    fn new(design: &Design, catalog: &NrCatalog, encoder_bits: Option<usize>) -> Self {
        let cores = design.cores().filter(|_| encoder_bits.is_none());
        Self {
            nr_sizes: NrSizes::new(),
            bit_chooser: BitChooser::new(
                encoder_bits.map_or(design.scan_span(), ScanSpan::of_words),
            ),
            column_source: ColumnSource::default(),
            writers: cores.map(|core| CodeWriter::new(&core.spec, catalog)).collect(),
            first_core: design.first_core().spec.clone(),
            row_writer: encoder_bits.map(|_| RowWriter::default()),
        }
    }

    /// Whether all tables but the descriptor are written.
    fn is_done(&self) -> bool {
        self.writers.iter().all(CodeWriter::is_done)
            && self.row_writer.is_none_or(RowWriter::is_done)
            && self.nr_sizes.is_done()
    }

    /// The entries that are written in this cycle, each with its core's place among the `writers`.
    fn entries(&self, sizes: &Sizes) -> Vec<(usize, BuiltEntry)> {
        let mut entries = Vec::new();
        for (core, writer) in self.writers.iter().enumerate() {
            entries.extend(writer.entries(sizes).map(|entry| (core, entry)));
        }
        let first_core = self.writers.len().checked_sub(1).filter(|_| self.is_done());
        entries.extend(
            first_core.map(|core| (core, self.nr_sizes.descriptor(sizes, &self.first_core))),
        );
        entries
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
        self.nr_sizes.clock(build, sizes);
    }
}

/// The code that the cycle model builds for a size that it has not seen.
#[derive(Clone, Debug)]
pub struct BuiltCode {
    /// The tables of each of [`Design::cores`], with every entry that the builder writes. Only those
    /// of the last have a descriptor.
    pub tables: Vec<Tables>,
    /// How much longer the frame waits than one whose code is in the cache.
    pub cycles: usize,
}

/// Offers a frame of this `size` to the code cache of a `design`, and returns the code that it
/// builds. Returns `None` if the design has no cache, or the cache builds no code for the size.
pub fn build_code(design: &Design, size: CodeSize) -> Option<BuiltCode> {
    let geometries: Vec<_> = design.cores().map(|core| core.spec.geometry).collect();
    let mut cache = CodeCache::new(design)?;
    let mut tables = vec![Tables::default(); geometries.len()];
    let mut wait = |cache: &mut CodeCache| {
        let mut cycles = 0;
        while cache.lookup().is_none() {
            for (core, BuiltEntry { table, offset, values }) in cache.entries() {
                tables[core].set(table, offset, &values, geometries[core]);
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
