//! `polargen decode`.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use polargen_sim::decode::{Decoder, Engine, auto_scale};
use polargen_testvectors::user_files::read_llrs;
use serde_json::json;

use crate::arguments::ConfigArgs;
use crate::output::{FramePrinter, Outcome, bit_string, note};

/// Frames are read and decoded this many at a time.
const BATCH: usize = 64;

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    /// The vectorised frame decoder
    Fast,
    /// The cycle model
    Cycle,
    /// The generated Verilog
    Verilator,
}

#[derive(Clone, Copy)]
enum Scale {
    Auto,
    Fixed(f64),
}

fn parse_scale(text: &str) -> Result<Scale, &'static str> {
    let factor = text.parse().ok().filter(|&factor: &f64| factor.is_finite() && factor > 0.0);
    factor
        .map(Scale::Fixed)
        .or(text.eq_ignore_ascii_case("auto").then_some(Scale::Auto))
        .ok_or("write a positive number or auto; --invert changes the sign")
}

/// Decode LLRs to payloads, one line of 0 and 1 a frame
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polargen decode default llrs.txt --scale auto --json")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The LLRs, one frame a line, where positive means 0; - is standard input
    file: PathBuf,
    /// Use the bit-by-bit floating-point reference
    #[arg(long, conflicts_with = "engine")]
    float: bool,
    /// Multiply the LLRs by X; auto fits each frame to the design Eb/N0
    #[arg(long, value_name = "X|auto", default_value = "1", value_parser = parse_scale, allow_negative_numbers = true)]
    scale: Scale,
    /// The file's positive LLRs mean 1
    #[arg(long)]
    invert: bool,
    /// Which of the bit-exact decoders does the work
    #[arg(long, value_enum, ignore_case = true, default_value = "fast")]
    engine: EngineName,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let config = self.config.load()?;
        let scaled = |llrs: Vec<f64>| {
            let factor = if let Scale::Fixed(factor) = self.scale {
                factor
            } else {
                auto_scale(&config, &llrs)
            };
            llrs.into_iter().map(|llr| llr * if self.invert { -factor } else { factor }).collect()
        };
        let mut frames =
            read_llrs(&self.file, config.code.n())?.map(|frame| frame.map(scaled)).peekable();
        let engine = match self.engine {
            _ if self.float => Engine::Float,
            EngineName::Fast => Engine::Fast,
            EngineName::Cycle => Engine::Cycle,
            EngineName::Verilator => Engine::Verilator,
        };
        let mut decoder = Decoder::new(&config, engine)?;
        let mut printer = FramePrinter::new(self.config.json)?;
        let (mut total, mut failed) = (0, 0);
        while frames.peek().is_some() {
            for frame in
                decoder.decode(&frames.by_ref().take(BATCH).collect::<Result<Vec<_>, _>>()?)?
            {
                let bits = bit_string(&frame.payload);
                printer.frame(
                    &bits,
                    json!({"bits": bits, "crc_ok": frame.crc_ok, "attempts": frame.attempts}),
                )?;
                (total, failed) = (total + 1, failed + usize::from(!frame.crc_ok));
            }
        }
        printer.finish(&config)?;
        if failed > 0 {
            note(format_args!(
                "warning: {failed} of {total} frames failed the CRC; `crc_ok` in --json says which"
            ));
        }
        Ok(Outcome::Done)
    }
}
