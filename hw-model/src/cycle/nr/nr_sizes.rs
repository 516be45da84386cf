//! Works out all numbers of a code from its channel, A and E, and says whether those are legal.
//!
//! Most follow from comparisons and sums, in a pipeline whose input stays as it is. The model has
//! only their values, which count once they have settled.
//!
//! The triangle takes a loop. Rows of 1, 2, 3 and more places are taken off the segment's LLRs
//! until none is left, which gives its side. The same rows are then counted off the places that are
//! left over, which gives the row in which the LLRs end.

use super::BuiltEntry;
use crate::analysis::forks::LEAST_WEAK_BITS;
use crate::code::{CodeSize, Crc, LEAST_PAYLOAD_BITS, MOST_SEGMENT_BITS, NrChannel, Stage};
use crate::core_spec::{CoreSpec, NrCatalog};
use crate::program::{Descriptor, Table};

/// The sizes of a legal 5G code. Counts of bits are for one segment, unless named for the frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    pub channel: NrChannel,
    /// The payload bits of the whole frame.
    pub frame_payload: usize,
    frame_llrs: usize,
    pub is_split: bool,
    /// The payload bits of a segment, with the filler bit of an odd payload in two segments.
    pub payload: usize,
    pub crc: Crc,
    /// K: the payload, the zeros behind a short one, and the CRC.
    pub message_bits: usize,
    pub parity_bits: usize,
    /// Whether one of the parity-check bits takes the lightest row among the K best positions.
    pub has_light_check: bool,
    pub weak_bits: usize,
    pub llrs: usize,
    pub root: Stage,
    pub shortens: bool,
    pub punctured: usize,
    /// Positions of `u` below this one are frozen because puncturing weakens them, in addition to
    /// the punctured positions.
    pub weakened: usize,
}

/// The root stage of a codeword with `k` message bits, of which `e` bits are sent.
fn root(channel: NrChannel, k: usize, e: usize, is_low_rate: bool) -> Stage {
    let suffices = |n: usize| e <= n || (is_low_rate && e <= n + n / 8) || 8 * k <= n;
    let lengths = (5..).map(Stage).take_while(|stage| stage.size() < channel.longest());
    Stage(5 + lengths.filter(|stage| !suffices(stage.size())).count())
}

impl Sizes {
    pub fn of(size: CodeSize, catalog: &NrCatalog) -> Option<Self> {
        let channel = size.nr_channel().filter(|channel| catalog.channels.contains(channel))?;
        let a = usize::from(size.payload_bits);
        let e = usize::from(size.e);
        let is_uplink = channel == NrChannel::Uci;
        let is_split = is_uplink && (a >= 1013 || (a >= 360 && e >= 1088));
        let payload = if is_split { a.div_ceil(2) } else { a };
        let llrs = if is_split { e / 2 } else { e };
        let (crc, parity_bits) = match (is_uplink, a <= 19) {
            (true, true) => (Crc::CRC6, 3),
            (true, false) => (Crc::CRC11, 0),
            (false, _) => (Crc::CRC24C, 0),
        };
        let message_bits = payload.max(LEAST_PAYLOAD_BITS) + crc.width();
        let fixed = channel.fixed_lengths();
        let is_legal = channel.payload_bits().contains(&a)
            && e <= catalog.max_e.min(channel.most_bits())
            && (fixed.is_empty() || fixed.contains(&e))
            && (message_bits + parity_bits..=MOST_SEGMENT_BITS).contains(&llrs);

        let is_low_rate = 16 * message_bits < 9 * llrs;
        let root = root(channel, message_bits, llrs, is_low_rate);
        let n = root.size();
        let missing = n.saturating_sub(llrs);
        let shortens = missing > 0 && 16 * message_bits > 7 * llrs;
        let punctured = if shortens { 0 } else { missing };
        let weakened = match punctured {
            0 => 0,
            _ if punctured <= n / 4 => n / 4 + punctured.div_ceil(2),
            _ => n / 4 + n / 16 + punctured.div_ceil(4),
        };
        is_legal.then_some(Self {
            channel,
            frame_payload: a,
            frame_llrs: e,
            is_split,
            payload,
            crc,
            message_bits,
            parity_bits,
            has_light_check: parity_bits > 0 && llrs > 189 + message_bits,
            weak_bits: LEAST_WEAK_BITS
                + (message_bits + parity_bits) / if is_low_rate { 2 } else { 4 },
            llrs,
            root,
            shortens,
            punctured,
            weakened,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Done,
    Growing,
    Trimming,
}

#[derive(Clone, Debug)]
pub(crate) struct NrSizes {
    phase: Phase,
    /// One less than the LLRs that have no place yet.
    left: isize,
    side: usize,
    tip_length: usize,
}

impl NrSizes {
    pub fn new() -> Self {
        Self { phase: Phase::Done, left: 0, side: 0, tip_length: 0 }
    }

    pub fn is_done(&self) -> bool {
        self.phase == Phase::Done
    }

    /// The code's entry in the descriptor table of a `core`, valid once the triangle is done.
    pub fn descriptor(&self, sizes: &Sizes, core: &CoreSpec) -> BuiltEntry {
        let lanes = core.input.llrs_per_beat;
        let triangle = sizes.channel.has_triangle();
        let ones = sizes.crc.powers().skip(sizes.message_bits).take(sizes.crc.width());
        let descriptor = Descriptor {
            last_beat: ((sizes.frame_llrs - 1) / lanes).max(1),
            has_one_beat: sizes.frame_llrs <= lanes,
            last_lane: (sizes.frame_llrs - 1) % lanes,
            root: sizes.root,
            syndrome: ones.filter(|_| sizes.channel.has_leading_ones()).fold(0, |sum, it| sum ^ it),
            has_rnti: sizes.channel == NrChannel::Dci,
            is_split: sizes.is_split,
            segment_llrs: sizes.llrs,
            last_column: if triangle { self.side } else { sizes.llrs } - 1,
            triangle,
            sub_blocks: true,
            punctured: sizes.punctured,
            shortens: sizes.shortens,
            is_systematic: false,
            doubt_margin: core.doubt_margin_of(sizes.crc.width()),
            tip_length: self.tip_length,
            tip_llrs: if triangle { self.left as usize + 1 } else { 0 },
        };
        BuiltEntry { table: Table::Descriptor, offset: 0, values: descriptor.values() }
    }

    pub fn clock(&mut self, build: bool, sizes: &Sizes) {
        match self.phase {
            _ if build => {
                let phase = if sizes.channel.has_triangle() { Phase::Growing } else { Phase::Done };
                *self = Self { phase, left: sizes.llrs as isize - 1, ..Self::new() };
            }
            Phase::Growing if self.left >= 0 => {
                self.side += 1;
                self.left -= self.side as isize;
            }
            Phase::Growing => self.phase = Phase::Trimming,
            Phase::Trimming if self.left < 0 => {
                self.tip_length += 1;
                self.left += self.tip_length as isize;
            }
            Phase::Trimming | Phase::Done => self.phase = Phase::Done,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{NR_ANY, design};

    #[test]
    fn a_triangle_for_40_has_a_side_of_9_and_ends_in_a_row_of_3() {
        let design = design(&NR_ANY);

        let size = CodeSize::new(NrChannel::Uci, 20, 40);
        let sizes = Sizes::of(size, design.catalog().unwrap()).unwrap();
        assert_eq!((sizes.message_bits, sizes.root, sizes.shortens), (31, Stage(6), true));
        let mut block = NrSizes::new();
        (0..15).for_each(|cycle| block.clock(cycle == 0, &sizes));
        assert!(block.is_done());
        assert_eq!((block.side, block.tip_length, block.left + 1), (9, 3, 1));
    }
}
