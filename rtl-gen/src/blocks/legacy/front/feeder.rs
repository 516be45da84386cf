//! The feeder, with the frame store.

use std::rc::Rc;

use super::{LIST, Sizes};
use crate::builder::{
    Expr, Module, RamRead, RamWrite, bits_for, concat, constant, flag, mux, select, zeros,
};
use crate::signals::field::Field;
use crate::signals::frame_fields::SETTINGS;
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Holds the LLRs and the details of the frames in flight, and moves one frame at a time into a core.

Between frames it says whether the list core, and the front core that is next in a circle, have
room. A core that has room takes a whole frame without a pause, so no beat ever waits. The RAMs are
addressed from the cycle after the grant, and each beat goes to its core a cycle later. If the list
core takes narrower beats than are stored, each is read once for every part of it.

In a pipeline, all turns share the two RAMs.";

/// Stores the details of each frame that arrives, and gives those of `page` to the cores.
fn details(m: &mut Module, sizes: &Sizes, reads: &Expr, page: Expr) {
    let interface = sizes.interface;
    let fields = sizes.details();
    let arrives = m.input("arrives", 1, "a whole frame is in the frame store");
    let arrival = sizes.ticket(m, "arrival_ticket");
    let data = concat(fields.iter().map(|field| field.input(m, "beat_")).collect::<Vec<_>>());
    let write = RamWrite { enable: arrives, address: sizes.page(&arrival), data };
    let mut stored =
        m.shared_ram("details", write, RamRead { enable: reads.clone(), address: page });
    let mut user = Vec::new();
    for Field { name, width, meaning } in fields {
        let value = stored.low(width);
        stored = stored.above(width);
        if SETTINGS.contains(&name) {
            m.output(&format!("setting_{name}"), meaning, value);
        } else {
            user.push(value);
        }
    }
    let port = interface.get("s_axis_llr_tuser");
    let user = concat([user[0].zero_extend(8), user[1].clone()]).low(port.width);
    m.output(port.name, port.meaning, user);
}

pub(crate) fn generate(sizes: &Sizes) -> Rc<Module> {
    let mut m = Module::new("feeder", PURPOSE);
    let Sizes { input_sizes, interface, buffers, .. } = *sizes;
    let rst = reset_input(&mut m);
    let grants_front = m.input("grants_front", 1, "a frame is to move to a front core");
    let grants_list = m.input("grants_list", 1, "a frame is to move to the list core");
    let granted = sizes.ticket(&mut m, "granted_ticket");
    let grants = m.wire("grants", grants_front | &grants_list);
    let to_list = m.capture("to_list", &grants, grants_list);
    let ticket = m.capture("s_axis_llr_tid", &grants, granted);
    m.expose("s_axis_llr_tid", "the ticket of the frame that moves");

    let parts = interface.input_lanes / input_sizes.llrs_per_beat;
    let part_bits = bits_for(parts);
    let beat_bits = bits_for(buffers.page_beats);
    let [is_moving, has_beat] = ["is_moving", "has_beat"].map(|name| m.register(name, 1));
    let reads = m.forward("reads", 1);
    let index = m.register("index", part_bits + beat_bits);
    let stride = mux(&to_list, constant(1, index.width()), constant(parts, index.width()));
    m.note("The beat that is addressed, above the part of it that the list core is to get.");
    m.update(&index, [(&grants, zeros(index.width())), (&reads, &index + stride)]);
    let part = m.delay("part", index.low(part_bits));
    let write = RamWrite {
        enable: m.input("page_write", 1, "a beat goes into the frame store"),
        address: m.input(
            "page_address",
            beat_bits + sizes.page_bits,
            "the page above the beat's number",
        ),
        data: m.input(
            "page_data",
            sizes.beat_bits() + 1,
            "whether the beat ends its frame, above its LLRs",
        ),
    };
    let read = RamRead {
        enable: reads.clone(),
        address: concat([index.above(part_bits), sizes.page(&ticket)]),
    };
    let [llrs, is_last] = m.shared_ram("pages", write, read).fields([sizes.beat_bits(), 1]);
    details(&mut m, sizes, &reads, sizes.page(&ticket));

    let is_last_part = !&to_list | !(!&part).any();
    let ends =
        m.output("s_axis_llr_tlast", "the beat ends its frame", &has_beat & is_last & is_last_part);
    m.assign(&reads, &is_moving & !&ends);
    m.update(&is_moving, [(&(&rst | &ends), flag(false)), (&grants, flag(true))]);
    m.update(&has_beat, [(&flag(true), reads & !&rst)]);
    m.output(
        &format!("s_axis_llr_tdata{LIST}"),
        "a beat for the list core",
        select(&part, &llrs.split(parts)),
    );
    m.output("s_axis_llr_tdata", "a beat for a front core", llrs);
    m.output(&format!("s_axis_llr_tvalid{LIST}"), "the list core is fed", &has_beat & &to_list);

    let next_core = m.register("next_core", bits_for(buffers.results.front_cores));
    let next = next_core.increment().only_if(!next_core.equals(buffers.results.front_cores - 1));
    m.update(&next_core, [(&rst, zeros(next_core.width())), (&(ends & !&to_list), next)]);
    for core in 0..buffers.results.front_cores {
        let is_fed = &has_beat & !&to_list & next_core.equals(core);
        m.output(&format!("s_axis_llr_tvalid_{core}"), "this front core is fed", is_fed);
    }
    let has_room =
        m.inputs("s_axis_llr_tready", buffers.results.front_cores, 1, "this front core has room");
    let list_has_room = m.input(&format!("s_axis_llr_tready{LIST}"), 1, "the list core has room");
    let is_free = m.wire("is_free", !(is_moving | grants | rst));
    for (name, meaning, has_room) in [
        ("wants_front", "a front core can be fed", select(&next_core, &has_room)),
        ("wants_list", "the list core can be fed", list_has_room),
    ] {
        m.delay(name, &is_free & has_room);
        m.expose(name, meaning);
        m.keep_at_rest(name);
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::legacy::front::test_block;

    #[test]
    fn the_list_core_gets_a_stored_beat_in_two_parts() {
        let feeder = test_block(generate, &["front.processing_elements=8"]);
        let stored = format!("rst page_write page_data={}", 1u64 << 48 | 5 << 24 | 3);
        let trace = simulate(&feeder, "", &[&stored, "grants_list", "", "", "", ""]);
        let ports = ["s_axis_llr_tvalid_list", "s_axis_llr_tdata_list", "s_axis_llr_tlast"];
        assert_eq!(
            [3, 4].map(|cycle| ports.map(|it| trace.at(cycle, it).unwrap())),
            [[1, 3, 0], [1, 5, 1]]
        );
        assert_eq!(trace.at(5, ports[0]), Some(0));
    }
}
