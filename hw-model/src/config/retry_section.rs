//! The `retry` section of a configuration.

use serde_json::Value;

use super::code_section::ReadFile;
use super::quantization_section::fraction_bits_for;
use super::section::{Result, Section};
use super::{ConfigError, Flip, Retry, parse_json};
use crate::arithmetic::{Llr, Quantization, to_steps};
use crate::channel::Channel;
use crate::code::Code;
use crate::geometry::Extent;
use crate::learned::Weights;
use crate::retry::{AgreementMode, Scheme};

pub(super) const KEYS: [&str; 11] = [
    "scheme",
    "attempts",
    "delta_snr_db",
    "agreement",
    "bias",
    "noise_amplitude",
    "noise_bits",
    "seed",
    "flip_alpha",
    "flip_order",
    "weights",
];

fn weights(section: &Section, read_file: ReadFile) -> Result<Weights> {
    let from_file = |file| {
        let json = parse_json(&read_file(file)?).map_err(|error| error.to_string())?;
        Weights::from_json(&json)
    };
    match section.get("weights") {
        None => Ok(Weights::built_in()),
        Some(Value::String(file)) => {
            from_file(file).map_err(|problem| format!("{file:?}: {problem}"))
        }
        Some(json) => Weights::from_json(json),
    }
    .map_err(|problem| section.error("weights", problem))
}

/// The channels from which the strengths of a core's retries follow.
#[derive(Clone, Copy)]
pub(super) struct Channels {
    /// One strength serves all codes. Too much of it costs more than too little, so this channel
    /// lies a third of the way from that with the weakest LLRs to that with the strongest.
    pub shared: Channel,
    strongest: Channel,
}

impl Channels {
    pub fn of(codes: &[Code]) -> Self {
        let deviations = || codes.iter().map(|code| code.design_channel().llr_deviation());
        let least = deviations().fold(f64::MAX, f64::min);
        let most = deviations().fold(0.0, f64::max);
        Self {
            shared: Channel::with_sigma(2.0 / (least * libm::cbrt(most / least))),
            strongest: Channel::with_sigma(2.0 / most),
        }
    }
}

/// The weight of each of `noise_bits`, as a real LLR, with which the noise costs `delta_snr_db`.
pub(super) fn amplitude(channel: Channel, delta_snr_db: f64, noise_bits: usize) -> f64 {
    channel.perturbation_deviation(delta_snr_db) / (noise_bits as f64).sqrt()
}

pub(super) fn resolve(
    section: &Section,
    extent: Extent,
    channels: Channels,
    delta_snr_db: f64,
    quantization: Quantization,
    read_file: ReadFile,
) -> Result<Retry> {
    let schemes = [
        ("random", Scheme::Random),
        ("partly", Scheme::Partly),
        ("all", Scheme::All),
        ("adaptive", Scheme::Adaptive),
        ("flip", Scheme::Flip),
        ("learned", Scheme::Learned),
    ];
    let scheme = section.choice("scheme", &schemes)?.unwrap_or(Scheme::Adaptive);
    let modes = [("list", AgreementMode::List), ("best", AgreementMode::Best)];
    let agreement = section.choice("agreement", &modes)?.unwrap_or(AgreementMode::List);
    let has_crc = extent.check_bits > 0;
    let attempts = section.integer("attempts", 1..=64, "")?.unwrap_or(if has_crc { 2 } else { 1 });
    if attempts > 1 && !has_crc {
        return Err(section.error(
            "attempts",
            "only a failed CRC starts a retry, and code.crc is \"none\"; use 1, or choose a CRC",
        ));
    }
    let noise_bits = section.integer("noise_bits", 1..=4, "")?.unwrap_or(2);
    let seed = section.integer("seed", 0..=u32::MAX as usize, "")?.unwrap_or(1) as u32;

    let most = quantization.channel_max();
    let strength = |key: &str, on: &dyn Fn(Channel) -> f64, used: bool| -> Result<Llr> {
        if let Some(stated) =
            section.integer(key, 0..=most as usize, ", the largest channel LLR")?
        {
            return Ok(stated as Llr);
        }
        let real = on(channels.shared);
        // It is one step at least, if that much suits any of the codes.
        let least = to_steps(on(channels.strongest), quantization.fraction_bits).min(1);
        let steps = to_steps(real, quantization.fraction_bits).max(least);
        if used && steps == 0 {
            let problem = format!(
                "a step of {} rounds retry.{key} ({real:.3}) to zero, so that retries would gain nothing; use {}, or raise retry.delta_snr_db",
                quantization.to_real(1),
                fraction_bits_for(real),
            );
            return Err(ConfigError::new("quantization.fraction_bits", problem));
        }
        if used && steps > i32::from(most) {
            let problem = format!(
                "retry.{key} ({real:.3}) is beyond the largest channel LLR, {}; use {}, or raise quantization.channel_bits",
                quantization.to_real(most),
                fraction_bits_for(real),
            );
            return Err(ConfigError::new("quantization.fraction_bits", problem));
        }
        Ok(quantization.saturate_channel(steps))
    };
    let bias = strength(
        "bias",
        &|channel| channel.perturbation_bias(delta_snr_db),
        attempts > 1 && scheme.is_biased(),
    )?;
    let amplitude = |channel| amplitude(channel, delta_snr_db, noise_bits);
    let noise_amplitude =
        strength("noise_amplitude", &amplitude, attempts > 1 && scheme != Scheme::Flip)?;
    let flip = Flip {
        alpha: section.real("flip_alpha", 0.01..=100.0)?.unwrap_or(0.4),
        order: section.integer("flip_order", 1..=8, "")?.unwrap_or(3),
    };
    let flip = (scheme == Scheme::Flip).then_some(flip);
    let weights = (scheme == Scheme::Learned).then(|| weights(section, read_file)).transpose()?;
    Ok(Retry {
        scheme,
        attempts,
        delta_snr_db,
        agreement,
        bias,
        noise_amplitude,
        noise_bits,
        seed,
        flip,
        weights,
    })
}
