//! Reports on a decoder, as text, JSON and HTML.

mod error_rates;
mod html;
mod latency;
pub mod plot;
mod table;

use polargen_hw_model::config::Config;
use polargen_sim::verify::Verification;
use serde::Serialize;

pub use error_rates::error_rate_tables;
pub use latency::Latency;
pub use table::Table;

/// Everything that is known of one decoder.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Its cycle counts.
    pub latency: Latency,
    /// The check of its Verilog, if one was run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verification: Option<Verification>,
    /// The decoder, fully resolved.
    pub config: Config,
}

impl Report {
    /// What can be said of `config` without running a tool.
    pub fn new(config: &Config) -> Self {
        Self { latency: Latency::new(config), verification: None, config: config.clone() }
    }

    /// The figures, as the text and the page show them.
    pub fn tables(&self) -> Vec<Table> {
        let verification = self.verification.iter().map(table::verification);
        std::iter::once(table::summary(&self.config))
            .chain(verification)
            .chain(self.latency.tables())
            .collect()
    }

    /// A page that needs no other file.
    pub fn html(&self) -> String {
        html::page(self)
    }
}

/// The outcome of a check, as a table.
pub fn verification_table(verification: &Verification) -> Table {
    table::verification(verification)
}
