//! `polargen train`.

use std::path::PathBuf;

use anyhow::{Error, Result, anyhow};
use polargen_files::OutputLock;
use polargen_hw_model::channel::EbN0;
use polargen_studies::train::{Course, TrainError, Training, train};

use crate::arguments::{CodeArgs, ConfigArgs, Purpose, parse_count, parse_ebn0};
use crate::output::{Outcome, note, print, print_json};
use crate::progress::Activity;

/// Fit the learned perturbation generator, and judge it against `adaptive` on unseen frames
#[derive(clap::Args)]
#[command(after_help = "Example:
  polargen train paper-1024 --out weights.json
  polargen sim paper-1024 --ebn0 1.75 --variant retry.scheme=learned,retry.weights=weights.json")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The weights file to write
    #[arg(long, value_name = "FILE", default_value = "weights.json")]
    out: PathBuf,
    /// The channel to train on [default: where 2% of first attempts fail]
    #[arg(long, value_name = "DB", value_parser = parse_ebn0, allow_negative_numbers = true)]
    ebn0: Option<EbN0>,
    /// Failed frames to train on; as many others judge the result
    #[arg(
        long,
        value_name = "N",
        default_value_t = Course::default().frames as u64,
        value_parser = parse_count::<1>
    )]
    frames: u64,
    /// Decode without quantisation
    #[arg(long)]
    float: bool,
    /// Seed of the frames to train on; the next seed's judge the result
    #[arg(long, value_name = "S", default_value_t = Course::default().seed)]
    seed: u64,
    #[command(flatten)]
    code: CodeArgs,
}

/// Adds to the message of `error` the option that would mend it.
fn with_remedy(error: TrainError) -> Error {
    match error {
        TrainError::TooManyFrames(_) => anyhow!("--frames: {error}; give fewer"),
        TrainError::TooFewFailures(_) => anyhow!("{error}; give a lower --ebn0"),
        TrainError::FitFailed(_) => anyhow!("{error}; try another --seed or more --frames"),
        _ => error.into(),
    }
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let config = self.code.load(&self.config, Purpose::Simulation)?.config;
        self.code.remind(&config);
        let config = self.code.alone(config)?;
        let _lock = OutputLock::file(&self.out)?;
        Training::check_path(&self.out)?;
        let mut course = Course::default();
        course.ebn0 = self.ebn0;
        course.frames = self.frames as usize;
        course.float = self.float;
        course.seed = self.seed;
        let mut activity = Activity::new()?;
        let training =
            train(&config, course, &mut |line| activity.show(line)).map_err(with_remedy)?;
        drop(activity);
        training.save(&self.out, &config)?;
        note(format_args!("Wrote {}", self.out.display()));
        if self.config.json {
            print_json(&training, &config)?;
        } else {
            print(training.table())?;
        }
        Ok(Outcome::Done)
    }
}
