//! A front must add few errors to those of its list core, whatever the CRC.

use polargen_hw_model::config::Config;
use polargen_sim::monte_carlo::Stop;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::common::{counts, ebn0_for, resolve};

/// A front may leave this many times the errors of the core without it.
const TOLERATED_FACTOR: f64 = 1.2;

/// A plain code of up to `most_n` bits with a CRC of 6 to 16 bits, and a list core for it.
fn random_core(seed: u64, most_n: usize) -> Value {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let n = 1 << rng.random_range(6..=most_n.ilog2());
    let crcs =
        [json!("crc6"), json!({"width": 8, "polynomial": "0x9b"}), json!("crc11"), json!("crc16")];
    let payload_bits = (f64::from(n - 16) * rng.random_range(0.15..0.85)) as usize;
    json!({
        "code": {"n": n, "payload_bits": payload_bits, "crc": crcs[seed as usize % crcs.len()]},
        "list_size": ([4, 8, 8, 16].choose(rng)),
        "retry": {
            "attempts": ([1, 2, 8, 24].choose(rng)), "scheme": "rising", "permutations": "auto",
        },
    })
}

/// Whether the errors `with` a front exceed the tolerated multiple of the errors `without` it, on
/// the same frames, by more than two deviations of the errors that only one of the two decoders
/// makes.
fn is_too_many(with: u64, without: u64) -> bool {
    let excess = with as f64 - TOLERATED_FACTOR * without as f64;
    excess > 2.0 * (with.abs_diff(without) as f64).sqrt()
}

/// The block errors of `core`, which has a front, and of `reference`, at the Eb/N0 where
/// `reference` has about `bler`.
fn errors(core: &Config, reference: &Config, bler: f64, errors: u64) -> [u64; 2] {
    let ebn0_db = ebn0_for(reference, bler);
    let stop = Stop::new(Some(errors), (errors as f64 / bler) as u64);
    let [with, without] = counts([core, reference], ebn0_db, stop);
    println!(
        "  at {ebn0_db:.2} dB: {} errors against {} in {} frames, of which the front took {:.3}",
        with.block_errors,
        without.block_errors,
        with.frames,
        with.front_frames as f64 / with.frames as f64
    );
    [with.block_errors, without.block_errors]
}

#[test]
fn a_front_that_trusts_a_short_crc_adds_errors_and_the_default_one_does_not() {
    let json = json!({"code": {"n": 256, "payload_bits": 100, "crc": "crc6"}});
    let plain = resolve(&json, "");
    let adds_errors = |front: &str| {
        let [with, without] = errors(&resolve(&json, front), &plain, 3e-4, 150);
        is_too_many(with, without)
    };
    assert!(adds_errors("front.trusted_crc_bits=0"));
    assert!(!adds_errors("front={}") && !adds_errors("front.list_size=2"));
}

fn check_random_cores(seeds: std::ops::Range<u64>, most_n: usize, bler: f64, wanted_errors: u64) {
    let mut misses = Vec::new();
    for json in seeds.map(|seed| random_core(seed, most_n)) {
        println!("{json}");
        let [with, without] =
            errors(&resolve(&json, "front={}"), &resolve(&json, ""), bler, wanted_errors);
        misses.extend(is_too_many(with, without).then(|| format!("{json}: {with}, {without}")));
    }
    assert_eq!(misses, [""; 0]);
}

#[test]
#[ignore = "long; `make test-gains` runs it"]
fn gains_a_front_adds_few_errors_at_a_bler_of_1e_4() {
    check_random_cores(0..40, 2048, 1e-4, 100);
}

#[test]
#[ignore = "long; `make test-gains` runs it"]
fn gains_a_front_adds_few_errors_at_a_bler_of_1e_6() {
    check_random_cores(100..116, 512, 1e-6, 40);
}
