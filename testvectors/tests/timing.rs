//! Tests of the reported cycle counts against those on the cycle model's ports.

use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::code::{Code, CodeSize};
use polargen_hw_model::config::{Config, Ingress, OutputOrder};
use polargen_hw_model::cycle::{FrameLatency, Timing, build_code};
use polargen_hw_model::design::Design;
use polargen_hw_model::timing::retry_cycles;
use polargen_hw_model::timing::stream::{Flow, StreamModel};
use polargen_random_configs::{RandomLimits, random_config};
use polargen_testvectors::{OutputFrame, output_frames, stream, stream_codes};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Returns a random configuration for `seed`. Every twentieth seed gives a code of two segments.
fn config(seed: u64, limits: RandomLimits) -> Config {
    if !seed.is_multiple_of(20) {
        let mut config = random_config(seed, limits);
        // With few tags, the stream would pause until one is free.
        config.hardware.id_bits = 16;
        // The counts are those of attempts that run to their end.
        config.blind.iter_mut().for_each(|blind| blind.early_termination = false);
        return config;
    }
    let step = seed / 20;
    let json = serde_json::json!({
        "code": {"nr": "uci", "payload_bits": 361 + 67 * step, "e": 1089 + 211 * step},
        "list_size": 1,
        "hardware": {"processing_elements": 4 << (step % 6), "pipeline_depth": 1 + step % 4 / 3},
    });
    Config::from_json(&json).unwrap()
}

/// Whether the decoder's results meet in a buffer, as those of several cores or turns do.
fn has_result_buffer(config: &Config) -> bool {
    Design::new(config).arrangement.results().is_some()
}

/// The cycles that a frame saves if it finds its turn at once.
fn slack(config: &Config) -> usize {
    if Timing::new(config).handover_cycles > 0 { config.hardware.pipeline_depth - 1 } else { 0 }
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
        let config = config(seed, limits).without_front();
        let timing = Timing::by_code(&config)[0];
        let depth = config.hardware.pipeline_depth;
        let frame = (0, vec![3; config.code().transmitted_bits()]);
        let interval = timing.frame_interval_cycles;
        if let Some(results) = Design::new(&config).arrangement.results() {
            // A pool's interval need not be whole, and the report rounds it up.
            let readers = depth * results.list_cores;
            let count = 3 * results.places + 12 * readers;
            let frames = output_frames(&config, &stream(&config, vec![frame; count]));
            let entry = |back: usize| f64::from(frames[count - 1 - back].cycles[0]);
            let mean = (entry(0) - entry(12 * readers)) / (12 * readers) as f64;
            let is_near = (interval as f64 / mean - 1.0).abs() <= 0.03 + 1.0 / mean;
            assert!(is_near, "seed {seed}: {interval} for {mean}");
            continue;
        }
        let frames = output_frames(&config, &stream(&config, vec![frame; 12 * depth]));
        let rounds = frames[11 * depth].cycles[1] - frames[9 * depth].cycles[1];
        assert_eq!(rounds as usize, 2 * depth * interval, "seed {seed}");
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
        let config = config(seed, limits).without_front();
        let code = config.code();
        let timing = Timing::by_code(&config)[0];
        let garbage =
            (0..code.transmitted_bits()).map(|i| (i * i * 7919 % 61) as i16 - 30).collect();
        let trace = stream(&config, [(0, garbage)]);
        let frame = &output_frames(&config, &trace)[0];
        let loaded = trace.inputs.windows(2).rfind(|pair| pair[0].1.llr_valid).unwrap()[1].0
            as usize
            + timing.handover_cycles
            + timing.recovery_cycles;
        let done = |cycle: &usize| {
            trace.outputs.iter().rfind(|change| change.0 as usize <= *cycle).unwrap().1.attempt_done
        };
        let changes = trace.outputs.iter().map(|change| change.0 as usize);
        let verdicts: Vec<usize> = changes.filter(done).collect();
        let last = verdicts[verdicts.len() - 1];
        let early = loaded + timing.attempt_cycles - verdicts[0];
        assert!(early <= slack(&config), "seed {seed}: {early} cycles early");
        let output = frame.cycles[1] as usize - last;
        let is_permuted = !code.graphs().is_empty();
        assert!(
            output == timing.output_cycles || is_permuted && output < timing.output_cycles,
            "seed {seed}"
        );
        if config.codes.len() == 1 && code.segments() == 1 {
            let retries: Vec<usize> = verdicts.windows(2).map(|pair| pair[1] - pair[0]).collect();
            let core = Design::new(&config).list_core;
            let reported = retry_cycles(&core.spec, core.book().built_in());
            assert_eq!(retries, reported[..retries.len()], "seed {seed}");
        }
        if verdicts.len() == code.segments() * config.retry.attempts {
            assert_eq!(last + early - loaded, timing.worst_case_cycles, "seed {seed}");
            worst_cases += 1;
            split_frames += code.segments() - 1;
        }
    }
    assert!(worst_cases > 200 && split_frames > 2, "{worst_cases}, {split_frames}");
}

/// Returns the latency of each frame in a full stream. Each of `frames` is a code's number, and
/// whether the frame is noise, which makes the core retry.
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
    let sent = output_frames(config, &stream(config, frames.map(frame)));
    sent.iter().map(|frame| frame.passage().latency() as usize).collect()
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
        let bounds = match &config.codes[..] {
            [only] => FrameLatency::of_code(&Design::new(&config), only),
            _ => FrameLatency::new(&config),
        };
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut run = |noisy_share: f64| {
            let arrangement = Design::new(&config).arrangement;
            let held =
                arrangement.results().map_or(0, |it| it.places.max(arrangement.stored_codewords()));
            let frames = (0..2 * held + 10 * config.hardware.pipeline_depth)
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
        let is_tight =
            !has_result_buffer(&config) && config.hardware.output_order == OutputOrder::Input;
        if config.codes.len() == 1 && is_tight {
            assert!(calm[0] + slack(&config) >= bounds.idle_cycles, "{context}");
            shares.push(longest[0] as f64 / bounds.loaded_cycles as f64);
            shares.push(longest[1] as f64 / bounds.loaded_worst_case_cycles as f64);
        }
    }
    shares.sort_by(f64::total_cmp);
    assert!(shares[shares.len() / 2] > 0.95, "the bounds are loose: {shares:.2?}");
}

#[test]
fn a_pipelined_core_of_full_size_comes_near_its_latency_bounds() {
    for (ingress, least_percent) in [("per_core", 90), ("shared", 75)] {
        let mut json = Config::preset("default").unwrap().to_json();
        json["hardware"]["ingress"] = ingress.into();
        json["hardware"]["pipeline_depth"] = 4.into();
        json["hardware"]["llrs_per_beat"] = 16.into();
        let config = Config::from_json(&json).unwrap();
        let bounds = FrameLatency::new(&config);
        for (is_noisy, bound) in
            [(false, bounds.loaded_cycles), (true, bounds.loaded_worst_case_cycles)]
        {
            let longest = latencies(&config, [(0, is_noisy); 32].into_iter()).into_iter().max();
            let near = least_percent * bound / 100..=bound;
            assert!(near.contains(&longest.unwrap()), "{longest:?} against {bounds:?}");
        }
    }
}

/// Returns the flow of a stream of noisy frames twice: as the cycle model's ports show it, and as
/// the stream model predicts it.
fn flows(config: &Config, seed: u64) -> [Flow; 2] {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let code = config.code();
    let codeword = code.encode(&vec![false; code.payload_bits()]);
    let failing_share = [0.05, 0.3, 1.0][seed as usize % 3];
    let frame = |_| {
        let ebn0 = EbN0(if rng.random_bool(failing_share) { 1.0 } else { 12.0 });
        let llrs = Channel::new(ebn0, code.rate()).transmit(&codeword, rng);
        (0, llrs.into_iter().map(|llr| config.quantization.quantize(llr)).collect())
    };
    let sent = output_frames(config, &stream(config, (0..200).map(frame)));
    let modelled = StreamModel::new(&Design::new(config), 0)
        .run(&sent.iter().map(OutputFrame::work).collect::<Vec<_>>());
    [sent.iter().map(OutputFrame::passage).collect(), modelled].map(|passages| Flow::of(&passages))
}

#[test]
fn the_stream_model_has_the_cycle_model_s_throughput_and_latencies() {
    let mut limits = RandomLimits::SMALL;
    limits.n = 128;
    limits.list_size = 2;
    limits.attempts = 4;
    let mut fronts = 0;
    for seed in (0..200).filter(|seed| seed % 20 != 0) {
        let config = config(seed, limits);
        let [real, modelled] = flows(&config, seed).map(|Flow { interval, latency }| {
            [interval, latency.median as f64, latency.p999 as f64, latency.worst as f64]
        });
        let has_rivals = config.front.is_some() || config.hardware.list_cores > 1;
        let tolerance = if has_rivals { 0.03 } else { 0.0 };
        let is_near = |(real, modelled): (&f64, f64)| (modelled / real - 1.0).abs() <= tolerance;
        assert!(real.iter().zip(modelled).all(is_near), "seed {seed}: {modelled:?} for {real:?}");
        fronts += usize::from(config.front.is_some());
    }
    assert!(fronts > 20, "{fronts}");
}

/// The built-in codes of a `config`, and four that its core builds.
fn mixed_codes(config: &Config, rng: &mut Xoshiro256PlusPlus) -> Vec<Code> {
    let nr_any = config.nr_any.as_ref().unwrap();
    let mut codes = config.codes.clone();
    while codes.len() < config.codes.len() + 4 {
        let channel = nr_any.channels[rng.random_range(0..nr_any.channels.len())];
        let e = rng.random_range(21..=nr_any.max_e as u16);
        let code = config.nr_code(CodeSize::new(channel, rng.random_range(12..100), e));
        let is_new = |code: &Code| codes.iter().all(|it| CodeSize::of(it) != CodeSize::of(code));
        codes.extend(code.ok().filter(is_new));
    }
    codes
}

#[test]
fn the_stream_model_follows_a_mix_of_sizes_through_the_code_cache() {
    let mut limits = RandomLimits::SMALL;
    limits.list_size = 2;
    limits.attempts = 3;
    let builds =
        |config: &Config| config.nr_any.is_some() && config.hardware.ingress == Ingress::Shared;
    let seeds = (0..).filter(|seed| seed % 20 != 0);
    let cores = seeds.map(|seed| (seed, config(seed, limits))).filter(|it| builds(&it.1));
    let mut queues = 0;
    for (seed, config) in cores.take(30) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let design = Design::new(&config);
        let codes = mixed_codes(&config, rng);
        let model = |(number, code): (usize, &Code)| match number < config.codes.len() {
            true => StreamModel::new(&design, number),
            false => StreamModel::of_code(&design, code).built_in_cycles(
                CodeSize::of(code).unwrap(),
                build_code(&design, CodeSize::of(code).unwrap()).unwrap().cycles,
            ),
        };
        let models: Vec<StreamModel> = codes.iter().enumerate().map(model).collect();
        let numbers: Vec<usize> = (0..150).map(|_| rng.random_range(0..codes.len())).collect();
        let frame = |&number: &usize| {
            let code = &codes[number];
            let ebn0 = EbN0(if rng.random_bool(0.2) { 1.0 } else { 12.0 });
            let codeword = code.encode(&vec![false; code.payload_bits()]);
            let llrs = Channel::new(ebn0, code.rate()).transmit(&codeword, rng).into_iter();
            (code, vec![llrs.map(|llr| config.quantization.quantize(llr)).collect()])
        };
        let sent =
            output_frames(&config, &stream_codes(&config, numbers.iter().map(frame)).unwrap());
        let frames: Vec<_> = numbers.into_iter().zip(sent.iter().map(OutputFrame::work)).collect();
        let passages = [
            sent.iter().map(OutputFrame::passage).collect(),
            StreamModel::run_mixed(&models, &frames).unwrap(),
        ];
        let [real, modelled] = passages.map(|passages| {
            let Flow { interval, latency } = Flow::of(&passages[1..]);
            [interval, latency.median as f64, latency.worst as f64]
        });
        let has_rivals = config.front.is_some() || config.hardware.list_cores > 1;
        let tolerance = if has_rivals { 0.03 } else { 0.0 };
        let is_near = |(real, modelled): (&f64, f64)| (modelled / real - 1.0).abs() <= tolerance;
        assert!(real.iter().zip(modelled).all(is_near), "seed {seed}: {modelled:?} for {real:?}");
        let bounds = FrameLatency::new(&config);
        let most = bounds.loaded_worst_case_cycles + bounds.building_cycles;
        assert!(real[2] <= most as f64, "seed {seed}: {real:?} against {bounds:?}");
        queues += usize::from(design.queues_builds());
    }
    assert!((10..30).contains(&queues), "{queues}");
}
