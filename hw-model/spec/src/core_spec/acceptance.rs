//! Which paths of a core may pass as a frame's result.
//!
//! A front fails far more often than the list core, and a wrong word passes a CRC of r bits once in
//! 2^r. Most wrong words have a close decision on their way. So a front core hands a frame on,
//! whatever its CRC says, if any of its decisions was closer than the code's *doubt margin*. Each
//! 0.6 LLR units of margin halve the wrong words that are left, as one more bit of CRC would.

use crate::arithmetic::{Metric, Quantization, to_steps};
use crate::code::{Code, ParityChecks};

/// The most RNTIs against which one decode is matched.
pub const MAX_RNTIS: usize = 8;

/// The margin, in LLR units, that makes up for one bit of CRC.
const MARGIN_PER_BIT: f64 = 0.6;

/// The margin grows for no more missing bits of CRC than this. With a still shorter CRC the list
/// core accepts many wrong words itself.
const MOST_MISSING_BITS: usize = 10;

/// The check bits of `code` that a wrong word passes only by chance. Dynamic parity-check bits do
/// not count, since every path keeps them.
pub fn chance_bits(code: &Code) -> usize {
    match code.parity_checks() {
        Some(ParityChecks::Dynamic) => code.crc().width(),
        _ => code.check_positions().len(),
    }
}

/// The doubt margin in LLR steps for a code with so many check `bits`, in a core that trusts
/// only a CRC of `trusted_crc_bits`.
pub(crate) fn doubt_margin_for(
    quantization: Quantization,
    trusted_crc_bits: usize,
    bits: usize,
) -> Metric {
    let missing_bits = trusted_crc_bits.saturating_sub(bits).min(MOST_MISSING_BITS);
    let margin = MARGIN_PER_BIT * missing_bits as f64;
    let steps = to_steps(margin, quantization.fraction_bits) as Metric;
    // A decision that rounds to d steps may be half a step closer.
    let steps = steps + Metric::from(missing_bits > 0);
    steps.min(quantization.internal_max() as Metric + 1)
}

/// The checks that a core makes at the end of an attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Acceptance {
    /// How many paths, from the best, may pass the CRC: in a first attempt, and in a retry.
    pub checked_paths: [usize; 2],
    /// Whether the core reports each frame's path metric and RNTI, for a blind search.
    pub detects: bool,
    /// The RNTIs that a frame can bring on the input port.
    pub most_rntis: usize,
    /// The RNTIs that travel with a codeword. Without a blind search there are none, since the one
    /// RNTI enters the codeword's syndrome.
    pub rntis: usize,
    /// Whether a hopeless attempt can end early.
    pub stops_early: bool,
    /// The RNTI margin in LLR steps, if the core has the rule that refuses a DCI for another RNTI.
    pub rnti_margin: Option<Metric>,
    /// A code with fewer check bits has a doubt margin. Only a front core has more than 0.
    pub trusted_crc_bits: usize,
    /// The width of a code's doubt margin.
    pub doubt_bits: usize,
    /// Whether a frame that fails is handed on to the list cores, and gives no result.
    pub hands_on: bool,
}

impl Acceptance {
    /// How many paths, from the best, may pass the CRC in an `attempt`, counted from 1.
    pub fn checked_paths(self, attempt: usize) -> usize {
        self.checked_paths[usize::from(attempt > 1)]
    }

    /// Whether the core must know at the verdict if a frame is a DCI.
    pub fn judges_rntis(self) -> bool {
        self.rntis > 0 || self.rnti_margin.is_some()
    }
}
