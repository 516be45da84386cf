//! How sure a front core must be of a word, beyond its CRC.
//!
//! A front fails far more often than the list core, and a wrong word passes a CRC of r bits once in
//! 2^r. Most wrong words have a close decision on their way. So a front core hands a frame on,
//! whatever its CRC says, if any of its decisions was closer than the code's *doubt margin*. Each
//! 0.6 LLR units of margin halve the wrong words that are left, as one more bit of CRC would.

use super::Config;
use crate::arithmetic::{Metric, to_steps};
use crate::code::{Code, ParityChecks};

/// The margin, in LLR units, that makes up for one bit of CRC.
const MARGIN_PER_BIT: f64 = 0.6;
/// The margin grows for no more missing bits than these. With a still shorter CRC the list core
/// accepts many wrong words itself.
const MOST_MISSING_BITS: usize = 10;

/// The default of `front.trusted_crc_bits` ahead of the list core of `config`.
///
/// Where the list core has a BLER of 1e-6, a single path fails on about 6 frames in 10,000 for each
/// path of an equal list without retries. That share levels off for the strongest list cores, and
/// sooner in a short code. The front's wrong words must stay below 2e-7 there.
pub(super) fn usual_trusted_bits(config: &Config) -> usize {
    let equal_list = config.list_size as f64 * (config.retry.attempts as f64).sqrt();
    let most_failures = if config.extent().longest <= 1024 { 0.025 } else { 0.05 };
    let front_failures = (6e-4 * equal_list).min(most_failures);
    libm::log2(front_failures / 2e-7).ceil() as usize
}

/// The check bits of `code` that a wrong word passes only by chance. Dynamic parity-check bits do
/// not count, since every path keeps them.
pub(crate) fn chance_bits(code: &Code) -> usize {
    match code.parity_checks() {
        Some(ParityChecks::Dynamic) => code.crc().width(),
        _ => code.check_positions().len(),
    }
}

impl Config {
    /// The doubt margin in LLR steps for a code with so many check `bits`.
    fn doubt_margin_for(&self, bits: usize) -> Metric {
        let missing_bits = self.trusted_crc_bits.saturating_sub(bits).min(MOST_MISSING_BITS);
        let margin = MARGIN_PER_BIT * missing_bits as f64;
        let steps = to_steps(margin, self.quantization.fraction_bits) as Metric;
        // A decision that rounds to d steps may be half a step closer.
        let steps = steps + Metric::from(missing_bits > 0);
        steps.min(self.quantization.internal_max() as Metric + 1)
    }

    /// In a front core: the doubt margin of `code` in LLR steps. It is 0 for a code whose CRC is
    /// trusted, and in every other core.
    #[doc(hidden)]
    pub fn doubt_margin(&self, code: &Code) -> Metric {
        self.doubt_margin_for(chance_bits(code))
    }

    /// The largest doubt margin of any code that the core has or can load.
    pub(crate) fn largest_doubt_margin(&self) -> Metric {
        let has_slots = self.code_store.is_some_and(|store| store.slots > 0);
        let loaded = has_slots.then(|| self.doubt_margin_for(1));
        self.codes.iter().map(|code| self.doubt_margin(code)).chain(loaded).max().unwrap_or(0)
    }

    /// The warning for a `code`, called `name`, whose CRC the front trusts more than it should.
    pub(super) fn doubt_warning(&self, code: &Code, name: &str) -> Option<String> {
        let front = self.front?;
        let bits = chance_bits(&self.adopted(code));
        let needed = usual_trusted_bits(self);
        let remedy = match front.list_size {
            1 => format!("set front.trusted_crc_bits to {needed}"),
            _ => format!("set front.list_size to 1 and front.trusted_crc_bits to {needed}"),
        };
        (bits.max(front.trusted_crc_bits) < needed).then(|| {
            format!(
                "{name} has {bits} check bits, and the front accepts wrong words that pass them, \
                 which can add more than a fifth to the errors of a good channel; {remedy}"
            )
        })
    }
}
