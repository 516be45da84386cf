//! The banks and the cores of one tier of a pool, with the writer that fills the banks.

use super::Time;
use super::datapath::{Datapath, Turn};
use super::queue::Queue;
use crate::core_spec;

/// The present cycle, and the next one in which something is known to happen.
pub(super) struct Clock {
    pub now: Time,
    pub next: Option<Time>,
}

impl Clock {
    /// Whether `time` has come. If not, the clock will stop there.
    pub fn is_due(&mut self, time: Time) -> bool {
        if time > self.now {
            self.next = Some(self.next.map_or(time, |next| next.min(time)));
        }
        time <= self.now
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Holding {
    /// The reader has no frame, from this time on.
    Nothing(Time),
    Decoding,
    /// From the time `at`, the reader holds a `frame` that has failed in the front.
    Rejected {
        frame: usize,
        at: Time,
    },
}

/// One turn of one core.
pub(super) struct Reader<'a> {
    pub holding: Holding,
    pub datapath: Datapath<'a>,
}

/// One core with its bank.
pub(super) struct Core<'a> {
    used_pages: usize,
    /// The times at which pages become free, each with their number.
    releases: Vec<(Time, usize)>,
    pub waiting: Queue,
    /// The cycles for which the bank checks the code of its queue's head: 1 or 0.
    checking: Time,
    pub readers: Vec<Reader<'a>>,
}

impl Core<'_> {
    /// Lets the reader of a `turn` be done with its frame of so many `pages` from the time `at`.
    pub fn release(&mut self, turn: usize, pages: usize, at: Time) {
        self.readers[turn].holding = Holding::Nothing(at);
        self.releases.push((at + 1, pages));
    }

    /// Sends the head of the queue to its back, if the bank has checked it and can push it by now.
    pub fn defer(&mut self, clock: &mut Clock) -> Option<()> {
        let now = clock.now;
        clock.is_due(self.waiting.has_head()? + self.checking).then_some(())?;
        clock.is_due(now + Time::from(self.waiting.is_pushed(now))).then_some(())?;
        let frame = self.waiting.pop(now);
        self.waiting.push(now, frame);
        Some(())
    }

    /// The turn that takes the next waiting frame in the present cycle, if one does.
    pub fn taker(&self, clock: &mut Clock) -> Option<usize> {
        let head = (self.waiting.has_head()? + self.checking).max(clock.now);
        self.readers.iter().position(|reader| match reader.holding {
            Holding::Nothing(at) => clock.is_due(reader.datapath.turn.align(at.max(head))),
            _ => false,
        })
    }
}

pub(super) struct Tier<'a> {
    pages: usize,
    pub cores: Vec<Core<'a>>,
    /// The core in whose bank the writer has, or last had, a page.
    core: usize,
    /// The time from which the writer has a page, once it has claimed one.
    pub has_page: Option<Time>,
    writer_is_free: Time,
    /// Whether the next codeword belongs to the frame of the last, and so in the same bank.
    is_within_frame: bool,
}

impl Tier<'_> {
    pub fn new(sizes: core_spec::Tier, turns: usize) -> Self {
        let reader = |turn| Reader {
            holding: Holding::Nothing(0),
            datapath: Datapath::new(Turn::new(turns, turn)),
        };
        let core = |_| Core {
            used_pages: 0,
            releases: Vec::new(),
            waiting: Queue::default(),
            checking: sizes.awaits_codes.into(),
            readers: (0..turns).map(reader).collect(),
        };
        Self {
            pages: sizes.pages,
            cores: (0..sizes.cores).map(core).collect(),
            core: 0,
            has_page: None,
            writer_is_free: 0,
            is_within_frame: false,
        }
    }

    /// Lets the writer claim a page in the present cycle, if it needs one and can.
    pub fn claim(&mut self, clock: &mut Clock) -> Option<()> {
        (self.has_page.is_none() && clock.is_due(self.writer_is_free)).then_some(())?;
        for core in &mut self.cores {
            let released = core.releases.extract_if(.., |&mut (at, _)| clock.is_due(at));
            core.used_pages -= released.map(|(_, pages)| pages).sum::<usize>();
        }
        let emptiest = (0..self.cores.len()).min_by_key(|&core| self.cores[core].used_pages)?;
        let core = if self.is_within_frame { self.core } else { emptiest };
        (self.cores[core].used_pages < self.pages).then_some(())?;
        self.cores[core].used_pages += 1;
        self.core = core;
        self.has_page = Some(clock.now + 1);
        Some(())
    }

    /// Fills the writer's page with a codeword of a `frame`, whose last beat comes at `end`.
    pub fn write(&mut self, frame: usize, end: Time, ends_frame: bool) {
        self.has_page = None;
        self.writer_is_free = end + 1;
        self.is_within_frame = !ends_frame;
        if ends_frame {
            self.cores[self.core].waiting.push(end, frame);
        }
    }
}
