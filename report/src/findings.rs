//! What tools found of one core's Verilog.

use std::path::Path;

use polargen_files::digest;
use polargen_hw_model::config::Config;
use polargen_sim::verify::{Sources, Verification};
use serde::{Deserialize, Serialize};

use crate::synthesis::Synthesis;

/// A report keeps the findings of this many other cores.
const MOST_EARLIER: usize = 100;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Findings {
    /// Which Verilog they are about. Only a report that is kept in a folder needs it.
    #[serde(skip_serializing_if = "Option::is_none")]
    verilog_sha256: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verification: Option<Verification>,
    /// The latest run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub synthesis: Option<Synthesis>,
    /// The latest for each other target.
    pub other_syntheses: Vec<Synthesis>,
}

/// Lines of comment do not count, since they name polargen's version.
fn verilog_digest(sources: &Sources) -> String {
    let lines = sources.texts().flat_map(|text| text.split_inclusive('\n'));
    digest(lines.filter(|line| !line.trim_start().starts_with("//")).collect::<String>().as_bytes())
}

impl Findings {
    /// Removes those of the Verilog of `config` from `all`, and returns them. A verdict is
    /// withdrawn if the folder `rtl` now holds other Verilog, for which it could be taken.
    pub fn take(all: &mut Vec<Self>, config: &Config, rtl: &Path) -> Self {
        let own = Some(verilog_digest(&polargen_rtl_gen::generate(config).into()));
        let found = all.iter().position(|findings| findings.verilog_sha256 == own);
        let mut findings = found.map(|index| all.remove(index)).unwrap_or_default();
        all.retain(|other| other.verification.is_some() || other.synthesis.is_some());
        all.truncate(MOST_EARLIER);
        if rtl.exists() && Sources::read(rtl).ok().as_ref().map(verilog_digest) != own {
            findings.verification = None;
        }
        Self { verilog_sha256: own, ..findings }
    }
}
