//! The encoder's cycle counts, from runs of its model. They do not depend on the payload.

use serde::Serialize;

use super::ports::Inputs;
use super::{Encoder, Layout};
use crate::design::Design;

/// The buffers are full after `SETTLING_FRAMES` frames, and the next `COUNTED_FRAMES` give the
/// interval.
const SETTLING_FRAMES: usize = 6;
const COUNTED_FRAMES: usize = 2;

/// Cycle counts with no gap in the input and no back-pressure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct EncoderTiming {
    /// In an idle core, the cycles from the offer of a frame's first beat to that of its last
    /// output beat.
    pub latency_cycles: usize,
    /// The distance between frames in a full stream.
    pub frame_interval_cycles: usize,
}

impl EncoderTiming {
    /// The counts for each built-in code of a `design`, whose encoder has this `layout`.
    pub fn by_code(design: &Design, layout: Layout) -> Vec<Self> {
        let fresh = Encoder::new(design, layout);
        let of_code = |number: usize| {
            let mut encoder = fresh.clone();
            let beats = design.codes[number].payload_bits().div_ceil(encoder.layout.word_bits);
            let mut inputs = Inputs { valid: true, ready: true, ..Inputs::default() };
            inputs.label.code = number as u8;
            let mut taken = 0;
            let ends_frame = |_: &usize| {
                inputs.last = taken % beats == beats - 1;
                let outputs = encoder.step(&inputs);
                taken += usize::from(outputs.ready);
                outputs.beat.is_some_and(|beat| beat.last)
            };
            let ends: Vec<usize> =
                (0..).filter(ends_frame).take(SETTLING_FRAMES + COUNTED_FRAMES + 1).collect();
            let counted = ends[SETTLING_FRAMES + COUNTED_FRAMES] - ends[SETTLING_FRAMES];
            Self {
                latency_cycles: ends[0],
                frame_interval_cycles: counted.div_ceil(COUNTED_FRAMES),
            }
        };
        (0..design.codes.len()).map(of_code).collect()
    }
}
