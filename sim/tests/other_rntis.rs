//! A DCI must not pass for another RNTI, nor as one of another size.

use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::code::Code;
use polargen_hw_model::config::Config;
use polargen_sim::fast::FastDecoder;
use polargen_sim::loss::OtherRnti;
use polargen_sim::monte_carlo::{Options, Stop};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::common::{counts, resolve};

const LEVELS: [usize; 5] = [108, 216, 432, 864, 1728];

fn dci(payload_bits: usize, e: usize) -> Value {
    json!({"nr": "dci", "payload_bits": payload_bits, "e": e})
}

/// A DCI of any size, in a core of any list, retries and front.
fn random_core(seed: u64) -> Value {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let e = *LEVELS.choose(rng).unwrap();
    let scheme = ["adaptive", "rising"].choose(rng);
    json!({
        "code": dci(rng.random_range(12..=140.min(e - 40)), e),
        "list_size": 1 << rng.random_range(0..=5),
        "retry": {
            "attempts": ([1, 2, 2, 8, 64].choose(rng)),
            "scheme": scheme,
            "permutations": rng.random_bool(0.3).then_some("auto"),
        },
        "front": rng.random_bool(0.25).then(|| json!({"list_size": rng.random_range(1..=2)})),
    })
}

/// A warning for each of the named `cores` that passes too many frames of its worst other RNTI.
fn misses(cores: impl IntoIterator<Item = (String, Config)>) -> Vec<String> {
    let miss = |(name, core): (String, Config)| {
        let worst = OtherRnti::measure(&core, Options::default());
        let passed: Vec<_> =
            worst.iter().map(|it| (it.point.block_errors, it.point.frames)).collect();
        println!("{name}: the worst passes in {passed:?}");
        assert_eq!(worst.len(), 3);
        worst.iter().find_map(OtherRnti::warning).map(|warning| format!("{name}: {warning}"))
    };
    cores.into_iter().filter_map(miss).collect()
}

fn random_cores(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (String, Config)> {
    seeds.map(random_core).map(|json| (json.to_string(), resolve(&json, "")))
}

/// Checks that the default core of `code` keeps other RNTIs out, and that it fails after `change`.
fn check_only_the_changed_core_misses(code: Value, change: &str) {
    let json = json!({"code": code});
    let cores = ["", change].map(|it| (it.to_owned(), resolve(&json, it)));
    let misses = misses(cores);
    assert!(misses.len() == 1 && misses[0].starts_with(change), "{misses:#?}");
}

#[test]
fn a_code_whose_rntis_lie_close_gets_a_margin_that_keeps_them_out() {
    check_only_the_changed_core_misses(dci(23, 108), "retry.rnti_margin=8");
}

#[test]
fn only_the_margin_rule_keeps_the_worst_other_rnti_out() {
    check_only_the_changed_core_misses(dci(40, 432), "retry.rnti_margin=none");
}

#[test]
#[ignore = "long; `make test-acceptance` runs it"]
fn acceptance_the_worst_other_rnti_is_kept_out_of_the_presets_and_of_random_cores() {
    let of_preset = |name: &str| {
        let core = Config::preset(name).unwrap();
        let sized = |e| {
            let code = Code::from_json(&dci(40, e)).unwrap();
            (format!("{name} with an E of {e}"), core.with_code(&code))
        };
        LEVELS.map(sized)
    };
    let presets = ["nr-pdcch", "nr-blind", "nr-any", "nr-fast"].into_iter().flat_map(of_preset);
    assert_eq!(misses(presets.chain(random_cores(0..100))), [""; 0]);
}

#[test]
#[ignore = "long; `make test-acceptance` runs it"]
fn acceptance_the_worst_other_rnti_is_kept_out_at_every_size() {
    let sized = |(bits, e)| {
        let core = resolve(&json!({"code": dci(bits, e)}), "");
        (format!("{bits} bits in {e}"), core)
    };
    assert_eq!(misses(at_every_level(12..=140).into_iter().map(sized)), [""; 0]);
}

/// The dB that the margin rule costs the core of `json`, from its working point to 0.5 dB above.
fn cost_db(json: &Value, errors: u64) -> f64 {
    let cores = ["", "retry.rnti_margin=none"].map(|change| resolve(json, change));
    let working_db = cores[0].code().working_point().0;
    let [low, high] = [0.0, 0.5].map(|above_db| {
        let all =
            counts(cores.each_ref(), working_db + above_db, Stop::new(Some(errors), 4_000_000));
        all.map(|counts| (counts.block_errors as f64 / counts.frames as f64).ln())
    });
    let fall_per_db = (low[1] - high[1]) / 0.5;
    f64::midpoint(low[0] - low[1], high[0] - high[1]) / fall_per_db
}

#[test]
fn the_margin_rule_costs_under_a_fiftieth_of_a_db() {
    let cost_db = cost_db(&json!({"code": dci(40, 216)}), 500);
    assert!((0.0..0.02).contains(&cost_db), "{cost_db}");
}

/// Whether no margin gives the core of `json` both a low cost and few frames of other RNTIs. One
/// margin that misses both limits shows it, since any other margin misses one of them by more.
fn limits_conflict(json: &Value) -> bool {
    let mut json = json.clone();
    json["retry"]["rnti_margin"] = json!(8);
    let passes_too_many = !misses([(json.to_string(), resolve(&json, ""))]).is_empty();
    passes_too_many && cost_db(&json, 600) >= 0.02
}

#[test]
#[ignore = "long; `make test-acceptance` runs it"]
fn acceptance_the_margin_rule_costs_under_a_fiftieth_of_a_db_wherever_a_safe_margin_can() {
    let costs_more = |json: &Value| {
        let cost_db = cost_db(json, 600);
        println!("{json}: {cost_db:.4} dB");
        cost_db.is_nan() || cost_db >= 0.02
    };
    let has_list = |json: &Value| json["list_size"] != 1;
    let cores = (0..).map(random_core).filter(has_list).take(40);
    let costly: Vec<Value> = cores.filter(costs_more).collect();
    assert!(costly.len() <= 1 && costly.iter().all(limits_conflict), "{costly:?}");
}

/// How many of 64 clean frames of the `sent` code pass in a core of the `tried` one, and how many
/// of those have the sent payload. Both start at the same bit, and noise follows a shorter code.
fn passes_as(sent: &Code, tried: &mut (usize, FastDecoder)) -> (usize, usize) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let channel = Channel::new(EbN0(14.0), sent.rate());
    let payload = |_| (0..sent.payload_bits()).map(|_| rng.random()).collect();
    let payloads: Vec<Vec<bool>> = (0..64).map(payload).collect();
    let (e, decoder) = tried;
    let frame = |payload: &Vec<bool>| {
        let mut llrs = channel.transmit(&sent.encode(payload), rng);
        let noise = channel.transmit(&vec![false; *e], rng);
        llrs.extend(noise.into_iter().map(|llr| llr - channel.llr_mean()));
        llrs.truncate(*e);
        llrs
    };
    let decoded = decoder.decode(&payloads.iter().map(frame).collect::<Vec<_>>());
    let passed = || decoded.iter().zip(&payloads).filter(|(frame, _)| frame.crc_ok);
    (passed().count(), passed().filter(|(frame, sent)| frame.payload == **sent).count())
}

/// Checks that a DCI of each of `sizes` (payload bits, E), decoded as a different size, passes the
/// CRC no more often than noise would. Sizes that repeat the same codeword must pass.
fn check_sizes(sizes: &[(usize, usize)]) {
    let core = Config::preset("nr-any").unwrap();
    let code = |&(bits, e): &(usize, usize)| Code::from_json(&dci(bits, e)).unwrap();
    let codes: Vec<Code> = sizes.iter().map(code).collect();
    let mut chance_passes = 0;
    for (tried, &tried_size) in codes.iter().zip(sizes) {
        let mut decoder = (tried_size.1, FastDecoder::new(&core.with_code(tried)));
        for (sent, &sent_size) in codes.iter().zip(sizes) {
            let (passed, right) = passes_as(sent, &mut decoder);
            // The standard repeats the same codeword of 512 bits at the two highest levels.
            let is_alike = sent_size.0 == tried_size.0
                && (sent_size.1 == tried_size.1 || sent_size.1.min(tried_size.1) >= 864);
            if is_alike {
                assert_eq!([passed, right], [64; 2], "{sent_size:?} as {tried_size:?}");
            } else {
                assert!(passed <= 1, "{sent_size:?} as {tried_size:?}: {passed}");
                chance_passes += passed;
            }
        }
    }
    let of_noise = (64 * codes.len().pow(2)) as f64 * core.false_accept_bound(&codes[0]);
    println!("{chance_passes} frames passed by chance, where noise gives {of_noise:.2}");
    assert!(chance_passes as f64 <= of_noise + 3.0 * of_noise.sqrt());
}

fn at_every_level(payloads: impl Iterator<Item = usize>) -> Vec<(usize, usize)> {
    let sizes = payloads.flat_map(|bits| LEVELS.map(|e| (bits, e)));
    sizes.filter(|&(bits, e)| bits + 40 <= e).collect()
}

#[test]
fn a_dci_passes_at_no_other_size_and_only_the_two_highest_levels_are_alike() {
    check_sizes(&at_every_level([39, 40, 41].into_iter()));
}

#[test]
#[ignore = "long; `make test-acceptance` runs it"]
fn acceptance_no_dci_of_any_size_passes_as_another() {
    check_sizes(&at_every_level(12..=140));
}
