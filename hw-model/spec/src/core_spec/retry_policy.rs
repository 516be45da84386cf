//! What a core does when the CRC fails.

use serde::{Deserialize, Serialize};

use super::bits_for;
use crate::arithmetic::{Llr, Quantization};
use crate::permutation::Permutations;
use crate::retry::{AgreementMode, GAIN_FRACTION_BITS, Offsets, Scheme, Settings};

/// Below this length times list size the votes tell little, and harm a retry on another graph.
const LARGE_DECODER: usize = 4096;
const GAIN_UNIT: f64 = (1 << GAIN_FRACTION_BITS) as f64;
/// With this many retries, a decoder gains more from the noise than from the graphs.
pub(crate) const MANY_RETRIES: usize = 12;

/// How `"auto"` fills many retries, and the default strengths that go with permutations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PermutationRule {
    /// A graph with much loss has one retry. The later ones take graphs with little loss.
    Once,
    /// As in release 0.2: all graphs go round, and a small decoder has no bias.
    Rounds,
}

/// The graphs that a core gives a code which brings none of its own.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct GraphRule {
    /// The listed graphs, or "auto" for the graphs that suit each code.
    pub permutations: Option<Permutations>,
    /// How "auto" fills many retries.
    pub filling: Option<PermutationRule>,
}

/// The sizes of a decoder from which the default strengths of its retries follow.
#[derive(Clone, Copy)]
pub(crate) struct RetrySizes {
    /// The length of the longest code.
    pub n: usize,
    pub list_size: usize,
    pub retries: usize,
}

impl RetrySizes {
    /// Whether the list's votes are sound.
    pub fn is_large(self) -> bool {
        self.list_size > 1 && self.n * self.list_size >= LARGE_DECODER
    }

    /// Whether the only retry gains more from the list's votes than from another graph.
    pub fn has_no_use_for_graphs(self) -> bool {
        self.retries == 1 && self.is_large()
    }
}

/// The retries that a core can make, and their strengths after reset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RetryPolicy {
    /// Where a bias takes the place of noise.
    pub scheme: Scheme,
    /// The most attempts for a frame, counting the first.
    pub attempts: usize,
    /// The loss of SNR that the noise amounts to, in dB.
    pub delta_snr_db: f64,
    /// Which codewords of a failed attempt have a vote.
    pub agreement: AgreementMode,
    /// The bias after reset, in LLR steps.
    pub bias: Llr,
    /// The weight of each noise bit after reset, in LLR steps.
    pub noise_amplitude: Llr,
    /// LFSR bits summed for each noise value.
    pub noise_bits: usize,
    /// The LFSR's seed.
    pub seed: u32,
    /// For `rising`: the first retry's noise, as a multiple of `noise_amplitude`.
    pub noise_scale: Option<f64>,
    /// For `rising`: the noise of retry r is r to this power times the first.
    pub noise_growth: Option<f64>,
    /// For `flip`: the α of its metric.
    pub flip_alpha: Option<f64>,
    /// For `flip`: the most forks that one attempt flips.
    pub flip_order: Option<usize>,
}

impl RetryPolicy {
    /// Whether the core has retry logic at all.
    pub fn is_enabled(&self) -> bool {
        self.attempts > 1
    }

    /// The width of a retry's number.
    pub fn attempt_bits(&self) -> usize {
        bits_for(self.attempts)
    }

    /// The run-time settings with which the retries are as this policy states them.
    pub fn settings(&self) -> Settings {
        Settings {
            attempt_limit: self.attempts as u8,
            bias: self.bias,
            noise_amplitude: self.noise_amplitude,
            cut_retries: false,
        }
    }

    /// Whether some retry can have noise: under `rising` every gain may be zero.
    pub fn has_noise(&self) -> bool {
        self.is_enabled() && self.gain(self.attempts) > 0
    }

    /// Whether the core keeps track of where its codewords agree.
    pub fn needs_agreement(&self) -> bool {
        self.is_enabled() && self.scheme.is_biased()
    }

    /// Whether a failed attempt's votes are ever merged with earlier ones.
    pub fn merges_votes(&self) -> bool {
        self.attempts > 2 && self.scheme.accumulates()
    }

    /// The noise of an `attempt`, from 2, as a multiple of the first retry's.
    pub fn growth(&self, attempt: usize) -> f64 {
        libm::pow((attempt - 1) as f64, self.noise_growth.unwrap_or(0.0))
    }

    /// The noise of an `attempt` as a multiple of `noise_amplitude`, with [`GAIN_FRACTION_BITS`]
    /// after the point.
    pub fn gain(&self, attempt: usize) -> usize {
        (GAIN_UNIT * self.noise_scale.unwrap_or(1.0) * self.growth(attempt)).round() as usize
    }

    /// What an `attempt`, from 2, adds to the LLRs under these `settings`.
    pub fn offsets(
        &self,
        quantization: Quantization,
        settings: Settings,
        attempt: usize,
    ) -> Offsets {
        let amplitude = i32::from(settings.noise_amplitude) * self.gain(attempt) as i32;
        let most = (1 << (quantization.channel_bits - 1 + GAIN_FRACTION_BITS)) - 1;
        Offsets { bias: settings.bias, amplitude: amplitude.min(most) }
    }
}
