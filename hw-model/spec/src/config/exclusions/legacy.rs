//! What the ingress `per_core` excludes: the combinations that release 0.2 refused.

use super::refuse_if;
use crate::config::Config;
use crate::config::section::{Result, Section};
use crate::core_spec::Ingress;

pub(super) fn check(top: &Section, config: &Config) -> Result<()> {
    if config.hardware.ingress != Ingress::PerCore {
        return Ok(());
    }
    let core = config.list_core();
    let geometry = core.geometry;
    let builds = config.nr_any.is_some();
    let has_front = config.front.is_some();
    let combinations = [
        (config.hardware.list_cores > 1, "several list cores"),
        (has_front && config.blind.is_some(), "a front with blind"),
        (has_front && builds, "a front with nr_any"),
        (builds && geometry.permutes(), "nr_any with permutations"),
        (builds && geometry.early_lanes > 0, "nr_any with early nodes"),
        (builds && geometry.is_single, "nr_any with a single path"),
        (core.extent.has_systematic && geometry.is_single, "a single path with systematic codes"),
        (core.acceptance.stops_early && geometry.permutes(), "early termination with permutations"),
    ];
    combinations.into_iter().try_for_each(|(applies, what)| {
        let problem = format!("\"per_core\" cannot serve {what}; use \"shared\"");
        refuse_if(applies, &top.section("hardware")?, "ingress", &problem)
    })
}
