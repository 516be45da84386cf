//! The arguments that several commands share.

mod check;
mod config;
mod llrs;
mod numbers;
mod run;

pub use check::{SimulatorArgs, VectorArgs};
pub use config::{CodeArgs, ConfigArgs};
pub use llrs::{FormatName, LlrArgs};
pub use numbers::{Sweep, parse_clock, parse_count, parse_ebn0, parse_positive};
pub use run::RunArgs;
