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
//!
//! In a DCI, a syndrome that is zero above the RNTI's bits implies some RNTI. The margin rule
//! refuses the best passing path if it trails such a path by more than the margin. In a front core,
//! no path passes once the doubt monitor has seen a close decision.

use super::word_commit::{Decision, WordCommit};
use crate::arithmetic::Metric;
use crate::code::RNTI_BITS;
use crate::core_spec::MAX_RNTIS;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Verdict {
    /// High for the one cycle in which the verdict is new; the other fields hold until the next.
    pub valid: bool,
    pub crc_ok: bool,
    /// The margin rule has refused the frame, so no retry follows.
    pub refused: bool,
    /// The best path that passes, or else the best.
    pub winner: usize,
}

/// What the check needs of the attempt in progress.
#[derive(Clone, Copy)]
pub(crate) struct Criteria<'a> {
    /// The syndrome of a right codeword, in the cycle in which the attempt starts.
    pub start: Option<u32>,
    pub columns: &'a [Vec<u32>],
    pub checked_paths: usize,
    /// A path passes if its syndrome ends as one of these. Without `blind` all are 0.
    pub rntis: [u16; MAX_RNTIS],
    /// The margin of the rule for RNTIs, if the core has the rule and the frame is a DCI.
    pub rnti_margin: Option<Metric>,
    /// The doubt monitor has seen a close decision in this attempt.
    pub is_doubtful: bool,
    /// Early termination ends the attempt in this cycle.
    pub stops: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct CrcCheck {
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
        let Criteria { start, columns, checked_paths, rntis, rnti_margin, is_doubtful, stops } =
            criteria;
        self.verdict.valid = (self.complete || stops) && !rst;
        if self.complete || stops {
            let metrics = metrics();
            let mut ranking: Vec<usize> = (0..metrics.len()).collect();
            ranking.sort_by_key(|&path| metrics[path]);
            let passes = |&&path: &&usize| rntis.map(u32::from).contains(&self.syndromes[path]);
            let passing = ranking[..checked_paths].iter().find(passes).filter(|_| !is_doubtful);
            let leader = ranking.iter().find(|&&path| self.syndromes[path] >> RNTI_BITS == 0);
            let lead =
                passing.zip(leader).and_then(|(&own, &it)| metrics[own].checked_sub(metrics[it]));
            self.verdict.refused = lead.zip(rnti_margin).is_some_and(|(lead, most)| lead > most);
            let passing = passing.filter(|_| !self.verdict.refused);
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
    use crate::program::encoder::Word;

    /// The verdict on two paths with these `bits`, of which the second trails by 5.
    fn verdict(bits: [Word; 2], change: impl Fn(&mut Criteria)) -> Verdict {
        let columns = [vec![0b01, 0b10, 0b11, 1 << RNTI_BITS]];
        let decisions = bits.map(|bits| Decision { bits, origin: 0 }).into();
        let row = WordCommit { valid: true, finish: true, decisions, ..WordCommit::default() };
        let mut criteria = Criteria {
            start: None,
            columns: &columns,
            checked_paths: 2,
            rntis: [0; MAX_RNTIS],
            rnti_margin: None,
            is_doubtful: false,
            stops: false,
        };
        change(&mut criteria);
        let mut check = CrcCheck::new(2);
        for commit in [&row, &WordCommit::default()] {
            assert!(!check.verdict.valid);
            check.clock(false, criteria, commit, || vec![0, 5]);
        }
        check.verdict
    }

    #[test]
    fn a_worse_path_wins_if_it_alone_passes_and_is_checked() {
        let outcome = |bits, checked_paths| {
            let verdict = verdict(bits, |criteria| criteria.checked_paths = checked_paths);
            (verdict.crc_ok, verdict.winner)
        };
        assert_eq!(outcome([0b0111, 0b0000], 2), (true, 0));
        assert_eq!(outcome([0b0011, 0b0111], 2), (true, 1));
        assert_eq!(outcome([0b0011, 0b0111], 1), (false, 0));
        assert_eq!(outcome([0b0011, 0b0001], 2), (false, 0));
    }

    #[test]
    fn a_path_that_trails_another_rnti_by_more_than_the_margin_is_refused() {
        let outcome = |bits, margin| {
            let verdict = verdict(bits, |criteria| criteria.rnti_margin = Some(margin));
            (verdict.crc_ok, verdict.refused, verdict.winner)
        };
        assert_eq!(outcome([0b0001, 0], 5), (true, false, 1));
        assert_eq!(outcome([0b0001, 0], 4), (false, true, 0));
        assert_eq!(outcome([0b1001, 0], 4), (true, false, 1), "the leader implies no RNTI");
    }

    #[test]
    fn no_path_passes_in_a_doubtful_attempt() {
        assert!(!verdict([0, 0], |criteria| criteria.is_doubtful = true).crc_ok);
    }
}
