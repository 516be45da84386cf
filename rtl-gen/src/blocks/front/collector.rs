//! The collector.

use std::rc::Rc;

use super::{Sizes, TICKET};
use crate::builder::{Expr, Module, bits_for, concat, constant, flag, mux, one_hot_mux, zeros};
use crate::signals::field::Field;
use crate::signals::ports::reset_input;
use crate::signals::style::Styled;

const PURPOSE: &str = "\
Takes the output beats of all cores, one in each cycle.

Of the cores that have a beat it takes the next in a circle, after the one that it took last.
So the beats of several frames mingle, and each gets its ticket and its number. A beat shows in the
cycle after it is taken, and is never refused, since its place was reserved at the input.";

/// What is known of a beat that has been taken.
pub(crate) struct Collected {
    pub bits: Expr,
    pub last: Expr,
    pub index: Expr,
    pub ticket: Expr,
    pub crc_ok: Expr,
    pub by_front: Expr,
    pub cut_short: Expr,
    pub attempts: Expr,
}

fn fields(sizes: &Sizes) -> [Field; 8] {
    let Sizes { policy, interface, buffers, .. } = *sizes;
    [
        Field::new("bits", interface.beat_bits, "the beat's payload bits"),
        Field::new("last", 1, "the beat ends its frame"),
        Field::new("index", bits_for(buffers.place_beats), "the beat's number in its frame"),
        Field::new("ticket", buffers.ticket_bits(), TICKET),
        Field::new("crc_ok", 1, "the frame passed its CRC"),
        Field::new("by_front", 1, "the beat comes from a front core"),
        Field::new("cut_short", policy.is_enabled().into(), "the frame's retries ended early"),
        Field::new("attempts", policy.attempt_bits() + 1, "the attempts that the frame took"),
    ]
}

impl Collected {
    pub fn declare(m: &mut Module, sizes: &Sizes) -> Self {
        let [bits, last, index, ticket, crc_ok, by_front, cut_short, attempts] =
            fields(sizes).map(|field| field.input(m, "collected_"));
        Self { bits, last, index, ticket, crc_ok, by_front, cut_short, attempts }
    }

    /// Whether the beat's result is final, as every result is but a failure of a front core.
    pub fn is_final(&self) -> Expr {
        &self.crc_ok | !&self.by_front
    }
}

/// One-hot: the first of the `offers` after the one that was served last, in a circle.
fn next_in_circle(m: &mut Module, rst: &Expr, offers: &Expr) -> Expr {
    let cores = offers.width();
    let served = m.register("served", bits_for(cores));
    let later =
        m.wire("later_offers", offers & concat((0..cores).map(|core| !served.reaches(core))));
    let rivals = m.wire("rivals", mux(later.any(), &later, offers));
    let source =
        m.wire("source", concat((0..cores).map(|core| rivals.bit(core) & !rivals.low(core).any())));
    let numbers: Vec<Expr> = (0..cores).map(|core| constant(core, served.width())).collect();
    m.update(
        &served,
        [(rst, zeros(served.width())), (&offers.any(), one_hot_mux(&source, &numbers))],
    );
    source
}

pub(crate) fn generate(sizes: &Sizes) -> Rc<Module> {
    let mut m = Module::new("collector", PURPOSE);
    let Sizes { style, interface, buffers, .. } = *sizes;
    let rst = reset_input(&mut m);
    let suffixes = sizes.suffixes();
    let of_cores = |m: &mut Module, name: &str, width: usize| -> Vec<Expr> {
        let input = |suffix| {
            m.input(
                &format!("m_axis_bits_{name}{suffix}"),
                width,
                "a signal of a core's output stream",
            )
        };
        suffixes.iter().map(input).collect()
    };
    let offers = of_cores(&mut m, "tvalid", 1);
    let bits = of_cores(&mut m, "tdata", interface.beat_bits);
    let lasts = of_cores(&mut m, "tlast", 1);
    let tickets = of_cores(&mut m, "tid", buffers.ticket_bits());
    let statuses = of_cores(&mut m, "tuser", 16);

    let source = next_in_circle(&mut m, &rst, &concat(offers));
    let takes = m.wire("takes", source.any());
    let is_list = source.top();
    let count = |(core, suffix): (usize, &String)| {
        let name = format!("m_axis_bits_tready{suffix}");
        let is_taken = m.output(&name, "a beat of this core is taken", source.bit(core));
        let count = m.register(&format!("count{suffix}"), bits_for(buffers.place_beats));
        m.update(
            &count,
            [(&rst, zeros(count.width())), (&is_taken, count.increment().only_if(!&lasts[core]))],
        );
        count
    };
    let counts: Vec<Expr> = suffixes.iter().enumerate().map(count).collect();

    let status = m.wire("status", one_hot_mux(&source, &statuses));
    let [bits, last, index, ticket] =
        [bits, lasts, counts, tickets].map(|all| one_hot_mux(&source, &all));
    let values =
        [bits, last, index, ticket, status.bit(0), !is_list, status.bit(4), status.above(8)];
    for (Field { name, width, meaning }, value) in fields(sizes).into_iter().zip(values) {
        m.capture(&format!("collected_{name}"), &style.briefly(&takes), value.low(width));
        m.expose(&format!("collected_{name}"), meaning);
    }
    let valid = m.output_register("collected_valid", 1, "a core has given a beat");
    m.update(&valid, [(&flag(true), takes & !rst)]);
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::front::test_block;

    #[test]
    fn two_cores_with_beats_take_turns_and_each_has_its_count() {
        let collector = test_block(generate, &["front.cores=2"]);
        let trace = simulate(
            &collector,
            "m_axis_bits_tvalid_0 m_axis_bits_tvalid_list",
            &["rst", "", "", "", "", ""],
        );
        let beat = |cycle| {
            ["collected_by_front", "collected_index"].map(|it| trace.at(cycle, it).unwrap())
        };
        assert_eq!([2, 3, 4, 5].map(beat), [[0, 0], [1, 0], [0, 1], [1, 1]]);
    }
}
