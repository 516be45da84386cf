//! `polargen compile`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use polargen_files::ConfigSource;
use polargen_hw_model::code::Code;
use polargen_hw_model::config::Config;
use polargen_hw_model::design::Design;
use polargen_hw_model::program::Schedule;
use serde_json::json;

use crate::arguments::{CodeArgs, ConfigArgs};
use crate::output::{Outcome, note, print, print_json, warn};

/// Compile a code into the AXI4-Lite writes that load it into a core
#[derive(clap::Args)]
#[command(after_help = "Each line is an address and a value, in hexadecimal.

Example:
  polargen compile nr-uci tiny --slot 0 > words.txt
  polargen compile nr-uci --code '{\"nr\": \"uci\", \"payload_bits\": 100, \"e\": 300}'")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// A JSON file or a preset, of which only the code and its permutations count
    #[arg(value_name = "CODE", required_unless_present = "code")]
    source: Option<PathBuf>,
    #[command(flatten)]
    code: CodeArgs,
    /// The slot to load, counted from 0
    #[arg(long, value_name = "S", default_value_t = 0)]
    slot: usize,
    /// Give the writes for the encoder's port, and not the decoder's
    #[arg(long)]
    encoder: bool,
}

impl Args {
    /// The code to load, and what messages call it.
    fn code(&self, core: &Config) -> Result<(Code, String)> {
        let Some(source) = &self.source else {
            let remedy =
                "--code: a number needs a file or a preset as CODE; name one, or give the keys";
            return Ok((self.code.given_by_keys(core)?.context(remedy)?, "--code".to_owned()));
        };
        let mut other = ConfigSource::read(source, &[])?.resolve(&[])?;
        let index = self.code.select(&mut other)?;
        self.code.remind(&other);
        Ok((other.codes.swap_remove(index), source.display().to_string()))
    }

    pub fn run(self) -> Result<Outcome> {
        let config = self.config.for_hardware()?;
        let (code, source) = &self.code(&config)?;
        let compile = if self.encoder { Design::encoder_load_words } else { Design::load_words };
        let design = Design::new(&config);
        let words =
            compile(&design, code, self.slot).with_context(|| format!("cannot load {source}"))?;
        let number = config.codes.len() + self.slot;
        let name = |_| format!("the code of {source}");
        config.warnings_for(std::slice::from_ref(code), name).into_iter().for_each(warn);
        let settings = config.settings_for(code);
        if self.config.json {
            let writes: Vec<_> = words
                .iter()
                .map(|&(register, value)| json!({"address": register as u8, "value": value}))
                .collect();
            let loaded = config.with_code(code);
            let core = design.list_core.spec;
            let result = json!({
                "code_number": number,
                "writes": writes,
                "settings": settings,
                "forks": Schedule::new(&core, loaded.code()).node_forks(),
                "permuted_forks": Schedule::permuted_forks(&core, loaded.code()),
                "loaded": loaded,
            });
            print_json(result, &config)?;
        } else {
            print(
                words
                    .iter()
                    .map(|&(register, value)| format!("{:02x} {value:08x}\n", register as u8))
                    .collect::<String>(),
            )?;
            note(format_args!(
                "After these {} writes, frames name the code as {number}",
                words.len()
            ));
            if !self.encoder && config.retry.is_enabled() && settings != config.settings() {
                note(format_args!(
                    "Its retries gain most with Bias {} and NoiseAmplitude {}",
                    settings.bias, settings.noise_amplitude
                ));
            }
        }
        Ok(Outcome::Done)
    }
}
