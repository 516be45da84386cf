//! Reports on a decoder, as text, JSON and HTML.
//!
//! This crate is a part of the `polargen` command, and has no stable interface of its own. Programs
//! read the command's `--json`.

#![doc(hidden)]

mod area;
mod error_rates;
pub mod estimate;
pub mod explore;
mod findings;
mod html;
pub mod kit;
mod latency;
mod loss;
pub mod plot;
mod report;
pub mod reproduce;
mod summary;
pub mod synthesis;
mod table;
mod throughput;

pub use area::{Area, BlockArea, Breakdown};
pub use error_rates::{error_rate_tables, training_table};
pub use latency::{CodeLatency, Latency, OperationCycles};
pub use loss::loss_tables;
pub use report::{DEFAULT_CLOCK_MHZ, Report};
pub use summary::verification_table;
pub use table::Table;
