//! Checks a configuration, and derives what it leaves open.

use serde_json::Value;

use super::section::{Result, Section, quote};
use super::{
    Config, ConfigError, FORMAT, Hardware, MAX_LLRS_PER_BEAT, Multiplexers, code_section,
    code_store, retry_section,
};
use crate::arithmetic::{Quantization, to_steps};
use crate::channel::Channel;
use crate::code::Code;
use crate::geometry::Extent;

const MAX_FRACTION_BITS: usize = 10;
const MAX_LLR_BITS: usize = 16;

pub(super) fn resolve(json: &Value, read_file: code_section::ReadFile) -> Result<Config> {
    // A later format may have other keys, so its version is judged before they are.
    if let Some(format) = json.get("format").filter(|format| format.as_f64() > Some(FORMAT as f64))
    {
        return Err(ConfigError::new(
            "format",
            format!("this polargen reads format {FORMAT}, not {}; upgrade polargen", quote(format)),
        ));
    }
    let top = Section::new(
        "",
        Some(json),
        &[
            "format",
            "code",
            "codes",
            "code_store",
            "design_ebn0_db",
            "list_size",
            "retry",
            "quantization",
            "hardware",
        ],
    )?;
    top.integer("format", 1..=FORMAT, "")?;
    let codes = code_section::resolve(&top, read_file)?;
    let code_store = code_store::resolve(&top, &codes)?;
    let list_size = top.integer("list_size", 1..=32, "")?.unwrap_or(8);
    let extent = Extent::new(&codes, code_store);

    let channel = middle_channel(&codes);
    let retry = top.section("retry", &retry_section::KEYS)?;
    let delta_snr_db = retry.real("delta_snr_db", 0.001..=3.0)?.unwrap_or(0.1);
    let quantization = quantization(&top, &codes, extent, channel.perturbation_bias(delta_snr_db))?;
    let retry =
        retry_section::resolve(&retry, extent, channel, delta_snr_db, quantization, read_file)?;
    let hardware = hardware(&top, extent, list_size)?;
    Ok(Config { codes, code_store, list_size, retry, quantization, hardware })
}

/// One strength of perturbation serves all codes, so it is that of a channel between theirs.
fn middle_channel(codes: &[Code]) -> Channel {
    let deviations = || codes.iter().map(|code| code.design_channel().llr_deviation());
    let product = deviations().fold(f64::MAX, f64::min) * deviations().fold(0.0, f64::max);
    Channel::with_sigma(2.0 / product.sqrt())
}

/// The step that makes `strength` about one step.
pub(super) fn fraction_bits_for(strength: f64) -> usize {
    ((-libm::log2(strength)).round() as usize).min(MAX_FRACTION_BITS)
}

fn quantization(top: &Section, codes: &[Code], extent: Extent, bias: f64) -> Result<Quantization> {
    let section = top.section(
        "quantization",
        &["channel_bits", "fraction_bits", "internal_bits", "metric_bits"],
    )?;
    let fraction_bits = section.integer("fraction_bits", 0..=MAX_FRACTION_BITS, "")?;
    // Bits that are repeated many times arrive with LLRs that are finer still.
    let received = |code: &Code| Channel::new(code.design_ebn0_db(), code.rate()).llr_deviation();
    let finest = codes.iter().map(|code| received(code) / 4.5).fold(bias, f64::min);
    let fraction_bits = fraction_bits.unwrap_or(fraction_bits_for(finest));

    // The channel's range reaches well into the upper tail of its LLRs, unless the core is narrower.
    let reach = |channel: Channel| channel.llr_mean() + 1.5 * channel.llr_deviation();
    let reach = codes.iter().map(Code::design_channel).map(reach).fold(0.0, f64::max);
    let reach = to_steps(reach, fraction_bits);
    let widest = section.integer("internal_bits", 3..=MAX_LLR_BITS, "")?.unwrap_or(MAX_LLR_BITS);
    let wanted = (reach.max(1).ilog2() as usize + 2).max(6).min(widest);
    let channel_bits = section.integer("channel_bits", 3..=MAX_LLR_BITS, "")?.unwrap_or(wanted);

    let headroom = if extent.longest > 16384 { 3 } else { 2 };
    let internal_bits = section.integer(
        "internal_bits",
        channel_bits..=MAX_LLR_BITS,
        ", since it must hold a channel LLR",
    )?;
    let internal_bits = internal_bits.unwrap_or((channel_bits + headroom).min(MAX_LLR_BITS));
    let metric_bits = section.integer(
        "metric_bits",
        internal_bits..=MAX_LLR_BITS,
        ", since it must hold an internal LLR",
    )?;
    Ok(Quantization {
        channel_bits,
        fraction_bits,
        internal_bits,
        metric_bits: metric_bits.unwrap_or(internal_bits),
    })
}

fn hardware(top: &Section, extent: Extent, list_size: usize) -> Result<Hardware> {
    let keys = [
        "processing_elements",
        "max_node_size",
        "rate1_forks",
        "spc_forks",
        "fork_threshold",
        "pipeline_depth",
        "multiplexers",
        "llrs_per_beat",
        "bits_per_beat",
        "prefix",
    ];
    let section = top.section("hardware", &keys)?;
    let processing_elements =
        section.power_of_two("processing_elements", 4..=128, "")?.unwrap_or(16);
    let lanes = processing_elements.min(extent.shortest / 2);
    let why = ", since it can exceed neither hardware.processing_elements nor half of the shortest code.n";
    let max_node_size =
        section.power_of_two("max_node_size", 1..=lanes, why)?.unwrap_or(lanes.min(16));
    let (widest_beat, why) = if extent.recovers {
        (1, ", since the rate recovery of 5G codes takes one LLR a cycle")
    } else {
        (lanes.min(MAX_LLRS_PER_BEAT), why)
    };
    let llrs_per_beat = section.power_of_two("llrs_per_beat", 1..=widest_beat, why)?;
    let forks = list_size.ilog2() as usize;
    let styles = [("one_hot", Multiplexers::OneHot), ("binary", Multiplexers::Binary)];
    let fork_threshold = match extent.longest {
        // Bit by bit means the textbook decoder, which forks on every information bit.
        _ if max_node_size == 1 => 0.0,
        // The risks of all nodes add up, and a longer code has more nodes.
        ..=1024 => 1e-5,
        1025..=4096 => 1e-6,
        _ => 1e-7,
    };
    let prefix = section.read(
        "prefix",
        "up to 32 letters, digits and single underscores, starting with a letter, as in \"polar\"",
        |value| {
            value.as_str().filter(|name| {
                name.len() <= 32
                    && name.starts_with(|c: char| c.is_ascii_alphabetic())
                    && name.split('_').all(|word| {
                        !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric())
                    })
            })
        },
    )?;
    Ok(Hardware {
        processing_elements,
        max_node_size,
        rate1_forks: section.integer("rate1_forks", 0..=31, "")?.unwrap_or(forks),
        spc_forks: section.integer("spc_forks", 0..=31, "")?.unwrap_or(forks + 1),
        fork_threshold: section.real("fork_threshold", 0.0..=1.0)?.unwrap_or(fork_threshold),
        pipeline_depth: section.integer("pipeline_depth", 1..=8, "")?.unwrap_or(1),
        multiplexers: section.choice("multiplexers", &styles)?.unwrap_or(Multiplexers::OneHot),
        llrs_per_beat: llrs_per_beat.unwrap_or(widest_beat.min(8)),
        bits_per_beat: section.power_of_two("bits_per_beat", 8..=64, "")?.unwrap_or(8),
        prefix: prefix.unwrap_or("polar").to_owned(),
    })
}
