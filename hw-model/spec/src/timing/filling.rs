//! How long the frame writer takes to store a frame whose beats come without a gap.

use crate::core_spec::{InputSizes, QUEUED_BEATS};
use crate::program::Descriptor;

/// When the frame writer stores a frame, in cycles from the frame's first beat.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Filling {
    /// The cycle of the frame's last beat.
    pub last_beat: usize,
    /// The cycle from which the frame is offered to its turn.
    pub offer: usize,
}

/// The LLRs in each step of the triangle walker.
fn steps(code: Descriptor, lanes: usize) -> Vec<usize> {
    if !code.triangle {
        return vec![lanes; code.last_beat + 1];
    }
    let side = code.last_column + 1;
    let area = |side: usize| side * (side + 1) / 2;
    let mut steps = Vec::new();
    for column in 0..side {
        let is_filled = |&row: &usize| area(side) - area(row) + column < code.segment_llrs;
        let rows: Vec<usize> = (column + 1..=side).rev().filter(is_filled).collect();
        steps.extend(rows.chunk_by(|a, b| a / lanes == b / lanes).map(<[usize]>::len));
    }
    steps.repeat(1 + usize::from(code.is_split))
}

impl Filling {
    pub fn new(code: Descriptor, input: InputSizes) -> Self {
        let filling = Self::with_padding(code, input);
        Self { last_beat: if code.has_one_beat { 0 } else { filling.last_beat }, ..filling }
    }

    /// The filling, as if the beat of padding behind a frame of one beat came from the port.
    fn with_padding(code: Descriptor, input: InputSizes) -> Self {
        if !input.walks_triangle {
            return Self { last_beat: code.last_beat, offer: code.last_beat + 1 };
        }
        let lanes = input.llrs_per_beat;
        let mut steps = steps(code, lanes).into_iter().peekable();
        let mut beats = 0;
        let mut stored = 0;
        let mut last_beat = 0;
        let mut cycle = 0;
        while beats <= code.last_beat || steps.peek().is_some() {
            let is_taken = beats <= code.last_beat && beats - stored / lanes < QUEUED_BEATS;
            let step = steps.next_if(|count| cycle >= 2 && stored + count <= beats * lanes);
            stored += step.unwrap_or(0);
            if is_taken {
                beats += 1;
                last_beat = cycle;
            }
            cycle += 1;
        }
        Self { last_beat, offer: cycle + 1 }
    }
}
