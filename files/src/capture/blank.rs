//! Frames with fewer LLRs other than zero than their payload has bits.
//!
//! Several payloads fit such a frame equally well. A zero decides 0, and the all-zero payload
//! passes any CRC that starts at zero, so the decoder's verdict does not show them.

use polargen_hw_model::code::Code;

/// Counts the blank frames of a file: the frames with too few LLRs other than zero.
#[derive(Clone, Debug, Default)]
pub(super) struct Blank {
    frames: usize,
    count: usize,
    /// The numbers of the first few blank frames, counted from 1.
    numbers: Vec<usize>,
}

impl Blank {
    /// Looks at the next frame, in which magnitudes up to `least` count as zero.
    pub fn watch(&mut self, code: &Code, llrs: &[f64], least: f64) {
        const LISTED: usize = 5;
        self.frames += 1;
        let telling = |llrs: &[f64]| llrs.iter().filter(|llr| llr.abs() > least).count();
        let mut segments = llrs.chunks_exact(llrs.len() / code.segments());
        if segments.any(|llrs| telling(llrs) < code.payload_bits() / code.segments()) {
            self.count += 1;
            self.numbers.extend(Some(self.frames).filter(|_| self.count <= LISTED));
        }
    }

    pub fn warning(&self) -> Option<String> {
        let numbers: Vec<String> = self.numbers.iter().map(usize::to_string).collect();
        let subject = match (self.count, self.count - numbers.len()) {
            (0, _) => return None,
            (1, _) => format!("frame {} holds", numbers[0]),
            (_, 0) => format!("frames {} hold", numbers.join(", ")),
            (_, more) => format!("frames {} and {more} more hold", numbers.join(", ")),
        };
        Some(format!(
            "{subject} no information, or less than the payload: all or most LLRs are zero, and \
             zeros can pass the CRC; discard what is decoded there, and check the capture"
        ))
    }
}
