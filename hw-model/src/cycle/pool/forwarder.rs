//! Copies a frame that a front core has rejected to the page writer of the list cores.
//!
//! Each turn has a forwarder, and one at a time *owns* that writer. The owner serves the next
//! rejecting core in a circle. It starts a codeword when the writer has a page, and then reads a
//! beat in each step. A beat shows two steps after its read. With the last, the core is done with
//! the codeword, and with a frame's last codeword the forwarder gives up the writer.

use super::page_reader::PageReader;
use super::page_writer::Beat;
use crate::arithmetic::Llr;
use crate::core_spec::{CoreSpec, Extent, Geometry};
use crate::cycle::datapath::{CodewordSource, Requests};
use crate::cycle::retry::permuter::Location;

/// A beat of the codeword being copied.
#[derive(Clone, Copy, Debug)]
struct Cursor {
    /// The position of the beat's first LLR.
    position: usize,
    is_last: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Forwarder {
    /// The extents of a front core and of a list core, which may pad a codeword differently.
    extents: [Extent; 2],
    geometry: Geometry,
    beat_llrs: usize,
    pub owns: bool,
    /// The front core that is served, or was served last.
    pub source: usize,
    /// The beats that are addressed, on the RAMs' outputs, and shown.
    cursors: [Option<Cursor>; 3],
    llrs: Vec<Llr>,
}

impl Forwarder {
    pub fn new(front: &CoreSpec, list: &CoreSpec, beat_llrs: usize) -> Self {
        Self {
            extents: [front.extent, list.extent],
            geometry: front.geometry,
            beat_llrs,
            owns: false,
            source: 0,
            cursors: [None; 3],
            llrs: vec![0; beat_llrs],
        }
    }

    /// The core among the front's `readers` that the forwarder would serve, if it wants the writer.
    pub fn wanted(&self, readers: &[PageReader]) -> Option<usize> {
        let mut circle = (1..=readers.len()).map(|later| (self.source + later) % readers.len());
        circle.find(|&core| readers[core].is_rejected).filter(|_| !self.owns)
    }

    fn ends_codeword(&self) -> bool {
        self.cursors[2].is_some_and(|cursor| cursor.is_last)
    }

    /// What the writer gets in this step.
    pub fn beat(&self, readers: &[PageReader]) -> Beat<'_> {
        let frame = readers[self.source].frame();
        let llrs = self.cursors[2].map(|_| &self.llrs[..]);
        Beat { llrs, root: frame.root, end: self.ends_codeword().then_some(frame) }
    }

    /// What the forwarder asks of the `reader` that it serves.
    pub fn requests(&self, reader: &PageReader) -> Requests {
        let root = self.extents[0].padded_root(reader.frame().root.size());
        let locate =
            |it: Cursor| Location::of(self.geometry, root, it.position / self.geometry.lanes);
        let reads = self.cursors[0].map(locate).into_iter().collect();
        Requests { reads, deliver: self.ends_codeword(), reject: false }
    }

    /// The clock edge, which must come before that of the `readers`. The writer is `lent` to this
    /// forwarder, and can start a codeword if it `has_page`.
    pub fn clock(&mut self, rst: bool, lent: bool, has_page: bool, readers: &[PageReader]) {
        let reader = &readers[self.source];
        let length = self.extents[1].padded_root(reader.frame().root.size()).size();
        let cursor = |position| Cursor { position, is_last: position + self.beat_llrs >= length };
        if let Some(Cursor { position, .. }) = self.cursors[1] {
            let lane = position % self.geometry.lanes;
            self.llrs.copy_from_slice(&reader.llrs(0)[lane..][..self.beat_llrs]);
        }
        let starts = self.owns && has_page && self.cursors.iter().all(Option::is_none);
        let next = self.cursors[0].filter(|it| !it.is_last).map(|it| it.position + self.beat_llrs);
        let ends_frame = self.ends_codeword() && !reader.frame().continues;
        self.cursors = [next.or(starts.then_some(0)).map(cursor), self.cursors[0], self.cursors[1]];
        self.source = self.wanted(readers).filter(|_| lent).unwrap_or(self.source);
        self.owns = lent || (self.owns && !ends_frame);
        if rst {
            self.owns = false;
            self.source = 0;
            self.cursors = [None; 3];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::Stage;
    use crate::cycle::fixture::design;
    use crate::cycle::ingress::load::FrameInfo;
    use crate::cycle::pool::bank::{Bank, Ticket};
    use crate::design::Arrangement;

    #[test]
    fn a_rejected_codeword_shows_in_its_order_and_frees_its_core() {
        let design = design(&["front.cores=1", "front.processing_elements=8"]);
        let Arrangement::Pool(pool) = design.arrangement else { panic!("no pool") };
        let front = &design.first_core().spec;
        let mut bank = Bank::new(pool.first_tier(), front.geometry);
        let llrs: Vec<Llr> = (0..32).collect();
        for (word, llrs) in llrs.chunks(8).enumerate() {
            bank.write(0, Location::of(front.geometry, Stage(5), word), llrs);
        }
        let frame = FrameInfo { root: Stage(5), ..FrameInfo::default() };
        let mut readers = [PageReader::new(front.geometry)];
        let reject = Requests { reject: true, ..Requests::default() };
        readers[0].clock(false, Some(Ticket { frame, pages: [0; 2], segments: 1 }), &reject, &bank);
        let mut forwarder = Forwarder::new(front, &design.list_core.spec, 4);
        let mut shown: Vec<Llr> = Vec::new();
        for step in 0..12 {
            shown.extend(forwarder.beat(&readers).llrs.unwrap_or_default());
            let requests = forwarder.requests(&readers[0]);
            forwarder.clock(false, step == 0, true, &readers);
            readers[0].clock(false, None, &requests, &bank);
        }
        assert_eq!((shown, readers[0].has_frame, forwarder.owns), (llrs, false, false));
    }
}
