//! What the options for speed gain: a front, the preset `nr-fast`, and each key that buys cycles.

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::code::{Code, CodeSize, NrChannel};
use polargen_hw_model::config::{Config, Ingress, set_key};
use polargen_hw_model::design::Design;
use polargen_hw_model::timing::stream::{StreamModel, Work};
use polargen_random_configs::{RandomLimits, random_config};
use polargen_sim::monte_carlo::{Curve, MonteCarlo, Options, Point, Results, Stop};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::common::resolve;

/// The points of a `code` in each of two `cores`, on the same frames.
fn points(cores: [&Config; 2], code: &Code, ebn0: EbN0, frames: u64) -> [Point; 2] {
    let [first, second] = cores.map(|core| Curve::bit_exact(core.with_code(code)).within(core));
    let mut run = MonteCarlo::new(Results::new(first, [second]), Options::default());
    run.simulate(ebn0, Stop::new(None, frames), |_, _| true);
    [0, 1].map(|index| run.results().curves()[index].points[0].clone())
}

fn speed_up([fast, plain]: &[Point; 2]) -> f64 {
    fast.rates.coded_bits_per_cycle / plain.rates.coded_bits_per_cycle
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// A code of 64 to 8192 bits with a CRC-16. Every second seed gives one with rate matching.
fn code_with_crc16(seed: u64) -> Value {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let n: usize = 1 << rng.random_range(6..=13);
    let sent = if seed % 2 == 1 { rng.random_range(n / 2 + 8..n + n / 2) } else { n };
    let payload_bits = ((sent.min(n) - 16) as f64 * rng.random_range(0.1..0.9)) as usize;
    let mut code = json!({"n": n, "payload_bits": payload_bits, "crc": "crc16"});
    if sent != n {
        code["transmitted_bits"] = sent.into();
    }
    json!({"code": code})
}

fn check_default_fronts(seeds: std::ops::Range<u64>) {
    let mut gains = Vec::new();
    for json in seeds.map(code_with_crc16) {
        let cores = ["front={}", ""].map(|change| resolve(&json, change));
        let code = cores[1].code();
        let points = points(cores.each_ref(), code, code.working_point(), 20_000);
        let by_front = points[0].counts.front_frames as f64 / 20_000.0;
        println!("{json}: {:.2} times, {by_front:.2} by the front", speed_up(&points));
        gains.push(speed_up(&points));
    }
    gains.sort_by(f64::total_cmp);
    println!("{gains:.2?}, {:.2} in the geometric mean", geometric_mean(&gains));
    assert!(gains[0] >= 2.0);
}

#[test]
fn a_default_front_doubles_the_throughput_with_and_without_rate_matching() {
    check_default_fronts(0..4);
}

#[test]
#[ignore = "long; `make test-gains` runs it"]
fn gains_a_default_front_doubles_the_throughput_of_100_codes() {
    check_default_fronts(0..100);
}

/// Pairs of changes, of which the second is meant to make a core faster than the first.
fn speed_options(config: &Config) -> Vec<[String; 2]> {
    let hardware = &config.hardware;
    let raised = |key: &str, from: usize, to: usize| [from, to].map(|it| format!("{key}={it}"));
    let doubled = |key: &str, value: usize| raised(key, value, 2 * value);
    let words = |key: &str, words: [&str; 2]| words.map(|it| format!("{key}={it}"));
    let mut options = vec![
        raised("hardware.list_cores", hardware.list_cores, hardware.list_cores + 1),
        doubled("hardware.processing_elements", hardware.processing_elements),
        doubled("hardware.llrs_per_beat", hardware.llrs_per_beat),
        doubled("hardware.bits_per_beat", hardware.bits_per_beat),
        words("hardware.fusion", ["none", "nodes"]),
        words("hardware.fusion", ["nodes", "all"]),
    ];
    // A Rate-1 node without a fork takes no cycle anyway, and its early start can cost one.
    if config.list_size > 1 && hardware.rate1_forks > 0 && hardware.fork_threshold < 1e-3 {
        options.push(raised("hardware.early_node_size", 0, 8));
    }
    if let Some(front) = config.front {
        options.push(raised("front.cores", front.cores, front.cores + 1));
        options.push(doubled("front.processing_elements", front.processing_elements));
        options.push(doubled("front.frames", front.frames));
    }
    options
}

/// The cycles between frames of which every fourth needs a list core behind any front. There are
/// none if the core of `json` cannot have the `change`, or pads its code.
fn interval(json: &Value, change: &str) -> Option<f64> {
    let mut json = json.clone();
    set_key(&mut json, change).unwrap();
    let design = Design::new(&Config::from_json(&json).ok()?);
    // Padding takes its beats, so a short code can lose from more elements than it can use.
    (design.extent().padded_length <= design.code().n()).then_some(())?;
    let easy = if design.front().is_some() { Work::FRONT } else { Work::list(1) };
    let passages =
        StreamModel::new(&design, 0).run(&[easy, easy, Work::list(1), easy].repeat(1000));
    Some((passages[3999].entered - passages[639].entered) as f64 / 3360.0)
}

#[test]
fn no_option_for_speed_makes_a_core_slower() {
    let mut limits = RandomLimits::SMALL;
    limits.n = 1024;
    limits.processing_elements = 32;
    let mut losses = Vec::new();
    let mut gains = 0;
    for seed in 0..100 {
        let config = random_config(seed, limits);
        let json = config.to_json();
        if config.hardware.ingress != Ingress::Shared {
            continue;
        }
        for [from, to] in speed_options(&config) {
            let Some((before, after)) = interval(&json, &from).zip(interval(&json, &to)) else {
                continue;
            };
            gains += usize::from(after < before);
            // A pool's input rests for a cycle between frames, which a lone core's does not.
            if after > 1.01 * before + f64::from(u8::from(to == "hardware.list_cores=2")) {
                losses.push(format!("seed {seed}, {to}: from {before:.1} to {after:.1}"));
            }
        }
    }
    assert_eq!(losses, [""; 0]);
    assert!(gains > 150, "{gains} options made a core faster");
}

fn presets() -> [Config; 2] {
    ["nr-fast", "nr-any"].map(|name| Config::preset(name).unwrap())
}

/// `nr-any` has a BLER of 1e-3 at this Eb/N0 with UCI of 500 bits in 1024.
const NR_ANY_POINT: EbN0 = EbN0(1.99);

fn uci_500_in_1024(frames: u64) -> [Point; 2] {
    let cores = presets();
    let code = cores[1].nr_code(CodeSize::new(NrChannel::Uci, 500, 1024)).unwrap();
    points(cores.each_ref(), &code, NR_ANY_POINT, frames)
}

#[test]
fn nr_fast_sustains_six_bits_a_cycle() {
    let [fast, _] = uci_500_in_1024(50_000);
    assert!(fast.rates.coded_bits_per_cycle >= 6.0, "{fast:?}");
}

#[test]
#[ignore = "long; `make test-gains` runs it"]
fn gains_nr_fast_has_no_more_errors_than_nr_any() {
    let [fast, any] = uci_500_in_1024(4_000_000);
    println!("{:?}\n{:?}", fast.rates, any.rates);
    assert!((0.9e-3..1.1e-3).contains(&any.rates.bler));
    assert!(fast.counts.block_errors <= any.counts.block_errors);
}

#[test]
#[ignore = "long; `make test-gains` runs it"]
fn gains_nr_fast_triples_the_throughput_of_40_sizes() {
    let cores = presets();
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let mut gains = Vec::new();
    let mut error_ratios = Vec::new();
    while gains.len() < 40 {
        use NrChannel::{Dci, Sci1, Sci2, Uci};
        let channel = *[Uci, Uci, Uci, Uci, Dci, Dci, Sci1, Sci2].choose(rng).unwrap();
        let most = *channel.payload_bits().end() as f64;
        let payload_bits = 64.0 * (most / 64.0).powf(rng.random());
        let e = (payload_bits + 24.0) / (0.08 * 11f64.powf(rng.random()));
        let size = CodeSize::new(channel, payload_bits as u16, e as u16);
        let Ok(code) = cores[1].code_of_size(size) else { continue };
        let points = points(cores.each_ref(), &code, code.working_point(), 100_000);
        let [fast, any] = points.each_ref().map(|point| point.counts.block_errors);
        println!("{size:?}: {:.2} times, {fast} errors against {any}", speed_up(&points));
        gains.push(speed_up(&points));
        error_ratios.push(fast as f64 / any as f64);
    }
    let [gain, errors] = [&gains, &error_ratios].map(|values| geometric_mean(values));
    println!("{gain:.2} times the throughput, and {errors:.2} times the errors");
    assert!(gain >= 3.0 && errors <= 1.1);
}
