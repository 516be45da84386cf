//! What the forks of a node are worth.
//!
//! A fork matters only when it saves the correct path. That path is lost in a node when one of
//! its wrong hard decisions lies outside the least reliable bits on which the node forks. Most
//! Rate-1 and SPC nodes are so reliable that few forks, or none, make this rare enough.

use super::gaussian::{NodeReliability, Reliability};
use super::tree::{NodeKind, NodeSizes, Visit, walk};
use crate::code::Code;
use crate::code::construction::nr_order;

/// The expected number of wrong bits, among `size`, that are not among the `weakest`.
pub(crate) fn uncovered_errors(size: usize, weakest: usize, reliability: Reliability) -> f64 {
    const STEP: f64 = 0.25;
    let slice = |i: u32| {
        let from = f64::from(i) * STEP;
        let to = f64::from(i + 1) * STEP;
        let wrong = reliability.below(-from) - reliability.below(-to);
        let middle = from + STEP / 2.0;
        let weaker = reliability.below(middle) - reliability.below(-middle);
        wrong * binomial_tail(size - 1, weaker, weakest)
    };
    size as f64 * (0..120).map(slice).sum::<f64>()
}

/// The probability of `least` or more successes in `trials`.
fn binomial_tail(trials: usize, success: f64, least: usize) -> f64 {
    let mut ways = 1.0;
    let mut fewer = 0.0;
    for count in 0..least.min(trials + 1) {
        fewer += ways
            * libm::pow(success, count as f64)
            * libm::pow(1.0 - success, (trials - count) as f64);
        ways *= (trials - count) as f64 / (count + 1) as f64;
    }
    (1.0 - fewer).max(0.0)
}

/// Of the information bits of a 5G code, the least reliable count as *weak*: this many, and a half
/// of them all at a low rate, or else a quarter. A node forks once for each weak bit.
///
/// A low rate works on a worse channel, where more of the bits are in doubt.
#[doc(hidden)]
pub const LEAST_WEAK_BITS: usize = 16;

/// For each position of a 5G `code`, whether it is weak.
pub(crate) fn weak_positions(code: &Code) -> Vec<bool> {
    // A rate of 9/16 is the limit at which section 5.3.1 of TS 38.212 lets a code be shorter.
    let is_low_rate =
        16 * code.message_positions().len() < 9 * (code.transmitted_bits() / code.segments());
    let count = LEAST_WEAK_BITS + code.information_set().len() / if is_low_rate { 2 } else { 4 };
    let ranked = nr_order(code.n()).into_iter().filter(|&position| !code.frozen()[position]);
    let mut weak = vec![false; code.n()];
    ranked.rev().take(count).for_each(|position| weak[position] = true);
    weak
}

/// The least `rate1_forks` that costs `code` next to nothing, where `spc_forks` is one more.
///
/// ⌊log₂ `list_size`⌋ mostly does. But a short code of high rate can start with a large and weak
/// node, which should fill the whole list by itself. So the limit rises until few wrong bits are
/// left that only further forks would cover. A larger list would have saved more of those frames,
/// and so tolerates fewer.
pub(crate) fn least_limit(code: &Code, list_size: usize, max_node_size: usize) -> usize {
    const TOLERANCE: f64 = 0.02;
    let usual = list_size.ilog2() as usize;
    let most = list_size - 1;
    let mut nodes = Vec::new();
    walk(
        code,
        NodeSizes::uniform(max_node_size),
        |visit, reliability: &NodeReliability| match visit {
            Visit::Node(NodeKind::Rate1, stage) => {
                nodes.push((stage.size(), 0, reliability.weakest()))
            }
            Visit::Node(NodeKind::Spc, stage) => {
                nodes.push((stage.size(), 1, reliability.weakest()))
            }
            _ => {}
        },
    );
    // An SPC node has one fork more, and mends its weakest bit without one.
    let uncovered = |limit: usize| -> f64 {
        let of_node = |&(size, parity_bits, reliability): &(usize, usize, Reliability)| {
            let covered = most.min(limit + parity_bits) + parity_bits;
            if covered < size { uncovered_errors(size, covered, reliability) } else { 0.0 }
        };
        nodes.iter().map(of_node).sum()
    };
    let bearable = uncovered(most) + TOLERANCE / (list_size * list_size) as f64;
    (usual..most).find(|&limit| uncovered(limit) <= bearable).unwrap_or(most)
}

#[cfg(test)]
mod tests {
    use crate::analysis::evolution::Statistic;
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::channel::Channel;

    #[test]
    fn uncovered_errors_match_a_simulation() {
        let channel = Channel::with_sigma(0.6);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut counts = [0.0; 3];
        for _ in 0..100_000 {
            let mut llrs = channel.transmit(&[false; 8], &mut rng);
            llrs.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
            for (weakest, count) in counts.iter_mut().enumerate() {
                *count += llrs[weakest..].iter().filter(|&&llr| llr < 0.0).count() as f64 / 1e5;
            }
        }
        for (weakest, count) in counts.into_iter().enumerate() {
            let predicted = uncovered_errors(8, weakest, Reliability::of(channel));
            assert!(
                (predicted / count - 1.0).abs() < 0.05,
                "{weakest}: {predicted} against {count}"
            );
        }
    }
}
