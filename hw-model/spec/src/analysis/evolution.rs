//! Follows some statistic of the LLRs down the decoding tree, for the all-zero codeword.

use crate::channel::Channel;
use crate::code::RateMatching;
use crate::permutation::Permutation;

/// What is known of one LLR's distribution.
pub trait Statistic: Copy {
    /// That of a bit that is not sent.
    const PUNCTURED: Self;
    /// That of a bit that is known without being sent.
    const SHORTENED: Self;

    /// That of a bit that is sent once through `channel`.
    fn of(channel: Channel) -> Self;
    /// After F of this LLR and `other`.
    fn check(self, other: Self) -> Self;
    /// After G, with the right partial sum.
    fn sum(self, other: Self) -> Self;
}

/// Nothing is known.
impl Statistic for () {
    const PUNCTURED: Self = ();
    const SHORTENED: Self = ();

    fn of(_: Channel) {}
    fn check(self, (): Self) {}
    fn sum(self, (): Self) {}
}

/// Each entry of the first half with its partner in the second. A single one is its own partner.
pub fn pairs<T: Copy>(node: &[T]) -> impl ExactSizeIterator<Item = (T, T)> {
    let first = &node[..node.len().div_ceil(2)];
    let second = &node[node.len() / 2..];
    first.iter().copied().zip(second.iter().copied())
}

/// The statistics of a node's LLRs: one for each, or one for all.
#[derive(Clone, Debug)]
pub struct NodeStatistics<T>(Vec<T>);

impl<T: Statistic> NodeStatistics<T> {
    /// The root of a code whose transmitted bits go through `channel`.
    pub fn root(channel: Channel, matching: Option<RateMatching>) -> Self {
        let sent = T::of(channel);
        let Some(matching) = matching else { return Self(vec![sent]) };
        let mut root = vec![T::PUNCTURED; matching.n];
        matching.sent_positions().into_iter().for_each(|at| root[at] = root[at].sum(sent));
        matching.shortened().for_each(|at| root[at] = T::SHORTENED);
        Self(root)
    }

    /// The same root on another graph.
    pub fn permuted(&self, permutation: Permutation) -> Self {
        Self(permutation.apply(&self.0))
    }

    /// Each of these stands for an equal share of the node's LLRs.
    pub fn llrs(&self) -> &[T] {
        &self.0
    }

    /// The operands of F and G. Each pair stands for an equal share of a child's LLRs.
    pub fn pairs(&self) -> impl ExactSizeIterator<Item = (T, T)> {
        pairs(&self.0)
    }

    /// The left and the right child.
    pub fn children(&self) -> [Self; 2] {
        [T::check, T::sum].map(|update| Self(self.pairs().map(|(a, b)| update(a, b)).collect()))
    }
}
