//! The place keeper.

use std::rc::Rc;

use super::tier::{DETAILS, TierSizes};
use crate::blocks::egress::result_buffer::notes;
use crate::blocks::egress::{ResultSizes, TICKET};
use crate::builder::{Expr, Module, concat, flag, mux, ones, zeros};
use crate::signals::field::Field;
use crate::signals::ports::reset_input;
use crate::signals::queue::{Queue, Traffic};

const PURPOSE: &str = "\
Gives each frame that enters the store a place for its result, and gathers the frame's details.

It holds a free place before the frame begins, and the ingress waits while it has none. In the cycle
after the frame's last codeword ends, the frame arrives: what the ports must show of it goes to the
result buffer, and the next place is taken.

If results keep their order, the places are counted round. Otherwise they are counted out once after
a reset, and then come back through a queue.";

/// Takes the next free place in a cycle in which the keeper `wants` one. Returns whether it does,
/// the place that it holds, and whether a place is on its way through the queue.
fn places(m: &mut Module, sizes: &ResultSizes, rst: &Expr, wants: &Expr) -> [Expr; 3] {
    let results = sizes.results;
    let width = results.place_bits();
    if results.keeps_order {
        let place = m.register("place", width);
        m.update(&place, [(rst, ones(width)), (wants, place.increment())]);
        return [wants.clone(), place, flag(false)];
    }
    let freed = m.input("freed_place", width, "the place of the result that leaves");
    let free = Queue::new(m, "free_places", width);
    let counted = m.register("counted_places", width + 1);
    let is_fresh = !counted.top();
    let takes = m.wire("takes_place", wants & (&is_fresh | &free.has_head));
    m.update(&counted, [(rst, zeros(width + 1)), (&(&takes & &is_fresh), counted.increment())]);
    let place = m.capture("place", &takes, mux(&is_fresh, counted.low(width), &free.head));
    let traffic =
        Traffic { pushes: m.signal("frees_place"), entry: freed, pops: &takes & !is_fresh };
    [takes, place, free.drive(m, width, rst, traffic)]
}

/// The keeper ahead of the `first` tier.
pub(super) fn generate(sizes: &ResultSizes, first: &TierSizes) -> Rc<Module> {
    let mut m = Module::new("place_keeper", PURPOSE);
    let source = format!("{}_", first.source);
    let width = sizes.results.place_bits();
    let rst = reset_input(&mut m);
    let end = m.input(&format!("{source}end"), 1, "the codeword is complete");
    let continues = first.core.frame_fields.get("continues").input(&mut m, &source).any();
    let has_page = m.input(&format!("{}_has_page", first.name), 1, "the page writer has a page");
    let frees_place = m.input("frees_place", 1, "a result has left the result buffer");
    let enters = m.wire("enters", end & !continues);

    let has_place = m.register("has_place", 1);
    m.note("The frames between their entry and their last output beat.");
    let in_flight = m.register("in_flight", width + 1);
    let wants = m.wire("wants_place", !&has_place & !in_flight.top());
    let [takes, place, is_moving] = places(&mut m, sizes, &rst, &wants);
    m.update(&has_place, [(&(&rst | &enters), flag(false)), (&takes, flag(true))]);
    m.output("has_room", "the store can take a codeword", &has_place & has_page);
    let changed = mux(&enters, in_flight.increment(), &in_flight + ones(width + 1));
    m.update(&in_flight, [(&rst, zeros(width + 1)), (&(&enters ^ frees_place), changed)]);
    let is_crowded = sizes.results.crowd().map_or(flag(false), |crowd| in_flight.reaches(crowd));
    m.output("has_many_in_flight", "the result buffer is three quarters full", is_crowded);
    let is_still = !in_flight.any() & has_place & !is_moving;
    m.output(
        "has_no_frame",
        "no frame is in the store, in a core or in the result buffer",
        is_still,
    );

    let detail = |field: &Field| {
        if field.name == "id" { place.clone() } else { field.input(&mut m, &source) }
    };
    let details: Vec<Expr> = first.details.iter().map(detail).collect();
    let code = first.details.iter().zip(&details).find(|(field, _)| field.name == "code");
    for field in notes(sizes) {
        let value = match code {
            Some((_, code)) if field.name == "code" => code.low(field.width),
            _ => field.input(&mut m, &source),
        };
        let name = format!("arrival_{}", field.name);
        m.capture(&name, &enters, value);
        m.expose(&name, field.meaning);
    }
    m.output(&format!("{source}details"), DETAILS, concat(details));
    m.delay("arrives", enters & !rst);
    m.expose("arrives", "a whole frame is in the frame store");
    m.output("arrival_ticket", TICKET, place);
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::pool::test_block;

    #[test]
    fn two_frames_take_both_places_and_a_third_waits_for_a_result_to_leave() {
        let keeper = test_block(|sizes, _, tiers| generate(sizes, &tiers[0]), &["front.results=2"]);
        let cycles = ["rst", "", "beat_end", "", "beat_end", "", "frees_place", "", ""];
        let trace = simulate(&keeper, "front_has_page", &cycles);
        assert_eq!(
            [2, 4, 6, 7, 8].map(|cycle| trace.at(cycle, "has_room").unwrap()),
            [1, 1, 0, 0, 1]
        );
        assert_eq!([3, 5].map(|cycle| trace.at(cycle, "arrival_ticket").unwrap()), [0, 1]);
    }
}
