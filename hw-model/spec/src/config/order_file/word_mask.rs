//! A mask that is packed into words, as an array in C holds it.
//!
//! The words do not say which of their ends comes first, nor whether a 1 marks a frozen position.
//! Each reading that the configuration allows is tried. A wrong one scrambles the positions, and so
//! breaks the order that holds on every channel far more often than the right one does.

use polargen_numbers::Word;

use super::Numbering;
use crate::analysis::misfit::partial_order_breaks;
use crate::code::construction::{BitOrder, FileContent};

const LEAST_WORD_BITS: usize = 8;
/// The best reading of a mask is accepted only if every other reading violates the polar partial
/// order more than this many times as often.
const CLEAR_MARGIN: usize = 3;

/// One way to read the words.
struct Reading {
    bit_order: BitOrder,
    information_set: Vec<usize>,
    breaks: usize,
}

/// Whether so many words, of a byte or more each, can hold a mask of `n` bits.
fn can_hold(words: usize, n: usize) -> bool {
    n.is_multiple_of(words) && n / words >= LEAST_WORD_BITS
}

/// The bit of each position.
fn unpack(words: &[Word], word_bits: usize, bit_order: BitOrder) -> Vec<bool> {
    let bit_of_word = |at: usize| match bit_order {
        BitOrder::LsbFirst => at % word_bits,
        BitOrder::MsbFirst => word_bits - 1 - at % word_bits,
    };
    let is_set = |at: usize| words[at / word_bits].bits.get(bit_of_word(at)) == Some(&true);
    (0..words.len() * word_bits).map(is_set).collect()
}

/// The distinct readings of `words` that give `k` information positions, sorted by their violations
/// of the partial order, fewest first.
fn readings(words: &[Word], [n, k]: [usize; 2], file: Numbering) -> Vec<Reading> {
    let information_marks: &[bool] = match file.content {
        Some(FileContent::FrozenSet) => &[false],
        Some(FileContent::InformationSet) => &[true],
        _ => &[false, true],
    };
    let mut readings: Vec<Reading> = Vec::new();
    for bit_order in [BitOrder::LsbFirst, BitOrder::MsbFirst] {
        if file.bit_order.is_some_and(|stated| stated != bit_order) {
            continue;
        }
        let mask = unpack(words, n / words.len(), bit_order);
        for &mark in information_marks {
            let set: Vec<usize> = (0..n).filter(|&position| mask[position] == mark).collect();
            if set.len() == k && readings.iter().all(|known| known.information_set != set) {
                let breaks = partial_order_breaks(&set, n);
                readings.push(Reading { bit_order, information_set: set, breaks });
            }
        }
    }
    readings.sort_by_key(|reading| reading.breaks);
    readings
}

/// The `k` information positions of a code of length `n`, from the `words` of its mask.
pub(super) fn information_set(
    words: &[Word],
    [n, k]: [usize; 2],
    file: Numbering,
) -> Result<Vec<usize>, String> {
    let count = words.len();
    if !can_hold(count, n) {
        return Err(format!(
            "its {count} words cannot hold a mask of {n} bits; give {} bytes, or fewer words of \
             one size, and none to spare",
            n / LEAST_WORD_BITS
        ));
    }
    let word_bits = n / count;
    if let Some(Word { line, bits }) = words.iter().find(|word| word.bits.len() > word_bits) {
        return Err(format!(
            "line {line}: a word has {} bits, but a mask of {n} bits in {count} words has \
             {word_bits} in each; check n, and give no word to spare",
            bits.len()
        ));
    }
    let mut readings = readings(words, [n, k], file).into_iter();
    let Some(best) = readings.next() else {
        let ones = words.iter().flat_map(|word| &word.bits).filter(|&&bit| bit).count();
        return Err(format!(
            "the mask in its words has {ones} ones, but this code has {} frozen and {k} \
             information positions; check n, payload_bits, the CRC and \"content\"",
            n - k
        ));
    };
    match readings.next().filter(|other| other.breaks <= CLEAR_MARGIN * best.breaks) {
        None => Ok(best.information_set),
        Some(other) if other.bit_order == best.bit_order => {
            Err("a 1 in its words could mark a frozen or an information position; set \"content\" \
                 to \"frozen_set\" or \"information_set\""
                .into())
        }
        Some(_) => Err("its words make as much sense from either end; set \"bit_order\" to \
                        \"lsb_first\" if position 0 is bit 0 of the first word, or to \
                        \"msb_first\" if it is the highest bit"
            .into()),
    }
}
