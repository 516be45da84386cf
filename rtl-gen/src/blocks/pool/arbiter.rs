//! The arbiter.

use std::rc::Rc;

use polargen_spec::core_spec::Pool;

use super::tier::TierSizes;
use crate::blocks::control::turns::Turns;
use crate::blocks::egress::ResultSizes;
use crate::builder::{Module, concat, flag};
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Counts the turns of the cores, if they are a pipeline, and stretches their reset.

Behind a front, it also lends the list cores' page writer to one forwarder at a time, and says when
their queue is full. The writer goes to the first turn that shows and wants it, and comes back with
the end of that turn's frame. The next turn shows in the cycle after, so the turns are served in a
circle.";

/// The arbiter of a `pool` with this `list` tier.
pub(super) fn generate(sizes: &ResultSizes, pool: Pool, list: &TierSizes) -> Rc<Module> {
    let mut m = Module::new("arbiter", PURPOSE);
    let rst = reset_input(&mut m);
    let is_up = match pool.turns {
        1 => flag(true),
        _ => Turns::new(&mut m, sizes.style, sizes.interface, &rst).are_up,
    };
    let is_up = m.output("is_up", "every turn has seen the last reset", is_up);
    let is_collected = m.input("collected_valid", 1, "a core has given a beat");
    m.output(
        "has_result",
        "a core has given a beat, and is not being reset",
        &is_up & is_collected,
    );
    if pool.front.is_none() {
        return m.finish();
    }

    let wants = m.input("wants_writer", 1, "a rejected frame waits for the writer");
    let returns = concat(list.inputs(&mut m, "pushes", 1, "a frame joins this bank's queue")).any();
    let is_lent = m.register("is_lent", 1);
    let meaning = "this turn's forwarder gets the list cores' page writer";
    let lends = m.output("lends_writer", meaning, is_up & wants & !&is_lent);
    m.update(&is_lent, [(&(&rst | returns), flag(false)), (&lends, flag(true))]);

    let has_many = m.input("has_many_in_flight", 1, "the result buffer is three quarters full");
    let used =
        list.inputs(&mut m, "used_pages", list.tier.page_bits() + 1, "the bank's pages in use");
    let are_full = concat(used.iter().map(|used| used.reaches(pool.full_bank()))).all();
    m.delay("is_crowded", (are_full | has_many) & !rst);
    m.expose("is_crowded", "the queue of the list cores is full");
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::pool::test_block;

    #[test]
    fn the_writer_is_lent_again_only_after_its_frame_has_joined_a_queue() {
        let arbiter =
            test_block(|sizes, pool, tiers| generate(sizes, pool, &tiers[1]), &["front={}"]);
        let trace = simulate(&arbiter, "wants_writer", &["rst", "", "", "pushes_list_0", ""]);
        assert_eq!(
            [1, 2, 3, 4].map(|cycle| trace.at(cycle, "lends_writer").unwrap()),
            [1, 0, 0, 1]
        );
    }
}
