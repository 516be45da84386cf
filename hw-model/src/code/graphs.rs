//! A code's factor graphs: those of its attempts, and those that are worth a retry.

use std::borrow::Cow;

use super::Code;
use super::gaussian::NodeReliability;
use crate::channel::Channel;
use crate::geometry::Geometry;
use crate::permutation::{Graph, Permutation};

impl Code {
    /// The entries of its `permutations`.
    #[doc(hidden)]
    pub fn graphs(&self) -> &[Graph] {
        &self.graphs
    }

    /// That of an `attempt`, from 1. Past the last entry the retries go round again.
    #[doc(hidden)]
    pub fn graph(&self, attempt: usize) -> Graph {
        let entry = attempt.checked_sub(2).and_then(|retry| retry.checked_rem(self.graphs.len()));
        entry.map_or_else(Graph::default, |entry| self.graphs[entry])
    }

    /// Whether it differs from `other` in nothing but its graphs.
    #[doc(hidden)]
    pub fn encodes_as(&self, other: &Self) -> bool {
        *other == Self { graphs: other.graphs.clone(), ..self.clone() }
    }
}

/// A permutation, and what it costs.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    /// One that the core can decode.
    pub permutation: Permutation,
    /// The errors of plain SC on its graph, as a multiple of those on the natural one.
    pub loss: f64,
    /// Whether it leaves the frozen mask as it is.
    pub is_automorphism: bool,
}

/// Rates permutations by the Gaussian approximation at a code's working point.
pub(super) struct Rater<'a> {
    code: &'a Code,
    root: NodeReliability,
    /// The error probability at each position of the natural graph.
    pub natural: Vec<f64>,
}

fn error_probabilities(root: NodeReliability, n: usize) -> Vec<f64> {
    root.bit_channels(n).into_iter().map(|bit| bit.below(0.0)).collect()
}

impl<'a> Rater<'a> {
    pub fn new(code: &'a Code) -> Self {
        let channel = Channel::new(code.working_point(), code.rate());
        let root = NodeReliability::root(channel, code.rate_matching());
        Self { code, natural: error_probabilities(root.clone(), code.n()), root }
    }

    /// The error probability at each position of the graph of `permutation`.
    pub fn probabilities(&self, permutation: Permutation) -> Cow<'_, [f64]> {
        match self.code.rate_matching() {
            // All code bits are alike, and so are all graphs.
            None => Cow::Borrowed(&self.natural),
            Some(_) => error_probabilities(self.root.permuted(permutation), self.code.n()).into(),
        }
    }

    pub fn rate(&self, permutation: Permutation) -> Candidate {
        let errors = |probabilities: &[f64], frozen: &[bool]| -> f64 {
            probabilities.iter().zip(frozen).filter(|(_, frozen)| !**frozen).map(|it| it.0).sum()
        };
        let frozen = permutation.apply(self.code.frozen());
        let natural = errors(&self.natural, self.code.frozen()).max(f64::MIN_POSITIVE);
        Candidate {
            permutation,
            loss: errors(&self.probabilities(permutation), &frozen) / natural,
            is_automorphism: frozen == self.code.frozen(),
        }
    }
}

/// Up to `count` permutations of `code` that the core can decode, the cheapest first.
///
/// A good one is few swaps of neighbours away from a better one, so the search grows outward from
/// the natural order, which is among them.
pub fn candidates(code: &Code, geometry: Geometry, count: usize) -> Vec<Candidate> {
    let rater = Rater::new(code);
    let lower_bits = geometry.word_stage.0..code.n().ilog2() as usize - 1;
    let mut seen = vec![Permutation::default()];
    let mut open = vec![rater.rate(seen[0])];
    let mut found = Vec::new();
    while found.len() < count {
        let cheapest = (0..open.len()).min_by(|&a, &b| open[a].loss.total_cmp(&open[b].loss));
        let Some(candidate) = cheapest.map(|index| open.remove(index)) else { break };
        for permutation in
            lower_bits.clone().map(|bit| candidate.permutation.swapped([bit, bit + 1]))
        {
            if !seen.contains(&permutation) {
                seen.push(permutation);
                open.push(rater.rate(permutation));
            }
        }
        if candidate.permutation.obstacle(code.n(), geometry).is_none() {
            found.push(candidate);
        }
    }
    found
}
