//! Takes a payload, and sets it among the frozen bits and the checks, a row in each cycle.
//!
//! A row is *issued* once the beats that it needs have come. In the three cycles after that, its
//! payload is gathered, the CRC is brought up to date and gives the row's check bits, and the
//! parity-check bits are added. Even a CRC that is spread among the payload has each bit behind all
//! that it sums, so one pass is enough.

use std::rc::Rc;

use super::ports::{Inputs, Remarks};
use super::{BufferedSegment, Header, Kind, Layout, Tables};
use crate::code::PARITY_PERIOD;
use crate::program::encoder::Word;

/// The cycles from the issue of a row to its write.
const STAGES: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Idle,
    Placing,
    /// The last rows are on their way to the page; holds the cycles that are left.
    Draining(usize),
    /// The second segment has no page yet.
    Waiting,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Placer {
    state: State,
    tables: Rc<Tables>,
    header: Header,
    rnti: u16,
    remarks: Remarks,
    is_second: bool,
    /// `tlast` came early, and zeros stand in for the rest.
    is_padding: bool,
    /// `tlast` is late, and beats are dropped up to it.
    is_dropping: bool,
    beats: Vec<u64>,
    crc: usize,
    /// The parities of the message bits so far, by their positions modulo 5.
    parities: [bool; PARITY_PERIOD],
    /// The segment's rows so far, each with the mask of its bits that are not frozen.
    rows: Vec<[Word; 2]>,
}

impl Placer {
    pub fn is_between_frames(&self) -> bool {
        self.state == State::Idle && !self.is_dropping
    }

    /// The index in the frame's payload of the segment's bit with this `index`. The filler bit's
    /// index wraps around.
    fn in_frame(&self, index: usize) -> usize {
        match self.is_second {
            true => index + self.header.second_start,
            false => index.wrapping_sub(self.header.has_filler),
        }
    }

    /// Whether the next row needs another beat.
    fn lacks(&self, layout: Layout) -> bool {
        let needed = self.in_frame(self.tables.intake(self.rows.len()).end);
        self.state == State::Placing && self.beats.len() * layout.word_bits < needed
    }

    pub fn is_ready(&self, layout: Layout) -> bool {
        self.is_dropping || (self.lacks(layout) && !self.is_padding)
    }

    /// The payload bit with this `source`, of the next row.
    fn payload_bit(&self, source: usize, width: usize) -> bool {
        let intake = self.tables.intake(self.rows.len());
        // The table has only the low bits of the start.
        let start = intake.end.wrapping_sub(intake.end.wrapping_sub(intake.start) % (2 * width));
        let index = source.checked_sub(width).unwrap_or(self.in_frame(start.wrapping_add(source)));
        self.beats.get(index / width).is_some_and(|beat| beat >> (index % width) & 1 == 1)
    }

    fn issue(&mut self, width: usize) {
        let row = self.rows.len();
        let tables = self.tables.clone();
        let of_kind = |kind: Kind| {
            let lanes = (0..width).zip(tables.placements(row));
            let lanes = lanes.filter(|(_, placement)| placement.kind == kind as usize);
            lanes.map(|(lane, placement)| (lane, placement.source)).collect::<Vec<_>>()
        };
        let mut word: Word = 0;
        for (lane, source) in of_kind(Kind::Payload) {
            if self.payload_bit(source, width) {
                word |= 1 << lane;
                self.crc ^= tables.column(row, lane);
            }
        }
        for (lane, source) in of_kind(Kind::Check) {
            word |= ((self.crc as Word).unbounded_shr(source as u32) & 1) << lane;
        }
        let parity_lanes = of_kind(Kind::Parity);
        for lane in 0..width {
            let sum = &mut self.parities[(row * width + lane) % PARITY_PERIOD];
            *sum ^= word >> lane & 1 == 1;
            word |= Word::from(*sum && parity_lanes.iter().any(|it| it.0 == lane)) << lane;
        }
        let frozen = of_kind(Kind::Frozen).iter().fold(0, |bits: Word, it| bits | 1 << it.0);
        self.rows.push([word, !frozen & ((1 << width) - 1)]);
        if self.header.first_word + row >= self.header.last_word {
            self.state = State::Draining(STAGES);
        }
    }

    fn open_segment(&mut self) {
        self.state = State::Placing;
        self.crc = self.header.crc ^ (usize::from(self.rnti) * self.header.has_rnti);
        self.parities = Default::default();
    }

    /// Begins a frame with the code of these `tables`. Its first beat is taken in a later cycle.
    pub fn begin(&mut self, tables: Rc<Tables>, rnti: u16, remarks: Remarks) {
        *self = Self { header: tables.header(), tables, rnti, remarks, ..Self::default() };
        self.open_segment();
    }

    fn take_beat(&mut self, inputs: &Inputs) {
        if self.is_padding {
            self.beats.push(0);
        } else if inputs.valid {
            let is_final = self.beats.len() == self.header.last_beat;
            self.remarks.length_error |= is_final != inputs.last;
            self.is_padding = inputs.last;
            self.is_dropping = is_final && !inputs.last;
            self.beats.push(inputs.payload);
        }
    }

    /// Returns the message that is completed on this edge.
    pub fn clock(
        &mut self,
        layout: Layout,
        inputs: &Inputs,
        has_room: bool,
    ) -> Option<BufferedSegment<[Word; 2]>> {
        self.is_dropping &= !(inputs.valid && inputs.last);
        match self.state {
            State::Placing => {
                if self.lacks(layout) {
                    self.take_beat(inputs);
                }
                if !self.lacks(layout) {
                    self.issue(layout.word_bits);
                }
            }
            State::Draining(1) => {
                let continues = self.header.is_split == 1 && !self.is_second;
                self.state = if continues { State::Waiting } else { State::Idle };
                self.is_second = continues;
                let words = std::mem::take(&mut self.rows);
                return Some(BufferedSegment {
                    header: self.header,
                    remarks: self.remarks,
                    continues,
                    words,
                });
            }
            State::Draining(left) => self.state = State::Draining(left - 1),
            State::Waiting if has_room => self.open_segment(),
            State::Idle | State::Waiting => {}
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoder::test_core;

    /// The words of the message for a frame of these `beats`, and whether its length was wrong.
    fn place(beats: &[u64]) -> (Vec<Word>, bool) {
        let (layout, tables) = test_core(&[]);
        let mut placer = Placer::default();
        placer.begin(Rc::new(tables), 0, Remarks::default());
        let clock = |cycle: usize| {
            let payload = beats.get(cycle).copied();
            let inputs = Inputs {
                payload: payload.unwrap_or(0),
                valid: payload.is_some(),
                last: cycle + 1 == beats.len(),
                ..Inputs::default()
            };
            placer.clock(layout, &inputs, true)
        };
        let page = (0..2 + STAGES).find_map(clock).expect("a cycle for each row and each stage");
        assert!(placer.is_between_frames());
        (page.words.iter().map(|row| row[0]).collect(), page.remarks.length_error)
    }

    #[test]
    fn the_crc_follows_the_payload() {
        // The last payload bit alone leaves x^6 mod (x^6 + x^5 + 1), or 100001.
        assert_eq!(place(&[0, 2]), (vec![0, 0b1000_0110], false));
    }

    #[test]
    fn a_short_frame_is_padded_and_a_long_one_is_cut() {
        // Payload bit 7 leaves x^8, or 100111.
        assert_eq!(place(&[0x80]), (vec![0x80, 0b1110_0100], true));
        assert_eq!(place(&[0, 2, 0xff]), (vec![0, 0b1000_0110], true));
    }
}
