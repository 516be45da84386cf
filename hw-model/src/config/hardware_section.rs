//! The `hardware` section of a configuration.

use std::cell::LazyCell;

use super::section::{Result, Section};
use super::{Hardware, MAX_LLRS_PER_BEAT, Multiplexers};
use crate::code::Code;
use crate::geometry::Extent;
use crate::schedule::forks::least_limit;

pub(super) const MAX_FORKS: usize = 31;

/// The default of `rate1_forks`. A code that is loaded later may need every fork that a list can
/// use; `fork_threshold` still keeps them from the nodes that do not.
fn fork_limit(codes: &[Code], extent: Extent, list_size: usize, max_node_size: usize) -> usize {
    if extent.slots > 0 {
        return list_size - 1;
    }
    codes.iter().map(|code| least_limit(code, list_size, max_node_size)).max().unwrap_or(0)
}

/// The default of `fork_threshold`, for frames whose codewords have up to `frame_bits` together.
pub(super) fn fork_threshold(frame_bits: usize, list_size: usize, max_node_size: usize) -> f64 {
    // Bit by bit means the textbook decoder, which forks on every information bit.
    if max_node_size == 1 {
        return 0.0;
    }
    // The risks of all nodes add up, and a longer frame has more nodes. The largest lists work on
    // a worse channel than that by which the risks are judged.
    let decades = [frame_bits > 1024, frame_bits > 4096, list_size > 16];
    [1e-5, 1e-6, 1e-7, 1e-8][decades.into_iter().filter(|&is_lower| is_lower).count()]
}

pub(super) fn resolve(
    top: &Section,
    codes: &[Code],
    extent: Extent,
    list_size: usize,
) -> Result<Hardware> {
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
    let forks = LazyCell::new(|| fork_limit(codes, extent, list_size, max_node_size));
    let styles = [("one_hot", Multiplexers::OneHot), ("binary", Multiplexers::Binary)];
    // Only 5G codes have two segments, of up to 1024 bits.
    let frame_bits = extent.longest.max(extent.segments * extent.longest.min(1024));
    let fork_threshold = fork_threshold(frame_bits, list_size, max_node_size);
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
        rate1_forks: section.integer("rate1_forks", 0..=MAX_FORKS, "")?.unwrap_or_else(|| *forks),
        spc_forks: section
            .integer("spc_forks", 0..=MAX_FORKS, "")?
            .unwrap_or_else(|| (*forks + 1).min(MAX_FORKS)),
        fork_threshold: section.real("fork_threshold", 0.0..=1.0)?.unwrap_or(fork_threshold),
        pipeline_depth: section.integer("pipeline_depth", 1..=8, "")?.unwrap_or(1),
        multiplexers: section.choice("multiplexers", &styles)?.unwrap_or(Multiplexers::OneHot),
        llrs_per_beat: llrs_per_beat.unwrap_or(widest_beat.min(8)),
        bits_per_beat: section.power_of_two("bits_per_beat", 8..=64, "")?.unwrap_or(8),
        prefix: prefix.unwrap_or("polar").to_owned(),
    })
}
