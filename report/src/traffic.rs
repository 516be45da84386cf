//! The figures of a decoder on a mix of codes, as tables.

use polargen_sim::monte_carlo::{LatencyQuantiles, TrafficPoint};

use crate::Table;

fn latency_cells(latency: LatencyQuantiles) -> [String; 3] {
    [latency.median, latency.p999, latency.worst].map(|cycles| cycles.to_string())
}

/// The tables of these `points`, each with its name: the codes of each, and then the throughputs.
pub fn traffic_tables(points: &[(String, TrafficPoint)]) -> Vec<Table> {
    let latencies = ["latency: median", "99.9%", "worst"];
    let columns = ["point", "BLER", "interval", "coded bits/cycle", "payload bits/cycle"];
    let title = "The whole mix in a full stream, with times in cycles";
    let mut whole = Table::new(title, &[&columns[..], &latencies].concat());
    let mut tables = Vec::new();
    for (name, point) in points {
        let columns = ["code", "share", "Eb/N0", "frames", "errors", "BLER"];
        let title = format!("The codes of the mix at {name}");
        let mut table = Table::new(title, &[&columns[..], &latencies].concat());
        for code in &point.codes {
            let cells = [
                format!("{} bits in {}", code.payload_bits, code.transmitted_bits),
                format!("{:.1}%", 100.0 * code.share),
                code.ebn0_db.0.to_string(),
                code.counts.frames.to_string(),
                code.counts.block_errors.to_string(),
                format!("{:.2e}", code.bler),
            ];
            table.rows.push(cells.into_iter().chain(latency_cells(code.latency_cycles)).collect());
        }
        tables.push(table);
        let cells = [
            name.clone(),
            format!("{:.2e}", point.bler),
            format!("{:.1}", point.interval_cycles),
            format!("{:.2}", point.coded_bits_per_cycle),
            format!("{:.2}", point.payload_bits_per_cycle),
        ];
        whole.rows.push(cells.into_iter().chain(latency_cells(point.latency_cycles)).collect());
    }
    tables.push(whole);
    tables
}
