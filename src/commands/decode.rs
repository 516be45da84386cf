//! `polargen decode`.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use polargen_files::capture::Destination;
use polargen_files::frames::read_llrs;
use polargen_hw_model::config::Config;
use polargen_hw_model::retry::Decoded;
use polargen_sim::decode::{BatchDecoder, Method};
use polargen_sim::implied_rnti::RntiFinder;
use serde_json::{Value, json};

use crate::arguments::{CodeArgs, ConfigArgs, LlrArgs, Purpose, count_passing};
use crate::output::{FramePrinter, Outcome, bit_string, note, warn};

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
    /// The LLRs, where positive means 0: text, .npy, .npz, .mat, JSON or raw; - is standard input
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

/// The entry of one `frame` in the output of `--json`.
fn entry(config: &Config, frame: &Decoded) -> Value {
    let bits = bit_string(&frame.payload);
    let mut entry = json!({"bits": bits, "crc_ok": frame.crc_ok, "attempts": frame.attempts});
    if config.front.is_some() {
        entry["by_front"] = frame.by_front.into();
    }
    if let Some(detection) = frame.detection {
        entry["detection"] = json!(detection);
    }
    entry
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let is_simulated = !self.float && matches!(self.engine, EngineName::Fast);
        let purpose = if is_simulated { Purpose::Simulation } else { Purpose::Hardware };
        let mut config = self.code.load(&self.config, purpose)?.config;
        let code = &self.code.choose(&mut config)?.code;
        self.code.remind(&config);
        let destination =
            if self.float { Destination::FloatingPoint } else { Destination::FixedPoint };
        let mut capture = self.llrs.capture(&config.with_code(code), destination)?;
        let mut frames =
            read_llrs(&self.file, self.llrs.reading(&config)?, code.transmitted_bits())?.peekable();
        let engine = match self.engine {
            _ if self.float => Method::Float,
            EngineName::Fast => Method::Fast,
            EngineName::Cycle => Method::Cycle,
            EngineName::Verilator => Method::Verilator,
        };
        let mut decoder = BatchDecoder::of_code(&config, code, engine)?;
        let mut finder = RntiFinder::new(&config, code);
        let mut printer = FramePrinter::new(self.config.json)?;
        let mut total = 0;
        let mut failed = 0;
        while frames.peek().is_some_and(Result::is_ok) {
            let sound = std::iter::from_fn(|| frames.next_if(Result::is_ok)).flatten();
            let batch: Vec<_> = sound.take(BATCH).map(|values| capture.llrs(values)).collect();
            let decoded = decoder.decode(&batch)?;
            let failures = batch.into_iter().zip(&decoded).filter(|(_, frame)| !frame.crc_ok);
            let failures: Vec<_> = failures.map(|(llrs, _)| llrs).collect();
            let mut implied = finder.iter_mut().flat_map(|finder| finder.find(&failures));
            for frame in decoded {
                let mut entry = entry(&config, &frame);
                if !frame.crc_ok
                    && let Some(rnti) = implied.next()
                {
                    entry["implied_rnti"] = json!(rnti);
                }
                printer.frame(&bit_string(&frame.payload), entry)?;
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
        if let Some((rnti, count)) = finder.and_then(|finder| finder.commonest()) {
            note(format_args!(
                "{count} of them would pass with --rnti {rnti:#06x}; `implied_rnti` in --json \
                 gives each frame's. One frame of noise in 256 implies some RNTI too."
            ));
        }
        capture.warnings().for_each(warn);
        if failed == total {
            capture.convention_warning(count_passing).into_iter().for_each(warn);
        }
        Ok(Outcome::Done)
    }
}
