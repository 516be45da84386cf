//! When the build queue of a pool has each new code built.

use super::Time;
use super::tier::Clock;
use crate::core_spec::BUSY_FRAMES;

/// The cycles that a new code costs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BuildCycles {
    /// The cycles by which the code's first frame waits longer at the port than others.
    pub at_port: usize,
    /// The cycles for which the code then holds the build queue, if there is one.
    pub queued: usize,
}

impl BuildCycles {
    /// The cycles until the code is built, if no other code is ahead of it.
    pub fn total(self) -> usize {
        self.at_port + self.queued
    }
}

/// One code that has taken a slot of the cache.
struct Build {
    slot: usize,
    /// The time from which the slot is pending.
    noted: Time,
    cycles: usize,
    /// When each frame of the code has entered, up to the one that makes the slot busy.
    entries: Vec<Time>,
    /// The time from which the code is built, once the queue has chosen it.
    end: Option<Time>,
}

#[derive(Default)]
pub(super) struct BuildQueue {
    builds: Vec<Build>,
    /// The builds that the queue has yet to choose, and those of them that the round holds.
    waiting: Vec<usize>,
    round: Vec<usize>,
    prefers_busy: bool,
    is_free: Time,
}

impl BuildQueue {
    /// Notes a code that makes a `slot` pending from the time `noted`, and takes so many `cycles`.
    /// Returns the number of its build.
    pub fn note(&mut self, slot: usize, noted: Time, cycles: usize) -> usize {
        let end = (cycles == 0).then_some(noted);
        self.waiting.extend(end.is_none().then_some(self.builds.len()));
        self.builds.push(Build { slot, noted, cycles, entries: Vec::new(), end });
        self.builds.len() - 1
    }

    /// Counts a frame of a `build` that has `entered` at this time.
    pub fn count(&mut self, build: usize, entered: Time) {
        let entries = &mut self.builds[build].entries;
        entries.extend((entries.len() < BUSY_FRAMES).then_some(entered));
    }

    /// Whether a `build` is unfinished at a time `at` that has come.
    pub fn is_pending(&self, build: usize, at: Time) -> bool {
        self.builds[build].end.is_none_or(|end| at < end)
    }

    /// Chooses the next build in the present cycle, if the queue is free and has one.
    pub fn choose(&mut self, clock: &mut Clock) -> Option<()> {
        let earliest = self.builds[*self.waiting.first()?].noted.max(self.is_free);
        clock.is_due(earliest).then_some(())?;
        let builds = &self.builds;
        let pending = || self.waiting.iter().copied().filter(|&it| builds[it].noted <= clock.now);
        if self.round.is_empty() {
            self.round = pending().collect();
        }
        let is_busy = |&it: &usize| {
            builds[it].entries.get(BUSY_FRAMES - 1).is_some_and(|&entered| entered < clock.now)
        };
        let slot = |&it: &usize| builds[it].slot;
        let preferred = pending().filter(is_busy).min_by_key(slot).filter(|_| self.prefers_busy);
        let chosen = preferred.or(self.round.iter().copied().min_by_key(slot))?;
        self.prefers_busy = preferred.is_none();
        self.waiting.retain(|&it| it != chosen);
        self.round.retain(|&it| it != chosen);
        self.is_free = clock.now + self.builds[chosen].cycles as Time;
        self.builds[chosen].end = Some(self.is_free);
        Some(())
    }
}
