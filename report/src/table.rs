//! A titled table, which both the text and the page are made of.

use std::fmt;

use polargen_hw_model::config::Config;
use polargen_sim::verify::Verification;

/// Rows of cells; the first cell of a row is its label.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub(crate) title: String,
    /// Empty for a table of labels and values.
    pub(crate) columns: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
    /// Whether the page draws the first figure of each row as a bar. The last row is their total.
    pub(crate) bars: bool,
}

impl Table {
    pub(crate) fn new(title: impl Into<String>, columns: &[&str]) -> Self {
        Self {
            title: title.into(),
            columns: columns.iter().map(ToString::to_string).collect(),
            rows: Vec::new(),
            bars: false,
        }
    }

    pub(crate) fn row(&mut self, cells: &[&dyn fmt::Display]) -> &mut Self {
        self.rows.push(cells.iter().map(ToString::to_string).collect());
        self
    }
}

impl Table {
    /// Under a heading of the second level. No cell may hold a user's text.
    pub(crate) fn markdown(&self) -> String {
        let line = |cells: &[String]| format!("| {} |\n", cells.join(" | "));
        let header =
            if self.columns.is_empty() { vec![String::new(); 2] } else { self.columns.clone() };
        let rows: String = self.rows.iter().map(|row| line(row)).collect();
        format!("## {}\n\n{}{}|\n{rows}\n", self.title, line(&header), "|---".repeat(header.len()))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let header = &self.columns;
        let rows: Vec<&Vec<String>> =
            std::iter::once(header).chain(&self.rows).filter(|row| !row.is_empty()).collect();
        writeln!(formatter, "{}", self.title)?;
        for row in &rows {
            let cell = |(column, text): (usize, &String)| {
                let width = rows
                    .iter()
                    .filter_map(|row| row.get(column))
                    .map(|text| text.chars().count())
                    .max()
                    .unwrap_or(0);
                if column == 0 || header.is_empty() {
                    format!("  {text:<width$}")
                } else {
                    format!("  {text:>width$}")
                }
            };
            writeln!(
                formatter,
                "{}",
                row.iter().enumerate().map(cell).collect::<String>().trim_end()
            )?;
        }
        Ok(())
    }
}

pub(crate) fn summary(config: &Config) -> Table {
    let Config { retry, quantization, hardware, .. } = config;
    let retries = match retry.attempts {
        1 => "none".to_owned(),
        attempts => format!(
            "{:?}, up to {attempts} attempts, bias {} and noise amplitude {} in steps",
            retry.scheme, retry.bias, retry.noise_amplitude
        )
        .to_lowercase(),
    };
    let mut table = Table::new("Decoder", &[]);
    for (number, code) in config.codes.iter().enumerate() {
        let label =
            if config.codes.len() > 1 { format!("code {number}") } else { "code".to_owned() };
        let sizes = format!("{} of payload, {} of CRC", code.payload_bits(), code.crc().width());
        let kind = code.nr_channel().map_or(String::new(), |channel| {
            let name = format!("{channel:?}").to_uppercase();
            format!("5G {name}, {} bits sent from {} × ", code.transmitted_bits(), code.segments())
        });
        table.row(&[
            &label,
            &format!(
                "{kind}{} bits: {sizes}; designed for {} dB",
                code.n(),
                code.design_ebn0_db().0
            ),
        ]);
    }
    if let Some(store) = config.code_store {
        table.row(&[
            &"AXI4-Lite",
            &format!("{} slots for codes of up to {} bits", store.slots, store.max_n),
        ]);
    }
    if hardware.pipeline_depth > 1 {
        table.row(&[
            &"pipeline",
            &format!("{0} stages, in which {0} frames take turns", hardware.pipeline_depth),
        ]);
    }
    table
        .row(&[
            &"list",
            &format!(
                "{} paths, {} processing elements each",
                config.list_size, hardware.processing_elements
            ),
        ])
        .row(&[&"retries", &retries])
        .row(&[
            &"LLRs",
            &format!(
                "{} channel and {} internal bits, step {}",
                quantization.channel_bits,
                quantization.internal_bits,
                quantization.to_real(1)
            ),
        ]);
    table
}

pub(crate) fn verification(result: &Verification) -> Table {
    let verdict = if result.passed { "passed" } else { "FAILED" };
    let place = result
        .simulator
        .map_or("of a waveform".to_owned(), |simulator| format!("in {simulator:?}"));
    let mut table = Table::new(format!("Verification {place}: {verdict}"), &[]);
    table
        .row(&[
            &"frames",
            &format!(
                "{} ({} rescued by a retry, {} failed throughout)",
                result.frames, result.rescued_frames, result.failed_frames
            ),
        ])
        .row(&[&"cycles", &result.cycles])
        .row(&[&"mismatches", &result.mismatches]);
    if let Some(first) = &result.first_mismatch {
        let place = format!(
            "frame {}, cycle {}: {} is {}, expected {}",
            first.frame, first.cycle, first.signal, first.actual, first.expected
        );
        table.row(&[&"first mismatch", &place]);
    }
    if let Some(fault) = &result.first_fault {
        let (signal, actual, expected) = (&fault.signal, &fault.actual, &fault.expected);
        table.row(&[
            &"first block to differ",
            &format!("{} ({}), in cycle {}", fault.block, fault.instance, fault.cycle),
        ]);
        table.row(&[&"", &format!("{signal} is {actual:.70}, expected {expected:.70}")]);
    }
    for (label, lines) in [("problem", &result.problems), ("waveform", &result.waveforms)] {
        lines.iter().for_each(|line| _ = table.row(&[&label, line]));
    }
    table
}
