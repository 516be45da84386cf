//! Writes each codeword that reaches a tier into a page of some core's bank.
//!
//! The writer claims a page before the codeword begins, in the bank that has the fewest in use, and
//! its source waits while it has none. A frame's second codeword goes to the bank of its first. The
//! frame joins that bank's queue as its last codeword ends, and the next page is claimed a cycle
//! later.
//!
//! Beats are gathered into a word, which is written in the cycle after its last. A beat that is
//! wider than a word is written in as many cycles as it has words.

use super::bank::{Bank, Ticket};
use crate::arithmetic::Llr;
use crate::code::Stage;
use crate::core_spec::{CoreSpec, Extent, Geometry, Tier};
use crate::cycle::ingress::load::FrameInfo;
use crate::cycle::retry::permuter::Location;

/// What the source of a tier gives in one cycle.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Beat<'a> {
    pub llrs: Option<&'a [Llr]>,
    /// The stage of the codeword's code, valid from its second word on.
    pub root: Stage,
    /// The frame's details, in the cycle in which the codeword is complete.
    pub end: Option<FrameInfo>,
}

/// A word that is on the write ports of a bank.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WordWrite {
    pub core: usize,
    pub page: usize,
    /// The word's number in its codeword.
    pub word: usize,
    root: Stage,
}

#[derive(Clone, Debug)]
pub(crate) struct PageWriter {
    extent: Extent,
    geometry: Geometry,
    beat_llrs: usize,
    pub has_page: bool,
    /// The core in whose bank the writer has, or last had, a page.
    pub core: usize,
    page: usize,
    /// The page of the frame's first codeword, while its second is due.
    first_page: Option<usize>,
    /// How many LLRs of the codeword have come.
    count: usize,
    /// The latest word or beat, whichever is wider. The word being written comes first.
    llrs: Vec<Llr>,
    pub write: Option<WordWrite>,
}

impl PageWriter {
    pub fn new(tier: Tier, core: &CoreSpec) -> Self {
        Self {
            extent: core.extent,
            geometry: core.geometry,
            beat_llrs: tier.beat_llrs,
            has_page: false,
            core: 0,
            page: 0,
            first_page: None,
            count: 0,
            llrs: vec![0; core.geometry.lanes.max(tier.beat_llrs)],
            write: None,
        }
    }

    /// The core of which the writer claims a page in this cycle, if it does.
    pub fn claim(&self, banks: &[Bank]) -> Option<usize> {
        let emptiest = || (0..banks.len()).min_by_key(|&core| banks[core].used_pages());
        let wanted = || if self.first_page.is_some() { Some(self.core) } else { emptiest() };
        (!self.has_page).then(wanted)?.filter(|&core| banks[core].free_page().is_some())
    }

    /// The ticket of the frame that a `beat` completes, if it does.
    pub fn ticket(&self, beat: Beat) -> Option<Ticket> {
        let frame = beat.end.filter(|frame| !frame.continues)?;
        let pages = [self.first_page.unwrap_or(self.page), self.page];
        Some(Ticket { frame, pages, segments: 1 + usize::from(self.first_page.is_some()) })
    }

    /// Stores the word that is on the write ports, and moves on to any next word of its beat.
    fn store(&mut self, banks: &mut [Bank]) {
        let Some(write) = self.write.take() else { return };
        let geometry = self.geometry;
        // The first word needs no length, which may not be known yet.
        let root = self.extent.padded_root(write.root.size());
        let at =
            Location::of(geometry, if write.word == 0 { geometry.root } else { root }, write.word);
        banks[write.core].write(write.page, at, &self.llrs[..geometry.lanes]);
        let word = write.word + 1;
        if !(word * geometry.lanes).is_multiple_of(self.llrs.len()) && word < geometry.words(root) {
            self.llrs.rotate_left(geometry.lanes);
            self.write = Some(WordWrite { word, ..write });
        }
    }

    /// The clock edge, which must come before that of the `banks`.
    pub fn clock(&mut self, rst: bool, beat: Beat, banks: &mut [Bank]) {
        self.store(banks);
        if let Some(llrs) = beat.llrs {
            let kept = self.llrs.len() - self.beat_llrs;
            self.llrs.rotate_left(self.beat_llrs);
            self.llrs[kept..].copy_from_slice(&llrs[..self.beat_llrs]);
            let word = self.count / self.geometry.lanes;
            self.count += self.beat_llrs;
            let write = WordWrite { core: self.core, page: self.page, word, root: beat.root };
            self.write = self.count.is_multiple_of(self.geometry.lanes).then_some(write);
        }
        if let Some(core) = self.claim(banks) {
            self.has_page = true;
            self.core = core;
            self.page = banks[core].free_page().unwrap_or(0);
        }
        if let Some(frame) = beat.end {
            self.has_page = false;
            self.first_page = frame.continues.then_some(self.page);
            self.count = 0;
        }
        if rst {
            self.has_page = false;
            self.first_page = None;
            self.count = 0;
            self.write = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{pool, spec};
    use crate::cycle::pool::bank::BankEvents;

    #[test]
    fn a_frame_goes_to_the_emptiest_bank_and_its_second_codeword_follows_the_first() {
        let core = spec(&[]);
        let tier = Tier { pages: 4, ..pool(&["hardware.list_cores=2"]).list };
        let mut banks = vec![Bank::new(tier, core.geometry); 2];
        let mut writer = PageWriter::new(tier, &core);
        let cores = [true, false, false, false].map(|continues| {
            let claimed = writer.claim(&banks).unwrap();
            writer.clock(false, Beat::default(), &mut banks);
            banks[claimed].clock(false, BankEvents { claim: true, ..BankEvents::default() });
            let end = Some(FrameInfo { continues, ..FrameInfo::default() });
            writer.clock(false, Beat { end, ..Beat::default() }, &mut banks);
            claimed
        });
        assert_eq!(cores, [0, 0, 1, 1]);
    }
}
