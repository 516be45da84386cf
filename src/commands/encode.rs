//! `polargen encode`.

use std::path::PathBuf;

use anyhow::Result;
use polargen_files::frames::read_payloads;
use polargen_hw_model::code::bit_reversed;
use serde_json::json;

use crate::arguments::{CodeArgs, ConfigArgs, FileArgs, Purpose, check_reversible};
use crate::output::{FramePrinter, Outcome, bit_string};

/// Encode payloads, one line of 0 and 1 a frame
#[derive(clap::Args)]
#[command(after_help = "Example:\n  echo 101100111000111100001 | polargen encode tiny -")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The payloads: text, hexadecimal, .npy, .npz, .mat, JSON or raw; - is standard input
    file: PathBuf,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    reading: FileArgs,
    /// Write each codeword in bit-reversed order, as GNU Radio does
    #[arg(long)]
    bit_reversed: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let mut config = self.code.load(&self.config, Purpose::Simulation)?.config;
        let code = self.code.choose(&mut config)?.code;
        self.code.remind(&config);
        if self.bit_reversed {
            check_reversible(&code)?;
        }
        let mut printer = FramePrinter::new(self.config.json)?;
        let reading = self.reading.reading(&config, None);
        for payload in read_payloads(&self.file, reading, code.payload_bits())? {
            let mut bits = code.encode(&payload?);
            if self.bit_reversed {
                bits = (0..bits.len()).map(|at| bits[bit_reversed(at, bits.len())]).collect();
            }
            let bits = bit_string(&bits);
            printer.frame(&bits, json!({"bits": bits}))?;
        }
        printer.finish(&config)?;
        Ok(Outcome::Done)
    }
}
