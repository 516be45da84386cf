//! `polargen verify`.

use std::path::PathBuf;

use anyhow::Result;
use polargen_hw_model::config::Config;
use polargen_sim::verify::{Sources, Verification, verify, verify_waveform};
use polargen_testvectors::{GoldenSet, StoredSet};

use crate::arguments::{ConfigArgs, SimulatorArgs, VectorArgs};
use crate::output::{Outcome, note, print, print_json};

/// Check the Verilog against the model, on every output in every cycle
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  polargen verify build/integration/config.json --rtl build/rtl --frames 200\n  polargen verify default --vcd my_run.vcd"
)]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// Check the files that DIR/files.f names, as they are [default: generate them]
    #[arg(long, value_name = "DIR")]
    rtl: Option<PathBuf>,
    /// Replay this stored set [default: generate one]
    #[arg(long, value_name = "DIR", conflicts_with_all = ["frames", "ebn0", "seed", "load"])]
    vectors: Option<PathBuf>,
    /// Check this waveform from your own simulator instead; it needs all ports, from a reset on
    #[arg(long, value_name = "FILE", conflicts_with_all = ["rtl", "vectors", "frames", "ebn0", "seed", "load", "simulator", "out"])]
    vcd: Option<PathBuf>,
    /// The decoder's instance in that waveform, if it has several
    #[arg(long, value_name = "PATH", requires = "vcd")]
    scope: Option<String>,
    #[command(flatten)]
    generated: VectorArgs,
    #[command(flatten)]
    simulator: SimulatorArgs,
    /// Where the waveforms of a mismatch go [default: a new temporary folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn conclude(verification: &Verification, config: &Config, json: bool) -> Result<Outcome> {
    let table = polargen_report::verification_table(verification);
    if !json {
        print(table)?;
    } else {
        print_json(verification, config)?;
        if !verification.passed {
            note(table);
        }
    }
    Ok(if verification.passed { Outcome::Done } else { Outcome::CheckFailed })
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let config = self.config.load_hardware()?;
        if let Some(path) = &self.vcd {
            return conclude(
                &verify_waveform(&config, path, self.scope.as_deref())?,
                &config,
                self.config.json,
            );
        }
        let sources = match &self.rtl {
            Some(folder) => Sources::read(folder)?,
            None => polargen_rtl_gen::generate(&config).into(),
        };
        let set = match &self.vectors {
            Some(folder) => StoredSet::read(folder, &config)?,
            None => GoldenSet::generate(&config, &self.generated.request(&config)?)?.into_stored(),
        };
        note(format_args!("Compiling the Verilog and simulating {} cycles", set.manifest.cycles));
        conclude(
            &verify(&config, &sources, &set, &self.simulator.options(self.out))?,
            &config,
            self.config.json,
        )
    }
}
