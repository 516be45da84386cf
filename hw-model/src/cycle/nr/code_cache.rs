//! Finds the code of the size that a frame names, and has it built if the core does not hold it.
//!
//! The cache reads `tuser` while the frame's first beat is offered, and keeps `tready` low until it
//! has the answer. That takes two cycles for a numbered or a recent code, which in a full stream
//! pass while the frame before is handed over.
//!
//! ```text
//! Idle ─▶ Comparing ─────────── numbered, or recent ───────────▶ Ready ──the frame begins──▶ Idle
//!             ╰─▶ Sizing ─────────── illegal ──────────────────────┤
//!                   ╰─▶ Evicting ──the slot is free──▶ Building ───╯
//! ```
//!
//! A new code takes the slot that was used least recently, once the last frame of that slot has
//! left. An illegal size takes none, and so harms no other frame. In a pool, `Building` lasts
//! only until the descriptor is written, and the build queue sees to the other tables.

use super::build_queue::BuildQueue;
use super::nr_sizes::{NrSizes, Sizes};
use super::{CodeBuilder, TableWrite};
use crate::code::CodeSize;
use crate::core_spec::{BUSY_FRAMES, CoreSpec, NrCatalog, SIZING_CYCLES};
use crate::design::Design;

/// What a frame's first beat names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lookup {
    /// The beat names no size, so its code number counts.
    Numbered,
    /// The code with this number in the tables.
    Cached(usize),
    Illegal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Idle,
    Comparing,
    /// The code's sizes are being worked out; holds the cycles that this has taken so far.
    Sizing(usize),
    Evicting,
    Building,
    Ready(Lookup),
}

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    size: Option<CodeSize>,
    /// How many frames in flight have the slot's code.
    users: usize,
    /// How many other slots have been used since this one was last used.
    age: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct CodeCache {
    catalog: NrCatalog,
    /// The number of the code in the cache's first slot.
    first_code: usize,
    state: State,
    request: CodeSize,
    /// The sizes of the requested code, if the request is legal.
    sizes: Option<Sizes>,
    slots: Vec<Slot>,
    /// The slot that holds the requested code, or will hold it.
    slot: usize,
    nr_sizes: NrSizes,
    /// The core whose descriptor the ingress reads.
    first_core: Box<CoreSpec>,
    pub queue: Option<BuildQueue>,
    pub builder: CodeBuilder,
    /// The builder after a reset.
    fresh_builder: Box<CodeBuilder>,
}

fn empty_slots(count: usize) -> Vec<Slot> {
    (0..count).map(|age| Slot { age, ..Slot::default() }).collect()
}

impl CodeCache {
    /// The code cache of a `design`, if the design builds codes.
    pub fn new(design: &Design) -> Option<Self> {
        Self::with_builder(design, None)
    }

    /// The code cache in the encoder of a `design`, whose words have `word_bits` bits.
    pub fn of_encoder(design: &Design, word_bits: usize) -> Option<Self> {
        Self::with_builder(design, Some(word_bits))
    }

    fn with_builder(design: &Design, encoder_bits: Option<usize>) -> Option<Self> {
        let catalog = design.catalog()?.clone();
        let builder = CodeBuilder::new(design, &catalog, encoder_bits);
        let is_queued = design.queues_builds() && encoder_bits.is_none();
        Some(Self {
            first_code: design.extent().first_cached_code(),
            state: State::Idle,
            request: CodeSize::default(),
            sizes: None,
            slots: empty_slots(catalog.slots),
            slot: 0,
            nr_sizes: NrSizes::new(),
            first_core: Box::new(design.first_core().spec.clone()),
            queue: is_queued.then(|| BuildQueue::new(catalog.slots)),
            fresh_builder: Box::new(builder.clone()),
            builder,
            catalog,
        })
    }

    /// The answer for the frame that is offered, once there is one.
    pub fn lookup(&self) -> Option<Lookup> {
        if let State::Ready(lookup) = self.state { Some(lookup) } else { None }
    }

    /// A bit for each slot whose frames must wait in the frame store.
    pub fn pending_slots(&self) -> u32 {
        self.queue.as_ref().map_or(0, |queue| queue.pending)
    }

    /// Whether the code with this `number` has yet to be built, though its frames have entered.
    pub fn is_pending(&self, number: usize) -> bool {
        number
            .checked_sub(self.first_code)
            .is_some_and(|slot| self.pending_slots() >> slot & 1 == 1)
    }

    /// The sizes of the requested code, in the cycle in which its descriptor is written.
    fn described(&self) -> Option<Sizes> {
        let has_tables = self.queue.is_some() || self.builder.is_done();
        self.sizes
            .filter(|_| self.state == State::Building && has_tables && self.nr_sizes.is_done())
    }

    /// What is written to the tables at the end of this cycle.
    pub fn writes(&self) -> Vec<TableWrite> {
        let (sizes, slot) = match &self.queue {
            Some(queue) => (queue.sizes().filter(|_| !queue.starts()), queue.slot),
            None => (self.sizes.filter(|_| self.state == State::Building), self.slot),
        };
        let mut writes = sizes.map(|sizes| self.builder.writes(&sizes, slot)).unwrap_or_default();
        let first_core = self.builder.writers.len().checked_sub(1);
        writes.extend(self.described().zip(first_core).map(|(sizes, core)| TableWrite {
            core,
            slot: self.slot,
            entry: self.nr_sizes.descriptor(&sizes, &self.first_core),
        }));
        writes
    }

    /// Clocks the blocks that work on new codes. The requested code `takes_slot` in this cycle.
    fn clock_builder(&mut self, takes_slot: bool) {
        let noted = self.described().map(|sizes| (self.slot, sizes));
        let requested = self.sizes.filter(|_| takes_slot || self.state == State::Building);
        let (starts, built) =
            self.queue.as_ref().map_or((takes_slot, requested), |it| (it.starts(), it.sizes()));
        if let Some(queue) = &mut self.queue {
            let busy = self.slots.iter().rev().map(|slot| u32::from(slot.users >= BUSY_FRAMES));
            queue.clock(noted, busy.fold(0, |bits, bit| bits << 1 | bit), self.builder.is_done());
        }
        built.inspect(|sizes| self.builder.clock(starts, sizes));
        requested.inspect(|sizes| self.nr_sizes.clock(takes_slot, sizes));
    }

    fn compare(&mut self) -> State {
        if self.request.channel == 0 {
            return State::Ready(Lookup::Numbered);
        }
        let recent = self.slots.iter().position(|slot| slot.size == Some(self.request));
        let oldest = self.slots.iter().position(|slot| slot.age + 1 == self.slots.len());
        self.slot = recent.or(oldest).unwrap_or(0);
        match recent {
            Some(slot) => State::Ready(Lookup::Cached(self.first_code + slot)),
            None => State::Sizing(1),
        }
    }

    /// Counts one more frame as a user of the requested slot, which becomes the most recent.
    fn use_slot(&mut self) {
        let own = self.slots[self.slot];
        self.slots.iter_mut().for_each(|slot| slot.age += usize::from(slot.age < own.age));
        self.slots[self.slot] = Slot { users: own.users + 1, age: 0, ..own };
    }

    /// The clock edge. `offered` comes with a frame's first beat, and the frame `begins` when that
    /// beat is taken.
    pub fn clock(
        &mut self,
        rst: bool,
        offered: Option<CodeSize>,
        begins: bool,
        leaving_code: Option<usize>,
    ) {
        let is_built = self.described().is_some();
        let builds = self.state == State::Evicting && self.slots[self.slot].users == 0;
        self.clock_builder(builds);
        self.state = match (self.state, offered) {
            (State::Idle, Some(size)) => {
                self.request = size;
                State::Comparing
            }
            (State::Comparing, _) => self.compare(),
            (State::Sizing(SIZING_CYCLES), _) => {
                self.sizes = Sizes::of(self.request, &self.catalog);
                self.sizes.map_or(State::Ready(Lookup::Illegal), |_| State::Evicting)
            }
            (State::Sizing(cycles), _) => State::Sizing(cycles + 1),
            (State::Evicting, _) if builds => {
                self.slots[self.slot].size = Some(self.request);
                State::Building
            }
            (State::Building, _) if is_built => {
                State::Ready(Lookup::Cached(self.first_code + self.slot))
            }
            (State::Ready(lookup), _) if begins => {
                if matches!(lookup, Lookup::Cached(_)) {
                    self.use_slot();
                }
                State::Idle
            }
            (state, _) => state,
        };
        if let Some(slot) = leaving_code.and_then(|code| code.checked_sub(self.first_code)) {
            self.slots[slot].users -= 1;
        }
        if rst {
            self.state = State::Idle;
            self.slots = empty_slots(self.slots.len());
            self.nr_sizes = NrSizes::new();
            self.queue = self.queue.as_ref().map(|_| BuildQueue::new(self.slots.len()));
            self.builder.clone_from(&self.fresh_builder);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::NrChannel;
    use crate::cycle::fixture::{NR_ANY, design};

    /// Sends a frame with this many `payload_bits`. Returns the cache's answer and the cycles that
    /// it took, if it comes within 1000 cycles.
    fn send(cache: &mut CodeCache, payload_bits: u16) -> Option<(Lookup, usize)> {
        let size = Some(CodeSize::new(NrChannel::Uci, payload_bits, 60));
        let cycles = (0..1000).position(|_| {
            cache.clock(false, size, false, None);
            cache.lookup().is_some()
        })?;
        let lookup = cache.lookup()?;
        cache.clock(false, size, true, None);
        Some((lookup, cycles + 1))
    }

    #[test]
    fn the_least_recent_code_makes_way_once_its_frames_have_left() {
        let cache = &mut CodeCache::new(&design(&NR_ANY)).unwrap();
        assert_eq!(send(cache, 20).unwrap().0, Lookup::Cached(2));
        assert_eq!(send(cache, 21).unwrap().0, Lookup::Cached(1));
        assert_eq!(send(cache, 50), Some((Lookup::Illegal, 2 + SIZING_CYCLES)));
        assert_eq!(send(cache, 20), Some((Lookup::Cached(2), 2)));
        assert_eq!(send(cache, 22), None);
        cache.clock(false, None, false, Some(1));
        assert_eq!(send(cache, 22).unwrap().0, Lookup::Cached(1));
        assert_eq!(send(cache, 20), Some((Lookup::Cached(2), 2)));
    }
}
