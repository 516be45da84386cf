//! Remembers what the failed codewords agree on, which is where a retry applies its bias.
//!
//! Each position has two bits: a value, and whether every codeword that voted so far has that
//! value. A frame's first failure starts them afresh, and later ones can only end a unanimity.
//! Under `rising`, every failure starts them afresh.
//!
//! The votes are cast in the `Codewords` pass, in each of its execute cycles; the earlier votes
//! are addressed in its read cycle. In a retry the votes on a word of each part are addressed in
//! the fetch cycle, beside the channel buffer, and the perturbation uses them in the read cycle.
//!
//! The words lie in banks as those of the channel buffer do.

use super::permuter::Location;
use crate::core_spec::{Geometry, RetryPolicy};
use crate::cycle::control::sequencer::Step;
use crate::cycle::ram::Ram;
use crate::program::Pass;
use crate::program::encoder::Word;
use crate::retry::AgreementMode;

/// The votes on one word.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Votes {
    pub value: Word,
    pub unanimous: Word,
}

/// What the `Codewords` pass gives in a cycle.
pub(crate) struct Codewords {
    /// For each word of the cycle (one, or one of each quarter), the bits of every path.
    pub words: Vec<Vec<Word>>,
    pub best: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Agreement {
    mode: AgreementMode,
    merges: bool,
    banks: Vec<Ram<Votes>>,
    /// The banks of the words that were last addressed.
    order: Vec<usize>,
}

impl Agreement {
    pub fn new(retry: RetryPolicy, geometry: Geometry) -> Self {
        let merges = retry.merges_votes();
        let new = if merges { Ram::new } else { Ram::single_port };
        let banks = vec![new(geometry.part_words(), 1); geometry.parts()];
        Self { mode: retry.agreement, merges, banks, order: (0..geometry.parts()).collect() }
    }

    /// The votes on the word of each part that is being read.
    pub fn votes(&self) -> impl Iterator<Item = Votes> {
        self.order.iter().map(|&bank| self.banks[bank].output()[0])
    }

    fn vote(&self, by_path: &[Word], best: usize, earlier: Option<Votes>) -> Votes {
        let voters = if self.mode == AgreementMode::Best { &by_path[best..=best] } else { by_path };
        let value = voters[0];
        let still = earlier.map_or(Word::MAX, |it| it.unanimous & !(it.value ^ value));
        Votes { value, unanimous: voters.iter().fold(still, |same, voter| same & !(voter ^ value)) }
    }

    /// The clock edge. `locate` says where the words of a step lie.
    pub fn clock(
        &mut self,
        [fetch, read, execute]: [Step; 3],
        locate: impl Fn(Step) -> Vec<Location>,
        codewords: Option<Codewords>,
        first_attempt: bool,
    ) {
        let merges = self.merges && !first_attempt;
        let mut writes = Vec::new();
        if let Some(Codewords { words, best }) = codewords {
            let merge = |(by_path, earlier): (&Vec<Word>, Votes)| {
                [self.vote(by_path, best, merges.then_some(earlier))]
            };
            writes
                .extend(locate(execute).into_iter().zip(words.iter().zip(self.votes()).map(merge)));
        }
        let reads = match read.instruction.pass {
            Pass::Codewords if self.merges => locate(read),
            _ if fetch.instruction.from_channel => locate(fetch),
            _ => Vec::new(),
        };
        for (bank, ram) in self.banks.iter_mut().enumerate() {
            let read = reads.iter().find(|at| at.bank == bank);
            let write = writes.iter().find(|(at, _)| at.bank == bank);
            ram.clock(read.map(|at| at.address), write.map(|(at, votes)| (at.address, &votes[..])));
        }
        self.order.iter_mut().zip(reads).for_each(|(bank, at)| *bank = at.bank);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{geometry, pass, root_pass, spec};
    use crate::cycle::retry::permuter::Permuter;

    fn unanimity_after_two_failures(scheme: &str) -> [Word; 2] {
        let mut agreement = Agreement::new(spec(&[scheme]).retry, geometry());
        let locate = |step| Permuter::new(geometry()).locations(step, geometry().root);
        let idle = Step::default();
        let vote = pass(Pass::Codewords, 5, 0);
        [(true, [0b1100, 0b1010]), (false, [0b1101, 0b1101])].map(|(is_first, by_path)| {
            let codewords = Codewords { words: vec![by_path.into()], best: 0 };
            agreement.clock([idle, vote, idle], locate, None, is_first);
            agreement.clock([idle, idle, vote], locate, Some(codewords), is_first);
            agreement.clock([root_pass(Pass::F, 0), idle, idle], locate, None, is_first);
            agreement.votes().last().unwrap().unanimous & 0b1111
        })
    }

    #[test]
    fn a_later_failure_can_only_end_a_unanimity_unless_it_alone_votes() {
        assert_eq!(unanimity_after_two_failures("retry.scheme=adaptive"), [0b1001, 0b1000]);
        assert_eq!(unanimity_after_two_failures("retry.scheme=rising"), [0b1001, 0b1111]);
    }
}
