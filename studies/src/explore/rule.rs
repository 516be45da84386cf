//! A way to retry, as an axis of the sweep.

use std::fmt;
use std::str::FromStr;

use polargen_hw_model::config::Config;
use polargen_hw_model::retry::Scheme;
use serde::Serialize;
use serde_json::json;

const PERMUTED: &str = "/permuted";

/// A retry scheme, and whether its retries run on permuted graphs or on the natural one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct RetryRule {
    scheme: Scheme,
    permuted: bool,
}

impl RetryRule {
    /// The retry rule that leaves the fewest errors.
    pub(super) const BEST: Self = Self { scheme: Scheme::Rising, permuted: true };

    pub(super) fn of(config: &Config) -> Self {
        let permuted = config.codes.iter().any(|code| !code.graphs().is_empty());
        Self { scheme: config.retry.scheme, permuted }
    }

    /// The `key=value` assignments that give this retry rule to the decoder `given`.
    pub(super) fn changes(self, given: &Config) -> Vec<String> {
        let own = Self::of(given);
        let permutations = if self.permuted { "auto" } else { "null" };
        let scheme = format!("retry.scheme={}", json!(self.scheme));
        let permutations = format!("retry.permutations={permutations}");
        let changes =
            [(self.scheme != own.scheme, scheme), (self.permuted != own.permuted, permutations)];
        changes.into_iter().filter_map(|(differs, change)| differs.then_some(change)).collect()
    }
}

impl fmt::Display for RetryRule {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let scheme = format!("{:?}", self.scheme).to_lowercase();
        formatter.pad(&(scheme + if self.permuted { PERMUTED } else { "" }))
    }
}

impl FromStr for RetryRule {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_lowercase();
        let name = text.strip_suffix(PERMUTED).unwrap_or(&text);
        let scheme = serde_json::from_value(name.into()).ok();
        let scheme = scheme.filter(|it| !matches!(it, Scheme::Flip | Scheme::Learned));
        let rule = scheme.map(|scheme| Self { scheme, permuted: name != text });
        rule.ok_or("write a scheme that has hardware, as in adaptive or rising/permuted")
    }
}
