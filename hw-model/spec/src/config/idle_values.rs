//! Finds the values that a configuration states, and that the core ignores or cuts down.

use super::section::{Result, Section};
use super::{Config, OutputOrder, code_section};
use crate::code::Code;
use crate::core_spec::{ForkRule, Ingress};
use crate::retry::Scheme;

/// The warnings for stated values that the core ignores or cuts down. They follow from how a
/// configuration was written and not from what it means, so they never tell two configurations
/// apart.
#[derive(Clone, Debug, Default)]
pub(crate) struct IdleValues(pub Vec<String>);

impl PartialEq for IdleValues {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// Gathers the warnings for one section.
struct Finder<'a> {
    section: Section<'a>,
    /// Whether the configuration is resolved. If so it states every derived key, so only
    /// its other keys are the user's.
    is_resolved: bool,
    /// The keys that have a warning already.
    named: Vec<&'static str>,
    warnings: &'a mut Vec<String>,
}

impl Finder<'_> {
    /// The `keys` that the user has chosen a value for, and that have no warning yet.
    fn chosen(&self, keys: &[&'static str]) -> Vec<&'static str> {
        let is_new = |key: &&str| !self.named.contains(key);
        let is_chosen = |key: &&str| self.section.is_chosen(key, self.is_resolved);
        keys.iter().copied().filter(is_new).filter(is_chosen).collect()
    }

    /// Warns of those of `keys` that are chosen, if they are `ignored` for this `reason`.
    fn ignored(&mut self, keys: &[&'static str], ignored: bool, reason: &str) {
        let keys = self.chosen(keys);
        if ignored && !keys.is_empty() {
            let places: Vec<String> = keys.iter().map(|key| self.section.place(key)).collect();
            let (verb, pronoun) = if keys.len() == 1 { ("has", "it") } else { ("have", "them") };
            let places = places.join(" and ");
            self.warnings
                .push(format!("{places} {verb} no effect, since {reason}; remove {pronoun}"));
            self.named.extend(keys);
        }
    }

    /// Warns if `key` is chosen as another number than the one that is `built`, for this `reason`.
    fn cut(&mut self, key: &'static str, built: usize, reason: &str) {
        let stated = self.section.stated::<usize>(key).ok().flatten();
        if let Some(stated) = stated.filter(|&it| it != built && !self.chosen(&[key]).is_empty()) {
            let place = self.section.place(key);
            self.warnings.push(format!(
                "{place} is {stated}, but the core is built with {built}, since {reason}; state \
                 {built}"
            ));
        }
    }
}

/// Why a core has fewer processing elements than were stated.
fn half_the_code(config: &Config) -> &'static str {
    match config.hardware.ingress {
        Ingress::Shared => "a core has no more than half the length of its longest code",
        Ingress::PerCore => "a core has no more than half the length of its shortest code",
    }
}

fn in_retry(finder: &mut Finder, config: &Config) {
    let retry = &config.retry;
    let of_retries = [
        "scheme",
        "agreement",
        "bias",
        "noise_amplitude",
        "noise_bits",
        "seed",
        "later_checked_paths",
        "noise_scale",
        "noise_growth",
        "permutations",
        "permutation_rule",
    ];
    finder.ignored(&of_retries, !retry.is_enabled(), "the core makes only one attempt");
    let other_scheme = "retry.scheme has no use for such a value";
    finder.ignored(&["agreement", "bias"], !retry.scheme.is_biased(), other_scheme);
    let of_noise = ["noise_amplitude", "noise_bits", "seed"];
    finder.ignored(&of_noise, retry.scheme == Scheme::Flip, other_scheme);
    finder.ignored(&["noise_scale", "noise_growth"], retry.scheme != Scheme::Rising, other_scheme);
    finder.ignored(&["flip_alpha", "flip_order"], retry.scheme != Scheme::Flip, other_scheme);
    finder.ignored(&["weights"], retry.scheme != Scheme::Learned, other_scheme);
    let has_permutations = finder.section.get("permutations").is_some();
    finder.ignored(&["permutation_rule"], !has_permutations, "retry.permutations is not given");
    finder.ignored(&["agreement", "rnti_margin"], config.list_size == 1, "the list has one path");
    finder.ignored(&["rnti_margin"], retry.rnti_margin.is_none(), "the core decodes no DCI");
    let checks_all = config.checked_paths(1) == config.list_size;
    finder.ignored(&["checked_paths"], checks_all, "the list has no more paths");
    let checks_alike = config.checked_paths(2) == config.checked_paths(1);
    finder.ignored(&["later_checked_paths"], checks_alike, "the first attempt checks as many");
    in_permutations(finder, config);
}

fn in_permutations(finder: &mut Finder, config: &Config) {
    let listed =
        finder.section.get("permutations").and_then(|it| it.as_array()).map_or(0, Vec::len);
    let retries = config.retry.attempts - 1;
    if listed > retries && !finder.named.contains(&"permutations") {
        finder.warnings.push(format!(
            "{} has {listed} entries, and those after the first {retries} have no effect, since \
             the core makes no more retries; remove them, or raise retry.attempts",
            finder.section.place("permutations")
        ));
    }
}

fn in_hardware(finder: &mut Finder, config: &Config) {
    let geometry = config.list_core().geometry;
    let hardware = &config.hardware;
    finder.cut("processing_elements", geometry.lanes, half_the_code(config));
    finder.cut("max_frozen_node_size", geometry.frozen_lanes, "max_node_size bounds it");
    finder.cut("early_node_size", geometry.early_lanes, EARLY_SIZES);
    let of_forks = ["rate1_forks", "spc_forks", "fork_rule", "fork_threshold"];
    let has_list = config.list_size > 1 || config.front.is_some_and(|it| it.list_size > 1);
    finder.ignored(&of_forks, !has_list && config.nr_any.is_none(), "a single path never forks");
    let has_5g =
        config.extent().is_open() || config.codes.iter().any(|it| it.nr_channel().is_some());
    let ranks_nothing = hardware.fork_rule != ForkRule::Risk && !has_5g;
    finder.ignored(&["fork_rule"], ranks_nothing, "only the bits of a 5G code have ranks");
    let has_one_frame =
        hardware.pipeline_depth * hardware.list_cores == 1 && config.front.is_none();
    finder.ignored(&["output_order"], has_one_frame, "the core decodes one frame at a time");
}

const EARLY_SIZES: &str = "a node's size is a power of two, up to max_node_size";

fn in_front(finder: &mut Finder, config: &Config) {
    let core = config.front_core(&config.list_core());
    let Some((front, core)) = config.front.zip(core) else { return };
    let geometry = core.geometry;
    let doubts = "a CRC is shorter than front.trusted_crc_bits, and a second path wins only after \
                  a doubtful decision";
    finder.cut("list_size", front.list_size, doubts);
    finder.cut("processing_elements", geometry.lanes, half_the_code(config));
    finder.cut("early_node_size", geometry.early_lanes, EARLY_SIZES);
    let between = "it lies between the widths of the channel and of the list core";
    finder.cut("internal_bits", front.internal_bits, between);
    let is_unordered = config.hardware.output_order == OutputOrder::Any;
    finder.ignored(&["results"], is_unordered, "results leave as they finish");
    finder.ignored(&["cut_retries"], !config.retry.is_enabled(), "the core makes only one attempt");
}

fn in_code_store(finder: &mut Finder, config: &Config) {
    let Some(store) = config.code_store else { return };
    let limits = [
        "max_n",
        "max_e",
        "max_check_bits",
        "max_instructions",
        "max_permutations",
        "parity_checks",
        "crc_init",
        "systematic",
    ];
    finder.ignored(&limits, store.slots == 0, "the store has no slots");
    finder.ignored(&["parity_checks"], store.max_e == 0, "the store takes no 5G codes");
    let retries = config.retry.attempts - 1;
    finder.cut("max_permutations", store.max_permutations.min(retries), "no more retries are made");
}

fn in_nr_any(finder: &mut Finder, config: &Config) {
    if let Some(nr_any) = &config.nr_any {
        finder.cut("max_e", nr_any.max_e, "none of its channels has a longer frame");
    }
}

fn in_blind(finder: &mut Finder, config: &Config) {
    let acceptance = config.list_core().acceptance;
    finder.ignored(&["rntis"], acceptance.rntis == 0, "the core decodes no DCI");
    let reason = "no code of the core has CRC bits among its payload";
    finder.ignored(&["early_termination"], !acceptance.stops_early, reason);
}

fn in_code(finder: &mut Finder, config: &Config, code: &Code) {
    let has_none = code.parity_checks().is_none();
    finder.ignored(&["parity_checks"], has_none, "only UCI of up to 19 bits has such bits");
    finder.ignored(
        &["leading_ones"],
        !code.lacks_leading_ones(),
        "the code's CRC starts so anyway",
    );
    finder.ignored(&["permutations"], code.graphs().is_empty(), "the code is never retried");
    in_permutations(finder, config);
}

/// The values that `top` states without effect on `config`, which is what it resolves to.
pub(super) fn find(top: &Section, is_resolved: bool, config: &Config) -> Result<IdleValues> {
    let mut warnings = Vec::new();
    let mut search = |section, find: &dyn Fn(&mut Finder)| {
        find(&mut Finder { section, is_resolved, named: Vec::new(), warnings: &mut warnings });
    };
    let sections = [
        ("retry", in_retry as fn(&mut Finder, &Config)),
        ("hardware", in_hardware),
        ("front", in_front),
        ("code_store", in_code_store),
        ("nr_any", in_nr_any),
        ("blind", in_blind),
    ];
    for (name, find) in sections {
        search(top.section(name)?, &|finder| find(finder, config));
    }
    for (section, code) in code_section::sections(top)?.into_iter().zip(&config.codes) {
        search(section, &|finder| in_code(finder, config, code));
    }
    Ok(IdleValues(warnings))
}
