//! Tests of the cycles that `sim` and `report` give for each code of a core, against the cycle
//! model.

use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::code::{Code, NrChannel};
use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::{FrameLatency, Timing};
use polargen_hw_model::design::Design;
use polargen_hw_model::program::Tables;
use polargen_hw_model::timing::stream::{Flow, Passage, StreamModel};
use polargen_random_configs::{RandomLimits, random_config};
use polargen_testvectors::{OutputFrame, output_frames, stream_codes};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

/// A random code that the core of `config` loads or builds, if a few tries find one.
fn open_code(config: &Config, rng: &mut Xoshiro256PlusPlus) -> Option<Code> {
    let extent = config.extent();
    let any = |_| {
        let channel = *[[NrChannel::Uci; 6], NrChannel::ALL].concat().choose(rng)?;
        let e = rng.random_range(1..=extent.llrs).max(rng.random_range(1..=extent.llrs));
        let e = channel.fixed_lengths().first().copied().unwrap_or(e);
        let n = extent.longest >> rng.random_range(0..2);
        let keys = match rng.random() {
            true => {
                let payload_bits = rng.random_range(channel.payload_bits());
                json!({"nr": channel, "payload_bits": payload_bits, "e": e})
            }
            false => json!({"n": n, "payload_bits": rng.random_range(1..n), "crc": "crc6"}),
        };
        Code::from_json(&keys).ok().filter(|code| config.access(code).is_ok())
    };
    (0..40).filter(|_| extent.is_open()).find_map(any)
}

/// Returns the LLRs of a clean frame of `code`, or if `is_noise`, of a frame that fails every
/// attempt.
fn frame(code: &Code, is_noise: bool) -> Vec<Llr> {
    let llr = |(index, bit): (usize, bool)| match (is_noise, bit) {
        (true, _) => (index * index * 7919 % 61) as Llr - 30,
        (false, true) => -3,
        (false, false) => 3,
    };
    code.encode(&vec![false; code.payload_bits()]).into_iter().enumerate().map(llr).collect()
}

fn send(config: &Config, batches: Vec<(&Code, Vec<Vec<Llr>>)>) -> Vec<OutputFrame> {
    output_frames(config, &stream_codes(config, batches).unwrap())
}

fn longest_latency(sent: &[OutputFrame]) -> usize {
    sent.iter().map(|frame| frame.passage().latency() as usize).max().unwrap()
}

#[test]
fn every_code_of_a_core_has_the_cycle_model_s_interval_and_keeps_the_bounds() {
    let mut limits = RandomLimits::SMALL;
    limits.list_size = 2;
    limits.attempts = 3;
    let has_several = |config: &Config| config.codes.len() > 1 || config.extent().is_open();
    let cores = (0..).map(|seed| (seed, random_config(seed, limits)));
    let mut open_codes = 0;
    for (seed, mut config) in cores.filter(|(_, config)| has_several(config)).take(80) {
        // The timing model knows neither stalls for want of a free tag nor early termination, so
        // rule out both.
        config.hardware.id_bits = 16;
        config.blind.iter_mut().for_each(|blind| blind.early_termination = false);
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let other = open_code(&config, rng);
        open_codes += usize::from(other.is_some());
        for code in config.codes.iter().chain(&other) {
            let frames = (0..60).map(|_| frame(code, rng.random_bool(0.2))).collect();
            let sent = send(&config, vec![(code, frames)]);
            let works: Vec<_> = sent.iter().map(OutputFrame::work).collect();
            let real: Vec<Passage> = sent.iter().map(OutputFrame::passage).collect();
            let modelled = StreamModel::of_code(&Design::new(&config), code).run(&works);
            // The first frames wait while their code is loaded or built.
            let [real, modelled] =
                [real, modelled].map(|passages| Flow::of(&passages[20..]).interval);
            let has_rivals = config.front.is_some() || config.hardware.list_cores > 1;
            let tolerance = if has_rivals { 0.05 } else { 0.0 };
            assert!((modelled / real - 1.0).abs() <= tolerance, "seed {seed}: {modelled}, {real}");
            for bounds in
                [FrameLatency::of_code(&Design::new(&config), code), FrameLatency::new(&config)]
            {
                assert!(longest_latency(&sent) <= bounds.loaded_worst_case_cycles, "seed {seed}");
            }
        }
    }
    assert!(open_codes > 20, "{open_codes}");
}

#[test]
fn the_bounds_of_nr_any_hold_for_every_size() {
    let config = Config::preset("nr-any").unwrap();
    let bounds = FrameLatency::new(&config);
    let uci = |bits: usize, e: usize| {
        Code::from_json(&json!({"nr": "uci", "payload_bits": bits, "e": e})).unwrap()
    };
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let long = [uci(1706, 8192), uci(1706, 16385), uci(1012, 16384), uci(12, 8192)];
    let random = std::iter::repeat_with(|| open_code(&config, rng)).flatten().take(300);
    let mut largest = 0;
    for code in long.iter().cloned().chain(random) {
        let own = FrameLatency::of_code(&Design::new(&config), &code);
        let timing = Timing::of_code(
            &Design::new(&config),
            &code,
            &Tables::new(&Design::new(&config).list_core.spec, &code),
        );
        assert!(own.idle_cycles <= bounds.idle_cycles, "{timing:?}");
        assert!(own.loaded_cycles <= bounds.loaded_cycles, "{timing:?}");
        largest = largest.max(own.loaded_worst_case_cycles);
    }
    let bound = bounds.loaded_worst_case_cycles;
    assert!((bound / 2..=bound).contains(&largest), "{largest} against {bound}");

    // Short frames queue up behind long ones, and all take every attempt.
    let short = uci(20, 64);
    let batch = |code, count| (code, vec![frame(code, true); count]);
    let sent = send(&config, vec![batch(&short, 1), batch(&long[0], 5), batch(&short, 4)]);
    assert!((13_000..=bound).contains(&longest_latency(&sent)), "{}", longest_latency(&sent));
}
