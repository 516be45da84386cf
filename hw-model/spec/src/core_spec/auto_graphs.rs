//! The graphs that `retry.permutations: "auto"` gives a code, without a simulation.
//!
//! A retry gains from a graph that decodes the weak bits in another order, and loses from its worse
//! bit channels. In a long code each swap of two neighbouring index bits is dear, and a product of
//! swaps has the losses of all. So it gets single swaps. Where swaps are cheap, or free because
//! they are automorphisms, products move the weak bits further, and an estimate chooses among them.
//!
//! The dearest graph comes first. Even where it fails, its votes are news to the better ones.
//!
//! A dear graph rescues the frames that its order suits, and does so at its first try. Noise hardly
//! ever rescues a frame there, since the graph has too many weak bits. So no dear graph comes a
//! second time: further retries go round the natural graph and those that are nearly as good.

use super::{BuiltGraphs, CoreSpec, MANY_RETRIES, PermutationRule, candidates};
use crate::analysis::graph_rater::{Candidate, Rater};
use crate::code::{Code, Stage};
use crate::permutation::{Graph, Permutation, Permutations};
use crate::retry::Scheme;

/// The most different graphs that "auto" gives a code. Each graph needs a program, and a code store
/// needs room for the longest that there can be.
const MOST_GRAPHS: usize = 15;
const MOST_STORED_GRAPHS: usize = 7;
/// The loss of the swap that is the best trade. A swap of higher bits changes the errors more, and
/// costs more.
const BEST_LOSS: f64 = 3.0;
/// A graph with more loss rescues less than a further retry on another does.
const MOST_LOSS: f64 = 20.0;
/// If no swap has this loss, products of swaps are worth a look.
const SMALL_LOSS: f64 = 1.5;
/// Below this length times list size the votes tell little, so products of swaps are worth a look.
const SMALL_DECODER: usize = 2048;
/// From this length on the votes are sound: a first retry gains most from the full bias.
const SOUND_VOTES_LENGTH: usize = 2048;
/// The number of permutations among which the estimate chooses, and below it the number of weak
/// bits that it follows.
const CANDIDATES: usize = 60;
const WEAK_BITS: usize = 64;
/// A bit meets other errors once it is decoded this share of the code earlier or later.
const FAR: f64 = 1.0 / 8.0;

/// The most loss of a graph that gets one retry, and of one that gets several.
struct Losses {
    once: f64,
    repeated: f64,
}

const USUAL_LOSSES: Losses = Losses { once: MOST_LOSS, repeated: 2.0 };
/// The most losses for a list of 1 or 2 with many retries.
const SMALL_LIST_LOSSES: Losses = Losses { once: 6.0, repeated: 1.3 };

/// The most different graphs that "auto" gives a code. With slots, it gives no more entries.
pub(crate) fn auto_count(core: &CoreSpec) -> usize {
    let most = if core.extent.slots > 0 { MOST_STORED_GRAPHS } else { MOST_GRAPHS };
    (core.retry.attempts - 1).min(most)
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

/// Up to [`auto_count`] different graphs for `code` in a `core`, the dearest first.
fn different_graphs(core: &CoreSpec, code: &Code) -> Vec<Candidate> {
    let geometry = core.geometry;
    let count = auto_count(core);
    let natural = Permutation::default();
    let rater = Rater::new(code);
    let lower_bits = geometry.word_stage.0..code.n().ilog2() as usize - 1;
    let swaps: Vec<_> = lower_bits.map(|bit| rater.rate(natural.swapped([bit, bit + 1]))).collect();
    let takes_products = core.geometry.paths == 1
        || code.n() * core.geometry.paths < SMALL_DECODER
        || swaps.iter().all(|swap| swap.loss < SMALL_LOSS)
        || swaps.iter().rev().take(count).any(|swap| swap.is_automorphism);
    let mut chosen = if takes_products {
        let mut open = candidates(code, geometry, CANDIDATES);
        open.retain(|candidate| candidate.loss <= MOST_LOSS);
        far_apart(code, &rater, open, count)
    } else if count == 1 && code.n() >= SOUND_VOTES_LENGTH && core.retry.scheme.is_biased() {
        Vec::new()
    } else {
        single_swaps(&swaps, count)
    };
    chosen.sort_by(|a, b| b.loss.total_cmp(&a.loss));
    if chosen.len() < count && !chosen.iter().any(|it| it.permutation.is_natural()) {
        chosen.push(rater.rate(natural));
    }
    chosen
}

/// The graph of each retry, from the `different` ones: each of those once, and then the cheap ones
/// in turn.
///
/// With many retries, a list of 1 or 2 rescues most frames by noise on the natural graph. So that
/// graph follows each other one, and the dearest are left out.
///
/// A core with slots has room for only a few entries. If those must go round, they are all cheap.
fn without_dear_repeats(core: &CoreSpec, different: &[Candidate]) -> Vec<Permutation> {
    let natural = Permutation::default();
    let retries = core.retry.attempts - 1;
    let within = |most_loss: f64| {
        let is_within = move |it: &&Candidate| it.loss <= most_loss && it.permutation != natural;
        different.iter().filter(is_within).map(|it| it.permutation)
    };
    let leans_on_noise = core.geometry.paths <= 2 && retries >= MANY_RETRIES;
    let losses = if leans_on_noise { SMALL_LIST_LOSSES } else { USUAL_LOSSES };
    let repeated = [natural].into_iter().chain(within(losses.repeated).rev());
    if core.extent.slots > 0 && retries > MOST_STORED_GRAPHS {
        return repeated.take(MOST_STORED_GRAPHS).collect();
    }
    let mut once: Vec<Permutation> = different.iter().map(|it| it.permutation).collect();
    if leans_on_noise {
        let dearest = within(losses.once).count().saturating_sub(retries / 2);
        once = within(losses.once).skip(dearest).flat_map(|it| [it, natural]).collect();
    }
    once.into_iter().chain(repeated.cycle()).take(retries).collect()
}

/// The graphs that "auto" gives `code` in a `core`.
pub(crate) fn auto_graphs(core: &CoreSpec, code: &Code) -> Vec<Graph> {
    if core.extent.cached > 0 && code.nr_channel().is_some() {
        let has_parity_checks = code.parity_checks().is_some();
        return BuiltGraphs::of(core).of_code(Stage::of_size(code.n()), has_parity_checks);
    }
    let sizes = core.retry_sizes(code);
    let goes_round = core.graph_rule.filling == Some(PermutationRule::Rounds);
    let rises = core.retry.scheme == Scheme::Rising;
    if !code.dynamic_positions(Permutation::default()).is_empty() {
        // Any other graph would lose what the parity-check bits prune. A single path agrees with
        // itself everywhere, so under `all` its retry would get no noise and repeat the failure.
        let needs_noise = rises && core.geometry.paths == 1 && !goes_round;
        return vec![Graph { scheme: needs_noise.then_some(Scheme::Partly), ..Graph::default() }];
    }
    if sizes.has_no_use_for_graphs() && rises && !goes_round {
        return vec![Graph::default()];
    }
    let different = different_graphs(core, code);
    let permutations = match goes_round {
        true => different.iter().map(|it| it.permutation).collect(),
        false => without_dear_repeats(core, &different),
    };
    let mut graphs: Vec<Graph> =
        permutations.into_iter().map(|permutation| Graph { permutation, scheme: None }).collect();
    if let Some(first) = graphs.first_mut() {
        let starts_gently = rises && (code.n() < SOUND_VOTES_LENGTH || core.geometry.paths <= 2);
        first.scheme = starts_gently.then_some(Scheme::Partly);
    }
    graphs
}

impl CoreSpec {
    /// The graphs on which this core retries `code`: the code's own, or else those of the core's
    /// rule.
    pub(crate) fn graphs_for(&self, code: &Code) -> Vec<Graph> {
        let retries = self.retry.attempts - 1;
        let mut graphs = match &self.graph_rule.permutations {
            _ if code.check_positions().is_empty() => Vec::new(),
            _ if !code.graphs.is_empty() => code.graphs.clone(),
            Some(Permutations::Listed(graphs)) => graphs.clone(),
            Some(Permutations::Auto) => auto_graphs(self, code),
            None => Vec::new(),
        };
        graphs.truncate(retries);
        graphs
    }

    /// `code` as this core decodes it: with the checks that the core has logic for, and with the
    /// graphs of its retries.
    pub fn adopt(&self, code: &Code) -> Code {
        let mut code = self.extent.adopted(code);
        let is_permuted = self.geometry.permutes() && code.crc().width() > 0;
        let mut graphs = if is_permuted { self.graphs_for(&code) } else { Vec::new() };
        graphs.retain(|graph| graph.permutation.obstacle(code.n(), self.geometry).is_none());
        code.graphs = graphs;
        code
    }
}
