//! `polargen plot`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use polargen_report::plot::{ImageFormat, Show, curve_charts, curve_names, save_charts};
use polargen_sim::monte_carlo::{Curve, read_results};
use serde_json::json;

use crate::output::{Outcome, note, print};

const MOST_CURVES: usize = 100;

#[derive(Clone, Copy, ValueEnum)]
enum ShowName {
    /// The block error rate
    Bler,
    /// The mean number of attempts
    Attempts,
    /// The sustained throughput
    Throughput,
    /// The first, with the second if some decoder retries, and the third if one has a front
    Both,
}

/// Draw simulated curves, with 95% error bars
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polargen plot curves.json --out curves.svg")]
pub struct Args {
    /// Results of `polargen sim` or `polargen merge`
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The image: an .svg or a .png
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// What to draw
    #[arg(long, value_enum, ignore_case = true, default_value = "both")]
    show: ShowName,
    /// The legend's text, once for each curve in order [default: from the configurations]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    label: Vec<String>,
    /// Print the image's path and the curves' names as one JSON document
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        ImageFormat::of(&self.out)?;
        let read = |path: &PathBuf| Ok((read_results(path)?, path.display().to_string()));
        let files = self.files.iter().map(read).collect::<Result<Vec<_>>>()?;
        let curves: Vec<(&Curve, &str)> = files
            .iter()
            .flat_map(|(results, path)| results.curves().iter().map(move |curve| (curve, &**path)))
            .collect();
        let count = curves.len();
        ensure!(
            count <= MOST_CURVES,
            "the files hold {count} curves, and a plot takes {MOST_CURVES}; give fewer"
        );
        let names = if self.label.is_empty() { curve_names(&curves) } else { self.label };
        ensure!(
            names.len() == count,
            "--label: the files hold {count} curves; give one label for each, or none"
        );
        let named: Vec<(&Curve, &str)> =
            curves.iter().zip(&names).map(|(curve, name)| (curve.0, &**name)).collect();
        let show = match self.show {
            ShowName::Bler => Show::Bler,
            ShowName::Attempts => Show::Attempts,
            ShowName::Throughput => Show::Throughput,
            ShowName::Both => Show::Both,
        };
        let entry = |&(curve, name): &(&Curve, &str)| {
            let Curve { float, config, .. } = curve;
            json!({"name": name, "float": float, "config": config})
        };
        let record = json!({"curves": named.iter().map(entry).collect::<Vec<_>>()});
        save_charts(&curve_charts(&named, show), &record, &self.out)?;
        if self.json {
            print(format_args!(
                "{}\n",
                json!({"file": self.out.to_string_lossy(), "curves": names})
            ))?;
        }
        note(format_args!("Wrote {}", self.out.display()));
        Ok(Outcome::Done)
    }
}
