//! Follows a frame from graph to graph, and finds the natural words of the current one.
//!
//! The channel's LLRs, the votes, the syndrome columns and the output all stay in natural order.
//! A retry on another graph only goes through their words in another order, with another program.
//!
//! The graph's entry shows from the cycle after `start` through the next `start`. It names the
//! next entry and where that one's program lies, so a retry starts without a wait.
//!
//! A core without permutations has no such block. Its one graph is the natural one, and each part
//! of a codeword has a RAM to itself.

use crate::code::Stage;
use crate::core_spec::{Geometry, bank};
use crate::cycle::control::sequencer::Step;
use crate::program::{GraphEntry, Pass, Tables};

/// Where a word lies in the channel buffer, and among the votes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Location {
    pub bank: usize,
    pub address: usize,
}

impl Location {
    /// The location of the natural `word` of a code with this `root`.
    pub fn of(geometry: Geometry, root: Stage, word: usize) -> Self {
        let banks = geometry.parts();
        if geometry.permutes() {
            return Self { bank: bank(word, banks), address: word / banks };
        }
        let words = geometry.words(geometry.part_stage(root));
        Self { bank: word / words, address: word % words }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Permuter {
    geometry: Geometry,
    pub entry: GraphEntry,
    /// The number of `entry` in the code's table.
    index: usize,
}

impl Permuter {
    pub fn new(geometry: Geometry) -> Self {
        Self { geometry, entry: GraphEntry::default(), index: 0 }
    }

    /// Whether the attempt has the code's first entry, as every attempt of a code without graphs
    /// has.
    pub fn is_at_first_entry(&self) -> bool {
        self.index == 0
    }

    fn natural(&self, word: usize) -> usize {
        self.geometry.natural_word(self.entry.graph.permutation, word)
    }

    /// The locations of the words that a step on the channel reads, or that a `Codewords` step
    /// gives.
    pub fn locations(&self, step: Step, root: Stage) -> Vec<Location> {
        if !step.instruction.from_channel && step.instruction.pass != Pass::Codewords {
            return Vec::new();
        }
        let geometry = self.geometry;
        let stride = geometry.words(step.instruction.stage);
        let words = (stride - 1 - step.word..geometry.words(root)).step_by(stride);
        words.map(|word| Location::of(geometry, root, self.natural(word))).collect()
    }

    /// The number that the tables have for the attempt's `row`.
    pub fn natural_row(&self, row: usize) -> usize {
        if self.geometry.permutes() { self.natural(self.entry.first_word + row) } else { row }
    }

    /// The address of the program for an attempt that starts in this cycle.
    pub fn start_address(&self, is_retry: bool) -> usize {
        if is_retry { self.entry.next_address } else { 0 }
    }

    /// Moves to the graph of the attempt that starts in this cycle.
    pub fn start(&mut self, is_retry: bool, tables: &Tables) {
        if self.geometry.permutes() {
            self.index = if is_retry { self.entry.next } else { 0 };
            self.entry = tables.graphs[self.index];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{design, root_pass};

    #[test]
    fn a_retry_reads_two_words_that_are_neighbours_in_natural_order() {
        let core = design(&[r#"retry.permutations=[{"swaps":[[2,4]]}]"#]).list_core;
        let tables = core.book().code(0).clone();
        let mut permuter = Permuter::new(core.spec.geometry);
        let mut read = |is_retry| {
            permuter.start(is_retry, &tables);
            let locations = permuter.locations(root_pass(Pass::F, 0), Stage(5));
            locations.iter().map(|at| (at.bank, at.address)).collect::<Vec<_>>()
        };
        // Words 3 and 7 of the graph are the natural 6 and 7.
        assert_eq!(read(false), [(0, 1), (1, 3)]);
        assert_eq!([read(true), read(true)], [[(0, 3), (1, 3)]; 2]);
    }
}
