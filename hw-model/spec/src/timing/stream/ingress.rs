//! When the shared ingress takes each frame from the port, and writes its codewords to the store.
//!
//! Without rate recovery a frame goes straight into its page. With it, the frame first fills one of
//! the recovery's two pages, after the code cache has found or built its code.

use std::collections::VecDeque;

use super::builds::{BuildCycles, BuildQueue};
use super::{Frame, Passage, Time};
use crate::code::CodeSize;
use crate::core_spec::SIZING_CYCLES;

/// The cycles from a frame's last beat to the next frame's first, if the code cache has its code.
const LOOKUP_CYCLES: Time = 3;

/// A code in the code cache.
struct CachedCode {
    size: CodeSize,
    slot: usize,
    /// The number of the code in the build queue.
    build: usize,
    /// The frames of the code that may still be in flight.
    frames: VecDeque<usize>,
}

/// A codeword that has been written to the store.
#[derive(Clone, Copy)]
pub(super) struct Written {
    pub frame: usize,
    pub segment: usize,
    /// The cycle of the codeword's last beat.
    pub end: Time,
}

pub(super) struct Ingress<'a> {
    frames: &'a [Frame<'a>],
    /// The frame and the segment that are written next.
    frame: usize,
    segment: usize,
    /// When each frame that the rate recovery holds, or will hold next, is whole in its page.
    arrivals: VecDeque<Time>,
    input_is_free: Time,
    last_beat: Time,
    free_recovery_pages: VecDeque<Time>,
    recovery_is_free: Time,
    slots: usize,
    /// The codes in the cache, the least recently used first.
    cache: Vec<CachedCode>,
    pub build_queue: BuildQueue,
    /// By frame, the build that it needs, if it has entered and needs one.
    pub builds: Vec<Option<usize>>,
}

impl<'a> Ingress<'a> {
    /// The ingress for these `frames`, with a code cache of so many `slots`.
    pub fn new(frames: &'a [Frame<'a>], slots: usize) -> Self {
        Self {
            frames,
            frame: 0,
            segment: 0,
            arrivals: VecDeque::new(),
            input_is_free: 0,
            // The input stream wakes in the cycle after the reset.
            last_beat: 1,
            free_recovery_pages: [0; 2].into(),
            recovery_is_free: 0,
            slots,
            cache: Vec::new(),
            build_queue: BuildQueue::default(),
            builds: vec![None; frames.len()],
        }
    }

    /// Whether the next codeword is the first of its frame.
    pub fn is_between_frames(&self) -> bool {
        self.segment == 0
    }

    /// Gives a slot to the code of this `size`, which costs these `cycles`. Returns the code
    /// with the time from which its frame can enter. That is unknown while a frame of the code that
    /// it replaces has yet to leave.
    fn miss(
        &mut self,
        size: CodeSize,
        cycles: BuildCycles,
        passages: &[Passage],
    ) -> Option<(CachedCode, Time)> {
        let mut start = self.last_beat + LOOKUP_CYCLES;
        let slot = match (self.slots - self.cache.len()).checked_sub(1) {
            Some(empty) => empty,
            None => {
                for &user in &self.cache[0].frames {
                    let left = Some(passages[user].left).filter(|&left| left > 0)?;
                    // A result buffer frees the code a cycle before the last beat shows on the
                    // port.
                    let is_buffered = self.frames[user].model.arrangement.results().is_some();
                    let is_free = left + Time::from(!is_buffered);
                    start = start.max(is_free.saturating_sub(SIZING_CYCLES as Time));
                }
                self.cache.remove(0).slot
            }
        };
        let ready = start + cycles.at_port as Time;
        let build = self.build_queue.note(slot, ready, cycles.queued);
        Some((CachedCode { size, slot, build, frames: VecDeque::new() }, ready))
    }

    /// When the code cache lets the frame with this `index` enter, if that is known.
    fn look_up(&mut self, index: usize, passages: &[Passage]) -> Option<Time> {
        let frame = self.frames[index];
        let Some((size, cycles)) = frame.model.built else { return Some(0) };
        let (mut code, ready) = match self.cache.iter().position(|it| it.size == size) {
            Some(hit) => (self.cache.remove(hit), 0),
            None => self.miss(size, cycles, passages)?,
        };
        while code.frames.len() > 1 && passages[code.frames[0]].left > 0 {
            code.frames.pop_front();
        }
        code.frames.push_back(index);
        self.builds[index] = Some(code.build);
        self.cache.push(code);
        Some(ready)
    }

    /// Lets the next frame from the port into the rate recovery, if the time for that is known.
    fn admit(&mut self, passages: &mut [Passage]) -> Option<()> {
        let index = self.frame + self.arrivals.len();
        let steps = self.frames.get(index)?.model.first_steps();
        let has_page = self.input_is_free.max(*self.free_recovery_pages.front()?);
        // The frame writer claims its page a cycle before the first beat.
        let claiming = Time::from(steps.filling.is_some());
        let entered = self.look_up(index, passages)?.max(has_page + claiming);
        self.free_recovery_pages.pop_front();
        self.builds[index].inspect(|&build| self.build_queue.count(build, entered));
        passages[index].entered = entered;
        self.last_beat = entered + steps.filling.map_or(0, |it| it.last_beat as Time);
        self.input_is_free = entered - claiming + steps.beats as Time;
        self.arrivals.push_back(self.input_is_free);
        Some(())
    }

    /// The time from which the next codeword could be written, if there is one and that is known.
    pub fn next_codeword(&mut self, passages: &mut [Passage]) -> Option<Time> {
        if self.frames.get(self.frame)?.model.first_steps().recovery == 0 {
            return Some(self.input_is_free);
        }
        while self.admit(passages).is_some() {}
        self.arrivals.front().map(|&arrival| arrival.max(self.recovery_is_free))
    }

    /// Writes the next codeword from `start` on, when the store has room for it.
    pub fn write(&mut self, start: Time, passages: &mut [Passage]) -> Written {
        let steps = self.frames[self.frame].model.first_steps();
        let cycles = if steps.recovery == 0 { steps.beats } else { steps.recovery };
        let after = start + cycles as Time;
        let written = Written { frame: self.frame, segment: self.segment, end: after - 1 };
        if steps.recovery == 0 {
            passages[self.frame].entered = start;
            self.input_is_free = after;
        }
        self.recovery_is_free = after;
        self.segment = (self.segment + 1) % steps.segments;
        if self.segment == 0 {
            self.free_recovery_pages.extend(self.arrivals.pop_front().map(|_| after));
            self.frame += 1;
        }
        written
    }
}
