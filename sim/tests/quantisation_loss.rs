//! What fixed point and the node shortcuts cost with default settings, over the whole range.

use polargen_hw_model::config::{Config, PRESETS};
use polargen_sim::loss::{CodeLoss, Effort, Loss};
use polargen_sim::monte_carlo::Options;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

const LIMIT_DB: f64 = 0.05;

/// The loss of the first code, with more and more frames while the limit is within its margin.
fn loss(core: &Config, bler: f64) -> Loss {
    let mut factor = 1.0;
    loop {
        let effort = Effort::new(core, bler).times(factor);
        let measured = CodeLoss::measure(core, effort, Options::default());
        let Loss { loss_db, margin_db, .. } = measured.loss;
        if (loss_db - LIMIT_DB).abs() > margin_db || factor == 16.0 {
            let words = core.quantization;
            println!(
                "  {bler:e} at {:.2} dB: loss {loss_db:+.3} ± {margin_db:.3} dB with {}/{}/{} \
                 bits, step {}",
                measured.ebn0_db,
                words.channel_bits,
                words.internal_bits,
                words.metric_bits,
                words.to_real(1),
            );
            return measured.loss;
        }
        factor *= 4.0;
    }
}

/// Fails, after measuring all, if some core draws a warning or loses too much at one of `blers`.
fn check(cores: impl IntoIterator<Item = (String, Config)>, blers: impl Fn(&Config) -> &[f64]) {
    let mut misses = Vec::new();
    for (name, core) in cores {
        println!("{name}");
        misses.extend(core.warnings().iter().map(|warning| format!("{name}: {warning}")));
        for &bler in blers(&core) {
            let loss = loss(&core, bler);
            if loss.loss_db > LIMIT_DB {
                misses.push(format!("{name} at {bler:e}: {loss:?}"));
            }
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

fn named(json: Value) -> (String, Config) {
    (json.to_string(), Config::from_json(&json).unwrap())
}

fn each_code((name, config): (String, Config)) -> Vec<(String, Config)> {
    let alone = |(number, code)| (format!("{name}, code {number}"), config.with_code(code));
    config.codes.iter().enumerate().map(alone).collect()
}

fn both_rates(core: &Config) -> &[f64] {
    if core.code().n() <= 4096 { &[1e-2, 1e-3] } else { &[1e-2] }
}

fn log_uniform(rng: &mut Xoshiro256PlusPlus, least: f64, most: f64) -> f64 {
    rng.random_range(least.ln()..=most.ln()).exp()
}

fn plain_code(rng: &mut Xoshiro256PlusPlus, n: usize) -> Value {
    let rate = match rng.random_bool(0.5) {
        true => log_uniform(rng, 1.0 / 64.0, 0.5),
        false => rng.random_range(0.3..=0.95),
    };
    let payload_bits = (rate * n as f64).ceil() as usize;
    let crcs =
        [("crc16", 16), ("crc16", 16), ("crc24c", 24), ("crc11", 11), ("crc6", 6), ("none", 0)];
    let fitting: Vec<_> = crcs.iter().filter(|(_, width)| payload_bits + width <= n).collect();
    json!({"n": n, "payload_bits": payload_bits, "crc": fitting.choose(rng).unwrap().0})
}

fn nr_code(rng: &mut Xoshiro256PlusPlus) -> Value {
    loop {
        let (channel, most) = if rng.random_bool(0.7) { ("uci", 1706.0) } else { ("dci", 140.0) };
        let payload_bits = log_uniform(rng, 12.0, most) as usize;
        let e = log_uniform(rng, payload_bits as f64, 16384.0) as usize;
        let code = json!({"nr": channel, "payload_bits": payload_bits, "e": e});
        if Config::from_json(&json!({"code": code})).is_ok() {
            return code;
        }
    }
}

/// A random core. Every fourth seed gives a 5G code, and the other seeds take each length in turn.
fn random_core(seed: u64) -> Value {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let code = if seed % 4 == 3 { nr_code(rng) } else { plain_code(rng, 32 << (seed % 11)) };
    json!({"code": code, "list_size": ([1, 2, 2, 3, 4, 4, 6, 8, 8, 8, 12, 16, 32].choose(rng))})
}

#[test]
#[ignore = "long; `make test-loss` runs it"]
fn loss_default_settings_hold_on_random_codes() {
    check((0..150).map(random_core).map(named), both_rates);
}

#[test]
#[ignore = "long; `make test-loss` runs it"]
fn loss_default_settings_hold_at_the_ends_of_the_range() {
    let cores = [
        json!({"code": {"n": 32, "payload_bits": 1}, "list_size": 32}),
        json!({"code": {"n": 32, "payload_bits": 1, "crc": "none"}}),
        json!({"code": {"n": 256, "payload_bits": 4, "crc": "crc6"}, "list_size": 1}),
        json!({"code": {"n": 32, "payload_bits": 30, "crc": "none"}, "list_size": 32}),
        json!({"code": {"n": 128, "payload_bits": 104, "crc": "crc24c"}, "list_size": 16}),
        json!({"code": {"n": 4096, "payload_bits": 86}, "list_size": 2}),
        json!({"code": {"n": 4096, "payload_bits": 256}}),
        json!({"code": {"n": 32768, "payload_bits": 512}, "list_size": 32}),
        json!({"code": {"n": 32768, "payload_bits": 16368}}),
        json!({"code": {"n": 32768, "payload_bits": 31130}, "list_size": 1}),
        json!({"code": {"nr": "uci", "payload_bits": 12, "e": 8192}}),
        json!({"code": {"nr": "uci", "payload_bits": 1706, "e": 16385}}),
        json!({"code": {"nr": "dci", "payload_bits": 140, "e": 8192}}),
    ];
    check(cores.map(named), both_rates);
}

#[test]
#[ignore = "long; `make test-loss` runs it"]
fn loss_every_preset_is_within_a_twentieth_of_a_db_of_floating_point() {
    let presets = PRESETS.iter().filter(|preset| preset.name != "paper-1024");
    let cores = presets.map(|it| (it.name.to_owned(), Config::preset(it.name).unwrap()));
    check(cores.flat_map(each_code), |_| &[1e-3]);
}

/// Each code in this test needs more than the usual word widths or forks.
#[test]
fn default_settings_hold_on_demanding_codes() {
    let cores = [
        json!({"code": {"n": 1024, "payload_bits": 32}}),
        json!({"code": {"n": 4096, "payload_bits": 256}}),
        json!({"code": {"n": 8192, "payload_bits": 1365}}),
        json!({"code": {"n": 8192, "payload_bits": 256}}),
        json!({"code": {"nr": "uci", "payload_bits": 64, "e": 8192}}),
        json!({"code": {"n": 128, "payload_bits": 112}}),
        json!({"code": {"n": 64, "payload_bits": 1, "crc": "none"}, "list_size": 2}),
        json!({
            "code": {"n": 1024, "payload_bits": 496},
            "list_size": 4,
            "hardware": {"processing_elements": 128, "max_node_size": 128},
        }),
    ];
    check(cores.map(named), |_| &[1e-2]);
}

#[test]
#[ignore = "long; `make test-loss` runs it"]
fn loss_default_settings_hold_for_random_codes_in_one_core() {
    let core = |seed| {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let codes = [plain_code(rng, 128), plain_code(rng, 512 << (seed % 3)), nr_code(rng)];
        each_code(named(json!({"codes": codes, "list_size": ([2, 4, 8].choose(rng))})))
    };
    check((0..12).flat_map(core), |_| &[1e-2]);
}

#[test]
fn default_settings_hold_for_unlike_codes_in_one_core() {
    let codes = json!([
        {"n": 1024, "payload_bits": 32},
        {"n": 256, "payload_bits": 220},
        {"nr": "dci", "payload_bits": 40, "e": 1728},
    ]);
    check(each_code(named(json!({"codes": codes, "list_size": 4}))), |_| &[1e-2]);
}

/// A loaded code runs with the settings that `compile` names for it. The weakest codes here are
/// those that get the coarsest step for their LLRs.
#[test]
fn default_settings_hold_for_codes_that_are_loaded_later() {
    let cases = [
        (2048, 2048, json!({"n": 2048, "payload_bits": 40})),
        (2048, 2048, json!({"n": 2048, "payload_bits": 300})),
        (2048, 2048, json!({"n": 128, "payload_bits": 112})),
        (2048, 2048, json!({"nr": "uci", "payload_bits": 20, "e": 2048})),
        (256, 370, json!({"nr": "uci", "payload_bits": 12, "e": 370})),
        (256, 540, json!({"nr": "uci", "payload_bits": 12, "e": 540})),
        (256, 0, json!({"n": 256, "payload_bits": 4, "crc": "crc6"})),
        (256, 0, json!({"n": 256, "payload_bits": 243, "crc": "crc11"})),
    ];
    let load = |(max_n, max_e, code): (usize, usize, Value)| {
        let (_, core) = named(json!({
            "code": {"n": 128, "payload_bits": 48},
            "code_store": {"max_n": max_n, "max_e": max_e, "max_check_bits": 24},
            "list_size": 4,
        }));
        let (name, alone) = named(json!({"code": code}));
        let settings = core.settings_for(alone.code());
        let mut loaded = core.with_code(alone.code());
        loaded.retry.bias = settings.bias;
        loaded.retry.noise_amplitude = settings.noise_amplitude;
        (name, loaded)
    };
    check(cases.map(load), |_| &[1e-2]);
}
