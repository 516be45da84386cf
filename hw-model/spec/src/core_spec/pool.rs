//! The frame store and the result buffer of a decoder that works on several frames at once.

use super::bits_for;

/// Copies of one core. Each has a *bank* of the frame store, in which it reads its frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tier {
    /// The number of cores.
    pub cores: usize,
    /// The pages of each bank. A page holds one codeword, after its rate recovery.
    pub pages: usize,
    /// The LLRs in each beat that is written to a bank.
    pub beat_llrs: usize,
    /// Whether a frame may reach a bank before its code is built.
    pub awaits_codes: bool,
}

impl Tier {
    /// The fewest pages with which each of a core's turns can decode a frame of so many `segments`
    /// while another frame loads.
    pub fn least_pages(pipeline_depth: usize, segments: usize) -> usize {
        (pipeline_depth + 1).next_power_of_two() * segments
    }

    /// The width of a page's number in its bank.
    pub fn page_bits(self) -> usize {
        bits_for(self.pages)
    }

    /// The pages of all banks together.
    pub fn all_pages(self) -> usize {
        self.cores * self.pages
    }
}

/// The sizes of the collector and of the result buffer, in which each frame has a *place*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Results {
    /// The number of front cores. They come first among the collector's sources.
    pub front_cores: usize,
    /// The number of list cores.
    pub list_cores: usize,
    /// The number of places, and so the most frames in flight.
    pub places: usize,
    /// Whether results keep the order of the input.
    pub keeps_order: bool,
    /// The size of a place: the output beats of the longest result.
    pub place_beats: usize,
    /// The width of the tag that a core carries with a frame. Its highest bits are the place.
    pub ticket_bits: usize,
}

impl Results {
    /// The number of cores of both kinds.
    pub fn cores(self) -> usize {
        self.front_cores + self.list_cores
    }

    /// The width of a place's number.
    pub fn place_bits(self) -> usize {
        bits_for(self.places)
    }

    /// The frames in flight at which the list cores' queue counts as full, if results keep their
    /// order.
    pub fn crowd(self) -> Option<usize> {
        self.keeps_order.then_some(self.places - self.places / 4)
    }
}

/// The cores of a decoder that works on several frames at once, with the buffers around them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pool {
    /// The front's cores, if there are any. The ingress then writes every frame to their banks.
    pub front: Option<Tier>,
    /// The list cores. Behind a front, their banks get copies of the frames that fail there.
    pub list: Tier,
    /// The collector and the result buffer.
    pub results: Results,
    /// The frames that take turns in each core.
    pub turns: usize,
}

impl Pool {
    /// The tier to which the ingress writes.
    pub fn first_tier(self) -> Tier {
        self.front.unwrap_or(self.list)
    }

    /// The tiers, in the order in which a frame meets them.
    pub fn tiers(self) -> impl Iterator<Item = Tier> {
        self.front.into_iter().chain([self.list])
    }

    /// The list cores' queue is full when each of their banks has this many pages in use: half of
    /// them, beside one for each turn and one for the next frame.
    pub fn full_bank(self) -> usize {
        (self.list.pages / 2 + self.turns + 1).min(self.list.pages)
    }
}
