//! The report's estimate of the undetected errors, against simulation.

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::design::Design;
use polargen_hw_model::floor::Floor;
use polargen_sim::monte_carlo::Stop;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

use crate::common::{counts, resolve};

/// The ratio of counted to estimated undetected errors at up to three Eb/N0 values, for a random
/// core with a short CRC. An Eb/N0 at which too few errors are expected is left out.
fn ratios(seed: u64, most_n: usize, frames: u64) -> Vec<f64> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let n = 1 << rng.random_range(6..=most_n.ilog2());
    let crcs = [json!("crc6"), json!({"width": 8, "polynomial": "0x9b"}), json!("crc11")];
    let payload_bits = (f64::from(n - 11) * rng.random_range(0.15..0.85)) as usize;
    let json = json!({
        "code": {"n": n, "payload_bits": payload_bits, "crc": crcs.choose(rng)},
        "list_size": 1 << rng.random_range(0..=4),
        "retry": {"attempts": ([1, 2, 8, 32].choose(rng)), "scheme": "rising"},
        "front": rng.random_bool(0.3).then(|| json!({})),
    });
    let core = resolve(&json, "");
    let ratio = |above_db: f64| {
        let ebn0_db = core.code().working_point().0 + above_db;
        let expected =
            Floor::new(&Design::new(&core), core.code(), EbN0(ebn0_db)).undetected_errors;
        let frames = Some((100.0 / expected) as u64).filter(|&needed| needed <= frames)?;
        let [counts] = counts([&core], ebn0_db, Stop::new(None, frames));
        Some(counts.undetected_errors as f64 / (expected * frames as f64))
    };
    let ratios: Vec<f64> = [0.0, 1.0, 2.0].into_iter().filter_map(ratio).collect();
    println!("{json}: {ratios:.2?}");
    ratios
}

fn check(mut ratios: Vec<f64>) {
    ratios.sort_by(f64::total_cmp);
    let median = ratios[ratios.len() / 2];
    println!(
        "{} points from {:.2} over {median:.2} to {:.2}",
        ratios.len(),
        ratios[0],
        ratios[ratios.len() - 1]
    );
    assert!((0.5..1.5).contains(&median) && ratios[ratios.len() - 1] < 3.0, "{ratios:.2?}");
}

#[test]
fn the_estimate_is_near_the_counted_undetected_errors() {
    check((0..12).flat_map(|seed| ratios(seed, 256, 300_000)).collect());
}

#[test]
#[ignore = "long; `make test-acceptance` runs it"]
fn acceptance_the_estimate_is_near_the_counted_undetected_errors_on_many_cores() {
    check((100..160).flat_map(|seed| ratios(seed, 2048, 3_000_000)).collect());
}
