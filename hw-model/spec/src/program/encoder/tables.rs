//! All that an encoder knows of one code.

use super::{Header, IntakeFields, Layout, PlacementFields, Table};
use crate::code::{Code, NrChannel};
use crate::core_spec::bits_for;

/// What a bit of a message is. The values are the hardware's codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Always 0.
    Frozen = 0,
    /// The sum of every fifth bit before it.
    Parity = 1,
    /// A payload bit. Its source counts from the row's `start`; or from a word's width up, through
    /// the scattered payload.
    Payload = 2,
    /// A CRC bit. Its source is its place in the CRC.
    Check = 3,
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
    /// The tables of `code`, in an encoder with this `layout`.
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
            let placement = |&(kind, index, _): &(Kind, usize, usize)| {
                let source = match kind {
                    Kind::Payload if is_scattered => width + index,
                    Kind::Payload => index - start,
                    _ => index,
                };
                PlacementFields { kind: kind as usize, source }.into_values()
            };
            let intake = match is_scattered {
                true => IntakeFields { start: 0, end: payload_bits },
                false => IntakeFields { start: start % (2 * width), end },
            };
            tables[Table::Intake as usize].push(intake.into_values());
            tables[Table::Placement as usize].push(row.iter().flat_map(placement).collect());
            tables[Table::Column as usize].push(row.iter().map(|bit| bit.2).collect());
            start = end;
        }
        Self(tables)
    }

    /// All entries of `table`.
    pub fn entries(&self, table: Table) -> &[Vec<usize>] {
        &self.0[table as usize]
    }

    /// The values in the entry of `table` for a `row`, and then zeros without end. So an entry that
    /// was never written is all zeros.
    fn values(&self, table: Table, row: usize) -> impl Iterator<Item = usize> {
        self.entries(table).get(row).into_iter().flatten().copied().chain(std::iter::repeat(0))
    }

    /// The payload bits that a `row` takes in.
    pub fn intake(&self, row: usize) -> IntakeFields<usize> {
        IntakeFields::from_values(self.values(Table::Intake, row))
    }

    /// The placement of each bit of a `row`, without end.
    pub fn placements(&self, row: usize) -> impl Iterator<Item = PlacementFields<usize>> {
        let mut values = self.values(Table::Placement, row);
        std::iter::repeat_with(move || PlacementFields::from_values(&mut values))
    }

    /// What the payload bit in a `lane` of a `row` adds to the CRC.
    pub fn column(&self, row: usize, lane: usize) -> usize {
        self.values(Table::Column, row).nth(lane).unwrap_or(0)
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
