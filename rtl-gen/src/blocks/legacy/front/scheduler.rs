//! The scheduler.

use std::rc::Rc;

use super::Sizes;
use crate::blocks::control::turns::Turns;
use crate::blocks::egress::TICKET;
use crate::blocks::egress::collector::Collected;
use crate::builder::{Module, flag, mux, ones, zeros};
use crate::signals::ports::reset_input;
use crate::signals::queue::{Queue, Traffic};

const PURPOSE: &str = "\
Holds the tickets of the frames that wait for a front core, and of those for the list core.

A frame joins the first queue as it arrives, and the second with the last beat of a failed result
of the front. In each cycle the feeder says which cores have room, and is granted the head of a
queue. The list core comes first, since its frames are the older.

If the cores are a pipeline, this block also counts their turns, and stretches their reset.";

pub(crate) fn generate(sizes: &Sizes) -> Rc<Module> {
    let mut m = Module::new("scheduler", PURPOSE);
    let Sizes { style, interface, buffers, page_bits, .. } = *sizes;
    let rst = reset_input(&mut m);
    let arrives = m.input("arrives", 1, "a whole frame is in the frame store");
    let arrival = sizes.ticket(&mut m, "arrival_ticket");
    let has_many = m.input("has_many_in_flight", 1, "the result buffer is three quarters full");
    let wants_front = m.input("wants_front", 1, "a front core can be fed");
    let wants_list = m.input("wants_list", 1, "the list core can be fed");
    let is_collected = m.input("collected_valid", 1, "a core has given a beat");
    let collected = Collected::declare(&mut m, &sizes.results);
    let is_up = match style.pipeline_depth {
        1 => flag(true),
        _ => Turns::new(&mut m, style, interface, &rst).are_up,
    };
    let has_result = m.output(
        "has_result",
        "a core has given a beat, and is not being reset",
        &is_up & is_collected,
    );

    let [for_front, for_list] =
        ["for_front", "for_list"].map(|name| Queue::new(&mut m, name, arrival.width()));
    let to_list = &is_up & wants_list & &for_list.has_head;
    let to_list = m.output("grants_list", "a frame moves to the list core", to_list);
    let to_front = is_up & wants_front & &for_front.has_head & !&to_list;
    let to_front = m.output("grants_front", "a frame moves to a front core", to_front);
    m.output("granted_ticket", TICKET, mux(&to_list, &for_list.head, &for_front.head));
    let fails = m.wire("fails", has_result & &collected.last & !collected.is_final());
    for_front.drive(
        &mut m,
        page_bits,
        &rst,
        Traffic { pushes: arrives, entry: arrival, pops: to_front },
    );
    let traffic = Traffic { pushes: fails.clone(), entry: collected.ticket, pops: to_list.clone() };
    for_list.drive(&mut m, page_bits, &rst, traffic);

    let waiting = m.register("waiting", page_bits + 1);
    let step = mux(&fails, zeros(page_bits + 1).increment(), ones(page_bits + 1));
    m.note("The frames in the queue of the list core.");
    m.update(&waiting, [(&rst, zeros(page_bits + 1)), (&(fails ^ to_list), &waiting + step)]);
    m.delay("is_crowded", (waiting.reaches(buffers.full_queue()) | has_many) & !rst);
    m.expose("is_crowded", "the queue of the list core is full");
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::legacy::front::test_block;

    #[test]
    fn a_failure_of_the_front_is_granted_before_a_new_frame() {
        let scheduler = test_block(generate, &["front={}"]);
        let both = "arrives arrival_ticket=1 collected_valid collected_last collected_by_front \
                    collected_ticket=2";
        let trace = simulate(&scheduler, "wants_front wants_list", &["rst", both, "", "", "", ""]);
        let grant = |cycle| {
            ["grants_list", "grants_front", "granted_ticket"].map(|it| trace.at(cycle, it).unwrap())
        };
        assert_eq!([4, 5].map(grant), [[1, 0, 2], [0, 1, 1]]);
    }
}
