//! When the codewords in one turn of a datapath are decoded, and when their results can leave.
//!
//! A codeword moves on as soon as the times that it depends on are known. All hangs in the end on
//! when the result before was taken, which only the caller can say.

use std::collections::VecDeque;

use super::{Time, Work};
use crate::timing::Steps;

/// A time slot of a pipeline. It gets one cycle in every `depth`, and decodes frames of its own.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub depth: Time,
    /// The turn takes a step in each cycle with `cycle % depth == number`.
    pub number: Time,
}

impl Turn {
    pub fn new(depth: usize, number: usize) -> Self {
        Self { depth: depth as Time, number: number as Time }
    }

    /// The clock cycles that the turn needs for a number of `steps`.
    pub fn cycles(self, steps: usize) -> Time {
        self.depth * steps as Time
    }

    /// The turn's first cycle from `time` on.
    pub fn align(self, time: Time) -> Time {
        if self.depth == 1 {
            time
        } else {
            time + (self.number + self.depth - time % self.depth) % self.depth
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Codeword<'a> {
    pub frame: usize,
    pub steps: &'a Steps,
    /// When the codeword is whole in its buffer.
    pub at: Time,
    pub attempts: usize,
    pub ends_frame: bool,
}

impl<'a> Codeword<'a> {
    /// The codewords of a `frame` that is whole `at` some time.
    pub fn all(frame: usize, steps: &'a Steps, work: Work, at: Time) -> impl Iterator<Item = Self> {
        (0..steps.segments).map(move |segment| Self {
            frame,
            steps,
            at,
            attempts: work.attempts[segment].into(),
            ends_frame: segment + 1 == steps.segments,
        })
    }
}

/// A frame whose first output beat is offered `at` some time.
#[derive(Clone, Copy)]
pub(super) struct Offer<'a> {
    pub frame: usize,
    pub steps: &'a Steps,
    pub at: Time,
}

impl Offer<'_> {
    /// Whether the result is one beat. It then frees the output before it is taken.
    fn fits_output_register(&self) -> bool {
        self.steps.output_beats == 1
    }
}

/// The timing of one turn of a datapath, from the loaded codewords on.
pub(super) struct Datapath<'a> {
    pub turn: Turn,
    pub loaded: VecDeque<Codeword<'a>>,
    decoder_is_free: Time,
    output_is_free: Time,
    /// When the last result of one beat was taken. No result is packed before that.
    register_is_free: Option<Time>,
    pub offer: Option<Offer<'a>>,
    /// A result that waits for the output register.
    next_offer: Option<Offer<'a>>,
}

impl<'a> Datapath<'a> {
    pub fn new(turn: Turn) -> Self {
        Self {
            turn,
            loaded: VecDeque::new(),
            decoder_is_free: 0,
            output_is_free: 0,
            register_is_free: None,
            offer: None,
            next_offer: None,
        }
    }

    /// The time at which the last beat of an `offer` is taken, if its first is taken `at` this
    /// time.
    pub fn end_of_result(&self, offer: Offer, at: Time) -> Time {
        at + self.turn.cycles(offer.steps.sending - 1)
    }

    /// Ends the offer, whose last beat is taken `at` this time.
    pub fn pop(&mut self, at: Time) {
        match self.offer.take() {
            Some(offer) if offer.fits_output_register() => self.register_is_free = Some(at),
            _ => self.output_is_free = at,
        }
        self.show();
    }

    fn show(&mut self) {
        let Some(mut offer) = self.next_offer.take_if(|_| self.offer.is_none()) else { return };
        let packing = self.turn.cycles(offer.steps.chunks + 2 - offer.steps.sending);
        offer.at = offer.at.max(self.register_is_free.map_or(0, |at| at + packing));
        self.output_is_free = offer.at;
        self.offer = Some(offer);
    }

    /// Decodes the next loaded codeword, if the time of its delivery can be known yet. Returns it
    /// with the time from which its page is free.
    pub fn decode(&mut self) -> Option<Codeword<'a>> {
        let is_blocked =
            self.next_offer.is_some() || self.offer.is_some_and(|it| !it.fits_output_register());
        let codeword = self.loaded.pop_front_if(|_| !is_blocked)?;
        let Codeword { frame, steps, at, attempts, ends_frame } = codeword;
        let turn = self.turn;
        let verdict = at.max(self.decoder_is_free) + turn.cycles(steps.decoding(attempts));
        let delivery = verdict.max(self.output_is_free);
        self.decoder_is_free = delivery + turn.depth;
        self.output_is_free = delivery + turn.cycles(steps.tracing(attempts));
        let at = delivery + turn.cycles(steps.output(attempts) + 1 - steps.sending);
        self.next_offer = ends_frame.then_some(Offer { frame, steps, at });
        self.show();
        Some(Codeword { at: self.decoder_is_free, ..codeword })
    }
}
