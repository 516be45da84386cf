//! The output stream.

use std::rc::Rc;

use polargen_hw_model::schedule::OutputChunk;

use super::Shape;
use crate::builder::{
    Expr, Module, RamRead, RamWrite, bits_for, concat, constant, flag, mux, select, zeros,
};

/// The widths of a chunk's mask, of its count of ones, and of its flag.
fn chunk_widths(shape: &Shape) -> [usize; 3] {
    let chunk_bits = shape.geometry.chunk_bits;
    [chunk_bits, bits_for(chunk_bits + 1), 1]
}

fn payload_rom(shape: &Shape, address_bits: usize) -> Rc<Module> {
    let mut m =
        Module::new("payload_rom", "For each chunk of the winner's rows, which bits are payload.");
    let advance = m.input("advance", 1, "read the chunk's entry");
    let chunk = m.input("chunk", address_bits, "counted from the first row");
    let entry = |&OutputChunk { mask, last, .. }: &OutputChunk| {
        let values = [mask.into(), mask.count_ones() as usize, last.into()];
        let comment = format!("{mask:0width$b}", width = shape.geometry.chunk_bits);
        (
            concat(
                values
                    .into_iter()
                    .zip(chunk_widths(shape))
                    .map(|(value, width)| constant(value, width)),
            ),
            comment,
        )
    };
    m.rom("entry", &advance, &chunk, shape.tables.output_chunks.iter().map(entry).collect());
    m.expose("entry", "{ends the frame, payload bits, their mask}");
    m.finish()
}

/// The frame's `tuser`, held from its delivery.
fn status(m: &mut Module, shape: &Shape, deliver: &Expr) -> Expr {
    let crc_ok = m.input("crc_ok", 1, "a path passed the CRC");
    let length_error = m.input("frame_length_error", 1, "the frame had the wrong length");
    let code_error = m.input("frame_code_error", 1, "the code's number is unknown");
    let retry = m.input("retry", shape.attempt_bits, "0 in a frame's first attempt");
    let flags = m.capture(
        "flags",
        deliver,
        concat([crc_ok & !&length_error & !&code_error, length_error, code_error]),
    );
    let attempts =
        m.capture("attempts", deliver, retry.zero_extend(shape.attempt_bits + 1).increment());
    concat([flags.zero_extend(8), attempts.zero_extend(8)])
}

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "output_stream",
        "Buffers the winner's bits, picks out the payload a chunk at a time, and packs it into beats.",
    );
    let (chunk_bits, beat_bits) = (shape.geometry.chunk_bits, shape.config.hardware.bits_per_beat);
    let chunks_per_row = shape.lanes / chunk_bits;
    let [rst, ready] = ["rst", "m_axis_bits_tready"].map(|name| shape.port(&mut m, name));
    let deliver = m.input("deliver", 1, "the result goes to the output");
    let write = RamWrite {
        enable: m.input("winner_valid", 1, "a row of the winner is here"),
        address: m.input("winner_row", shape.row_bits, "its number; row 0 comes last"),
        data: m.input("winner_bits", shape.lanes, "its bits of u"),
    };
    let traced = m.wire("traced", &write.enable & write.address.equals(0));

    let valid = m.register("m_axis_bits_tvalid", 1);
    let advance = m.wire("advance", !&valid | ready);
    let reading = m.register("reading", 1);
    let loaded = m.register("loaded", 1);
    let chunk = m.register("chunk", bits_for(chunks_per_row) + shape.row_bits + 1);
    m.block(&payload_rom(shape, chunk.width()));
    let [mask, count, last] = m.signal("entry").fields(chunk_widths(shape));
    let packs = m.wire("packs", &advance & &loaded);
    let ends = m.wire("ends", &rst | (&packs & &last));
    let busy = m.output_register(
        "output_busy",
        1,
        "from a delivery until its last beat is in the output register",
    );
    m.update(&busy, [(&ends, flag(false)), (&deliver, flag(true))]);
    m.update(&reading, [(&ends, flag(false)), (&traced, flag(true))]);
    m.update(&loaded, [(&ends, flag(false)), (&advance, reading.clone())]);
    let reads = m.wire("reads", &advance & reading);
    m.update(&chunk, [(&traced, zeros(chunk.width())), (&reads, chunk.increment())]);

    let [in_row, row, _] = chunk.fields([bits_for(chunks_per_row), shape.row_bits, 1]);
    let word = m.ram("buffer", write, RamRead { enable: reads, address: row });
    let in_row = m.capture("chunk_in_row", &advance, in_row);
    let bits = m.wire("chunk_bits", select(&in_row, &word.split(chunks_per_row)));
    let payload = (0..chunk_bits).rev().fold(zeros(0), |higher, lane| {
        let with_lane = mux(
            mask.bit(lane),
            concat([&bits.bit(lane), &higher]),
            higher.zero_extend(higher.width() + 1),
        );
        m.wire(&format!("payload_from_{lane}"), with_lane)
    });

    let spare = m.register("spare", beat_bits);
    let spare_count = m.register("spare_count", bits_for(beat_bits));
    let merged = m.wire(
        "merged",
        spare.zero_extend(2 * beat_bits)
            | payload.zero_extend(2 * beat_bits).shift_left(&spare_count),
    );
    let total = m.wire(
        "total",
        spare_count.zero_extend(spare_count.width() + 1)
            + count.zero_extend(spare_count.width() + 1),
    );
    m.note("Payload bits that do not yet fill a beat.");
    m.update(
        &spare,
        [(&deliver, zeros(beat_bits)), (&packs, select(&total.top(), &merged.split(2)))],
    );
    m.update(
        &spare_count,
        [(&deliver, zeros(spare_count.width())), (&packs, total.low(spare_count.width()))],
    );

    let sends = m.wire("sends", packs & (total.top() | &last));
    m.update(&valid, [(&rst, flag(false)), (&advance, sends.clone())]);
    shape.expose_port(&mut m, "m_axis_bits_tvalid");
    let status = status(&mut m, shape, &deliver);
    for (name, value) in [
        ("m_axis_bits_tdata", merged.low(beat_bits)),
        ("m_axis_bits_tlast", last),
        ("m_axis_bits_tuser", status),
    ] {
        let register = m.register(name, value.width());
        m.update(&register, [(&rst, zeros(value.width())), (&sends, value)]);
        shape.expose_port(&mut m, name);
    }
    m.finish()
}
