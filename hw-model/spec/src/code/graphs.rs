//! The factor graphs of a code's attempts.

use super::Code;
use crate::permutation::Graph;

impl Code {
    /// The graphs of the code's retries: the entries of its `permutations`.
    #[doc(hidden)]
    pub fn graphs(&self) -> &[Graph] {
        &self.graphs
    }

    /// The graph of an `attempt`, from 1. Past the last entry the retries go round again.
    #[doc(hidden)]
    pub fn graph(&self, attempt: usize) -> Graph {
        let entry = attempt.checked_sub(2).and_then(|retry| retry.checked_rem(self.graphs.len()));
        entry.map_or_else(Graph::default, |entry| self.graphs[entry])
    }

    /// Whether this code differs from `other` in nothing but its graphs.
    #[doc(hidden)]
    pub fn encodes_as(&self, other: &Self) -> bool {
        *other == Self { graphs: other.graphs.clone(), ..self.clone() }
    }
}
