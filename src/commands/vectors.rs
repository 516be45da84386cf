//! `polargen vectors`.

use std::path::PathBuf;

use anyhow::Result;
use polargen_files::Folder;
use polargen_testvectors::GoldenSet;
use serde_json::json;

use crate::arguments::{ConfigArgs, VectorArgs};
use crate::output::{Outcome, print, print_json};

/// Write golden vectors, their manifest and a self-checking testbench
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  polargen vectors default --frames 100 --ebn0 1.5 --out vectors"
)]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    vectors: VectorArgs,
    /// Also write the model's ports as model.vcd
    #[arg(long)]
    vcd: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let config = self.config.load()?;
        let mut request = self.vectors.request(&config)?;
        request.vcd = self.vcd;
        let set = GoldenSet::generate(&config, request)?;
        let (cycles, coverage) = (set.manifest.cycles, set.manifest.coverage.clone());
        Folder::plan(&self.out, "vectors", set.into_files())?.write()?;
        if self.config.json {
            print_json(
                json!({"frames": request.frames, "cycles": cycles, "coverage": coverage}),
                &config,
            )?;
        } else {
            print(format_args!(
                "Wrote {} frames in {cycles} cycles to {}, covering:\n",
                request.frames,
                self.out.display()
            ))?;
            coverage
                .iter()
                .try_for_each(|(case, count)| print(format_args!("  {case:<24}{count:>8}\n")))?;
        }
        Ok(Outcome::Done)
    }
}
