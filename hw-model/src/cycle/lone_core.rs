//! A decoder without a front: the datapath, behind the dispatcher if it is pipelined.

use super::control::control_registers::Surroundings;
use super::control::dispatcher::Dispatcher;
use super::control::idle_detector::Activity;
use super::datapath::Datapath;
use super::ingress::entrance::{Entrance, PipelineEvents};
use super::ingress::input_stream::InputStream;
use super::nr::CodeCache;
use crate::design::{Design, Ingress};
use crate::ports::{Inputs, Outputs};

#[derive(Clone, Debug)]
pub(crate) struct LoneCore {
    pub entrance: Option<Entrance>,
    pub dispatcher: Option<Dispatcher>,
    /// A datapath for each turn: a pipeline holds the state of several frames, and advances one in
    /// each cycle.
    datapaths: Vec<Datapath>,
}

impl LoneCore {
    pub fn new(design: &Design) -> Self {
        let depth = design.pipeline_depth();
        let has_entrance = matches!(design.ingress, Ingress::Entrance { .. });
        Self {
            entrance: has_entrance.then(|| Entrance::new(design)),
            dispatcher: (depth > 1).then(|| Dispatcher::new(depth, design.keeps_order)),
            datapaths: vec![Datapath::new(&design.list_core.spec); depth],
        }
    }

    fn turn(&self) -> usize {
        self.dispatcher.as_ref().map_or(0, |dispatcher| dispatcher.turns.current)
    }

    pub fn code_cache(&self) -> Option<&CodeCache> {
        self.entrance.as_ref()?.code_cache.as_ref()
    }

    /// The datapath of the current turn.
    pub fn datapath(&self) -> &Datapath {
        &self.datapaths[self.turn()]
    }

    /// The input stream that takes the beats of the port in this cycle.
    pub fn input_stream(&self) -> &InputStream {
        let outer = self.entrance.as_ref().map(|entrance| &entrance.input_stream);
        outer
            .or(self.datapath().input_stream.as_ref())
            .expect("the entrance or the datapath has it")
    }

    pub fn outputs(&self) -> Outputs {
        let mut outputs = self.pipeline_outputs();
        if let Some(entrance) = &self.entrance {
            outputs.llr_ready = entrance.input_stream.ready(entrance.has_room());
        }
        outputs
    }

    /// The outputs of the datapath and the dispatcher, without the entrance.
    fn pipeline_outputs(&self) -> Outputs {
        let inner = self.datapath().outputs();
        self.dispatcher.as_ref().map_or(inner, |dispatcher| dispatcher.outputs(inner))
    }

    /// Whether a frame of the code with this `number` is in flight.
    pub fn uses(&self, number: usize) -> bool {
        let entering = self.entrance.iter().flat_map(Entrance::codes);
        self.datapaths.iter().flat_map(Datapath::codes).chain(entering).any(|code| code == number)
    }

    pub fn clock(&mut self, inputs: &Inputs, control: Surroundings) -> Activity {
        let turn = self.turn();
        let taker = (self.entrance.is_some() && self.pipeline_outputs().llr_ready).then_some(turn);
        let is_up = self.dispatcher.as_ref().is_none_or(|dispatcher| dispatcher.turns.are_up());
        let leaving_code = self.datapath().output_stream.leaving_code().filter(|_| is_up);
        let passed_on = self.entrance.as_ref().map(|entrance| entrance.passed_on(inputs));
        let outer = passed_on.as_ref().unwrap_or(inputs);
        let datapath = &mut self.datapaths[turn];
        let inner = match &mut self.dispatcher {
            Some(dispatcher) => &dispatcher.clock(outer, datapath.outputs()),
            None => outer,
        };
        let rests = datapath.rests(inner);
        let handover = self.entrance.as_ref().map(|entrance| entrance.frame_writer.handover());
        datapath.clock(inner, Surroundings { handover, ..control });
        // A pipeline clears the registers of a turn that rests, so that all turns become alike and
        // nothing toggles. None of them matters to the next frame.
        if rests && self.dispatcher.is_some() {
            datapath.output_stream.forget_beat();
        }
        let is_still = self.entrance.as_ref().is_none_or(|entrance| entrance.is_still(inputs));
        if let Some(entrance) = &mut self.entrance {
            entrance.clock(inputs, control, PipelineEvents { taker, leaving_code });
        }
        Activity::of(rests && is_still && !inputs.rst && !inner.rst)
    }
}
