//! Results as CSV: a row for each point of each curve.

use std::collections::HashMap;

use super::results::{Point, Results};

/// The number of columns that release 0.1 wrote.
const FIRST_COLUMNS: usize = 25;

const HEADER: [&str; 34] = [
    "label",
    "float",
    "ebn0_db",
    "frames",
    "block_errors",
    "undetected_errors",
    "bit_errors",
    "rescued_frames",
    "bler",
    "bler_low",
    "bler_high",
    "ber",
    "mean_attempts",
    "mean_cycles",
    "worst_cycles",
    "coded_bits_per_cycle",
    "seconds",
    "attempts_histogram",
    "payload_bits_per_cycle",
    "n",
    "payload_bits",
    "transmitted_bits",
    "list_size",
    "scheme",
    "attempts",
    "front_frames",
    "median_latency_cycles",
    "p999_latency_cycles",
    "worst_latency_cycles",
    "channel",
    "modulation",
    "llr_scale",
    "esn0_db",
    "probability",
];

fn write(results: &Results) -> Result<Vec<u8>, csv::Error> {
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    writer.write_record(HEADER)?;
    for curve in &results.curves {
        let code = curve.config.code();
        let retry = &curve.config.retry;
        // A spreadsheet would run a cell that starts like a formula.
        let guard =
            if curve.label.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
        for Point { ebn0_db, esn0_db, probability, counts, rates, seconds, .. } in &curve.points {
            let histogram: Vec<String> =
                counts.attempts_histogram.iter().map(u64::to_string).collect();
            let latency = rates.latency_cycles.map(|it| [it.median, it.p999, it.worst].map(Some));
            let remark = curve.foreign_signal().map(|it| format!(" ({it})")).unwrap_or_default();
            writer.serialize((
                (format!("{guard}{}{remark}", curve.label), curve.float, ebn0_db, counts.frames),
                (
                    counts.block_errors,
                    counts.undetected_errors,
                    counts.bit_errors,
                    counts.rescued_frames,
                ),
                (rates.bler, rates.bler_interval, rates.ber, rates.mean_attempts),
                (rates.mean_cycles, rates.worst_cycles, rates.coded_bits_per_cycle),
                (seconds, histogram.join(" "), rates.payload_bits_per_cycle),
                (code.n(), code.payload_bits(), code.transmitted_bits()),
                (curve.config.list_size, retry.scheme, retry.attempts),
                (counts.front_frames, latency.unwrap_or_default()),
                (curve.link.channel, curve.link.modulation, curve.link.llr_scale),
                (esn0_db, probability),
            ))?;
        }
    }
    writer.into_inner().map_err(|error| error.into_error().into())
}

pub(super) fn text(results: &Results) -> Vec<u8> {
    write(results).expect("results are plain data")
}

pub(super) fn has_header(file: &[u8]) -> bool {
    file.starts_with(HEADER[..FIRST_COLUMNS].join(",").as_bytes())
}

/// Whether `table` is what [`text`] gives for `results`, or gave when they had fewer frames.
pub(super) fn is_unedited(table: &str, results: &Results) -> bool {
    fn rows(bytes: &[u8]) -> Option<Vec<csv::StringRecord>> {
        csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(bytes)
            .records()
            .map(Result::ok)
            .collect()
    }
    let own = rows(&text(results)).unwrap_or_default();
    let frames = |row: &csv::StringRecord| row.get(3)?.parse::<u64>().ok();
    let is_same = |own: &csv::StringRecord, row: &csv::StringRecord| {
        own.iter().take(row.len().max(FIRST_COLUMNS)).eq(row)
    };
    // A row's label, arithmetic and Eb/N0 say which point it is.
    let point = |row: &csv::StringRecord| row.iter().take(3).map(str::to_owned).collect::<Vec<_>>();
    let mut by_point = HashMap::<_, Vec<_>>::new();
    own.iter().for_each(|row| by_point.entry(point(row)).or_default().push(row));
    let is_own = |row: &csv::StringRecord| {
        by_point.get(&point(row)).into_iter().flatten().any(|own| {
            is_same(own, row) || frames(row).is_some_and(|count| Some(count) < frames(own))
        })
    };
    rows(table.as_bytes()).is_some_and(|rows| rows.iter().all(is_own))
}
