//! The `retry` section of a configuration.

use serde::Serialize;
use serde_json::{Value, json};

use super::key::Release::{First, Second};
use super::key::{Rule, section};
use super::quantization_section::fraction_bits_for;
use super::rnti_margin::MarginSetting;
use super::section::{Result, Section};
use super::{
    ConfigError, ConfigErrorKind, ReadFile, RntiMargin, parse_json, permutation_keys, rnti_margin,
};
use crate::arithmetic::{Llr, Quantization, to_steps};
use crate::channel::Channel;
use crate::code::Code;
use crate::core_spec::{Extent, MANY_RETRIES, PermutationRule, RetryPolicy, RetrySizes};
use crate::learned::Weights;
use crate::permutation::Permutations;
use crate::retry::{AgreementMode, Scheme};

const SCHEMES: &[&str] = &["random", "partly", "all", "adaptive", "rising", "flip", "learned"];

const MOST_SCALE: f64 = 4.0;

/// From this length on, a bias helps a retry on another graph even with a single path.
const LONG_CODE: usize = 1024;
/// From this many retries on, graphs come a second time, and a bias helps on them too.
const SEVERAL_RETRIES: usize = 8;

impl RetrySizes {
    /// Whether permuted retries do best with the strengths of retries on the natural graph.
    fn needs_natural_strengths(self) -> bool {
        let is_long = self.n >= if self.retries >= SEVERAL_RETRIES { 256 } else { LONG_CODE };
        self.has_no_use_for_graphs()
            || (self.list_size == 1 && is_long)
            || (self.list_size >= 4 && self.retries >= MANY_RETRIES)
    }
}

/// The default strengths under `rising`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Rise {
    /// The first retry's share of the noise that `delta_snr_db` names.
    share: f64,
    growth: f64,
    pub has_bias: bool,
}

impl Rise {
    /// The strengths for a decoder of these `sizes`, whose retries are permuted under some `rule`
    /// or not at all. They are fitted to random codes.
    ///
    /// A small decoder needs more noise. A new graph is change enough at first, so with
    /// permutations the noise mostly starts lower.
    pub fn new(rule: Option<PermutationRule>, sizes: RetrySizes) -> Self {
        let RetrySizes { n, list_size, retries } = sizes;
        let is_once = rule == Some(PermutationRule::Once);
        let is_permuted = rule.is_some() && !(is_once && sizes.needs_natural_strengths());
        let per_path = |exponent: f64| libm::pow(list_size as f64, exponent);
        let shortness = libm::pow(256.0 / n as f64, 0.4).max(1.0);
        let (share, growth) = match (is_permuted, sizes.is_large()) {
            (false, false) => (1.0, 0.3),
            (false, true) => (1.0, 0.22),
            (true, false) => (1.2 * per_path(-0.37) * shortness, 0.28 * per_path(0.17)),
            (true, true) => (0.95 * per_path(-0.5), 0.27 * per_path(0.32)),
        };
        let bias_helps = is_once && (n >= LONG_CODE || retries >= SEVERAL_RETRIES);
        let has_bias = !is_permuted || sizes.is_large() || bias_helps;
        Self { share, growth: hundredths(growth), has_bias }
    }
}

fn hundredths(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

section! {
    /// What happens when the CRC fails.
    #[derive(Clone, Debug, PartialEq, Serialize)]
    pub struct Retry {
        /// Where a bias takes the place of noise.
        pub scheme: Scheme = Rule::word(SCHEMES).default("adaptive"),
        /// The most attempts for a frame, counting the first.
        pub attempts: usize = Rule::whole(1, 64).derived(),
        /// The loss of SNR that the noise amounts to, in dB.
        pub delta_snr_db: f64 = Rule::real(0.001, 3.0).default("0.1"),
        /// Which codewords of a failed attempt have a vote.
        pub agreement: AgreementMode = Rule::word(&["list", "best"]).default("list"),
        /// The bias after reset, in LLR steps.
        pub bias: Llr = Rule::whole(0, Llr::MAX as usize).derived(),
        /// The weight of each noise bit after reset, in LLR steps.
        pub noise_amplitude: Llr = Rule::whole(0, Llr::MAX as usize).derived(),
        /// LFSR bits summed for each noise value.
        pub noise_bits: usize = Rule::whole(1, 4).default("2"),
        /// The LFSR's seed.
        pub seed: u32 = Rule::whole(0, u32::MAX as usize).default("1"),
        /// Only this many paths, the best, may pass the CRC in a first attempt.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub checked_paths: Option<usize> = Rule::whole(1, 32),
        /// Only this many paths may pass the CRC in a retry, if that differs from a first attempt.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub later_checked_paths: Option<usize> = Rule::whole(1, 32),
        /// A DCI is refused if its path trails one with another RNTI by more than this LLR.
        #[doc(hidden)]
        #[serde(skip_serializing_if = "Option::is_none")]
        pub rnti_margin: Option<RntiMargin> =
            Rule::custom(rnti_margin::forms).formerly(Second, "none"),
        /// For `rising`: the first retry's noise, as a multiple of `noise_amplitude`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub noise_scale: Option<f64> = Rule::real(0.0, MOST_SCALE).formerly(First, "null"),
        /// For `rising`: the noise of retry r is r to this power times the first.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub noise_growth: Option<f64> = Rule::real(0.0, 1.0).formerly(First, "null"),
        /// The factor graph of each retry, or "auto".
        #[doc(hidden)]
        #[serde(skip_serializing_if = "Option::is_none")]
        pub permutations: Option<Permutations> = Rule::custom(permutation_keys::forms),
        /// With permutations: `rounds` gives the "auto" and the default strengths of release 0.2.
        #[doc(hidden)]
        #[serde(skip_serializing_if = "Option::is_none")]
        pub permutation_rule: Option<PermutationRule> =
            Rule::word(&["once", "rounds"]).formerly(Second, "rounds"),
        /// For `flip`: the α of its metric. A smaller one favours early forks.
        #[doc(hidden)]
        #[serde(skip_serializing_if = "Option::is_none")]
        pub flip_alpha: Option<f64> = Rule::real(0.01, 100.0).default("0.4"),
        /// For `flip`: the most forks that one attempt flips.
        #[doc(hidden)]
        #[serde(skip_serializing_if = "Option::is_none")]
        pub flip_order: Option<usize> = Rule::whole(1, 8).default("3"),
        /// For `learned`: a file of `polargen train`, or its contents.
        #[doc(hidden)]
        #[serde(skip_serializing_if = "Option::is_none")]
        pub weights: Option<Weights> = Rule::custom(weights_forms),
    }
}

impl Retry {
    /// The keys that a core's retries follow, whatever its codes.
    pub(super) fn policy(&self) -> RetryPolicy {
        RetryPolicy {
            scheme: self.scheme,
            attempts: self.attempts,
            delta_snr_db: self.delta_snr_db,
            agreement: self.agreement,
            bias: self.bias,
            noise_amplitude: self.noise_amplitude,
            noise_bits: self.noise_bits,
            seed: self.seed,
            noise_scale: self.noise_scale,
            noise_growth: self.noise_growth,
            flip_alpha: self.flip_alpha,
            flip_order: self.flip_order,
        }
    }

    /// Whether the core has retry logic at all.
    pub fn is_enabled(&self) -> bool {
        self.attempts > 1
    }

    /// The `noise_amplitude` that gives `rise`, as a share of what `delta_snr_db` names.
    pub(super) fn amplitude_share(&self, rise: Rise) -> f64 {
        self.noise_scale.filter(|&scale| scale > 0.0).map_or(1.0, |scale| rise.share / scale)
    }
}

pub(super) fn resolve(
    section: &Section,
    codes: &[Code],
    extent: Extent,
    list_size: usize,
    strengths: Strengths,
    quantization: Quantization,
    read_file: ReadFile,
) -> Result<Retry> {
    let scheme: Scheme = section.value("scheme")?;
    let has_crc = extent.check_bits > 0;
    let attempts = section.stated("attempts")?.unwrap_or(if has_crc { 2 } else { 1 });
    let noise_bits = section.value("noise_bits")?;
    let delta_snr_db = strengths.delta_snr_db;
    let rises = scheme == Scheme::Rising;
    let is_permuted = rises && section.get("permutations").is_some();
    let permutation_rule = section.stated("permutation_rule")?.or(Some(PermutationRule::Once));
    let sizes = RetrySizes { n: extent.longest, list_size, retries: attempts - 1 };
    let Rise { share, growth, has_bias } =
        Rise::new(permutation_rule.filter(|_| is_permuted), sizes);
    let bias = Strength {
        key: "bias",
        on: &|channel| if has_bias { channel.perturbation_bias(delta_snr_db) } else { 0.0 },
        is_used: attempts > 1 && scheme.is_biased() && has_bias,
    };
    let noise_amplitude = Strength {
        key: "noise_amplitude",
        on: &|channel| amplitude(channel, delta_snr_db, noise_bits),
        is_used: attempts > 1 && scheme != Scheme::Flip,
    };
    let flips = scheme == Scheme::Flip;
    let bias = strengths.steps(section, bias, quantization)?;
    let real_amplitude = (noise_amplitude.on)(strengths.shared);
    let noise_amplitude = strengths.steps(section, noise_amplitude, quantization)?;
    // The scale also makes up for the rounding of a derived amplitude.
    let scale = match section.get("noise_amplitude") {
        Some(_) => share,
        None => share * real_amplitude / quantization.to_real(noise_amplitude.max(1)),
    };
    let scale = hundredths(scale).min(MOST_SCALE);
    let margin_setting = MarginSetting { codes, extent, list_size, words: quantization };
    Ok(Retry {
        scheme,
        attempts,
        delta_snr_db,
        agreement: section.value("agreement")?,
        bias,
        noise_amplitude,
        noise_bits,
        seed: section.value("seed")?,
        checked_paths: section.stated("checked_paths")?,
        later_checked_paths: section.stated("later_checked_paths")?,
        rnti_margin: rnti_margin::resolve(section, margin_setting)?,
        noise_scale: rises.then_some(section.stated("noise_scale")?.unwrap_or(scale)),
        noise_growth: rises.then_some(section.stated("noise_growth")?.unwrap_or(growth)),
        permutations: None,
        permutation_rule,
        flip_alpha: flips.then_some(section.value("flip_alpha")?),
        flip_order: flips.then_some(section.value("flip_order")?),
        weights: (scheme == Scheme::Learned).then(|| weights(section, read_file)).transpose()?,
    })
}

fn weights_forms() -> Vec<Value> {
    vec![json!({"type": "string"}), json!({"type": "object"})]
}

fn weights(section: &Section, read_file: ReadFile) -> Result<Weights> {
    let from_file = |file| {
        let json = parse_json(&read_file(file)?).map_err(|error| error.to_string())?;
        Weights::from_json(&json)
    };
    match section.get("weights") {
        None => Ok(Weights::built_in()),
        Some(Value::String(file)) => from_file(file)
            .map_err(|problem| ConfigError::in_file(section.place("weights"), file, problem)),
        Some(json) => Weights::from_json(json).map_err(|problem| section.error("weights", problem)),
    }
}

/// The weight of each of `noise_bits`, as a real LLR, with which the noise costs `delta_snr_db`.
pub(super) fn amplitude(channel: Channel, delta_snr_db: f64, noise_bits: usize) -> f64 {
    channel.perturbation_deviation(delta_snr_db) / (noise_bits as f64).sqrt()
}

/// The bias, or the noise amplitude.
struct Strength<'a> {
    key: &'static str,
    /// The strength's best value on a channel, as a real LLR.
    on: &'a dyn Fn(Channel) -> f64,
    is_used: bool,
}

/// What the default strengths of a core's retries follow from.
#[derive(Clone, Copy)]
pub(super) struct Strengths {
    delta_snr_db: f64,
    /// One strength serves all codes. Too much of it costs more than too little, so this channel
    /// lies a third of the way from that with the weakest LLRs to that with the strongest.
    shared: Channel,
    strongest: Channel,
}

impl Strengths {
    pub fn new(section: &Section, codes: &[Code]) -> Result<Self> {
        let deviations = || codes.iter().map(|code| code.design_channel().llr_deviation());
        let least = deviations().fold(f64::MAX, f64::min);
        let most = deviations().fold(0.0, f64::max);
        Ok(Self {
            delta_snr_db: section.value("delta_snr_db")?,
            shared: Channel::with_sigma(2.0 / (least * libm::cbrt(most / least))),
            strongest: Channel::with_sigma(2.0 / most),
        })
    }

    /// The default bias as a real LLR, from which the default step follows.
    pub fn real_bias(self) -> f64 {
        self.shared.perturbation_bias(self.delta_snr_db)
    }

    /// The stated value of a `strength`, or else its default, in steps.
    fn steps(self, section: &Section, strength: Strength, words: Quantization) -> Result<Llr> {
        let Strength { key, on, is_used } = strength;
        let most = words.channel_max();
        if let Some(stated) = section.within(key, 0..=most as usize, ", the largest channel LLR")? {
            return Ok(stated as Llr);
        }
        let real = on(self.shared);
        // The default is one step at least, if that much suits any of the codes.
        let least = to_steps(on(self.strongest), words.fraction_bits).min(1);
        let steps = to_steps(real, words.fraction_bits).max(least);
        let better = fraction_bits_for(real);
        let problem = if is_used && steps == 0 {
            format!(
                "a step of {} rounds retry.{key} ({real:.3}) to zero, so that retries would gain \
                 nothing; use {better}, or raise retry.delta_snr_db",
                words.to_real(1),
            )
        } else if is_used && steps > i32::from(most) {
            format!(
                "retry.{key} ({real:.3}) is beyond the largest channel LLR, {}; use {better}, or \
                 raise quantization.channel_bits",
                words.to_real(most),
            )
        } else {
            return Ok(words.saturate_channel(steps));
        };
        Err(ConfigError::new(ConfigErrorKind::BadValue, "quantization.fraction_bits", problem))
    }
}
