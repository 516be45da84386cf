//! `polargen reproduce`.

use std::path::PathBuf;

use anyhow::Result;
use polargen_files::{Folder, OutputLock};
use polargen_studies::reproduce::Reproduction;

use crate::arguments::{RunArgs, parse_count};
use crate::output::{Outcome, note, print};
use crate::progress::{Activity, is_interrupted};

const QUICK_ERRORS: u64 = 50;
const FULL_ERRORS: u64 = 200;

/// Run the paper's experiments, and judge its claims
#[derive(clap::Args)]
#[command(
    after_help = "A run continues from what its folder holds, also from a quick one to a full one.

Example:
  polargen reproduce --quick --out paper"
)]
pub struct Args {
    /// 50 block errors a point, in some minutes; the default
    #[arg(long, group = "form")]
    quick: bool,
    /// 200 block errors a point
    #[arg(long, group = "form")]
    full: bool,
    /// This many block errors a point
    #[arg(long, group = "form", value_name = "N", value_parser = parse_count::<10>)]
    errors: Option<u64>,
    /// Leave out the codes that are longer than this
    #[arg(long, value_name = "N", default_value_t = 16384)]
    max_n: usize,
    #[command(flatten)]
    run: RunArgs,
    /// The folder for the measurements, the figures and claims.md
    #[arg(long, value_name = "DIR", default_value = "reproduce")]
    out: PathBuf,
    /// Print the claims as one JSON document
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let errors = self.errors.unwrap_or(if self.full { FULL_ERRORS } else { QUICK_ERRORS });
        let _lock = OutputLock::folder(&self.out, "reproduce")?;
        let mut reproduction = Reproduction::open(&self.out, errors, self.run.options()?)?;
        Folder::check(&self.out, "reproduce", &reproduction.file_names())?;
        let mut activity = Activity::new()?;
        let finished = reproduction.run(self.max_n, &mut |doing| {
            activity.show(doing);
            !is_interrupted()
        })?;
        drop(activity);
        if !finished {
            note("Interrupted; the same command continues from here.");
            return Ok(Outcome::Interrupted);
        }
        let claims = reproduction.claims();
        let printed = if self.json {
            print(format_args!("{}\n", serde_json::json!({"claims": claims})))
        } else {
            print(Reproduction::table(&claims))
        };
        let names = reproduction.write(&claims)?.join(", ");
        note(format_args!("Wrote {names} in {}", self.out.display()));
        printed.map(|()| Outcome::Done)
    }
}
