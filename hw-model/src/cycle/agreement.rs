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

/// A word of every path's codeword.
pub(super) struct Codewords {
    pub by_path: Vec<Word>,
    pub best: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Agreement {
    mode: AgreementMode,
    geometry: Geometry,
    /// The first and the second half of the frame.
    banks: [Ram<Votes>; 2],
}

impl Agreement {
    pub fn new(mode: AgreementMode, geometry: Geometry) -> Self {
        let bank = Ram::new(geometry.half_words(), 1);
        Self { mode, geometry, banks: [bank.clone(), bank] }
    }

    /// The votes on the two words being read.
    pub fn votes(&self) -> [Votes; 2] {
        self.banks.each_ref().map(|bank| bank.output()[0])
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
            let value = voters[0];
            let unanimous = voters.iter().fold(Word::MAX, |same, voter| same & !(voter ^ value));
            let (half, address) = execute.place(self.geometry);
            let earlier = self.votes()[half];
            let still = if first_attempt {
                Word::MAX
            } else {
                earlier.unanimous & !(earlier.value ^ value)
            };
            (half, address, [Votes { value, unanimous: unanimous & still }])
        });
        for (index, bank) in self.banks.iter_mut().enumerate() {
            let address = if read.instruction.pass == Pass::Codewords {
                Some(read.place(self.geometry))
                    .filter(|place| place.0 == index)
                    .map(|place| place.1)
            } else {
                fetch.instruction.from_channel.then_some(fetch.word)
            };
            let write = merged.as_ref().filter(|write| write.0 == index);
            bank.clock(address, write.map(|(_, address, votes)| (*address, &votes[..])));
        }
    }
}
