//! Gives each frame that enters the store a place for its result.
//!
//! The keeper holds a free place before the frame begins, and the ingress waits while it has none.
//! In the cycle after the frame's last codeword ends, the frame *arrives*: what the ports must show
//! of it goes to the result buffer, and the next place is taken.
//!
//! If results keep their order, the places are counted round. Otherwise they are counted out once
//! after a reset, and then come back through a queue.

use crate::core_spec::Results;
use crate::cycle::ingress::load::FrameInfo;
use crate::cycle::queue::Queue;

#[derive(Clone, Debug)]
pub(crate) struct PlaceKeeper {
    results: Results,
    /// The places that have been counted out since the reset.
    counted: usize,
    free_places: Queue<usize>,
    /// The place for the next frame's result, if the keeper `has_place`.
    pub place: usize,
    pub has_place: bool,
    /// How many frames have entered the store and not yet sent their last output beat.
    in_flight: usize,
    /// The frame that arrives, with its place.
    pub arrival: Option<(usize, FrameInfo)>,
}

impl PlaceKeeper {
    pub fn new(results: Results) -> Self {
        Self {
            results,
            counted: 0,
            free_places: Queue::default(),
            place: 0,
            has_place: false,
            in_flight: 0,
            arrival: None,
        }
    }

    /// Whether so many results wait for an earlier one that the input may soon have to wait too.
    pub fn is_crowded(&self) -> bool {
        self.results.crowd().is_some_and(|crowd| self.in_flight >= crowd)
    }

    /// Whether no frame is in flight, and none of the keeper's registers will change.
    pub fn is_still(&self) -> bool {
        self.in_flight == 0 && self.has_place && !self.free_places.is_moving()
    }

    /// The clock edge. A frame has `entered` with the end of its last codeword, and a place is
    /// `freed` as its result leaves.
    pub fn clock(&mut self, rst: bool, entered: Option<FrameInfo>, freed: Option<usize>) {
        let Results { places, keeps_order, .. } = self.results;
        let is_counted = keeps_order || self.counted < places;
        let offered = if is_counted { Some(self.counted % places) } else { self.free_places.head };
        let taken = offered.filter(|_| !self.has_place && self.in_flight < places);
        let returned = freed.filter(|_| !keeps_order);
        self.free_places.clock(rst, returned, taken.is_some() && !is_counted);
        self.counted += usize::from(taken.is_some() && is_counted);
        self.arrival = entered.map(|frame| (self.place, frame));
        self.place = taken.unwrap_or(self.place);
        self.has_place = (self.has_place || taken.is_some()) && entered.is_none();
        self.in_flight += usize::from(entered.is_some());
        self.in_flight -= usize::from(freed.is_some());
        if rst {
            *self = Self::new(self.results);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::results;

    #[test]
    fn in_any_order_a_frame_gets_the_place_that_was_freed() {
        let changes = ["hardware.list_cores=2", "hardware.id_bits=1", "hardware.output_order=any"];
        let mut keeper = PlaceKeeper::new(Results { places: 2, ..results(&changes) });
        let mut arrivals = Vec::new();
        for cycle in 0..20 {
            arrivals.extend(keeper.arrival.map(|(place, _)| (cycle, place)));
            let entered = keeper.has_place.then(FrameInfo::default);
            keeper.clock(false, entered, (cycle == 10).then_some(1));
        }
        assert_eq!(arrivals, [(2, 0), (4, 1), (15, 1)]);
    }
}
