//! Rate matching: from N code bits to E transmitted ones.
//!
//! A codeword that is too long loses its end by shortening, or its start by puncturing, and one
//! that is too short is sent again from its start. 3GPP TS 38.212, section 5.4.1, puts the
//! sub-block interleaver before that, and for some channels a triangular one after it.

use serde::{Deserialize, Serialize};

use super::NrChannel;

/// Table 5.4.1.1-1: the sub-block that is sent in each place.
#[doc(hidden)]
pub const SUB_BLOCKS: [usize; 32] = [
    0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19, 12, 20, 13, 21, 14, 22, 15, 23, 24, 25,
    26, 28, 27, 29, 30, 31,
];

/// The place in which the sub-block interleaver sends each of the 32 sub-blocks.
#[doc(hidden)]
pub fn sub_block_places() -> [usize; 32] {
    let mut places = [0; 32];
    SUB_BLOCKS.iter().enumerate().for_each(|(place, &block)| places[block] = place);
    places
}

/// How a plain code gets its transmitted length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum MatchingMethod {
    /// The last code bits are always 0, and are not sent.
    Shorten,
    /// The first code bits are not sent.
    Puncture,
    /// The codeword is sent again, from its start.
    Repeat,
}

/// How one segment's codeword is brought to its transmitted length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct RateMatching {
    /// The length of the codeword.
    pub n: usize,
    /// The number of transmitted bits of the codeword.
    pub e: usize,
    /// Whether a codeword that is too long loses its end, which is known, rather than its start.
    pub shortens: bool,
    /// Whether the sub-block interleaver comes first.
    pub sub_blocks: bool,
    /// Whether the triangular interleaver follows.
    pub interleaved: bool,
}

impl RateMatching {
    /// The rate matching of a 5G code with `k` bits of payload and CRC in `e` transmitted bits.
    /// Section 5.3.1 gives the mother length.
    pub fn new(k: usize, e: usize, channel: NrChannel) -> Self {
        let above = e.next_power_of_two();
        let fits_below = 16 * e <= 9 * above && 16 * k < 9 * e;
        let by_length = if fits_below { above / 2 } else { above };
        let n = by_length.min((8 * k).next_power_of_two()).clamp(32, channel.longest());
        let shortens = e < n && 16 * k > 7 * e;
        Self { n, e, shortens, sub_blocks: true, interleaved: channel.has_triangle() }
    }

    /// The rate matching of a plain code, in which `e` and `n` suit the `method`.
    pub fn plain(n: usize, e: usize, method: MatchingMethod) -> Self {
        let shortens = method == MatchingMethod::Shorten;
        Self { n, e, shortens, sub_blocks: false, interleaved: false }
    }

    /// Whether the codeword is shortened, punctured or repeated.
    pub fn method(self) -> MatchingMethod {
        match self.punctured() {
            _ if self.shortens => MatchingMethod::Shorten,
            0 => MatchingMethod::Repeat,
            _ => MatchingMethod::Puncture,
        }
    }

    /// The position of the code bit that the sub-block interleaver puts at `index`.
    fn position(self, index: usize) -> usize {
        let size = self.n / 32;
        if self.sub_blocks { SUB_BLOCKS[index / size] * size + index % size } else { index }
    }

    /// The bits that puncturing removes from the start.
    pub fn punctured(self) -> usize {
        if self.shortens { 0 } else { self.n.saturating_sub(self.e) }
    }

    /// The code bits that are not sent because they are zero.
    pub fn shortened(self) -> impl Iterator<Item = usize> {
        (if self.shortens { self.e } else { self.n }..self.n).map(move |index| self.position(index))
    }

    /// The positions of `u` that must be frozen for the bits that are not sent.
    pub fn barred(self) -> Vec<usize> {
        let Self { n, e, .. } = self;
        let weakened = match self.punctured() {
            _ if !self.sub_blocks => 0,
            0 => 0,
            _ if 4 * e >= 3 * n => (3 * n - 2 * e).div_ceil(4),
            _ => (9 * n - 4 * e).div_ceil(16),
        };
        let punctured = (0..self.punctured()).map(|index| self.position(index));
        punctured.chain(0..weakened).chain(self.shortened()).collect()
    }

    /// `order` without the positions that rate matching forces to be frozen.
    pub fn usable(self, mut order: Vec<usize>) -> Vec<usize> {
        let mut is_barred = vec![false; self.n];
        self.barred().into_iter().for_each(|position| is_barred[position] = true);
        order.retain(|&position| !is_barred[position]);
        order
    }

    /// The side of the triangle of section 5.4.1.3.
    pub fn triangle_side(self) -> usize {
        Self::triangle_side_for(self.e)
    }

    /// The side of the smallest triangle that holds `e` bits.
    pub fn triangle_side_for(e: usize) -> usize {
        (1..).find(|side| side * (side + 1) / 2 >= e).unwrap_or_default()
    }

    /// The last row of the interleaver's triangle that holds LLRs: the length that it would have if
    /// it were full, and the number of LLRs in it.
    pub fn triangle_tip(self) -> (usize, usize) {
        let area = |side: usize| side * (side + 1) / 2;
        let missing = area(self.triangle_side()) - self.e;
        let length = (1..).find(|&length| area(length) > missing).unwrap_or_default();
        (length, area(length) - missing)
    }

    /// The code bit that each transmitted bit is.
    pub fn sent_positions(self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.e).collect();
        if self.interleaved {
            let side = self.triangle_side();
            let column_of: Vec<usize> = (1..=side).rev().flat_map(|length| 0..length).collect();
            order.sort_by_key(|&index| column_of[index]);
        }
        order.into_iter().map(|index| self.position((index + self.punctured()) % self.n)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mother_lengths_change_at_the_standard_s_edges() {
        let n = |k, e| RateMatching::new(k, e, NrChannel::Uci).n;
        assert_eq!([n(40, 144), n(40, 145), n(80, 144), n(81, 144)], [128, 256, 128, 256]);
        assert_eq!([n(32, 2000), n(33, 2000), n(500, 8192), n(18, 21)], [256, 512, 1024, 32]);
        let shortens = |k| RateMatching::new(k, 160, NrChannel::Uci).shortens;
        assert_eq!([shortens(70), shortens(71)], [false, true]);
    }
}
