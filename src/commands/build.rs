//! `polargen build`.

use std::path::PathBuf;

use anyhow::Result;
use polargen_files::Folder;
use polargen_report::{DEFAULT_CLOCK_MHZ, Report, kit};
use polargen_sim::verify::{Sources, verify};
use polargen_testvectors::{GoldenSet, StoredSet};

use crate::arguments::{ConfigArgs, SimulatorArgs, VectorArgs, parse_clock};
use crate::output::{Outcome, note};

/// Write the Verilog and golden vectors, check one against the other, and write a report
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polargen build default --set list_size=4 --out build")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The folder for rtl/, vectors/, integration/ and report.html
    #[arg(long, value_name = "DIR", default_value = "build")]
    out: PathBuf,
    /// The clock for the times and throughputs in the report and the datasheet
    #[arg(long, value_name = "MHZ", default_value_t = DEFAULT_CLOCK_MHZ, value_parser = parse_clock)]
    clock: f64,
    #[command(flatten)]
    vectors: VectorArgs,
    #[command(flatten)]
    simulator: SimulatorArgs,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let config = self.config.load_hardware()?;
        let request = self.vectors.request(&config)?;
        let (rtl, vectors) = (self.out.join("rtl"), self.out.join("vectors"));
        let mut report = Report::new(&config, self.clock);
        report.recall(&self.out);
        report.set_verification(None);

        note("Generating the Verilog and searching for golden frames");
        let sources = Sources::from(polargen_rtl_gen::generate(&config));
        // The first report has no verdict, so that an old "passed" never stands beside new files.
        let folders = [
            report.plan(&self.out)?,
            Folder::plan(&rtl, "rtl", sources.to_files())?,
            Folder::plan(
                &vectors,
                "vectors",
                GoldenSet::generate(&config, &request)?.into_files(),
            )?,
        ];
        let kit = kit::plan(&config, self.clock, &sources.names(), &self.out)?;
        folders.into_iter().chain(kit).try_for_each(Folder::write)?;

        note("Compiling and simulating the files as written");
        let options = self.simulator.options(Some(self.out.join("mismatch")));
        let verification =
            verify(&config, &Sources::read(&rtl)?, &StoredSet::read(&vectors, &config)?, &options)?;
        report.set_verification(Some(verification.clone()));
        report.plan(&self.out)?.write()?;
        note(format_args!(
            "Wrote rtl/, vectors/, integration/ and report.html in {}",
            self.out.display()
        ));
        super::verify::conclude(&verification, &config, self.config.json)
    }
}
