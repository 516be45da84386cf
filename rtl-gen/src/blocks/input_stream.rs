//! The input stream and the run-time settings.

use std::rc::Rc;

use super::Shape;
use crate::builder::{Expr, Module, bits_for, concat, constant, flag, mux, zeros};

const WAKING: usize = 0;
const RECEIVING: usize = 1;
const PADDING: usize = 2;
const DROPPING: usize = 3;

/// Clamps a two's-complement value to the symmetric range of `bits`.
fn saturate(value: &Expr, bits: usize) -> Expr {
    let (negative, high) = (value.top(), value.above(bits - 1));
    let in_range = mux(&negative, high.all() & value.low(bits - 1).any(), !high.any());
    mux(in_range, value.low(bits), concat([flag(true), (!&negative).repeat(bits - 2), negative]))
}

fn settings(m: &mut Module, shape: &Shape, rst: &Expr) {
    let (write, limit) = (shape.port(m, "cfg_write"), shape.port(m, "cfg_attempt_limit"));
    let retry = &shape.config.retry;
    let most_retries = constant(retry.attempts - 1, shape.attempt_bits);
    let retries =
        m.wire("cfg_retries", &limit - constant(1, limit.width())).low(shape.attempt_bits);
    let retries = mux(limit.exceeds(retry.attempts), &most_retries, retries.only_if(limit.any()));
    let strength = |value: i16| constant(value as usize, shape.strength_bits);
    let settings = [
        ("retries", "attempts allowed after the first", most_retries, retries),
        ("bias", "in LLR steps", strength(retry.bias), shape.port(m, "cfg_bias")),
        (
            "noise_amplitude",
            "in LLR steps",
            strength(retry.noise_amplitude),
            shape.port(m, "cfg_noise_amplitude"),
        ),
    ];
    for (name, meaning, at_reset, written) in settings {
        let register = m.output_register(&format!("load_{name}"), written.width(), meaning);
        m.update(&register, [(rst, at_reset), (&write, written)]);
    }
}

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "input_stream",
        "Takes LLR beats, saturates them and gathers them into words. A frame that is too short is \
         padded with zeros, and one that is too long is cut. Also holds the run-time settings.",
    );
    let [rst, data, valid, last, code] =
        ["rst", "s_axis_llr_tdata", "s_axis_llr_tvalid", "s_axis_llr_tlast", "s_axis_llr_tuser"]
            .map(|name| shape.port(&mut m, name));
    let has_room = m.input("has_room", 1, "the channel buffer can take a frame");
    let per_beat = shape.config.hardware.llrs_per_beat;

    let state = m.register("state", 2);
    let beat = m.register("beat", bits_for(shape.geometry.input_beats));
    let [receiving, padding, dropping] =
        [("receiving", RECEIVING), ("padding", PADDING), ("dropping", DROPPING)]
            .map(|(name, code)| m.wire(name, state.equals(code)));
    let ready = m.wire("s_axis_llr_tready", has_room & (&receiving | &dropping));
    shape.expose_port(&mut m, "s_axis_llr_tready");
    let received = m.wire("received", &ready & &valid & receiving);
    let final_beat = m.wire("final_beat", beat.all());
    let push = m.wire("push", &received | &padding);
    let mended = (&padding & &final_beat) | (ready & valid & dropping & &last);
    let mended =
        m.output("load_length_error", "with load_end: the frame had the wrong length", mended);
    let end =
        m.output("load_end", "the frame is complete", (&received & &final_beat & &last) | mended);
    m.output("load_begin", "a frame's first beat is taken", &received & beat.equals(0));
    m.output("load_code_error", "with load_begin: the code's number is unknown", code.any());
    m.note("0 just after a reset, 1 receiving, 2 padding a short frame, 3 dropping a long one's excess.");
    let rules = [
        (&rst, constant(WAKING, 2)),
        (&(state.equals(WAKING) | end), constant(RECEIVING, 2)),
        (&(&received & final_beat), constant(DROPPING, 2)),
        (&(received & last), constant(PADDING, 2)),
    ];
    m.update(&state, rules);
    m.update(&beat, [(&rst, zeros(beat.width())), (&push, beat.increment())]);

    let llrs: Vec<Expr> = data
        .split(per_beat)
        .iter()
        .enumerate()
        .map(|(lane, llr)| m.wire(&format!("llr_{lane}"), saturate(llr, shape.channel_bits)))
        .collect();
    let earlier = m.register("earlier_beats", (shape.lanes - per_beat) * shape.channel_bits);
    let word = m.output(
        "load_llrs",
        "a word of channel LLRs",
        concat([earlier.clone(), concat(llrs).only_if(!padding)]),
    );
    m.update(&earlier, [(&push, word.above(per_beat * shape.channel_bits))]);
    let beat_in_word = bits_for(shape.lanes / per_beat);
    m.output("load_valid", "load_llrs is a full word", push & beat.low(beat_in_word).all());
    m.output("load_word", "its index in the frame", beat.above(beat_in_word));

    settings(&mut m, shape, &rst);
    m.finish()
}
