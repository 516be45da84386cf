//! The front cores and the list core, between the feeder and the collector.
//!
//! Each is a whole datapath with its two streams, and its tag is the frame's ticket. This block has
//! no register of its own. In a pipeline it stands once for each turn.

use super::feeder::{Feeder, FrameStore};
use super::scheduler::{Grant, Scheduler, Wants};
use crate::core_spec::{CoreSpec, LegacyBuffers};
use crate::cycle::control::control_registers::{ControlRegisters, Surroundings};
use crate::cycle::egress::collector::Collector;
use crate::cycle::ingress::Ingress;
use crate::cycle::lone_core::LoneCore;
use crate::cycle::nr::Lookup;
use crate::ports::Inputs;
use crate::program::CodeBook;

/// What the cores of a turn get from outside in one cycle.
#[derive(Clone, Copy)]
pub(crate) struct Shared<'a> {
    pub rst: bool,
    pub grant: Option<Grant>,
    pub is_crowded: bool,
    front_book: &'a CodeBook,
    list_book: &'a CodeBook,
}

impl<'a> Shared<'a> {
    pub fn new(
        scheduler: &Scheduler,
        wants: Wants,
        rst: bool,
        control: &'a ControlRegisters,
    ) -> Self {
        Self {
            rst: scheduler.turns.reset(rst),
            grant: scheduler.grant(wants),
            is_crowded: scheduler.is_crowded,
            front_book: control.first_book(),
            list_book: control.list_book(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Cores {
    pub feeder: Feeder,
    /// The datapaths of the front cores, and then that of the list core.
    pub datapaths: Vec<LoneCore>,
    pub collector: Collector,
}

impl Cores {
    pub fn new(front: &CoreSpec, list: &CoreSpec, buffers: LegacyBuffers) -> Self {
        let datapath = |core| LoneCore::new(Ingress::without_entrance(core), core);
        let mut datapaths = vec![datapath(front); buffers.results.front_cores];
        datapaths.push(datapath(list));
        Self {
            feeder: Feeder::new(buffers, front.input.llrs_per_beat, list.input.llrs_per_beat),
            datapaths,
            collector: Collector::new(buffers.results),
        }
    }

    /// Whether the list core gives the verdict of an attempt in this cycle.
    pub fn attempt_done(&self) -> bool {
        self.datapaths.last().is_some_and(|list| list.core.datapath.scl_core.verdict().valid)
    }

    /// Whether all cores are idle: none holds a frame, and the scheduler grants none in this cycle.
    pub fn rests(&self, shared: Shared) -> bool {
        self.feeder.wants == Wants { front: true, list: true }
            && shared.grant.is_none()
            && self.collector.collected.is_none()
            && self.datapaths.iter().all(|datapath| datapath.rests(&Inputs::default()))
    }

    /// Clears the registers that a pipelined decoder clears while this turn is idle.
    pub fn clear(&mut self) {
        self.feeder.next_core = 0;
        self.collector.served = 0;
        self.datapaths.iter_mut().for_each(|it| it.core.datapath.output_stream.forget_beat());
    }

    fn source(&self) -> Option<usize> {
        self.collector.source(|core| self.datapaths[core].outputs().beat_valid)
    }

    /// What the `core` with this number sees in this cycle. Its frames all have known codes.
    pub fn view<'a>(&self, core: usize, shared: Shared<'a>) -> (Inputs, Surroundings<'a>) {
        let is_list = core + 1 == self.datapaths.len();
        let fed = self.feeder.fed.filter(|fed| fed.core == core);
        let inputs = Inputs {
            rst: shared.rst,
            llr: fed.map(|fed| fed.beat).unwrap_or_default(),
            llr_valid: fed.is_some(),
            beat_ready: self.source() == Some(core),
            ..Inputs::default()
        };
        let surroundings = Surroundings {
            book: if is_list { shared.list_book } else { shared.front_book },
            settings: fed.map(|fed| fed.settings).unwrap_or_default(),
            loaded: u32::MAX,

            lookup: Lookup::Numbered,
        };
        (inputs, surroundings)
    }

    pub fn clock(&mut self, shared: Shared, store: &FrameStore) {
        let cores = 0..self.datapaths.len();
        let views: Vec<_> = cores.map(|core| self.view(core, shared)).collect();
        let datapaths = &self.datapaths;
        self.feeder.clock(
            shared.rst,
            shared.grant,
            |core| datapaths[core].outputs().llr_ready,
            store,
        );
        let taken = self.source().map(|core| (core, datapaths[core].outputs().beat));
        self.collector.clock(shared.rst, taken);
        for (datapath, (inputs, surroundings)) in self.datapaths.iter_mut().zip(views) {
            datapath.clock(&inputs, surroundings, shared.is_crowded);
        }
    }
}
