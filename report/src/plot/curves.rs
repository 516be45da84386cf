//! The charts of simulated curves.

use polargen_hw_model::code::Code;
use polargen_sim::monte_carlo::{Curve, Link, Point};

use super::{Chart, Mark, Scale, Series};

/// What to draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Show {
    /// The block error rate.
    Bler,
    /// The mean number of attempts.
    Attempts,
    /// The sustained throughput.
    Throughput,
    /// The first; beside it the second if some decoder retries, and the third if one has a front.
    Both,
}

/// What stands before the name of a decoder of `code`.
fn code_name(code: &Code) -> String {
    let sent = code.transmitted_bits();
    match code.nr_channel() {
        Some(channel) => format!("{channel} {} in {sent} bits, ", code.payload_bits()),
        None => format!("({sent}, {}) ", code.information_set().len()),
    }
}

/// A name for the decoder of `curve`.
fn description(curve: &Curve) -> String {
    let config = &curve.config;
    let mut name = format!("SCL-{}", config.list_size);
    if config.retry.is_enabled() {
        let scheme = format!("{:?}", config.retry.scheme).to_lowercase();
        let permuted = if config.code().graphs().is_empty() { "" } else { " permuted" };
        name += &format!(",{permuted} {scheme} T={}", config.retry.attempts);
    }
    if let Some(front) = config.front {
        name += &format!(", front {} × L={}", front.cores, front.list_size);
    }
    if curve.link != Link::default() {
        name += &format!(", {}", curve.link);
    }
    if curve.noise_only {
        name += ", on noise only";
    }
    if curve.float { name + ", float" } else { name }
}

/// A name for each curve. Where two would be the same, a variant's label or else the curve's
/// origin, such as its file, tells them apart.
pub fn curve_names(curves: &[(&Curve, &str)]) -> Vec<String> {
    let size = |curve: &Curve| {
        (curve.config.code().transmitted_bits(), curve.config.code().payload_bits())
    };
    let codes_differ = curves.iter().any(|&(curve, _)| size(curve) != size(curves[0].0));
    let name = |&(curve, _): &(&Curve, &str)| {
        let code = codes_differ.then(|| code_name(curve.config.code()));
        code.unwrap_or_default() + &description(curve)
    };
    let mut names: Vec<String> = curves.iter().map(name).collect();
    for pass in 0..2 {
        let before = names.clone();
        for (name, &(curve, origin)) in names.iter_mut().zip(curves) {
            let detail = if pass == 0 { &*curve.label } else { origin };
            if !["", "float"].contains(&detail)
                && before.iter().filter(|other| *other == name).count() > 1
            {
                *name += &format!(" ({detail})");
            }
        }
    }
    names
}

fn bler(point: &Point) -> Mark {
    Mark { x: point.ebn0_db.0, y: point.rates.bler, bar: Some(point.rates.bler_interval) }
}

fn attempts(point: &Point) -> Mark {
    let mean = point.rates.mean_attempts;
    let frames = point.counts.frames as f64;
    let histogram = (1..).zip(&point.counts.attempts_histogram);
    let squares: f64 =
        histogram.map(|(used, &count)| count as f64 * (f64::from(used) - mean).powi(2)).sum();
    let margin = 1.96 * squares.sqrt() / frames;
    Mark { x: point.ebn0_db.0, y: mean, bar: Some([(mean - margin).max(1.0), mean + margin]) }
}

fn throughput(point: &Point) -> Mark {
    Mark { x: point.ebn0_db.0, y: point.rates.coded_bits_per_cycle, bar: None }
}

/// The charts of named curves. The error rate and the attempts have 95% error bars.
pub fn curve_charts(curves: &[(&Curve, &str)], show: Show) -> Vec<Chart> {
    let series = |mark: fn(&Point) -> Mark| {
        let of_curve = |&(curve, name): &(&Curve, &str)| Series {
            name: name.to_owned(),
            marks: curve.points.iter().filter(|point| point.counts.frames > 0).map(mark).collect(),
            joined: true,
        };
        curves.iter().map(of_curve).collect()
    };
    let retries = curves.iter().any(|(curve, _)| curve.config.retry.is_enabled());
    let mut charts = Vec::new();
    if matches!(show, Show::Bler | Show::Both) {
        charts.push(Chart::of_bler(series(bler)));
    }
    if show == Show::Attempts || (show == Show::Both && retries) {
        charts.push(Chart::against_ebn0("Mean attempts", Scale::Linear, series(attempts)));
    }
    let has_front = curves.iter().any(|(curve, _)| curve.config.front.is_some());
    if show == Show::Throughput || (show == Show::Both && has_front) {
        charts.push(Chart::of_throughput(series(throughput)));
    }
    charts
}
