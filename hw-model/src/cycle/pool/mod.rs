//! A decoder that works on several frames at once: in several cores, in the turns of a pipeline, or
//! both.
//!
//! ```text
//!                                      ┌─ cores ───────────────────────────────┐
//! ingress ─▶ page_writer ─▶ banks ───▶ │ front cores ──────────────┬▶ collector │ ─▶ result_buffer
//!    │                ╭─────────────── │ forwarder ◀──╯ rejected   │            │         ▲
//!    │       page_writer ─▶ banks ───▶ │ list cores ───────────────╯            │         │
//!    │                                 └───────────────────────────────────────┘         │
//!    ╰─────▶ place_keeper ───────────────────────────────────────────────────────────────╯
//! ```
//!
//! The ingress writes each frame once, into the bank of one core, which decodes it there. Only a
//! frame that fails in the front is copied, to the bank of a list core. Without a front, the
//! ingress writes to the list cores' banks.
//!
//! A pipeline has all of `cores` in it. The other blocks work in every cycle, so the streams run at
//! full speed at any depth.

pub(crate) mod arbiter;
pub(crate) mod bank;
pub(crate) mod cores;
pub(crate) mod forwarder;
pub(crate) mod page_reader;
pub(crate) mod page_writer;
pub(crate) mod place_keeper;

use super::FrontLoad;
use super::control::control_registers::ControlRegisters;
use super::control::idle_detector::Activity;
use super::datapath::CodewordSource;
use super::egress::result_buffer::ResultBuffer;
use super::ingress::Ingress;
use super::ingress::load::FrameInfo;
use crate::core_spec::Pool;
use crate::design::Design;
use crate::ports::{Inputs, Outputs};
use arbiter::Arbiter;
use bank::{Bank, BankEvents, Ticket};
use cores::{Cores, Shared};
use page_reader::PageReader;
use page_writer::{Beat, PageWriter};
use place_keeper::PlaceKeeper;

#[derive(Clone, Debug)]
pub(crate) struct CorePool {
    pub sizes: Pool,
    pub ingress: Ingress,
    pub place_keeper: PlaceKeeper,
    /// The page writer of each tier, the front's first.
    pub writers: Vec<PageWriter>,
    /// The banks of the front cores, and then those of the list cores.
    pub banks: Vec<Bank>,
    pub arbiter: Arbiter,
    /// The cores of each turn.
    cores: Vec<Cores>,
    pub result_buffer: ResultBuffer,
    /// By place, the code of a frame that is in flight. Only the model has this.
    codes: Vec<Option<usize>>,
}

impl CorePool {
    pub fn new(design: &Design, sizes: Pool) -> Self {
        let mut specs: Vec<_> = design.cores().map(|core| &core.spec).collect();
        specs.reverse();
        let tiers = || sizes.tiers().zip(&specs);
        let banks =
            tiers().flat_map(|(tier, core)| vec![Bank::new(tier, core.geometry); tier.cores]);
        Self {
            sizes,
            ingress: Ingress::new(design),
            place_keeper: PlaceKeeper::new(sizes.results),
            writers: tiers().map(|(tier, core)| PageWriter::new(tier, core)).collect(),
            banks: banks.collect(),
            arbiter: Arbiter::new(sizes.turns),
            cores: vec![Cores::new(design, sizes); sizes.turns],
            result_buffer: ResultBuffer::new(sizes.results),
            codes: vec![None; sizes.results.places],
        }
    }

    /// The cores of the current turn.
    pub fn cores(&self) -> &Cores {
        &self.cores[self.arbiter.turns.current]
    }

    /// Whether the store can take the next codeword of the input.
    pub fn has_room(&self) -> bool {
        self.writers[0].has_page && self.place_keeper.has_place
    }

    pub fn outputs(&self) -> Outputs {
        Outputs {
            llr_ready: self.ingress.llr_ready(self.has_room()),
            beat: self.result_buffer.beat,
            beat_valid: self.result_buffer.valid,
            attempt_done: self.arbiter.turns.are_up() && self.cores().attempt_done(),
            ..Outputs::default()
        }
    }

    pub fn load(&self) -> FrontLoad {
        let front_cores = self.sizes.results.front_cores;
        let tiers = || self.cores.iter().map(|turn| turn.readers.split_at(front_cores));
        let works = |readers: &[PageReader]| readers.iter().any(PageReader::frame_ready);
        FrontLoad {
            front_works: tiers().any(|(front, _)| works(front)),
            list_works: tiers().any(|(_, list)| works(list)),
            queue_is_full: self.arbiter.is_crowded,
        }
    }

    /// Whether a frame of the code with this `number` is in flight.
    pub fn uses(&self, number: usize) -> bool {
        self.ingress.codes().any(|code| code == number) || self.codes.contains(&Some(number))
    }

    /// What the cores of the current turn get from the other blocks in a cycle with this `rst`.
    pub fn shared<'a>(
        &self,
        rst: bool,
        banks: &'a [Bank],
        control: &'a ControlRegisters,
    ) -> Shared<'a> {
        let turns = self.arbiter.turns;
        Shared {
            rst: turns.reset(rst),
            is_up: turns.are_up(),
            lent: self.arbiter.lends(self.cores().wants_writer()),
            list_has_page: self.writers[self.writers.len() - 1].has_page,
            is_crowded: self.arbiter.is_crowded,
            banks,
            control,
        }
    }

    /// Whether the queue of the list cores behind a front is full.
    fn is_crowded(&self) -> bool {
        let list = &self.banks[self.sizes.results.front_cores..];
        let are_full = list.iter().all(|bank| bank.used_pages() >= self.sizes.full_bank());
        self.sizes.front.is_some() && (are_full || self.place_keeper.is_crowded())
    }

    /// Clocks the writers, which get these `beats`, and the banks, whose cores have these `events`.
    fn clock_store(&mut self, rst: bool, beats: [Beat; 2], mut events: Vec<BankEvents>) {
        let mut first = 0;
        for ((tier, writer), beat) in self.sizes.tiers().zip(&mut self.writers).zip(beats) {
            let banks = &mut self.banks[first..][..tier.cores];
            if let Some(core) = writer.claim(banks) {
                events[first + core].claim = true;
            }
            events[first + writer.core].push = writer.ticket(beat);
            writer.clock(rst, beat, banks);
            first += tier.cores;
        }
        self.banks.iter_mut().zip(events).for_each(|(bank, events)| bank.clock(rst, events));
    }

    pub fn clock(&mut self, inputs: &Inputs, control: &ControlRegisters) -> Activity {
        let rst = inputs.rst;
        let turns = self.arbiter.turns;
        let is_up = turns.are_up();
        let has_room = self.has_room();
        let is_crowded = self.is_crowded();
        let is_still = self.place_keeper.is_still() && self.ingress.is_still(inputs);
        let shared = self.shared(rst, &self.banks, control);
        let cores = &mut self.cores[turns.current];
        let cache = self.ingress.code_cache();
        let is_pending = |ticket: Ticket| cache.is_some_and(|it| it.is_pending(ticket.frame.code));
        let of_core = |(core, reader): (usize, &PageReader)| BankEvents {
            pop: cores.grant(core, shared).is_some(),
            release: reader.release().filter(|_| is_up),
            is_head_pending: self.banks[core].waiting.head.is_some_and(is_pending),
            ..BankEvents::default()
        };
        let events = cores.readers.iter().enumerate().map(of_core).collect();
        let collected = cores.collector.collected.filter(|_| is_up);
        let wants_writer = cores.wants_writer();
        let Beat { llrs, root, end } = if is_up { cores.forwarded() } else { Beat::default() };
        let forwarded_llrs = llrs.map(<[_]>::to_vec);
        let forwarded = Beat { llrs: forwarded_llrs.as_deref(), root, end };
        let rests = cores.rests(shared);
        let is_reset = rst || shared.rst;
        cores.clock(shared);
        if rests && turns.depth > 1 {
            cores.clear();
        }

        let arrival = self.place_keeper.arrival;
        let departure = self.result_buffer.clock(rst, arrival, collected, inputs.beat_ready);
        let leaving_code = departure.map(|it| it.code);
        let load = self.ingress.clock(inputs, control.surroundings(), has_room, leaving_code);
        let place = self.place_keeper.place;
        // The errors of a frame stay with the result buffer, so a core judges only its CRC.
        let for_core =
            |frame| FrameInfo { id: place as u32, length_error: false, code_error: false, ..frame };
        let llrs = load.llrs.as_ref().map(|llrs| &llrs[..]);
        let entering = Beat { llrs, root: load.descriptor.root, end: load.end.map(for_core) };
        self.clock_store(rst, [entering, forwarded], events);
        let entered = load.end.filter(|frame| !frame.continues);
        self.place_keeper.clock(rst, entered, departure.map(|it| it.place));
        self.arbiter.clock(rst, wants_writer, end.is_some_and(|it| !it.continues), is_crowded);

        entered.inspect(|frame| self.codes[place] = Some(frame.code));
        departure.inspect(|it| self.codes[it.place] = None);
        if rst {
            self.codes.fill(None);
        }
        Activity::of(rests && is_still && !is_reset)
    }
}
