//! The figures of a core's encoder.

use polargen_hw_model::config::Config;
use polargen_hw_model::encoder::{EncoderTiming, Layout};
use polargen_tools::area::Breakdown;
use serde::Serialize;

use crate::Table;
use crate::area::breakdown_table;
use crate::estimate::estimated_area;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct EncoderFigures {
    bits_per_beat: usize,
    /// By built-in code.
    codes: Vec<EncoderTiming>,
    /// By the decoder's formulas, which were fitted without any encoder.
    estimate: Breakdown,
}

impl EncoderFigures {
    /// Those of `config`, if it has an encoder.
    pub fn new(config: &Config) -> Option<Self> {
        config.encoder.then(|| Self {
            bits_per_beat: Layout::new(config).word_bits,
            codes: EncoderTiming::by_code(config),
            estimate: estimated_area(&polargen_rtl_gen::survey_encoder(config)),
        })
    }

    pub fn cycle_table(&self, config: &Config, clock_mhz: f64) -> Table {
        let title = format!("Encoder, with {} bits a beat, at {clock_mhz} MHz", self.bits_per_beat);
        let mut table =
            Table::new(title, &["code", "latency, cycles", "interval, cycles", "coded Mb/s"]);
        for (number, (timing, code)) in self.codes.iter().zip(&config.codes).enumerate() {
            let interval = timing.frame_interval_cycles;
            let mbps = code.transmitted_bits() as f64 * clock_mhz / interval as f64;
            table.row(&[&number, &timing.latency_cycles, &interval, &format!("{mbps:.1}")]);
        }
        table
    }

    pub fn area_table(&self) -> Table {
        let title = "Encoder's area, roughly estimated (four-input LUTs; in no other figure)";
        breakdown_table(&self.estimate, title.to_owned())
    }
}
