//! A stream through a decoder with a front.
//!
//! Four things can happen next: a frame enters, a feeder is granted a frame, a core offers a
//! result, or a result is opened. The earliest is done, and makes the times of later ones known.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::core_turn::CoreTurn;
use crate::core_spec::LegacyBuffers;
use crate::timing::Steps;
use crate::timing::stream::datapath::Turn;
use crate::timing::stream::egress::{Collector, ResultBuffer};
use crate::timing::stream::queue::Queue;
use crate::timing::stream::{Passage, StreamModel, Time, Work};

/// What a pipeline has once for each turn.
struct Cores<'a> {
    /// The cores of the front, and then the list core.
    cores: Vec<CoreTurn<'a>>,
    next_core: usize,
    feeder_is_free: Time,
    collector: Collector,
}

/// What can happen next. If two events fall on the same cycle, the first of these wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Offer { turn: usize, core: usize },
    Opening,
    ListGrant { turn: usize },
    FrontGrant { turn: usize },
    Entry,
}

struct Run<'a> {
    frames: &'a [Work],
    buffers: LegacyBuffers,
    /// The beats of a frame on the two ports.
    input_beats: Time,
    output_beats: usize,
    turns: Vec<Cores<'a>>,
    /// The cores that offer a result.
    offers: BinaryHeap<Reverse<(Time, Event)>>,
    for_front: Queue,
    for_list: Queue,
    free_pages: Queue,
    free_places: VecDeque<Time>,
    results: ResultBuffer,
    entered: usize,

    input_is_free: Time,

    passages: Vec<Passage>,
}

impl Run<'_> {
    /// When the intake takes the page of the next frame.
    fn next_entry(&self) -> Option<Time> {
        self.frames.get(self.entered)?;
        let page =
            if self.entered < self.buffers.pages { 0 } else { self.free_pages.has_head()? };
        let place = if self.entered < self.buffers.results.places {
            0
        } else {
            *self.free_places.front()?
        };
        Some(self.input_is_free.max(page).max(place))
    }

    fn next_event(&self) -> Option<(Time, Event)> {
        let mut next = self.offers.peek().map(|&Reverse(offer)| offer);
        let mut consider = |at: Option<Time>, event| {
            if let Some(at) = at
                && next.is_none_or(|next| (at, event) < next)
            {
                next = Some((at, event));
            }
        };
        consider(self.next_entry(), Event::Entry);
        consider(self.results.next_opening(), Event::Opening);
        let [for_front, for_list] = [&self.for_front, &self.for_list].map(Queue::has_head);
        for (turn, own) in self.turns.iter().enumerate() {
            let grant = |head: Option<Time>, core: &CoreTurn| {
                let head = head?;
                let wants = own.feeder_is_free.max(core.has_room()?) + core.turn.depth;
                Some(core.turn.align(head.max(wants)))
            };
            consider(grant(for_front, &own.cores[own.next_core]), Event::FrontGrant { turn });
            consider(
                grant(for_list, &own.cores[self.buffers.results.front_cores]),
                Event::ListGrant { turn },
            );
        }
        next
    }

    fn enter(&mut self, at: Time) {
        if self.entered >= self.buffers.pages {
            self.free_pages.pop(at);
        }
        if self.entered >= self.buffers.results.places {
            self.free_places.pop_front();
        }
        self.passages[self.entered].entered = at + 1;
        self.input_is_free = at + self.input_beats + 1;
        self.for_front.push(self.input_is_free, self.entered);
        self.entered += 1;
    }

    fn note_offer(&mut self, turn: usize, core: usize) {
        let offer = self.turns[turn].cores[core].datapath.offer;
        self.offers.extend(offer.map(|offer| Reverse((offer.at, Event::Offer { turn, core }))));
    }

    fn feed(&mut self, turn: usize, core: usize, frame: usize, at: Time) {
        let work = if core < self.buffers.results.front_cores {
            Work::list(1)
        } else {
            self.frames[frame]
        };
        let own = &mut self.turns[turn];
        let fed = &mut own.cores[core];
        let had_offer = fed.datapath.offer.is_some();
        own.feeder_is_free = fed.push(frame, work, at + fed.turn.cycles(2)) + fed.turn.depth;
        if !had_offer {
            self.note_offer(turn, core);
        }
    }

    fn collect(&mut self, turn: usize, core: usize) {
        self.offers.pop();
        let own = &mut self.turns[turn];
        let source = &mut own.cores[core];
        let Some(offer) = source.datapath.offer else { return };
        let frame = offer.frame;
        let end = own.collector.collect(&source.datapath, offer);
        source.pop(end);
        let shown = end + source.turn.depth;
        self.note_offer(turn, core);
        if core < self.buffers.results.front_cores && self.frames[frame] != Work::FRONT {
            self.for_list.push(shown, frame);
            return;
        }
        if self.buffers.results.keeps_order {
            self.free_pages.push(shown, 0);
        }
        self.results.store(frame, shown);
    }

    fn open(&mut self, at: Time) {
        let (frame, left) = self.results.open(at, |_| self.output_beats);
        self.passages[frame].left = left;
        self.free_places.push_back(left);
        if !self.buffers.results.keeps_order {
            self.free_pages.push(left - 1, 0);
        }
    }
}

pub(crate) fn run(
    model: &StreamModel,
    front: &Steps,
    buffers: LegacyBuffers,
    frames: &[Work],
) -> Vec<Passage> {
    let turn = |turn| {
        let steps = std::iter::repeat_n(front, buffers.results.front_cores).chain([&model.list]);
        let cores = steps.map(|steps| CoreTurn::new(steps, Turn::new(model.depth, turn))).collect();
        Cores { cores, next_core: 0, feeder_is_free: 0, collector: Collector::default() }
    };
    let mut run = Run {
        frames,
        buffers,
        input_beats: front.beats as Time,
        output_beats: front.output_beats,
        turns: (0..model.depth).map(turn).collect(),
        offers: BinaryHeap::new(),
        for_front: Queue::default(),
        for_list: Queue::default(),
        free_pages: Queue::default(),
        free_places: VecDeque::new(),
        results: ResultBuffer::new(buffers.results.keeps_order, frames.len()),
        entered: 0,

        input_is_free: 0,

        passages: vec![Passage::default(); frames.len()],
    };
    while let Some((at, event)) = run.next_event() {
        match event {
            Event::Entry => run.enter(at),
            Event::FrontGrant { turn } => {
                let core = run.turns[turn].next_core;
                run.turns[turn].next_core = (core + 1) % buffers.results.front_cores;
                let frame = run.for_front.pop(at);
                run.feed(turn, core, frame, at);
            }
            Event::ListGrant { turn } => {
                let frame = run.for_list.pop(at);
                run.feed(turn, buffers.results.front_cores, frame, at);
            }
            Event::Offer { turn, core } => run.collect(turn, core),
            Event::Opening => run.open(at),
        }
    }
    run.passages
}
