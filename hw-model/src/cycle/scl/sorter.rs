//! Picks the better half of a fork's candidates, within the cycle of the fork.
//!
//! Every candidate is compared with every other, and its rank is the number of those ahead of it.
//! Of equal metrics the lower index is ahead, so no two have the same rank.

use crate::arithmetic::Metric;

/// The indices of the better half of the `candidates`, ranked by (metric, index).
pub(crate) fn survivors(candidates: &[Metric]) -> Vec<usize> {
    let mut survivors = vec![0; candidates.len() / 2];
    for (index, &metric) in candidates.iter().enumerate() {
        let ahead = candidates[..index].iter().filter(|&&other| other <= metric).count()
            + candidates[index + 1..].iter().filter(|&&other| other < metric).count();
        if let Some(survivor) = survivors.get_mut(ahead) {
            *survivor = index;
        }
    }
    survivors
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lower_index_wins_a_tie() {
        assert_eq!(survivors(&[5, 3, 3, 9]), [1, 2]);
        assert_eq!(survivors(&[4, 4, 4, 0, 4, 4]), [3, 0, 1]);
    }
}
