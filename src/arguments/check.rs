//! The vector set and the simulator of a check.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use polargen_files::ConfigSource;
use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::Config;
use polargen_sim::verify::{Options, Simulator};
use polargen_testvectors::Request;

use super::parse_ebn0;
use crate::output::warn;

#[derive(Args)]
pub struct VectorArgs {
    /// Frames in the set, the directed cases first [default: the directed cases, and four more]
    #[arg(long, value_name = "N")]
    frames: Option<usize>,
    /// Eb/N0 of the plain noisy frames [default: where a third of first attempts fail]
    #[arg(long, value_name = "DB", value_parser = parse_ebn0, allow_negative_numbers = true)]
    ebn0: Option<EbN0>,
    /// Seed of the frames and the traffic
    #[arg(long, value_name = "S", default_value_t = Request::default().seed)]
    seed: u64,
    /// Load the codes of this configuration over AXI4-Lite, and use them [default: three of
    /// polargen's choice]
    #[arg(long, value_name = "CONFIG")]
    load: Option<PathBuf>,
}

impl VectorArgs {
    pub fn request(&self, config: &Config) -> Result<Request> {
        let most = Request::most_frames(config);
        ensure!(
            self.frames.is_none_or(|frames| (1..=most).contains(&frames)),
            "--frames: a set for this decoder holds 1 to {most} frames; for more, make several \
             with different --seed"
        );
        let mut request = Request::default();
        request.frames = self.frames;
        request.ebn0 = self.ebn0;
        request.seed = self.seed;
        if let Some(path) = &self.load {
            request.codes_to_load = ConfigSource::read(path, &[])?.resolve(&[])?.codes;
            let name = |number| format!("code {number} of {}", path.display());
            config.warnings_for(&request.codes_to_load, name).into_iter().for_each(warn);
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
    #[arg(
        long,
        value_name = "SECONDS",
        default_value_t = Options::default().timeout.as_secs(),
        value_parser = clap::value_parser!(u64).range(1..)
    )]
    timeout: u64,
}

impl SimulatorArgs {
    pub fn options(&self, waveform_folder: Option<PathBuf>) -> Options {
        let mut options = Options::default();
        options.simulator = match self.simulator {
            SimulatorName::Verilator => Simulator::Verilator,
            SimulatorName::Icarus => Simulator::Icarus,
        };
        options.timeout = Duration::from_secs(self.timeout);
        options.waveform_folder = waveform_folder;
        options
    }
}
