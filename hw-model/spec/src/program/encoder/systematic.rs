//! How an encoder solves for the word of `u` that gives a systematic codeword.

use crate::code::Code;

/// One bit for each lane of a word, lane 0 in bit 0.
pub type Word = u128;

/// The polar transform of the bits in a `word`.
pub fn polar_transform(word: Word) -> Word {
    (0..Word::BITS.ilog2()).fold(word, |word, level| {
        let left_halves = Word::MAX / ((1 << (1 << level)) + 1);
        word ^ (word >> (1 << level) & left_halves)
    })
}

/// One step toward the transform of the word that is zero outside `mask`, and whose transform has
/// the `wanted` bits inside it. `so_far` is the step before, or 0.
pub fn solved(so_far: Word, wanted: Word, mask: Word) -> Word {
    so_far ^ polar_transform(mask & polar_transform(mask & (wanted ^ so_far)))
}

/// The steps of [`solved`] that give the wanted bits in every word of a systematic `code`. It is 1
/// if no frozen position of a word lies between two others that are not, as in every constructed
/// set.
pub fn rounds(code: &Code, word_bits: usize) -> usize {
    let of_word = |frozen: &[bool]| {
        let mask =
            frozen.iter().rev().fold(0, |mask, &is_frozen| mask << 1 | Word::from(!is_frozen));
        let of_bit = |bit: usize| {
            let wanted = mask & 1 << bit;
            let steps =
                std::iter::successors(Some(0), |&so_far| Some(solved(so_far, wanted, mask)));
            steps.take_while(|so_far| so_far & mask != wanted).count()
        };
        (0..word_bits).map(of_bit).max().unwrap_or(0)
    };
    code.frozen().chunks(word_bits).filter(|_| code.is_systematic()).map(of_word).max().unwrap_or(0)
}
