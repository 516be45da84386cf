//! A decoder without a front: the datapath, behind the dispatcher if it is pipelined.

use super::control_registers::Surroundings;
use super::datapath::Datapath;
use super::dispatcher::Dispatcher;
use super::idle_detector::Activity;
use super::ports::{Inputs, Outputs};
use crate::config::Config;

#[derive(Clone, Debug)]
pub(super) struct LoneCore {
    pub dispatcher: Option<Dispatcher>,
    /// A pipelined datapath holds the state of several frames, and advances one in each cycle.
    datapaths: Vec<Datapath>,
}

impl LoneCore {
    pub fn new(config: &Config) -> Self {
        let depth = config.hardware.pipeline_depth;
        Self {
            dispatcher: (depth > 1).then(|| Dispatcher::new(&config.hardware)),
            datapaths: vec![Datapath::new(config); depth],
        }
    }

    fn turn(&self) -> usize {
        self.dispatcher.as_ref().map_or(0, |dispatcher| dispatcher.turns.current)
    }

    /// That of the current turn.
    pub fn datapath(&self) -> &Datapath {
        &self.datapaths[self.turn()]
    }

    pub fn outputs(&self) -> Outputs {
        let inner = self.datapath().outputs();
        self.dispatcher.as_ref().map_or(inner, |dispatcher| dispatcher.outputs(inner))
    }

    /// Whether a frame of the code with this `number` is in flight.
    pub fn uses(&self, number: usize) -> bool {
        self.datapaths.iter().flat_map(Datapath::codes).any(|code| code == number)
    }

    pub fn clock(&mut self, inputs: &Inputs, control: Surroundings) -> Activity {
        let turn = self.turn();
        let datapath = &mut self.datapaths[turn];
        let inner = match &mut self.dispatcher {
            Some(dispatcher) => &dispatcher.clock(inputs, datapath.outputs()),
            None => inputs,
        };
        let rests = datapath.rests(inner);
        datapath.clock(inner, control);
        // A pipeline clears the registers of a turn that rests, so that all turns become alike and
        // nothing toggles. None of them matters to the next frame.
        if rests && self.dispatcher.is_some() {
            datapath.output_stream.forget_beat();
        }
        Activity::of(rests && !inputs.rst && !inner.rst)
    }
}
