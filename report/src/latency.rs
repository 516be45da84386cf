//! Where the cycles go.

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::Timing;
use serde::Serialize;

use crate::Table;

/// A decoder's cycle counts. They are exact, and the same for all LLRs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Latency {
    /// The totals.
    #[serde(flatten)]
    pub timing: Timing,
}

impl Latency {
    pub(crate) fn new(config: &Config) -> Self {
        Self { timing: Timing::new(config) }
    }

    pub(crate) fn tables(&self) -> Vec<Table> {
        let timing = &self.timing;
        let mut table = Table::new("Latency", &["", "cycles"]);
        table
            .row(&[&"input of a frame", &timing.input_cycles])
            .row(&[&"first attempt", &timing.attempt_cycles]);
        if timing.worst_case_cycles > timing.attempt_cycles {
            table.row(&[&"each retry", &timing.retry_cycles]);
        }
        table
            .row(&[&"worst case, all attempts", &timing.worst_case_cycles])
            .row(&[&"output of a frame", &timing.output_cycles])
            .row(&[&"interval between frames", &timing.frame_interval_cycles]);
        vec![table]
    }
}
