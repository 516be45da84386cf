//! The intake.

use std::rc::Rc;

use super::Sizes;
use crate::blocks::egress::TICKET;
use crate::builder::{Expr, Module, bits_for, concat, flag, mux, ones, zeros};
use crate::signals::ports::PortSignals;
use crate::signals::queue::{Queue, Traffic};

const PURPOSE: &str = "\
Gives each frame that comes in a page of the frame store and a place for its result.

It holds a free page before the frame begins, and the input waits while it has none. Each beat goes
to the page a cycle after it is taken. In the cycle after its end the frame arrives: its details
are stored, its ticket goes to the scheduler, and the next page is taken.

After a reset the pages are counted out in order. Later they come back through a queue.";

/// The write port of the frame store.
fn page_writer(m: &mut Module, sizes: &Sizes, rst: &Expr, page: &Expr) {
    let push = m.input("beat_push", 1, "beat_llrs holds the next LLRs");
    let llrs = m.input("beat_llrs", sizes.beat_bits(), "two's complement");
    let last = m.input("final_beat", 1, "the beat is the frame's last");
    let writes = m.delay("page_write", &push & !rst);
    m.expose("page_write", "a beat goes into the frame store");
    let data = m.capture("page_data", &push, concat([llrs, last]));
    m.expose("page_data", "whether the beat ends its frame, above its LLRs");
    let beat = m.register("beat", bits_for(sizes.buffers.page_beats));
    m.update(
        &beat,
        [(&(rst | (&writes & data.top())), zeros(beat.width())), (&writes, beat.increment())],
    );
    m.output("page_address", "the page above the beat's number", concat([&beat, page]));
}

/// Whether a page is freed, and which: with a frame's final result, or if results leave in any
/// order with its place.
fn freed_page(m: &mut Module, sizes: &Sizes) -> (Expr, Expr) {
    let frees_place = m.input("frees_place", 1, "a result has left the result buffer");
    if !sizes.buffers.results.keeps_order {
        return (frees_place, m.input("freed_place", sizes.page_bits, "that result's place"));
    }
    let ends = m.input("ends_result", 1, "the last beat of a final result is stored");
    (ends, sizes.page(&sizes.ticket(m, "collected_ticket")))
}

pub(crate) fn generate(sizes: &Sizes) -> Rc<Module> {
    let mut m = Module::new("intake", PURPOSE);
    let Sizes { frame_fields, interface, buffers, page_bits, place_bits, .. } = *sizes;
    let [rst, offered] = ["rst", "s_axis_llr_tvalid"].map(|name| interface.input(&mut m, name));
    let end = m.input("beat_end", 1, "the frame is complete");
    let length_error = frame_fields.get("length_error").input(&mut m, "beat_");
    let is_between = m.input("is_between_frames", 1, "the next beat begins a frame");
    let (frees_page, freed_page) = freed_page(&mut m, sizes);
    let frees_place = m.signal("frees_place");

    let has_page = m.output_register("has_room", 1, "the intake holds a page for the frame");
    let page = m.register("page", page_bits);
    let fresh = m.register("fresh_pages", page_bits + 1);
    let in_flight = m.register("in_flight", place_bits + 1);
    let free = Queue::new(&mut m, "free_pages", page_bits);
    let is_fresh = !fresh.top();
    let takes = m.wire("takes_page", !&has_page & (&is_fresh | &free.has_head) & !in_flight.top());
    m.update(&has_page, [(&(&rst | &end), flag(false)), (&takes, flag(true))]);
    m.update(&page, [(&takes, mux(&is_fresh, fresh.low(page_bits), &free.head))]);
    m.update(&fresh, [(&rst, zeros(page_bits + 1)), (&(&takes & &is_fresh), fresh.increment())]);
    let traffic = Traffic { pushes: frees_page, entry: freed_page, pops: takes & !is_fresh };
    let is_moving = free.drive(&mut m, page_bits, &rst, traffic);
    page_writer(&mut m, sizes, &rst, &page);

    let arrives = m.delay("arrives", &end & !&rst);
    m.expose("arrives", "a whole frame is in the frame store");
    m.capture("arrival_length_error", &end, length_error);
    m.expose("arrival_length_error", frame_fields.get("length_error").meaning);
    for field in ["code_error", "id"].map(|name| frame_fields.get(name)) {
        let value = field.input(&mut m, "beat_");
        m.output(&format!("arrival_{}", field.name), field.meaning, value);
    }
    let place = m.register("place", buffers.results.ticket_bits - page_bits);
    m.update(&place, [(&rst, zeros(place.width())), (&arrives, place.increment())]);
    m.output("arrival_ticket", TICKET, concat([page, place]));

    m.note("The frames between their end and their last output beat.");
    let step = mux(&end, zeros(place_bits + 1).increment(), ones(place_bits + 1));
    m.update(
        &in_flight,
        [(&rst, zeros(place_bits + 1)), (&(end ^ frees_place), &in_flight + step)],
    );
    let is_crowded = buffers.results.crowd().map_or(flag(false), |crowd| in_flight.reaches(crowd));
    m.output("has_many_in_flight", "the result buffer is three quarters full", is_crowded);
    let is_still = !in_flight.any() & has_page & !is_moving & is_between & !offered;
    m.output("is_still", "no frame is in flight, or is offered", is_still);
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::legacy::front::test_block;

    #[test]
    fn two_frames_take_both_pages_and_a_third_waits_for_one_to_be_freed() {
        let intake = test_block(generate, &["front.frames=2"]);
        let cycles = [
            "rst",
            "",
            "beat_end",
            "",
            "beat_end",
            "",
            "ends_result collected_ticket=1",
            "",
            "",
            "",
            "",
        ];
        let trace = simulate(&intake, "", &cycles);
        assert_eq!(
            [2, 4, 6, 9, 10].map(|cycle| trace.at(cycle, "has_room").unwrap()),
            [1, 1, 0, 0, 1]
        );
        assert_eq!([3, 5].map(|cycle| trace.at(cycle, "arrival_ticket").unwrap()), [0, 0b11]);
    }
}
