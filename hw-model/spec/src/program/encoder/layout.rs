//! The sizes of an encoder, and the fields of its tables.

use super::systematic::rounds;
use crate::code::{Code, MOST_SCATTERED, NrChannel};
use crate::core_spec::{Extent, bits_for};
use crate::fields;
use crate::program::record::record;
use crate::program::{EntryField, pack};

/// The width of a column index of the triangular interleaver, enough for the largest triangle.
const COLUMN_BITS: usize = 8;
/// The beats that the output queue holds.
pub const QUEUE_BEATS: usize = 8;
/// With this many beats in the output queue, the steps on their way could fill it.
pub const CROWDED_BEATS: usize = 3;
/// The width of a [`Kind`](super::Kind).
pub const KIND_BITS: usize = 2;

/// One of a code's tables. The values are those of the AXI4-Lite port. All but the first have an
/// entry for each *row*: a word of the message, counted from the first that is not all frozen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    /// The one [`Header`].
    Header = 0,
    /// The payload bits of a segment that lie before the row, and those that the row needs.
    Intake = 1,
    /// For each bit, its kind and where it comes from.
    Placement = 2,
    /// For each bit of the payload, what it adds to the CRC.
    Column = 3,
}

impl Table {
    /// All tables, in the order of their values.
    pub const ALL: [Self; 4] = [Self::Header, Self::Intake, Self::Placement, Self::Column];
}

record! {
    /// A code's sizes and its rate matching. A flag is 0 or 1.
    pub struct Header, HeaderFields for (layout: Layout) {
        /// The word of row 0.
        pub first_word: usize = layout.row_bits(),
        /// The codeword's last word.
        pub last_word: usize = layout.row_bits(),
        /// The codeword has 2^root bits.
        pub root: usize =
            usize::from(layout.has_sub_blocks) * bits_for(bits_for(layout.extent.longest) + 1),
        /// The index of the payload's last beat.
        pub last_beat: usize = layout.count_bits() - layout.word_stage(),
        /// The payload bit with which a second segment begins.
        pub second_start: usize = layout.splits() * layout.count_bits(),
        /// Whether a frame has two segments.
        pub is_split: usize = layout.splits(),
        /// Whether a zero precedes the payload in the first of two segments.
        pub has_filler: usize = layout.splits(),
        /// The CRC of a payload of zeros, if the RNTI is 0.
        pub crc: usize = usize::from(layout.extent.has_syndrome) * layout.extent.check_bits,
        /// Whether the frame's RNTI masks the CRC.
        pub has_rnti: usize = layout.extent.has_rnti.into(),
        /// Whether the code is systematic: the payload appears unchanged in the codeword.
        pub is_systematic: usize = layout.extent.has_systematic.into(),
        /// The index of a segment's last transmitted lane.
        pub last_sent: usize = bits_for(layout.extent.llrs / layout.lane_bits()),
        /// The index of the triangle's last column.
        pub last_column: usize = usize::from(layout.extent.interleaves) * COLUMN_BITS,
        /// Whether the triangular interleaver is applied.
        pub triangle: usize = layout.extent.interleaves.into(),
        /// Whether the sub-block interleaver is applied.
        pub sub_blocks: usize = layout.has_sub_blocks.into(),
        /// The code bits that are punctured.
        pub punctured: usize =
            usize::from(layout.extent.recovers) * bits_for(layout.extent.longest),
        /// Whether a zero follows the second of two segments.
        pub pads: usize = layout.splits(),
    }
}

fields! {
    /// A value for each field of a row's entry in the intake table.
    pub struct IntakeFields for (layout: Layout) {
        /// The low bits of the number of payload bits before the row.
        start = layout.word_stage() + 1,
        /// The payload bits that the row and those before it need.
        end = layout.count_bits(),
    }
}

fields! {
    /// A value for each field of one bit in a row's entry of the placement table.
    pub struct PlacementFields for (layout: Layout) {
        /// What the bit is, as a [`Kind`](super::Kind).
        kind = KIND_BITS,
        /// Where the bit comes from.
        source = bits_for((layout.word_bits + layout.scattered).max(layout.extent.check_bits)),
    }
}

/// The dimensions of an encoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The largest sizes, and all features, of the codes that the encoder must support.
    pub extent: Extent,
    /// The bits in a word, and in a beat of either stream.
    pub word_bits: usize,
    /// The parts of a word that the selector can choose one by one: each bit with rate matching,
    /// and otherwise only the whole.
    pub lanes: usize,
    /// The payload bits that the encoder keeps for codes that take them out of order.
    pub scattered: usize,
    /// Whether some code has the sub-block interleaver.
    pub has_sub_blocks: bool,
    /// The steps that solve a word of a systematic code; 0 without such codes.
    pub rounds: usize,
}

impl Layout {
    /// The layout of an encoder of this `extent`, with words of `word_bits`. It has the `built_in`
    /// codes, and may get 5G codes of these `channels`.
    pub fn new(
        extent: Extent,
        word_bits: usize,
        built_in: &[Code],
        channels: &[NrChannel],
    ) -> Self {
        let scatters = channels.iter().copied().any(NrChannel::spreads_crc);
        let of_codes = built_in.iter().map(|code| rounds(code, word_bits));
        Self {
            extent,
            word_bits,
            lanes: if extent.recovers { word_bits } else { 1 },
            scattered: usize::from(scatters) * MOST_SCATTERED.min(extent.longest),
            has_sub_blocks: !channels.is_empty(),
            rounds: of_codes.fold(extent.has_systematic.into(), usize::max),
        }
    }

    /// The width of a bit's index within a word.
    pub fn word_stage(self) -> usize {
        bits_for(self.word_bits)
    }

    /// The bits in a lane.
    pub fn lane_bits(self) -> usize {
        self.word_bits / self.lanes
    }

    /// The width of a word's index within the longest codeword.
    pub fn row_bits(self) -> usize {
        bits_for(self.extent.longest / self.word_bits)
    }

    /// 1 if a frame can have two segments, and otherwise 0.
    fn splits(self) -> usize {
        self.extent.segments - 1
    }

    /// The width of a count of payload bits.
    pub fn count_bits(self) -> usize {
        bits_for(self.extent.segments * self.extent.longest + 1)
    }

    /// The width of an entry's index within one code's part of `table`.
    pub fn offset_bits(self, table: Table) -> usize {
        if table == Table::Header { 0 } else { self.row_bits() }
    }

    /// The fields of an entry of `table`, from bit 0 upward.
    pub fn fields(self, table: Table) -> Vec<EntryField> {
        let column = EntryField { name: "column", width: self.extent.check_bits };
        match table {
            Table::Header => HeaderFields::layout(self),
            Table::Intake => IntakeFields::layout(self),
            Table::Placement => PlacementFields::layout(self).repeat(self.word_bits),
            Table::Column => vec![column; self.word_bits],
        }
    }

    /// The width of an entry.
    pub fn entry_bits(self, table: Table) -> usize {
        self.fields(table).iter().map(|field| field.width).sum()
    }

    /// The largest `size` of any table.
    pub fn widest(self, size: fn(Self, Table) -> usize) -> usize {
        Table::ALL.into_iter().fold(0, |most, table| most.max(size(self, table)))
    }

    /// The bits of an entry with these `values`, bit 0 first.
    pub fn pack(self, table: Table, values: &[usize]) -> Vec<bool> {
        pack(&self.fields(table), values)
    }
}
