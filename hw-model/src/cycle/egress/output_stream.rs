//! Buffers the winner's bits, picks out the payload a chunk at a time, and packs it into beats.
//!
//! The traceback gives a row in each cycle, from the last to the first, so all must be stored
//! before the first bit can leave. Then the output table names a chunk of up to 8 bits in each
//! cycle, and which of them are payload. A chunk is addressed in one cycle and packed in the next,
//! and a beat shows in the cycle after the chunk that fills it. All three wait while
//! a beat is not taken.
//!
//! A single path needs no traceback, unless its core takes systematic codes. Its rows are stored as
//! they are committed, in one page of the buffer while the frame before leaves from the other.
//!
//! A frame that early termination has dropped is not traced back, and leaves as zeros.
//!
//! Of a frame with two segments, the first is only stored. Both leave when the second is traced.

use super::traceback::Row;
use crate::core_spec::{CoreSpec, Geometry};
use crate::cycle::ingress::load::FrameInfo;
use crate::cycle::low_bits;
use crate::cycle::ram::Ram;
use crate::detection::Detection;
use crate::ports::{PayloadBeat, Status};
use crate::program::encoder::Word;
use crate::program::{CodeBook, OutputChunk};

/// A codeword whose decoding has ended.
#[derive(Clone, Copy)]
pub(crate) struct Delivery {
    pub frame: FrameInfo,
    pub crc_ok: bool,
    pub attempts: usize,
    pub cut_short: bool,
    pub detection: Detection,
}

#[derive(Clone, Debug)]
pub(crate) struct OutputStream {
    geometry: Geometry,
    segments: usize,
    beat_bits: usize,
    buffer: Ram<Word>,
    /// Without a traceback, the page that is being written.
    write_page: usize,
    /// A result has just been delivered that needs no traceback.
    was_delivered: bool,
    /// High from a result's delivery until its last beat is in the output register, or until it is
    /// buffered if another segment follows.
    busy: bool,
    /// Whether the frame used its code's tables for the last time in the cycle before.
    has_left: bool,
    frame: FrameInfo,
    status: Status,
    detection: Detection,
    /// The chunk whose address is on the buffer.
    reading: Option<usize>,
    /// The chunk on the buffer's output.
    current: Option<OutputChunk>,
    /// Payload bits that do not yet fill a beat, and their number.
    spare: Word,
    spare_count: usize,
    beat: PayloadBeat,
    valid: bool,
}

impl OutputStream {
    pub fn new(core: &CoreSpec) -> Self {
        let geometry = core.geometry;
        let rows = core.extent.segments * geometry.words(geometry.root);
        Self {
            geometry,
            segments: core.extent.segments,
            beat_bits: core.beat_bits,
            buffer: if geometry.traces_back {
                Ram::single_port(rows, 1)
            } else {
                Ram::new(2 * rows, 1)
            },
            write_page: 0,
            was_delivered: false,
            frame: FrameInfo::default(),
            busy: false,
            has_left: false,
            status: Status::default(),
            detection: Detection::default(),
            reading: None,
            current: None,
            spare: 0,
            spare_count: 0,
            beat: PayloadBeat::default(),
            valid: false,
        }
    }

    pub fn busy(&self) -> bool {
        self.busy
    }

    /// The code of the frame that is going out.
    pub fn code(&self) -> Option<usize> {
        self.busy.then_some(self.frame.code)
    }

    /// The code of a frame that needs its tables no more, for one cycle.
    pub fn leaving_code(&self) -> Option<usize> {
        self.has_left.then_some(self.frame.code)
    }

    pub fn beat(&self) -> PayloadBeat {
        self.beat
    }

    pub fn valid(&self) -> bool {
        self.valid
    }

    /// Clears the output beat: the only change on the ports when a resting datapath is cleared.
    pub fn forget_beat(&mut self) {
        self.beat = PayloadBeat::default();
    }

    /// Adds a chunk's payload to the spare bits, and sends a beat if one is due.
    fn pack(&mut self, OutputChunk { chunk, mask, last, .. }: OutputChunk) {
        let Geometry { lanes, chunk_bits, .. } = self.geometry;
        let word = if self.detection.dropped { 0 } else { self.buffer.output()[0] };
        let bits = word >> (chunk * chunk_bits % lanes);
        for lane in (0..chunk_bits).filter(|lane| mask >> lane & 1 == 1) {
            self.spare |= (bits >> lane & 1) << self.spare_count;
            self.spare_count += 1;
        }
        if last || self.spare_count >= self.beat_bits {
            self.beat = PayloadBeat {
                bits: (self.spare & low_bits(self.beat_bits)) as u64,
                last,
                status: self.status,
                detection: self.detection,
                id: self.frame.id,
            };
            self.valid = true;
            self.spare >>= self.beat_bits;
            self.spare_count = self.spare_count.saturating_sub(self.beat_bits);
        }
        if last {
            self.has_left = true;
            self.busy = false;
        }
    }

    /// The buffer address of a `row` of a `segment`, in the page being written or in the other.
    fn address(&self, segment: usize, row: usize, is_written: bool) -> usize {
        let Geometry { root, traces_back, .. } = self.geometry;
        let page = if traces_back { 0 } else { self.write_page ^ usize::from(!is_written) };
        (page * self.segments + segment) * self.geometry.words(root) + row
    }

    /// The clock edge. `row` comes from the traceback, which ends with row 0. Without a traceback
    /// the row has just been committed, and belongs to the segment that is being decoded.
    pub fn clock(
        &mut self,
        rst: bool,
        deliver: Option<Delivery>,
        row: Option<Row>,
        decoded_segment: usize,
        ready: bool,
        book: &CodeBook,
    ) {
        let Geometry { lanes, chunk_bits, traces_back, .. } = self.geometry;
        self.has_left = false;
        let mut read = None;
        if !self.valid || ready {
            self.valid = false;
            if let Some(chunk) = self.current {
                self.pack(chunk);
            }
            self.current =
                self.reading.map(|index| book.code(self.frame.code).output_chunks[index]);
            read = self
                .current
                .map(|next| self.address(next.segment, next.chunk * chunk_bits / lanes, false));
            self.reading = self
                .reading
                .zip(self.current)
                .filter(|(_, chunk)| !chunk.last)
                .map(|(index, _)| index + 1);
        }
        let segment = if traces_back { self.frame.segment } else { decoded_segment };
        let write = row.as_ref().map(|Row { natural, bits, .. }| {
            (self.address(segment, *natural, true), std::slice::from_ref(bits))
        });
        self.buffer.clock(read, write);
        let is_whole =
            self.was_delivered || (traces_back && row.is_some_and(|row| row.number == 0));
        if is_whole && self.frame.continues {
            self.busy = false;
        } else if is_whole {
            self.reading = Some(0);
        }
        self.was_delivered = deliver.is_some_and(|it| !traces_back || it.detection.dropped) && !rst;
        if let Some(Delivery { frame, crc_ok, attempts, cut_short, detection }) = deliver {
            let FrameInfo { length_error, code_error, .. } = frame;
            let first = Some(self.status).filter(|_| frame.segment > 0);
            self.status = Status {
                crc_ok: crc_ok
                    && !length_error
                    && !code_error
                    && first.is_none_or(|first| first.crc_ok),
                length_error,
                code_error,
                attempts: first.map_or(0, |first| first.attempts).max(attempts as u8),
                by_front: false,
                cut_short: cut_short || first.is_some_and(|first| first.cut_short),
            };
            self.detection = first.map_or(detection, |_| self.detection.join(detection));
            self.busy = true;
            self.frame = frame;
            self.write_page ^= usize::from(!frame.continues);
            self.spare = 0;
            self.spare_count = 0;
        }
        if rst {
            self.has_left = false;
            self.busy = false;
            self.reading = None;
            self.current = None;
            self.valid = false;
            self.beat = PayloadBeat::default();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::design;

    #[test]
    fn the_payload_leaves_in_order_without_its_crc() {
        let core = design(&[]).list_core;
        let book = core.book().clone();
        let mut stream = OutputStream::new(&core.spec);
        let delivery = Delivery {
            frame: FrameInfo::default(),
            crc_ok: true,
            attempts: 2,
            cut_short: false,
            detection: Detection::default(),
        };
        stream.clock(false, Some(delivery), None, 0, true, &book);
        let rows = [0x1, 0x2, 0xF, 0xF].into_iter().enumerate().rev();
        let mut beats = Vec::new();
        for row in
            rows.map(|(number, bits)| Some(Row { number, natural: number, bits })).chain([None; 6])
        {
            stream.clock(false, None, row, 0, true, &book);
            beats.extend(stream.valid().then(|| (stream.beat().bits, stream.beat().last)));
        }
        assert_eq!(beats, [(0x21, false), (0x03, true)]);
        assert!(stream.beat().status.is_rescued() && !stream.busy());
    }
}
