//! The schedule as the kernel runs it, with every address worked out.

use crate::value::Ranges;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Rate0,
    Repetition,
    Rate1,
    Spc,
    /// An SPC node in which the smallest metric is subtracted only at the end.
    EarlySpc,
}

/// The number of registers that hold the bits of a subtree at `stage`, eight to a lane.
#[inline(always)]
pub fn words(stage: usize) -> usize {
    (1usize << stage).div_ceil(8)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    F,
    G,
    /// Stands for a subtree before the first information bit.
    Skip,
    Node {
        kind: NodeKind,
        forks: usize,
    },
    /// Decides a node whose bits all equal this `bit` of each path's parities.
    Check {
        bit: u8,
    },
    /// Adds the node that has just been decided, which begins at this `position`, to the parities.
    Sum {
        position: u16,
    },
    /// Joins two finished siblings into their parent.
    Combine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Task {
    pub action: Action,
    pub stage: usize,
    /// Where the bits of the node, or of the left sibling, begin. The right sibling's follow.
    pub word: usize,
}

/// The schedule and the settings that determine one attempt. Decoders with equal programs can share
/// their attempts.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub n: usize,
    pub paths: usize,
    pub ranges: Ranges,
    pub tasks: Vec<Task>,
    /// For each bit of a node's codeword, the parities that it enters. It may be empty.
    pub parity_columns: Vec<u8>,
    /// For each bit of the syndrome, the codeword bits that it sums; each byte is there four times.
    pub checks: Vec<Vec<u32>>,
    /// The syndromes of a right codeword: one for each RNTI.
    pub targets: Vec<u32>,
    /// A last attempt is dropped if no path is right in these bits of its syndrome.
    pub early_checks: u32,
    /// The best passing path is refused if it trails a path with another RNTI by more than this.
    pub rnti_margin: Option<f32>,
    /// A single path does not pass if one of its decisions was closer than this.
    pub doubt_margin: f32,
    /// Whether what is subtracted from the metrics is logged, so that they can be given whole.
    pub logs_minima: bool,
    /// How many paths, from the best, may pass in a first attempt and in a retry.
    pub checked_paths: [usize; 2],
}

impl Program {
    /// The most times that the smallest metric is subtracted, if that is logged.
    pub(super) fn logged_minima(&self) -> usize {
        let of_task = |task: &Task| match task.action {
            Action::Node { forks, .. } => forks + 2,
            Action::Check { .. } => 1,
            _ => 0,
        };
        if self.logs_minima { self.tasks.iter().map(of_task).sum() } else { 0 }
    }
}
