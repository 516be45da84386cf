//! The schedule as the vectorised decoder runs it, with every address worked out.

use polargen_hw_model::config::Config;
use polargen_hw_model::geometry::Stage;
use polargen_hw_model::schedule::{NodeKind, Operation, Schedule};

use super::packed::{butterflies, pack};
use super::value::Ranges;

/// Registers that hold the bits of a subtree at `stage`, eight to a lane.
#[inline(always)]
pub(super) fn words(stage: usize) -> usize {
    (1usize << stage).div_ceil(8)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    F,
    G,
    /// Stands for a subtree before the first information bit.
    Skip,
    Node {
        kind: NodeKind,
        forks: usize,
    },
    /// Joins two finished siblings into their parent.
    Combine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Step {
    pub action: Action,
    pub stage: usize,
    /// Where the bits of the node, or of the left sibling, begin. The right sibling's follow.
    pub word: usize,
}

/// All that decides one attempt. Decoders with equal programs can share their attempts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Program {
    pub n: usize,
    pub paths: usize,
    pub ranges: Ranges,
    pub(super) steps: Vec<Step>,
    /// For each bit of the syndrome, the codeword bits that it sums; each byte is there four times.
    pub(super) checks: Vec<Vec<u32>>,
}

fn steps(schedule: &Schedule) -> Vec<Step> {
    let mut steps = Vec::new();
    // The stage and first word of each finished subtree that has not joined its sibling.
    let mut finished: Vec<(usize, usize)> = Vec::new();
    for &operation in schedule.operations() {
        let (last, free) = finished.last().map_or((0, 0), |&(stage, at)| (at, at + words(stage)));
        let mut push = |action, stage, word| steps.push(Step { action, stage, word });
        match operation {
            Operation::F(Stage(stage)) => push(Action::F, stage, 0),
            Operation::G(Stage(stage)) => push(Action::G, stage, last),
            Operation::LeadingG(Stage(stage)) => {
                push(Action::Skip, stage, free);
                push(Action::G, stage, free);
                finished.push((stage, free));
            }
            Operation::Node { kind, stage: Stage(mut stage), forks } => {
                push(Action::Node { kind, forks }, stage, free);
                let mut word = free;
                while let Some(left) = finished.pop_if(|left| left.0 == stage) {
                    push(Action::Combine, stage, left.1);
                    (stage, word) = (stage + 1, left.1);
                }
                finished.push((stage, word));
            }
        }
    }
    steps
}

impl Program {
    pub fn new(config: &Config, ranges: Ranges) -> Self {
        // A column for each codeword bit comes from the transposed transform, which runs backward.
        let mut columns = config.code.syndrome_columns();
        columns.reverse();
        butterflies(&mut columns, |left, right| *left ^= right);
        columns.reverse();
        let check = |row: usize| {
            let bytes = pack(columns.iter().map(|column| column >> row & 1 == 1));
            bytes.into_iter().map(|byte| u32::from_ne_bytes([byte; 4])).collect()
        };
        Self {
            n: config.code.n(),
            paths: config.list_size,
            ranges,
            steps: steps(&Schedule::new(config)),
            checks: (0..config.code.crc().width()).map(check).collect(),
        }
    }
}
