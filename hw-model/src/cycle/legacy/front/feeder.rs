//! Moves one frame at a time from the frame store into a core, a beat in each step.
//!
//! Between frames it says whether the list core, and the front core that is next in a circle, have
//! room. A core that has room takes a whole frame without a pause, so no beat ever waits. The store
//! is addressed from the step after the grant, and each beat shows a step later. The list core may
//! take narrower beats than are stored: then each is read once for every part of it.

use super::Ticket;
use super::scheduler::{Grant, Tier, Wants};
use crate::arithmetic::Llr;
use crate::core_spec::LegacyBuffers;
use crate::cycle::egress::collector::Collected;
use crate::cycle::ingress::load::FrameInfo;
use crate::ports::LlrBeat;
use crate::retry::Settings;

#[derive(Clone, Debug)]
struct StoredFrame {
    llrs: Vec<Llr>,
    frame: FrameInfo,
}

/// The RAMs that all turns share. The model holds only the pages of frames that are not decoded.
#[derive(Clone, Debug)]
pub(crate) struct FrameStore(Vec<Option<StoredFrame>>);

impl FrameStore {
    pub fn new(buffers: LegacyBuffers) -> Self {
        Self(vec![None; buffers.pages])
    }

    pub fn uses(&self, code: usize) -> bool {
        self.0.iter().flatten().any(|page| page.frame.code == code)
    }

    pub fn write(&mut self, page: usize, llrs: Vec<Llr>, frame: FrameInfo) {
        let earlier = self.0[page].replace(StoredFrame { llrs, frame });
        assert!(earlier.is_none(), "a page is written while its frame is in flight");
    }

    /// Forgets the frame whose final result ends with `collected`.
    pub fn release(&mut self, collected: Option<Collected>) {
        if let Some(last) = collected.filter(|it| it.beat.last && it.is_final()) {
            let page = last.beat.id as usize % self.0.len();
            self.0[page] = None;
        }
    }

    pub fn clear(&mut self) {
        self.0.fill(None);
    }
}

/// A beat on its way into a core.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fed {
    /// The core that gets the beat. The list core is numbered after the front cores.
    pub core: usize,
    pub beat: LlrBeat,
    pub settings: Settings,
}

#[derive(Clone, Debug)]
pub(crate) struct Feeder {
    buffers: LegacyBuffers,
    /// The LLRs in a beat of a front core, and of the list core.
    front_beat: usize,
    list_beat: usize,
    pub wants: Wants,
    /// The front core that gets the next frame.
    pub next_core: usize,
    moving: Option<Grant>,
    /// How many LLRs of the frame being moved have been addressed.
    addressed: usize,
    /// The beat on the frame store's output.
    pub fed: Option<Fed>,
}

impl Feeder {
    pub fn new(buffers: LegacyBuffers, front_beat: usize, list_beat: usize) -> Self {
        let wants = Wants::default();
        Self {
            buffers,
            front_beat,
            list_beat,
            wants,
            next_core: 0,
            moving: None,
            addressed: 0,
            fed: None,
        }
    }

    /// The next beat of the frame with this `ticket`, unless a reset has emptied the store.
    fn read(&mut self, tier: Tier, ticket: Ticket, store: &FrameStore) -> Option<Fed> {
        let StoredFrame { llrs, frame } = store.0[ticket.page].as_ref()?;
        let (core, count) = match tier {
            Tier::Front => (self.next_core, self.front_beat),
            Tier::List => (self.buffers.results.front_cores, self.list_beat),
        };
        let mut beat = LlrBeat {
            last: self.addressed + count == llrs.len(),
            code: frame.code as u8,
            rnti: frame.rnti,
            id: ticket.to_tag(self.buffers),
            ..LlrBeat::default()
        };
        beat.llrs[..count].copy_from_slice(&llrs[self.addressed..][..count]);
        self.addressed += count;
        Some(Fed { core, beat, settings: frame.settings })
    }

    /// The clock edge. `has_room` says whether the core with a given number can take a frame.
    pub fn clock(
        &mut self,
        rst: bool,
        grant: Option<Grant>,
        has_room: impl Fn(usize) -> bool,
        store: &FrameStore,
    ) {
        let is_free = self.moving.is_none() && grant.is_none();
        self.wants = Wants {
            front: is_free && has_room(self.next_core),
            list: is_free && has_room(self.buffers.results.front_cores),
        };
        if self.fed.is_some_and(|fed| fed.beat.last) {
            let was_front = self.moving.take().is_some_and(|it| it.tier == Tier::Front);
            self.next_core =
                (self.next_core + usize::from(was_front)) % self.buffers.results.front_cores;
        }
        let moving = self.moving.filter(|_| !rst);
        self.fed = moving.and_then(|Grant { tier, ticket }| self.read(tier, ticket, store));
        if grant.is_some() {
            self.moving = grant;
            self.addressed = 0;
        }
        if rst {
            *self = Self::new(self.buffers, self.front_beat, self.list_beat);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::legacy_buffers;

    #[test]
    fn front_cores_take_turns_and_the_list_core_gets_narrower_beats() {
        let buffers = legacy_buffers("front.cores=2");
        let mut store = FrameStore::new(buffers);
        store.write(0, vec![1, 2, 3, 4], FrameInfo::default());
        let mut feeder = Feeder::new(buffers, 2, 1);
        let mut tiers = [Tier::Front, Tier::List, Tier::Front].into_iter();
        let mut beats = Vec::new();
        for _ in 0..30 {
            let tier = feeder.wants.front.then(|| tiers.next()).flatten();
            feeder.clock(
                false,
                tier.map(|tier| Grant { tier, ticket: Ticket::default() }),
                |_| true,
                &store,
            );
            beats.extend(feeder.fed.map(|fed| (fed.core, fed.beat.llrs[0])));
        }
        assert_eq!(beats, [(0, 1), (0, 3), (2, 1), (2, 2), (2, 3), (2, 4), (1, 1), (1, 3)]);
    }
}
