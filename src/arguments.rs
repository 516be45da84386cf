//! The arguments that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::Config;
use polargen_sim::verify::{Options, Simulator};
use polargen_testvectors::Request;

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
    pub fn load(&self) -> Result<Config> {
        Ok(polargen_files::load_config(&self.config, &self.set)?)
    }
}

pub fn parse_ebn0(text: &str) -> Result<EbN0, String> {
    let db = text.trim().parse().ok().filter(|db| (-30.0..=60.0).contains(db));
    db.map(EbN0).ok_or_else(|| "write a number of dB from -30 to 60".to_owned())
}

#[derive(Args)]
pub struct VectorArgs {
    /// Frames in the set; the first 20 are directed cases
    #[arg(long, value_name = "N", default_value_t = Request::default().frames)]
    frames: usize,
    /// Eb/N0 of the plain noisy frames [default: where a third of first attempts fail]
    #[arg(long, value_name = "DB", value_parser = parse_ebn0, allow_negative_numbers = true)]
    ebn0: Option<EbN0>,
    /// Seed of the frames and the traffic
    #[arg(long, value_name = "S", default_value_t = Request::default().seed)]
    seed: u64,
}

impl VectorArgs {
    pub fn request(&self, config: &Config) -> Result<Request> {
        let most = Request::most_frames(config);
        ensure!(
            (1..=most).contains(&self.frames),
            "--frames: a set for this decoder holds 1 to {most} frames; for more, make several with different --seed"
        );
        let mut request = Request::default();
        (request.frames, request.ebn0, request.seed) = (self.frames, self.ebn0, self.seed);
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
