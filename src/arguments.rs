//! The arguments that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use polargen_files::ConfigSource;
use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::Config;
use polargen_sim::capture::{Capture, Conventions, Scale};
use polargen_sim::fast::InstructionSet;
use polargen_sim::monte_carlo;
use polargen_sim::verify::{Options, Simulator};
use polargen_testvectors::Request;
use polargen_testvectors::user_files::Format;

use crate::output::note;

#[derive(Args)]
pub struct ConfigArgs {
    /// A JSON file, or the name of a preset (see `polargen init --list`)
    config: PathBuf,
    /// Change one key, as in --set retry.attempts=3; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Print one JSON document and nothing else
    #[arg(long)]
    pub json: bool,
}

impl ConfigArgs {
    pub fn source(&self) -> Result<ConfigSource> {
        Ok(ConfigSource::read(&self.config, &self.set)?)
    }

    pub fn load(&self) -> Result<Config> {
        Ok(self.source()?.resolve(&[])?)
    }

    pub fn load_hardware(&self) -> Result<Config> {
        Ok(self.source()?.resolve_hardware(&[])?)
    }
}

#[derive(Args)]
pub struct CodeArgs {
    /// Which of several codes, counted from 0 [default: 0]
    #[arg(long, value_name = "I")]
    code: Option<usize>,
    /// The RNTI of downlink control information, such as 0x4601 [default: the configuration's]
    #[arg(long, value_name = "RNTI", value_parser = parse_rnti)]
    rnti: Option<u16>,
}

fn parse_rnti(text: &str) -> Result<u16, &'static str> {
    let hex = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    hex.map_or(text.parse(), |digits| u16::from_str_radix(digits, 16))
        .or(Err("write a number from 0 to 65535, or 0x0 to 0xFFFF"))
}

impl CodeArgs {
    /// The number of the code, which gets its RNTI in `config`.
    pub fn select(&self, config: &mut Config) -> Result<usize> {
        let (number, count) = (self.code.unwrap_or(0), config.codes.len());
        ensure!(
            number < count,
            "--code: the configuration has no code {number}; choose from 0 to {}",
            count - 1
        );
        if let Some(rnti) = self.rnti {
            ensure!(
                config.codes[number].rnti().is_some(),
                "--rnti: only \"dci\" codes have one; leave it out"
            );
            config.codes[number] = config.codes[number].with_rnti(rnti);
        }
        Ok(number)
    }

    /// Says which code is meant, where the user may not know that there is a choice.
    pub fn remind(&self, config: &Config) {
        if self.code.is_none() && config.codes.len() > 1 {
            note(format_args!("Using code 0 of {}; --code chooses another", config.codes.len()));
        }
    }

    /// A core with only the chosen code.
    pub fn alone(&self, mut config: Config) -> Result<Config> {
        let number = self.select(&mut config)?;
        Ok(config.with_code(&config.codes[number]))
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FormatName {
    /// Raw if the name ends in .f32, .i16 or .i8; otherwise .npy or text
    Auto,
    /// Text or CSV, with a frame in each row or all in one column
    Text,
    /// Raw little-endian single precision
    F32,
    /// Raw little-endian 16-bit integers
    I16,
    /// Raw signed bytes
    I8,
}

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Self {
        match name {
            FormatName::Auto => Self::Auto,
            FormatName::Text => Self::Text,
            FormatName::F32 => Self::F32,
            FormatName::I16 => Self::I16,
            FormatName::I8 => Self::I8,
        }
    }
}

pub fn parse_positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&value: &f64| value.is_normal() && value > 0.0)
        .ok_or("write a positive number")
}

fn parse_scale(text: &str) -> Result<Scale, &'static str> {
    let auto = text.eq_ignore_ascii_case("auto").then_some(Scale::Auto);
    auto.or(parse_positive(text).ok().map(Scale::Fixed))
        .ok_or("write a positive number or auto; --invert changes the sign")
}

#[derive(Args)]
pub struct LlrArgs {
    /// How the file is written
    #[arg(long, value_enum, ignore_case = true, default_value = "auto")]
    pub format: FormatName,
    /// Multiply the LLRs by X; auto fits each frame to the design Eb/N0
    #[arg(long, value_name = "X|auto", default_value = "1", value_parser = parse_scale, allow_negative_numbers = true)]
    scale: Scale,
    /// The file's positive LLRs mean 1
    #[arg(long)]
    invert: bool,
    /// The file's codewords are in bit-reversed order
    #[arg(long)]
    bit_reversed: bool,
}

impl LlrArgs {
    /// For the first code of `config`.
    pub fn capture(&self, config: &Config) -> Result<Capture> {
        ensure!(
            !self.bit_reversed || config.code().nr_channel().is_none(),
            "--bit-reversed: the standard fixes the order of a 5G code; leave it out"
        );
        let mut conventions = Conventions::default();
        (conventions.scale, conventions.invert, conventions.bit_reversed) =
            (self.scale, self.invert, self.bit_reversed);
        Ok(Capture::new(config, conventions))
    }
}

pub fn parse_ebn0(text: &str) -> Result<EbN0, String> {
    let db = text.trim().parse().ok().filter(|db| (-30.0..=60.0).contains(db));
    db.map(EbN0).ok_or_else(|| "write a number of dB from -30 to 60".to_owned())
}

/// A whole number of at least `LEAST`, which may be written like `1e6`.
pub fn parse_count<const LEAST: u32>(text: &str) -> Result<u64, String> {
    let number = text.replace('_', "").trim().parse::<f64>().ok();
    let count = number.filter(|number| number.fract() == 0.0 && *number >= f64::from(LEAST));
    // No run gets further than this, and sums of such counts stay exact.
    count
        .map(|count| count.min(1e15) as u64)
        .ok_or_else(|| format!("write a whole number from {LEAST}, such as 200 or 1e6"))
}

/// The points of `--ebn0`, in the order given.
#[derive(Clone)]
pub struct Sweep(pub Vec<EbN0>);

impl FromStr for Sweep {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const MOST_POINTS: usize = 1000;
        let mut points = Vec::new();
        for range in text.split(',') {
            let numbers: Vec<EbN0> = range.split(':').map(parse_ebn0).collect::<Result<_, _>>()?;
            let (first, step, steps) = match numbers[..] {
                [EbN0(only)] => (only, 0.0, 0.0),
                [EbN0(first), EbN0(step), EbN0(last)]
                    if step != 0.0 && (last - first) / step >= 0.0 =>
                {
                    (first, step, (last - first) / step + 1e-6)
                }
                _ => {
                    return Err(
                        "write A:STEP:B with a step that leads from A to B, as in 1:0.25:2.5"
                            .into(),
                    );
                }
            };
            if points.len() as f64 + steps >= MOST_POINTS as f64 {
                return Err(format!("a run has up to {MOST_POINTS} points; take a larger step"));
            }
            points.extend(
                (0..=steps as u32).map(|index| EbN0(first + f64::from(index) * step).rounded()),
            );
        }
        Ok(Self(points))
    }
}

#[derive(Args)]
pub struct RunArgs {
    /// Seed of the payloads and the noise
    #[arg(long, value_name = "S", default_value_t = monte_carlo::Options::default().seed)]
    seed: u64,
    /// Threads to use; the counts do not depend on them [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Use portable, avx2 or avx512; the counts are the same [default: the fastest]
    #[arg(long, value_name = "NAME")]
    instruction_set: Option<String>,
}

impl RunArgs {
    pub fn options(&self) -> Result<monte_carlo::Options> {
        let mut options = monte_carlo::Options::default();
        options.seed = self.seed;
        let threads = self.threads.and_then(|threads| NonZeroUsize::new(threads.into()));
        options.threads = threads.unwrap_or(options.threads);
        if let Some(name) = &self.instruction_set {
            let sets = InstructionSet::available();
            let names: Vec<String> = sets.iter().map(ToString::to_string).collect();
            let index = names
                .iter()
                .position(|known| known.eq_ignore_ascii_case(name))
                .with_context(|| {
                    format!(
                        "--instruction-set: this processor has no {name:?}; choose from {}",
                        names.join(", ")
                    )
                })?;
            options.instruction_set = sets[index];
        }
        Ok(options)
    }
}

#[derive(Args)]
pub struct VectorArgs {
    /// Frames in the set, the directed cases first [default: those, and four more]
    #[arg(long, value_name = "N")]
    frames: Option<usize>,
    /// Eb/N0 of the plain noisy frames [default: where a third of first attempts fail]
    #[arg(long, value_name = "DB", value_parser = parse_ebn0, allow_negative_numbers = true)]
    ebn0: Option<EbN0>,
    /// Seed of the frames and the traffic
    #[arg(long, value_name = "S", default_value_t = Request::default().seed)]
    seed: u64,
    /// Load the codes of this configuration over AXI4-Lite, and use them [default: two of polargen's choice]
    #[arg(long, value_name = "CONFIG")]
    load: Option<PathBuf>,
}

impl VectorArgs {
    pub fn request(&self, config: &Config) -> Result<Request> {
        let most = Request::most_frames(config);
        ensure!(
            self.frames.is_none_or(|frames| (1..=most).contains(&frames)),
            "--frames: a set for this decoder holds 1 to {most} frames; for more, make several with different --seed"
        );
        let mut request = Request::default();
        (request.frames, request.ebn0, request.seed) = (self.frames, self.ebn0, self.seed);
        if let Some(path) = &self.load {
            request.codes_to_load = ConfigSource::read(path, &[])?.resolve(&[])?.codes;
        }
        Ok(request)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum SimulatorName {
    /// Fast; starts from random register contents
    Verilator,
    /// Slow; shows unknown values
    Icarus,
}

#[derive(Args)]
pub struct SimulatorArgs {
    /// The Verilog simulator
    #[arg(long, value_enum, ignore_case = true, default_value = "verilator")]
    simulator: SimulatorName,
    /// End a simulation whose clock stands still for this long
    #[arg(long, value_name = "SECONDS", default_value_t = Options::default().timeout.as_secs(), value_parser = clap::value_parser!(u64).range(1..))]
    timeout: u64,
}

impl SimulatorArgs {
    pub fn options(&self, waveform_folder: Option<PathBuf>) -> Options {
        let mut options = Options::default();
        options.simulator = match self.simulator {
            SimulatorName::Verilator => Simulator::Verilator,
            SimulatorName::Icarus => Simulator::Icarus,
        };
        (options.timeout, options.waveform_folder) =
            (Duration::from_secs(self.timeout), waveform_folder);
        options
    }
}
