//! Changes to a core that may win back error rate on its first code.

use super::hardware_section::{MAX_FORKS, fork_threshold};
use super::{Config, retry_section};
use crate::analysis::forks::least_limit;
use crate::analysis::precision::{Number, Precision, Tolerance};
use crate::arithmetic::{MAX_FRACTION_BITS, MAX_LLR_BITS, to_steps};
use crate::code::Code;
use crate::retry::{Scheme, Settings};

/// One thing to put right. None takes anything away that the core's other codes may need, but for
/// the strength, which is a run-time setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub enum Remedy {
    /// A finer step, with all ranges and strengths as they were.
    Step,
    /// A wider channel LLR.
    ChannelBits,
    /// A wider internal LLR.
    InternalBits,
    /// A wider path metric.
    MetricBits,
    /// More forks in the nodes that reach their limit.
    ForkLimits,
    /// More forks in the nodes that stop short of their limit.
    ForkThreshold,
    /// The bias and the noise that suit this code.
    Strength,
}

impl Remedy {
    /// All remedies, the dearest first.
    pub const ALL: &[Self] = &[
        Self::Step,
        Self::InternalBits,
        Self::ChannelBits,
        Self::MetricBits,
        Self::ForkThreshold,
        Self::ForkLimits,
        Self::Strength,
    ];
}

/// How far remedies go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Margin {
    /// Only as far as the code's statistics ask for.
    None,
    /// To half the step that the statistics ask for, two bits further in every word, and to every
    /// fork.
    Ample,
}

impl Config {
    /// The run-time settings that suit `code` in this core. After reset, one strength serves all.
    #[doc(hidden)]
    pub fn settings_for(&self, code: &Code) -> Settings {
        let channel = code.design_channel();
        let steps = |real: f64| {
            let steps = to_steps(real, self.quantization.fraction_bits);
            self.quantization.saturate_channel(steps.max(1))
        };
        let delta_snr_db = self.retry.delta_snr_db;
        let amplitude = retry_section::amplitude(channel, delta_snr_db, self.retry.noise_bits);
        let is_permuted = self.retry.scheme == Scheme::Rising && self.retry.permutations.is_some();
        let rule = self.retry.permutation_rule.filter(|_| is_permuted);
        let rise = retry_section::Rise::new(rule, self.list_core().retry_sizes(code));
        Settings {
            bias: if rise.has_bias { steps(channel.perturbation_bias(delta_snr_db)) } else { 0 },
            noise_amplitude: steps(amplitude * self.retry.amplitude_share(rise)),
            ..self.settings()
        }
    }

    pub(super) fn precision(&self, code: &Code) -> Precision {
        Precision::new(code, self.list_size, self.hardware.max_node_size)
    }

    /// Applies those of `remedies` that concern the words. No range ever shrinks.
    pub(super) fn widen(&mut self, precision: &Precision, remedies: &[Remedy], margin: Margin) {
        let spare = if margin == Margin::Ample { 2 } else { 0 };
        let words = &mut self.quantization;
        let mut finer = 0;
        if remedies.contains(&Remedy::Step) {
            let wanted = precision.fraction_bits(Tolerance::NEGLIGIBLE) + spare / 2;
            finer = wanted.min(MAX_FRACTION_BITS).saturating_sub(words.fraction_bits);
        }
        words.fraction_bits += finer;
        let fraction_bits = words.fraction_bits;
        let widened = |remedy, number, bits: usize| {
            let needed = || precision.bits(number, fraction_bits, Tolerance::NEGLIGIBLE) + spare;
            let wanted = if remedies.contains(&remedy) { needed() } else { 0 };
            (bits + finer).max(wanted).min(MAX_LLR_BITS)
        };
        words.channel_bits = widened(Remedy::ChannelBits, Number::ChannelLlr, words.channel_bits);
        words.internal_bits =
            widened(Remedy::InternalBits, Number::InternalLlr, words.internal_bits)
                .max(words.channel_bits);
        words.metric_bits =
            widened(Remedy::MetricBits, Number::Metric, words.metric_bits).max(words.internal_bits);
        if self.retry.is_enabled() {
            for strength in [&mut self.retry.bias, &mut self.retry.noise_amplitude] {
                *strength = words.saturate_channel(i32::from(*strength) << finer);
            }
        }
    }
}

/// Applies remedies to one core. It keeps the statistics of the first code, which take time.
#[doc(hidden)]
pub struct Mender<'a> {
    core: &'a Config,
    precision: Precision,
}

impl<'a> Mender<'a> {
    /// A mender for the first code of `core`.
    pub fn new(core: &'a Config) -> Self {
        Self { core, precision: core.precision(core.code()) }
    }

    /// The core after `remedies`.
    pub fn mended(&self, remedies: &[Remedy], margin: Margin) -> Config {
        let code = self.core.code();
        let list_size = self.core.list_size;
        let mut core = self.core.clone();
        core.widen(&self.precision, remedies, margin);
        let hardware = &mut core.hardware;
        if remedies.contains(&Remedy::ForkLimits) {
            let limit = match margin {
                Margin::None => least_limit(code, list_size, hardware.max_node_size),
                Margin::Ample => list_size - 1,
            };
            hardware.rate1_forks = hardware.rate1_forks.max(limit);
            hardware.spc_forks = hardware.spc_forks.max(limit + 1).min(MAX_FORKS);
        }
        if remedies.contains(&Remedy::ForkThreshold) {
            let frame_bits = code.segments() * code.n();
            hardware.fork_threshold = hardware.fork_threshold.min(match margin {
                Margin::None => fork_threshold(frame_bits, list_size, hardware.max_node_size),
                Margin::Ample => 0.0,
            });
        }
        if remedies.contains(&Remedy::Strength) && core.retry.is_enabled() {
            let settings = core.settings_for(code);
            core.retry.bias = settings.bias;
            core.retry.noise_amplitude = settings.noise_amplitude;
        }
        core
    }
}
