//! A stream through a pool of cores.
//!
//! In each cycle in which something can happen, every part does what it can, which makes the times
//! of later events known. The clock then jumps to the earliest of those. A frame of two segments
//! that fails in the front counts as failing in its first.

use std::collections::VecDeque;

use super::datapath::{Codeword, Turn};
use super::egress::{Collector, ResultBuffer};
use super::ingress::Ingress;
use super::tier::{Clock, Holding, Tier};
use super::{Frame, Passage, Time, Work};
use crate::core_spec::Pool;

/// The steps from the forwarder's last read to the last beat that it shows.
const FORWARDING_DELAY: usize = 2;

/// The cycles from a result's last beat on the port until the place keeper can take its place
/// again, if results leave in any order.
const PLACE_QUEUE_DELAY: Time = 2;

/// A frame that a forwarder copies to the list cores.
#[derive(Clone, Copy)]
struct Forwarding {
    core: usize,
    turn: usize,
    frame: usize,
    /// The codewords that are left to copy.
    segments: usize,
    /// The time from which the next codeword can start.
    is_ready: Time,
}

struct Run<'a> {
    pool: Pool,
    frames: &'a [Frame<'a>],
    passages: Vec<Passage>,
    clock: Clock,
    ingress: Ingress<'a>,
    /// The front's tier, if there is one, and then that of the list cores.
    tiers: Vec<Tier<'a>>,
    /// The times from which the place keeper can take each free place.
    free_places: VecDeque<Time>,
    keeper_is_free: Time,
    forwarding: Option<Forwarding>,
    list_is_free: Time,
    /// By turn, the front core that the forwarder served last.
    served: Vec<usize>,
    collectors: Vec<Collector>,
    results: ResultBuffer,
}

impl Run<'_> {
    /// Writes the next codeword of the input to the first tier.
    fn enter(&mut self) -> Option<()> {
        let mut start =
            self.ingress.next_codeword(&mut self.passages)?.max(self.tiers[0].has_page?);
        if self.ingress.is_between_frames() {
            start = start.max(self.free_places.pop_front()?.max(self.keeper_is_free) + 1);
        }
        let written = self.ingress.write(start, &mut self.passages);
        self.tiers[0].write(written.frame, written.end, self.ingress.is_between_frames());
        self.keeper_is_free = written.end + 1;
        Some(())
    }

    /// Gives the next frame that waits in the bank of a `core` of a `tier` to one of its turns.
    fn start(&mut self, tier: usize, core: usize) -> Option<()> {
        let is_front = tier + 1 < self.tiers.len();
        let core = &mut self.tiers[tier].cores[core];
        let Ingress { builds, build_queue, .. } = &self.ingress;
        let checked = self.clock.now.saturating_sub(1);
        if builds[core.waiting.head()?].is_some_and(|it| build_queue.is_pending(it, checked)) {
            return core.defer(&mut self.clock);
        }
        let turn = core.taker(&mut self.clock)?;
        let frame = core.waiting.pop(self.clock.now);
        let Frame { model, work, .. } = self.frames[frame];
        let reader = &mut core.readers[turn];
        let turn = reader.datapath.turn;
        let at = self.clock.now + turn.depth;
        let (steps, own_work) =
            if is_front { (model.first_steps(), Work::list(1)) } else { (&model.list, work) };
        if is_front && work != Work::FRONT {
            reader.holding = Holding::Rejected { frame, at: at + turn.cycles(steps.attempt + 1) };
        } else {
            reader.holding = Holding::Decoding;
            reader.datapath.loaded.extend(Codeword::all(frame, steps, own_work, at));
        }
        Some(())
    }

    /// Takes the result that a `turn` of a `core` of a `tier` offers, and decodes what it can.
    fn finish(&mut self, tier: usize, core: usize, turn: usize) -> Option<()> {
        let core = &mut self.tiers[tier].cores[core];
        let datapath = &mut core.readers[turn].datapath;
        if let Some(offer) = datapath.offer.filter(|offer| self.clock.is_due(offer.at)) {
            let end = self.collectors[turn].collect(datapath, offer);
            datapath.pop(end);
            self.results.store(offer.frame, end + datapath.turn.depth);
            return Some(());
        }
        let decoded = datapath.decode()?;
        if decoded.ends_frame {
            core.release(turn, decoded.steps.segments, decoded.at);
        }
        Some(())
    }

    /// Lends the list cores' writer to the first forwarder that has a rejected frame.
    fn lend(&mut self) -> Option<()> {
        let front = self.pool.front.filter(|_| self.forwarding.is_none())?;
        let earliest = self.list_is_free.max(self.clock.now);
        for turn in 0..self.pool.turns {
            for core in (1..=front.cores).map(|later| (self.served[turn] + later) % front.cores) {
                let reader = &mut self.tiers[0].cores[core].readers[turn];
                if let Holding::Rejected { frame, at } = reader.holding
                    && self.clock.is_due(reader.datapath.turn.align(at.max(earliest)))
                {
                    let segments = self.frames[frame].model.list.segments;
                    let is_ready = self.clock.now + reader.datapath.turn.depth;
                    self.forwarding = Some(Forwarding { core, turn, frame, segments, is_ready });
                    self.served[turn] = core;
                    return Some(());
                }
            }
        }
        None
    }

    /// Copies the next codeword of the frame that is being forwarded.
    fn forward(&mut self) -> Option<()> {
        let Forwarding { core, turn: number, frame, segments, is_ready } = self.forwarding?;
        let steps = &self.frames[frame].model.list;
        let turn = Turn::new(self.pool.turns, number);
        let start = turn.align(is_ready.max(self.tiers[1].has_page?));
        let beats = steps.length.div_ceil(self.pool.list.beat_llrs);
        let end = start + turn.cycles(beats + FORWARDING_DELAY);
        self.tiers[1].write(frame, end, segments == 1);
        let is_ready = end + turn.depth;
        self.forwarding =
            self.forwarding.map(|it| Forwarding { segments: segments - 1, is_ready, ..it });
        if self.forwarding.take_if(|it| it.segments == 0).is_some() {
            self.tiers[0].cores[core].release(number, steps.segments, is_ready);
            self.list_is_free = end + 1;
        }
        Some(())
    }

    fn open(&mut self) -> Option<()> {
        let at = self.results.next_opening().filter(|&at| self.clock.is_due(at))?;
        let (frame, left) = self.results.open(at, |it| self.frames[it].model.list.output_beats);
        self.passages[frame].left = left;
        let delay = if self.pool.results.keeps_order { 0 } else { PLACE_QUEUE_DELAY };
        self.free_places.push_back(left + delay);
        Some(())
    }

    /// Lets every part act once in the present cycle. Returns whether any did.
    fn poll(&mut self) -> bool {
        let mut has_acted = false;
        for tier in 0..self.tiers.len() {
            for core in 0..self.tiers[tier].cores.len() {
                has_acted |= self.start(tier, core).is_some();
                for turn in 0..self.pool.turns {
                    has_acted |= self.finish(tier, core, turn).is_some();
                }
            }
            has_acted |= self.tiers[tier].claim(&mut self.clock).is_some();
        }
        let others = [self.enter(), self.lend(), self.forward(), self.open()];
        let chosen = self.ingress.build_queue.choose(&mut self.clock);
        has_acted || chosen.is_some() || others.contains(&Some(()))
    }
}

pub(super) fn run(frames: &[Frame], pool: Pool, slots: usize) -> Vec<Passage> {
    let mut run = Run {
        pool,
        frames,
        passages: vec![Passage::default(); frames.len()],
        clock: Clock { now: 0, next: Some(0) },
        ingress: Ingress::new(frames, slots),
        tiers: pool.tiers().map(|tier| Tier::new(tier, pool.turns)).collect(),
        free_places: vec![0; pool.results.places].into(),
        keeper_is_free: 0,
        forwarding: None,
        list_is_free: 0,
        served: vec![0; pool.turns],
        collectors: vec![Collector::default(); pool.turns],
        results: ResultBuffer::new(pool.results.keeps_order, frames.len()),
    };
    while let Some(next) = run.clock.next.take() {
        run.clock.now = next;
        while run.poll() {}
    }
    run.passages
}
