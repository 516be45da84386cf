//! Follows some statistic of the LLRs down the decoding tree, for the all-zero codeword.

use crate::channel::Channel;
use crate::code::RateMatching;
use crate::permutation::Permutation;

/// What is known of one LLR's distribution.
pub trait Statistic: Copy {
    /// The statistic of a bit that is not sent.
    const PUNCTURED: Self;
    /// The statistic of a bit that is known without being sent.
    const SHORTENED: Self;

    /// The statistic of a bit that is sent once through `channel`.
    fn of(channel: Channel) -> Self;
    /// The statistic of F of this LLR and `other`.
    fn check(self, other: Self) -> Self;
    /// The statistic of G of this LLR and `other`, if the partial sum is correct.
    fn sum(self, other: Self) -> Self;
}

/// The empty statistic, for a walk that needs only the shape of the tree.
impl Statistic for () {
    const PUNCTURED: Self = ();
    const SHORTENED: Self = ();

    fn of(_: Channel) {}
    fn check(self, (): Self) {}
    fn sum(self, (): Self) {}
}

/// Pairs each entry in the first half of `node` with its partner in the second. A single entry is
/// its own partner.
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

    /// The statistics of this root on the graph of `permutation`.
    pub fn permuted(&self, permutation: Permutation) -> Self {
        Self(permutation.apply(&self.0))
    }

    /// The statistics of the node's LLRs. Each stands for an equal share of those LLRs.
    pub fn llrs(&self) -> &[T] {
        &self.0
    }

    /// The operands of F and G. Each pair stands for an equal share of a child's LLRs.
    pub fn pairs(&self) -> impl ExactSizeIterator<Item = (T, T)> {
        pairs(&self.0)
    }

    /// The statistics of the node's left and right child.
    pub fn children(&self) -> [Self; 2] {
        [T::check, T::sum].map(|update| Self(self.pairs().map(|(a, b)| update(a, b)).collect()))
    }
}
