//! Estimates the errors that no list and no retry removes, down to any error rate.
//!
//! A wrong word that passes the CRC ends a frame for good, and so does the margin rule. Such errors
//! fall more slowly with the Eb/N0 than the others, so they set the floor of a curve. Both kinds
//! follow from how often plain SC errs, which the Gaussian approximation gives at any Eb/N0.

use serde::Serialize;

use crate::analysis::gaussian::NodeReliability;
use crate::channel::{Channel, EbN0};
use crate::code::{Code, RNTI_BITS};
use crate::core_spec::chance_bits;
use crate::design::Design;

/// What each doubling of the list gains. Where plain SC fails with a probability f, a list of 2^k
/// paths fails with about f^(1 + this × k).
const GAIN_PER_DOUBLING: f64 = 0.45;
/// A frame that fails its first attempt sees about T to this power new lists in its T attempts.
const NEW_LISTS_EXPONENT: f64 = 0.4;

/// The estimated shares of the frames of one code that are lost for good, on one channel.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Floor {
    /// The Eb/N0 of the channel, which is BPSK in Gaussian noise.
    pub ebn0_db: f64,
    /// Frames that pass the CRC with a wrong payload, in the front or in the list core.
    pub undetected_errors: f64,
    /// The part of `undetected_errors` that the front adds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from_front: Option<f64>,
    /// A DCI's own frames that the margin rule refuses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refused: Option<f64>,
}

/// The wrong words that a list of so many `paths` checks for a frame, in all its `attempts`, where
/// plain SC fails with the probability `sc_failure`.
fn wrong_words(sc_failure: f64, paths: usize, attempts: usize) -> f64 {
    let paths = paths as f64;
    let list_failure = libm::pow(sc_failure, 1.0 + GAIN_PER_DOUBLING * libm::log2(paths));
    let ahead_of_the_right_word = sc_failure * (1.0 - 1.0 / paths);
    ahead_of_the_right_word + list_failure * paths * libm::pow(attempts as f64, NEW_LISTS_EXPONENT)
}

impl Floor {
    /// The floor of `code` in a `design` at `ebn0`.
    pub fn new(design: &Design, code: &Code, ebn0: EbN0) -> Self {
        let core = &design.list_core.spec;
        let code = &core.extent.adopted(code);
        let attempts = if code.crc().width() > 0 { core.retry.attempts } else { 1 };
        let root = NodeReliability::root(Channel::new(ebn0, code.rate()), code.rate_matching());
        let bits = root.bit_channels(code.n());
        let wrong_bits: f64 = code.information_set().iter().map(|&at| bits[at].below(0.0)).sum();
        let sc_failure = -libm::expm1(-wrong_bits);
        let chances = (code.segments() * code.rntis().len().max(1)) as f64;
        let passing =
            |words: f64, bits: usize| (chances * words * libm::exp2(-(bits as f64))).min(1.0);

        let in_list = wrong_words(sc_failure, core.acceptance.checked_paths(1), attempts);
        let from_front = design.front().map(|front| {
            let front = &front.core.spec;

            // The doubt margin makes up for the check bits that are missing.
            let bits = chance_bits(code).max(front.acceptance.trusted_crc_bits);
            passing(wrong_words(sc_failure, front.geometry.paths, 1), bits)
        });
        let refused = core.acceptance.rnti_margin.filter(|_| code.rnti().is_some()).map(|steps| {
            let margin = f64::from(steps) * core.quantization.to_real(1);
            let masked = code.message_positions().iter().rev().take(RNTI_BITS);
            masked.map(|&at| bits[at].below(-margin)).sum()
        });
        Self {
            ebn0_db: ebn0.0,
            undetected_errors: passing(in_list, chance_bits(code)) + from_front.unwrap_or(0.0),
            from_front,
            refused,
        }
    }
}
