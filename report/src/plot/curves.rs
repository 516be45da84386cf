//! The charts of simulated curves.

use polargen_hw_model::code::Code;
use polargen_sim::monte_carlo::{Axis, Curve, Link};

use super::trace::{Sample, Trace, Value};
use super::{Chart, Scale, Show, THROUGHPUT_LABEL};

/// The name of `code` as a prefix for a decoder's name in a legend.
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
    if let Some(signal) = curve.foreign_signal() {
        name += &format!(", {signal}");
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

/// The charts of `traces`, which all have this `axis`.
pub fn charts(traces: &[Trace], show: Show, axis: Axis) -> Vec<Chart> {
    let chart = |y_label: &str, scale, value: fn(&Sample) -> Option<Value>| {
        let series = traces.iter().map(|trace| trace.series(axis, value)).collect();
        let x_label = match axis {
            Axis::EbN0 => "Eb/N0 (dB)",
            Axis::EsN0 => "Es/N0 (dB)",
            Axis::Probability => "Probability of a flip or an erasure",
        };
        Chart { x_label: x_label.to_owned(), ..Chart::against_ebn0(y_label, scale, series) }
    };
    let is_wanted = |own: Show, is_usual: &dyn Fn(&Trace) -> bool| {
        show == own || (show == Show::Both && traces.iter().any(is_usual))
    };
    let mut charts = Vec::new();
    if is_wanted(Show::Bler, &|trace| trace.has(Show::Bler)) {
        charts.push(chart("Block error rate", Scale::Logarithmic, |it| it.bler));
    }
    if is_wanted(Show::Ber, &|trace| trace.has(Show::Ber) && !trace.has(Show::Bler)) {
        charts.push(chart("Bit error rate", Scale::Logarithmic, |it| it.ber));
    }
    if is_wanted(Show::Attempts, &|trace| trace.retries) {
        charts.push(chart("Mean attempts", Scale::Linear, |it| it.attempts));
    }
    if is_wanted(Show::Throughput, &|trace| trace.has_front) {
        charts.push(chart(THROUGHPUT_LABEL, Scale::Linear, |it| it.throughput));
    }
    charts
}

/// The charts of named `curves`, against the Eb/N0.
pub fn curve_charts(curves: &[(&Curve, &str)], show: Show) -> Vec<Chart> {
    let traces: Vec<Trace> =
        curves.iter().map(|(curve, name)| Trace::simulated(curve, name)).collect();
    charts(&traces, show, Axis::EbN0)
}
