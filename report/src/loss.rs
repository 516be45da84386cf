//! What `build` measured of a core's error rate, as tables and charts.

use polargen_sim::loss::{CodeLoss, CurvePoint, ErrorRate, Loss};

use crate::Table;
use crate::plot::{Chart, Mark, Series};

/// The curves of `code` with their names, without any curve that has no points.
fn curves(code: &CodeLoss) -> Vec<(&'static str, &[CurvePoint])> {
    let curves = &code.curves;
    let all = [
        ("this core", &curves.core[..]),
        ("floating point", &curves.reference),
        ("one attempt", &curves.one_attempt),
    ];
    all.into_iter().filter(|(_, samples)| !samples.is_empty()).collect()
}

/// Formats `value` to a hundredth of a dB, and never as a negative zero.
fn decibels(value: f64) -> String {
    format!("{:.2} dB", (value * 100.0).round() / 100.0 + 0.0)
}

fn summary(error_rate: &ErrorRate) -> Table {
    let mut table = Table::new(
        "Error rate, simulated: the loss against bit-by-bit floating point, and the retries' gain",
        &[
            "code",
            "at a BLER of",
            "this core",
            "floating point",
            "loss",
            "95% margin",
            "retries gain",
        ],
    );
    for (number, code) in error_rate.codes.iter().enumerate() {
        let Loss { loss_db, margin_db, is_lower_bound, .. } = code.loss;
        let bound = if is_lower_bound { "over " } else { "" };
        table.row(&[
            &number,
            &format!("{:e}", code.bler),
            &format!("{bound}{}", decibels(code.ebn0_db)),
            &decibels(code.reference_ebn0_db),
            &format!("{bound}{}", decibels(loss_db)),
            &if is_lower_bound { "-".to_owned() } else { format!("±{}", decibels(margin_db)) },
            &code.retry_gain_db.map_or("-".to_owned(), decibels),
        ]);
    }
    table
}

fn points(number: usize, code: &CodeLoss) -> Table {
    let curves = curves(code);
    let names = curves.iter().map(|&(name, _)| name);
    let columns: Vec<&str> =
        ["Eb/N0"].into_iter().chain(names).chain(["undetected, this core"]).collect();
    let title = format!("Block error rates of code {number}, with the errors counted");
    let mut table = Table::new(title, &columns);
    // The core has every point that another curve has.
    for &CurvePoint { ebn0_db, frames, undetected_errors, .. } in &code.curves.core {
        let cell = |(_, samples): &(&str, &[CurvePoint])| {
            let sample = samples.iter().find(|sample| sample.ebn0_db == ebn0_db);
            sample.map_or("-".to_owned(), |it| format!("{:.2e} ({})", it.bler, it.block_errors))
        };
        let undetected = undetected_errors.map_or("-".to_owned(), |it| format!("{it} in {frames}"));
        let cells = curves.iter().map(cell).chain([undetected]);
        table.rows.push([decibels(ebn0_db)].into_iter().chain(cells).collect());
    }
    table
}

/// A table of the loss and the retry gain of each code, and then a table of each code's curves.
pub fn loss_tables(error_rate: &ErrorRate) -> Vec<Table> {
    let curves = error_rate.codes.iter().enumerate().map(|(number, code)| points(number, code));
    [summary(error_rate)].into_iter().chain(curves).collect()
}

/// How often a DCI for the worst other RNTI passes, if the core decodes any DCI.
pub fn other_rnti_table(error_rate: &ErrorRate) -> Option<Table> {
    let title = "DCI for the worst other RNTI that passes as one's own, simulated";
    let columns =
        ["payload bits, E", "RNTIs differ by", "Eb/N0", "frames", "passed", "share, at most"];
    let mut table = Table::new(title, &columns);
    for worst in &error_rate.other_rntis {
        let point = &worst.point;
        table.row(&[
            &format!("{}, {}", worst.payload_bits, worst.e),
            &format!("{:#06x}", worst.rnti_offset),
            &decibels(point.ebn0_db),
            &point.frames,
            &point.block_errors,
            &format!("{:.1e}", point.bler_interval[1]),
        ]);
    }
    Some(table).filter(|table| !table.rows.is_empty())
}

/// A chart of each code's error rates, and for a core with a front also a chart of its throughput.
pub fn loss_charts(error_rate: &ErrorRate) -> Vec<Chart> {
    let bler =
        |it: &CurvePoint| Some(Mark { x: it.ebn0_db, y: it.bler, bar: Some(it.bler_interval) });
    let throughput =
        |it: &CurvePoint| Some(Mark { x: it.ebn0_db, y: it.coded_bits_per_cycle?, bar: None });
    let charts = |(number, code): (usize, &CodeLoss)| {
        let series = |mark: fn(&CurvePoint) -> Option<Mark>| {
            let of_curve = |(name, samples): (&str, &[CurvePoint])| Series {
                name: name.to_owned(),
                marks: samples.iter().filter_map(mark).collect(),
                joined: true,
            };
            curves(code).into_iter().map(of_curve).collect()
        };
        let title =
            if error_rate.codes.len() > 1 { format!("Code {number}") } else { String::new() };
        [Chart::of_bler(series(bler)), Chart::of_throughput(series(throughput))]
            .map(|chart| Chart { title: title.clone(), ..chart })
    };
    let has_marks = |chart: &Chart| chart.series.iter().any(|series| !series.marks.is_empty());
    error_rate.codes.iter().enumerate().flat_map(charts).filter(has_marks).collect()
}
