//! A pipeline without a front, whose turns each have a rate recovery and a channel buffer.
//!
//! Each turn also has its own input stream, unless an entrance outside the pipeline takes the
//! frames.

use super::dispatcher::Dispatcher;
use crate::cycle::control::control_registers::Surroundings;
use crate::cycle::control::idle_detector::Activity;
use crate::cycle::datapath::CoreInputs;
use crate::cycle::ingress::Ingress;
use crate::cycle::ingress::entrance::{Entrance, LaterEvents};
use crate::cycle::ingress::input_stream::InputStream;
use crate::cycle::lone_core::LoneCore;
use crate::design::Design;
use crate::ports::{Inputs, Outputs};

#[derive(Clone, Debug)]
pub(crate) struct Pipeline {
    pub entrance: Option<Entrance>,
    pub dispatcher: Dispatcher,
    /// The state of each turn, of which one advances in each cycle. Behind an entrance, a turn's
    /// own input stream is not used.
    turns: Vec<LoneCore>,
}

impl Pipeline {
    pub fn new(design: &Design) -> Self {
        let core = &design.list_core.spec;
        let depth = design.pipeline_depth();
        Self {
            entrance: core.input.has_frame_writer.then(|| Entrance::new(design)),
            dispatcher: Dispatcher::new(depth, design.keeps_order),
            turns: vec![LoneCore::new(Ingress::without_entrance(core), core); depth],
        }
    }

    /// The state of the current turn.
    pub fn turn(&self) -> &LoneCore {
        &self.turns[self.dispatcher.turns.current]
    }

    /// The input stream that takes the beats of the port in this cycle.
    pub fn input_stream(&self) -> &InputStream {
        let outer = self.entrance.as_ref().map(|entrance| &entrance.input_stream);
        outer.unwrap_or(self.turn().ingress.input_stream())
    }

    /// The outputs of the current turn. Behind an entrance, it is ready while it has a free page.
    fn turn_outputs(&self) -> Outputs {
        let mut outputs = self.turn().outputs();
        if self.entrance.is_some() {
            outputs.llr_ready = self.turn().ingress.has_room(false);
        }
        outputs
    }

    pub fn outputs(&self) -> Outputs {
        let mut outputs = self.dispatcher.outputs(self.turn_outputs());
        if let Some(entrance) = &self.entrance {
            outputs.llr_ready = entrance.input_stream.ready(entrance.has_room());
        }
        outputs
    }

    /// Whether a frame of the code with this `number` is in flight.
    pub fn uses(&self, number: usize) -> bool {
        let entering = self.entrance.iter().flat_map(Entrance::codes);
        self.turns.iter().flat_map(LoneCore::codes).chain(entering).any(|code| code == number)
    }

    /// Clocks a `turn` behind an `entrance`. Returns whether the turn rests.
    fn clock_behind(
        turn: &mut LoneCore,
        entrance: &Entrance,
        inputs: &Inputs,
        control: Surroundings,
    ) -> bool {
        let Inputs { rst, beat_ready, .. } = *inputs;
        let rests = turn.codes().next().is_none() && turn.core.is_empty() && !inputs.llr_valid;
        let recovery = turn.ingress.rate_recovery.as_mut().expect("a frame writer has a reader");
        let handover = entrance.frame_writer.handover();
        let is_handed = recovery.has_room() && inputs.llr_valid && inputs.llr.last;
        let has_room = turn.core.channel_buffer.has_room();
        let arrived = is_handed.then_some(*handover.page);
        let load = recovery.clock(rst, arrived, has_room, Some(handover.llrs));
        let book = control.book;
        turn.core.clock(&load, CoreInputs { rst, book, beat_ready, is_crowded: false });
        rests
    }

    pub fn clock(&mut self, inputs: &Inputs, control: Surroundings) -> Activity {
        let turns = self.dispatcher.turns;
        let shown = self.turn_outputs();
        let taker = self.dispatcher.outputs(shown).llr_ready.then_some(turns.current);
        let passed_on = self.entrance.as_ref().map(|entrance| entrance.passed_on(inputs));
        let inner = &self.dispatcher.clock(passed_on.as_ref().unwrap_or(inputs), shown);
        let turn = &mut self.turns[turns.current];
        let leaving_code = turn.core.datapath.output_stream.leaving_code();
        let rests = match &self.entrance {
            Some(entrance) => Self::clock_behind(turn, entrance, inner, control),
            None => {
                let rests = turn.rests(inner);
                turn.clock(inner, control, false);
                rests
            }
        };
        // A pipeline clears the registers of a turn that rests, so that all turns become alike and
        // nothing toggles. None of them matters to the next frame.
        if rests {
            turn.core.datapath.output_stream.forget_beat();
        }
        let is_still = self.entrance.as_ref().is_none_or(|entrance| entrance.is_still(inputs));
        if let Some(entrance) = &mut self.entrance {
            let leaving_code = leaving_code.filter(|_| turns.are_up());
            entrance.clock(inputs, control, LaterEvents { taker, leaving_code });
        }
        Activity::of(rests && is_still && !inputs.rst && !inner.rst)
    }
}
