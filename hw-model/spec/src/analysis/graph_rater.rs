//! Rates the factor graphs of a code by the errors that plain SC makes on them.

use std::borrow::Cow;

use super::gaussian::NodeReliability;
use crate::channel::Channel;
use crate::code::Code;
use crate::permutation::Permutation;

/// A permutation, and what it costs.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    /// A permutation that the core can decode.
    pub permutation: Permutation,
    /// The errors of plain SC on the permutation's graph, as a multiple of those on the natural
    /// one.
    pub loss: f64,
    /// Whether the permutation leaves the frozen mask as it is.
    pub is_automorphism: bool,
}

/// Rates permutations by the Gaussian approximation at a code's working point.
pub(crate) struct Rater<'a> {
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
