//! One turn of a datapath that has its own input stream, rate recovery and channel buffer.
//!
//! Each buffer has two pages, and a queue holds the times at which its free ones became free.

use std::collections::VecDeque;

use crate::timing::Steps;
use crate::timing::stream::datapath::{Codeword, Datapath, Turn};
use crate::timing::stream::{Time, Work};

pub(super) struct CoreTurn<'a> {
    steps: &'a Steps,
    pub turn: Turn,
    pub datapath: Datapath<'a>,
    /// The codewords that wait for rate recovery, which loads them.
    received: VecDeque<Codeword<'a>>,
    free_recovery_pages: VecDeque<Time>,
    free_channel_pages: VecDeque<Time>,
    recovery_is_free: Time,
}

impl<'a> CoreTurn<'a> {
    pub fn new(steps: &'a Steps, turn: Turn) -> Self {
        Self {
            steps,
            turn,
            datapath: Datapath::new(turn),
            received: VecDeque::new(),
            free_recovery_pages: [0; 2].into(),
            free_channel_pages: [0; 2].into(),
            recovery_is_free: 0,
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
        let end = at + self.turn.cycles(self.steps.beats - 1);
        self.received.extend(Codeword::all(frame, self.steps, work, end + self.turn.depth));
        self.free_recovery_pages.pop_front();
        self.advance();
        end
    }

    /// Ends the offer, whose last beat is taken `at` this time.
    pub fn pop(&mut self, at: Time) {
        self.datapath.pop(at);
        self.advance();
    }

    fn advance(&mut self) {
        while self.load().is_some() || self.decode().is_some() {}
    }

    fn load(&mut self) -> Option<()> {
        let mut codeword = *self.received.front()?;
        let page_is_free = self.free_channel_pages.pop_front()?;
        self.received.pop_front();
        if self.steps.recovery > 0 {
            let start = codeword.at.max(page_is_free).max(self.recovery_is_free);
            codeword.at = start + self.turn.cycles(self.steps.recovery);
            self.recovery_is_free = codeword.at;
            self.free_recovery_pages.extend(codeword.ends_frame.then_some(codeword.at));
        }
        self.datapath.loaded.push_back(codeword);
        Some(())
    }

    fn decode(&mut self) -> Option<()> {
        self.datapath.decode().map(|decoded| self.free_channel_pages.push_back(decoded.at))
    }
}
