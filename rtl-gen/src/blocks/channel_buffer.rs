//! The channel buffer.

use std::rc::Rc;

use super::Shape;
use crate::builder::{Module, RamRead, RamWrite, concat, flag, select};

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "channel_buffer",
        "Two frames of channel LLRs with their settings: one loads while the other decodes. Each half \
         of a frame has its own RAM, so that both operands of the root come in one cycle.",
    );
    let rst = shape.port(&mut m, "rst");
    let begin = m.input("load_begin", 1, "a frame's first beat is taken");
    let end = m.input("load_end", 1, "the frame is complete");
    let valid = m.input("load_valid", 1, "load_llrs is a full word");
    let word = m.input("load_word", shape.row_bits, "its index in the frame");
    let llrs = m.input("load_llrs", shape.lanes * shape.channel_bits, "a word of channel LLRs");
    let deliver = m.input("deliver", 1, "the frame being decoded is done with");
    let fetch = shape.step(&mut m, "fetch");

    let [write_slot, read_slot] =
        [("write_slot", &end), ("read_slot", &deliver)].map(|(name, advance)| {
            let slot = m.register(name, 1);
            m.update(&slot, [(&rst, flag(false)), (advance, !&slot)]);
            slot
        });
    let full = [0, 1].map(|slot| {
        let full = m.register(&format!("full_{slot}"), 1);
        m.update(
            &full,
            [
                (&(&rst | (&deliver & read_slot.equals(slot))), flag(false)),
                (&(&end & write_slot.equals(slot)), flag(true)),
            ],
        );
        full
    });
    m.output("has_room", "the buffer can take a frame", !select(&write_slot, &full));
    m.output("frame_ready", "a whole frame waits or is being decoded", select(&read_slot, &full));

    for (name, width, when, meaning) in [
        ("retries", shape.attempt_bits, &begin, "attempts allowed after the first"),
        ("bias", shape.strength_bits, &begin, "in LLR steps"),
        ("noise_amplitude", shape.strength_bits, &begin, "in LLR steps"),
        ("code_error", 1, &begin, "the code's number is unknown"),
        ("length_error", 1, &end, "the frame had the wrong length"),
    ] {
        let value = m.input(&format!("load_{name}"), width, meaning);
        let stored = [0, 1].map(|slot| {
            m.capture(&format!("{name}_{slot}"), &(when & write_slot.equals(slot)), &value)
        });
        m.output(&format!("frame_{name}"), meaning, select(&read_slot, &stored));
    }

    let halves = [0, 1].map(|half| {
        let address = concat([&!word.low(shape.word_bits), &write_slot]);
        let write =
            RamWrite { enable: &valid & word.top().equals(half), address, data: llrs.clone() };
        m.ram(
            &format!("half_{half}"),
            write,
            RamRead {
                enable: fetch.from_channel.clone(),
                address: concat([&fetch.word.low(shape.word_bits), &read_slot]),
            },
        )
    });
    m.output("channel_llrs", "a word of each half, for the step being read", concat(halves));
    m.finish()
}
