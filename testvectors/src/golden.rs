//! Making a golden set, and reading a stored one.

use std::fmt::Write;
use std::path::Path;

use polargen_files::{FileError, OutputFile, digest, read_text};
use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::{input_ports, output_ports};
use polargen_hw_model::frame::{Attempt, FrameDecoder};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::bench::{OutputFrame, output_frames};
use crate::frames::{self, Frame};
use crate::manifest::{FORMAT, FrameRecord, Manifest, frame_coverage};
use crate::trace::{INPUTS_FILE, OUTPUTS_FILE, first_malformed_line, hex};
use crate::{testbench, testbench_module, traffic, vcd};

const MANIFEST_FILE: &str = "manifest.json";
const LIMIT_MIB: u64 = 1024;

/// What set to make.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The number of frames. The directed ones come first, and take 20.
    pub frames: usize,
    /// The channel of the plain noisy frames; by default about a third of their first attempts fail.
    pub ebn0: Option<EbN0>,
    /// The seed of the frames and the traffic.
    pub seed: u64,
    /// Whether to add the model's waveform.
    pub vcd: bool,
}

impl Default for Request {
    fn default() -> Self {
        Self { frames: 24, ebn0: None, seed: 1, vcd: false }
    }
}

impl Request {
    /// The most frames in one set, which is built in memory.
    pub fn most_frames(config: &Config) -> usize {
        const LLRS: usize = 1 << 26;
        (LLRS / config.code.n() / (config.retry.attempts + 2).div_ceil(2)).min(200_000)
    }
}

/// polargen's two models disagree, so neither can serve as the reference.
#[derive(Debug, thiserror::Error)]
#[error(
    "the cycle model and the frame decoder disagree on frame {0}; this is a fault in polargen, so please report it with the configuration"
)]
pub struct ModelMismatch(usize);

/// A golden set, in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GoldenSet {
    /// What it holds.
    pub manifest: Manifest,
    /// Every file but the manifest.
    files: Vec<OutputFile>,
}

/// The files with a line for each value, frame after frame.
#[derive(Default)]
struct FrameFiles {
    llrs: String,
    payloads: String,
    attempt_llrs: String,
    path_metrics: String,
}

impl FrameFiles {
    fn add(&mut self, config: &Config, llrs: &[Llr], payload: &[bool], attempts: &[Attempt]) {
        let quantization = config.quantization;
        let add_llrs = |text: &mut String, llrs: &[Llr]| {
            let (digits, mask) = (
                quantization.container_bits() / 4,
                u16::MAX >> (16 - quantization.container_bits()),
            );
            llrs.iter()
                .for_each(|llr| _ = writeln!(text, "{:0digits$x}", llr.cast_unsigned() & mask));
        };
        add_llrs(&mut self.llrs, llrs);
        let _ = writeln!(self.payloads, "{}", hex(payload));
        for attempt in attempts {
            add_llrs(&mut self.attempt_llrs, &attempt.llrs);
            for metric in &attempt.path_metrics {
                let _ = writeln!(
                    self.path_metrics,
                    "{metric:0digits$x}",
                    digits = quantization.metric_bits.div_ceil(4)
                );
            }
        }
    }
}

/// Checks what the cycle model sent against the frame decoder, and returns the latter's attempts.
fn cross_check(
    config: &Config,
    decoder: &mut FrameDecoder,
    frame: &Frame,
    sent: &OutputFrame,
) -> Option<Vec<Attempt>> {
    let (mut expected, attempts) = decoder.trace(&frame.mended_llrs(config), frame.settings);
    let errors = (frame.llrs.len() != config.code.n(), frame.code != 0);
    expected.crc_ok &= errors == (false, false);
    let padding = sent.bits.get(config.code.payload_bits()..)?;
    let agrees = sent.decoded(config) == expected
        && (sent.status.length_error, sent.status.code_error) == errors
        && padding.len() < config.hardware.bits_per_beat
        && !padding.contains(&true);
    agrees.then_some(attempts)
}

impl GoldenSet {
    /// Makes a set. The same configuration and request give the same files.
    pub fn generate(config: &Config, request: Request) -> Result<Self, ModelMismatch> {
        let frames = frames::choose(
            config,
            request.frames,
            request.ebn0,
            &mut Xoshiro256PlusPlus::seed_from_u64(request.seed),
        );
        let (trace, log) = traffic::exercise(config, &frames, !request.seed);
        let sent = output_frames(config, &trace);
        let (mut decoder, mut texts, mut records) =
            (FrameDecoder::new(config), FrameFiles::default(), Vec::new());
        for (index, (frame, &input_cycles)) in frames.iter().zip(&log.input_cycles).enumerate() {
            let sent = sent.get(index).ok_or(ModelMismatch(index))?;
            let attempts =
                cross_check(config, &mut decoder, frame, sent).ok_or(ModelMismatch(index))?;
            texts.add(config, &frame.mended_llrs(config), &sent.decoded(config).payload, &attempts);
            records.push(FrameRecord {
                purpose: frame.purpose.to_owned(),
                ebn0_db: frame.ebn0,
                settings: frame.settings,
                llrs_sent: frame.llrs.len(),
                crc_ok: sent.status.crc_ok,
                length_error: sent.status.length_error,
                code_error: sent.status.code_error,
                attempts: attempts.len(),
                input_cycles,
                output_cycles: sent.cycles,
            });
        }
        let mut coverage = frame_coverage(config, &records);
        coverage.extend(
            [
                ("input_gap_cycles", log.input_gaps),
                ("back_pressure_cycles", log.stalls),
                ("mid_frame_resets", log.resets),
            ]
            .map(|(case, count)| (case.to_owned(), count)),
        );

        let testbench_file = format!("{}.v", testbench_module(config));
        let (inputs, outputs) = (trace.inputs_hex(config), trace.outputs_hex(config));
        let waveform =
            request.vcd.then(|| ("model.vcd", vcd(config, &inputs, &outputs, 0..trace.cycles)));
        let files = [
            (INPUTS_FILE, inputs),
            (OUTPUTS_FILE, outputs),
            ("llrs.hex", texts.llrs),
            ("payloads.hex", texts.payloads),
            ("attempt_llrs.hex", texts.attempt_llrs),
            ("path_metrics.hex", texts.path_metrics),
            (&testbench_file, testbench(config, trace.cycles)),
        ];
        let files: Vec<OutputFile> = files
            .into_iter()
            .chain(waveform)
            .map(|(name, text)| (name.to_owned(), text.into_bytes()))
            .collect();
        let manifest = Manifest {
            format: FORMAT,
            generator: concat!("polargen ", env!("CARGO_PKG_VERSION")).to_owned(),
            seed: request.seed,
            cycles: trace.cycles,
            coverage,
            files: files.iter().map(|(name, bytes)| (name.clone(), digest(bytes))).collect(),
            frames: records,
            config: config.clone(),
        };
        Ok(Self { manifest, files })
    }

    /// The set's files, with the manifest last.
    pub fn into_files(mut self) -> Vec<OutputFile> {
        let manifest =
            serde_json::to_string_pretty(&self.manifest).expect("a manifest is plain data");
        self.files.push((MANIFEST_FILE.to_owned(), (manifest + "\n").into_bytes()));
        self.files
    }

    /// What a replay needs of the set.
    pub fn into_stored(self) -> StoredSet {
        let mut texts =
            self.files.into_iter().map(|file| String::from_utf8_lossy(&file.1).into_owned());
        let (inputs, outputs) =
            (texts.next().unwrap_or_default(), texts.next().unwrap_or_default());
        StoredSet { manifest: self.manifest, inputs, outputs, altered_files: Vec::new() }
    }
}

/// A set to replay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StoredSet {
    /// What it holds.
    pub manifest: Manifest,
    /// The text of `inputs.hex`.
    pub inputs: String,
    /// The text of `outputs.hex`.
    pub outputs: String,
    /// The `.hex` files that are missing, or no longer have the manifest's digest.
    pub altered_files: Vec<String>,
}

fn read_manifest(path: &Path) -> Result<Manifest, FileError> {
    #[derive(serde::Deserialize)]
    struct Version {
        format: u64,
    }
    let text = read_text(path, LIMIT_MIB)?;
    let malformed = |error| {
        FileError::new(path, format!("{error}; make the set again with `polargen vectors`"))
    };
    match serde_json::from_str::<Version>(&text).map_err(malformed)?.format {
        FORMAT => serde_json::from_str(&text).map_err(malformed),
        other => Err(FileError::new(
            path,
            format!("format: this polargen reads format {FORMAT}, not {other}; upgrade polargen"),
        )),
    }
}

impl StoredSet {
    /// Reads the set in `folder`, which must have been made for the decoder of `config`.
    pub fn read(folder: &Path, config: &Config) -> Result<Self, FileError> {
        let manifest = read_manifest(&folder.join(MANIFEST_FILE))?;
        if let Some(difference) = manifest.config.difference(config) {
            let problem = format!(
                "the set is for another decoder: {difference}; give the configuration under \"config\" in this file, or make the set again"
            );
            return Err(FileError::new(folder.join(MANIFEST_FILE), problem));
        }
        let read_ports = |name: &str, ports: Vec<_>| {
            let text = read_text(&folder.join(name), LIMIT_MIB)?.replace('\r', "");
            match first_malformed_line(&text, &ports) {
                None => Ok(text),
                Some(line) => Err(FileError::new(
                    folder.join(name),
                    format!(
                        "line {line} is not a later cycle and a value for each port; make the set again with `polargen vectors`"
                    ),
                )),
            }
        };
        let inputs = read_ports(INPUTS_FILE, input_ports(&manifest.config))?;
        let outputs = read_ports(OUTPUTS_FILE, output_ports(&manifest.config))?;
        let last_beat = manifest.frames.last().map(|frame| frame.output_cycles[1]);
        if last_beat.is_none_or(|last| {
            !(last..last.saturating_add(1024)).contains(&manifest.cycles.saturating_sub(1))
        }) {
            return Err(FileError::new(
                folder.join(MANIFEST_FILE),
                "cycles: the recording does not end just after its last frame; make the set again with `polargen vectors`",
            ));
        }
        let is_altered = |(name, recorded): &(&String, &String)| {
            name.ends_with(".hex")
                && !read_text(&folder.join(name), LIMIT_MIB)
                    .is_ok_and(|text| digest(text.as_bytes()) == **recorded)
        };
        let altered_files =
            manifest.files.iter().filter(is_altered).map(|file| file.0.clone()).collect();
        Ok(Self { manifest, inputs, outputs, altered_files })
    }
}
