//! All cores of a pool, with the forwarder between its tiers and the collector behind them.
//!
//! This block has no register of its own. In a pipeline it stands once for each turn.

use super::bank::{Bank, Ticket};
use super::forwarder::Forwarder;
use super::page_reader::PageReader;
use super::page_writer::Beat;
use crate::core_spec::Pool;
use crate::cycle::control::control_registers::ControlRegisters;
use crate::cycle::datapath::{CoreInputs, Datapath};
use crate::cycle::egress::collector::Collector;
use crate::design::Design;

/// What the cores of a turn get from outside in one cycle.
#[derive(Clone, Copy)]
pub(crate) struct Shared<'a> {
    pub rst: bool,
    /// Whether every turn has seen the last reset, so that the banks give out frames.
    pub is_up: bool,
    /// The turn's forwarder gets the list cores' page writer.
    pub lent: bool,
    pub list_has_page: bool,
    pub is_crowded: bool,
    /// The bank of each core.
    pub banks: &'a [Bank],
    pub control: &'a ControlRegisters,
}

#[derive(Clone, Debug)]
pub(crate) struct Cores {
    front_cores: usize,
    /// The page readers of the front cores, and then those of the list cores.
    pub readers: Vec<PageReader>,
    pub datapaths: Vec<Datapath>,
    pub forwarder: Option<Forwarder>,
    pub collector: Collector,
}

impl Cores {
    pub fn new(design: &Design, pool: Pool) -> Self {
        let front = &design.first_core().spec;
        let list = &design.list_core.spec;
        let front_cores = pool.results.front_cores;
        let specs =
            || (0..pool.results.cores()).map(|it| if it < front_cores { front } else { list });
        Self {
            front_cores,
            readers: specs().map(|core| PageReader::new(core.geometry)).collect(),
            datapaths: specs().map(Datapath::new).collect(),
            forwarder: pool.front.map(|_| Forwarder::new(front, list, pool.list.beat_llrs)),
            collector: Collector::new(pool.results),
        }
    }

    /// Whether some list core gives the verdict of an attempt in this cycle.
    pub fn attempt_done(&self) -> bool {
        self.datapaths[self.front_cores..].iter().any(|list| list.scl_core.verdict().valid)
    }

    /// Whether the forwarder wants the list cores' page writer.
    pub fn wants_writer(&self) -> bool {
        let front = &self.readers[..self.front_cores];
        self.forwarder.as_ref().is_some_and(|forwarder| forwarder.wanted(front).is_some())
    }

    /// What the forwarder gives the list cores' page writer in this cycle.
    pub fn forwarded(&self) -> Beat<'_> {
        self.forwarder.as_ref().map(|forwarder| forwarder.beat(&self.readers)).unwrap_or_default()
    }

    /// The frame that the `core` with this number takes from its bank in this cycle.
    pub fn grant(&self, core: usize, shared: Shared) -> Option<Ticket> {
        shared.banks[core].offer().filter(|_| shared.is_up && !self.readers[core].has_frame)
    }

    /// Whether no core holds a frame or a result, and none is granted one in this cycle.
    pub fn rests(&self, shared: Shared) -> bool {
        let is_idle = |(core, reader): (usize, &PageReader)| {
            !reader.has_frame && self.grant(core, shared).is_none()
        };
        self.readers.iter().enumerate().all(is_idle)
            && self.datapaths.iter().all(Datapath::has_no_result)
            && self.collector.collected.is_none()
    }

    /// Clears the registers that a pipelined decoder clears while this turn is idle.
    pub fn clear(&mut self) {
        self.forwarder.iter_mut().for_each(|forwarder| forwarder.source = 0);
        self.collector.served = 0;
        self.datapaths.iter_mut().for_each(|datapath| datapath.output_stream.forget_beat());
    }

    fn source(&self) -> Option<usize> {
        self.collector.source(|core| self.datapaths[core].output_stream.valid())
    }

    /// What the datapath of the `core` with this number gets in this cycle.
    pub fn inputs<'a>(&self, core: usize, shared: Shared<'a>) -> CoreInputs<'a> {
        let is_front = core < self.front_cores;
        CoreInputs {
            rst: shared.rst,
            book: if is_front { shared.control.first_book() } else { shared.control.list_book() },
            beat_ready: self.source() == Some(core),
            is_crowded: shared.is_crowded && !is_front,
        }
    }

    pub fn clock(&mut self, shared: Shared) {
        let rst = shared.rst;
        let cores = 0..self.readers.len();
        let inputs: Vec<CoreInputs> = cores.clone().map(|core| self.inputs(core, shared)).collect();
        let taken = self.source().map(|core| (core, self.datapaths[core].output_stream.beat()));
        self.collector.clock(rst, taken);
        let owner = self.forwarder.as_ref().filter(|forwarder| forwarder.owns);
        let mut served = owner.map(|it| (it.source, it.requests(&self.readers[it.source])));
        if let Some(forwarder) = &mut self.forwarder {
            let front = &self.readers[..self.front_cores];
            forwarder.clock(rst, shared.lent, shared.list_has_page, front);
        }
        for core in cores {
            let grant = self.grant(core, shared);
            let own = self.datapaths[core].clock(&self.readers[core], inputs[core]);
            let requests = served.take_if(|it| it.0 == core).map_or(own, |(_, requests)| requests);
            self.readers[core].clock(rst, grant, &requests, &shared.banks[core]);
        }
    }
}
