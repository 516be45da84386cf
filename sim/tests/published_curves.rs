//! Error rates against those of other simulators.

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::{Config, Preset, parse_json, set_key};
use polargen_sim::monte_carlo::{BlerTarget, Counts, Curve, MonteCarlo, Options, Results, Stop};
use serde_json::{Value, json};

/// The counts of `base` and then of each variant, on the same noise.
fn simulate(base: &Value, variants: &[String], ebn0: f64, frames: f64) -> Vec<Counts> {
    let curve = |changes: &str| {
        let mut json = base.clone();
        changes.split_terminator(',').for_each(|change| set_key(&mut json, change).unwrap());
        Curve::new(changes, Config::from_json(&json).unwrap(), true)
    };
    let results = Results::new(curve(""), variants.iter().map(|changes| curve(changes)));
    let mut run = MonteCarlo::new(results, Options::default());
    run.simulate(EbN0(ebn0), Stop::new(None, frames as u64), |_, _| true);
    run.results().curves().iter().map(|curve| curve.points[0].counts.clone()).collect()
}

/// Checks that two rates, each from its number of errors, are within three deviations.
#[track_caller]
fn check_bler(counts: &Counts, published: f64, published_errors: f64) {
    let bler = counts.block_errors as f64 / counts.frames as f64;
    let deviation = (1.0 / counts.block_errors as f64 + 1.0 / published_errors).sqrt();
    println!("BLER {bler:.3e} from {} errors, against {published:.3e}", counts.block_errors);
    assert!((bler / published).ln().abs() < 3.0 * deviation);
}

/// The curves are from aff3ct/error_rate_references, whose points have 100 errors or more.
#[test]
fn sc_and_scl_match_aff3ct_s_curves() {
    let sc = json!({
        "code": {"n": 1024, "payload_bits": 512, "crc": "none", "construction": "nr"},
        "list_size": 1,
    });
    for (ebn0, bler) in [(2.0, 1.02e-1), (2.5, 1.57e-2), (3.0, 1.54e-3)] {
        check_bler(&simulate(&sc, &[], ebn0, 1000.0 / bler)[0], bler, 100.0);
    }
    for (ebn0, bler) in [(1.5, 3.59e-2), (2.0, 7.49e-4)] {
        let scl = json!({
            "code": {"n": 2048, "payload_bits": 1024, "crc": "crc32"},
            "design_ebn0_db": ebn0,
            "retry": {"attempts": 1},
        });
        check_bler(&simulate(&scl, &[], ebn0, 300.0 / bler)[0], bler, 100.0);
    }
}

/// The information set by the Gaussian approximation with Chung's closed form of φ.
///
/// polargen's own `ga` has the exact φ. At N=1024 it differs in one position, and has 8% more
/// errors. At N=16384 the BLER is from 4.9e-3 (as `ga`) to 1.5e-2, by how the closed form is
/// mended near zero; of the ways tried, the one here gives the other simulator's.
fn chung_s_set(n: usize, design_ebn0: f64) -> Vec<usize> {
    let log_phi = |mean: f64| match mean {
        ..10.0 => 0.0218 - 0.4527 * mean.powf(0.86),
        _ => (std::f64::consts::PI / mean).ln() / 2.0 - mean / 4.0 + (-10.0 / 7.0 / mean).ln_1p(),
    };
    let check_node = |mean: f64| {
        let wanted = log_phi(mean) + (2.0 - log_phi(mean).exp()).ln();
        let halve = |(low, high): (f64, f64), _| match (low + high) / 2.0 {
            middle if log_phi(middle) > wanted => (middle, high),
            middle => (low, middle),
        };
        if mean < 0.25 { 0.45 * mean * mean } else { (0..60).fold((0.0, 2.0 * mean), halve).1 }
    };
    let mut means = vec![4.0 * (n / 2 - 16) as f64 / n as f64 * 10f64.powf(design_ebn0 / 10.0)];
    while means.len() < n {
        means = means.into_iter().flat_map(|mean| [check_node(mean), 2.0 * mean]).collect();
    }
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by(|&a, &b| means[a].total_cmp(&means[b]));
    order.split_off(n / 2)
}

/// The points of a separate bit-by-bit simulator: N at rate 1/2, the Eb/N0 of the channel and of
/// the design, and the BLER of SCL-8 with the errors behind it.
const POINTS: [(usize, f64, f64, f64, f64); 4] = [
    (256, 2.25, 2.5, 2.27e-2, 2000.0),
    (1024, 1.75, 2.0, 9.1e-3, 2000.0),
    (4096, 1.4, 1.5, 1.01e-2, 2000.0),
    (16384, 1.2, 1.25, 9.6e-3, 600.0),
];

fn retry(scheme: &str, attempts: usize) -> String {
    format!("retry.scheme={scheme},retry.attempts={attempts}")
}

/// Checks the share of SCL-8's errors that each decoder of `rows` leaves at the first points.
fn check_shares<const COLUMNS: usize>(rows: &[(String, [f64; COLUMNS])]) {
    let variants: Vec<String> = rows.iter().map(|row| row.0.clone()).collect();
    let mut misses = Vec::new();
    for (column, &(n, ebn0, design, bler, errors)) in POINTS[..COLUMNS].iter().enumerate() {
        let base = json!({
            "code": {"n": n, "payload_bits": n / 2 - 16, "information_set": chung_s_set(n, design)},
            "design_ebn0_db": design,
            "retry": {"attempts": 1},
        });
        let counts = simulate(&base, &variants, ebn0, errors / bler);
        check_bler(&counts[0], bler, errors);
        for ((name, shares), left) in rows.iter().zip(&counts[1..]) {
            let share = left.block_errors as f64 / counts[0].block_errors as f64;
            let expected = shares[column];
            println!("  N={n} {name}: {share:.2} against {expected:.2}");
            // Three deviations of the difference of two binomial shares, and the table's rounding.
            if (share - expected).abs()
                > 3.0 * (2.0 * expected * (1.0 - expected) / errors).sqrt() + 0.005
            {
                misses.push((n, name));
            }
        }
    }
    assert_eq!(misses, []);
}

#[test]
#[ignore = "long; `make test-peers` runs it"]
fn peers_retries_leave_the_same_share_of_errors_as_in_an_independent_simulator() {
    check_shares(&[
        ("list_size=16".to_owned(), [0.52, 0.43, 0.39, 0.36]),
        ("list_size=32".to_owned(), [0.29, 0.20, 0.17, 0.15]),
        (retry("random", 2), [0.87, 0.83, 0.80, 0.71]),
        (retry("random", 10), [0.49, 0.41, 0.34, 0.21]),
        (retry("partly", 2), [0.86, 0.75, 0.54, 0.34]),
        (retry("partly", 5), [0.64, 0.50, 0.31, 0.14]),
        (retry("all", 5), [0.68, 0.54, 0.36, 0.25]),
        (retry("adaptive", 2), [0.85, 0.69, 0.46, 0.29]),
        (retry("adaptive", 3), [0.76, 0.60, 0.37, 0.19]),
        (retry("adaptive", 5), [0.65, 0.48, 0.29, 0.11]),
        (retry("adaptive", 10), [0.50, 0.36, 0.20, 0.07]),
    ]);
}

/// The independent simulator's permutations came from a search, and polargen's come from "auto".
#[test]
#[ignore = "long; `make test-peers` runs it"]
fn peers_rising_and_permuted_retries_match_an_independent_simulator() {
    let permuted = |attempts| retry("rising", attempts) + ",retry.permutations=auto";
    check_shares(&[
        (retry("rising", 5), [0.64, 0.47, 0.27]),
        (retry("rising", 16), [0.37, 0.24, 0.105]),
        (retry("rising", 32), [0.25, 0.155, 0.061]),
        (permuted(3), [0.64, 0.50, 0.33]),
        (permuted(5), [0.49, 0.37, 0.20]),
        (permuted(8), [0.41, 0.30, 0.125]),
    ]);
}

/// The curve is from robmaunder/polar-3gpp-matlab: SCL-8 on QPSK, whose symbols carry two of the
/// 864 bits.
#[test]
fn the_broadcast_channel_is_within_a_tenth_of_a_db_of_the_published_curve() {
    let mut json = parse_json(Preset::named("nr-pbch").unwrap().json).unwrap();
    set_key(&mut json, "retry.attempts=1").unwrap();
    let mut curves = [Curve::new("", Config::from_json(&json).unwrap(), false)];
    for (esn0, bler) in [(-7.9, 9.88e-3), (-7.2, 8.66e-4)] {
        let target = BlerTarget::new(bler, 500);
        target.search(&mut curves, Options::default(), |_, _| true);
        let loss = target.crossing(&curves[0]).unwrap().ebn0_db
            - (esn0 + 10.0 * (432.0f64 / 32.0).log10());
        println!("{loss:+.3} dB at {bler}");
        assert!(loss.abs() < 0.1);
    }
}

/// An independent floating-point simulator gives a BLER of 9.1e-3 at 1.75 dB, of which a retry
/// leaves 0.69. The test simulates the fixed-point core.
#[test]
fn the_default_preset_has_at_most_a_quarter_more_errors_than_floating_point() {
    let mut once = Config::preset("default").unwrap();
    let twice = Curve::bit_exact(once.clone());
    once.retry.attempts = 1;
    let results = Results::new(Curve::bit_exact(once), [twice]);
    let mut run = MonteCarlo::new(results, Options::default());
    run.simulate(EbN0(1.75), Stop::new(None, 200_000), |_, _| true);
    for (curve, published) in run.results().curves().iter().zip([9.1e-3, 9.1e-3 * 0.69]) {
        let counts = &curve.points[0].counts;
        let bler = counts.block_errors as f64 / counts.frames as f64;
        assert!(bler <= 1.25 * published, "{bler} against {published}");
    }
}

/// The expected rates are from a separate floating-point SCL-8, which is within about 0.1 dB of the
/// tables of robmaunder/polar-3gpp-matlab. They have two digits, and count as 200 errors each.
#[test]
fn the_shortest_uplink_codes_match_a_separate_decoder_with_both_kinds_of_parity_check() {
    for (payload_bits, e, ebn0, dynamic, at_the_end) in [
        (19, 32, 5.0, 1.5e-3, 1.2e-2),
        (12, 108, 4.0, 1.2e-3, 6.7e-3),
        (16, 64, 4.0, 7.9e-4, 3.0e-3),
        (19, 288, 3.5, 8.2e-4, 1.5e-3),
    ] {
        let code = json!({"nr": "uci", "payload_bits": payload_bits, "e": e});
        let base = json!({"code": code, "retry": {"attempts": 1}});
        let counts = simulate(&base, &["code.parity_checks=final".to_owned()], ebn0, 5e5);
        check_bler(&counts[0], dynamic, 200.0);
        check_bler(&counts[1], at_the_end, 200.0);
    }
}
