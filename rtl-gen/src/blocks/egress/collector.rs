//! The collector.

use std::rc::Rc;

use polargen_spec::design::ports::STATUS_BITS;

use super::{ResultSizes, TICKET};
use crate::builder::{Expr, Module, bits_for, concat, encode, flag, one_hot_mux, zeros};
use crate::signals::circle::next_in_circle;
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
    pub detection: Expr,
}

fn fields(sizes: &ResultSizes) -> [Field; 9] {
    let ResultSizes { policy, interface, results, .. } = *sizes;
    [
        Field::new("bits", interface.beat_bits, "the beat's payload bits"),
        Field::new("last", 1, "the beat ends its frame"),
        Field::new("index", bits_for(results.place_beats), "the beat's number in its frame"),
        Field::new("ticket", results.ticket_bits, TICKET),
        Field::new("crc_ok", 1, "the frame passed its CRC"),
        Field::new("by_front", 1, "the beat comes from a front core"),
        Field::new("cut_short", policy.is_enabled().into(), "the frame's retries ended early"),
        Field::new("attempts", policy.attempt_bits() + 1, "the attempts that the frame took"),
        Field::new("detection", sizes.detection_bits(), "what a blind search is told of the frame"),
    ]
}

impl Collected {
    pub fn declare(m: &mut Module, sizes: &ResultSizes) -> Self {
        let [bits, last, index, ticket, crc_ok, by_front, cut_short, attempts, detection] =
            fields(sizes).map(|field| field.input(m, "collected_"));
        Self { bits, last, index, ticket, crc_ok, by_front, cut_short, attempts, detection }
    }

    /// Whether the beat's result is final, as every result is but a failure of a front core.
    pub fn is_final(&self) -> Expr {
        &self.crc_ok | !&self.by_front
    }
}

/// The collector of the cores whose signals have these `suffixes`, the front's first.
pub(crate) fn generate(sizes: &ResultSizes, suffixes: &[String]) -> Rc<Module> {
    let mut m = Module::new("collector", PURPOSE);
    let ResultSizes { style, interface, results, .. } = *sizes;
    let rst = reset_input(&mut m);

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
    let tickets = of_cores(&mut m, "tid", results.ticket_bits);
    let statuses = of_cores(&mut m, "tuser", STATUS_BITS + sizes.detection_bits());

    let served = m.register("served", bits_for(offers.len()));
    let source = next_in_circle(&mut m, &served, &concat(offers));
    let takes = m.wire("takes", source.any());
    m.update(&served, [(&rst, zeros(served.width())), (&takes, encode(&source))]);
    let by_front = source.low(results.front_cores).any();
    let count = |(core, suffix): (usize, &String)| {
        let name = format!("m_axis_bits_tready{suffix}");
        let is_taken = m.output(&name, "a beat of this core is taken", source.bit(core));
        let count = m.register(&format!("count{suffix}"), bits_for(results.place_beats));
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
    let values = [
        bits,
        last,
        index,
        ticket,
        status.bit(0),
        by_front,
        status.bit(4),
        status.above(8),
        status.above(STATUS_BITS),
    ];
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
    use crate::blocks::egress::test_block;
    use crate::blocks::fixture::simulate;

    #[test]
    fn two_cores_with_beats_take_turns_and_each_has_its_count() {
        let suffixes = ["_0", "_1", "_list"].map(str::to_owned);
        let collector = test_block(|sizes| generate(sizes, &suffixes), &["front.cores=2"]);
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
