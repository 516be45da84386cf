//! Turns a message into its codeword, a word in each cycle from the last to the first.
//!
//! A word of the codeword is the transform of that word of `u`, plus what the later words of `u`
//! carry into it. In a systematic code the message says what the sum must be at the information
//! positions. So each word of `u` is solved for when its turn comes, and any information set will
//! do.

use std::collections::VecDeque;

use super::{BufferedSegment, Layout};
use crate::cycle::egress::stream_transform::StreamTransform;
use crate::program::encoder::{Word, polar_transform, solved};

/// The cycles from the read of a word to its write.
const STAGES: usize = 2;

#[derive(Clone, Debug, Default)]
pub(super) struct Transformer {
    /// The messages in the buffer, of which the oldest is being read.
    pub pages: VecDeque<BufferedSegment<[Word; 2]>>,
    /// The cycles left until the last word of the current codeword is written.
    left: Option<usize>,
}

fn codeword(message: BufferedSegment<[Word; 2]>, layout: Layout) -> BufferedSegment<Word> {
    let BufferedSegment { header, remarks, continues, words: rows } = message;
    let mut stream = StreamTransform::new(1 << layout.row_bits());
    let mut words = vec![0; header.last_word + 1];
    for (number, result) in words.iter_mut().enumerate().rev() {
        let row = number.checked_sub(header.first_word).and_then(|row| rows.get(row));
        let [mut word, mask] = row.copied().unwrap_or_default();
        if header.is_systematic == 1 {
            let wanted = word ^ stream.transformed(0);
            word = polar_transform(
                (0..layout.rounds).fold(0, |so_far, _| solved(so_far, wanted, mask)),
            );
        }
        *result = stream.transformed(word);
        stream.clock(false, Some(word));
    }
    BufferedSegment { header, remarks, continues, words }
}

impl Transformer {
    /// Returns the codeword that is completed on this edge.
    pub fn clock(&mut self, layout: Layout, has_room: bool) -> Option<BufferedSegment<Word>> {
        let words = self.pages.front()?.header.last_word + 1;
        self.left = match self.left {
            None => has_room.then_some(words + STAGES),
            Some(1) => {
                self.left = None;
                return self.pages.pop_front().map(|message| codeword(message, layout));
            }
            Some(left) => Some(left - 1),
        };
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoder::test_core;

    /// The codeword of a message with ones at 16 and 25, and the cycle that completes it, if the
    /// selector has room from cycle `room`.
    fn transform(changes: &[&str], room: usize) -> (Vec<Word>, usize) {
        let (layout, tables) = test_core(changes);
        let mut transformer = Transformer::default();
        transformer.pages.push_back(BufferedSegment::whole(&tables, vec![[1, 0xff], [2, 0xff]]));
        let clock = |cycle| Some((transformer.clock(layout, cycle >= room)?.words, cycle));
        (0..20).find_map(clock).unwrap()
    }

    #[test]
    fn a_message_bit_reaches_each_position_whose_index_is_a_submask_of_its_own() {
        // Bit 16 reaches 0 and 16, and bit 25 the two lowest bits of every word.
        assert_eq!(transform(&[], 0), (vec![2, 3, 2, 3], 6));
    }

    #[test]
    fn a_systematic_codeword_shows_its_message_and_waits_for_a_page() {
        assert_eq!(transform(&["code.systematic=true"], 3), (vec![1, 2, 1, 2], 9));
    }
}
