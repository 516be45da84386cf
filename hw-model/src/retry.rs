//! The rules of the retries, and the outcome of a frame.

pub use polargen_spec::retry::*;

use crate::detection::Detection;

/// The outcome of decoding one frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The payload, without its CRC.
    pub payload: Vec<bool>,
    /// Whether the CRC passed. A code without a CRC always passes.
    pub crc_ok: bool,
    /// Attempts used, counting the first; of two segments, the larger number.
    pub attempts: usize,
    /// Whether a front core decoded the frame, in one attempt, so that the list core never saw it.
    pub by_front: bool,
    /// The path metric and the RNTI that a core with `blind` adds. The floating-point reference
    /// gives none.
    pub detection: Option<Detection>,
}

impl Decoded {
    /// An outcome from its parts.
    #[doc(hidden)]
    pub fn new(payload: Vec<bool>, crc_ok: bool, attempts: usize) -> Self {
        Self { payload, crc_ok, attempts, by_front: false, detection: None }
    }

    /// A frame's outcome from those of its segments.
    #[doc(hidden)]
    pub fn join(segments: impl IntoIterator<Item = Self>) -> Self {
        segments.into_iter().fold(Self::new(Vec::new(), true, 0), |frame, segment| Self {
            payload: [frame.payload, segment.payload].concat(),
            crc_ok: frame.crc_ok && segment.crc_ok,
            attempts: frame.attempts.max(segment.attempts),
            by_front: false,
            detection: segment.detection.map(|it| frame.detection.unwrap_or_default().join(it)),
        })
    }
}
