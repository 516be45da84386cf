//! Golden vectors for polargen's decoder, and users' files of LLRs and payloads.
//!
//! [`GoldenSet::generate`] searches for frames that exercise the decoder, drives the cycle model
//! with them under awkward traffic, and records every port. The frame decoder checks each result.

mod bench;
mod frames;
mod golden;
mod manifest;
mod search;
mod testbench;
mod trace;
mod traffic;
pub mod user_files;
mod waveform;

pub use bench::{OutputFrame, output_frames};
pub use golden::{GoldenSet, ModelMismatch, Request, StoredSet};
pub use manifest::{FrameRecord, Manifest};
pub use testbench::{testbench, testbench_module};
pub use trace::{INPUTS_FILE, OUTPUTS_FILE, Trace, parse_output_line};
pub use traffic::stream;
pub use waveform::vcd;
