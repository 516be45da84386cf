//! Gives each frame that comes in a page of the frame store and a place for its result.
//!
//! The intake holds a free page before the frame begins, and the input waits while it has none. A
//! frame *arrives* in the cycle after its end: its details are stored, and its ticket goes to the
//! scheduler. In that cycle the next page is taken, so the input rests for one cycle between
//! frames.
//!
//! After a reset the pages are counted out in order. Later they come back through a queue, since a
//! frame that retries keeps its page while many others come and go.

use super::Ticket;
use super::feeder::FrameStore;
use crate::cycle::queue::Queue;

use crate::arithmetic::Llr;
use crate::core_spec::LegacyBuffers;
use crate::cycle::ingress::load::{FrameInfo, Load};

/// What the intake gets back in one cycle.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Release {
    pub page: Option<usize>,
    pub place: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Intake {
    buffers: LegacyBuffers,
    llrs_per_beat: usize,
    /// The pages that have been counted out since the reset.
    fresh_pages: usize,
    free_pages: Queue<usize>,
    page: usize,
    has_page: bool,
    /// The place for the next frame's result, if results keep their order.
    place: usize,
    /// How many frames have come in whole and not yet sent their last output beat.
    in_flight: usize,
    /// The LLRs that the current page has received so far.
    llrs: Vec<Llr>,
    arriving: Option<FrameInfo>,
}

impl Intake {
    pub fn new(buffers: LegacyBuffers, llrs_per_beat: usize) -> Self {
        Self {
            buffers,
            llrs_per_beat,
            fresh_pages: 0,
            free_pages: Queue::default(),
            page: 0,
            has_page: false,
            place: 0,
            in_flight: 0,
            llrs: Vec::new(),
            arriving: None,
        }
    }

    pub fn has_room(&self) -> bool {
        self.has_page
    }

    pub fn arrival(&self) -> Option<(Ticket, FrameInfo)> {
        let place = if self.buffers.results.keeps_order { self.place } else { self.page };
        self.arriving.map(|frame| (Ticket { page: self.page, place }, frame))
    }

    /// The code of the frame that arrives.
    pub fn code(&self) -> Option<usize> {
        self.arriving.map(|frame| frame.code)
    }

    /// Whether so many results wait for an earlier one that the input may soon have to wait too.
    pub fn is_crowded(&self) -> bool {
        self.buffers.results.crowd().is_some_and(|crowd| self.in_flight >= crowd)
    }

    /// Whether no frame is in flight, and none of the intake's registers will change.
    pub fn is_still(&self) -> bool {
        self.in_flight == 0 && self.has_page && !self.free_pages.is_moving()
    }

    pub(crate) fn clock(
        &mut self,
        rst: bool,
        load: &Load,
        release: Release,
        store: &mut FrameStore,
    ) {
        if let Some(frame) = self.arriving {
            store.write(self.page, std::mem::take(&mut self.llrs), frame);
            self.place = (self.place + 1) % self.buffers.results.places;
        }
        let is_fresh = self.fresh_pages < self.buffers.pages;
        let offered = if is_fresh { Some(self.fresh_pages) } else { self.free_pages.head };
        let taken =
            offered.filter(|_| !self.has_page && self.in_flight < self.buffers.results.places);
        self.free_pages.clock(rst, release.page, taken.is_some() && !is_fresh);
        self.fresh_pages += usize::from(taken.is_some() && is_fresh);
        self.page = taken.unwrap_or(self.page);
        self.has_page = (self.has_page || taken.is_some()) && load.end.is_none();
        self.llrs.extend(load.llrs.iter().flat_map(|llrs| &llrs[..self.llrs_per_beat]));
        self.arriving = load.end;
        self.in_flight =
            self.in_flight + usize::from(load.end.is_some()) - usize::from(release.place);
        if rst {
            *self = Self::new(self.buffers, self.llrs_per_beat);
            store.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::legacy_buffers;

    #[test]
    fn the_input_waits_for_a_page_and_gets_the_one_that_was_freed() {
        let buffers = legacy_buffers("front.frames=2");
        let mut intake = Intake::new(buffers, 4);
        let mut store = FrameStore::new(buffers);
        let mut pages = Vec::new();
        for cycle in 0..20 {
            let load = Load { end: intake.has_room().then(FrameInfo::default), ..Load::default() };
            pages.extend(intake.arrival().map(|(ticket, _)| (cycle, ticket.page, ticket.place)));
            store.clear();
            let release = Release { page: (cycle == 10).then_some(1), place: false };
            intake.clock(false, &load, release, &mut store);
        }
        assert_eq!(pages, [(2, 0, 0), (4, 1, 1), (15, 1, 2)]);
    }
}
