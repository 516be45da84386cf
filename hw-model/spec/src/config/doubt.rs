//! The default of `front.trusted_crc_bits`, and the warning for a value below it.

use super::Config;
use crate::code::Code;
use crate::core_spec::chance_bits;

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

impl Config {
    /// The warning for a `code`, called `name`, whose CRC the front trusts more than it should.
    pub(super) fn doubt_warning(&self, code: &Code, name: &str) -> Option<String> {
        let front = self.front?;
        let bits = chance_bits(&self.extent().adopted(code));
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
