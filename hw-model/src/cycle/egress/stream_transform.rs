//! The polar transform of a whole codeword, whose words come one a cycle from the last to the
//! first.
//!
//! Word w of the result is the XOR of the transformed words whose numbers have all the bits of w.
//! Such words come before word w, so each word's result shows in its own cycle. There is a stage
//! for each bit s of a word's number. It keeps the 2^s words that have a 1 there, and adds them to
//! the next 2^s, which have a 0.
//!
//! The words are counted from the last, so the codeword's length does not matter. A stream may end
//! early, where the results of the first words are not needed.

use crate::program::encoder::{Word, polar_transform};

#[derive(Clone, Debug)]
pub(crate) struct StreamTransform {
    /// How many words of the codeword have come.
    count: usize,
    /// By stage, the words that the stage keeps to add to later ones.
    kept: Vec<Vec<Word>>,
}

impl StreamTransform {
    /// A transform for codewords of up to this many `words`.
    pub fn new(words: usize) -> Self {
        Self { count: 0, kept: (0..words.ilog2()).map(|stage| vec![0; 1 << stage]).collect() }
    }

    /// What a `stage` makes of the `word` that it gets.
    fn through(&self, stage: usize, word: Word) -> Word {
        let adds = self.count >> stage & 1 == 1;
        if adds { word ^ self.kept[stage][self.count % (1 << stage)] } else { word }
    }

    /// The result for the `word` that comes in this cycle.
    pub fn transformed(&self, word: Word) -> Word {
        (0..self.kept.len()).fold(polar_transform(word), |word, stage| self.through(stage, word))
    }

    /// The clock edge. A codeword `opens` at least two cycles before its first word.
    pub fn clock(&mut self, opens: bool, word: Option<Word>) {
        if let Some(word) = word {
            let mut word = polar_transform(word);
            for stage in 0..self.kept.len() {
                let next = self.through(stage, word);
                self.kept[stage][self.count % (1 << stage)] = word;
                word = next;
            }
            self.count += 1;
        }
        if opens {
            self.count = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_of_four_bits_give_the_transform_of_all_thirty_two() {
        let whole: Word = 0x9D3C_41B7;
        let mut transform = StreamTransform::new(16);
        let mut result = 0;
        for word in (0..8).rev().map(|number| whole >> (4 * number) & 0xF) {
            result = result << 4 | transform.transformed(word);
            transform.clock(false, Some(word));
        }
        assert_eq!(result, polar_transform(whole));
    }
}
