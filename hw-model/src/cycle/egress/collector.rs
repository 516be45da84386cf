//! Takes the output beats of all cores of a turn, one in each step.
//!
//! Of the cores that have a beat it takes the next in a circle, after the one that it took last.
//! So the beats of several frames mingle, and each gets its place and its number. A beat shows
//! in the step after it is taken, and is never refused, since its place was reserved at the input.

use crate::core_spec::Results;
use crate::ports::PayloadBeat;

/// A beat of some core's result.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Collected {
    pub beat: PayloadBeat,
    /// The place of the beat's frame in the result buffer.
    pub place: usize,
    /// The beat's number within its frame.
    pub index: usize,
}

impl Collected {
    /// Whether the beat's result is final, as every result is but a failure of the front.
    pub fn is_final(self) -> bool {
        self.beat.status.crc_ok || !self.beat.status.by_front
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Collector {
    results: Results,
    /// The core whose beat was taken last. The list cores come after those of the front.
    pub served: usize,
    /// By core, how many beats of its current frame have been taken.
    counts: Vec<usize>,
    pub collected: Option<Collected>,
}

impl Collector {
    pub fn new(results: Results) -> Self {
        Self { results, served: 0, counts: vec![0; results.cores()], collected: None }
    }

    /// The core whose beat is taken in this step.
    pub fn source(&self, has_beat: impl Fn(usize) -> bool) -> Option<usize> {
        let cores = self.counts.len();
        (1..=cores).map(|later| (self.served + later) % cores).find(|&core| has_beat(core))
    }

    /// The clock edge. `taken` has the core that [`source`](Self::source) chose, and its beat.
    pub fn clock(&mut self, rst: bool, taken: Option<(usize, PayloadBeat)>) {
        self.collected = taken.map(|(core, mut beat)| {
            self.served = core;
            beat.status.by_front = core < self.results.front_cores;
            let index = self.counts[core];
            self.counts[core] = if beat.last { 0 } else { index + 1 };
            let below_place = self.results.ticket_bits - self.results.place_bits();
            Collected { beat, place: beat.id as usize >> below_place, index }
        });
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
    fn two_cores_with_beats_take_turns_and_each_has_its_count() {
        let mut collector = Collector::new(results(&["front.cores=2"]));
        let beats = [(); 4].map(|()| {
            let source = collector.source(|core| core != 1);
            collector.clock(false, source.map(|core| (core, PayloadBeat::default())));
            collector.collected.map(|it| (it.beat.status.by_front, it.index)).unwrap()
        });
        assert_eq!(beats, [(false, 0), (true, 0), (false, 1), (true, 1)]);
    }
}
