//! Decides a node for every path of every frame.

use crate::lanes::Lanes;
use crate::paths::{Kept, Paths};
use crate::program::NodeKind;

/// Registers for the bits of the largest node.
const MOST_WORDS: usize = 16;

/// Working space: a register for each eight bits of the node.
pub(super) struct Scratch<V> {
    /// Bits already offered for a flip.
    taken: [V; MOST_WORDS],
    /// A mask with only the weakest bit that had not been offered yet.
    weakest: [V; MOST_WORDS],
    /// An SPC node's very weakest bit, which every flip changes too.
    anchor: [V; MOST_WORDS],
}

/// The penalties for deciding a node as all zeros, and as all ones.
#[inline(always)]
fn uniform_costs<V: Lanes>(llrs: &[V]) -> (V, V) {
    let zero = V::splat(0);
    let mut zeros = zero;
    let mut ones = zero;
    for &llr in llrs {
        zeros = zeros.metric_add(zero.llr_sub(llr).llr_max(zero));
        ones = ones.metric_add(llr.llr_max(zero));
    }
    (zeros, ones)
}

/// Decides a node whose bits are all one in the lanes of `is_one`, and all zero in the others.
#[inline(always)]
pub(super) fn decide_known<V: Lanes>(
    paths: &mut Paths<V>,
    is_one: V::Mask,
    llrs: &[V],
    bits: &mut [V],
) {
    let (zeros, ones) = uniform_costs(llrs);
    paths.penalise(V::select(is_one, ones, zeros));
    bits.fill(V::select(is_one, V::splat((1 << llrs.len().min(8)) - 1), V::splat(0)));
}

/// The XOR of the `columns` of those of a node's `bits` that are one.
#[inline(always)]
pub(super) fn sum_of_columns<V: Lanes>(bits: &[V], columns: &[u8]) -> V {
    let mut sum = V::splat(0);
    for (position, &column) in columns.iter().enumerate() {
        let is_one = bits[position / 8].has(V::splat(1 << (position % 8)));
        sum = V::select(is_one, sum.xor(V::splat(column.into())), sum);
    }
    sum
}

/// The larger of two unsigned numbers.
#[inline(always)]
fn larger<V: Lanes>(a: V, b: V) -> V {
    a.xor(b).xor(a.min(b))
}

/// How much more the second-best word of a node costs than the best. Costs saturate at `most_cost`.
#[inline(always)]
pub(super) fn decision_margin<V: Lanes>(kind: NodeKind, llrs: &[V], most_cost: V) -> V {
    let beyond = V::splat(u32::MAX);
    if kind == NodeKind::Rate0 {
        return beyond;
    }
    if kind == NodeKind::Repetition {
        let (zeros, ones) = uniform_costs(llrs);
        return larger(zeros, ones).min(most_cost).metric_sub(zeros.min(ones).min(most_cost));
    }
    let mut weakest = beyond;
    let mut second = beyond;
    let mut is_odd = V::splat(0);
    for &llr in llrs {
        second = second.min(larger(weakest, llr.magnitude()));
        weakest = weakest.min(llr.magnitude());
        is_odd = is_odd.xor(llr);
    }
    if kind == NodeKind::Rate1 {
        return weakest;
    }
    V::select(is_odd.is_negative(), second.metric_sub(weakest), second.metric_add(weakest))
}

/// Writes the hard decisions to `bits`, and returns their parity in bit 0.
#[inline(always)]
fn decide_hard<V: Lanes, const WIDTH: usize>(llrs: &[[V; WIDTH]], bits: &mut [V]) -> V {
    let mut signs = V::splat(0);
    for (word, llrs) in bits.iter_mut().zip(llrs) {
        *word = V::splat(0);
        for (position, &llr) in llrs.iter().enumerate() {
            *word = V::select(llr.is_negative(), word.xor(V::splat(1 << position)), *word);
            signs = signs.xor(llr);
        }
    }
    V::splat(0).count(signs.is_negative())
}

impl<V: Lanes> Scratch<V> {
    #[inline(always)]
    pub fn new() -> Self {
        let words = [V::splat(0); MOST_WORDS];
        Self { taken: words, weakest: words, anchor: words }
    }

    /// Takes the weakest bit that is not taken yet, the first of equals, and returns its magnitude.
    #[inline(always)]
    fn take_weakest<const WIDTH: usize>(&mut self, llrs: &[[V; WIDTH]]) -> V {
        let zero = V::splat(0);
        let beyond = V::splat(u32::MAX);
        let mut least = beyond;
        let mut least_word = zero;
        let mut least_bit = zero;
        for (index, (llrs, taken)) in llrs.iter().zip(&self.taken).enumerate() {
            let before = least;
            for (position, llr) in llrs.iter().enumerate() {
                let bit = V::splat(1 << position);
                let magnitude = V::select(taken.has(bit), beyond, llr.magnitude());
                least_bit = V::select(least.at_most(magnitude), least_bit, bit);
                least = least.min(magnitude);
            }
            least_word = V::select(least.equal(before), least_word, V::splat(index as u32));
        }
        for index in 0..llrs.len() {
            let bit = V::select(least_word.equal(V::splat(index as u32)), least_bit, zero);
            self.weakest[index] = bit;
            self.taken[index] = self.taken[index].xor(bit);
        }
        least
    }

    /// Decides a Rate-1 or an SPC node, whose words have `WIDTH` bits. Returns the lane from which
    /// each path comes.
    #[inline(always)]
    fn flip_weakest<const WIDTH: usize>(
        &mut self,
        paths: &mut Paths<V>,
        llrs: &[V],
        bits: &mut [V],
        forks: usize,
        kind: NodeKind,
    ) -> V {
        let even_parity = kind != NodeKind::Rate1;
        let zero = V::splat(0);
        let one = V::splat(1);
        let llrs = llrs.as_chunks::<WIDTH>().0;
        let mut mended = decide_hard(llrs, bits);
        for index in 0..bits.len() {
            self.taken[index] = zero;
            self.anchor[index] = zero;
        }
        let mut anchor_cost = zero;
        if even_parity {
            anchor_cost = self.take_weakest(llrs);
            for (index, word) in bits.iter_mut().enumerate() {
                self.anchor[index] = self.weakest[index];
                *word = V::select(mended.has(one), word.xor(self.anchor[index]), *word);
            }
            paths.set_normalising(kind == NodeKind::Spc || forks == 0);
            paths.penalise(V::select(mended.has(one), anchor_cost, zero));
        }
        let mut origins = paths.lanes;
        for turn in 0..forks {
            let mut cost = self.take_weakest(llrs).permute(origins);
            if even_parity {
                let share = anchor_cost.permute(origins);
                cost = V::select(mended.has(one), cost.metric_sub(share), cost.metric_add(share));
            }
            let order = if turn > 0 { Kept::Sorted } else { Kept::Unsorted };
            let survivors = paths.fork(paths.metrics, paths.with_cost(cost), order);
            origins = origins.permute(survivors.parents);
            mended = mended.permute(survivors.parents).count(survivors.flipped);
            for (index, word) in bits.iter_mut().enumerate() {
                let flips = self.weakest[index].xor(self.anchor[index]).permute(origins);
                let inherited = word.permute(survivors.parents);
                *word = V::select(survivors.flipped, inherited.xor(flips), inherited);
            }
        }
        if kind == NodeKind::EarlySpc && forks > 0 {
            paths.set_normalising(true);
            paths.normalise_sorted();
        }
        origins
    }

    /// Writes the node's `bits`, and returns the lane from which each path comes.
    #[inline(always)]
    pub fn decide(
        &mut self,
        paths: &mut Paths<V>,
        kind: NodeKind,
        forks: usize,
        llrs: &[V],
        bits: &mut [V],
    ) -> V {
        match (kind, llrs.len()) {
            (NodeKind::Rate0, _) => {
                paths.penalise(uniform_costs(llrs).0);
                bits.fill(V::splat(0));
                paths.lanes
            }
            (NodeKind::Repetition, size) => {
                let (zeros, ones) = uniform_costs(llrs);
                let survivors =
                    paths.fork(paths.with_cost(zeros), paths.with_cost(ones), Kept::Unsorted);
                let all_ones = V::splat((1 << size.min(8)) - 1);
                bits.fill(V::select(survivors.flipped, all_ones, V::splat(0)));
                survivors.parents
            }
            // The smallest SPC node has four bits.
            (_, 1) => self.flip_weakest::<1>(paths, llrs, bits, forks, NodeKind::Rate1),
            (_, 2) => self.flip_weakest::<2>(paths, llrs, bits, forks, NodeKind::Rate1),
            (_, 4) => self.flip_weakest::<4>(paths, llrs, bits, forks, kind),
            _ => self.flip_weakest::<8>(paths, llrs, bits, forks, kind),
        }
    }
}
