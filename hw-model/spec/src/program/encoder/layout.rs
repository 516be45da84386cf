//! The sizes of an encoder, and the fields of its tables.

use super::systematic::rounds;
use super::tables::Header;
use crate::code::{Code, NrChannel};
use crate::core_spec::{Extent, bits_for};
use crate::program::{EntryField, pack};

/// The longest payload that the CRC's interleaver scatters.
const MOST_SCATTERED: usize = 140;
/// No triangle has more columns than this many bits count.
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
    /// By their values.
    pub const ALL: [Self; 4] = [Self::Header, Self::Intake, Self::Placement, Self::Column];
}

/// The dimensions of an encoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// What its codes ask of it.
    pub extent: Extent,
    /// The bits in a word, and in a beat of either stream.
    pub word_bits: usize,
    /// The parts of a word that the selector can choose one by one: each bit with rate matching,
    /// and otherwise only the whole.
    pub lanes: usize,
    /// The payload bits that it keeps for codes that take them out of order.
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

    /// The width of a bit's place in a word.
    pub fn word_stage(self) -> usize {
        bits_for(self.word_bits)
    }

    /// The bits in a lane.
    pub fn lane_bits(self) -> usize {
        self.word_bits / self.lanes
    }

    /// The width of a word's number.
    pub fn row_bits(self) -> usize {
        bits_for(self.extent.longest / self.word_bits)
    }

    /// The width of a number of payload bits.
    pub fn count_bits(self) -> usize {
        bits_for(self.extent.segments * self.extent.longest + 1)
    }

    /// The width of an entry's place among those of its code.
    pub fn offset_bits(self, table: Table) -> usize {
        if table == Table::Header { 0 } else { self.row_bits() }
    }

    fn header_widths(self) -> [usize; Header::NAMES.len()] {
        let Extent { longest, llrs, check_bits, segments, interleaves, .. } = self.extent;
        let Extent { recovers, has_syndrome, has_rnti, has_systematic, .. } = self.extent;
        let splits = segments - 1;
        [
            self.row_bits(),
            self.row_bits(),
            usize::from(self.has_sub_blocks) * bits_for(bits_for(longest) + 1),
            self.count_bits() - self.word_stage(),
            splits * self.count_bits(),
            splits,
            splits,
            usize::from(has_syndrome) * check_bits,
            has_rnti.into(),
            has_systematic.into(),
            bits_for(llrs / self.lane_bits()),
            usize::from(interleaves) * COLUMN_BITS,
            interleaves.into(),
            self.has_sub_blocks.into(),
            usize::from(recovers) * bits_for(longest),
            splits,
        ]
    }

    /// The fields of an entry, from bit 0 upward. One that the core has no use for has no bits.
    pub fn fields(self, table: Table) -> Vec<EntryField> {
        let field = |(name, width)| EntryField { name, width };
        let check_bits = self.extent.check_bits;
        let source_bits = bits_for((self.word_bits + self.scattered).max(check_bits));
        match table {
            Table::Header => {
                Header::NAMES.into_iter().zip(self.header_widths()).map(field).collect()
            }
            Table::Intake => {
                [("start", self.word_stage() + 1), ("end", self.count_bits())].map(field).into()
            }
            Table::Placement => {
                [("kind", KIND_BITS), ("source", source_bits)].map(field).repeat(self.word_bits)
            }
            Table::Column => vec![field(("column", check_bits)); self.word_bits],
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
