//! The reported cycle counts against those on the cycle model's ports.

use polargen_hw_model::config::{Config, RandomLimits, random_config};
use polargen_hw_model::cycle::Timing;
use polargen_testvectors::{output_frames, stream};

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
        (limits.processing_elements, limits.list_size, limits.attempts) = (128, 2, 1);
        limits.n = if seed % 4 == 0 { 1024 } else { 256 };
        let config = config(seed, limits);
        let (timing, depth) = (Timing::by_code(&config)[0], config.hardware.pipeline_depth);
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
    let (mut worst_cases, mut split_frames) = (0, 0);
    for seed in 0..300 {
        let mut limits = RandomLimits::SMALL;
        (limits.n, limits.list_size) = (1024, 2);
        let config = config(seed, limits);
        let (code, timing) = (config.code(), Timing::by_code(&config)[0]);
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
        assert_eq!(frame.cycles[1] as usize - last, timing.output_cycles, "seed {seed}");
        if verdicts.len() == code.segments() * config.retry.attempts {
            assert_eq!(last - loaded, timing.worst_case_cycles, "seed {seed}");
            (worst_cases, split_frames) = (worst_cases + 1, split_frames + code.segments() - 1);
        }
    }
    assert!(worst_cases > 200 && split_frames > 2, "{worst_cases}, {split_frames}");
}
