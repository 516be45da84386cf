//! `manifest.json`: what a vector set holds.

use std::collections::{BTreeMap, HashSet};

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::code::CodeSize;
use polargen_hw_model::config::{Config, OutputOrder};
use polargen_hw_model::core_spec::CoreSpec;
use polargen_hw_model::cycle::Timing;
use polargen_hw_model::cycle::ports::Status;
use polargen_hw_model::design::Design;
use polargen_hw_model::detection::Detection;
use polargen_hw_model::retry::Settings;
use serde::{Deserialize, Serialize};

use crate::for_rntis;

pub(crate) const FORMAT: u64 = 1;
pub(crate) const MANIFEST_FILE: &str = "manifest.json";

/// One frame of a set.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FrameRecord {
    /// Why it is in the set.
    pub purpose: String,
    /// The channel that it went through, if it is a noisy codeword.
    pub ebn0_db: Option<EbN0>,
    /// The number of the code that it names.
    pub code: u8,
    /// If that is a slot with a code, which of the manifest's `loaded_codes` it holds.
    pub loaded_code: Option<usize>,
    /// The size that it names in place of that number, in a core with `nr_any`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<CodeSize>,
    /// The RNTI that it brings; 0 in a core that takes none.
    pub rnti: u16,
    /// The others that it brings, in a core with `blind`. A 0 stands for none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_rntis: Vec<u16>,
    /// The attempt limit that it brings, which overrules that of the settings unless it is 0.
    #[serde(default)]
    pub attempt_limit: u8,
    /// Its tag; 0 in a core without tags.
    #[serde(default)]
    pub id: u32,
    /// The run-time settings that apply to it.
    pub settings: Settings,
    /// The LLRs of its code, and so its lines of `llrs.hex`.
    pub llrs: usize,
    /// The LLRs sent, which differs from that if `length_error` is set.
    pub llrs_sent: usize,
    /// As in `tuser`.
    pub crc_ok: bool,
    /// As in `tuser`.
    pub length_error: bool,
    /// As in `tuser`.
    pub code_error: bool,
    /// As in `tuser`.
    #[serde(default)]
    pub by_front: bool,
    /// As in `tuser`.
    #[serde(default)]
    pub cut_short: bool,
    /// As in `tuser`.
    pub attempts: usize,
    /// As in `tuser`, in a core with `blind`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub detection: Option<Detection>,
    /// The attempts of the list core on each of its codewords.
    pub segment_attempts: Vec<usize>,
    /// The cycles in which its first and last input beats are taken.
    pub input_cycles: [u32; 2],
    /// The cycles in which its first and last output beats are taken.
    pub output_cycles: [u32; 2],
}

impl FrameRecord {
    /// Its `tuser` on the output.
    pub fn status(&self) -> Status {
        let mut status = Status::default();
        status.crc_ok = self.crc_ok;
        status.attempts = self.attempts as u8;
        status.length_error = self.length_error;
        status.code_error = self.code_error;
        status.by_front = self.by_front;
        status.cut_short = self.cut_short;
        status
    }
}

/// One frame of an encoder's recording.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EncodedFrame {
    /// Why it is in the set.
    pub purpose: String,
    /// The number of the code that it names.
    pub code: u8,
    /// The size that it names in place of that number, in a core with `nr_any`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<CodeSize>,
    /// The RNTI that it brings; 0 in a core that takes none.
    pub rnti: u16,
    /// The cycle in which its last output beat is taken.
    pub last_cycle: u32,
}

/// What a set holds for the encoder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EncoderRecord {
    /// The length of its recording.
    pub cycles: u32,
    /// The frames that reach its output, in order.
    pub frames: Vec<EncodedFrame>,
}

/// The description of a vector set.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The version of the set's format.
    pub format: u64,
    /// The program that made the set, with its version.
    pub generator: String,
    /// The seed of the frames and the traffic.
    pub seed: u64,
    /// The length of the recording.
    pub cycles: u32,
    /// How often each case occurs; a zero marks one that the set lacks.
    pub coverage: BTreeMap<String, usize>,
    /// The SHA-256 of every other file, with carriage returns removed.
    pub files: BTreeMap<String, String>,
    /// The frames that reach the output, in the order of the input.
    pub frames: Vec<FrameRecord>,
    /// The codes that the set loads over AXI4-Lite, each as a core that has only it.
    pub loaded_codes: Vec<Config>,
    /// The encoder's part, in a core that has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub encoder: Option<EncoderRecord>,
    /// The decoder, fully resolved.
    pub config: Config,
}

/// The cases that depend on the frames alone.
pub(crate) fn frame_coverage(config: &Config, frames: &[FrameRecord]) -> BTreeMap<String, usize> {
    let count =
        |test: &dyn Fn(&FrameRecord) -> bool| frames.iter().filter(|frame| test(frame)).count();
    // With a front, the input rests for a cycle between frames, and with an entrance for more.
    let handover = Timing::new(config).handover_cycles as u32;
    let gap = 1 + u32::from(config.front.is_some() || handover > 0) + handover;
    let back_to_back = frames
        .windows(2)
        .filter(|pair| pair[1].input_cycles[0] <= pair[0].input_cycles[1] + gap)
        .count();
    let outcomes = [
        ("passes_first_time", count(&|frame| frame.crc_ok && frame.attempts == 1)),
        (
            "rescued_at_first_retry",
            count(&|frame| frame.status().is_rescued() && frame.attempts == 2),
        ),
        (
            "rescued_at_last_retry",
            count(&|frame| frame.status().is_rescued() && frame.attempts == config.retry.attempts),
        ),
        (
            "rescued_at_its_limit",
            count(&|frame| {
                frame.status().is_rescued()
                    && frame.attempts == frame.settings.limit(config.retry.attempts)
            }),
        ),
        ("fails_throughout", count(&|frame| frame.status().is_failed())),
        ("wrong_length", count(&|frame| frame.length_error)),
        ("back_to_back_frames", back_to_back),
    ];
    let with_purpose = |purpose| (purpose, count(&|frame| frame.purpose == purpose));
    let purposes = ["all_zero", "saturated", "most_negative", "changed_settings", "unknown_code"]
        .map(with_purpose);
    let code_changes = frames
        .windows(2)
        .filter(|pair| (pair[0].code, pair[0].size) != (pair[1].code, pair[1].size))
        .count();
    let slots = config.code_store.map_or(0, |store| store.slots);
    let overtaken = frames.windows(2).filter(|pair| pair[0].output_cycles > pair[1].output_cycles);
    let can_overtake = config.hardware.output_order == OutputOrder::Any
        && (config.front.is_some() || config.hardware.pipeline_depth > 1);
    let CoreSpec { acceptance, input, .. } = Design::new(config).list_core.spec;
    let detected = |test: &dyn Fn(&FrameRecord, Detection) -> bool| {
        count(&|frame| frame.detection.is_some_and(|detection| test(frame, detection)))
    };
    let sizes: HashSet<CodeSize> =
        frames.iter().filter(|it| !it.code_error).filter_map(|it| it.size).collect();
    let has_margin =
        acceptance.rnti_margin.is_some() && config.codes.iter().any(|code| code.rnti().is_some());
    let of_some_cores = [
        can_overtake.then(|| ("overtaken", overtaken.count())),
        config.front.map(|_| ("decoded_by_front", count(&|frame| frame.by_front))),
        config
            .front
            .filter(|_| config.retry.is_enabled())
            .map(|_| ("cut_short", count(&|frame| frame.cut_short))),
        config.blind.map(|_| ("own_attempt_limit", count(&|frame| frame.attempt_limit != 0))),
        (acceptance.rntis > 0)
            .then(|| ("implied_rnti", detected(&|frame, it| !frame.crc_ok && it.rnti.is_some()))),
        (acceptance.rntis > 1)
            .then(|| ("passes_with_another_rnti", detected(&|_, it| it.rnti_index > 0))),
        has_margin.then(|| with_purpose(for_rntis::PURPOSES[0])),
        has_margin.then(|| with_purpose(for_rntis::PURPOSES[1])),
        acceptance.stops_early.then(|| ("dropped", detected(&|_, it| it.dropped))),
        (config.list_size > 1).then(|| with_purpose("won_by_another_path")),
        (config.codes.len() + slots > 1).then_some(("code_changes", code_changes)),
        config.nr_any.as_ref().map(|_| ("different_sizes", sizes.len())),
        config.nr_any.as_ref().map(|_| with_purpose("illegal_size")),
        input.has_keep().then(|| with_purpose("wrong_tkeep")),
        (slots > 0).then(|| ("loaded_code", count(&|frame| frame.loaded_code.is_some()))),
    ];
    outcomes
        .into_iter()
        .chain(purposes)
        .chain(of_some_cores.into_iter().flatten())
        .map(|(case, count)| (case.to_owned(), count))
        .collect()
}
