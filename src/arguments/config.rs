//! Which decoder, and which of its codes.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use polargen_files::ConfigSource;
use polargen_hw_model::config::{Config, MAX_RNTIS};

use crate::output::{note, warn};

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

/// What a command does with a decoder.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Simulation,
    /// It needs a scheme that the hardware has.
    Hardware,
}

/// A configuration whose warnings have been shown.
pub struct Loaded {
    pub config: Config,
    pub warnings: Vec<String>,
    /// From which its variants come.
    pub source: ConfigSource,
}

impl Loaded {
    /// The decoder that the configuration gave in an earlier release, if that one and not today's
    /// `is_stored`. So a command goes on working with the files that it made then.
    pub fn or_as_stored(self, is_stored: impl Fn(&Config) -> bool) -> Self {
        if is_stored(&self.config) {
            return self;
        }
        let source = self.source.with_former_defaults();
        let Some(config) = source.resolve(&[]).ok().filter(is_stored) else { return self };
        note("The stored files are of an earlier release, so its schedule is kept.");
        Self { config, source, ..self }
    }
}

impl ConfigArgs {
    pub fn load(&self, purpose: Purpose) -> Result<Loaded> {
        let source = ConfigSource::read(&self.config, &self.set)?;
        let config = match purpose {
            Purpose::Simulation => source.resolve(&[])?,
            Purpose::Hardware => source.resolve_hardware(&[])?,
        };
        let warnings = config.warnings();
        warnings.iter().for_each(warn);
        Ok(Loaded { config, warnings, source })
    }

    pub fn for_simulation(&self) -> Result<Config> {
        Ok(self.load(Purpose::Simulation)?.config)
    }

    pub fn for_hardware(&self) -> Result<Config> {
        Ok(self.load(Purpose::Hardware)?.config)
    }
}

#[derive(Args)]
pub struct CodeArgs {
    /// Which of several codes, counted from 0 [default: 0]
    #[arg(long, value_name = "I")]
    code: Option<usize>,
    /// The RNTI of downlink control information, such as 0x4601; with "blind", several joined by
    /// commas [default: the configuration's]
    #[arg(long, value_name = "RNTI", value_parser = parse_rnti, value_delimiter = ',')]
    rnti: Vec<u16>,
}

fn parse_rnti(text: &str) -> Result<u16, &'static str> {
    let hex = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    hex.map_or(text.parse(), |digits| u16::from_str_radix(digits, 16))
        .or(Err("write a number from 0 to 65535, or 0x0 to 0xFFFF"))
}

impl CodeArgs {
    /// The number of the code, which gets its RNTI in `config`.
    pub fn select(&self, config: &mut Config) -> Result<usize> {
        let number = self.code.unwrap_or(0);
        let count = config.codes.len();
        ensure!(
            number < count,
            "--code: the configuration has no code {number}; choose from 0 to {}",
            count - 1
        );
        if !self.rnti.is_empty() {
            ensure!(
                config.codes[number].rnti().is_some(),
                "--rnti: only \"dci\" codes have one; leave it out"
            );
            ensure!(
                self.rnti.len() <= config.most_rntis(),
                "--rnti: the core takes {} at a time, and not {}; give fewer, or raise \
                 blind.rntis, which can be up to {MAX_RNTIS}",
                config.most_rntis(),
                self.rnti.len()
            );
            ensure!(
                !self.rnti[1..].contains(&0),
                "--rnti: on the port, a 0 after the first RNTI stands for none; put it first"
            );
            config.codes[number] = config.codes[number].with_rntis(&self.rnti);
        }
        Ok(number)
    }

    /// Whether the user has named a code.
    pub fn is_given(&self) -> bool {
        self.code.is_some()
    }

    /// Says which code is meant, where the user may not know that there is a choice.
    pub fn remind(&self, config: &Config) {
        if self.code.is_none() && config.codes.len() > 1 {
            note(format_args!("Using code 0 of {}; --code chooses another", config.codes.len()));
        }
    }

    /// A core with only the chosen code.
    pub fn alone(&self, mut config: Config) -> Result<Config> {
        let number = self.select(&mut config)?;
        Ok(config.with_code(&config.codes[number]))
    }
}
