//! A stream through a decoder with a front.
//!
//! Four things can happen next: a frame enters, a feeder is granted a frame, a core offers a
//! result, or a result is opened. The earliest is done, and makes the times of later ones known.
//! The collector is the one part that is not followed beat by beat: a result ends late only by as
//! much as the beats of the results before it leave it no room.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::turn::CoreTurn;
use super::{Passage, StreamModel, Time, Work};
use crate::core_spec::Buffers;
use crate::timing::Steps;

/// The cycles from the push into a queue to its head, and from one pop to the next.
const QUEUE_DELAY: Time = 3;
/// The cycles from the opening of a result to its first beat on the port.
const OPENING_DELAY: Time = 4;

/// Frames or pages by the time at which they are ready, the earliest first.
#[derive(Default)]
struct Queue {
    entries: BinaryHeap<Reverse<(Time, usize)>>,
    is_free: Time,
}

impl Queue {
    fn push(&mut self, at: Time, entry: usize) {
        self.entries.push(Reverse((at + QUEUE_DELAY, entry)));
    }

    fn has_head(&self) -> Option<Time> {
        self.entries.peek().map(|&Reverse((at, _))| at.max(self.is_free))
    }

    fn pop(&mut self, at: Time) -> usize {
        self.is_free = at + QUEUE_DELAY;
        self.entries.pop().map_or(0, |Reverse((_, entry))| entry)
    }
}

/// What a pipeline has once for each turn.
struct Turn<'a> {
    /// The cores of the front, and then the list core.
    cores: Vec<CoreTurn<'a>>,
    next_core: usize,
    feeder_is_free: Time,
    collector_is_free: Time,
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
    buffers: Buffers,
    /// The beats of a frame on the two ports.
    input_beats: Time,
    output_beats: Time,
    turns: Vec<Turn<'a>>,
    /// The cores that offer a result.
    offers: BinaryHeap<Reverse<(Time, Event)>>,
    for_front: Queue,
    for_list: Queue,
    free_pages: Queue,
    free_places: VecDeque<Time>,
    /// The final results: by frame if they keep their order, and otherwise in a queue.
    done: Vec<Option<Time>>,
    finished: Queue,
    entered: usize,
    opened: usize,
    input_is_free: Time,
    output_is_free: Time,
    passages: Vec<Passage>,
}

impl Run<'_> {
    /// When the intake takes the page of the next frame.
    fn next_entry(&self) -> Option<Time> {
        self.frames.get(self.entered)?;
        let page =
            if self.entered < self.buffers.pages { 0 } else { self.free_pages.has_head()? };
        let place =
            if self.entered < self.buffers.places { 0 } else { *self.free_places.front()? };
        Some(self.input_is_free.max(page).max(place))
    }

    fn next_opening(&self) -> Option<Time> {
        let due = if self.buffers.keeps_order {
            *self.done.get(self.opened)?
        } else {
            self.finished.has_head()
        };
        Some(due?.max(self.output_is_free))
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
        consider(self.next_opening(), Event::Opening);
        let [for_front, for_list] = [&self.for_front, &self.for_list].map(Queue::has_head);
        for (turn, own) in self.turns.iter().enumerate() {
            let grant = |head: Option<Time>, core: &CoreTurn| {
                let head = head?;
                let wants = own.feeder_is_free.max(core.has_room()?) + core.cycles(1);
                Some(core.align(head.max(wants)))
            };
            consider(grant(for_front, &own.cores[own.next_core]), Event::FrontGrant { turn });
            consider(grant(for_list, &own.cores[self.buffers.cores]), Event::ListGrant { turn });
        }
        next
    }

    fn enter(&mut self, at: Time) {
        if self.entered >= self.buffers.pages {
            self.free_pages.pop(at);
        }
        if self.entered >= self.buffers.places {
            self.free_places.pop_front();
        }
        self.passages[self.entered].entered = at + 1;
        self.input_is_free = at + self.input_beats + 1;
        self.for_front.push(self.input_is_free, self.entered);
        self.entered += 1;
    }

    fn note_offer(&mut self, turn: usize, core: usize) {
        let offer = self.turns[turn].cores[core].offer;
        self.offers.extend(offer.map(|offer| Reverse((offer.at, Event::Offer { turn, core }))));
    }

    fn feed(&mut self, turn: usize, core: usize, frame: usize, at: Time) {
        let work = if core < self.buffers.cores { Work::list(1) } else { self.frames[frame] };
        let own = &mut self.turns[turn];
        let fed = &mut own.cores[core];
        let had_offer = fed.offer.is_some();
        own.feeder_is_free = fed.push(frame, work, at + fed.cycles(2)) + fed.cycles(1);
        if !had_offer {
            self.note_offer(turn, core);
        }
    }

    fn collect(&mut self, turn: usize, core: usize, at: Time) {
        self.offers.pop();
        let own = &mut self.turns[turn];
        let source = &mut own.cores[core];
        let frame = source.offer.map_or(0, |offer| offer.frame);
        own.collector_is_free =
            own.collector_is_free.max(at) + source.cycles(self.output_beats as usize);
        let end = source.end_of_result(at).max(own.collector_is_free - source.cycles(1));
        source.pop(end);
        let shown = end + source.cycles(1);
        self.note_offer(turn, core);
        if core < self.buffers.cores && self.frames[frame] != Work::FRONT {
            self.for_list.push(shown, frame);
        } else if self.buffers.keeps_order {
            self.free_pages.push(shown, 0);
            self.done[frame] = Some(shown + 2);
        } else {
            self.finished.push(shown, frame);
        }
    }

    fn open(&mut self, at: Time) {
        let keeps_order = self.buffers.keeps_order;
        let frame = if keeps_order { self.opened } else { self.finished.pop(at) };
        let left = at + OPENING_DELAY + self.output_beats - 1;
        self.passages[frame].left = left;
        self.output_is_free = left + Time::from(keeps_order);
        self.free_places.push_back(left);
        if !keeps_order {
            self.free_pages.push(left - 1, 0);
        }
        self.opened += 1;
    }
}

pub(super) fn run(
    model: &StreamModel,
    front: &Steps,
    buffers: Buffers,
    frames: &[Work],
) -> Vec<Passage> {
    let turn = |turn| {
        let steps = std::iter::repeat_n(front, buffers.cores).chain([&model.list]);
        let cores = steps.map(|steps| CoreTurn::new(steps, model.depth, turn)).collect();
        Turn { cores, next_core: 0, feeder_is_free: 0, collector_is_free: 0 }
    };
    let mut run = Run {
        frames,
        buffers,
        input_beats: front.beats as Time,
        output_beats: front.output_beats as Time,
        turns: (0..model.depth).map(turn).collect(),
        offers: BinaryHeap::new(),
        for_front: Queue::default(),
        for_list: Queue::default(),
        free_pages: Queue::default(),
        free_places: VecDeque::new(),
        done: vec![None; frames.len()],
        finished: Queue::default(),
        entered: 0,
        opened: 0,
        input_is_free: 0,
        output_is_free: 0,
        passages: vec![Passage::default(); frames.len()],
    };
    while let Some((at, event)) = run.next_event() {
        match event {
            Event::Entry => run.enter(at),
            Event::FrontGrant { turn } => {
                let core = run.turns[turn].next_core;
                run.turns[turn].next_core = (core + 1) % buffers.cores;
                let frame = run.for_front.pop(at);
                run.feed(turn, core, frame, at);
            }
            Event::ListGrant { turn } => {
                let frame = run.for_list.pop(at);
                run.feed(turn, buffers.cores, frame, at);
            }
            Event::Offer { turn, core } => run.collect(turn, core, at),
            Event::Opening => run.open(at),
        }
    }
    run.passages
}
