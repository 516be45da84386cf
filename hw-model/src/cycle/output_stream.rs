//! Buffers the winner's bits, picks out the payload a chunk at a time, and packs it into beats.

use super::ports::{PayloadBeat, Status};
use super::ram::Ram;
use super::{Word, low_bits};
use crate::config::Config;
use crate::geometry::Geometry;
use crate::schedule::{OutputChunk, Tables};

#[derive(Clone, Debug)]
pub(super) struct OutputStream {
    geometry: Geometry,
    beat_bits: usize,
    chunks: Vec<OutputChunk>,
    buffer: Ram<Word>,
    /// From a result's delivery until its last beat is in the output register.
    busy: bool,
    status: Status,
    /// The chunk whose address is on the buffer.
    reading: Option<usize>,
    /// The chunk on the buffer's output.
    current: Option<usize>,
    /// Payload bits that do not yet fill a beat, and their number.
    spare: Word,
    spare_count: usize,
    beat: PayloadBeat,
    valid: bool,
}

impl OutputStream {
    pub fn new(config: &Config, tables: &Tables) -> Self {
        let geometry = Geometry::new(config);
        Self {
            geometry,
            beat_bits: config.hardware.bits_per_beat,
            chunks: tables.output_chunks.clone(),
            buffer: Ram::new(geometry.words(geometry.root), 1),
            busy: false,
            status: Status::default(),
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

    pub fn beat(&self) -> PayloadBeat {
        self.beat
    }

    pub fn valid(&self) -> bool {
        self.valid
    }

    /// Adds a chunk's payload to the spare bits, and sends a beat if one is due.
    fn pack(&mut self, index: usize) {
        let Geometry { lanes, chunk_bits, .. } = self.geometry;
        let OutputChunk { mask, last } = self.chunks[index];
        let bits = self.buffer.output()[0] >> (index * chunk_bits % lanes);
        for lane in (0..chunk_bits).filter(|lane| mask >> lane & 1 == 1) {
            self.spare |= (bits >> lane & 1) << self.spare_count;
            self.spare_count += 1;
        }
        if last || self.spare_count >= self.beat_bits {
            self.beat = PayloadBeat {
                bits: (self.spare & low_bits(self.beat_bits)) as u64,
                last,
                status: self.status,
            };
            self.valid = true;
            self.spare >>= self.beat_bits;
            self.spare_count = self.spare_count.saturating_sub(self.beat_bits);
        }
        if last {
            (self.busy, self.reading) = (false, None);
        }
    }

    /// `word` comes from the traceback, which ends with row 0.
    pub fn clock(
        &mut self,
        rst: bool,
        deliver: Option<Status>,
        word: Option<(usize, Word)>,
        ready: bool,
    ) {
        let Geometry { root, lanes, chunk_bits, .. } = self.geometry;
        let mut read = None;
        if !self.valid || ready {
            self.valid = false;
            if let Some(index) = self.current {
                self.pack(index);
            }
            read = self.reading.map(|index| index * chunk_bits % root.size() / lanes);
            self.current = self.reading;
            self.reading = self.reading.map(|index| index + 1);
        }
        self.buffer
            .clock(read, word.as_ref().map(|(row, bits)| (*row, std::slice::from_ref(bits))));
        if let Some((0, _)) = word {
            self.reading = Some(0);
        }
        if let Some(status) = deliver {
            (self.busy, self.status, self.spare, self.spare_count) = (true, status, 0, 0);
        }
        if rst {
            (self.busy, self.reading, self.current, self.valid, self.beat) =
                (false, None, None, false, PayloadBeat::default());
        }
    }
}
