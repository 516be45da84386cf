//! The options that exclude each other. A test holds the manual's table to this list.

mod legacy;

use super::hardware_section::suits_single_path;
use super::nr_any_section::LEAST_NODE_SIZE;
use super::section::{Result, Section};
use super::{Config, ForkRule, OutputOrder, code_section};
use crate::retry::Scheme;

/// Refuses a configuration, given as it was written and as it is resolved.
type Check = fn(&Section, &Config) -> Result<()>;

/// Two options that no core can have together. The texts are Markdown.
#[doc(hidden)]
pub struct Exclusion {
    /// The first option.
    pub option: &'static str,
    /// The options that the first one excludes.
    pub excludes: &'static str,
    /// Why no core can have both.
    pub reason: &'static str,
    /// The function that refuses both options together. It is `None` if the exclusion narrows the
    /// values of one key, whose reader then names those left.
    check: Option<Check>,
}

/// Every exclusion, in the order in which they are checked.
#[doc(hidden)]
pub const EXCLUSIONS: &[Exclusion] = &[
    Exclusion {
        option: "`front`",
        excludes: "A code without a CRC",
        reason: "Only a failed CRC sends a frame on to the list core.",
        check: Some(front_without_crc),
    },
    Exclusion {
        option: "`retry.attempts` above 1",
        excludes: "A core in which no code has a CRC",
        reason: "Only a failed CRC starts a retry.",
        check: Some(retries_without_crc),
    },
    Exclusion {
        option: "A list in `retry.permutations`",
        excludes: "`nr_any`",
        reason: "A list names the index bits of one length. `\"auto\"` serves every size.",
        check: Some(listed_graphs_and_nr_any),
    },
    Exclusion {
        option: "`permutations`",
        excludes: "The schemes `flip` and `learned`",
        reason: "Only the schemes that have hardware can permute.",
        check: Some(graphs_without_hardware),
    },
    Exclusion {
        option: "A permutation of an index bit below log₂ P",
        excludes: "P processing elements",
        reason: "Only whole words of P LLRs can move.",
        check: None,
    },
    Exclusion {
        option: "A permutation whose two top bits are 3, 6 or 9 apart",
        excludes: "`hardware.widest_stage: recomputed`",
        reason: "A step would read one RAM twice.",
        check: None,
    },
    Exclusion {
        option: "`nr_any`",
        excludes: "`processing_elements`, `max_node_size` or `max_frozen_node_size` below 8, in \
                   any core",
        reason: "The core's code builder handles 8 positions at once. With smaller nodes a \
                 program could outgrow the builder's time.",
        check: Some(nr_any_and_sizes),
    },
    Exclusion {
        option: "`nr_any`",
        excludes: "`hardware.fork_rule: risk`, and with `retry.permutations` also `rank`",
        reason: "Hardware cannot weigh a node's risk.",
        check: Some(nr_any_and_risk),
    },
    Exclusion {
        option: "`hardware.single_path: true`",
        excludes: "A list above 1, retries, `blind`",
        reason: "A single path has no metric and no fork.",
        check: Some(single_path_and_list),
    },
    Exclusion {
        option: "`hardware.widest_stage: recomputed`",
        excludes: "A core whose longest code is under four times the processing elements",
        reason: "Each quarter of the codeword must fill a word.",
        check: Some(recomputed_and_short_code),
    },
    Exclusion {
        option: "`hardware.output_order: any`",
        excludes: "`hardware.id_bits: 0`",
        reason: "Only tags tell the results apart.",
        check: Some(any_order_without_tags),
    },
    Exclusion {
        option: "`other_rntis`",
        excludes: "A core without `blind`, or with too few `blind.rntis`",
        reason: "The core matches only `blind.rntis` RNTIs, or else one.",
        check: Some(too_many_rntis),
    },
    Exclusion {
        option: "`hardware.ingress: per_core`",
        excludes: "Several `list_cores`; a front with `blind` or `nr_any`; `nr_any` with \
                   permutations, early nodes or a single path; a single path with systematic \
                   codes; early termination with permutations",
        reason: "It keeps the cycles of the cores that releases 0.1 and 0.2 resolved.",
        check: Some(legacy::check),
    },
];

/// Refuses `config`, which `top` resolves to, if it has two options that exclude each other.
pub(super) fn check(top: &Section, config: &Config) -> Result<()> {
    EXCLUSIONS
        .iter()
        .filter_map(|exclusion| exclusion.check)
        .try_for_each(|check| check(top, config))
}

/// The error for a `key` of `section`, if the exclusion `applies`.
fn refuse_if(applies: bool, section: &Section, key: &str, problem: &str) -> Result<()> {
    if applies { Err(section.error(key, problem)) } else { Ok(()) }
}

fn front_without_crc(top: &Section, config: &Config) -> Result<()> {
    let Some(number) = config.codes.iter().position(|code| code.crc().width() == 0) else {
        return Ok(());
    };
    let code = if config.codes.len() > 1 { format!("codes.{number}") } else { "code".to_owned() };
    let problem = format!(
        "only a failed CRC sends a frame on to the list core, and {code}.crc is \"none\"; choose a \
         CRC, or remove the front"
    );
    refuse_if(config.front.is_some(), top, "front", &problem)
}

fn retries_without_crc(top: &Section, config: &Config) -> Result<()> {
    let applies = config.retry.is_enabled() && config.extent().check_bits == 0;
    let problem =
        "only a failed CRC starts a retry, and code.crc is \"none\"; use 1, or choose a CRC";
    refuse_if(applies, &top.section("retry")?, "attempts", problem)
}

fn listed_graphs_and_nr_any(top: &Section, config: &Config) -> Result<()> {
    let retry = top.section("retry")?;
    let is_listed = retry.get("permutations").is_some_and(|value| value.is_array());
    let problem = "a list names the index bits of one length, and nr_any builds codes of many; use \
                   \"auto\", or give the list to a built-in code";
    refuse_if(is_listed && config.nr_any.is_some(), &retry, "permutations", problem)
}

fn graphs_without_hardware(top: &Section, config: &Config) -> Result<()> {
    const KEY: &str = "permutations";
    let is_simulated = matches!(config.retry.scheme, Scheme::Flip | Scheme::Learned);
    let problem = "needs a retry.scheme that has hardware; remove the key, or use \"rising\"";
    let mut sections = [top.section("retry")?].into_iter().chain(code_section::sections(top)?);
    sections.try_for_each(|section| {
        refuse_if(is_simulated && section.get(KEY).is_some(), &section, KEY, problem)
    })
}

/// Refuses a `key` of `section` that `is_unfit` for the code builder, which needs `wanted`.
fn refuse_for_builder(section: &Section, key: &str, is_unfit: bool, wanted: &str) -> Result<()> {
    let problem = format!("nr_any cannot build codes for this value; use {wanted}");
    refuse_if(is_unfit, section, key, &problem)
}

fn nr_any_and_sizes(top: &Section, config: &Config) -> Result<()> {
    let list = config.list_core();
    let front = config.front_core(&list).map(|core| ("front", core.geometry));
    let least = format!("{LEAST_NODE_SIZE} or more");
    for (name, geometry) in [("hardware", list.geometry)].into_iter().chain(front) {
        let sizes = [
            ("processing_elements", geometry.lanes),
            ("max_node_size", geometry.node_lanes),
            ("max_frozen_node_size", geometry.frozen_lanes),
        ];
        for (key, size) in sizes {
            let is_unfit = config.nr_any.is_some() && size < LEAST_NODE_SIZE;
            refuse_for_builder(&top.section(name)?, key, is_unfit, &least)?;
        }
    }
    Ok(())
}

fn nr_any_and_risk(top: &Section, config: &Config) -> Result<()> {
    let (is_fit, wanted) = match (config.hardware.fork_rule, &config.retry.permutations) {
        (rule, Some(_)) => (rule == ForkRule::RankAll, "\"rank_all\""),
        (rule, None) => (rule != ForkRule::Risk, "\"rank\""),
    };
    let is_unfit = config.nr_any.is_some() && !is_fit;
    refuse_for_builder(&top.section("hardware")?, "fork_rule", is_unfit, wanted)
}

fn single_path_and_list(top: &Section, config: &Config) -> Result<()> {
    let is_plain = suits_single_path(top, config.list_size, config.retry.attempts);
    let problem = "true needs a list_size of 1, retry.attempts of 1, and no blind; use false";
    refuse_if(
        config.hardware.single_path && !is_plain,
        &top.section("hardware")?,
        "single_path",
        problem,
    )
}

fn recomputed_and_short_code(top: &Section, config: &Config) -> Result<()> {
    let core = config.list_core();
    let most_lanes = core.extent.most_lanes / 2;
    let problem = format!(
        "\"recomputed\" needs codes of at least four times the processing elements; use \
         \"stored\", or set hardware.processing_elements to {most_lanes} or less"
    );
    let is_stated = top.section("hardware")?.get("widest_stage").is_some();
    let applies = is_stated && core.geometry.recomputes && core.geometry.lanes > most_lanes;
    refuse_if(applies, &top.section("hardware")?, "widest_stage", &problem)
}

fn any_order_without_tags(top: &Section, config: &Config) -> Result<()> {
    let applies = config.hardware.output_order == OutputOrder::Any && config.hardware.id_bits == 0;
    let problem =
        "\"any\" needs tags to tell the results apart; set hardware.id_bits, such as to 8";
    refuse_if(applies, &top.section("hardware")?, "output_order", problem)
}

fn too_many_rntis(top: &Section, config: &Config) -> Result<()> {
    let most = config.most_rntis();
    for (section, code) in code_section::sections(top)?.iter().zip(&config.codes) {
        let count = code.rntis().len();
        let problem = format!(
            "the code has {count} RNTIs, and the core takes {most}; set blind.rntis to {count}"
        );
        refuse_if(count > most, section, "other_rntis", &problem)?;
    }
    Ok(())
}
