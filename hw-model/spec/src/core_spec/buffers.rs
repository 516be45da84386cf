//! The buffers around the cores of a decoder with a front.

use super::bits_for;

/// The sizes of the buffers around the cores of a decoder with a front.
///
/// A frame's LLRs have a *page* of the frame store, and its result a *place* in the result buffer.
/// The two numbers are its *ticket*, which the cores carry as its tag.
#[derive(Clone, Copy, Debug)]
pub struct Buffers {
    /// The number of front cores.
    pub cores: usize,
    /// The number of pages in the frame store.
    pub pages: usize,
    /// The number of places in the result buffer. If results leave in any order, a frame's place is
    /// its page.
    pub places: usize,
    /// Whether results keep the order of the input.
    pub keeps_order: bool,
    /// The size of a page of the frame store: the input beats of the longest frame.
    pub page_beats: usize,
    /// The size of a place in the result buffer: the output beats of the longest result.
    pub place_beats: usize,
}

impl Buffers {
    /// The width of a ticket, which has the page in its low bits.
    pub fn ticket_bits(self) -> usize {
        bits_for(self.pages) + if self.keeps_order { bits_for(self.places) } else { 0 }
    }

    /// The queue of the list core is full when this many frames wait in it.
    pub fn full_queue(self) -> usize {
        self.pages / 2
    }

    /// The frames in flight at which the list core's queue also counts as full, if results keep
    /// their order.
    pub fn crowd(self) -> Option<usize> {
        self.keeps_order.then_some(self.places - self.places / 4)
    }
}
