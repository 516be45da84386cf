//! Tests of golden sets: their coverage, their files, and the cycle model that makes them.

use std::path::Path;

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::Decoder;
use polargen_hw_model::cycle::ports::output_ports;
use polargen_hw_model::frame::FrameDecoder;
use polargen_random_configs::{RandomLimits, random_config};
use polargen_testvectors::{GoldenSet, Request, StoredSet, replay_inputs};
use serde_json::json;

fn request(frames: usize, seed: u64) -> Request {
    let mut request = Request::default();
    request.frames = Some(frames);
    request.seed = seed;
    request
}

/// `GoldenSet::generate` itself fails unless the cycle model and the frame decoder agree on every
/// frame.
#[test]
fn the_cycle_model_agrees_with_the_frame_decoder() {
    for seed in 0..120 {
        let frames = [24, 1, 2, 7][seed as usize % 4];
        let set =
            GoldenSet::generate(&random_config(seed, RandomLimits::SMALL), &request(frames, seed))
                .unwrap();
        assert_eq!(set.manifest.frames.len(), frames);
        assert!(set.manifest.coverage["mid_frame_resets"] > 0);
    }
}

#[test]
fn a_code_of_less_than_a_beat_gets_a_frame_that_is_too_short() {
    let short = json!({"n": 16, "payload_bits": 5, "crc": "crc6"});
    let hardware = json!({"processing_elements": 32, "llrs_per_beat": 32});
    let json =
        json!({"codes": [short, {"n": 128, "payload_bits": 70}, short], "hardware": hardware});
    let config = Config::from_json(&json).unwrap();
    let mut cut_frames = 0;
    for seed in 0..4 {
        let set = GoldenSet::generate(&config, &request(60, seed)).unwrap();
        let frames = set.manifest.frames.iter().filter(|frame| frame.purpose == "too_short");
        cut_frames += frames.filter(|frame| frame.code != 1 && frame.length_error).count();
    }
    assert!(cut_frames > 0);
}

#[test]
fn a_set_s_stimulus_replays_to_its_outputs() {
    for seed in 0..40 {
        let config = random_config(seed, RandomLimits::SMALL);
        let set = GoldenSet::generate(&config, &Request::default()).unwrap().into_stored();
        let mut decoder = Decoder::new(&config);
        let mut changes = set.outputs.lines().peekable();
        for (cycle, inputs) in (0..set.manifest.cycles).zip(replay_inputs(&config, &set.inputs)) {
            let outputs = decoder.step(&inputs).unwrap();
            if let Some(line) = changes.next_if(|line| line.starts_with(&format!("{cycle:08x}"))) {
                let recorded =
                    line.split('_').skip(1).map(|field| u64::from_str_radix(field, 16).unwrap());
                assert!(
                    recorded.zip(outputs.values(&output_ports(&config))).all(|(a, b)| a == b),
                    "seed {seed}, cycle {cycle}"
                );
            }
        }
        assert_eq!(changes.next(), None);
    }
}

#[test]
fn a_default_set_covers_every_case() {
    for preset in ["tiny", "default", "nr-pdcch", "nr-uci", "nr-any"] {
        let set =
            GoldenSet::generate(&Config::preset(preset).unwrap(), &Request::default()).unwrap();
        assert!(
            set.manifest.coverage.values().all(|&count| count > 0),
            "{:?}",
            set.manifest.coverage
        );
        assert_eq!(set.manifest.coverage["won_by_another_path"], set.manifest.config.list_size - 1);
    }
}

#[test]
fn a_seed_fixes_the_set() {
    let config = Config::preset("tiny").unwrap();
    let files = |seed| GoldenSet::generate(&config, &request(6, seed)).unwrap().into_files();
    assert_eq!(files(5), files(5));
    assert_ne!(files(5)[0], files(6)[0]);
}

#[test]
fn the_waveform_parses_and_shows_each_verdict() {
    let mut request = request(5, 1);
    request.vcd = true;
    let set = GoldenSet::generate(&Config::preset("tiny").unwrap(), &request).unwrap();
    let attempts: usize = set.manifest.frames.iter().map(|frame| frame.attempts).sum();
    let bytes = set.into_files().into_iter().find(|file| file.0 == "model.vcd").unwrap().1;
    let mut parser = vcd::Parser::new(&bytes[..]);
    let done = parser
        .parse_header()
        .unwrap()
        .find_var(&["polar_decoder_tb", "attempt_done"])
        .unwrap()
        .code;
    let pulses = parser
        .filter(|command| {
            *command.as_ref().unwrap() == vcd::Command::ChangeScalar(done, vcd::Value::V1)
        })
        .count();
    // The frame that a reset interrupts may get some verdicts too.
    assert!((attempts..attempts + 3).contains(&pulses), "{pulses} against {attempts}");
}

/// The frames of `golden/tiny`, the frozen sample of format 1, must decode to the same bits in
/// every release.
#[test]
fn the_frozen_set_of_format_1_is_read_and_decodes_to_its_recorded_bits() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("golden/tiny");
    let text = |name| std::fs::read_to_string(folder.join(name)).unwrap();
    let numbers = |name| {
        text(name).lines().map(|line| u32::from_str_radix(line, 16).unwrap()).collect::<Vec<_>>()
    };
    let llrs =
        |name| numbers(name).into_iter().map(|byte| i16::from(byte as i8)).collect::<Vec<_>>();
    let config: Config = serde_json::from_value(
        serde_json::from_str::<serde_json::Value>(&text("manifest.json")).unwrap()["config"].take(),
    )
    .unwrap();
    let set = StoredSet::read(&folder, &config).unwrap();
    assert!(set.altered_files.is_empty());

    let mut payloads = Vec::new();
    let mut attempt_llrs = Vec::new();
    let mut metrics = Vec::new();
    for (frame, llrs) in set.manifest.frames.iter().zip(llrs("llrs.hex").chunks(64)) {
        let (decoded, attempts) = FrameDecoder::new(&config).trace(llrs, frame.settings);
        payloads
            .push(decoded.payload.iter().rev().fold(0, |word, &bit| word << 1 | u32::from(bit)));
        for attempt in attempts {
            attempt_llrs.extend(attempt.llrs);
            metrics.extend(attempt.path_metrics);
        }
    }
    assert_eq!(
        (payloads, attempt_llrs, metrics),
        (numbers("payloads.hex"), llrs("attempt_llrs.hex"), numbers("path_metrics.hex"))
    );
}
