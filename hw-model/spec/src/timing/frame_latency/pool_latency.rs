//! The latency bounds of a pool of cores.
//!
//! A bank gives out its frames in their order, so a frame there waits for no more than the others
//! that the bank holds, which its turns decode side by side. A frame that fails in the front also
//! waits for its forwarder, which comes round after every other one at worst. The bounds add up
//! the worst of each of those waits, and so are generous.

use super::FrameLatency;
use crate::core_spec::{NrCatalog, Pool, Tier};
use crate::design::Design;
use crate::timing::Steps;
use crate::timing::stream::StreamModel;

/// The cycles by which the queue of a bank, or the result buffer, can delay a frame.
const BUFFER_CYCLES: usize = 6;

/// The steps around a copy to the list cores, and those from one frame of a core to the next.
const HANDOVER_STEPS: usize = 5;

/// The most cycles that any frame spends in each part of a pool.
struct Parts<'a> {
    pool: Pool,
    frames: &'a [StreamModel],
}

impl Parts<'_> {
    fn most(&self, cycles: impl Fn(&StreamModel) -> usize) -> usize {
        self.frames.iter().map(cycles).max().unwrap_or(0)
    }

    /// The cycles from a frame's first beat until it is in a bank, if it need not wait.
    fn ingress(&self) -> usize {
        self.most(|frame| {
            let steps = frame.first_steps();
            steps.beats + steps.segments * (steps.recovery + 1)
        })
    }

    /// The cycles for which a turn holds a frame of these `steps` and `attempts`, and those from
    /// then until the result has passed the collector, while `cores` cores have results to give.
    fn in_core(&self, steps: &Steps, attempts: usize, cores: usize) -> [usize; 2] {
        let output = (1..=attempts).map(|attempts| steps.output(attempts)).max().unwrap_or(0);
        let decoding = steps.segments * (steps.decoding(attempts) + 1) + 1;
        let leaving = output + (cores - 1) * steps.output_beats + 1;
        [decoding, leaving].map(|steps| self.pool.turns * steps)
    }

    /// The most cycles from one frame of a turn to its next, and those for a result to leave it.
    fn service(&self, steps: fn(&StreamModel) -> &Steps, attempts: usize) -> [usize; 2] {
        let cores = self.pool.results.cores();
        let [decoding, leaving] =
            [0, 1].map(|part| self.most(|it| self.in_core(steps(it), attempts, cores)[part]));
        // Only a frame's first segment can wait for the result before.
        let segments = self.most(|frame| steps(frame).segments);
        [decoding.max(leaving + decoding - decoding / segments) + BUFFER_CYCLES, leaving]
    }

    fn forwarding(&self) -> usize {
        let beat_llrs = self.pool.list.beat_llrs;
        let steps =
            |steps: &Steps| steps.segments * (steps.length.div_ceil(beat_llrs) + HANDOVER_STEPS);
        self.pool.front.map_or(0, |_| self.pool.turns * self.most(|it| steps(it.list_steps())))
    }

    fn sending(&self) -> usize {
        self.most(|frame| frame.list_steps().output_beats) + BUFFER_CYCLES
    }

    /// The frames that a turn of a `tier` may take before a given one is done, that one included.
    fn rounds(&self, tier: Tier) -> usize {
        tier.pages.min(self.pool.results.places).div_ceil(self.pool.turns)
    }

    /// The latency in an empty decoder, of a frame that takes one attempt of a list core. Later
    /// frames can share the collector, and one of each forwarder can overtake it in the front.
    fn idle(&self) -> usize {
        let cores = self.pool.results.cores();
        let [decoding, leaving] =
            [0, 1].map(|part| self.most(|it| self.in_core(it.list_steps(), 1, cores)[part]));
        let alone = self.ingress() + BUFFER_CYCLES + self.pool.turns + decoding + leaving;
        let in_front = self.most(|it| self.in_core(it.first_steps(), 1, 1)[0]) + BUFFER_CYCLES;
        let before = self.pool.front.map_or(0, |_| in_front + self.forwarding() + self.pool.turns);
        before + alone + self.sending()
    }

    /// The cycles from a bank of the first tier to the result buffer, under any load in which
    /// frames take up to so many `attempts`.
    fn in_tiers(&self, attempts: usize) -> usize {
        let Pool { front, list, turns, results } = self.pool;
        let [service, leaving] = self.service(StreamModel::list_steps, attempts);
        let in_list = self.rounds(list) * service + leaving + turns;
        let Some(front) = front else { return in_list };
        let [front_service, _] = self.service(StreamModel::first_steps, 1);
        let forwarded = self.rounds(front) * (front.cores * turns).min(results.places);
        let segments = self.most(|frame| frame.list_steps().segments);
        // A forwarder waits only for full banks, whose turns then all work.
        let working = turns.min(list.pages / segments);
        let waits = forwarded.div_ceil(working) * service + forwarded * self.forwarding();
        self.rounds(front) * front_service + waits + in_list
    }

    fn loaded(&self, attempts: usize) -> usize {
        let stored = self.in_tiers(attempts) + self.pool.results.places * self.sending();
        // The rate recovery holds a frame and the one before it, until the store has room for them.
        let waits_for_room = self.most(|frame| frame.first_steps().recovery) > 0;
        let before = if waits_for_room { 2 * self.ingress() + stored } else { 0 };
        before + self.ingress() + stored
    }
}

/// The most cycles for which a frame waits for the build queue of a `design`. A code is built
/// within two rounds of the slots, in which every second build may be another's. A frame can wait
/// that long for room in the store, and again for its own code.
fn building_cycles(design: &Design) -> usize {
    let of_catalog = |it: &NrCatalog| 2 * 4 * it.slots * design.build_bound().cycles(it.longest());
    design.catalog().map_or(0, of_catalog)
}

/// The bounds of a `design` with this `pool`, for any mix of these `frames`.
pub(super) fn bounds(design: &Design, pool: Pool, frames: &[StreamModel]) -> FrameLatency {
    let parts = Parts { pool, frames };
    FrameLatency {
        idle_cycles: parts.idle(),
        loaded_cycles: parts.loaded(1),
        loaded_worst_case_cycles: parts.loaded(design.list_core.spec.retry.attempts),
        building_cycles: building_cycles(design),
    }
}
