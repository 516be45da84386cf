//! The blocks that write the tables of one kind of core.
//!
//! The scan serves all cores, and each takes the part of it that its own tables cover.

use super::BuiltEntry;
use super::bit_chooser::BitChooser;
use super::column_source::ColumnSource;
use super::graph_writer::GraphWriter;
use super::node_finder::{NodeFinder, Roots};
use super::nr_sizes::Sizes;
use super::program_writer::ProgramWriter;
use super::table_writer::TableWriter;
use crate::code::Stage;
use crate::core_spec::{CoreSpec, NrCatalog, ScanSpan};

#[derive(Clone, Debug)]
pub(crate) struct CodeWriter {
    span: ScanSpan,
    /// The position whose mark the scan shows next.
    position: usize,
    pub table_writer: TableWriter,
    pub node_finder: NodeFinder,
    program_writer: ProgramWriter,
    graph_writer: Option<GraphWriter>,
}

impl CodeWriter {
    pub fn new(core: &CoreSpec, catalog: &NrCatalog) -> Self {
        Self {
            span: ScanSpan::of(core),
            position: 0,
            table_writer: TableWriter::new(core),
            node_finder: NodeFinder::new(core.geometry),
            program_writer: ProgramWriter::new(core),
            graph_writer: core.geometry.permutes().then(|| GraphWriter::new(core, catalog)),
        }
    }

    /// Whether all tables are written. The programs are the last of them to end.
    pub fn is_done(&self) -> bool {
        self.program_writer.is_done() && self.graph_writer.is_none_or(|writer| writer.is_done())
    }

    /// The position of the latest program's first node, once that program is whole.
    fn first_position(&self) -> Option<usize> {
        self.program_writer.is_done().then_some(self.node_finder.first_position)
    }

    /// The entries that are written in this cycle.
    pub fn entries(&self, sizes: &Sizes) -> impl Iterator<Item = BuiltEntry> {
        let graph = self.graph_writer.and_then(|writer| writer.entry(sizes, self.first_position()));
        self.table_writer.entries().chain(self.program_writer.entry()).chain(graph)
    }

    /// The clock edge, which must come before those of the `chooser` and of the `columns`.
    pub fn clock(
        &mut self,
        build: bool,
        sizes: &Sizes,
        chooser: &BitChooser,
        columns: &ColumnSource,
    ) {
        let scan_start = chooser.opening(columns.is_prepared());
        let own = self.span.start(chooser.first)..self.span.end(sizes.root.size());
        let opening = scan_start.map(|_| own.start);
        let scanned = chooser.scanned().filter(|_| own.contains(&self.position));
        self.position =
            scan_start.unwrap_or(self.position + usize::from(chooser.scanned().is_some()));

        let roots = Roots { own: sizes.root, padded: Stage::of_size(own.end) };
        let first_position = self.first_position();
        let restart = self.graph_writer.and_then(|writer| writer.restart(sizes));
        let begun = restart.map(|(_, address)| address).or(build.then_some(0));
        let takes_node = self.program_writer.wants_node();
        self.program_writer.clock(begun, roots.padded, self.node_finder.node);
        self.node_finder.clock(roots, opening, scanned, takes_node);
        restart.inspect(|&(permutation, _)| self.node_finder.restart(permutation));
        self.table_writer.clock(sizes, opening, scanned, columns);
        self.graph_writer.iter_mut().for_each(|writer| writer.clock(build, sizes, first_position));
    }
}
