//! Holds the channel LLRs of two codewords, in two pages: one loads while the other decodes.
//!
//! Beats are gathered into a word, which is written in the cycle of its last beat. The codeword is
//! ready in the cycle after its end, and keeps its page through all attempts.
//!
//! A pass on the channel needs a word of each half of the codeword, or of each quarter if the
//! root's children are recomputed. So there are as many RAMs, and those words lie in different
//! ones. All are addressed in a step's fetch cycle, and show their words in its read cycle.

use super::load::{FrameInfo, Load};
use crate::arithmetic::Llr;
use crate::core_spec::{CoreSpec, Extent, Geometry};
use crate::cycle::datapath::CodewordSource;
use crate::cycle::ram::Ram;
use crate::cycle::retry::permuter::Location;

#[derive(Clone, Debug)]
pub(crate) struct ChannelBuffer {
    extent: Extent,
    geometry: Geometry,
    llrs_per_beat: usize,
    /// How many beats of the codeword have come. `word` holds the latest word of their LLRs.
    beats: usize,
    word: Vec<Llr>,
    banks: Vec<Ram<Llr>>,
    /// The bank of each part, for the step being read.
    order: Vec<usize>,
    frames: [FrameInfo; 2],
    full: [bool; 2],
    write_page: usize,
    read_page: usize,
}

impl CodewordSource for ChannelBuffer {
    fn frame_ready(&self) -> bool {
        self.full[self.read_page]
    }

    fn frame(&self) -> FrameInfo {
        self.frames[self.read_page]
    }

    fn llrs(&self, part: usize) -> &[Llr] {
        self.banks[self.order[part]].output()
    }
}

impl ChannelBuffer {
    pub fn new(core: &CoreSpec) -> Self {
        let geometry = core.geometry;
        let ram = Ram::new(2 * geometry.part_words(), geometry.lanes);
        Self {
            extent: core.extent,
            geometry,
            llrs_per_beat: core.input.llrs_per_beat,
            beats: 0,
            word: vec![0; geometry.lanes],
            banks: vec![ram; geometry.parts()],
            order: (0..geometry.parts()).collect(),
            frames: Default::default(),
            full: [false; 2],
            write_page: 0,
            read_page: 0,
        }
    }

    pub fn has_room(&self) -> bool {
        !self.full[self.write_page]
    }

    /// The codes of the codewords that the buffer holds.
    pub fn codes(&self) -> impl Iterator<Item = usize> {
        self.frames
            .iter()
            .zip(self.full)
            .filter(|&(_, is_full)| is_full)
            .map(|(frame, _)| frame.code)
    }

    /// The clock edge. `reads` locates the word of each part, if a step on the channel is fetched.
    pub fn clock(&mut self, rst: bool, load: &Load, reads: &[Location], release: bool) {
        let geometry = self.geometry;
        let page_size = self.geometry.part_words();
        let lanes = geometry.lanes;
        let llrs_per_beat = self.llrs_per_beat;
        let mut write = None;
        if let Some(llrs) = &load.llrs {
            self.word.rotate_left(llrs_per_beat);
            self.word[lanes - llrs_per_beat..].copy_from_slice(&llrs[..llrs_per_beat]);
            let index = self.beats * llrs_per_beat / lanes;
            self.beats += 1;
            // The first word needs no length, which is not known yet.
            let own_root = self.extent.padded_root(load.descriptor.root.size());
            let root = if index == 0 { geometry.root } else { own_root };
            let is_full = (self.beats * llrs_per_beat).is_multiple_of(lanes);
            write = is_full.then(|| Location::of(geometry, root, index));
        }
        for (bank, ram) in self.banks.iter_mut().enumerate() {
            let read = reads.iter().find(|at| at.bank == bank);
            let write = write.filter(|at| at.bank == bank);
            ram.clock(
                read.map(|at| self.read_page * page_size + at.address),
                write.map(|at| (self.write_page * page_size + at.address, &self.word[..])),
            );
        }
        self.order.iter_mut().zip(reads).for_each(|(bank, at)| *bank = at.bank);
        if let Some(frame) = load.end {
            self.frames[self.write_page] = frame;
            self.beats = 0;
            self.full[self.write_page] = true;
            self.write_page ^= 1;
        }
        if release {
            self.full[self.read_page] = false;
            self.read_page ^= 1;
        }
        if rst {
            self.full = [false; 2];
            self.write_page = 0;
            self.read_page = 0;
            self.beats = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{geometry, root_pass, spec};
    use crate::cycle::retry::permuter::Permuter;
    use crate::program::{Descriptor, Pass};

    #[test]
    fn a_pass_gets_the_last_word_of_both_halves_first() {
        let mut buffer = ChannelBuffer::new(&spec(&[]));
        let descriptor = Descriptor { root: geometry().root, ..Descriptor::default() };
        for word in 1..=8 {
            assert!(!buffer.frame_ready());
            let load = Load {
                llrs: Some([word; _]),
                descriptor,
                end: (word == 8).then(FrameInfo::default),
            };
            buffer.clock(false, &load, &[], false);
        }
        assert!(buffer.frame_ready() && buffer.has_room());
        let reads = Permuter::new(geometry()).locations(root_pass(Pass::F, 0), geometry().root);
        buffer.clock(false, &Load::default(), &reads, false);
        assert_eq!([0, 1].map(|part| buffer.llrs(part)), [[4; 4], [8; 4]]);
    }
}
