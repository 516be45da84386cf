//! The graphs on which a core retries the 5G codes that it builds.
//!
//! Hardware cannot weigh a graph, so the choice follows from the code's length alone. Each graph
//! swaps two neighbouring index bits. The core builds a program for each, and gives the first
//! retries one graph each. Any further retries decode the natural graph.

use super::CoreSpec;
use crate::code::Stage;
use crate::permutation::{Graph, Permutation, Permutations};
use crate::retry::Scheme;

/// The most programs that a core builds for a code, that of the natural graph included.
pub const MOST_BUILT_PROGRAMS: usize = 4;

/// How far below the root the lower of the two swapped bits lies, for retry after retry.
const SWAP_DEPTHS: [usize; MOST_BUILT_PROGRAMS - 1] = [3, 2, 4];

/// The rule for the graphs of the codes that one core builds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BuiltGraphs {
    /// The retries that have an entry in the table of graphs. It is 0 if built codes have no
    /// graphs.
    pub retries: usize,
    /// The lowest index bit that can move.
    word_stage: Stage,
    /// Where the first retry applies the bias.
    first_scheme: Option<Scheme>,
}

impl BuiltGraphs {
    /// The rule of a `core`.
    pub fn of(core: &CoreSpec) -> Self {
        let is_auto = core.graph_rule.permutations == Some(Permutations::Auto);
        Self {
            retries: if is_auto && core.extent.cached > 0 { core.retry.attempts - 1 } else { 0 },
            word_stage: core.geometry.word_stage,
            first_scheme: (core.retry.scheme == Scheme::Rising).then_some(Scheme::Partly),
        }
    }

    /// The number of programs for which a built code needs room.
    pub fn programs(self) -> usize {
        (1 + self.retries).min(MOST_BUILT_PROGRAMS)
    }

    /// The lower of the two index bits that a `retry`, from 1, swaps in a code with this `root`.
    pub fn swapped_bit(self, root: Stage, retry: usize) -> Option<usize> {
        let depth = SWAP_DEPTHS.get(retry.checked_sub(1)?)?;
        root.0.checked_sub(*depth).filter(|&bit| bit >= self.word_stage.0)
    }

    /// Where a `retry`, from 1, applies the bias, if not where the core's scheme does.
    pub fn scheme(self, retry: usize) -> Option<Scheme> {
        self.first_scheme.filter(|_| retry == 1)
    }

    /// The graph of a `retry` that swaps the index `bit` with the next, or else is the natural one.
    pub fn graph(self, retry: usize, bit: Option<usize>) -> Graph {
        let swap = |bit| Permutation::default().swapped([bit, bit + 1]);
        Graph { permutation: bit.map(swap).unwrap_or_default(), scheme: self.scheme(retry) }
    }

    /// The graph of each retry of a code with this `root`. A code that `has_parity_checks` keeps
    /// the natural graph, on which alone they prune the list.
    pub fn of_code(self, root: Stage, has_parity_checks: bool) -> Vec<Graph> {
        let bit = |retry| self.swapped_bit(root, retry).filter(|_| !has_parity_checks);
        (1..=self.retries).map(|retry| self.graph(retry, bit(retry))).collect()
    }
}
