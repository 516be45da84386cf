//! The options that exclude each other. A test holds the manual's table to this list.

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
        excludes: "`blind`",
        reason: "The front would pass every frame of noise on to the list core.",
        check: Some(front_and_blind),
    },
    Exclusion {
        option: "`front`",
        excludes: "`nr_any`",
        reason: "A front's cores cannot build codes.",
        check: Some(front_and_nr_any),
    },
    Exclusion {
        option: "`front`",
        excludes: "A code without a CRC",
        reason: "Only a failed CRC sends a frame on to the list core.",
        check: Some(front_without_crc),
    },
    Exclusion {
        option: "`hardware.llrs_per_beat` above 1",
        excludes: "Rate matching, in a core with a `front` or with a frame of under 21 LLRs",
        reason: "Rate recovery takes those frames one LLR a cycle.",
        check: None,
    },
    Exclusion {
        option: "`retry.attempts` above 1",
        excludes: "A core in which no code has a CRC",
        reason: "Only a failed CRC starts a retry.",
        check: Some(retries_without_crc),
    },
    Exclusion {
        option: "`permutations`",
        excludes: "`nr_any`",
        reason: "The core builds only a code's natural graph.",
        check: Some(graphs_and_nr_any),
    },
    Exclusion {
        option: "`permutations`",
        excludes: "`blind.early_termination`",
        reason: "Early termination needs the bits in their natural order.",
        check: Some(graphs_and_early_termination),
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
        excludes: "`processing_elements`, `max_node_size` or `max_frozen_node_size` below 8; \
            `early_node_size` above 0",
        reason: "The core's code builder handles 8 positions at once, and writes no early \
            nodes. With smaller nodes a program could outgrow the builder's time.",
        check: Some(nr_any_and_sizes),
    },
    Exclusion {
        option: "`nr_any`",
        excludes: "`hardware.fork_rule: risk`",
        reason: "Hardware cannot weigh a node's risk.",
        check: Some(nr_any_and_risk),
    },
    Exclusion {
        option: "`hardware.single_path: true`",
        excludes: "A list above 1, retries, systematic codes, `nr_any`, `blind`",
        reason: "A single path has no metric, fork or traceback.",
        check: Some(single_path_and_list),
    },
    Exclusion {
        option: "`hardware.widest_stage: recomputed`",
        excludes: "A code shorter than four times the processing elements",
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

fn front_and_blind(top: &Section, config: &Config) -> Result<()> {
    let problem = "stands beside \"front\", which would pass every frame of noise on to the list \
                   core; remove one of them";
    refuse_if(config.front.is_some() && config.blind.is_some(), top, "blind", problem)
}

fn front_and_nr_any(top: &Section, config: &Config) -> Result<()> {
    let problem = "stands beside \"front\", whose cores cannot build codes; remove one of them";
    refuse_if(config.front.is_some() && config.nr_any.is_some(), top, "nr_any", problem)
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

fn graphs_and_nr_any(top: &Section, config: &Config) -> Result<()> {
    let applies = config.nr_any.is_some() && config.list_core().geometry.permutes();
    let problem = "builds only a code's natural graph, and the retries have others; remove \
                   retry.permutations and those of the codes";
    refuse_if(applies, top, "nr_any", problem)
}

fn graphs_and_early_termination(top: &Section, config: &Config) -> Result<()> {
    let core = config.list_core();
    let applies = core.acceptance.stops_early && core.geometry.permutes();
    let problem = "true needs the bits in their natural order, and the retries permute them; use \
                   false, or remove retry.permutations";
    refuse_if(applies, &top.section("blind")?, "early_termination", problem)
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

/// Refuses a `key` of the hardware that `is_unfit` for the code builder, which needs `wanted`.
fn refuse_for_builder(top: &Section, key: &str, is_unfit: bool, wanted: &str) -> Result<()> {
    let problem = format!("nr_any cannot build codes for this value; use {wanted}");
    refuse_if(top.get("nr_any").is_some() && is_unfit, &top.section("hardware")?, key, &problem)
}

fn nr_any_and_sizes(top: &Section, config: &Config) -> Result<()> {
    let geometry = config.list_core().geometry;
    let least = format!("{LEAST_NODE_SIZE} or more");
    let sizes = [
        ("processing_elements", geometry.lanes),
        ("max_node_size", geometry.node_lanes),
        ("max_frozen_node_size", geometry.frozen_lanes),
    ];
    for (key, size) in sizes {
        refuse_for_builder(top, key, size < LEAST_NODE_SIZE, &least)?;
    }
    refuse_for_builder(top, "early_node_size", geometry.early_lanes > 0, "0")
}

fn nr_any_and_risk(top: &Section, config: &Config) -> Result<()> {
    refuse_for_builder(top, "fork_rule", config.hardware.fork_rule != ForkRule::Rank, "\"rank\"")
}

fn single_path_and_list(top: &Section, config: &Config) -> Result<()> {
    let is_plain = suits_single_path(top, config.extent(), config.list_size, config.retry.attempts);
    let problem = "true needs a list_size of 1, retry.attempts of 1, no systematic code, and \
                   neither blind nor nr_any; use false";
    refuse_if(
        config.hardware.single_path && !is_plain,
        &top.section("hardware")?,
        "single_path",
        problem,
    )
}

fn recomputed_and_short_code(top: &Section, config: &Config) -> Result<()> {
    let core = config.list_core();
    let most_lanes = core.extent.shortest / 4;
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
