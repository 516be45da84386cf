//! The `front` section of a configuration.

use serde::Serialize;

use super::doubt::usual_trusted_bits;
use super::hardware_section::{MAX_EARLY_NODE_SIZE, within_lanes};
use super::key::Release::Second;
use super::key::{Rule, section};
use super::section::{Result, Section};
use super::{Config, Fusion};
use crate::arithmetic::{MAX_LLR_BITS, Quantization};
use crate::core_spec::{Extent, Ingress, chance_bits};

const MAX_FRAMES: usize = 256;
const MAX_RESULTS: usize = 1024;

section! {
    /// Small cores that take every frame. Only their failures reach the list core.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
    pub struct Front {
        /// Paths in the list of each front core.
        pub list_size: usize = Rule::whole(1, 2).default("1"),
        /// How many front cores stand side by side.
        pub cores: usize = Rule::whole(1, 8).default("2"),
        /// Processing elements for each path. Those beyond half the code length are not built.
        pub processing_elements: usize = Rule::power_of_two(4, 128).derived(),
        /// The largest subtree that is decoded whole.
        pub max_node_size: usize = Rule::power_of_two(1, 128).derived(),
        /// A pass of up to this many LLRs starts the node that follows it in its own cycle.
        pub early_node_size: usize = Rule::whole(0, MAX_EARLY_NODE_SIZE).derived(),
        /// Which F passes take no cycle of their own.
        pub fusion: Fusion = Rule::word(&["none", "nodes", "all"]).derived(),
        /// The width of a front core's LLRs, between the channel's and the list core's.
        pub internal_bits: usize = Rule::whole(3, MAX_LLR_BITS).derived(),
        /// The codewords that each list core holds, the one that it decodes included.
        pub frames: usize = Rule::power_of_two(2, MAX_FRAMES).derived(),
        /// The most frames in flight, if results keep the order of the input.
        pub results: usize = Rule::power_of_two(2, MAX_RESULTS).derived(),
        /// A shorter CRC than this must be backed by clear decisions, or the frame is handed on.
        pub trusted_crc_bits: usize = Rule::whole(0, 32).formerly(Second, "0"),
        /// After reset: whether retries end early while the queue of the list core is full.
        pub cut_retries: bool = Rule::flag().default("false"),
    }
}

/// The front's `processing_elements`. With slots, the default leaves room for a code of 32 bits.
fn processing_elements(section: &Section, extent: Extent) -> Result<usize> {
    Ok(section.stated("processing_elements")?.unwrap_or(if extent.slots > 0 { 16 } else { 32 }))
}

/// The processing elements that are built in the front, if there is one.
pub(super) fn lanes(top: &Section, extent: Extent) -> Result<Option<usize>> {
    let elements = processing_elements(&top.section("front")?, extent)?;
    Ok(top.get("front").map(|_| extent.lanes(elements)))
}

/// The front of `config`, whose other sections are resolved.
pub(super) fn resolve(top: &Section, config: &Config) -> Result<Option<Front>> {
    let extent = config.extent();
    let Some(lanes) = lanes(top, extent)? else { return Ok(None) };
    let section = top.section("front")?;
    let usual_bits = usual_trusted_bits(config);
    let trusted_crc_bits = section.stated("trusted_crc_bits")?.unwrap_or(usual_bits);
    // A second path wins only after a close decision, so a front that doubts has no use for it.
    let doubts = config.codes.iter().any(|code| chance_bits(code) < trusted_crc_bits);
    let list_size = section.value::<usize>("list_size")?.min(if doubts { 1 } else { 2 });
    let cores: usize = section.value("cores")?;
    let ingress = config.hardware.ingress;
    let why = &within_lanes("front", ingress);
    let usual_node = lanes.min(32 / list_size);
    let usual_early = if list_size == 1 { MAX_EARLY_NODE_SIZE } else { 0 };
    let usual_fusion = if extent.longest >= 16 * lanes { Fusion::All } else { Fusion::Nodes };
    let Quantization { channel_bits, internal_bits, .. } = config.quantization;
    let depth = config.hardware.pipeline_depth;
    // Some frames can wait for a list core, beside those that the turns work on. With the ingress
    // `per_core`, the frames of the front cores count too.
    let (usual_frames, results_for_each) = match ingress {
        Ingress::Shared => (2 * depth + 6, 8),
        Ingress::PerCore => (2 * (cores + 1) * depth + 8, 4),
    };
    let usual_frames = usual_frames.next_power_of_two();
    let frames = section.stated("frames")?.unwrap_or(usual_frames.min(MAX_FRAMES));
    let stated_bits = section.stated("internal_bits")?;
    Ok(Some(Front {
        list_size,
        cores,
        processing_elements: processing_elements(&section, extent)?,
        max_node_size: section.within("max_node_size", 1..=lanes, why)?.unwrap_or(usual_node),
        early_node_size: section.stated("early_node_size")?.unwrap_or(usual_early),
        fusion: section.stated("fusion")?.unwrap_or(usual_fusion),
        internal_bits: stated_bits.unwrap_or(internal_bits).clamp(channel_bits, internal_bits),
        frames,
        results: section.stated("results")?.unwrap_or((results_for_each * frames).min(MAX_RESULTS)),
        trusted_crc_bits: if list_size == 1 { trusted_crc_bits } else { 0 },
        cut_retries: section.value("cut_retries")?,
    }))
}

impl Config {
    /// This configuration without its front, so that the list core takes every frame.
    #[doc(hidden)]
    #[must_use]
    pub fn without_front(&self) -> Self {
        let mut alone = Self { front: None, ..self.clone() };
        alone.hardware.llrs_per_beat =
            self.hardware.llrs_per_beat.min(self.list_core().geometry.lanes);
        alone
    }

    /// The fewest `front.frames` with which the queue of the list core can fill. That takes half of
    /// them, beside those that the list core holds.
    #[doc(hidden)]
    pub fn frames_to_fill_queue(&self) -> usize {
        let depth = self.hardware.pipeline_depth;
        let held = match self.hardware.ingress {
            Ingress::Shared => depth + 1,
            Ingress::PerCore if self.extent().recovers => 4 * depth,
            Ingress::PerCore => 2 * depth,
        };
        (2 * held).next_power_of_two()
    }
}
