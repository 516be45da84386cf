//! Checks each path's CRC as its bits are decided, and chooses the path to send.
//!
//! A CRC is linear, so each bit of `u` that is 1 adds a fixed column to a syndrome. When a row is
//! committed, a path takes the syndrome of the path that it came from, and adds the columns of its
//! own bits. An attempt starts from the syndrome of a right codeword, so that such a codeword ends
//! at zero. In a core with `blind` it ends at its RNTI, which may be any of the frame's.
//!
//! The syndromes are updated in the cycle in which a row shows, and judged in the cycle after the
//! last. The verdict shows a cycle later. Only so many of the best paths may pass as the retries'
//! settings allow, which keeps noise from passing more often.

use super::word_commit::{Decision, WordCommit};
use crate::arithmetic::Metric;
use crate::config::MAX_RNTIS;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Verdict {
    /// High for one cycle; the other fields hold until the next verdict.
    pub valid: bool,
    pub crc_ok: bool,
    /// The margin rule has refused the frame, so no retry follows.
    pub refused: bool,
    /// The best path that passes, or else the best.
    pub winner: usize,
}

/// What the check needs of the attempt in progress.
#[derive(Clone, Copy)]
pub(super) struct Criteria<'a> {
    /// The syndrome of a right codeword, in the cycle in which the attempt starts.
    pub start: Option<u32>,
    pub columns: &'a [Vec<u32>],
    pub checked_paths: usize,
    /// A path passes if its syndrome ends as one of these. Without `blind` all are 0.
    pub rntis: [u16; MAX_RNTIS],
    /// Early termination ends the attempt in this cycle.
    pub stops: bool,
}

#[derive(Clone, Debug)]
pub(super) struct CrcCheck {
    pub syndromes: Vec<u32>,
    complete: bool,
    pub verdict: Verdict,
}

impl CrcCheck {
    pub fn new(paths: usize) -> Self {
        Self { syndromes: vec![0; paths], complete: false, verdict: Verdict::default() }
    }

    pub fn clock(
        &mut self,
        rst: bool,
        criteria: Criteria,
        commit: &WordCommit,
        metrics: impl Fn() -> Vec<Metric>,
    ) {
        let Criteria { start, columns, checked_paths, rntis, stops } = criteria;
        self.verdict.valid = (self.complete || stops) && !rst;
        if self.complete || stops {
            let metrics = metrics();
            let mut ranking: Vec<usize> = (0..metrics.len()).collect();
            ranking.sort_by_key(|&path| metrics[path]);
            let passes = |&&path: &&usize| rntis.map(u32::from).contains(&self.syndromes[path]);
            let passing = ranking[..checked_paths].iter().find(passes);
            self.verdict.crc_ok = passing.is_some();
            self.verdict.winner = *passing.unwrap_or(&ranking[0]);
        }
        self.complete = commit.finish && !rst && !stops;
        if let Some(target) = start {
            self.syndromes.fill(target);
        } else if commit.valid {
            let update = |decision: &Decision| {
                let ones = columns[commit.natural_row]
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::Word;

    #[test]
    fn a_worse_path_wins_if_it_alone_passes_and_is_checked() {
        let columns = [vec![0b01, 0b10, 0b11, 0]];
        let verdict = |bits: [Word; 2], checked_paths: usize| {
            let decisions = bits.map(|bits| Decision { bits, origin: 0 }).into();
            let row = WordCommit { valid: true, finish: true, decisions, ..WordCommit::default() };
            let mut check = CrcCheck::new(2);
            for commit in [&row, &WordCommit::default()] {
                assert!(!check.verdict.valid);
                let criteria = Criteria {
                    start: None,
                    columns: &columns,
                    checked_paths,
                    rntis: [0; MAX_RNTIS],
                    stops: false,
                };
                check.clock(false, criteria, commit, || vec![0, 5]);
            }
            (check.verdict.crc_ok, check.verdict.winner)
        };
        assert_eq!(verdict([0b0111, 0b0000], 2), (true, 0));
        assert_eq!(verdict([0b0011, 0b0111], 2), (true, 1));
        assert_eq!(verdict([0b0011, 0b0111], 1), (false, 0));
        assert_eq!(verdict([0b0011, 0b0001], 2), (false, 0));
    }
}
