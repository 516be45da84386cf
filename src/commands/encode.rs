//! `polargen encode`.

use std::path::PathBuf;

use anyhow::Result;
use polargen_files::frames::read_payloads;
use serde_json::json;

use crate::arguments::{CodeArgs, ConfigArgs, FormatName, Purpose};
use crate::output::{FramePrinter, Outcome, bit_string};

/// Encode payloads, one line of 0 and 1 a frame
#[derive(clap::Args)]
#[command(after_help = "Example:\n  echo 101100111000111100001 | polargen encode tiny -")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The payloads: text, .npy or raw; - is standard input
    file: PathBuf,
    #[command(flatten)]
    code: CodeArgs,
    /// How the file is written
    #[arg(long, value_enum, ignore_case = true, default_value = "auto")]
    format: FormatName,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let mut config = self.code.load(&self.config, Purpose::Simulation)?.config;
        let code = self.code.choose(&mut config)?.code;
        self.code.remind(&config);
        let mut printer = FramePrinter::new(self.config.json)?;
        for payload in read_payloads(&self.file, self.format.into(), code.payload_bits())? {
            let bits = bit_string(&code.encode(&payload?));
            printer.frame(&bits, json!({"bits": bits}))?;
        }
        printer.finish(&config)?;
        Ok(Outcome::Done)
    }
}
