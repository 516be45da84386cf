//! The learned retries: a network says how far to trust each bit of a failed attempt's best path.

use polargen_hw_model::learned::{FEATURES, Strengths, Weights};
use polargen_simd::{FrameList, Ranges, Value};

use crate::fast::packed::bit;

/// A position for which the network gives this confidence gets exactly the configured bias.
const USUAL_CONFIDENCE: f32 = 3.0;
/// Features treat a received value beyond this many deviations as certain.
const MOST_DEVIATIONS: f32 = 4.0;

/// What a failed attempt shows of one position of the codeword.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    /// The best path's bit.
    pub bit: bool,
    /// The network's inputs.
    pub features: [f32; FEATURES],
}

/// The observation of each position after a failed attempt whose best path is `best`. `deviation`
/// is the standard deviation of a channel LLR; dividing by it makes the features alike for all
/// codes.
pub(crate) fn features<T: Value>(
    list: FrameList<T>,
    best: usize,
    channel: &[T],
    ranges: Ranges,
    deviation: f32,
) -> impl Iterator<Item = Observation> {
    let gap = |path| (list.metric(path) - list.metric(best)) / ranges.steps_per_unit;
    let nearness: Vec<f32> = (0..list.paths()).map(|path| libm::expf(-gap(path) / 2.0)).collect();
    let spread = 1.0 - nearness.iter().sum::<f32>() / list.paths() as f32;
    let words = list.words().zip(list.codeword(best)).zip(channel.chunks(8));
    words.flat_map(move |((words, best), received)| {
        let mut dissenters = [0.0; 8];
        let mut nearest = [0.0f32; 8];
        for (word, &nearness) in words.zip(&nearness).filter(|entry| entry.0 != best) {
            for at in (0..8).filter(|at| (word ^ best) >> at & 1 == 1) {
                dissenters[at] += 1.0;
                nearest[at] = nearest[at].max(nearness);
            }
        }
        (0..8).map(move |at| {
            let bit = best >> at & 1 == 1;
            let value = received[at].into() / ranges.steps_per_unit / deviation;
            let toward =
                (if bit { -value } else { value }).clamp(-MOST_DEVIATIONS, MOST_DEVIATIONS);
            Observation {
                bit,
                features: [
                    toward,
                    toward.abs(),
                    dissenters[at] / list.paths() as f32,
                    nearest[at],
                    spread,
                ],
            }
        })
    })
}

/// For each position, the sum over the failed attempts of the confidence that it is 0.
#[derive(Clone, Default)]
pub(super) struct Leanings {
    sums: Vec<f32>,
    attempts: f32,
}

impl Leanings {
    pub fn add(&mut self, weights: &Weights, observations: impl Iterator<Item = Observation>) {
        let leaning = |Observation { bit, features }| {
            weights.confidence(&weights.activations(&features)) * if bit { -1.0 } else { 1.0 }
        };
        let earlier = self.sums.iter().chain(std::iter::repeat(&0.0));
        self.sums = observations.map(leaning).zip(earlier).map(|(new, sum)| new + sum).collect();
        self.attempts += 1.0;
    }

    /// The offset that a retry adds to each position's LLR, from the configured `bias` and a row of
    /// `noise`.
    pub fn offsets<T: Value>(
        &self,
        strengths: Strengths,
        bias: f32,
        noise: &[f32],
        channel: &[T],
        unanimous: &[u8],
    ) -> impl Iterator<Item = f32> {
        let unit = bias / USUAL_CONFIDENCE / self.attempts;
        self.sums.iter().zip(channel).zip(noise).enumerate().map(
            move |(at, ((&sum, &received), &noise))| {
                let is_with = (sum < 0.0) == (received.into() < 0.0);
                let lean = unit
                    * sum
                    * if is_with { strengths.with_channel } else { strengths.against_channel };
                lean + noise * if bit(unanimous, at) { strengths.noise } else { 1.0 }
            },
        )
    }
}
