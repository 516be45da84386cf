//! Two frames of channel LLRs: one loads while the other decodes.

use super::input_stream::{FrameInfo, Load};
use super::ram::Ram;
use super::sequencer::Step;
use crate::arithmetic::Llr;
use crate::geometry::Geometry;

#[derive(Clone, Debug)]
pub(super) struct ChannelBuffer {
    half_words: usize,
    /// The first and the second half of each frame, so that both operands come in one cycle.
    banks: [Ram<Llr>; 2],
    frames: [FrameInfo; 2],
    full: [bool; 2],
    write_slot: usize,
    read_slot: usize,
}

impl ChannelBuffer {
    pub fn new(geometry: Geometry) -> Self {
        let half_words = geometry.half_words();
        let bank = Ram::new(2 * half_words, geometry.lanes);
        Self {
            half_words,
            banks: [bank.clone(), bank],
            frames: Default::default(),
            full: [false; 2],
            write_slot: 0,
            read_slot: 0,
        }
    }

    pub fn has_room(&self) -> bool {
        !self.full[self.write_slot]
    }

    pub fn frame_ready(&self) -> bool {
        self.full[self.read_slot]
    }

    pub fn frame(&self) -> FrameInfo {
        self.frames[self.read_slot]
    }

    pub fn llrs(&self) -> [&[Llr]; 2] {
        self.banks.each_ref().map(Ram::output)
    }

    pub fn clock(&mut self, rst: bool, load: &Load, fetch: Step, release: bool) {
        let read =
            fetch.instruction.from_channel.then_some(self.read_slot * self.half_words + fetch.word);
        for (half, bank) in self.banks.iter_mut().enumerate() {
            let write = load.word.filter(|word| word.0 / self.half_words == half);
            bank.clock(
                read,
                write.map(|(index, llrs)| {
                    ((self.write_slot + 1) * self.half_words - 1 - index % self.half_words, llrs)
                }),
            );
        }
        let frame = &mut self.frames[self.write_slot];
        if let Some(begin) = load.begin {
            (frame.settings, frame.code_error) = begin;
        }
        if let Some(length_error) = load.end {
            frame.length_error = length_error;
            self.full[self.write_slot] = true;
            self.write_slot ^= 1;
        }
        if release {
            self.full[self.read_slot] = false;
            self.read_slot ^= 1;
        }
        if rst {
            (self.full, self.write_slot, self.read_slot) = ([false; 2], 0, 0);
        }
    }
}
