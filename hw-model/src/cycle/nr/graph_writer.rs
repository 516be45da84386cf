//! Writes the table of a code's graphs, and has a program written for each that is not the natural.
//!
//! The writer goes through the entries in their order. An entry is written in the first cycle in
//! which the program writer is done, since its first word is known only then. If the next entry
//! swaps two index bits, the node finder and the program writer restart in the cycle after. Each
//! program has a fixed address, so an entry can name the next one's before that is written.

use super::BuiltEntry;
use super::nr_sizes::Sizes;
use crate::core_spec::{BuiltGraphs, CoreSpec, Geometry, NrCatalog};
use crate::permutation::{Graph, Permutation};
use crate::program::{GraphEntry, Table};

#[derive(Clone, Copy, Debug)]
pub(crate) struct GraphWriter {
    graphs: BuiltGraphs,
    geometry: Geometry,
    /// The distance between the addresses of two programs.
    stride: usize,
    /// The entry that is written next, until all are.
    due: Option<usize>,
    restarts: bool,
    /// The natural graph's first word that holds information.
    natural_first_word: usize,
}

impl GraphWriter {
    pub fn new(core: &CoreSpec, catalog: &NrCatalog) -> Self {
        Self {
            graphs: BuiltGraphs::of(core),
            geometry: core.geometry,
            stride: catalog.instructions(core.extent),
            due: None,
            restarts: false,
            natural_first_word: 0,
        }
    }

    pub fn is_done(&self) -> bool {
        self.due.is_none()
    }

    /// The graph of an `entry`, and the address of its program.
    fn graph(&self, entry: usize, sizes: &Sizes) -> (Graph, usize) {
        let bit = self.graphs.swapped_bit(sizes.root, entry).filter(|_| sizes.parity_bits == 0);
        (self.graphs.graph(entry, bit), bit.map_or(0, |_| entry * self.stride))
    }

    /// The permutation and the address of a program that begins in this cycle.
    pub fn restart(&self, sizes: &Sizes) -> Option<(Permutation, usize)> {
        let (graph, address) = self.graph(self.due.filter(|_| self.restarts)?, sizes);
        Some((graph.permutation, address))
    }

    /// The entry that is written in this cycle, with its number. `first_position` is that of the
    /// latest program's first node, once that program is whole.
    fn written(&self, sizes: &Sizes, first_position: Option<usize>) -> Option<(usize, GraphEntry)> {
        let number = self.due.filter(|_| !self.restarts)?;
        let (graph, address) = self.graph(number, sizes);
        let own_word = first_position? / self.geometry.lanes;
        let first_word =
            if number == 0 || address > 0 { own_word } else { self.natural_first_word };
        let next = number.checked_rem(self.graphs.retries).map_or(0, |retry| retry + 1);
        Some((
            number,
            GraphEntry { graph, first_word, next, next_address: self.graph(next, sizes).1 },
        ))
    }

    pub fn entry(&self, sizes: &Sizes, first_position: Option<usize>) -> Option<BuiltEntry> {
        let (offset, entry) = self.written(sizes, first_position)?;
        Some(BuiltEntry { table: Table::Graph, offset, values: entry.values(self.geometry) })
    }

    pub fn clock(&mut self, build: bool, sizes: &Sizes, first_position: Option<usize>) {
        let written = self.written(sizes, first_position);
        self.restarts = false;
        if let Some((number, entry)) = written {
            self.natural_first_word =
                if number == 0 { entry.first_word } else { self.natural_first_word };
            self.due = (number < self.graphs.retries).then_some(number + 1);
            self.restarts = self.due.is_some() && entry.next_address > 0;
        }
        if build {
            self.due = Some(0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{CodeSize, NrChannel};
    use crate::cycle::fixture::{NR_ANY, design};

    #[test]
    fn only_a_retry_whose_swap_fits_the_code_gets_a_program() {
        let design = design(&[NR_ANY[0], NR_ANY[1], "retry.permutations=auto", "retry.attempts=4"]);
        let catalog = design.catalog().unwrap();
        let sizes = Sizes::of(CodeSize::new(NrChannel::Uci, 24, 64), catalog).unwrap();
        let mut writer = GraphWriter::new(&design.list_core.spec, catalog);
        let mut programs = Vec::new();
        for cycle in 0..10 {
            programs.extend(writer.restart(&sizes).map(|(it, address)| (it.swaps(), address)));
            writer.clock(cycle == 0, &sizes, Some(0));
        }
        assert_eq!(programs, [(vec![[3, 4]], 256), (vec![[4, 5]], 512)]);
        assert!(writer.is_done());
    }
}
