//! Ways to choose the information set.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::nr_sequence::NR_SEQUENCE;
use crate::channel::EbN0;

/// Where a code's information set comes from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Construction {
    /// The Gaussian approximation at the design Eb/N0.
    Ga,
    /// The 5G sequence, for up to 1024 bits.
    Nr,
    /// Polarisation weights with β = 2^(1/4).
    Pw,
    /// A reliability order, an information set or a mask in a file.
    #[serde(untagged)]
    #[non_exhaustive]
    File {
        /// The path, as the configuration gives it.
        file: String,
        /// Whether the indices count from 1.
        one_based: bool,
        /// Whether the order starts with the least reliable position.
        reversed: bool,
        /// What the file holds, if that is stated.
        #[serde(skip_serializing_if = "Option::is_none")]
        content: Option<FileContent>,
        /// Which end of each word of a packed mask comes first, if that is stated.
        #[serde(skip_serializing_if = "Option::is_none")]
        bit_order: Option<BitOrder>,
    },
}

/// Where position 0 lies in a mask that is packed into words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BitOrder {
    /// Position 0 is bit 0 of the first word.
    LsbFirst,
    /// Position 0 is the highest bit of the first word.
    MsbFirst,
}

/// What a construction file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FileContent {
    /// All positions by rank.
    Order,
    /// The information positions, or a mask of them.
    InformationSet,
    /// The frozen positions, or a mask of them.
    FrozenSet,
    /// A reliability for each position.
    Reliabilities,
}

/// Positions by falling `weight`; the later position wins a tie.
pub(crate) fn order_by(weights: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..weights.len()).rev().collect();
    order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    order
}

/// The 5G sequence's positions below `n`, the most reliable first.
pub fn nr_order(n: usize) -> Vec<usize> {
    NR_SEQUENCE.iter().rev().map(|&i| usize::from(i)).filter(|&i| i < n).collect()
}

/// All `n` positions, the most reliable first, by polarisation weight.
pub fn pw_order(n: usize) -> Vec<usize> {
    let weight = |i: usize| {
        let ones = (0..n.ilog2()).filter(|bit| i >> bit & 1 == 1);
        ones.fold(0.0, |sum, bit| sum + libm::exp2(f64::from(bit) / 4.0))
    };
    order_by(&(0..n).map(weight).collect::<Vec<_>>())
}

/// Keeps a code's working point, which takes long to find, for the code and its clones.
#[derive(Clone, Debug, Default)]
pub(crate) struct WorkingPoint(pub Arc<OnceLock<EbN0>>);

/// A working point follows from the rest of the code, so it never tells two codes apart.
impl PartialEq for WorkingPoint {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polarisation_weights_give_the_known_order_of_16() {
        let mut order = pw_order(16);
        order.reverse();
        assert_eq!(order, [0, 1, 2, 4, 8, 3, 5, 6, 9, 10, 12, 7, 11, 13, 14, 15]);
    }
}
