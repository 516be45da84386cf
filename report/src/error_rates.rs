//! Simulated curves as tables.

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::design::Design;
use polargen_sim::monte_carlo::{Curve, Point, Results};

use crate::Table;
use crate::plot::curve_names;

const COLUMNS: [&str; 11] = [
    "Eb/N0",
    "frames",
    "errors",
    "undetected",
    "BLER",
    "95% interval",
    "BER",
    "attempts",
    "cycles",
    "worst",
    "bits/cycle",
];

/// Formats `ebn0` to a thousandth of a dB. A value that follows from an Es/N0 or a probability has
/// more digits than a reader needs.
fn decibels(ebn0: EbN0) -> String {
    format!("{} dB", (ebn0.0 * 1e3).round() / 1e3)
}

fn false_accept_table(curve: &Curve, name: &str) -> Table {
    let channel = if curve.noise_only { "noise of Eb/N0" } else { "Eb/N0" };
    let columns = [channel, "frames", "accepted", "rate", "95% interval", "bound for noise"];
    let mut table = Table::new(format!("False accepts of {name}"), &columns);
    let bound = curve.config.false_accept_bound(curve.config.code());
    for Point { ebn0_db, counts, rates, .. } in &curve.points {
        let [low, high] = rates.bler_interval;
        table.row(&[
            &decibels(*ebn0_db),
            &counts.frames,
            &counts.block_errors,
            &format!("{:.2e}", rates.bler),
            &format!("{low:.2e} to {high:.2e}"),
            &format!("{bound:.2e}"),
        ]);
    }
    table
}

fn table(curve: &Curve, name: &str) -> Table {
    if curve.counts_false_accepts() {
        return false_accept_table(curve, name);
    }
    let is_binary = curve.points.iter().any(|point| point.probability.is_some());
    let columns = [&COLUMNS[..], &[if is_binary { "probability" } else { "Es/N0" }]].concat();
    let mut table = Table::new(format!("Error rates of {name}"), &columns);
    for Point { ebn0_db, probability, counts, rates, .. } in &curve.points {
        let esn0_db = curve.link.esn0_db(*ebn0_db, curve.config.code().rate());
        let [low, high] = rates.bler_interval;
        table.row(&[
            &decibels(*ebn0_db),
            &counts.frames,
            &counts.block_errors,
            &counts.undetected_errors,
            &format!("{:.2e}", rates.bler),
            &format!("{low:.1e} to {high:.1e}"),
            &format!("{:.2e}", rates.ber),
            &format!("{:.4}", rates.mean_attempts),
            &format!("{:.1}", rates.mean_cycles),
            &rates.worst_cycles,
            &format!("{:.3}", rates.coded_bits_per_cycle),
            &probability.map_or(format!("{esn0_db:.2} dB"), |it| format!("{it:.3e}")),
        ]);
    }
    table
}

/// A table of the frame interval and the latencies of `curve` in a full stream. Results of release
/// 0.1 have no latencies, and so no rows.
fn stream_table(curve: &Curve) -> Table {
    let mut title =
        "In a full stream: the mean cycles between frames, and the latency in cycles".to_owned();
    if Design::new(&curve.config).list_core.spec.acceptance.stops_early {
        title += "; at most, since early termination shortens frames that fail";
    }
    let mut columns = vec!["Eb/N0", "interval", "median", "99.9%", "worst"];
    columns.extend(curve.config.front.map(|_| "decoded by the front"));
    let mut table = Table::new(title, &columns);
    for Point { ebn0_db, counts, rates, .. } in &curve.points {
        let Some(latency) = rates.latency_cycles.filter(|_| counts.frames > 0) else { continue };
        let interval = curve.config.code().transmitted_bits() as f64 / rates.coded_bits_per_cycle;
        let percent = 100.0 * counts.front_frames as f64 / counts.frames as f64;
        let mut row = vec![decibels(*ebn0_db), format!("{interval:.1}")];
        row.extend([latency.median, latency.p999, latency.worst].map(|it| it.to_string()));
        row.extend(curve.config.front.map(|_| format!("{percent:.2}%")));
        table.rows.push(row);
    }
    table
}

fn histogram(curve: &Curve) -> Table {
    let mut table = Table::new("Frames by attempts used, from 1", &[]);
    for point in &curve.points {
        let counts: Vec<String> =
            point.counts.attempts_histogram.iter().map(u64::to_string).collect();
        table.row(&[&decibels(point.ebn0_db), &counts.join(" ")]);
    }
    table
}

pub(crate) fn curve_tables(curves: &[Curve]) -> Vec<Table> {
    let names = curve_names(&curves.iter().map(|curve| (curve, "")).collect::<Vec<_>>());
    let tables = |(curve, name): (&Curve, String)| {
        let stream = Some(stream_table(curve)).filter(|table| !table.rows.is_empty());
        [
            Some(table(curve, &name)),
            stream,
            curve.config.retry.is_enabled().then(|| histogram(curve)),
        ]
    };
    curves.iter().zip(names).flat_map(tables).flatten().collect()
}

/// The tables of each curve in `results`: error rates, timing in a full stream, and attempts used.
pub fn error_rate_tables(results: &Results) -> Vec<Table> {
    curve_tables(results.curves())
}
