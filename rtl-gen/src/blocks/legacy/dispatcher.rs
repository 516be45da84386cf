//! The dispatcher of a pipelined core.

use std::rc::Rc;

use polargen_spec::core_spec::{InputSizes, Style};
use polargen_spec::design::ports::Ports;

use crate::blocks::control::turns::Turns;
use crate::builder::{Expr, Module, flag, zeros};
use crate::signals::ports::{PortSignals, turn_handshake};

const PURPOSE: &str = "\
The datapath is a pipeline in which several frames take turns, a cycle each. This block gives the
frames to the turns in a circle, and collects the results in the same way.

A counter says whose turn it is. An input beat is taken only in the cycles of the turn that is
being fed, which moves on at tlast. An output beat goes into a register in the cycles of the turn
that is being collected, and is offered from the next cycle on. A reset is stretched, so that
every turn sees it.

If results may leave in any order, each circle passes over a turn that is not ready between two
frames.";

/// One of the two streams, and the turn that it serves.
struct Stream {
    name: &'static str,
    turn: Expr,
    /// A beat passes, and it is the last of its frame.
    passes: Expr,
    last: Expr,
    /// The served turn shows in this cycle, and is not ready.
    waits: Expr,
}

impl Stream {
    fn serve(self, m: &mut Module, keeps_order: bool, turns: &Turns, rst: &Expr) {
        let may_skip = flag(!keeps_order);
        let is_within = m.register(&format!("{}_is_within_frame", self.name), 1);
        m.update(&is_within, [(rst, flag(false)), (&self.passes, !&self.last)]);
        let skips = may_skip & &turns.are_up & self.waits & !is_within;
        turns.count(m, &self.turn, &((self.passes & self.last) | skips));
    }
}

pub(crate) fn generate(
    input_sizes: InputSizes,
    style: Style,
    interface: &Ports,
    keeps_order: bool,
) -> Rc<Module> {
    let mut m = Module::new("dispatcher", PURPOSE);
    let [rst, taken] = ["rst", "m_axis_bits_tready"].map(|name| interface.input(&mut m, name));
    let [valid_name, last_name, ready_name] = turn_handshake(input_sizes);
    let offered = m.input(valid_name, 1, "an input beat is offered");
    let last = m.input(last_name, 1, "the beat ends its frame");
    let inner = |m: &mut Module, name: &str| {
        let port = interface.get(name);
        m.input(&format!("turn_{name}"), port.width, port.meaning)
    };
    let turns = Turns::new(&mut m, style, interface, &rst);

    let turn = m.register("input_turn", turns.current.width());
    let feeds = m.wire("feeds", turns.current.same_as(&turn));
    m.output(
        &format!("turn_{valid_name}"),
        "an input beat is offered to this turn",
        &feeds & &offered,
    );
    let has_room = m.input(&format!("turn_{ready_name}"), 1, "this turn can take the beat");
    let ready = m.output(ready_name, "the input beat is taken", &turns.are_up & &feeds & &has_room);
    let input =
        Stream { name: "input", turn, passes: ready & offered, last, waits: feeds & !has_room };
    input.serve(&mut m, keeps_order, &turns, &rst);

    let turn = m.register("output_turn", turns.current.width());
    let valid = m.register("m_axis_bits_tvalid", 1);
    let is_due = m.wire("is_due", turns.current.same_as(&turn));
    let meaning = "this turn's output beat is taken";
    let collects = m.output("turn_m_axis_bits_tready", meaning, (!&valid | &taken) & &is_due);
    let has_beat = inner(&mut m, "m_axis_bits_tvalid");
    let loads = m.wire("loads", &turns.are_up & collects & &has_beat);
    m.update(&valid, [(&rst, flag(false)), (&loads, flag(true)), (&taken, flag(false))]);
    let id = (interface.id_bits > 0).then_some("m_axis_bits_tid");
    for name in
        ["m_axis_bits_tdata", "m_axis_bits_tlast", "m_axis_bits_tuser"].into_iter().chain(id)
    {
        let value = inner(&mut m, name);
        let register = m.register(name, value.width());
        m.update(&register, [(&rst, zeros(value.width())), (&loads, value)]);
        interface.expose(&mut m, name);
    }
    let last = m.signal("turn_m_axis_bits_tlast");
    let output = Stream { name: "output", turn, passes: loads, last, waits: is_due & !has_beat };
    output.serve(&mut m, keeps_order, &turns, &rst);
    interface.expose(&mut m, "m_axis_bits_tvalid");
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn frames_go_to_the_turns_in_a_circle() {
        let dispatcher = block(
            |core| super::generate(core.input_sizes, core.style, core.interface, true),
            &["hardware.pipeline_depth=2"],
        );
        let cycles = ["rst", "", "", "", "", "s_axis_llr_tlast", "", "", ""];
        let trace = simulate(&dispatcher, "s_axis_llr_tvalid turn_s_axis_llr_tready", &cycles);
        assert_eq!(trace.cycles_with("turn_rst"), [1, 2]);
        assert_eq!(trace.values_with("s_axis_llr_tready", "turn"), [0, 0, 1, 1]);
    }
}
