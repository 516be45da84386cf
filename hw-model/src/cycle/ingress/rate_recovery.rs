//! Undoes rate matching, between the input stream and the store.
//!
//! The block has two pages, so that one frame is written while the other is read by the
//! [reader](super::recovery_reader). The writer undoes the triangular interleaver: it stores each
//! LLR, a cycle after its beat, at the place that it had before.
//!
//! A core with wide beats has the [frame writer](super::frame_writer) for that. The pages then lie
//! in its RAM, and this block is handed each frame when it is whole.

use super::handover::ReceivedFrame;
use super::load::{FrameInfo, Load};
use super::recovery_reader::RecoveryReader;
use crate::arithmetic::Llr;
use crate::core_spec::CoreSpec;
use crate::program::Descriptor;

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

#[derive(Clone, Debug)]
pub(crate) struct RateRecovery {
    page_size: usize,
    /// The LLRs of both pages. Empty behind a frame writer, whose RAM holds them instead.
    buffer: Vec<Llr>,
    pages: [ReceivedFrame; 2],
    full: [bool; 2],
    write_page: usize,
    read_page: usize,
    /// The beat of the cycle before, with its page. By now its code is known.
    arrived: Option<(usize, Llr)>,
    restarts: bool,
    writer: Writer,
    busy: bool,
    segment: usize,
    reader: RecoveryReader,
}

impl RateRecovery {
    pub fn new(core: &CoreSpec) -> Self {
        let page_size = 1 << core.input.page_bits;
        Self {
            page_size,
            buffer: vec![0; if core.input.has_frame_writer { 0 } else { 2 * page_size }],
            pages: Default::default(),
            full: [false; 2],
            write_page: 0,
            read_page: 0,
            arrived: None,
            restarts: true,
            writer: Writer::default(),
            busy: false,
            segment: 0,
            reader: RecoveryReader::new(core),
        }
    }

    pub fn has_room(&self) -> bool {
        !self.full[self.write_page]
    }

    /// The codes of the frames that the two pages hold.
    pub fn codes(&self) -> impl Iterator<Item = usize> {
        self.pages
            .iter()
            .zip(self.full)
            .filter(|&(_, is_full)| is_full)
            .map(|(page, _)| page.frame.code)
    }

    /// What goes to the store in this cycle.
    pub fn load(&self) -> Load {
        let ReceivedFrame { frame, descriptor, .. } = self.pages[self.read_page];
        let continues = descriptor.is_split && self.segment == 0;
        let frame = FrameInfo { segment: self.segment, continues, ..frame };
        let result = self.reader.result;
        Load {
            llrs: result.map(|result| result.llrs),
            descriptor,
            end: result.is_some_and(|result| result.ends_segment).then_some(frame),
        }
    }

    /// Clocks the block's own writer, which gets `raw` from the input stream. Returns the frame
    /// that ends in this cycle, if one does.
    pub fn write(&mut self, rst: bool, raw: Load) -> Option<ReceivedFrame> {
        if let Some((page, llr)) = self.arrived {
            let place = self.writer.segment_start + self.writer.index;
            self.buffer[page * self.page_size + place] = llr;
        }
        if self.restarts {
            self.writer = Writer::default();
        } else if self.arrived.is_some() {
            self.writer = self.writer.next(raw.descriptor);
        }
        self.arrived = raw.llrs.map(|llrs| (self.write_page, llrs[0])).filter(|_| !rst);
        self.restarts = rst || raw.end.is_some();
        raw.end.map(|frame| ReceivedFrame {
            frame,
            descriptor: raw.descriptor,
            number: self.write_page,
        })
    }

    /// The clock edge. Takes a frame that has `arrived`, and returns what goes to the store
    /// in the cycle that this edge ends. `shared` has the pages of a frame writer.
    pub fn clock(
        &mut self,
        rst: bool,
        arrived: Option<ReceivedFrame>,
        has_room: bool,
        shared: Option<&[Llr]>,
    ) -> Load {
        let load = self.load();
        let ReceivedFrame { descriptor, number, .. } = self.pages[self.read_page];
        let start = number * self.page_size + self.segment * descriptor.segment_llrs;
        let starts = !self.busy && self.full[self.read_page] && has_room;
        self.reader.clock(rst, starts, descriptor, &shared.unwrap_or(&self.buffer)[start..]);
        self.busy |= starts;
        if let Some(frame) = load.end {
            self.busy = false;
            self.segment = frame.continues.into();
            if !frame.continues {
                self.full[self.read_page] = false;
                self.read_page ^= 1;
            }
        }
        if let Some(page) = arrived {
            self.pages[self.write_page] = page;
            self.full[self.write_page] = true;
            self.write_page ^= 1;
        }
        if rst {
            self.full = [false; 2];
            self.write_page = 0;
            self.read_page = 0;
            self.busy = false;
            self.segment = 0;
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
