//! Two bits a position: the value of the failed codewords, and whether they are unanimous.

use super::Word;
use super::ram::Ram;
use super::sequencer::Step;
use crate::geometry::Geometry;
use crate::retry::AgreementMode;
use crate::schedule::Pass;

/// The votes on one word.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Votes {
    pub value: Word,
    pub unanimous: Word,
}

/// A word from each half of every path's codeword.
pub(super) struct Codewords {
    pub by_path: Vec<[Word; 2]>,
    pub best: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Agreement {
    mode: AgreementMode,
    memory: Ram<Votes>,
}

impl Agreement {
    pub fn new(mode: AgreementMode, geometry: Geometry) -> Self {
        Self { mode, memory: Ram::new(geometry.half_words(), 2) }
    }

    /// The votes on the two words being read.
    pub fn votes(&self) -> &[Votes] {
        self.memory.output()
    }

    pub fn clock(
        &mut self,
        [fetch, read, execute]: [Step; 3],
        codewords: Option<Codewords>,
        first_attempt: bool,
    ) {
        let merged = codewords.map(|Codewords { by_path, best }| {
            let voters =
                if self.mode == AgreementMode::Best { &by_path[best..=best] } else { &by_path[..] };
            [0, 1].map(|half| {
                let value = voters[0][half];
                let unanimous =
                    voters.iter().fold(Word::MAX, |same, voter| same & !(voter[half] ^ value));
                let earlier = self.votes()[half];
                let still = if first_attempt {
                    Word::MAX
                } else {
                    earlier.unanimous & !(earlier.value ^ value)
                };
                Votes { value, unanimous: unanimous & still }
            })
        });
        let address = if read.instruction.pass == Pass::Codewords {
            Some(read.word)
        } else {
            fetch.from_channel.then_some(fetch.word)
        };
        self.memory.clock(address, merged.as_ref().map(|votes| (execute.word, &votes[..])));
    }
}
