//! A front with the ingress `per_core`: small cores take every frame, and only their failures
//! reach the list core.
//!
//! ```text
//!                            ┌─ cores ──────────────────────────────────────┐
//! input_stream ─▶ intake ──▶ │ feeder ─┬─▶ front datapaths ─┬─▶ collector   │ ─▶ result_buffer
//!                   │        │   ▲     └─▶ list datapath ───┘       │       │
//!                   │        └───┼──────────────────────────────────┼───────┘
//!                   └───────▶ scheduler ◀───── failed in the front ─┘
//! ```
//!
//! A frame's LLRs stay in the feeder's frame store until some core has decoded it for good. So a
//! failure in the front moves no data: only the frame's ticket joins the queue of the list core.
//!
//! A pipeline has all of `cores` in it, but one frame store for all turns. The other blocks work in
//! every cycle, so the streams run at full speed at any depth.

pub(crate) mod cores;
pub(crate) mod feeder;
pub(crate) mod intake;

pub(crate) mod scheduler;

use crate::core_spec::{LegacyBuffers, bits_for};
use crate::cycle::FrontLoad;
use crate::cycle::control::control_registers::ControlRegisters;
use crate::cycle::control::idle_detector::Activity;
use crate::cycle::datapath::CodewordSource;
use crate::cycle::egress::collector::Collected;
use crate::cycle::egress::result_buffer::ResultBuffer;
use crate::cycle::ingress::input_stream::InputStream;
use crate::cycle::lone_core::LoneCore;
use crate::design::Design;
use crate::ports::{Inputs, Outputs};

use cores::{Cores, Shared};
use feeder::FrameStore;
use intake::{Intake, Release};

use scheduler::Scheduler;

/// Where a frame's LLRs lie, and where its result goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ticket {
    pub page: usize,
    pub place: usize,
}

impl Ticket {
    /// The ticket packed into the tag that a core carries with the frame.
    pub fn to_tag(self, buffers: LegacyBuffers) -> u32 {
        let place = if buffers.results.keeps_order { self.place } else { 0 };
        (place << bits_for(buffers.pages) | self.page) as u32
    }

    fn from_tag(tag: u32, buffers: LegacyBuffers) -> Self {
        let page = tag as usize % buffers.pages;
        Self {
            page,
            place: if buffers.results.keeps_order { tag as usize / buffers.pages } else { page },
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Cascade {
    pub buffers: LegacyBuffers,
    pub input_stream: InputStream,
    pub intake: Intake,
    pub scheduler: Scheduler,
    pub result_buffer: ResultBuffer,
    frame_store: FrameStore,
    /// The cores of each turn.
    cores: Vec<Cores>,
}

impl Cascade {
    /// The blocks of a `design` with these `buffers`.
    pub fn new(design: &Design, buffers: LegacyBuffers) -> Self {
        let list = &design.list_core.spec;
        let depth = design.pipeline_depth();
        let cores = Cores::new(&design.first_core().spec, list, buffers);
        Self {
            buffers,
            input_stream: InputStream::new(list),
            intake: Intake::new(buffers, design.ports.input_lanes),
            scheduler: Scheduler::new(buffers, depth),
            result_buffer: ResultBuffer::new(buffers.results),
            frame_store: FrameStore::new(buffers),
            cores: vec![cores; depth],
        }
    }

    /// The cores of the current turn.
    pub fn cores(&self) -> &Cores {
        &self.cores[self.scheduler.turns.current]
    }

    /// The beat that a core has given, unless the pipeline is being reset.
    fn collected(&self) -> Option<Collected> {
        self.cores().collector.collected.filter(|_| self.scheduler.turns.are_up())
    }

    pub fn outputs(&self) -> Outputs {
        Outputs {
            llr_ready: self.input_stream.ready(self.intake.has_room()),
            beat: self.result_buffer.beat,
            beat_valid: self.result_buffer.valid,
            attempt_done: self.scheduler.turns.are_up() && self.cores().attempt_done(),
            ..Outputs::default()
        }
    }

    pub fn load(&self) -> FrontLoad {
        let holds = |datapath: &LoneCore| datapath.core.channel_buffer.frame_ready();
        let cores = || self.cores.iter().filter_map(|turn| turn.datapaths.split_last());
        let feeds_front =
            |turn: &Cores| turn.feeder.fed.is_some_and(|fed| fed.core + 1 < turn.datapaths.len());
        FrontLoad {
            front_works: self.cores.iter().any(feeds_front)
                || cores().any(|(_, front)| front.iter().any(holds)),
            list_works: cores().any(|(list, _)| holds(list)),
            queue_is_full: self.scheduler.is_crowded,
        }
    }

    /// Whether a frame of the code with this `number` has yet to be decoded.
    pub fn uses(&self, number: usize) -> bool {
        let arriving = [self.input_stream.code(), self.intake.code()];
        arriving.contains(&Some(number)) || self.frame_store.uses(number)
    }

    pub fn clock(&mut self, inputs: &Inputs, control: &ControlRegisters) -> Activity {
        let rst = inputs.rst;
        let turns = self.scheduler.turns;
        let has_room = self.intake.has_room();
        let collected = self.collected();
        let shared = Shared::new(&self.scheduler, self.cores().feeder.wants, rst, control);
        let is_still = self.intake.is_still() && self.input_stream.is_between_frames();

        let cores = &mut self.cores[turns.current];
        let rests = cores.rests(shared);
        cores.clock(shared, &self.frame_store);
        if rests && turns.depth > 1 {
            cores.clear();
        }
        let arrival = self.intake.arrival();
        let ticket = arrival.map(|(ticket, _)| ticket);
        self.scheduler.clock(rst, ticket, shared.grant, collected, self.intake.is_crowded());
        let arrival = arrival.map(|(ticket, frame)| (ticket.place, frame));
        let departure = self.result_buffer.clock(rst, arrival, collected, inputs.beat_ready);
        let ended = collected.filter(|it| it.beat.last && it.is_final());
        let page = match self.buffers.results.keeps_order {
            true => ended.map(|it| Ticket::from_tag(it.beat.id, self.buffers).page),
            false => departure.map(|it| it.place),
        };
        let release = Release { page, place: departure.is_some() };
        let load = self.input_stream.clock(inputs, has_room, control.surroundings());
        self.frame_store.release(collected);
        self.intake.clock(rst, &load, release, &mut self.frame_store);
        Activity::of(rests && is_still && !inputs.llr_valid && !rst && !shared.rst)
    }
}
