//! `polargen build`.

use std::path::PathBuf;

use anyhow::Result;
use polargen_files::{Folder, OutputLock};
use polargen_report::{Report, loss_tables, other_rnti_table};
use polargen_sim::loss::ErrorRate;
use polargen_sim::monte_carlo;
use polargen_sim::verify::{Sources, verify};
use polargen_testvectors::{GoldenSet, StoredSet};

use super::verify::conclude;
use crate::arguments::{ClockArgs, ConfigArgs, Loaded, Purpose, SimulatorArgs, VectorArgs};
use crate::output::{Outcome, note, print, print_tables, warn};

/// Write the Verilog and golden vectors, check one against the other, measure the error rate, and
/// write a report
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polargen build default --set list_size=4 --out build")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The folder for rtl/, vectors/, integration/ and report.html
    #[arg(long, value_name = "DIR", default_value = "build")]
    out: PathBuf,
    #[command(flatten)]
    clock: ClockArgs,
    #[command(flatten)]
    vectors: VectorArgs,
    #[command(flatten)]
    simulator: SimulatorArgs,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let Loaded { config, warnings, .. } = self.config.load(Purpose::Hardware)?;
        let request = self.vectors.request(&config)?;
        let rtl = self.out.join("rtl");
        let vectors = self.out.join("vectors");
        // The report's lock keeps out a second build, and the others keep out `rtl` and `vectors`.
        let _report_lock = OutputLock::folder(&self.out, "report")?;
        let _rtl_lock = OutputLock::folder(&rtl, "rtl")?;
        let _vectors_lock = OutputLock::folder(&vectors, "vectors")?;
        let _kit_lock = OutputLock::folder(&self.out.join("integration"), "kit")?;
        let sources = Sources::from(polargen_rtl_gen::generate(&config));
        let mut report = Report::new(&config, warnings, self.clock.mhz());
        let clock_warning = self.clock.check(&mut report);
        report.recall(&self.out, &sources);
        report.set_verification(None);
        // What is in the way is better found before the long steps than after them.
        report.plan(&self.out)?;
        polargen_kit::plan(&report, &sources.names(), &self.out)?;
        Folder::plan(&rtl, "rtl", sources.to_files())?;
        GoldenSet::check_folder(&config, &request, &vectors)?;

        note("Measuring the error rate beside floating point");
        let error_rate = ErrorRate::measure(&config, monte_carlo::Options::default());
        report.error_rate = Some(error_rate.clone());

        note("Searching for golden frames");
        // The first report has no verdict, so that an old "passed" never stands beside new files.
        let folders = [
            report.plan(&self.out)?,
            Folder::plan(&rtl, "rtl", sources.to_files())?,
            GoldenSet::plan(&config, &request, &vectors)?.1,
        ];
        let kit = polargen_kit::plan(&report, &sources.names(), &self.out)?;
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
        if !self.config.json {
            let mut tables = loss_tables(&error_rate);
            tables.extend(other_rnti_table(&error_rate));
            tables.extend([report.floor_table(), report.clock_table()]);
            print_tables(&tables)?;
            print("\n")?;
        }
        let mut result = serde_json::to_value(&verification)?;
        result["error_rate"] = serde_json::to_value(&error_rate)?;
        let outcome = conclude(&verification, self.config.json.then_some(result), &config);
        // The warnings come last, so that a reader sees them beside "passed".
        error_rate.warnings(&config).into_iter().chain(clock_warning).for_each(warn);
        outcome
    }
}
