//! The codes that a golden set uses: those built in, some that it loads over AXI4-Lite, and some
//! that it names by their size.

use std::rc::Rc;

use polargen_hw_model::code::{Code, CodeSize, NrChannel};
use polargen_hw_model::config::{Config, ConfigError};
use polargen_hw_model::design::Access;
use polargen_hw_model::registers::{Register, load_words};
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};
use serde_json::json;

/// The most codes that a set loads, unless the user names some.
const LOADED_CODES: usize = 3;

/// A code that frames can name.
#[derive(Debug, PartialEq)]
pub(crate) struct Choice {
    pub number: u8,
    /// The size by which frames name the code, if the core builds it.
    pub size: CodeSize,
    /// The core's configuration, with this code as its only one.
    pub config: Config,
    /// The register writes that load the code; none if it is built in or named by its size.
    pub words: Vec<(Register, u32)>,
}

impl Choice {
    pub fn built_in(config: &Config, number: usize) -> Rc<Self> {
        let config = config.with_code(&config.codes[number]);
        Rc::new(Self { number: number as u8, size: CodeSize::default(), config, words: Vec::new() })
    }

    /// Makes the choice for `code`, which is at `index` among the codes to load. These fill the
    /// slots from the last, and then replace each other.
    fn loaded(config: &Config, index: usize, code: &Code) -> Result<Rc<Self>, ConfigError> {
        let slots = config.code_store.map_or(0, |store| store.slots).max(1);
        let slot = slots - 1 - index % slots;
        let number = (config.codes.len() + slot) as u8;
        let words = load_words(config, code, slot)?;
        Ok(Rc::new(Self {
            number,
            size: CodeSize::default(),
            config: config.with_code(code),
            words,
        }))
    }

    pub fn sized(config: &Config, size: CodeSize, code: &Code) -> Rc<Self> {
        Rc::new(Self { number: 0, size, config: config.with_code(code), words: Vec::new() })
    }

    /// Makes the choice for `code`, with its RNTIs, in the way that the core can get it: built in,
    /// by its size, or loaded.
    pub fn of(config: &Config, code: &Code) -> Result<Rc<Self>, ConfigError> {
        Ok(match config.access(code)? {
            Access::BuiltIn(number) => {
                let config = config.with_code(&config.codes[number].with_rntis(code.rntis()));
                Rc::new(Self {
                    number: number as u8,
                    size: CodeSize::default(),
                    config,
                    words: Vec::new(),
                })
            }
            Access::BySize(size) => Self::sized(config, size, code),
            Access::Loaded => Self::loaded(config, 0, code)?,
        })
    }

    /// Draws a random code that the core builds, of one of these `channels`. Each power of two is
    /// about as likely a size as any other. Returns `None` if many tries find no code.
    pub fn any_size(
        config: &Config,
        channels: &[NrChannel],
        rng: &mut impl Rng,
    ) -> Option<Rc<Self>> {
        let max_e = config.nr_any.as_ref()?.max_e;
        let draw = |_| {
            let channel = *channels.choose(rng)?;
            let fixed = channel.fixed_lengths().choose(rng).copied();
            let mut between = |least: usize, most: usize| {
                let share = libm::pow(most as f64 / least as f64, rng.random());
                (least as f64 * share).round() as usize
            };
            let payloads = channel.payload_bits();
            let payload_bits = between((*payloads.start()).max(8), *payloads.end());
            let e = fixed.unwrap_or(between(payload_bits, max_e.min(32 * payload_bits)));
            let size = CodeSize::new(channel, payload_bits as u16, e as u16);
            Some(Self::sized(config, size, &config.code_of_size(size).ok()?))
        };
        (0..1000).find_map(draw)
    }

    /// Whether frames name this code and `other` by the same number and size.
    pub fn has_name_of(&self, other: &Self) -> bool {
        (self.number, self.size) == (other.number, other.size)
    }

    pub fn code(&self) -> &Code {
        self.config.code()
    }
}

/// Returns codes of many kinds for a set to load. Some of them fit any code store.
fn strangers(config: &Config) -> impl Iterator<Item = Code> {
    let longest = config.code_store.map_or(32, |store| store.max_n);
    let crc = config.code().crc();
    let shortest = config.codes.iter().map(Code::n).min().unwrap_or(longest);
    let plain = |n: usize, share: usize| {
        let payload_bits = (n.saturating_sub(crc.width()) / share).max(1);
        json!({"n": n, "payload_bits": payload_bits, "crc": crc, "construction": "pw"})
    };
    let nr =
        |channel, payload_bits, e| json!({"nr": channel, "payload_bits": payload_bits, "e": e});
    let mut systematic = plain(longest, 2);
    systematic["systematic"] = json!(true);
    if crc.width() > 0 {
        systematic["crc"] =
            json!({"width": crc.width(), "polynomial": crc.polynomial(), "init": 1});
    }
    let mut shortened = systematic.clone();
    shortened["transmitted_bits"] = json!(longest - longest / 8 - 1);
    let codes = [
        nr("dci", 57, 216),
        nr("uci", 13, 101),
        shortened,
        plain(longest, 3),
        plain(shortest, 2),
        systematic,
    ];
    let resolve =
        |code| Config::from_json(&json!({"code": code})).ok().map(|config| config.code().clone());
    codes.into_iter().filter_map(resolve)
}

/// Returns codes that a core with `nr_any` builds: one of each channel, two with parity checks, and
/// one of two segments.
pub(crate) fn of_each_kind(config: &Config, rng: &mut impl Rng) -> Vec<Rc<Choice>> {
    let channels = config.nr_any.iter().flat_map(|nr_any| &nr_any.channels);
    let mut choices: Vec<_> =
        channels.filter_map(|&it| Choice::any_size(config, &[it], rng)).collect();
    for (payload_bits, e) in [(17, 60), (13, 250), (361, 1089)] {
        let size = CodeSize::new(NrChannel::Uci, payload_bits, e);
        choices.extend(config.code_of_size(size).map(|code| Choice::sized(config, size, &code)));
    }
    choices
}

/// Returns every built-in code, and then the codes `to_load`. If `to_load` is empty, a core with a
/// code store gets some codes that it was not generated for.
pub(crate) fn all(config: &Config, to_load: &[Code]) -> Result<Vec<Rc<Choice>>, ConfigError> {
    let mut choices: Vec<_> =
        (0..config.codes.len()).map(|number| Choice::built_in(config, number)).collect();
    for (index, code) in to_load.iter().enumerate() {
        choices.push(Choice::loaded(config, index, code)?);
    }
    if to_load.is_empty() && config.code_store.is_some() {
        for code in strangers(config) {
            let index = choices.len() - config.codes.len();
            choices
                .extend(Choice::loaded(config, index, &code).ok().filter(|_| index < LOADED_CODES));
        }
    }
    Ok(choices)
}
