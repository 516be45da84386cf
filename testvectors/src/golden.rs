//! Making a golden set.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::rc::Rc;

use polargen_files::{GENERATOR, OutputFile, digest, text_files};
use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::channel::EbN0;
use polargen_hw_model::code::Code;
use polargen_hw_model::config::{Config, ConfigError};
use polargen_hw_model::frame::{Attempt, FrameDecoder};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::bench::{OutputFrame, output_frames};
use crate::choices::Choice;
use crate::frame::Frame;
use crate::manifest::{FORMAT, FrameRecord, MANIFEST_FILE, Manifest, frame_coverage};
use crate::trace::{INPUTS_FILE, OUTPUTS_FILE, Trace, hex};
use crate::traffic::Log;
use crate::waveform::Detail;
use crate::{Device, StoredSet, choices, directed, encoder, testbench, traffic, vcd};

/// What set to make.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The number of frames; by default the directed ones, and four more.
    pub frames: Option<usize>,
    /// The channel of the plain noisy frames; by default about a third of their
    /// first attempts fail.
    pub ebn0: Option<EbN0>,
    /// The seed of the frames and the traffic.
    pub seed: u64,
    /// Whether to add the model's waveform.
    pub vcd: bool,
    /// Codes to load over AXI4-Lite and to use. A core with slots gets up to three by default.
    pub codes_to_load: Vec<Code>,
    /// If there are any, the set has just these frames: the number of a code, and its LLRs.
    pub captured: Vec<(usize, Vec<Llr>)>,
    /// A code that is not built in. Captured frames call it by the first number that no built-in
    /// code has.
    pub captured_code: Option<Code>,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            frames: None,
            ebn0: None,
            seed: 1,
            vcd: false,
            codes_to_load: Vec::new(),
            captured: Vec::new(),
            captured_code: None,
        }
    }
}

impl Request {
    /// The most frames in one set, which is built in memory.
    pub fn most_frames(config: &Config) -> usize {
        const LLRS: usize = 1 << 26;
        let size = |code: &Code| code.transmitted_bits().max(code.segments() * code.n());
        let built = config.nr_any.as_ref().map_or(1, |nr_any| nr_any.max_e.max(nr_any.longest()));
        let longest = config.codes.iter().map(size).fold(built, usize::max);
        // With one LLR a beat, each takes a line of the stimulus.
        let weight =
            (config.retry.attempts + 2).div_ceil(2).max(16 / config.hardware.llrs_per_beat);
        (LLRS / longest / weight).min(200_000)
    }
}

/// Why no set was made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum GoldenError {
    /// polargen's two models disagree, so neither can serve as the reference.
    #[error(
        "the cycle model and the frame decoder disagree on frame {0}; this is a fault in polargen, \
         so please report it with the configuration"
    )]
    ModelMismatch(usize),
    /// The same of the encoder.
    #[error(
        "the encoder's cycle model and the software encoder disagree on frame {0}; this is a fault \
         in polargen, so please report it with the configuration"
    )]
    EncoderMismatch(usize),
    /// There is no such hardware, or a code does not fit its store.
    #[error(transparent)]
    Config(#[from] ConfigError),
}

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
            let digits = quantization.container_bits() / 4;
            let mask = u16::MAX >> (16 - quantization.container_bits());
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
    decoder: &mut FrameDecoder,
    frame: &Frame,
    sent: &OutputFrame,
) -> Option<Vec<Attempt>> {
    decoder.set_rntis(&frame.rntis);
    let code = frame.choice.code();
    // A full queue has ended the retries of some segment, and the status tells only of the slower.
    let most = usize::from(sent.status.attempts);
    let mut cuts = vec![[usize::MAX; 2]];
    if sent.status.cut_short && frame.settings.cut_retries {
        let others = if code.segments() > 1 { 1..=most } else { most..=most };
        cuts = others.flat_map(|other| [[most, other], [other, most]]).collect();
    }
    cuts.into_iter().find_map(|cuts| check_result(decoder, frame, sent, cuts))
}

/// The same, if the retries of each segment ended after these `cuts` attempts.
fn check_result(
    decoder: &mut FrameDecoder,
    frame: &Frame,
    sent: &OutputFrame,
    cuts: [usize; 2],
) -> Option<Vec<Attempt>> {
    let code = frame.choice.code();
    let (mut expected, attempts) =
        decoder.trace_cut(&frame.mended_llrs(), frame.own_settings(), cuts);
    let limit = frame.settings.limit(frame.choice.config.retry.attempts);
    let mut segments = attempts.chunk_by(|a, b| a.segment == b.segment);
    let may_be_cut =
        frame.settings.cut_retries && !expected.crc_ok && segments.any(|it| it.len() < limit);
    let length_error = frame.has_wrong_length();
    let code_error = (frame.number, frame.size) != (frame.choice.number, frame.choice.size);
    expected.crc_ok &= !length_error && !code_error;
    let padding = sent.bits.get(code.payload_bits()..)?;
    let agrees = sent.decoded(code) == expected
        && sent.status.length_error == length_error
        && sent.status.code_error == code_error
        && (may_be_cut || !sent.status.cut_short)
        && padding.len() < frame.choice.config.hardware.bits_per_beat
        && !padding.contains(&true);
    agrees.then_some(attempts)
}

/// The captured frames of `request`, or else directed ones.
fn choose_frames(config: &Config, request: &Request, choices: &[Rc<Choice>]) -> Vec<Frame> {
    if request.captured.is_empty() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(request.seed);
        let choices = &[choices, &choices::of_each_kind(config, rng)].concat();
        directed::choose(config, choices, request.frames, request.ebn0, rng)
    } else {
        let frame = |(code, llrs): &(usize, Vec<Llr>)| {
            assert_eq!(llrs.len(), choices[*code].code().transmitted_bits(), "wrong frame length");
            Frame::new(config, &choices[*code], "captured", llrs.clone())
        };
        request.captured.iter().map(frame).collect()
    }
}

/// Checks every frame that `trace` shows, and gives their records and their files.
fn check_frames(
    config: &Config,
    choices: &[Rc<Choice>],
    frames: &[Frame],
    trace: &Trace,
    log: &Log,
) -> Result<(Vec<FrameRecord>, FrameFiles), GoldenError> {
    let sent = output_frames(config, trace);
    let mut decoders: Vec<FrameDecoder> =
        choices.iter().map(|choice| FrameDecoder::new(&choice.config)).collect();
    let mut texts = FrameFiles::default();
    let mut records = Vec::new();
    for (index, (frame, &input_cycles)) in frames.iter().zip(&log.input_cycles).enumerate() {
        let code = frame.choice.code();
        let mismatch = || GoldenError::ModelMismatch(index);
        let choice = choices.iter().position(|choice| Rc::ptr_eq(choice, &frame.choice));
        let mut own_decoder = None;
        let decoder = match choice {
            Some(choice) => &mut decoders[choice],
            None => own_decoder.insert(FrameDecoder::new(&frame.choice.config)),
        };
        let sent = sent.get(index).filter(|sent| sent.id == log.ids[index]).ok_or_else(mismatch)?;
        let attempts = cross_check(decoder, frame, sent).ok_or_else(mismatch)?;
        texts.add(config, &frame.mended_llrs(), &sent.decoded(code).payload, &attempts);
        records.push(FrameRecord {
            purpose: frame.purpose.to_owned(),
            ebn0_db: frame.ebn0,
            code: frame.number,
            loaded_code: choice
                .filter(|_| !frame.choice.words.is_empty())
                .map(|it| it - config.codes.len()),
            size: Some(frame.size).filter(|size| size.channel != 0),
            rnti: frame.rntis[0],
            other_rntis: frame.rntis[1..].to_vec(),
            attempt_limit: frame.attempt_limit,
            id: sent.id,
            settings: frame.settings,
            llrs: code.transmitted_bits(),
            llrs_sent: frame.llrs.len() - usize::from(frame.hole.is_some()),
            crc_ok: sent.status.crc_ok,
            length_error: sent.status.length_error,
            code_error: sent.status.code_error,
            by_front: sent.status.by_front,
            cut_short: sent.status.cut_short,
            detection: sent.detection,
            attempts: sent.status.attempts.into(),
            segment_attempts: attempts
                .chunk_by(|a, b| a.segment == b.segment)
                .map(<[_]>::len)
                .collect(),
            input_cycles,
            output_cycles: sent.cycles,
        });
    }
    Ok((records, texts))
}

/// How often each case occurs in these `records`, and in the traffic of this `log`.
fn coverage(config: &Config, records: &[FrameRecord], log: &Log) -> BTreeMap<String, usize> {
    let mut coverage = frame_coverage(config, records);
    coverage.extend(
        [
            ("input_gap_cycles", log.input_gaps),
            ("back_pressure_cycles", log.stalls),
            ("mid_frame_resets", log.resets),
        ]
        .map(|(case, count)| (case.to_owned(), count)),
    );

    let of_a_front = [
        ("full_queue_cycles", log.full_queue_cycles),
        ("resets_in_both_stages", log.resets_in_both_stages),
    ];
    coverage.extend(
        config.front.iter().flat_map(|_| of_a_front).map(|(case, count)| (case.to_owned(), count)),
    );

    coverage
}

impl GoldenSet {
    /// Makes a set. The same configuration and request give the same files.
    ///
    /// # Panics
    /// If a captured frame names no code, or does not have its length.
    pub fn generate(config: &Config, request: &Request) -> Result<Self, GoldenError> {
        config.check_hardware()?;
        let mut choices = choices::all(config, &request.codes_to_load)?;
        if let Some(code) = &request.captured_code {
            choices.truncate(config.codes.len());
            choices.push(Choice::of(config, code)?);
        }
        let frames = choose_frames(config, request, &choices);
        let (trace, log) = traffic::exercise(config, &frames, !request.seed);
        let (records, texts) = check_frames(config, &choices, &frames, &trace, &log)?;
        let decoder = Device::decoder(config);
        let testbench_file = format!("{}.v", decoder.testbench);
        let inputs = trace.inputs_hex(config);
        let outputs = trace.outputs_hex(config);
        let waveform = request
            .vcd
            .then(|| ("model.vcd", vcd(config, &inputs, 0..trace.cycles, Detail::Ports)));
        let files = [
            (INPUTS_FILE, inputs),
            (OUTPUTS_FILE, outputs),
            ("llrs.hex", texts.llrs),
            ("payloads.hex", texts.payloads),
            ("attempt_llrs.hex", texts.attempt_llrs),
            ("path_metrics.hex", texts.path_metrics),
            (&testbench_file, testbench(&decoder, trace.cycles)),
        ];
        let mut files = text_files(files.into_iter().chain(waveform));
        let of_encoder = |device| encoder::generate(config, &device, request, &choices);
        let (encoder, more) = Device::encoder(config).map(of_encoder).transpose()?.unzip();
        files.extend(text_files(more.unwrap_or_default()));
        let manifest = Manifest {
            format: FORMAT,
            generator: GENERATOR.to_owned(),
            seed: request.seed,
            cycles: trace.cycles,
            coverage: coverage(config, &records, &log),
            files: files.iter().map(|(name, bytes)| (name.clone(), digest(bytes))).collect(),
            frames: records,
            loaded_codes: choices
                .iter()
                .filter(|choice| !choice.words.is_empty())
                .map(|choice| choice.config.clone())
                .collect(),
            encoder,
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
        let text = |name: &str| {
            let file = self.files.iter().find(|file| file.0 == name);
            file.map(|file| String::from_utf8_lossy(&file.1).into_owned()).unwrap_or_default()
        };
        let of_encoder = |device: Device| [device.inputs_file, device.outputs_file].map(text);
        StoredSet {
            inputs: text(INPUTS_FILE),
            outputs: text(OUTPUTS_FILE),
            encoder: Device::encoder(&self.manifest.config).map(of_encoder),
            manifest: self.manifest,
            altered_files: Vec::new(),
        }
    }
}
