//! When the shared ingress takes each frame from the port, and writes its codewords to the store.
//!
//! Without rate recovery a frame goes straight into its page. With it, the frame first fills one of
//! the recovery's two pages, after the code cache has found or built its code.

use std::collections::VecDeque;

use super::{Frame, Passage, Time};
use crate::core_spec::SIZING_CYCLES;

/// The cycles from a frame's last beat to the next frame's first, if the code cache has its code.
const LOOKUP_CYCLES: Time = 3;

/// A code in the code cache.
struct CachedCode {
    /// The code's number among those of the stream.
    number: usize,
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
    /// When the next frame is whole in a page of the rate recovery, once that is known.
    arrival: Option<Time>,
    input_is_free: Time,
    last_beat: Time,
    free_recovery_pages: VecDeque<Time>,
    recovery_is_free: Time,
    slots: usize,
    /// The codes in the cache, the least recently used first.
    cache: Vec<CachedCode>,
}

impl<'a> Ingress<'a> {
    /// The ingress for these `frames`, with a code cache of so many `slots`.
    pub fn new(frames: &'a [Frame<'a>], slots: usize) -> Self {
        Self {
            frames,
            frame: 0,
            segment: 0,
            arrival: None,
            input_is_free: 0,
            last_beat: 0,
            free_recovery_pages: [0; 2].into(),
            recovery_is_free: 0,
            slots,
            cache: Vec::new(),
        }
    }

    /// Whether the next codeword is the first of its frame.
    pub fn is_between_frames(&self) -> bool {
        self.segment == 0
    }

    /// When the code cache has the next frame's code. That is unknown while a frame of the code
    /// that it replaces has yet to leave.
    fn look_up(&mut self, frame: Frame, passages: &[Passage]) -> Option<Time> {
        let Some(build_cycles) = frame.model.build_cycles else { return Some(0) };
        let mut ready = 0;
        let mut code = CachedCode { number: frame.code, frames: VecDeque::new() };
        if let Some(slot) = self.cache.iter().position(|cached| cached.number == frame.code) {
            code = self.cache.remove(slot);
        } else {
            let mut start = self.last_beat + LOOKUP_CYCLES;
            if self.cache.len() == self.slots {
                for &user in &self.cache[0].frames {
                    let left = Some(passages[user].left).filter(|&left| left > 0)?;
                    start = start.max((left + 1).saturating_sub(SIZING_CYCLES as Time));
                }
                self.cache.remove(0);
            }
            ready = start + build_cycles as Time;
        }
        while code.frames.len() > 1 && passages[code.frames[0]].left > 0 {
            code.frames.pop_front();
        }
        code.frames.push_back(self.frame);
        self.cache.push(code);
        Some(ready)
    }

    /// The time from which the next codeword could be written, if there is one and that is known.
    pub fn next_codeword(&mut self, passages: &mut [Passage]) -> Option<Time> {
        let frame = *self.frames.get(self.frame)?;
        let steps = frame.model.first_steps();
        if steps.recovery == 0 {
            return Some(self.input_is_free);
        }
        if self.arrival.is_none() {
            // The frame writer claims its page a cycle before the first beat.
            let claiming = Time::from(steps.filling.is_some());
            let has_code = self.look_up(frame, passages)?;
            let has_page = self.free_recovery_pages.pop_front()?.max(self.input_is_free);
            let entered = has_code.max(has_page + claiming);
            passages[self.frame].entered = entered;
            self.last_beat = entered + steps.filling.map_or(0, |it| it.last_beat as Time);
            self.input_is_free = entered - claiming + steps.beats as Time;
            self.arrival = Some(self.input_is_free);
        }
        self.arrival.map(|arrival| arrival.max(self.recovery_is_free))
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
            self.free_recovery_pages.extend(self.arrival.take().map(|_| after));
            self.frame += 1;
        }
        written
    }
}
