//! Each path's CRC syndrome, and the choice of the path to send.

use super::word_commit::{Decision, WordCommit};
use crate::arithmetic::Metric;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Verdict {
    /// High for one cycle; the other fields hold until the next verdict.
    pub valid: bool,
    pub crc_ok: bool,
    /// The best path that passes, or else the best.
    pub winner: usize,
}

#[derive(Clone, Debug)]
pub(super) struct CrcCheck {
    columns: Vec<Vec<u32>>,
    syndromes: Vec<u32>,
    complete: bool,
    pub verdict: Verdict,
}

impl CrcCheck {
    pub fn new(columns: Vec<Vec<u32>>, paths: usize) -> Self {
        Self { columns, syndromes: vec![0; paths], complete: false, verdict: Verdict::default() }
    }

    pub fn clock(
        &mut self,
        rst: bool,
        start: bool,
        commit: &WordCommit,
        metrics: impl Fn() -> Vec<Metric>,
    ) {
        self.verdict.valid = self.complete && !rst;
        if self.complete {
            let ranks = self
                .syndromes
                .iter()
                .zip(metrics())
                .enumerate()
                .map(|(path, (&syndrome, metric))| (syndrome != 0, metric, path));
            let (failed, _, winner) = ranks.min().unwrap_or_default();
            (self.verdict.crc_ok, self.verdict.winner) = (!failed, winner);
        }
        self.complete = commit.finish && !rst;
        if start {
            self.syndromes.fill(0);
        } else if commit.valid {
            let update = |decision: &Decision| {
                let ones = self.columns[commit.row]
                    .iter()
                    .enumerate()
                    .filter(|(lane, _)| decision.bits >> lane & 1 == 1);
                ones.fold(self.syndromes[decision.origin], |syndrome, (_, column)| {
                    syndrome ^ column
                })
            };
            self.syndromes = commit.decisions.iter().map(update).collect();
        }
    }
}
