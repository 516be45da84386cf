//! The `blind` section of a configuration.

use serde::Serialize;

use super::Config;
use super::key::{Rule, section};
use super::section::{Result, Section};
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
    let section = top.section("blind")?;
    Ok(Some(Blind {
        rntis: section.value("rntis")?,
        early_termination: section.value("early_termination")?,
    }))
}

impl Config {
    /// The RNTIs against which the core can match one frame.
    pub fn most_rntis(&self) -> usize {
        self.blind.map_or(1, |blind| blind.rntis)
    }
}
