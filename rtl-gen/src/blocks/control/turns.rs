//! The count of a pipeline's turns, and its reset. The block that shares a pipeline among frames
//! holds one.

use polargen_spec::core_spec::Style;
use polargen_spec::design::ports::Ports;

use crate::builder::{Expr, Module, bits_for, flag, named, ones, zeros};
use crate::signals::ports::PortSignals;

pub(crate) struct Turns {
    depth: usize,
    rst: Expr,
    /// The turn that the pipeline shows in this cycle.
    pub current: Expr,
    /// Every turn has seen the last reset, so that what the pipeline shows counts.
    pub are_up: Expr,
}

impl Turns {
    /// Adds the outputs `turn` and `turn_rst`, and passes on `attempt_done`.
    pub fn new(m: &mut Module, style: Style, interface: &Ports, rst: &Expr) -> Self {
        let depth = style.pipeline_depth;
        let meaning = "the frame that the pipeline shows in this cycle";
        let current = m.output_register("turn", bits_for(depth), meaning);
        let unreset = m.register("unreset", depth);
        m.update(
            &unreset,
            [(rst, ones(depth)), (&flag(true), unreset.above(1).zero_extend(depth))],
        );
        let are_up =
            !m.output("turn_rst", "a reset, made long enough for every turn", unreset.bit(0));
        let done = m.input("turn_attempt_done", 1, interface.get("attempt_done").meaning);
        m.wire("attempt_done", &are_up & done);
        interface.expose(m, "attempt_done");
        let turns = Self { depth, rst: rst.clone(), current, are_up };
        turns.count(m, &turns.current, &flag(true));
        turns
    }

    /// Gives the register `turn` its rules: it goes round the turns whenever it `advances`.
    pub fn count(&self, m: &mut Module, turn: &Expr, advances: &Expr) {
        let is_last = turn.same_as(&named("LAST_TURN", self.depth - 1, turn.width()));
        let next = turn.increment().only_if(!is_last);
        m.update(turn, [(&self.rst, zeros(turn.width())), (advances, next)]);
    }
}
