//! Gives frames to the turns of a pipelined datapath, and collects the results.
//!
//! Frames go to the turns in a circle, and a turn takes a beat only in its own cycles. Results are
//! collected in the same circle, so they leave in order. They pass a register, which costs a cycle.
//!
//! If results may leave in any order, each circle passes over a turn that is not ready between two
//! frames. So a long retry holds back only the frames that its own turn has taken.

use crate::cycle::control::turns::Turns;
use crate::ports::{Inputs, Outputs, PayloadBeat};

/// The turn that one of the two streams serves.
#[derive(Clone, Copy, Debug, Default)]
struct Server {
    turn: usize,
    is_within_frame: bool,
}

impl Server {
    /// Moves on to the next turn when a frame ends. `last` is the `tlast` of the beat that passes,
    /// if one does. A turn that `waits` between frames is passed over.
    fn clock(&mut self, turns: Turns, last: Option<bool>, waits: bool) {
        let is_skipped = waits && self.turn == turns.current && !self.is_within_frame;
        if is_skipped || last == Some(true) {
            self.turn = turns.after(self.turn);
        }
        self.is_within_frame = last.map_or(self.is_within_frame, |last| !last);
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Dispatcher {
    pub turns: Turns,
    skips: bool,
    input: Server,
    output: Server,
    beat: PayloadBeat,
    valid: bool,
}

impl Dispatcher {
    pub fn new(depth: usize, keeps_order: bool) -> Self {
        Self {
            turns: Turns::new(depth),
            skips: !keeps_order,
            input: Server::default(),
            output: Server::default(),
            beat: PayloadBeat::default(),
            valid: false,
        }
    }

    /// The decoder's output ports, given the `inner` outputs of the datapath.
    pub fn outputs(&self, inner: Outputs) -> Outputs {
        let is_up = self.turns.are_up();
        Outputs {
            llr_ready: is_up && self.turns.current == self.input.turn && inner.llr_ready,
            beat: self.beat,
            beat_valid: self.valid,
            attempt_done: is_up && inner.attempt_done,
            ..inner
        }
    }

    /// Returns what the datapath gets in the cycle that this edge ends.
    pub fn clock(&mut self, inputs: &Inputs, inner: Outputs) -> Inputs {
        let turns = self.turns;
        let has_room = !self.valid || inputs.beat_ready;
        let passed = Inputs {
            rst: turns.reset(inputs.rst),
            llr_valid: inputs.llr_valid && turns.current == self.input.turn,
            beat_ready: has_room && turns.current == self.output.turn,
            ..*inputs
        };
        let skips = self.skips && turns.are_up();
        let is_taken = self.outputs(inner).llr_ready && inputs.llr_valid;
        self.input.clock(turns, is_taken.then_some(inputs.llr.last), skips && !inner.llr_ready);
        let loads = passed.beat_ready && inner.beat_valid && turns.are_up();
        self.output.clock(turns, loads.then_some(inner.beat.last), skips && !inner.beat_valid);
        self.valid = loads || !has_room;
        if loads {
            self.beat = inner.beat;
        }
        self.turns.clock(inputs.rst);
        if inputs.rst {
            self.input = Server::default();
            self.output = Server::default();
            self.beat = PayloadBeat::default();
            self.valid = false;
        }
        passed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_go_to_the_turns_in_a_circle() {
        let mut dispatcher = Dispatcher::new(3, true);
        let ready = Outputs { llr_ready: true, ..Outputs::default() };
        let mut inputs = Inputs { llr_valid: true, ..Inputs::default() };
        let mut fed = Vec::new();
        for _ in 0..10 {
            // Each frame has two beats.
            inputs.llr.last = fed.len() % 2 == 1;
            let turn = dispatcher.turns.current;
            fed.extend(dispatcher.clock(&inputs, ready).llr_valid.then_some(turn));
        }
        assert_eq!(fed, [0, 0, 1, 1, 2]);
    }

    #[test]
    fn a_pipeline_turn_that_is_not_ready_is_skipped_if_results_may_leave_in_any_order() {
        let mut dispatcher = Dispatcher::new(3, false);
        let mut inputs = Inputs { llr_valid: true, ..Inputs::default() };
        inputs.llr.last = true;
        let mut fed = Vec::new();
        for _ in 0..6 {
            let turn = dispatcher.turns.current;
            let inner = Outputs { llr_ready: turn != 1, ..Outputs::default() };
            fed.extend(dispatcher.outputs(inner).llr_ready.then_some(turn));
            dispatcher.clock(&inputs, inner);
        }
        assert_eq!(fed, [0, 2, 0, 2]);
    }
}
