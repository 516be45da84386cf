//! The factor graphs that a core can decode, and those of them that are worth a retry.

use super::Geometry;
use crate::analysis::graph_rater::{Candidate, Rater};
use crate::code::Code;
use crate::permutation::{Graph, INDEX_BITS, Permutation};

impl Permutation {
    /// Why a core cannot decode a code of `n` bits in this order, if it cannot.
    pub fn obstacle(self, n: usize, geometry: Geometry) -> Option<Obstacle> {
        let root = n.ilog2() as usize;
        let low = geometry.word_stage.0;
        let top_bank =
            |level: usize| bank(self.natural(1 << (root - level)) >> low, geometry.parts());
        if let Some(bit) = self.moved().find(|&bit| bit >= root) {
            Some(Obstacle::BeyondCode(bit))
        } else if let Some(bit) = self.moved().find(|&bit| bit < low) {
            Some(Obstacle::WithinWord(bit))
        } else {
            let can_clash = geometry.recomputes && !self.is_natural();
            (can_clash && top_bank(1) == top_bank(2)).then_some(Obstacle::SharedBank)
        }
    }
}

/// What keeps a core from a permutation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The code's positions do not have this bit.
    BeyondCode(usize),
    /// This bit numbers the lanes, and only whole words can move.
    WithinWord(usize),
    /// Two words that one step reads would lie in the same RAM.
    SharedBank,
}

/// The RAM, among two or four `banks`, that holds the natural `word` in a core that permutes.
///
/// A step reads words whose numbers differ in one bit, or in two, and any bits may be these. So
/// every bit of the number changes the bank: of two banks it takes the other, and of four it XORs
/// 1, 2 or 3 into it, in turn. Two bits then reach all four unless their distance divides by three.
pub fn bank(word: usize, banks: usize) -> usize {
    let ones = (0..INDEX_BITS).filter(|bit| word >> bit & 1 == 1);
    ones.fold(0, |bank, bit| bank ^ (1 + bit % (banks - 1)))
}

/// The number of the first of `graphs` that the core cannot decode, with the cause and a remedy.
pub fn first_misfit(graphs: &[Graph], n: usize, geometry: Geometry) -> Option<(usize, String)> {
    let misfit =
        |(index, graph): (usize, &Graph)| Some((index, graph.permutation.obstacle(n, geometry)?));
    let (index, obstacle) = graphs.iter().enumerate().find_map(misfit)?;
    let highest = n.ilog2() - 1;
    let problem = match obstacle {
        Obstacle::BeyondCode(bit) => format!(
            "moves index bit {bit}, and those of a code of {n} end at {highest}; move lower bits, \
             or use \"auto\""
        ),
        Obstacle::WithinWord(bit) => format!(
            "moves index bit {bit}, and only whole words of {} LLRs can move; move bits from {} \
             up, use fewer hardware.processing_elements, or use \"auto\"",
            geometry.lanes, geometry.word_stage.0
        ),
        Obstacle::SharedBank => "puts two bits on top whose distance divides by three, so that a \
            step would read one RAM twice; choose others, or set hardware.widest_stage to \
            \"stored\""
            .to_owned(),
    };
    Some((index, problem))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_address_bits_select_four_distinct_banks_unless_they_are_three_apart() {
        let banks = |one: usize, other: usize| [0, one, other, one | other].map(|at| bank(at, 4));
        assert_eq!(banks(1, 2), [0, 1, 2, 3]);
        assert_eq!(banks(4, 16), [0, 3, 2, 1]);
        assert_eq!(banks(1, 8), [0, 1, 1, 0]);
        assert_eq!([0b101, 0b111].map(|word| bank(word, 2)), [0, 1]);
    }
}
