//! Undoes 5G rate matching, between the input stream and the channel buffer.
//!
//! Its RAM has two pages, so that one frame is written while the other is read. The writer undoes
//! the triangular interleaver: it stores each LLR, a cycle after its beat, at the
//! place that it had before.
//!
//! The reader undoes the rest. It goes through the code bits in order, and finds each one's place
//! by the sub-block interleaver. Repeated copies lie N apart from there. It addresses one copy in a
//! cycle, adds it in the next, and gives out the sum in the one after the last. A bit that was not
//! sent takes a cycle too: it is 0 if it was punctured, and certain if it was shortened.

use super::input_stream::{FrameInfo, Load};
use super::ram::Ram;
use crate::arithmetic::{Llr, Quantization};
use crate::code::sub_block_places;
use crate::config::{Config, MAX_LLRS_PER_BEAT};
use crate::geometry::Geometry;
use crate::schedule::Descriptor;

/// The writer's place in the triangle, whose rows hold the LLRs in their earlier order.
#[derive(Clone, Copy, Debug, Default)]
struct Writer {
    segment_start: usize,
    index: usize,
    row: usize,
    column: usize,
}

impl Writer {
    fn next(self, code: Descriptor) -> Self {
        let below = self.index + code.last_column + 1 - self.row;
        if code.triangle && self.row + self.column < code.last_column && below < code.segment_llrs {
            Self { index: below, row: self.row + 1, ..self }
        } else if self.column < code.last_column {
            Self { index: self.column + 1, row: 0, column: self.column + 1, ..self }
        } else {
            Self { segment_start: self.segment_start + code.segment_llrs, ..Self::default() }
        }
    }
}

/// The reader's code bit, and which of its copies is addressed.
#[derive(Clone, Copy, Debug, Default)]
struct Reader {
    position: usize,
    copy: usize,
}

/// What is known of the LLR on the buffer's output.
#[derive(Clone, Copy, Debug)]
struct Term {
    is_sent: bool,
    ends_sum: bool,
    ends_segment: bool,
}

/// What is known of the frame in a page.
#[derive(Clone, Copy, Debug, Default)]
struct Page {
    frame: FrameInfo,
    descriptor: Descriptor,
}

/// A code bit's LLR.
#[derive(Clone, Copy, Debug)]
struct Recovered {
    llr: Llr,
    ends_segment: bool,
}

#[derive(Clone, Debug)]
pub(super) struct RateRecovery {
    quantization: Quantization,
    page_size: usize,
    buffer: Ram<Llr>,
    pages: [Page; 2],
    full: [bool; 2],
    write_page: usize,
    read_page: usize,
    /// The beat of the cycle before, with its page. By now its code is known.
    arrived: Option<(usize, Llr)>,
    restarts: bool,
    writer: Writer,
    busy: bool,
    segment: usize,
    reader: Option<Reader>,
    term: Option<Term>,
    sum: i32,
    result: Option<Recovered>,
}

impl RateRecovery {
    pub fn new(config: &Config) -> Self {
        let page_size = Geometry::new(config).extent.llrs;
        Self {
            quantization: config.quantization,
            page_size,
            buffer: Ram::new(2 * page_size, 1),
            pages: Default::default(),
            full: [false; 2],
            write_page: 0,
            read_page: 0,
            arrived: None,
            restarts: true,
            writer: Writer::default(),
            busy: false,
            segment: 0,
            reader: None,
            term: None,
            sum: 0,
            result: None,
        }
    }

    pub fn has_room(&self) -> bool {
        !self.full[self.write_page]
    }

    /// The codes of the frames that it holds.
    pub fn codes(&self) -> impl Iterator<Item = usize> {
        self.pages
            .iter()
            .zip(self.full)
            .filter(|&(_, is_full)| is_full)
            .map(|(page, _)| page.frame.code)
    }

    /// What goes to the channel buffer in this cycle.
    pub fn load(&self) -> Load {
        let Page { frame, descriptor } = self.pages[self.read_page];
        let continues = descriptor.is_split && self.segment == 0;
        let frame = FrameInfo { segment: self.segment, continues, ..frame };
        Load {
            llrs: self.result.map(|result| [result.llr; MAX_LLRS_PER_BEAT]),
            descriptor,
            end: self.result.is_some_and(|result| result.ends_segment).then_some(frame),
        }
    }

    /// Moves the reader on, and returns the address that it gives the buffer.
    fn read(&mut self, code: Descriptor) -> Option<usize> {
        let Reader { position, copy } = self.reader.take()?;
        let n = code.root.size();
        let block = code.root.size() / 32;
        let place = if code.sub_blocks {
            sub_block_places()[position / block] * block + position % block
        } else {
            position
        };
        let index = (place + copy * n)
            .checked_sub(code.punctured)
            .filter(|&index| index < code.segment_llrs);
        let ends_sum = index.is_none_or(|index| index + n >= code.segment_llrs);
        let ends_segment = ends_sum && position == n - 1;
        self.term = Some(Term { is_sent: index.is_some(), ends_sum, ends_segment });
        let next = if ends_sum {
            Reader { position: position + 1, copy: 0 }
        } else {
            Reader { position, copy: copy + 1 }
        };
        self.reader = (!ends_segment).then_some(next);
        index
            .map(|index| self.read_page * self.page_size + self.segment * code.segment_llrs + index)
    }

    /// Returns what goes to the channel buffer in the cycle that this edge ends.
    pub fn clock(&mut self, rst: bool, raw: Load, has_room: bool) -> Load {
        let load = self.load();
        let code = self.pages[self.read_page].descriptor;
        self.result = None;
        if let Some(term) = self.term.take() {
            self.sum += if term.is_sent { self.buffer.output()[0].into() } else { 0 };
            if term.ends_sum {
                let sum = self.quantization.saturate_channel(std::mem::take(&mut self.sum));
                let is_certain = code.shortens && !term.is_sent;
                let llr = if is_certain { self.quantization.certain() } else { sum };
                self.result = Some(Recovered { llr, ends_segment: term.ends_segment });
            }
        }
        let read = self.read(code);
        let write = self.arrived.map(|(page, llr)| {
            (page * self.page_size + self.writer.segment_start + self.writer.index, [llr])
        });
        self.buffer.clock(read, write.as_ref().map(|(address, llr)| (*address, &llr[..])));
        if self.restarts {
            self.writer = Writer::default();
        } else if write.is_some() {
            self.writer = self.writer.next(raw.descriptor);
        }
        self.arrived = raw.llrs.map(|llrs| (self.write_page, llrs[0])).filter(|_| !rst);
        self.restarts = rst || raw.end.is_some();

        if !self.busy && self.full[self.read_page] && has_room {
            self.busy = true;
            self.reader = Some(Reader::default());
            self.sum = 0;
        }
        if let Some(frame) = load.end {
            self.busy = false;
            self.segment = frame.continues.into();
            if !frame.continues {
                self.full[self.read_page] = false;
                self.read_page ^= 1;
            }
        }
        if let Some(frame) = raw.end {
            self.pages[self.write_page] = Page { frame, descriptor: raw.descriptor };
            self.full[self.write_page] = true;
            self.write_page ^= 1;
        }
        if rst {
            self.full = [false; 2];
            self.write_page = 0;
            self.read_page = 0;
            self.busy = false;
            self.segment = 0;
            self.reader = None;
            self.term = None;
            self.result = None;
        }
        load
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_writer_goes_down_the_columns_of_the_triangle() {
        // Eight LLRs fill the rows 0 1 2 3, 4 5 6 and 7 of a triangle with a side of four.
        let code =
            Descriptor { segment_llrs: 8, last_column: 3, triangle: true, ..Descriptor::default() };
        let writers =
            std::iter::successors(Some(Writer::default()), |writer| Some(writer.next(code)));
        let places: Vec<usize> = writers.map(|it| it.segment_start + it.index).take(9).collect();
        assert_eq!(places, [0, 4, 7, 1, 5, 2, 6, 3, 8]);
    }
}
