//! The LLR step and the word widths that a code needs, from the statistics of its own LLRs.
//!
//! Fixed point can lose a frame in four ways.
//!
//! - A coarse step adds rounding noise to each received LLR.
//! - A narrow channel word makes strong LLRs look like middling ones.
//! - A narrow internal word lets a wrong LLR cancel a right one that should have outweighed it:
//!   both saturate, and G gives zero.
//! - A narrow metric saturates on what even the correct path pays in a Rate-0 or Repetition node.
//!   All paths then tie, and the list forgets which was the best.
//!
//! The first two depend only on the channel's deviation. The other two are rare events, whose
//! probabilities in a frame are summed over the decoding tree with the [`Moments`] of min-sum.
//! These sums are mostly one to ten times the errors that simulation shows to be added.

use special::Gamma;

use super::evolution::NodeStatistics;
use super::min_sum::Moments;
use super::tree::{NodeKind, NodeSizes, Operation, Visit, walk};
use crate::arithmetic::{MAX_FRACTION_BITS, MAX_LLR_BITS};
use crate::channel::Channel;
use crate::code::Code;

/// How much error rate each of the four causes of fixed-point loss may cost.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    /// The least steps in the deviation of a received LLR.
    steps_per_deviation: f64,
    /// The least range of a channel LLR, in deviations.
    channel_deviations: f64,
    /// The most probability of harmful saturation in a frame, over the root of the code's
    /// information bits. A longer code has a steeper curve, on which more errors cost the same dB.
    risk: f64,
}

impl Tolerance {
    /// A loss of up to about 0.02 dB, at a block error rate of 1e-3. Defaults keep to this.
    pub const NEGLIGIBLE: Self =
        Self { steps_per_deviation: 4.5, channel_deviations: 2.5, risk: 1.5e-5 };
    /// A loss of up to about 0.04 dB, for the step of codes that may be loaded later.
    pub const SLIGHT: Self = Self { steps_per_deviation: 3.0, ..Self::NEGLIGIBLE };
    /// A loss of about 0.1 dB. Stated widths beyond this draw a warning.
    pub const HARMFUL: Self =
        Self { steps_per_deviation: 1.9, channel_deviations: 1.75, risk: 4e-4 };
}

/// One of the decoder's three kinds of number.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    ChannelLlr,
    InternalLlr,
    Metric,
}

/// Some operand pairs of G, all with the same statistics.
struct Operands {
    count: f64,
    first: Moments,
    second: Moments,
}

/// What the LLRs of one code are like.
pub(crate) struct Precision {
    /// The deviation of an LLR as it is received.
    received_deviation: f64,
    /// The deviation of a code bit's LLR, once its repetitions are summed.
    summed_deviation: f64,
    /// The information bits of one codeword, of which a frame has `segments`.
    information_bits: f64,
    segments: f64,
    operands: Vec<Operands>,
    /// What the correct path pays in each Rate-0 and Repetition node.
    penalties: Vec<Moments>,
}

/// The moments of a node's penalty, which is the sum of the penalties of its `size` LLRs.
fn node_penalty(statistics: &NodeStatistics<Moments>, size: usize) -> Moments {
    let share = (size / statistics.llrs().len()) as f64;
    let penalties = || statistics.llrs().iter().map(|llr| llr.penalty());
    let variance: f64 = penalties().map(|penalty| penalty.deviation.powi(2)).sum();
    Moments {
        mean: share * penalties().map(|penalty| penalty.mean).sum::<f64>(),
        deviation: (share * variance).sqrt(),
    }
}

/// The least width for which `suffices` holds, which gets the largest magnitude of a word with
/// that many bits and no sign.
fn least_bits(fraction_bits: usize, suffices: impl Fn(f64) -> bool) -> usize {
    let range = |bits: usize| f64::from((1u32 << bits) - 1) / f64::from(1u32 << fraction_bits);
    let widths: Vec<usize> = (1..MAX_LLR_BITS).collect();
    1 + widths.partition_point(|&bits| !suffices(range(bits)))
}

impl Precision {
    /// The statistics of `code` in a decoder with `list_size` paths, whose nodes have up to
    /// `max_node_size` bits.
    pub fn new(code: &Code, list_size: usize, max_node_size: usize) -> Self {
        let mut operands = Vec::new();
        let mut penalties = Vec::new();
        let sizes = NodeSizes::uniform(max_node_size);
        walk(code, sizes, |visit, statistics: &NodeStatistics<Moments>| match visit {
            Visit::Pass(Operation::G(stage) | Operation::LeadingG(stage)) => {
                let count = (stage.size() / statistics.pairs().len()) as f64;
                let pairs = statistics.pairs();
                operands.extend(pairs.map(|(first, second)| Operands { count, first, second }));
            }
            Visit::Node(NodeKind::Rate0 | NodeKind::Repetition | NodeKind::Check, stage) => {
                penalties.push(node_penalty(statistics, stage.size()));
            }
            _ => {}
        });
        // The tolerances allow for LLRs that are a little stronger than at the working point.
        const IN_USE: f64 = 0.92;
        let summed = |ebn0| code.summed_channel(ebn0).llr_deviation();
        let received = Channel::new(code.working_point(), code.rate());
        Self {
            received_deviation: received.llr_deviation(),
            summed_deviation: summed(code.working_point())
                .max(IN_USE * summed(code.point_of_use(list_size))),
            information_bits: code.information_set().len() as f64,
            segments: code.segments() as f64,
            operands,
            penalties,
        }
    }

    /// The risk that a wrong LLR cancels a right one, if LLRs saturate at `range`. It follows from
    /// the probability that some G meets two saturated operands, of which one is wrong. At low
    /// rates that alone is half of what a list decoder is seen to lose, hence the factor.
    fn cancelling_risk(&self, range: f64) -> f64 {
        const FACTOR: f64 = 4.0;
        let risk = |&Operands { count, first, second }: &Operands| {
            let one_way = first.below(-range) * second.above(range);
            count * (one_way + second.below(-range) * first.above(range))
        };
        FACTOR * self.operands.iter().map(risk).sum::<f64>()
    }

    /// The probability that some node costs the correct path more than `range`. A penalty is
    /// never negative and has a long tail, so it is taken to have a gamma distribution.
    fn tying_risk(&self, range: f64) -> f64 {
        let risk = |penalty: &Moments| {
            let scale = penalty.deviation.powi(2) / penalty.mean;
            1.0 - (range / scale).inc_gamma(penalty.mean / scale)
        };
        self.penalties.iter().filter(|penalty| penalty.mean > 1e-9).map(risk).sum()
    }

    /// Whether a frame bears this `risk` in each of its codewords.
    fn bears(&self, risk: f64, tolerance: Tolerance) -> bool {
        /// The cap on the root of the information bits. Beyond it, the allowed risk would show as a
        /// floor below the usual error rates.
        const STEEPEST: f64 = 50.0;
        self.segments * risk <= tolerance.risk * self.information_bits.sqrt().min(STEEPEST)
    }

    /// The least `fraction_bits` with which rounding stays within `tolerance`.
    pub fn fraction_bits(&self, tolerance: Tolerance) -> usize {
        let bits = libm::log2(tolerance.steps_per_deviation / self.received_deviation);
        (bits.ceil() as usize).min(MAX_FRACTION_BITS)
    }

    /// The least width of a `number` at this step, judged by itself.
    pub fn bits(&self, number: Number, fraction_bits: usize, tolerance: Tolerance) -> usize {
        let reach = tolerance.channel_deviations * self.summed_deviation;
        let magnitude_bits = least_bits(fraction_bits, |range| match number {
            Number::ChannelLlr => range >= reach,
            Number::InternalLlr => {
                range >= reach && self.bears(self.cancelling_risk(range), tolerance)
            }
            Number::Metric => self.bears(self.tying_risk(range), tolerance),
        });
        match number {
            Number::ChannelLlr | Number::InternalLlr => (magnitude_bits + 1).min(MAX_LLR_BITS),
            Number::Metric => magnitude_bits,
        }
    }
}
