//! When the frames in one datapath are loaded, decoded and ready to leave.
//!
//! Each buffer has two pages, and a queue holds the times at which its free ones became free. A
//! codeword moves on as soon as the times that it depends on are known. All hangs in the end on
//! when the result before was taken, which only the caller can say.

use std::collections::VecDeque;

use super::{Time, Work};
use crate::timing::Steps;

#[derive(Clone, Copy)]
struct Codeword {
    frame: usize,
    /// When the codeword is whole in its buffer.
    at: Time,
    attempts: usize,
    ends_frame: bool,
}

/// A frame whose first output beat is offered `at` some time.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub frame: usize,
    pub at: Time,
}

/// The timing of one turn of a pipelined datapath. A turn is a time slot: it gets one cycle in
/// every `depth`, and decodes frames of its own.
pub(super) struct CoreTurn<'a> {
    steps: &'a Steps,
    /// The pipeline depth. This turn takes a step in each cycle with `cycle % depth == turn`.
    depth: Time,
    turn: Time,
    /// The codewords that wait for rate recovery, which moves them to `loaded`.
    received: VecDeque<Codeword>,
    loaded: VecDeque<Codeword>,
    free_recovery_pages: VecDeque<Time>,
    free_channel_pages: VecDeque<Time>,
    recovery_is_free: Time,
    decoder_is_free: Time,
    output_is_free: Time,
    /// When the next result can be packed. None is packed while the output register is full.
    next_beat_is_packed: Time,
    pub offer: Option<Offer>,
    /// A result that waits for the output register.
    next_offer: Option<Offer>,
}

impl<'a> CoreTurn<'a> {
    pub fn new(steps: &'a Steps, depth: usize, turn: usize) -> Self {
        Self {
            steps,
            depth: depth as Time,
            turn: turn as Time,
            received: VecDeque::new(),
            loaded: VecDeque::new(),
            free_recovery_pages: [0; 2].into(),
            free_channel_pages: [0; 2].into(),
            recovery_is_free: 0,
            decoder_is_free: 0,
            output_is_free: 0,
            next_beat_is_packed: 0,
            offer: None,
            next_offer: None,
        }
    }

    /// The clock cycles that this turn needs for a number of `steps`.
    pub fn cycles(&self, steps: usize) -> Time {
        self.depth * steps as Time
    }

    /// This turn's first cycle from `time` on.
    pub fn align(&self, time: Time) -> Time {
        if self.depth == 1 {
            time
        } else {
            time + (self.turn + self.depth - time % self.depth) % self.depth
        }
    }

    /// The time from which the core can take a frame, if that is known yet.
    pub fn has_room(&self) -> Option<Time> {
        let pages = if self.steps.recovery > 0 {
            &self.free_recovery_pages
        } else {
            &self.free_channel_pages
        };
        pages.front().copied()
    }

    /// Takes a `frame` whose first beat arrives `at` one of this turn's cycles. Returns the time of
    /// its last beat.
    pub fn push(&mut self, frame: usize, work: Work, at: Time) -> Time {
        let end = at + self.cycles(self.steps.beats - 1);
        let at = end + self.depth;
        for (segment, &attempts) in work.attempts[..self.steps.segments].iter().enumerate() {
            let ends_frame = segment + 1 == self.steps.segments;
            self.received.push_back(Codeword { frame, at, attempts: attempts.into(), ends_frame });
        }
        self.free_recovery_pages.pop_front();
        self.advance();
        end
    }

    /// The time at which a result's last beat is taken, if its first beat is taken `at` the given
    /// time.
    pub fn end_of_result(&self, at: Time) -> Time {
        at + self.cycles(self.steps.sending - 1)
    }

    /// Ends the offer, whose last beat is taken `at` this time.
    pub fn pop(&mut self, at: Time) {
        self.offer = None;
        if self.fits_output_register() {
            self.next_beat_is_packed = at + self.cycles(self.steps.chunks + 1);
        } else {
            self.output_is_free = at;
        }
        self.advance();
    }

    /// Whether a result is one beat. It then frees the output before it is taken.
    fn fits_output_register(&self) -> bool {
        self.steps.output_beats == 1
    }

    fn advance(&mut self) {
        while self.load().is_some() || self.show().is_some() || self.decode().is_some() {}
    }

    fn show(&mut self) -> Option<()> {
        let mut offer = self.next_offer.take_if(|_| self.offer.is_none())?;
        offer.at = offer.at.max(self.next_beat_is_packed);
        self.output_is_free = offer.at;
        self.offer = Some(offer);
        Some(())
    }

    fn load(&mut self) -> Option<()> {
        let mut codeword = *self.received.front()?;
        let page_is_free = self.free_channel_pages.pop_front()?;
        self.received.pop_front();
        if self.steps.recovery > 0 {
            let start = codeword.at.max(page_is_free).max(self.recovery_is_free);
            codeword.at = start + self.cycles(self.steps.recovery);
            self.recovery_is_free = codeword.at;
            self.free_recovery_pages.extend(codeword.ends_frame.then_some(codeword.at));
        }
        self.loaded.push_back(codeword);
        Some(())
    }

    fn decode(&mut self) -> Option<()> {
        let waiting = if self.fits_output_register() { self.next_offer } else { self.offer };
        let Codeword { frame, at, attempts, ends_frame } =
            self.loaded.pop_front_if(|_| waiting.is_none())?;
        let verdict = at.max(self.decoder_is_free) + self.cycles(self.steps.decoding(attempts));
        let delivery = verdict.max(self.output_is_free);
        self.decoder_is_free = delivery + self.depth;
        self.free_channel_pages.push_back(self.decoder_is_free);
        self.output_is_free = delivery + self.cycles(self.steps.tracing(attempts));
        let at = delivery + self.cycles(self.steps.output(attempts) + 1 - self.steps.sending);
        self.next_offer = ends_frame.then_some(Offer { frame, at });
        Some(())
    }
}
