//! The frame writer of a core with rate recovery and wide beats.

use std::rc::Rc;

use polargen_spec::core_spec::InputSizes;

use super::StoreInput;
use super::bank_ports::BankPorts;
use super::triangle_walker;

use crate::builder::{Expr, Module, bits_for, code_of, concat, decode, flag, zeros};
use crate::signals::ports::reset_input;
use crate::signals::widths::Widths;

const PURPOSE: &str = "\
Stores each frame for the rate recovery, at a beat a cycle, in a RAM with two pages. With the
ingress per_core, each turn of a pipeline has a rate recovery, and two pages of the RAM.

To the rate recovery it shows a frame of two beats. The first claims a page before the frame comes.
The frame is then written there, and the second beat hands over its details. So the input rests for
at least two cycles between frames.

The RAM has a bank for each lane. A beat reaches its ports a cycle after it is taken, unless the
triangle walker comes between.";

#[derive(Clone, Copy, Debug)]
enum State {
    Claiming = 0,
    Filling = 1,
    /// The frame has ended, and the triangle walker has yet to store the last of it.
    Draining = 2,
    Handing = 3,
}

impl State {
    fn code(self) -> Expr {
        code_of("state", self, self as usize, 2)
    }
}

/// Writes each beat as it is, to the next row.
fn beat_writer(
    m: &mut Module,
    input_sizes: InputSizes,
    widths: Widths,
    rst: &Expr,
    restarts: &Expr,
) -> BankPorts {
    let lanes = input_sizes.llrs_per_beat;
    let push = m.input("beat_push", 1, "beat_llrs holds the next LLRs");
    let llrs = m.input("beat_llrs", lanes * widths.channel_bits, "two's complement");
    let writes = m.delay("writes", &push & !rst);
    let row = m.register("row", input_sizes.page_bits - bits_for(lanes));
    m.update(&row, [(restarts, zeros(row.width())), (&writes, row.increment())]);
    let llrs = m.capture("latest_beat", &push, llrs);
    BankPorts { enables: writes.repeat(lanes), rows: row.repeat(lanes), llrs }
}

/// Gives a page to the turn that `claims` one. Each turn gets its two pages alternately.
fn page(m: &mut Module, turns: usize, rst: &Expr, claims: &Expr) {
    let turn = m.input("turn", bits_for(turns), "the turn that the pipeline shows in this cycle");
    let next_pages = m.register("next_pages", turns);
    let own = m.wire("own_turn", decode(&turn, turns));
    m.update(&next_pages, [(rst, zeros(turns)), (claims, &next_pages ^ &own)]);
    m.capture("handover_page", claims, concat([(next_pages & own).any(), turn]));
    m.expose("handover_page", "the page that is filled: the turn above one bit");
}

pub(crate) fn generate(sizes: &StoreInput) -> Rc<Module> {
    let StoreInput { extent, input_sizes, widths, frame_fields, code_tables, .. } = *sizes;
    let mut m = Module::new("frame_writer", PURPOSE);
    let rst = reset_input(&mut m);
    let end = m.input("beat_end", 1, "the frame is complete");

    let is_taken = m.input("handover_ready", 1, "the rate recovery takes the beat that is offered");
    let state = m.register("state", 2);
    let [claiming, filling, draining, handing] =
        [State::Claiming, State::Filling, State::Draining, State::Handing]
            .map(|each| state.same_as(&each.code()));
    let claiming = m.wire("claiming", claiming);

    let walks = input_sizes.walks_triangle;
    let (ports, has_room, is_stored) = if walks {
        m.block(&triangle_walker::generate(extent, input_sizes, widths, code_tables));
        let [enables, rows, llrs] = BankPorts::fields(input_sizes, widths)
            .map(|field| m.signal(&format!("walker_{}", field.name)));
        (BankPorts { enables, rows, llrs }, m.signal("walker_has_room"), m.signal("walker_is_done"))
    } else {
        (beat_writer(&mut m, input_sizes, widths, &rst, &claiming), flag(true), flag(false))
    };
    ports.output(&mut m, input_sizes, widths, "");
    let claims = m.wire("claims", &claiming & &is_taken);
    page(&mut m, input_sizes.turns, &rst, &claims);
    let rules = [
        (&(rst | (&handing & is_taken)), State::Claiming.code()),
        (&claims, State::Filling.code()),
        (&end, if walks { State::Draining } else { State::Handing }.code()),
        (&(&draining & is_stored), State::Handing.code()),
    ];
    m.update(&state, rules);

    let length_error = frame_fields.get("length_error");
    let is_wrong = length_error.input(&mut m, "beat_");
    m.capture("handover_length_error", &end, is_wrong);
    m.expose("handover_length_error", length_error.meaning);
    m.output("handover_valid", "the writer claims or has filled a page", claiming | &handing);
    m.output("handover_last", "the writer has filled its page", &handing);
    m.output("holds_frame", "a frame has ended, and is not yet handed over", draining | handing);
    m.output("writer_has_room", "the writer can take a beat", filling & has_room);

    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn a_turn_gets_its_two_pages_alternately() {
        let code = r#"code={"nr":"dci","payload_bits":12,"e":64}"#;
        let changes = [
            code,
            "hardware.llrs_per_beat=4",
            "hardware.pipeline_depth=2",
            "hardware.ingress=per_core",
        ];
        let frame = |turn| {
            [format!("turn={turn}"), "beat_push".into(), "beat_push beat_end".into(), "".into()]
        };
        let cycles = [vec!["rst".to_owned()], [1, 0, 1].map(frame).concat()].concat();
        let trace = simulate(
            &block(|core| super::generate(&super::StoreInput::of(core)), &changes),
            "handover_ready",
            &cycles,
        );
        assert_eq!(trace.values_with("handover_last", "handover_page"), [2, 0, 3]);
        assert_eq!(trace.values_with("handover_last", "bank_rows"), [0x1111; 3]);
    }
}
