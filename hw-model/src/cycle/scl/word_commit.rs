//! Turns each finished word of partial sums into bits of `u`, and numbers the rows.
//!
//! Nodes are decided as codewords, but the CRC and the payload are in `u`. The polar transform is
//! its own inverse, so that of a subtree's codeword gives its bits of `u`. This is done for each
//! subtree of one word, in the execute cycle of the first step after it. The row
//! shows in the next cycle.

use crate::program::encoder::{Word, polar_transform};

/// A path's part of a row.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Decision {
    pub bits: Word,
    /// The path's place in the list at the row before.
    pub origin: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct WordCommit {
    pub valid: bool,
    /// The row ends the attempt.
    pub finish: bool,
    pub row: usize,
    /// The row's number in the tables, which differs from `row` in a core that permutes.
    pub natural_row: usize,
    pub decisions: Vec<Decision>,
    pub next_row: usize,
}

impl WordCommit {
    /// The clock edge. `words` holds each path's partial sums, if a word is complete. That row is
    /// `natural_row` in the tables.
    pub fn clock(
        &mut self,
        rst: bool,
        start: bool,
        words: Option<Vec<Decision>>,
        natural_row: usize,
        finish: bool,
    ) {
        self.valid = words.is_some() && !rst;
        self.finish = finish && !rst;
        self.row = self.next_row;
        self.natural_row = natural_row;
        if let Some(words) = words {
            self.decisions = words
                .into_iter()
                .map(|word| Decision { bits: polar_transform(word.bits), ..word })
                .collect();
            self.next_row += 1;
        }
        if start {
            self.next_row = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transform_gives_the_bits_that_encode_to_a_word() {
        // The rows of the polar matrix, with the first position in bit 0.
        assert_eq!([0b0001, 0b0011, 0b0101, 0b1111].map(polar_transform), [1, 2, 4, 8]);
        assert_eq!(polar_transform(Word::MAX), 1 << 127);
    }
}
