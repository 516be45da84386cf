//! Writes the syndrome table and the output table, as the scan passes.
//!
//! The writer works two cycles behind the scan, where a message bit has its column. The columns of
//! a word are gathered, and written in the cycle after its last.
//!
//! Behind the CRC's interleaver, a payload bit's exponent says where in the payload it belongs. So
//! each gets an entry of its own in the output table, a cycle later. On the uplink the payload bits
//! of eight positions are gathered, and three cycles then write up to an entry each:
//!
//! 1. That of the first of two segments, which has one for every chunk.
//! 2. That of the only or the second segment, if the chunk has payload.
//! 3. An empty one, if the payload's last chunk has bits for two output beats.

use super::BuiltEntry;
use super::bit_chooser::Mark;
use super::column_source::ColumnSource;
use super::nr_sizes::Sizes;
use crate::code::RNTI_BITS;
use crate::core_spec::{CoreSpec, Geometry};
use crate::program::{OutputChunk, Table};

#[derive(Clone, Debug)]
pub(crate) struct TableWriter {
    geometry: Geometry,
    stops_early: bool,
    beat_bits: usize,
    /// The marks of the two cycles before, the oldest last.
    marks: [Option<Mark>; 2],
    /// The index in the scan of the older of the two `marks`.
    index: usize,
    columns: Vec<usize>,
    settled: u32,
    row: Option<BuiltEntry>,
    /// The chunk that is being gathered. `last` says that it has the payload's last bit.
    gathered: OutputChunk,
    /// A chunk that is whole, and which of its three cycles of writing this is.
    whole: Option<(OutputChunk, usize)>,
    /// The filler bit has yet to be left out of the first segment.
    has_filler: bool,
    /// The offset of the next output entry of the only or the second segment.
    offset: usize,
    output: Option<(usize, OutputChunk)>,
}

impl TableWriter {
    pub fn new(core: &CoreSpec) -> Self {
        Self {
            geometry: core.geometry,
            stops_early: core.acceptance.stops_early,
            beat_bits: core.beat_bits,
            marks: [None; 2],
            index: 0,
            columns: Vec::new(),
            settled: 0,
            row: None,
            gathered: OutputChunk::default(),
            whole: None,
            has_filler: false,
            offset: 0,
            output: None,
        }
    }

    /// Whether the writer takes a message bit's column from the column source in this cycle.
    pub fn has_message_bit(&self) -> bool {
        self.marks[1].is_some_and(Mark::is_message)
    }

    pub fn entries(&self) -> impl Iterator<Item = BuiltEntry> {
        let entry = |(offset, chunk): (usize, OutputChunk)| BuiltEntry {
            table: Table::Output,
            offset,
            values: chunk.values(),
        };
        self.row.clone().into_iter().chain(self.output.map(entry))
    }

    /// The entry that a whole `chunk` gives in its `cycle`, from 0.
    fn entry_of(
        &mut self,
        chunk: OutputChunk,
        cycle: usize,
        sizes: &Sizes,
    ) -> Option<(usize, OutputChunk)> {
        let spare = sizes.frame_payload % self.beat_bits;
        let overflows = chunk.last && (1..chunk.mask.count_ones() as usize).contains(&spare);
        let later = OutputChunk { segment: sizes.is_split.into(), ..chunk };
        match cycle {
            0 if sizes.is_split => {
                let drops_filler = chunk.mask != 0 && std::mem::take(&mut self.has_filler);
                let mask = if drops_filler { chunk.mask & (chunk.mask - 1) } else { chunk.mask };
                Some((chunk.chunk, OutputChunk { mask, last: false, ..chunk }))
            }
            1 if chunk.mask != 0 => {
                self.offset += 1;
                Some((self.offset - 1, OutputChunk { last: chunk.last && !overflows, ..later }))
            }
            2 if overflows => Some((self.offset, OutputChunk { mask: 0, ..later })),
            _ => None,
        }
    }

    fn add_column(&mut self, sizes: &Sizes, source: &ColumnSource) {
        let lanes = self.geometry.lanes;
        let stops_early = self.stops_early;
        let column = if self.has_message_bit() { source.column() } else { 0 };
        // A check bit's own position is the last that enters it.
        if stops_early && source.exponent() < sizes.crc.width() {
            self.settled |= column >> RNTI_BITS;
        }
        self.columns.push(column as usize);
        if self.columns.len() == lanes {
            let values = self.columns.drain(..).chain([self.settled as usize]).collect();
            self.row =
                Some(BuiltEntry { table: Table::Syndrome, offset: self.index / lanes, values });
        }
    }

    fn add_payload(&mut self, sizes: &Sizes, exponent: usize) {
        let chunk_bits = self.geometry.chunk_bits;
        let bit = (sizes.message_bits - 1).wrapping_sub(exponent);
        let is_payload = self.has_message_bit() && bit < sizes.payload;
        let own = OutputChunk {
            segment: 0,
            chunk: self.index / chunk_bits,
            mask: u8::from(is_payload) << (self.index % chunk_bits),
            last: is_payload && bit + 1 == sizes.payload,
        };
        if sizes.channel.spreads_crc() {
            self.output = is_payload.then_some((bit, own));
            return;
        }
        let OutputChunk { mask, last, .. } = self.gathered;
        self.gathered = OutputChunk { mask: mask | own.mask, last: last || own.last, ..own };
        if (self.index + 1).is_multiple_of(chunk_bits) {
            self.whole = Some((std::mem::take(&mut self.gathered), 0));
        }
    }

    pub fn clock(
        &mut self,
        sizes: &Sizes,
        opening: Option<usize>,
        scanned: Option<Mark>,
        source: &ColumnSource,
    ) {
        self.row = None;
        self.output = self.whole.and_then(|(chunk, cycle)| self.entry_of(chunk, cycle, sizes));
        self.whole =
            self.whole.filter(|whole| whole.1 < 2).map(|(chunk, cycle)| (chunk, cycle + 1));
        if self.marks[1].is_some() {
            self.add_column(sizes, source);
            self.add_payload(sizes, source.exponent());
            self.index += 1;
        }
        self.marks = [scanned, self.marks[0]];
        if let Some(start) = opening {
            let chunks = (sizes.root.size() - start) / self.geometry.chunk_bits;
            self.index = 0;
            self.settled = 0;
            self.has_filler = sizes.frame_payload % 2 == 1;
            self.offset = if sizes.is_split { chunks } else { 0 };
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::code::{CodeSize, NrChannel};
    use crate::cycle::build_code;
    use crate::cycle::fixture::{NR_ANY, design};

    #[test]
    fn a_last_chunk_with_bits_for_two_beats_is_followed_by_an_empty_one() {
        let built = build_code(&design(&NR_ANY), CodeSize::new(NrChannel::Uci, 17, 32)).unwrap();
        let chunks = &built.tables[0].output_chunks;
        let ends = chunks[chunks.len() - 2..].iter().map(|it| (it.chunk, it.mask, it.last));
        assert!(ends.eq([(3, 0b11, false), (3, 0, true)]), "{chunks:?}");
    }
}
