//! Reports on a decoder, as text, JSON and HTML.

mod area;
mod error_rates;
pub mod estimate;
pub mod explore;
mod html;
pub mod kit;
mod latency;
pub mod plot;
mod report;
pub mod reproduce;
pub mod synthesis;
mod table;

use polargen_sim::verify::Verification;

pub use area::{Area, BlockArea, Breakdown};
pub use error_rates::{error_rate_tables, training_table};
pub use latency::{CodeLatency, Latency, OperationCycles};
pub use report::{DEFAULT_CLOCK_MHZ, Report};
pub use table::Table;

/// The outcome of a check, as a table.
pub fn verification_table(verification: &Verification) -> Table {
    table::verification(verification)
}
