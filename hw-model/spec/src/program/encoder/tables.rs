//! All that an encoder knows of one code.

use super::{Layout, Table};
use crate::code::{Code, NrChannel};
use crate::core_spec::bits_for;

/// What a bit of a message is. The values are the hardware's codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Always 0.
    Frozen = 0,
    /// The sum of every fifth bit before it.
    Parity = 1,
    /// Its source counts from the row's `start`; or from a word's width up, through the scattered
    /// payload.
    Payload = 2,
    /// Its source is the bit of the CRC.
    Check = 3,
}

/// Declares the header, whose fields are all numbers, with their names and their order.
macro_rules! header {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// A code's sizes and its rate matching. A flag is 0 or 1.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct Header {
            $($(#[$doc])* pub $name: usize,)*
        }

        impl Header {
            /// Those of its fields, in the order of the table.
            pub const NAMES: [&str; [$(stringify!($name)),*].len()] = [$(stringify!($name)),*];

            fn values(self) -> Vec<usize> {
                vec![$(self.$name),*]
            }

            fn from_values(values: &[usize]) -> Self {
                let mut values = values.iter().copied();
                Self { $($name: values.next().unwrap_or(0)),* }
            }
        }
    };
}

header! {
    /// The word of row 0, and the codeword's last.
    first_word,
    last_word,
    /// The codeword has 2^root bits.
    root,
    /// The index of the payload's last beat.
    last_beat,
    /// The payload bit with which a second segment begins.
    second_start,
    is_split,
    /// A zero precedes the payload in the first of two segments.
    has_filler,
    /// The CRC of a payload of zeros, if the RNTI is 0.
    crc,
    has_rnti,
    is_systematic,
    /// The index of a segment's last transmitted lane.
    last_sent,
    /// That of the triangle's last column.
    last_column,
    triangle,
    sub_blocks,
    punctured,
    /// A zero follows the second of two segments.
    pads,
}

fn header_of(code: &Code, layout: Layout) -> Header {
    let matching = code.rate_matching();
    let triangle = matching.filter(|matching| matching.interleaved);
    let segments = code.segments();
    Header {
        first_word: code.information_set()[0] / layout.word_bits,
        last_word: code.n() / layout.word_bits - 1,
        root: bits_for(code.n()),
        last_beat: (code.payload_bits() - 1) / layout.word_bits,
        second_start: code.payload_bits() / 2,
        is_split: segments - 1,
        has_filler: code.payload_bits() % segments,
        crc: code.with_rnti(0).syndrome_target() as usize,
        has_rnti: code.rnti().is_some().into(),
        is_systematic: code.is_systematic().into(),
        last_sent: code.transmitted_bits() / segments / layout.lane_bits() - 1,
        last_column: triangle.map_or(0, |matching| matching.triangle_side() - 1),
        triangle: triangle.is_some().into(),
        sub_blocks: code.nr_channel().is_some().into(),
        punctured: matching.map_or(0, |matching| matching.punctured()),
        pads: code.transmitted_bits() % segments,
    }
}

/// The tables of a code. Each entry is the values of its [`fields`](Layout::fields).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tables([Vec<Vec<usize>>; Table::ALL.len()]);

impl Tables {
    /// Those of `code`, in an encoder with this `layout`.
    pub fn new(code: &Code, layout: Layout) -> Self {
        let width = layout.word_bits;
        let header = header_of(code, layout);
        let is_scattered = code.nr_channel().is_some_and(NrChannel::spreads_crc);
        let payload_bits = code.payload_bits().div_ceil(code.segments());

        // By position: its kind, its bit of the payload or the CRC, and its column.
        let mut bits = vec![(Kind::Frozen, 0, 0); code.n()];
        code.parity_positions().iter().for_each(|&at| bits[at].0 = Kind::Parity);
        let message = code.message_positions().iter().enumerate().rev();
        for (behind, ((index, &at), column)) in message.zip(code.crc().powers()).enumerate() {
            if behind < code.crc().width() {
                bits[at] = (Kind::Check, behind, 0);
            } else if index < payload_bits {
                bits[at] = (Kind::Payload, index, column as usize);
            }
        }

        let mut tables = [vec![header.values()], Vec::new(), Vec::new(), Vec::new()];
        let mut start = 0;
        for row in bits.chunks(width).skip(header.first_word) {
            let end = start + row.iter().filter(|bit| bit.0 == Kind::Payload).count();
            let placement = |&(kind, index, _): &(Kind, usize, usize)| match kind {
                Kind::Payload if is_scattered => [kind as usize, width + index],
                Kind::Payload => [kind as usize, index - start],
                _ => [kind as usize, index],
            };
            let intake = if is_scattered { [0, payload_bits] } else { [start % (2 * width), end] };
            tables[Table::Intake as usize].push(intake.into());
            tables[Table::Placement as usize].push(row.iter().flat_map(placement).collect());
            tables[Table::Column as usize].push(row.iter().map(|bit| bit.2).collect());
            start = end;
        }
        Self(tables)
    }

    /// All those of a `table`.
    pub fn entries(&self, table: Table) -> &[Vec<usize>] {
        &self.0[table as usize]
    }

    /// A field of an entry. One that was never written is 0.
    pub fn value(&self, table: Table, offset: usize, field: usize) -> usize {
        self.entries(table).get(offset).and_then(|entry| entry.get(field)).copied().unwrap_or(0)
    }

    pub fn header(&self) -> Header {
        self.entries(Table::Header).first().map(|it| Header::from_values(it)).unwrap_or_default()
    }

    pub fn set(&mut self, table: Table, offset: usize, values: Vec<usize>) {
        let entries = &mut self.0[table as usize];
        entries.resize(entries.len().max(offset + 1), Vec::new());
        entries[offset] = values;
    }
}
