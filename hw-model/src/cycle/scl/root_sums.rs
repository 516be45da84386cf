//! The partial sums of whole quarters of the code, in a core that recomputes the root's children.
//!
//! The root's right child is G of the channel and of the left half's codeword. It is recomputed for
//! the third quarter's F and again for the fourth's G, two words in a cycle. So both passes need
//! two words of that codeword in a cycle. With c1 to c4 for the codewords of the quarters, it is
//! (c1 ⊕ c2, c2). One RAM holds three words for each bank, which every pass but the first rewrites:
//!
//! | Pass | Partial sums that it forms | Uses | Leaves |
//! |---|---|---|---|
//! | Second quarter, G | c1 | | −, −, c1 |
//! | Third quarter, F | c2 | c1 ⊕ c2, c2 | c1 ⊕ c2, c2, − |
//! | Fourth quarter, G | c3 | c1 ⊕ c2, c2 | c1 ⊕ c2, c2, c3 |
//! | `Codewords` | c4 | All three | |
//!
//! The two words steer the crossbar, so they must come from a register. They are therefore formed a
//! step ahead, and a `Prepare` instruction before each of the two passes forms the first.

use crate::core_spec::Geometry;
use crate::cycle::control::sequencer::Step;
use crate::cycle::ram::Ram;
use crate::program::encoder::Word;

/// A word of each of a path's three codewords.
#[derive(Clone, Copy, Debug, Default)]
struct Sums {
    left_half: [Word; 2],
    last_quarter: Word,
}

#[derive(Clone, Debug)]
pub(crate) struct RootSums {
    memory: Ram<Sums>,
    /// For each path, the partial sums of the root's G for both operands; otherwise zero.
    pub choices: Vec<[Word; 2]>,
}

impl RootSums {
    pub fn new(geometry: Geometry) -> Self {
        let memory = Ram::new(geometry.part_words(), geometry.paths);
        Self { memory, choices: vec![[0; 2]; geometry.paths] }
    }

    fn stored(&self, execute: Step, bank: usize) -> Sums {
        if execute.instruction.reads_root_sums {
            self.memory.output()[bank]
        } else {
            Sums::default()
        }
    }

    /// A word of each quarter of a path's codeword, in the `Codewords` pass.
    pub fn codeword(&self, execute: Step, bank: usize, fourth: Word) -> [Word; 4] {
        let Sums { left_half: [first, second], last_quarter } = self.stored(execute, bank);
        let third = last_quarter ^ fourth;
        [first ^ third, second ^ fourth, third, fourth]
    }

    /// The clock edge. `words` holds each path's current partial sums, and `bank` gives its
    /// pointer.
    pub fn clock(
        &mut self,
        read: Step,
        execute: Step,
        words: &[Word],
        bank: impl Fn(usize) -> usize,
    ) {
        let looks_ahead = |step: Step| !(step.instruction.from_channel && step.ends);
        let quarter = execute.instruction.quarter;
        let written = (execute.instruction.from_channel && quarter > 0).then(|| {
            let sums = |(&left_half, &last_quarter)| Sums { left_half, last_quarter };
            self.choices.iter().zip(words).map(sums).collect::<Vec<Sums>>()
        });
        let next_choices = |path: usize| match quarter {
            2 if looks_ahead(execute) => {
                [self.stored(execute, bank(path)).last_quarter ^ words[path], words[path]]
            }
            3 if looks_ahead(execute) => self.stored(execute, bank(path)).left_half,
            _ => [0; 2],
        };
        self.choices = (0..self.choices.len()).map(next_choices).collect();
        let address = if read.instruction.from_channel { read.next_word } else { read.word };
        self.memory.clock(
            (read.instruction.reads_root_sums && looks_ahead(read)).then_some(address),
            written.as_deref().map(|sums| (execute.word, sums)),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{geometry, pass};
    use crate::program::Pass;

    #[test]
    fn the_four_quarters_give_the_codeword() {
        let mut sums = RootSums::new(geometry());
        let mut run = |kind: Pass, quarter: usize, word: Word| {
            let mut step = Step { ends: true, ..pass(kind, 2, 0) };
            step.instruction.quarter = quarter;
            step.instruction.from_channel = matches!(kind, Pass::F | Pass::G);
            step.instruction.reads_root_sums = quarter != 1;
            let choices = sums.choices[0];
            let mut waiting = sums.clone();
            waiting.clock(step, Step::default(), &[], |_| 0);
            sums.memory = waiting.memory;
            let codeword = sums.codeword(step, 0, word);
            sums.clock(Step::default(), step, &[word; 2], |_| 0);
            (choices, codeword)
        };
        run(Pass::G, 1, 0b0001);
        run(Pass::Prepare, 2, 0b0010);
        assert_eq!(run(Pass::F, 2, 0).0, [0b0011, 0b0010]);
        run(Pass::Prepare, 3, 0);
        assert_eq!(run(Pass::G, 3, 0b0100).0, [0b0011, 0b0010]);
        assert_eq!(run(Pass::Codewords, 0, 0b1000).1, [0b1111, 0b1010, 0b1100, 0b1000]);
    }
}
