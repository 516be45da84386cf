//! The reported cycle counts against those on the cycle model's ports.

use polargen_hw_model::config::{Config, RandomLimits, random_config};
use polargen_hw_model::cycle::{FrameLatency, Timing, retry_cycles};
use polargen_hw_model::schedule::CodeBook;
use polargen_testvectors::{output_frames, stream};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Random configurations, of which every twentieth has two segments.
fn config(seed: u64, limits: RandomLimits) -> Config {
    if !seed.is_multiple_of(20) {
        return random_config(seed, limits);
    }
    let step = seed / 20;
    let json = serde_json::json!({
        "code": {"nr": "uci", "payload_bits": 361 + 67 * step, "e": 1089 + 211 * step},
        "list_size": 1,
        "hardware": {"processing_elements": 4 << (step % 6), "pipeline_depth": 1 + step % 4 / 3},
    });
    Config::from_json(&json).unwrap()
}

#[test]
fn the_frame_interval_is_the_cycle_model_s() {
    let mut bounds = [0; 3];
    for seed in 0..400 {
        let mut limits = RandomLimits::SMALL;
        limits.processing_elements = 128;
        limits.list_size = 2;
        limits.attempts = 1;
        limits.n = if seed % 4 == 0 { 1024 } else { 256 };
        let config = config(seed, limits);
        let timing = Timing::by_code(&config)[0];
        let depth = config.hardware.pipeline_depth;
        let frame = (0, vec![3; config.code().transmitted_bits()]);
        let frames = output_frames(&config, &stream(&config, vec![frame; 12 * depth]));
        let rounds = frames[11 * depth].cycles[1] - frames[9 * depth].cycles[1];
        assert_eq!(rounds as usize, 2 * depth * timing.frame_interval_cycles, "seed {seed}");
        let limit = [timing.input_cycles, timing.output_cycles]
            .iter()
            .position(|&cycles| cycles == timing.frame_interval_cycles);
        bounds[limit.unwrap_or(2)] += 1;
    }
    assert!(
        !bounds.contains(&0),
        "input, output and core should each set the pace somewhere: {bounds:?}"
    );
}

#[test]
fn the_latencies_are_the_cycle_model_s() {
    let mut worst_cases = 0;
    let mut split_frames = 0;
    for seed in 0..300 {
        let mut limits = RandomLimits::SMALL;
        limits.n = 1024;
        limits.list_size = 2;
        let config = config(seed, limits);
        let code = config.code();
        let timing = Timing::by_code(&config)[0];
        let garbage =
            (0..code.transmitted_bits()).map(|i| (i * i * 7919 % 61) as i16 - 30).collect();
        let trace = stream(&config, [(0, garbage)]);
        let frame = &output_frames(&config, &trace)[0];
        let loaded = trace.inputs.windows(2).rfind(|pair| pair[0].1.llr_valid).unwrap()[1].0
            as usize
            + timing.recovery_cycles;
        let done = |cycle: &usize| {
            trace.outputs.iter().rfind(|change| change.0 as usize <= *cycle).unwrap().1.attempt_done
        };
        let changes = trace.outputs.iter().map(|change| change.0 as usize);
        let verdicts: Vec<usize> = changes.filter(done).collect();
        let last = verdicts[verdicts.len() - 1];
        assert_eq!(verdicts[0] - loaded, timing.attempt_cycles, "seed {seed}");
        let output = frame.cycles[1] as usize - last;
        let is_permuted = !code.graphs().is_empty();
        assert!(
            output == timing.output_cycles || is_permuted && output < timing.output_cycles,
            "seed {seed}"
        );
        if config.codes.len() == 1 && code.segments() == 1 {
            let retries: Vec<usize> = verdicts.windows(2).map(|pair| pair[1] - pair[0]).collect();
            let reported = retry_cycles(&config, &CodeBook::new(&config));
            assert_eq!(retries, reported[..retries.len()], "seed {seed}");
        }
        if verdicts.len() == code.segments() * config.retry.attempts {
            assert_eq!(last - loaded, timing.worst_case_cycles, "seed {seed}");
            worst_cases += 1;
            split_frames += code.segments() - 1;
        }
    }
    assert!(worst_cases > 200 && split_frames > 2, "{worst_cases}, {split_frames}");
}

/// The latency of each frame in a full stream of these codes, of which the noisy ones retry.
fn latencies(config: &Config, frames: impl Iterator<Item = (usize, bool)>) -> Vec<usize> {
    let frame = |(number, is_noisy): (usize, bool)| {
        let code = &config.codes[number];
        let clean = code.encode(&vec![false; code.payload_bits()]).into_iter();
        let llr = |(i, bit): (usize, bool)| match (is_noisy, bit) {
            (true, _) => (i * i * 7919 % 61) as i16 - 30,
            (false, true) => -3,
            (false, false) => 3,
        };
        (number, clean.enumerate().map(llr).collect())
    };
    let trace = stream(config, frames.map(frame));
    let mut first_beats = Vec::new();
    let mut is_inside = false;
    let mut inputs = trace.inputs.iter().peekable();
    let mut outputs = trace.outputs.iter().peekable();
    let mut given = inputs.next().unwrap().1;
    let mut shown = outputs.peek().unwrap().1;
    for cycle in 1..trace.cycles {
        given = inputs.next_if(|change| change.0 == cycle).map_or(given, |change| change.1);
        shown = outputs.next_if(|change| change.0 == cycle).map_or(shown, |change| change.1);
        if given.llr_valid && shown.llr_ready {
            first_beats.extend((!is_inside).then_some(cycle));
            is_inside = !given.llr.last;
        }
    }
    let ends = output_frames(config, &trace).into_iter().map(|frame| frame.cycles[1]);
    ends.zip(first_beats).map(|(last, first)| (last - first) as usize).collect()
}

#[test]
fn no_frame_of_a_full_stream_exceeds_the_latency_bounds_and_some_come_near() {
    let mut shares = Vec::new();
    for seed in 0..200 {
        let mut limits = RandomLimits::SMALL;
        limits.processing_elements = 64;
        limits.list_size = 2;
        limits.attempts = 3;
        let config = config(seed, limits);
        let bounds = FrameLatency::new(&config);
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut run = |noisy_share: f64| {
            let frames = (0..10 * config.hardware.pipeline_depth)
                .map(|_| (rng.random_range(0..config.codes.len()), rng.random_bool(noisy_share)));
            latencies(&config, frames)
        };
        let calm = run(0.0);
        let mixed = run(0.4);
        let failing = run(1.0);
        let longest = [&calm, &[mixed, failing].concat()].map(|all| *all.iter().max().unwrap());
        let context = format!("seed {seed}: {} and {longest:?} against {bounds:?}", calm[0]);
        assert!(calm[0] <= bounds.idle_cycles, "{context}");
        assert!(longest[0] <= bounds.loaded_cycles, "{context}");
        assert!(longest[1] <= bounds.loaded_worst_case_cycles, "{context}");
        if config.codes.len() == 1 {
            assert_eq!(calm[0], bounds.idle_cycles, "{context}");
            shares.push(longest[0] as f64 / bounds.loaded_cycles as f64);
            shares.push(longest[1] as f64 / bounds.loaded_worst_case_cycles as f64);
        }
    }
    shares.sort_by(f64::total_cmp);
    assert!(shares[shares.len() / 2] > 0.95, "the bounds are loose: {shares:.2?}");
}

#[test]
fn a_pipelined_core_of_full_size_comes_near_its_latency_bounds() {
    let mut json = Config::preset("default").unwrap().to_json();
    json["hardware"]["pipeline_depth"] = 4.into();
    json["hardware"]["llrs_per_beat"] = 16.into();
    let config = Config::from_json(&json).unwrap();
    let bounds = FrameLatency::new(&config);
    for (is_noisy, bound) in
        [(false, bounds.loaded_cycles), (true, bounds.loaded_worst_case_cycles)]
    {
        let longest =
            latencies(&config, [(0, is_noisy); 32].into_iter()).into_iter().max().unwrap();
        assert!((9 * bound / 10..=bound).contains(&longest), "{longest} against {bounds:?}");
    }
}
