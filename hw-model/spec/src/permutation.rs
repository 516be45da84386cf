//! The factor graphs that retries decode.
//!
//! Permuting the bits of every position's index, in the LLRs and in the frozen mask alike, gives
//! the same code on another factor graph. There the decoder meets its weak bits in another order.
//! Positions as they are sent are called *natural* here.

use serde::{Serialize, Serializer};

use crate::retry::Scheme;

/// The bits of a position in the longest code.
pub const INDEX_BITS: usize = 15;

/// The most graphs of a code, besides the natural one.
pub const MAX_GRAPHS: usize = 63;

/// For each bit of a position in a graph, the bit of the natural position that it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Permutation([u8; INDEX_BITS]);

impl Default for Permutation {
    fn default() -> Self {
        Self(std::array::from_fn(|bit| bit as u8))
    }
}

impl Permutation {
    /// The permutation whose lowest bits have these `sources`, unless one repeats or lies beyond
    /// them.
    pub fn from_sources(sources: &[usize]) -> Option<Self> {
        let mut permutation = Self::default();
        let first = permutation.0.get_mut(..sources.len())?;
        first.iter_mut().zip(sources).for_each(|(own, &source)| *own = source as u8);
        (0..sources.len()).all(|bit| sources.contains(&bit)).then_some(permutation)
    }

    /// This permutation, after the bits at two places have been exchanged.
    #[must_use]
    pub fn swapped(mut self, [one, other]: [usize; 2]) -> Self {
        self.0.swap(one, other);
        self
    }

    /// The fewest swaps that make this permutation, in order.
    pub fn swaps(self) -> Vec<[usize; 2]> {
        let mut made = Self::default();
        let mend = |bit| {
            let swap = [bit, made.place(self.source(bit))];
            made = made.swapped(swap);
            (swap[0] != swap[1]).then_some(swap)
        };
        (0..INDEX_BITS).filter_map(mend).collect()
    }

    /// Whether the permutation moves nothing.
    pub fn is_natural(self) -> bool {
        self == Self::default()
    }

    /// The natural bit that stands at `place`.
    pub fn source(self, place: usize) -> usize {
        self.0[place].into()
    }

    /// Where the natural `bit` stands.
    pub fn place(self, bit: usize) -> usize {
        self.0.iter().position(|&source| usize::from(source) == bit).unwrap_or(bit)
    }

    /// The index bits that the permutation moves, ascending.
    pub fn moved(self) -> impl Iterator<Item = usize> {
        (0..INDEX_BITS).filter(move |&bit| self.source(bit) != bit)
    }

    /// The natural position of a `position` in the graph.
    pub fn natural(self, position: usize) -> usize {
        (0..INDEX_BITS).map(|bit| (position >> bit & 1) << self.source(bit)).sum()
    }

    /// The natural position of each of the graph's `n` positions.
    pub fn positions(self, n: usize) -> Vec<usize> {
        let mut positions = vec![0];
        for bit in 0..n.ilog2() as usize {
            positions.extend_from_within(..);
            positions[1 << bit..].iter_mut().for_each(|at| *at |= 1 << self.source(bit));
        }
        positions
    }

    /// Natural `items` in the graph's order.
    pub fn apply<T: Copy>(self, items: &[T]) -> Vec<T> {
        self.positions(items.len()).into_iter().map(|at| items[at]).collect()
    }

    /// The permutation that undoes this one.
    #[must_use]
    pub fn inverse(self) -> Self {
        Self(std::array::from_fn(|bit| self.place(bit) as u8))
    }
}

/// One entry of `retry.permutations`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Graph {
    /// The order of the index bits.
    #[serde(rename = "swaps", serialize_with = "as_swaps")]
    pub permutation: Permutation,
    /// `All` or `Partly`, in place of what `retry.scheme` says for the attempt.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scheme: Option<Scheme>,
}

fn as_swaps<S: Serializer>(permutation: &Permutation, serializer: S) -> Result<S::Ok, S::Error> {
    permutation.swaps().serialize(serializer)
}

/// The graphs of the codes that state none of their own.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Permutations {
    /// Each code gets the graphs that suit it.
    Auto,
    /// Every code gets these graphs, one retry after another and then round again.
    #[serde(untagged)]
    Listed(Vec<Graph>),
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rotation_is_two_swaps_and_its_inverse_undoes_it() {
        let rotation = Permutation::from_sources(&[1, 2, 0]).unwrap();
        assert_eq!(rotation.swaps(), [[0, 1], [1, 2]]);
        assert_eq!(rotation.positions(8), [0, 2, 4, 6, 1, 3, 5, 7]);
        assert_eq!(rotation.natural(5), 3);
        assert_eq!(rotation.inverse().apply(&rotation.positions(8)), Vec::from_iter(0..8));
        assert_eq!(Permutation::from_sources(&[1, 1]), None);
    }
}
