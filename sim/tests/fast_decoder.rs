//! The vectorised decoder against the models, in every instruction set that this processor has.

use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::config::Config;
use polargen_hw_model::frame::FrameDecoder;
use polargen_hw_model::reference::{ReferenceDecoder, Update};
use polargen_hw_model::retry::Decoded;
use polargen_random_configs::{RandomLimits, random_config};
use polargen_sim::decode::{BatchDecoder, Method};
use polargen_sim::fast::{FastDecoder, InstructionSet};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

/// Frames around the decoder's limit, among them a few that saturate or are all zero.
fn frames(config: &Config, count: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let spread = 32.0 / (config.code().n() as f64).sqrt();
    let frame = |index: usize| {
        let payload: Vec<bool> = (0..config.code().payload_bits()).map(|_| rng.random()).collect();
        let ebn0 = EbN0(config.code().design_ebn0_db().0 - spread * rng.random::<f64>());
        let llrs = Channel::new(ebn0, config.code().rate())
            .transmit(&config.code().encode(&payload), &mut rng);
        let scale = [0.0, 1e6, 7.0].get(index % 16).unwrap_or(&1.0);
        llrs.into_iter().map(|llr| llr * scale).collect()
    };
    (0..count).map(frame).collect()
}

fn check_every_set(config: &Config, frames: &[Vec<f64>], expected: &[Decoded], seed: u64) {
    for set in InstructionSet::available() {
        let decoded = FastDecoder::with(config, set, false).decode(frames);
        let wrong = decoded.iter().zip(expected).position(|(a, b)| a != b);
        assert_eq!(wrong, None, "seed {seed}, {set}");
    }
}

fn rescued(results: &[Decoded]) -> usize {
    results.iter().filter(|frame| frame.crc_ok && frame.attempts > 1).count()
}

#[test]
fn the_fast_decoder_equals_the_cycle_model() {
    let mut limits = RandomLimits::FULL;
    limits.n = 256;
    limits.attempts = 5;
    let mut rescues = 0;
    for seed in 0..150 {
        let config = random_config(seed, limits);
        let frames = frames(&config, 70, seed);
        let expected =
            BatchDecoder::new(&config, 0, Method::Cycle).unwrap().decode(&frames).unwrap();
        check_every_set(&config, &frames, &expected, seed);
        rescues += rescued(&expected);
    }
    assert!(rescues > 100, "only {rescues} frames were rescued");
}

#[test]
fn the_fast_decoder_equals_the_frame_decoder_over_the_whole_range() {
    for seed in 500..540 {
        let config = random_config(seed, RandomLimits::FULL);
        let work = config.code().n() * config.list_size * config.retry.attempts;
        let frames = frames(&config, ((1 << 22) / work).clamp(4, 100), seed);
        let mut decoder = FrameDecoder::new(&config);
        let decode = |llrs: &Vec<f64>| {
            let llrs: Vec<i16> =
                llrs.iter().map(|&llr| config.quantization.quantize(llr)).collect();
            decoder.decode(&llrs, config.settings())
        };
        check_every_set(&config, &frames, &frames.iter().map(decode).collect::<Vec<_>>(), seed);
    }
}

#[test]
fn the_bit_by_bit_float_decoder_follows_the_reference_through_retries() {
    for (list_size, scheme) in
        [(1, "random"), (5, "partly"), (8, "adaptive"), (16, "all"), (32, "adaptive")]
    {
        let config = Config::from_json(&json!({
            "code": {"n": 128, "payload_bits": 53, "crc": "crc11"},
            "list_size": list_size,
            "retry": {"attempts": 4, "scheme": scheme},
            "hardware": {"max_node_size": 1},
        }))
        .unwrap();
        let frames = frames(&config, 300, 1);
        let reference = ReferenceDecoder::new(&config, Update::MinSum);
        let expected: Vec<Decoded> = frames.iter().map(|llrs| reference.decode(llrs)).collect();
        assert!(rescued(&expected) > 0);
        let results: Vec<Vec<Decoded>> = InstructionSet::available()
            .into_iter()
            .map(|set| FastDecoder::with(&config, set, true).decode(&frames))
            .collect();
        assert!(results.iter().all(|decoded| *decoded == results[0]));
        // Single precision may break a near tie the other way.
        let same = results[0].iter().zip(&expected).filter(|(a, b)| a == b).count();
        assert!(same >= 298, "{same} frames agree with a list of {list_size}");
    }
}

#[test]
fn the_bit_by_bit_float_decoder_follows_the_reference_through_parity_checks() {
    for (payload_bits, e) in [(12, 21), (19, 32), (13, 108), (17, 300)] {
        let config = Config::from_json(&json!({
            "code": {"nr": "uci", "payload_bits": payload_bits, "e": e},
            "retry": {"attempts": 1},
            "hardware": {"max_node_size": 1},
        }))
        .unwrap();
        // Frames that are all zero, or saturate, have ties.
        let mut frames = frames(&config, 240, 1);
        frames.retain(|llrs| (1e-9..1e4).contains(&llrs[0].abs()));
        let reference = ReferenceDecoder::new(&config, Update::MinSum);
        let decoded = FastDecoder::with(&config, InstructionSet::best(), true).decode(&frames);
        let differ =
            frames.iter().zip(decoded).filter(|(llrs, own)| reference.decode(llrs) != *own);
        assert!(differ.count() <= 1, "{payload_bits} in {e}");
    }
}

#[test]
fn in_floating_point_all_instruction_sets_agree() {
    for seed in 700..740 {
        let config = random_config(seed, RandomLimits::SMALL);
        let frames = frames(&config, 70, seed);
        let decode = |set| FastDecoder::with(&config, set, true).decode(&frames);
        let results: Vec<_> = InstructionSet::available().into_iter().map(decode).collect();
        assert!(results.iter().all(|decoded| *decoded == results[0]), "seed {seed}");
    }
}
