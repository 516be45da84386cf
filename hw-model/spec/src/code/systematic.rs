//! Systematic codes, whose payload and CRC stand in the codeword itself.
//!
//! The codewords are those of the same code in its plain form: the transforms of words that are
//! zero at the frozen positions. Only the message that each stands for differs.

use super::{Code, polar_transform};

/// Adds each item into those whose position has all the bits of its own.
fn spread_upward<T: Copy>(items: &mut [T], add: impl Fn(T, T) -> T) {
    for level in 0..items.len().ilog2() {
        for block in items.chunks_exact_mut(2 << level) {
            let (left, right) = block.split_at_mut(1 << level);
            right.iter_mut().zip(left).for_each(|(right, left)| *right = add(*right, *left));
        }
    }
}

impl Code {
    /// Whether the payload and the CRC stand at the information positions of the codeword, and not
    /// at those of `u`.
    pub fn is_systematic(&self) -> bool {
        self.is_systematic
    }

    fn clear_frozen<T: Default>(&self, word: &mut [T]) {
        let frozen = word.iter_mut().zip(&self.frozen).filter(|(_, is_frozen)| **is_frozen);
        frozen.for_each(|(item, _)| *item = T::default());
    }

    /// The codeword of a `message`, which is zero at the frozen positions.
    ///
    /// For a systematic code, a transform, the clearing of the frozen bits and a second transform
    /// give a codeword that has the message, if the set is a constructed one.
    /// Otherwise the same is done to what is still wrong. That moves toward position 0, and so
    /// ends.
    pub(super) fn codeword_of(&self, message: Vec<bool>) -> Vec<bool> {
        let mut word = message.clone();
        if !self.is_systematic {
            polar_transform(&mut word);
            return word;
        }
        let mut codeword = vec![false; word.len()];
        while word.contains(&true) {
            polar_transform(&mut word);
            self.clear_frozen(&mut word);
            polar_transform(&mut word);
            for ((bit, wrong), wanted) in codeword.iter_mut().zip(&mut word).zip(&message) {
                *bit ^= *wrong;
                *wrong = *bit ^ wanted;
            }
            self.clear_frozen(&mut word);
        }
        codeword
    }

    /// The inverse of [`codeword_of`](Self::codeword_of).
    pub(super) fn message_of(&self, codeword: &[bool]) -> Vec<bool> {
        let mut word = codeword.to_vec();
        if self.is_systematic {
            self.clear_frozen(&mut word);
        } else {
            polar_transform(&mut word);
        }
        word
    }

    /// The syndrome column for each position of `u`. The CRC and the parity checks hold when those
    /// of the ones XOR to the [`syndrome_target`](Self::syndrome_target).
    ///
    /// In a systematic code, a bit of `u` flips each message bit whose position has no other bits
    /// than its own. So its column is the sum of theirs.
    #[doc(hidden)]
    pub fn syndrome_columns(&self) -> Vec<u32> {
        let mut columns = self.message_columns();
        if self.is_systematic {
            spread_upward(&mut columns, |sum, column| sum ^ column);
            self.clear_frozen(&mut columns);
        }
        columns
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::Crc;

    /// Every information set of 8 positions, each with every single 1 as its message.
    #[test]
    fn the_message_stands_in_a_codeword_of_the_same_code() {
        for mask in 1..256 {
            let set: Vec<usize> = (0..8).filter(|at| mask >> at & 1 == 1).collect();
            let code = Code { is_systematic: true, ..Code::new(8, set.clone(), Crc::NONE) };
            for &one in &set {
                let message: Vec<bool> = (0..8).map(|at| at == one).collect();
                let mut codeword = code.codeword_of(message.clone());
                assert_eq!(code.message_of(&codeword), message);
                polar_transform(&mut codeword);
                assert!((0..8).all(|at| set.contains(&at) || !codeword[at]));
            }
        }
    }
}
