//! The key `permutations`, under `retry` and in a code.

use serde_json::Value;

use super::permutation_keys::ENTRY_KEYS;
use super::retry_section::Rise;
use super::section::{Result, Section, quote, whole};
use super::{Config, code_section, store_section};
use crate::code::Code;
use crate::core_spec::{CoreSpec, PermutationRule, auto_count, auto_graphs, first_misfit};
use crate::permutation::{Graph, INDEX_BITS, MAX_GRAPHS, Permutation, Permutations};
use crate::retry::Scheme;

const KEY: &str = "permutations";

fn bits(value: &Value) -> Option<Vec<usize>> {
    value.as_array()?.iter().map(|bit| whole(bit).filter(|&bit| bit < INDEX_BITS)).collect()
}

fn entry(section: &Section, index: usize, value: &Value) -> Result<Graph> {
    let name = format!("{KEY}.{index}");
    if !value.is_object() {
        let problem = format!(
            "{} is not allowed; use swaps of index bits, as in {{\"swaps\": [[3, 4]]}}, or all \
             bits in their new order, as in [0, 1, 2, 4, 3]",
            quote(value)
        );
        let permutation = bits(value).and_then(|sources| Permutation::from_sources(&sources));
        let permutation = permutation.ok_or_else(|| section.error(&name, problem))?;
        return Ok(Graph { permutation, scheme: None });
    }
    let entry = Section::new(&section.place(&name), Some(value), ENTRY_KEYS)?;
    let valid = format!("pairs of index bits from 0 to {}, as in [[3, 4]]", INDEX_BITS - 1);
    let swap = |made: Permutation, pair: &Value| Some(made.swapped(bits(pair)?.try_into().ok()?));
    let swaps = |value: &Value| value.as_array()?.iter().try_fold(Permutation::default(), swap);
    Ok(Graph {
        permutation: entry.read("swaps", &valid, swaps)?.unwrap_or_default(),
        scheme: entry.stated("scheme")?,
    })
}

/// The entries that `section` lists, without what the retries of `config` have no use for.
fn listed(section: &Section, config: &Config, other_form: &str) -> Result<Option<Vec<Graph>>> {
    let valid = format!("{other_form}a list of 1 to {MAX_GRAPHS} entries, one for each retry");
    let entries = section.read(KEY, &valid, |value| {
        value.as_array().filter(|entries| (1..=MAX_GRAPHS).contains(&entries.len()))
    })?;
    let Some(entries) = entries else { return Ok(None) };
    let graph = |(index, value)| {
        let graph = entry(section, index, value)?;
        Ok(Graph { scheme: graph.scheme.filter(|_| config.retry.scheme.is_biased()), ..graph })
    };
    let mut graphs = entries.iter().enumerate().map(graph).collect::<Result<Vec<_>>>()?;
    graphs.truncate(config.retry.attempts - 1);
    Ok(Some(graphs))
}

impl Config {
    /// This configuration with other `graphs` for the code with this `number`.
    #[doc(hidden)]
    #[must_use]
    pub fn with_graphs(mut self, number: usize, graphs: Vec<Graph>) -> Self {
        self.set_graphs(number, graphs);
        self.with_rule_if_permuted()
    }

    fn set_graphs(&mut self, number: usize, graphs: Vec<Graph>) {
        self.codes[number].graphs = graphs;
        if self.codes.len() == 1 && !self.extent().is_open() {
            let graphs = self.code().graphs.clone();
            self.retry.permutations = (!graphs.is_empty()).then_some(Permutations::Listed(graphs));
        }
    }

    /// This configuration with a `permutation_rule` just if it has permutations, as its JSON will
    /// be read.
    fn with_rule_if_permuted(mut self) -> Self {
        let has_graphs = self.codes.iter().any(|code| !code.graphs.is_empty());
        let rule = self.retry.permutation_rule.unwrap_or(PermutationRule::Once);
        self.retry.permutation_rule =
            (has_graphs || self.retry.permutations.is_some()).then_some(rule);
        self
    }

    /// The warning for a core that has the "auto" of release 0.2, where today's differs from it.
    pub(super) fn rounds_warning(&self) -> Option<String> {
        self.retry.permutation_rule.filter(|&rule| rule == PermutationRule::Rounds)?;
        let former = self.list_core();
        let mut mended = former.clone();
        mended.graph_rule.filling = Some(PermutationRule::Once);
        let is_outdated = |code: &Code| {
            let rise = |core: &CoreSpec| Rise::new(core.graph_rule.filling, core.retry_sizes(code));
            let strengths_differ =
                self.retry.scheme == Scheme::Rising && rise(&former) != rise(&mended);
            code.graphs == auto_graphs(&former, code)
                && (strengths_differ || code.graphs != auto_graphs(&mended, code))
        };
        self.codes.iter().any(is_outdated).then(|| {
            "the retries have the permutations and strengths that \"auto\" gave in release 0.2, \
             which can leave more errors than none; --set retry.permutation_rule=once derives \
             today's"
                .to_owned()
        })
    }

    /// This configuration with one attempt, and so without permutations.
    #[doc(hidden)]
    #[must_use]
    pub fn without_retries(mut self) -> Self {
        self.retry.attempts = 1;
        self.retry.permutations = None;
        self.codes.iter_mut().for_each(|code| code.graphs.clear());
        self.with_rule_if_permuted()
    }
}

/// Gives each code of `config` its graphs, and the store room for them.
pub(super) fn resolve(top: &Section, mut config: Config) -> Result<Config> {
    let retry = top.section("retry")?;
    let sections = code_section::sections(top)?;
    let is_auto = |value: &Value| value.as_str().is_some_and(|it| it.eq_ignore_ascii_case("auto"));
    let common = if retry.get(KEY).is_some_and(is_auto) {
        Some(Permutations::Auto)
    } else {
        listed(&retry, &config, "\"auto\", or ")?.map(Permutations::Listed)
    };
    config.retry.permutations = common.filter(|_| config.retry.is_enabled());
    let common_count = match &config.retry.permutations {
        Some(Permutations::Auto) => auto_count(&config.list_core()),
        Some(Permutations::Listed(graphs)) => graphs.len(),
        None => 0,
    };
    for (number, section) in sections.iter().enumerate() {
        let own = listed(section, &config, "")?;
        let origin = if own.is_some() { section } else { &retry };
        let code = &config.codes[number];
        let graphs = own.filter(|_| !code.check_positions().is_empty());
        let core = config.list_core();
        let graphs = graphs.unwrap_or_else(|| core.graphs_for(code));
        if let Some((index, problem)) = first_misfit(&graphs, code.n(), core.geometry) {
            return Err(origin.error(&format!("{KEY}.{index}"), problem));
        }
        config.set_graphs(number, graphs);
    }
    let built_in = config.codes.iter().map(|code| code.graphs.len());
    let needed = built_in.fold(common_count, usize::max);
    if let Some(store) = &mut config.code_store {
        store_section::make_room(top, store, needed)?;
    }
    Ok(config.with_rule_if_permuted())
}
