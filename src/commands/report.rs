//! `polargen report`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use polargen_files::Folder;
use polargen_report::Report;

use crate::arguments::ConfigArgs;
use crate::output::{Outcome, print_json, print_tables};

/// Report the decoder's latency
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polargen report default --set hardware.processing_elements=64")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// Also write report.html to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn plan(report: &Report, folder: &Path) -> Result<Folder> {
    Ok(Folder::plan(
        folder,
        "report",
        vec![("report.html".to_owned(), report.html().into_bytes())],
    )?)
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let config = self.config.load()?;
        let report = Report::new(&config);
        if let Some(folder) = &self.out {
            plan(&report, folder)?.write()?;
        }
        if self.config.json {
            print_json(&report, &config)?;
        } else {
            print_tables(&report.tables())?;
        }
        Ok(Outcome::Done)
    }
}
