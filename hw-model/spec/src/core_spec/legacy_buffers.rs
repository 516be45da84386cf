//! The buffers around the cores of a front with the ingress `per_core`.

use super::{Results, bits_for};

/// The sizes of the buffers around the cores of a front with the ingress `per_core`.
///
/// A frame's LLRs have a *page* of the frame store, and its result a *place* in the result buffer.
/// The two numbers are its *ticket*, which the cores carry as its tag. If results leave in any
/// order, a frame's place is its page.
#[derive(Clone, Copy, Debug)]
pub struct LegacyBuffers {
    /// The number of pages in the frame store.
    pub pages: usize,
    /// The size of a page of the frame store: the input beats of the longest frame.
    pub page_beats: usize,
    /// The collector and the result buffer.
    pub results: Results,
}

impl LegacyBuffers {
    /// The width of a page's number, which the low bits of a ticket hold.
    pub fn page_bits(self) -> usize {
        bits_for(self.pages)
    }

    /// The queue of the list core is full when this many frames wait in it.
    pub fn full_queue(self) -> usize {
        self.pages / 2
    }
}
