//! `polargen encode`.

use std::path::PathBuf;

use anyhow::Result;
use polargen_testvectors::user_files::read_payloads;
use serde_json::json;

use crate::arguments::ConfigArgs;
use crate::output::{FramePrinter, Outcome, bit_string};

/// Encode payloads, one line of 0 and 1 a frame
#[derive(clap::Args)]
#[command(after_help = "Example:\n  echo 101100111000111100001 | polargen encode tiny -")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The payloads, one a line; - is standard input
    file: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let config = self.config.load()?;
        let mut printer = FramePrinter::new(self.config.json)?;
        for payload in read_payloads(&self.file, config.code.payload_bits())? {
            let bits = bit_string(&config.code.encode(&payload?));
            printer.frame(&bits, json!({"bits": bits}))?;
        }
        printer.finish(&config)?;
        Ok(Outcome::Done)
    }
}
