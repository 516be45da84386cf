//! One core's part of the frame store: its pages, and the queue of the frames that wait in them.
//!
//! A page is in use from its claim by the page writer until the core releases it. The core's turns
//! finish in any order, so the bank keeps a bit for each page, and gives out the lowest free one.
//! The head of the queue goes to the first turn that shows without a frame.
//!
//! Where a frame may come before its code is built, the bank checks the head's code for a cycle. If
//! that is still pending, the frame goes to the back of the queue, so that others can pass it.
//!
//! All turns read the same RAMs, which lie in the page reader of the Verilog.

use crate::arithmetic::Llr;
use crate::core_spec::{Geometry, Tier};
use crate::cycle::ingress::load::FrameInfo;
use crate::cycle::queue::Queue;
use crate::cycle::retry::permuter::Location;

/// A frame in a bank. Its `id` is the place of its result.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ticket {
    pub frame: FrameInfo,
    /// The page of each segment.
    pub pages: [usize; 2],
    pub segments: usize,
}

/// What happens to a bank in one cycle.
#[derive(Clone, Copy, Default)]
pub(crate) struct BankEvents {
    /// The page writer claims the lowest free page.
    pub claim: bool,
    /// A frame is whole, and joins the queue.
    pub push: Option<Ticket>,
    /// A turn takes the head of the queue.
    pub pop: bool,
    /// A turn is done with this frame.
    pub release: Option<Ticket>,
    /// The code of the queue's head is not built yet.
    pub is_head_pending: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Bank {
    geometry: Geometry,
    is_used: Vec<bool>,
    pub waiting: Queue<Ticket>,
    awaits_codes: bool,
    /// Whether the head's code was pending in the cycle before, if the same head showed then.
    was_pending: Option<bool>,
    llrs: Vec<Llr>,
}

impl Bank {
    pub fn new(tier: Tier, geometry: Geometry) -> Self {
        Self {
            geometry,
            is_used: vec![false; tier.pages],
            waiting: Queue::default(),
            awaits_codes: tier.awaits_codes,
            was_pending: None,
            llrs: vec![0; tier.pages * geometry.root.size()],
        }
    }

    /// The frame that a turn can take in this cycle.
    pub fn offer(&self) -> Option<Ticket> {
        self.waiting.head.filter(|_| !self.awaits_codes || self.was_pending == Some(false))
    }

    pub fn used_pages(&self) -> usize {
        self.is_used.iter().filter(|&&is_used| is_used).count()
    }

    pub fn free_page(&self) -> Option<usize> {
        self.is_used.iter().position(|&is_used| !is_used)
    }

    fn start(&self, page: usize, at: Location) -> usize {
        let geometry = self.geometry;
        page * geometry.root.size()
            + (at.bank * geometry.part_words() + at.address) * geometry.lanes
    }

    /// The word `at` a location of a `page`.
    pub fn word(&self, page: usize, at: Location) -> &[Llr] {
        &self.llrs[self.start(page, at)..][..self.geometry.lanes]
    }

    pub fn write(&mut self, page: usize, at: Location, word: &[Llr]) {
        let start = self.start(page, at);
        self.llrs[start..][..word.len()].copy_from_slice(word);
    }

    pub fn clock(&mut self, rst: bool, events: BankEvents) {
        if let Some(page) = self.free_page().filter(|_| events.claim) {
            self.is_used[page] = true;
        }
        if let Some(Ticket { pages, segments, .. }) = events.release {
            pages[..segments].iter().for_each(|&page| self.is_used[page] = false);
        }
        let defers = self.was_pending == Some(true) && events.push.is_none();
        let deferred = self.waiting.head.filter(|_| defers);
        let pops = events.pop || defers;
        let stays = self.waiting.head.is_some() && !pops && !rst;
        self.was_pending = stays.then_some(self.awaits_codes && events.is_head_pending);
        self.waiting.clock(rst, events.push.or(deferred), pops);
        if rst {
            self.is_used.fill(false);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{geometry, pool};

    #[test]
    fn the_lowest_free_page_is_given_out_also_if_a_later_one_is_still_in_use() {
        let mut bank = Bank::new(pool(&["hardware.pipeline_depth=2"]).list, geometry());
        (0..3).for_each(|_| bank.clock(false, BankEvents { claim: true, ..BankEvents::default() }));
        assert_eq!((bank.used_pages(), bank.free_page()), (3, Some(3)));
        let release = Some(Ticket { pages: [1, 0], segments: 1, ..Ticket::default() });
        bank.clock(false, BankEvents { release, ..BankEvents::default() });
        assert_eq!((bank.used_pages(), bank.free_page()), (2, Some(1)));
    }

    #[test]
    fn a_frame_passes_one_whose_code_is_pending() {
        let tier = Tier { awaits_codes: true, ..pool(&["hardware.pipeline_depth=2"]).list };
        let mut bank = Bank::new(tier, geometry());
        let ticket = |code| Ticket {
            frame: FrameInfo { code, ..FrameInfo::default() },
            ..Ticket::default()
        };
        let mut taken = Vec::new();
        for cycle in 0..30 {
            let is_head_pending =
                cycle < 20 && bank.waiting.head.is_some_and(|it| it.frame.code == 0);
            let push = (cycle < 2).then(|| ticket(cycle));
            let offer = bank.offer();
            taken.extend(offer.map(|it| (cycle, it.frame.code)));
            bank.clock(
                false,
                BankEvents { push, pop: offer.is_some(), is_head_pending, ..BankEvents::default() },
            );
        }
        assert_eq!(taken, [(8, 1), (24, 0)]);
    }
}
