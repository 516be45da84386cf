//! Tests of the derived word widths, and of the warnings for what is valid but costs error rate.

use polargen_hw_model::config::{Config, PRESETS, set_key};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

fn resolve(json: &Value) -> Config {
    Config::from_json(json).unwrap_or_else(|error| panic!("{error} in {json}"))
}

fn plain(n: usize, payload_bits: usize) -> Value {
    json!({"code": {"n": n, "payload_bits": payload_bits}})
}

fn with(mut json: Value, assignments: &str) -> Value {
    assignments.split_whitespace().for_each(|change| set_key(&mut json, change).unwrap());
    json
}

fn random_code(rng: &mut Xoshiro256PlusPlus) -> Value {
    if rng.random_bool(0.25) {
        let payload_bits = rng.random_range(12..300);
        let e = (payload_bits + 30) * 2usize.pow(rng.random_range(0..5));
        return json!({"nr": "uci", "payload_bits": payload_bits, "e": e});
    }
    let n = 32 << rng.random_range(0..8);
    let share = rng.random_range(-6.0..0.0_f64).exp2();
    let constructions = &["ga", "pw", "nr"][..if n <= 1024 { 3 } else { 2 }];
    let payload_bits = (share * f64::from(n - 16)).ceil();
    json!({"n": n, "payload_bits": payload_bits, "construction": constructions.choose(rng)})
}

#[test]
fn no_sound_configuration_draws_a_warning() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let random = (0..150).map(|_| {
        let codes: Vec<Value> = (0..rng.random_range(1..=2)).map(|_| random_code(rng)).collect();
        resolve(&json!({"codes": codes, "list_size": rng.random_range(1..=32)}))
    });
    let reed_muller = |n: usize, order: u32, list_size: usize| {
        let set: Vec<usize> = (0..n).filter(|row| row.count_ones() + order >= n.ilog2()).collect();
        let code =
            json!({"n": n, "payload_bits": set.len(), "crc": "none", "information_set": set});
        json!({"code": code, "list_size": list_size})
    };
    let chosen = [
        reed_muller(128, 3, 8),
        reed_muller(256, 2, 32),
        reed_muller(512, 1, 32),
        with(plain(4096, 2032), "quantization.internal_bits=7"),
        with(plain(1024, 496), "quantization.fraction_bits=1 quantization.channel_bits=5"),
    ];
    let presets = PRESETS.iter().map(|preset| Config::preset(preset.name).unwrap());
    for config in presets.chain(chosen.iter().map(resolve)).chain(random) {
        assert_eq!(config.warnings(), [""; 0], "{:.300}", config.to_json().to_string());
    }
}

/// With eight bits in both the channel's and the internal LLRs, the code of this test has 8% more
/// errors than in floating point.
#[test]
fn internal_llrs_are_wider_than_even_a_widened_channel_word() {
    let code = json!({"code": {"n": 32, "payload_bits": 1, "crc": "none"}, "list_size": 4});
    let words = resolve(&code).quantization;
    assert_eq!([words.channel_bits, words.internal_bits], [8, 9]);
}

#[test]
fn the_usual_widths_stay_where_they_are_enough() {
    for (n, payload_bits) in [(256, 112), (1024, 100), (1024, 496), (4096, 2032), (16384, 8176)] {
        let words = resolve(&plain(n, payload_bits)).quantization;
        assert_eq!([words.channel_bits, words.internal_bits, words.metric_bits], [6, 8, 8], "{n}");
    }
    // Only the metric is short here, and LLRs cost far more area.
    let words = resolve(&plain(32768, 16368)).quantization;
    assert_eq!([words.channel_bits, words.internal_bits, words.metric_bits], [6, 8, 9]);
}

#[test]
fn one_stated_width_bounds_the_others_and_is_never_refused_for_them() {
    let repeated = json!({"code": {"nr": "uci", "payload_bits": 12, "e": 8192}});
    for code in [plain(4096, 256), repeated] {
        for key in ["channel_bits", "internal_bits", "metric_bits"] {
            for bits in 5..=16 {
                let json = with(code.clone(), &format!("quantization.{key}={bits}"));
                let config = resolve(&json);
                assert_eq!(config.to_json()["quantization"][key], bits);
                assert_eq!(resolve(&config.to_json()), config);
            }
        }
    }
}

#[test]
fn a_code_store_keeps_the_input_format_when_other_words_are_widened() {
    for changes in ["", "quantization.internal_bits=10", "quantization.metric_bits=16"] {
        let words =
            resolve(&with(plain(1024, 496), &format!("code_store={{}} {changes}"))).quantization;
        assert_eq!((words.container_bits(), words.fraction_bits), (8, 3), "{changes}");
    }
}

/// Extracts the assignments that a warning advises, as `key=value` separated by spaces.
fn advice(warning: &str) -> String {
    let words: Vec<&str> = warning.split(' ').collect();
    let changes = words.windows(3).filter(|words| words[0].contains('.') && words[1] == "to");
    changes.map(|words| format!("{}={} ", words[0], words[2])).collect()
}

#[test]
fn words_that_saturate_draw_a_warning_whose_advice_removes_it() {
    let six_and_eight = "quantization.internal_bits=8 quantization.metric_bits=8";
    let repeated = json!({"code": {"nr": "uci", "payload_bits": 64, "e": 8192}});
    let several = json!({"codes": [plain(64, 8)["code"], plain(8192, 1365)["code"]]});
    let unlike = json!({"codes": [plain(1024, 32)["code"], plain(1024, 960)["code"]]});
    let coarse = "quantization.channel_bits=4 quantization.fraction_bits=1 retry.attempts=1";
    for (json, changes, phrase) in [
        (unlike, coarse, "on code 0, and channel LLRs saturate on code 1"),
        (plain(1024, 32), six_and_eight, "path metrics"),
        (plain(8192, 256), six_and_eight, "internal LLRs"),
        (repeated, six_and_eight, "path metrics"),
        (several, six_and_eight, "on code 1"),
        (plain(16384, 8176), "quantization.metric_bits=7", "path metrics"),
        (plain(1024, 496), "quantization.channel_bits=4", "channel LLRs"),
        (plain(1024, 32), "quantization.fraction_bits=1 retry.attempts=1", "step"),
    ] {
        let stored = resolve(&with(json, changes));
        let [warning] = &stored.warnings()[..] else {
            panic!("{changes}: {:?}", stored.warnings())
        };
        assert!(warning.contains(phrase), "{warning}");
        assert_eq!(resolve(&with(stored.to_json(), &advice(warning))).warnings(), [""; 0]);
    }
}

#[test]
fn mistaken_information_sets_are_recognised_at_every_length() {
    for n in [64, 256, 1024, 4096] {
        let good = resolve(&plain(n, n / 2 - 16)).code().information_set().to_vec();
        let frozen: Vec<usize> = (0..n).filter(|position| !good.contains(position)).collect();
        let map = |set: &[usize], mistake: &dyn Fn(usize) -> usize| -> Vec<usize> {
            set.iter().map(|&position| mistake(position)).collect()
        };
        let reverse = |position: usize| position.reverse_bits() >> (usize::BITS - n.ilog2());
        let mut shuffled: Vec<usize> = (0..n).collect();
        shuffled.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(1));
        for (set, phrases) in [
            (frozen.clone(), &["the frozen set"][..]),
            (map(&frozen, &|position| position + 1), &["the frozen set", "one_based"]),
            (map(&good, &reverse), &["bit-reversed"]),
            (map(&frozen, &reverse), &["the frozen set", "bit-reversed"]),
            (map(&good, &|position| position - 1), &["add 1"]),
            (shuffled[..n / 2].to_vec(), &["check where it comes from"]),
        ] {
            let mut json = plain(n, n / 2 - 16);
            json["code"]["information_set"] = json!(set);
            let warnings = resolve(&json).warnings().join("\n");
            let mut expected = phrases.iter().chain(&["far worse than a constructed one"]);
            assert!(expected.all(|phrase| warnings.contains(phrase)), "{n}: {warnings}");
        }
    }
}

#[test]
fn a_poor_information_set_draws_a_warning_even_if_it_is_orderly() {
    let mut json = plain(1024, 496);
    json["code"]["information_set"] = (512..1024).collect();
    assert!(resolve(&json).warnings()[0].contains("far worse"));
}

#[test]
fn a_stated_value_without_effect_draws_one_warning() {
    for (changes, phrase) in [
        ("retry.attempts=1 retry.bias=2", "retry.bias has no effect"),
        ("retry.scheme=random retry.agreement=best", "retry.agreement has no effect"),
        ("retry.noise_growth=0.5", "retry.noise_growth has no effect"),
        ("retry.flip_alpha=0.5", "retry.flip_alpha has no effect"),
        ("retry.permutation_rule=once", "retry.permutation_rule has no effect"),
        ("retry.rnti_margin=5", "the core decodes no DCI"),
        ("list_size=2 retry.checked_paths=4", "the list has no more paths"),
        ("hardware.processing_elements=128", "is 128, but the core is built with 64"),
        ("list_size=1 hardware.rate1_forks=3", "a single path never forks"),
        ("hardware.fork_rule=rank", "only the bits of a 5G code have ranks"),
        ("front.list_size=2", "front.list_size is 2, but the core is built with 1"),
        ("code_store.slots=0 code_store.max_n=256", "the store has no slots"),
        ("blind.rntis=2", "the core decodes no DCI"),
    ] {
        let config = resolve(&with(plain(128, 50), &format!("code.crc=crc11 {changes}")));
        let warnings = config.warnings();
        assert!(warnings.len() == 1 && warnings[0].contains(phrase), "{changes}: {warnings:?}");
    }
}
