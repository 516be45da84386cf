//! The encoder's output stream.

use std::rc::Rc;

use polargen_spec::design::FLAG_BITS;
use polargen_spec::program::encoder::{CROWDED_BEATS, QUEUE_BEATS};

use super::Encoder;
use crate::builder::{Module, bits_for, concat, constant, flag, mux, select, zeros};

const PURPOSE: &str = "\
Packs the selector's steps into beats, and queues those for the output stream.

It keeps a full beat until more bits come, since that may be the frame's last. The selector cannot
stall a step, so it takes one only while the queue has room for all that are on their way.";

pub(super) fn generate(core: &Encoder) -> Rc<Module> {
    let mut m = Module::new("packer", PURPOSE);
    let layout = core.layout;
    let width = layout.word_bits;
    let id_bits = core.interface.id_bits;
    let [rst, ready] = ["rst", "m_axis_coded_tready"].map(|name| core.port(&mut m, name));
    let bits = m.input("step_bits", width, "a step's transmitted bits, and zeros beyond them");
    let lanes = m.input("step_lanes", bits_for(layout.lanes + 1), "how many lanes the step fills");
    let ends = m.input("step_ends", 1, "the step ends its frame, and has no bits");
    let remarks =
        m.input("step_remarks", 2 + id_bits, "{the frame's tag, unknown code, wrong length}");

    let held = m.register("held_bits", width);
    let filled = m.register("held_lanes", lanes.width());
    let shift = concat([&zeros(bits_for(layout.lane_bits())), &filled]);
    let joined = held.zero_extend(2 * width) | bits.zero_extend(2 * width).shift_left(&shift);
    let [beat, rest] = m.wire("joined", joined).fields([width; 2]);
    let total = m.wire("total_lanes", filled.wide_add(&lanes));
    let overflows = m.wire("overflows", total.exceeds(layout.lanes));
    let clears = &rst | &ends;
    let left = total.low(lanes.width()) - constant(layout.lanes, lanes.width()).only_if(&overflows);
    m.update(&held, [(&clears, zeros(width)), (&flag(true), mux(&overflows, rest, &beat))]);
    m.update(&filled, [(&clears, zeros(lanes.width())), (&flag(true), left)]);

    let place_bits = bits_for(QUEUE_BEATS);
    let [written, read] = ["written", "read"].map(|name| m.register(name, place_bits + 1));
    let queued = m.wire("queued_beats", &written - &read);
    m.output("packer_has_room", "a step can be taken", !queued.reaches(CROWDED_BEATS));
    let pushes = m.wire("pushes", overflows | &ends);
    let is_valid = m.wire("is_valid", !written.same_as(&read));
    m.update(&written, [(&rst, zeros(place_bits + 1)), (&pushes, written.increment())]);
    m.update(&read, [(&rst, zeros(place_bits + 1)), (&(&is_valid & ready), read.increment())]);
    let entry = concat([beat, ends, remarks]);
    let keep = |place: usize| {
        m.capture(
            &format!("queue_{place}"),
            &(&pushes & written.low(place_bits).equals(place)),
            &entry,
        )
    };
    let queue: Vec<_> = (0..QUEUE_BEATS).map(keep).collect();
    let head = m.wire("head", select(&read, &queue).only_if(&is_valid));
    let [data, last, flags, id] = head.fields([width, 1, 2, id_bits]);
    let user = concat([flag(false), flags]).zero_extend(FLAG_BITS);
    for (name, value) in
        [("tdata", data), ("tvalid", is_valid), ("tlast", last), ("tuser", user), ("tid", id)]
    {
        core.output(&mut m, &format!("m_axis_coded_{name}"), value);
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::encoder::test_block;

    /// With rate matching, each bit is a lane.
    const RATE_MATCHED: [&str; 1] = ["code.transmitted_bits=36"];

    #[test]
    fn steps_are_joined_into_beats_and_the_last_has_the_remarks() {
        let steps = ["step_bits=0x1f step_lanes=5", "step_bits=0x15 step_lanes=5"];
        let cycles = ["rst", steps[0], steps[1], "step_ends step_remarks=1", "", ""];
        let block = test_block(super::generate, &RATE_MATCHED);
        let trace = simulate(&block, "m_axis_coded_tready", &cycles);
        let beats = |port| trace.values_with("m_axis_coded_tvalid", port);
        assert_eq!(beats("m_axis_coded_tdata"), [0xbf, 0x02]);
        assert_eq!(beats("m_axis_coded_tlast"), [0, 1]);
        assert_eq!(beats("m_axis_coded_tuser"), [0, 2]);
    }

    #[test]
    fn a_full_beat_waits_for_more_bits_and_three_queued_beats_stop_the_selector() {
        let cycles = [&["rst"][..], &["step_bits=0x5a step_lanes=8"; 5]].concat();
        let trace = simulate(&test_block(super::generate, &RATE_MATCHED), "", &cycles);
        assert_eq!(trace.cycles_with("m_axis_coded_tvalid"), [3, 4, 5]);
        assert_eq!(trace.cycles_with("packer_has_room"), [1, 2, 3, 4]);
    }
}
