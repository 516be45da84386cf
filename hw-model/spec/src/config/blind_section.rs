//! The `blind` section of a configuration.

use serde::Serialize;

use super::key::{Rule, section};
use super::section::{Result, Section};
use super::{Config, code_section};
use crate::core_spec::MAX_RNTIS;

section! {
    /// What a core offers a receiver that searches many candidates, of which most are noise.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
    pub struct Blind {
        /// The RNTIs that a frame can bring.
        pub rntis: usize = Rule::whole(1, MAX_RNTIS).default("8"),
        /// Whether a frame's last attempt ends once every path has failed a CRC bit.
        pub early_termination: bool = Rule::flag().default("false"),
    }
}

pub(super) fn resolve(top: &Section) -> Result<Option<Blind>> {
    if top.get("blind").is_none() {
        return Ok(None);
    }
    if top.get("front").is_some() {
        let problem = "stands beside \"front\", which would pass every frame of noise on to the \
                       list core; remove one of them";
        return Err(top.error("blind", problem));
    }
    let section = top.section("blind")?;
    Ok(Some(Blind {
        rntis: section.value("rntis")?,
        early_termination: section.value("early_termination")?,
    }))
}

/// Refuses what the other sections of `config` ask for and its `blind` does not allow.
pub(super) fn check(top: &Section, config: &Config) -> Result<()> {
    for (section, code) in code_section::sections(top)?.iter().zip(&config.codes) {
        let count = code.rntis().len();
        if count > config.most_rntis() {
            let problem = format!(
                "the code has {count} RNTIs, and the core takes {}; set blind.rntis to {count}",
                config.most_rntis()
            );
            return Err(section.error("other_rntis", problem));
        }
    }
    let core = config.list_core();
    if core.acceptance.stops_early && core.geometry.permutes() {
        let problem = "true needs the bits in their natural order, and the retries permute them; \
                       use false, or remove retry.permutations";
        return Err(top.section("blind")?.error("early_termination", problem));
    }
    Ok(())
}

impl Config {
    /// The RNTIs against which the core can match one frame.
    pub fn most_rntis(&self) -> usize {
        self.blind.map_or(1, |blind| blind.rntis)
    }
}
