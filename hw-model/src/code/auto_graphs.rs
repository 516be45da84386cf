//! The graphs that `retry.permutations: "auto"` gives a code, without a simulation.
//!
//! A retry gains from a graph that decodes the weak bits in another order, and loses from its worse
//! bit channels. In a long code each swap of two neighbouring index bits is dear, and a product of
//! swaps has the losses of all. So it gets single swaps. Where swaps are cheap, or free because
//! they are automorphisms, products move the weak bits further, and an estimate chooses among them.
//!
//! The dearest graph comes first. Even where it fails, its votes are news to the better ones.

use super::Code;
use super::graphs::{Candidate, Rater, candidates};
use crate::config::Config;
use crate::geometry::Geometry;
use crate::permutation::{Graph, Permutation};
use crate::retry::Scheme;

/// Each graph needs a program, and a code store needs room for the longest that there can be.
const MOST_GRAPHS: usize = 15;
const MOST_STORED_GRAPHS: usize = 7;
/// A swap of higher bits changes the errors more, and costs more. This loss is the best trade.
const BEST_LOSS: f64 = 3.0;
/// A graph with more loss rescues less than a further retry on another does.
const MOST_LOSS: f64 = 20.0;
/// If no swap has this loss, products are worth a look.
const SMALL_LOSS: f64 = 1.5;
/// So they are below this length times list size, where the votes tell little.
const SMALL_DECODER: usize = 2048;
/// From this length on the votes are sound: a first retry gains most from the full bias.
const LONG_CODE: usize = 2048;
/// The permutations among which the estimate chooses, and the weak bits that it follows.
const CANDIDATES: usize = 60;
const WEAK_BITS: usize = 64;
/// A bit meets other errors once it is decoded this share of the code earlier or later.
const FAR: f64 = 1.0 / 8.0;

/// The most entries that "auto" gives a code.
pub(crate) fn auto_count(config: &Config) -> usize {
    let most = if config.extent().slots > 0 { MOST_STORED_GRAPHS } else { MOST_GRAPHS };
    (config.retry.attempts - 1).min(most)
}

/// `count` of the `swaps`, which ascend: from the best trade upward, then downward.
fn single_swaps(swaps: &[Candidate], count: usize) -> Vec<Candidate> {
    let swaps: Vec<&Candidate> = swaps.iter().filter(|swap| swap.loss <= MOST_LOSS).collect();
    let distance = |&index: &usize| libm::log(swaps[index].loss / BEST_LOSS).abs();
    let best = (0..swaps.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let (lower, upper) = swaps.split_at(best.unwrap_or(0));
    upper.iter().chain(lower.iter().rev()).take(count).map(|&&swap| swap).collect()
}

/// A weak information bit as one graph decodes it.
#[derive(Clone, Copy)]
struct WeakBit {
    position: usize,
    error_probability: f64,
}

/// The chance that the graph of `candidate` mends a bit that was wrong on the `earlier` graphs, of
/// which the first is the natural one. It grows as the bit moves away, and as its channel improves.
fn chance_to_mend(candidate: Candidate, bit: WeakBit, earlier: &[WeakBit], n: usize) -> f64 {
    let distance = earlier.iter().map(|it| it.position.abs_diff(bit.position)).min().unwrap_or(0);
    let novelty = (distance as f64 / (FAR * n as f64)).min(1.0);
    let worsening = bit.error_probability / earlier[0].error_probability.max(f64::MIN_POSITIVE);
    novelty / (1.0 + worsening.sqrt()) / candidate.loss.max(1.0)
}

/// `count` of the `open` candidates. Each mends most of the errors that those before it leave.
fn far_apart(code: &Code, rater: &Rater, open: Vec<Candidate>, count: usize) -> Vec<Candidate> {
    let mut weakest = code.information_set().to_vec();
    weakest.sort_by(|&a, &b| rater.natural[b].total_cmp(&rater.natural[a]));
    weakest.truncate(WEAK_BITS);
    let weak_bits = |permutation: Permutation| -> Vec<WeakBit> {
        let probabilities = rater.probabilities(permutation);
        let inverse = permutation.inverse();
        let positions = weakest.iter().map(|&at| inverse.natural(at));
        positions
            .map(|position| WeakBit { position, error_probability: probabilities[position] })
            .collect()
    };
    let natural = weak_bits(Permutation::default());
    let mut errors: Vec<f64> = natural.iter().map(|bit| bit.error_probability).collect();
    let mut earlier: Vec<Vec<WeakBit>> = natural.into_iter().map(|bit| vec![bit]).collect();
    let mut open: Vec<_> = open.into_iter().map(|it| (it, weak_bits(it.permutation))).collect();
    let mut chosen = Vec::new();
    while chosen.len() < count {
        let errors_after = |(candidate, bits): &(Candidate, Vec<WeakBit>)| -> Vec<f64> {
            let mended = |at: usize| chance_to_mend(*candidate, bits[at], &earlier[at], code.n());
            (0..bits.len()).map(|at| errors[at] * (1.0 - mended(at))).collect()
        };
        let totals: Vec<f64> = open.iter().map(|it| errors_after(it).iter().sum()).collect();
        let Some(best) = (0..open.len()).min_by(|&a, &b| totals[a].total_cmp(&totals[b])) else {
            break;
        };
        errors = errors_after(&open[best]);
        let (candidate, bits) = open.remove(best);
        earlier.iter_mut().zip(bits).for_each(|(earlier, bit)| earlier.push(bit));
        chosen.push(candidate);
    }
    chosen
}

/// The graphs that "auto" gives `code` in the core of `config`.
pub(crate) fn auto_graphs(config: &Config, code: &Code) -> Vec<Graph> {
    let geometry = Geometry::new(config);
    let count = auto_count(config);
    let natural = Permutation::default();
    if !code.dynamic_positions(natural).is_empty() {
        // Any other graph would lose what the parity-check bits prune.
        return vec![Graph::default()];
    }
    let rater = Rater::new(code);
    let lower_bits = geometry.word_stage.0..code.n().ilog2() as usize - 1;
    let swaps: Vec<_> = lower_bits.map(|bit| rater.rate(natural.swapped([bit, bit + 1]))).collect();
    let takes_products = config.list_size == 1
        || code.n() * config.list_size < SMALL_DECODER
        || swaps.iter().all(|swap| swap.loss < SMALL_LOSS)
        || swaps.iter().rev().take(count).any(|swap| swap.is_automorphism);
    let mut chosen = if takes_products {
        let mut open = candidates(code, geometry, CANDIDATES);
        open.retain(|candidate| candidate.loss <= MOST_LOSS);
        far_apart(code, &rater, open, count)
    } else if count == 1 && code.n() >= LONG_CODE && config.retry.scheme.is_biased() {
        Vec::new()
    } else {
        single_swaps(&swaps, count)
    };
    chosen.sort_by(|a, b| b.loss.total_cmp(&a.loss));
    let starts_gently =
        config.retry.scheme == Scheme::Rising && (code.n() < LONG_CODE || config.list_size <= 2);
    let mut graphs: Vec<Graph> =
        chosen.iter().map(|it| Graph { permutation: it.permutation, scheme: None }).collect();
    if graphs.len() < count && !graphs.iter().any(|graph| graph.permutation.is_natural()) {
        graphs.push(Graph::default());
    }
    if let Some(first) = graphs.first_mut() {
        first.scheme = starts_gently.then_some(Scheme::Partly);
    }
    graphs
}
