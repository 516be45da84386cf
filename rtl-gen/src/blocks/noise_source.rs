//! The noise source.

use std::rc::Rc;

use polargen_hw_model::lfsr::{Lfsr, STATE_BITS};
use polargen_hw_model::schedule::Pass;

use super::Shape;
use crate::builder::{Module, concat, constant, parity};

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "noise_source",
        "The bit stream s[t + 31] = s[t] ^ s[t + 3], a pair of words at a time. It restarts with each \
         frame. The root is read for F and again for G, so each attempt's part is played twice.",
    );
    let new_frame = m.input("new_frame", 1, "a frame's first attempt begins");
    let retry = m.input("retry", shape.attempt_bits, "0 in a frame's first attempt");
    let read = shape.step(&mut m, "read");
    let seed = constant(Lfsr::new(shape.config.retry.seed).state() as usize, STATE_BITS);
    let leap = 2 * shape.lanes * shape.config.retry.noise_bits;

    let state = m.register("state", STATE_BITS);
    let attempt_start = m.register("attempt_start", STATE_BITS);
    let stream = m.wire(
        "stream",
        concat(Lfsr::leap_masks(leap + STATE_BITS).into_iter().map(|mask| parity(&state, mask))),
    );
    m.output("noise", "by lane, then half, then bit", stream.low(leap));

    let advance = m.wire("advance", &read.from_channel & retry.any());
    let pass_ends = m.wire("pass_ends", &advance & &read.last_word);
    m.update(
        &state,
        [
            (&new_frame, seed.clone()),
            (&(&pass_ends & read.is(Pass::F)), attempt_start.clone()),
            (&advance, stream.above(leap)),
        ],
    );
    m.update(
        &attempt_start,
        [(&new_frame, seed), (&(pass_ends & read.is(Pass::G)), stream.above(leap))],
    );
    m.finish()
}
