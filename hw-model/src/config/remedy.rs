//! Changes to a core that may win back error rate on its first code.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::hardware_section::{MAX_FORKS, fork_threshold};
use super::{Config, retry_section};
use crate::arithmetic::{MAX_FRACTION_BITS, MAX_LLR_BITS, to_steps};
use crate::code::Code;
use crate::precision::{Precision, Tolerance};
use crate::retry::Settings;
use crate::schedule::forks::least_limit;

/// One thing to put right. None takes anything away that the core's other codes may need, but for
/// the strength, which is a run-time setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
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
    /// More forks in the others.
    ForkThreshold,
    /// The bias and the noise that suit this code.
    Strength,
}

impl Remedy {
    /// All, the dearest first.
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
pub enum Margin {
    /// To what the code's statistics ask for.
    None,
    /// To half that step, two bits further in every word, and to every fork.
    Ample,
}

/// A key with a new value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Change {
    /// As `--set` takes it.
    pub key: String,
    /// The value that it has.
    pub from: Value,
    /// The value that it should have.
    pub to: Value,
}

impl fmt::Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} to {} (it is {})", self.key, self.to, self.from)
    }
}

impl Change {
    /// `changes` as an instruction.
    pub fn advice(changes: &[Self]) -> String {
        let changes: Vec<String> = changes.iter().map(Self::to_string).collect();
        format!("set {}", changes.join(" and "))
    }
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
        Settings {
            bias: steps(channel.perturbation_bias(delta_snr_db)),
            noise_amplitude: steps(amplitude),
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
        let needed = precision.widths(words.fraction_bits, Tolerance::NEGLIGIBLE);
        let widened = |remedy, bits: usize, needed: usize| {
            let wanted = if remedies.contains(&remedy) { needed + spare } else { 0 };
            (bits + finer).max(wanted).min(MAX_LLR_BITS)
        };
        words.channel_bits = widened(Remedy::ChannelBits, words.channel_bits, needed.channel_bits);
        words.internal_bits =
            widened(Remedy::InternalBits, words.internal_bits, needed.internal_bits)
                .max(words.channel_bits);
        words.metric_bits = widened(Remedy::MetricBits, words.metric_bits, needed.metric_bits)
            .max(words.internal_bits);
        if self.retry.is_enabled() {
            for strength in [&mut self.retry.bias, &mut self.retry.noise_amplitude] {
                *strength = words.saturate_channel(i32::from(*strength) << finer);
            }
        }
    }

    /// This core after `remedies`.
    #[doc(hidden)]
    pub fn mended(&self, remedies: &[Remedy], margin: Margin) -> Self {
        let mut core = self.clone();
        core.widen(&self.precision(self.code()), remedies, margin);
        let hardware = &mut core.hardware;
        if remedies.contains(&Remedy::ForkLimits) {
            let limit = match margin {
                Margin::None => least_limit(self.code(), self.list_size, hardware.max_node_size),
                Margin::Ample => self.list_size - 1,
            };
            hardware.rate1_forks = hardware.rate1_forks.max(limit);
            hardware.spc_forks = hardware.spc_forks.max(limit + 1).min(MAX_FORKS);
        }
        if remedies.contains(&Remedy::ForkThreshold) {
            let frame_bits = self.code().segments() * self.code().n();
            hardware.fork_threshold = hardware.fork_threshold.min(match margin {
                Margin::None => fork_threshold(frame_bits, self.list_size, hardware.max_node_size),
                Margin::Ample => 0.0,
            });
        }
        if remedies.contains(&Remedy::Strength) && self.retry.is_enabled() {
            let settings = core.settings_for(self.code());
            core.retry.bias = settings.bias;
            core.retry.noise_amplitude = settings.noise_amplitude;
        }
        core
    }

    /// The keys that differ in `mended`.
    #[doc(hidden)]
    pub fn changes_to(&self, mended: &Self) -> Vec<Change> {
        let before = self.to_json();
        let after = mended.to_json();
        let mut changes = Vec::new();
        for section in ["quantization", "hardware", "retry"] {
            for (key, from) in before[section].as_object().into_iter().flatten() {
                let to = &after[section][key];
                if from != to {
                    let key = format!("{section}.{key}");
                    changes.push(Change { key, from: from.clone(), to: to.clone() });
                }
            }
        }
        changes
    }
}
