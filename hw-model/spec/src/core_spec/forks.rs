//! How often the paths of a core may split in one node.

use serde::{Deserialize, Serialize};

/// How the forks of each node are chosen, within their limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ForkRule {
    /// From the node's risk to lose the correct path, by `fork_threshold`.
    Risk,
    /// In a 5G code, from the ranks of its bits in the standard's sequence, as hardware can do.
    Rank,
    /// As `Rank`, and also on the graphs of permuted retries, where `Rank` goes by the risk.
    RankAll,
}

/// The limits on the forks of a node, and the rule that chooses within them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forks {
    /// Whether a node's forks follow its risk, or the ranks of its bits.
    pub rule: ForkRule,
    /// The most forks in a Rate-1 node.
    pub rate1: usize,
    /// The most forks in an SPC node.
    pub spc: usize,
    /// A node stops forking once it is less likely than this to lose the correct path.
    pub threshold: f64,
}
