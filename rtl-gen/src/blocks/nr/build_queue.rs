//! The build queue of a pool.

use std::rc::Rc;

use super::{BUILD, CodeBuilder, NEW};
use crate::builder::{
    Expr, Module, RamRead, RamWrite, concat, decode, encode, flag, lowest_one, mux, zeros,
};
use crate::signals::ports::reset_input;
use crate::signals::table_writes::{built_slot, pending_slots, sized_slot};

const PURPOSE: &str = "\
Has the codes of a pool built one after the other, while their frames wait in the frame store.

With a new code's descriptor, the code's numbers go into a RAM, and its slot becomes pending. The
builder starts four cycles after the queue has chosen a pending slot.

Every second choice prefers a busy slot, for which several frames wait, so that a full store soon
has work for the cores. The others go through a round: the slots that were pending when the round
before ended. So no slot waits for more than two rounds.";

/// The slots of which the lowest is built next, from the cycle after the queue `chooses`. `kept`
/// has a bit for each slot whose build does not end in this cycle.
fn candidates(m: &mut Module, rst: &Expr, chooses: &Expr, [pending, kept]: [&Expr; 2]) -> Expr {
    let count = pending.width();
    let busy = m.input("busy_slots", count, "a bit for each slot with several frames in flight");
    let prefers_busy = m.register("prefers_busy", 1);
    let preferred = m.wire("preferred", (pending & busy).only_if(&prefers_busy));
    m.update(&prefers_busy, [(rst, flag(false)), (chooses, !preferred.any())]);
    let round = m.register("round", count);
    let next_round = m.wire("next_round", mux(round.any(), &round, pending));
    let rules = [(rst, zeros(count)), (chooses, next_round.clone()), (&flag(true), &round & kept)];
    m.update(&round, rules);
    m.capture("candidates", chooses, mux(preferred.any(), preferred, next_round))
}

pub(crate) fn generate(builder: &CodeBuilder) -> Rc<Module> {
    let extent = builder.extent;
    let count = extent.cached;
    let mut m = Module::new("build_queue", PURPOSE);
    let rst = reset_input(&mut m);
    let is_noted = m.input("is_built", 1, "the code's descriptor is written");
    let noted_slot = sized_slot(extent).input(&mut m, "");
    let has_program = m.input("has_program", 1, "the programs are written");
    let [pending, slot] = [pending_slots(extent), built_slot(extent)]
        .map(|field| m.output_register(field.name, field.width, field.meaning));

    let [is_busy, is_building] = ["is_busy", "is_building"].map(|name| m.register(name, 1));
    let chooses = m.wire("chooses", !&is_busy & pending.any());
    let has_candidates = m.delay("has_candidates", &chooses & !&rst);
    let fetches = m.delay("fetches", &has_candidates & !&rst);
    let has_fetched = m.delay("has_fetched", &fetches & !&rst);
    let build = m.delay("build", &has_fetched & !&rst);
    m.expose("build", BUILD);
    let ends = m.wire("ends", &is_building & has_program);
    m.update(&is_busy, [(&(&rst | &ends), flag(false)), (&chooses, flag(true))]);
    m.update(&is_building, [(&(&rst | &ends), flag(false)), (&build, flag(true))]);

    let kept = m.wire("kept_slots", !decode(&slot, count).only_if(ends));
    let noted = decode(&noted_slot, count).only_if(&is_noted);
    m.update(&pending, [(&rst, zeros(count)), (&flag(true), (&pending & &kept) | noted)]);
    let candidates = candidates(&mut m, &rst, &chooses, [&pending, &kept]);
    let lowest = m.wire("lowest_candidate", lowest_one(&candidates));
    m.update(&slot, [(&has_candidates, encode(&lowest).zero_extend(slot.width()))]);

    let fields = &builder.sizes()[1..];
    let noted = fields.iter().map(|field| field.input(&mut m, &format!("{NEW}size_")));
    let noted = concat(noted.collect::<Vec<_>>());
    let write = RamWrite { enable: is_noted, address: noted_slot, data: noted };
    let stored = m.ram("noted_sizes", write, RamRead { enable: fetches, address: slot });
    let mut sizes = m.capture("sizes", &has_fetched, stored);
    for field in fields {
        m.output(&format!("size_{}", field.name), field.meaning, sizes.low(field.width));
        sizes = sizes.above(field.width);
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::blocks::nr::test_block_with;

    #[test]
    fn a_busy_slot_overtakes_others_but_only_in_every_second_choice() {
        let queue = test_block_with(super::generate, &["nr_any.slots=5", "hardware.list_cores=2"]);
        let note = |slot| format!("is_built sized_slot={slot} new_size_message_bits={}", 30 + slot);
        let cycles = [vec!["rst".into()], (0..5).map(note).collect(), vec![String::new(); 35]];
        let trace = simulate(&queue, "has_program busy_slots=24", &cycles.concat());
        assert_eq!(trace.values_with("build", "size_message_bits"), [30, 33, 31, 34, 32]);
    }
}
