//! `polargen decode`.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use polargen_files::capture::Destination;
use polargen_files::frames::read_llrs;
use polargen_sim::decode::{BatchDecoder, Method};
use serde_json::json;

use crate::arguments::{CodeArgs, ConfigArgs, LlrArgs, count_passing};
use crate::output::{FramePrinter, Outcome, bit_string, warn};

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

/// Decode LLRs to payloads, one line of 0 and 1 a frame
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polargen decode default llrs.txt --scale auto --json")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The LLRs, where positive means 0: text, .npy or raw; - is standard input
    file: PathBuf,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    llrs: LlrArgs,
    /// Use the bit-by-bit floating-point reference
    #[arg(long, conflicts_with = "engine")]
    float: bool,
    /// Which of the bit-exact decoders does the work
    #[arg(long, value_enum, ignore_case = true, default_value = "fast")]
    engine: EngineName,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let is_simulated = !self.float && matches!(self.engine, EngineName::Fast);
        let mut config = if is_simulated {
            self.config.for_simulation()?
        } else {
            self.config.for_hardware()?
        };
        let number = self.code.select(&mut config)?;
        self.code.remind(&config);
        let code = &config.codes[number];
        let destination =
            if self.float { Destination::FloatingPoint } else { Destination::FixedPoint };
        let mut capture = self.llrs.capture(&config.with_code(code), destination)?;
        let mut frames =
            read_llrs(&self.file, self.llrs.format.into(), code.transmitted_bits())?.peekable();
        let engine = match self.engine {
            _ if self.float => Method::Float,
            EngineName::Fast => Method::Fast,
            EngineName::Cycle => Method::Cycle,
            EngineName::Verilator => Method::Verilator,
        };
        let mut decoder = BatchDecoder::new(&config, number, engine)?;
        let mut printer = FramePrinter::new(self.config.json)?;
        let mut total = 0;
        let mut failed = 0;
        while frames.peek().is_some_and(Result::is_ok) {
            let sound = std::iter::from_fn(|| frames.next_if(Result::is_ok)).flatten();
            let batch: Vec<_> = sound.take(BATCH).map(|values| capture.llrs(values)).collect();
            for frame in decoder.decode(&batch)? {
                let bits = bit_string(&frame.payload);
                let mut entry =
                    json!({"bits": bits, "crc_ok": frame.crc_ok, "attempts": frame.attempts});
                if config.front.is_some() {
                    entry["by_front"] = frame.by_front.into();
                }
                printer.frame(&bits, entry)?;
                total += 1;
                failed += usize::from(!frame.crc_ok);
            }
        }
        frames.next().transpose()?;
        printer.finish(&config)?;
        if failed > 0 {
            warn(format_args!(
                "{failed} of {total} frames failed the CRC; `crc_ok` in --json says which"
            ));
        }
        capture.warnings().for_each(warn);
        if failed == total {
            capture.convention_warning(count_passing).into_iter().for_each(warn);
        }
        Ok(Outcome::Done)
    }
}
