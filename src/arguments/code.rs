//! The options that choose one of a decoder's codes, and its RNTIs.

use anyhow::{Context, Result, ensure};
use clap::Args;
use polargen_hw_model::code::Code;
use polargen_hw_model::config::{Config, MAX_RNTIS, parse_json};
use polargen_hw_model::design::Access;
use polargen_sim::monte_carlo::SentRnti;
use serde_json::Value;

use super::{ConfigArgs, Loaded, Purpose};
use crate::output::note;

/// The value of `--code`: a code's number, or its keys.
#[derive(Clone)]
enum CodeName {
    Number(usize),
    /// The keys as they were written, and their code.
    Keys(Value, Box<Code>),
}

#[derive(Args, Clone)]
pub struct CodeArgs {
    /// Which of several codes, counted from 0; or a code's keys, as in
    /// '{"nr": "uci", "payload_bits": 100, "e": 300}' [default: 0]
    #[arg(long, value_name = "CODE", value_parser = parse_code)]
    code: Option<CodeName>,
    /// The RNTI of downlink control information, such as 0x4601; with "blind", several joined by
    /// commas [default: the configuration's]
    #[arg(long, value_name = "RNTI", value_parser = parse_rnti, value_delimiter = ',')]
    rnti: Vec<u16>,
}

fn parse_code(text: &str) -> Result<CodeName, String> {
    if !text.trim_start().starts_with('{') {
        let remedy = "write a number from 0, or a code's keys as JSON, within single quotes";
        return text.parse().map(CodeName::Number).or(Err(remedy.to_owned()));
    }
    let keys = parse_json(text).map_err(|error| error.to_string())?;
    let code = Code::from_json(&keys).map_err(|error| error.to_string())?;
    Ok(CodeName::Keys(keys, Box::new(code)))
}

fn parse_rnti(text: &str) -> Result<u16, &'static str> {
    let hex = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    hex.map_or(text.parse(), |digits| u16::from_str_radix(digits, 16))
        .or(Err("write a number from 0 to 65535, or 0x0 to 0xFFFF"))
}

/// Reads the value of `--sent-rnti`.
pub fn parse_sent_rnti(text: &str) -> Result<SentRnti, String> {
    if text.eq_ignore_ascii_case("worst") {
        return Ok(SentRnti::Worst);
    }
    parse_rnti(text).map(SentRnti::Given).map_err(|remedy| format!("{remedy}, or \"worst\""))
}

/// The code that the user means.
pub struct Chosen {
    pub code: Code,
    /// The code's number, if the code is built in.
    pub number: Option<usize>,
}

impl CodeArgs {
    /// The choice of the code that `text` names, as `--code` would.
    pub(super) fn named(text: &str) -> Result<Self, String> {
        Ok(Self { code: Some(parse_code(text)?), rnti: Vec::new() })
    }

    /// The keys that `--code` gives, if their code is not built into `config`.
    fn other_keys(&self, config: &Config) -> Option<&Value> {
        let Some(CodeName::Keys(keys, code)) = &self.code else { return None };
        (!matches!(config.access(code), Ok(Access::BuiltIn(_)))).then_some(keys)
    }

    /// Whether the code could get into the core of `config` only in place of its built-in codes.
    pub fn would_replace(&self, config: &Config) -> bool {
        self.other_keys(config).is_some() && !config.extent().is_open()
    }

    /// Loads the configuration. If its core takes only built-in codes, and `--code` gives the keys
    /// of another code, that code replaces them.
    pub fn load(&self, config: &ConfigArgs, purpose: Purpose) -> Result<Loaded> {
        config.load_with(purpose, |config| {
            self.other_keys(config).filter(|_| !config.extent().is_open())
        })
    }

    /// Loads the configuration for a command that needs the code built in. If `--code` gives the
    /// keys of a code that is not, that code replaces the built-in ones.
    pub fn load_built_in(&self, config: &ConfigArgs, purpose: Purpose) -> Result<Loaded> {
        config.load_with(purpose, |config| self.other_keys(config))
    }

    /// The code whose keys `--code` gives, if it gives any, with its RNTIs for the core of
    /// `config`.
    pub fn given_by_keys(&self, config: &Config) -> Result<Option<Code>> {
        let Some(CodeName::Keys(_, code)) = &self.code else { return Ok(None) };
        self.with_rntis(config, code).map(Some)
    }

    fn with_rntis(&self, config: &Config, code: &Code) -> Result<Code> {
        let rntis = if self.rnti.is_empty() { code.rntis() } else { &self.rnti };
        ensure!(
            rntis.is_empty() || code.rnti().is_some(),
            "--rnti: only \"dci\" codes have an RNTI; leave it out"
        );
        ensure!(
            rntis.len() <= config.most_rntis(),
            "--rnti: the core takes {} at a time, and not {}; give fewer, or raise blind.rntis, \
             which can be up to {MAX_RNTIS}",
            config.most_rntis(),
            rntis.len()
        );
        ensure!(
            rntis.iter().skip(1).all(|&rnti| rnti != 0),
            "--rnti: on the port, a 0 after the first RNTI stands for none; put it first"
        );
        Ok(code.with_rntis(rntis))
    }

    /// The chosen code with its RNTIs. A built-in code gets those RNTIs in `config` too.
    pub fn choose(&self, config: &mut Config) -> Result<Chosen> {
        let given = self.given_by_keys(config)?;
        let access = given.as_ref().map(|code| config.access(code)).transpose();
        let number = match (access.context("--code")?, &self.code) {
            (Some(Access::BuiltIn(number)), _) | (_, &Some(CodeName::Number(number))) => number,
            (_, None) => 0,
            _ => return Ok(Chosen { code: given.context("--code")?, number: None }),
        };
        let count = config.codes.len();
        let own = config.codes.get(number).with_context(|| {
            format!(
                "--code: the configuration has no code {number}; choose from 0 to {}",
                count - 1
            )
        })?;
        let code = match given {
            Some(given) => own.with_rntis(given.rntis()),
            None => self.with_rntis(config, own)?,
        };
        config.codes[number] = code.clone();
        Ok(Chosen { code, number: Some(number) })
    }

    /// The number of the chosen code, which must be built in, and which gets its RNTIs in `config`.
    pub fn select(&self, config: &mut Config) -> Result<usize> {
        self.choose(config)?.number.context("--code: give the number of a built-in code")
    }

    /// Whether the user has named a code.
    pub fn is_given(&self) -> bool {
        self.code.is_some()
    }

    /// Says which code is meant, where the user may not know that there is a choice.
    pub fn remind(&self, config: &Config) {
        if self.code.is_none() && config.codes.len() > 1 {
            note(format_args!("Using code 0 of {}; --code chooses another", config.codes.len()));
        } else if self.code.is_none() && config.nr_any.is_some() {
            let bits = config.code().payload_bits();
            let sent = config.code().transmitted_bits();
            note(format_args!(
                "Using code 0, of {bits} bits in {sent}; --code takes the keys of another"
            ));
        }
    }

    /// The configuration of a core with only the chosen code.
    pub fn alone(&self, mut config: Config) -> Result<Config> {
        let chosen = self.choose(&mut config)?;
        Ok(config.with_code(&chosen.code))
    }
}
