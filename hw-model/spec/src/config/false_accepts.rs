//! How many paths may pass the CRC, and so how often noise does.

use super::Config;
use crate::code::Code;
use crate::core_spec::chance_bits;

impl Config {
    /// How many paths, from the best, may pass the CRC in an `attempt`, counted from 1.
    #[doc(hidden)]
    pub fn checked_paths(&self, attempt: usize) -> usize {
        let later = self.retry.later_checked_paths.filter(|_| attempt > 1);
        later.or(self.retry.checked_paths).map_or(self.list_size, |most| most.min(self.list_size))
    }

    /// The most CRC checks of one codeword: in the front, and in all attempts.
    #[doc(hidden)]
    pub fn most_checks(&self) -> usize {
        let in_front = self.front.map_or(0, |front| front.list_size);
        in_front + (1..=self.retry.attempts).map(|it| self.checked_paths(it)).sum::<usize>()
    }

    /// A bound on the share of frames of pure noise that pass as `code`, with all its RNTIs.
    ///
    /// A wrong path passes each check bit with a chance of one half. Parity-check bits count only
    /// where they have not shaped the paths already.
    pub fn false_accept_bound(&self, code: &Code) -> f64 {
        let bits = chance_bits(&self.extent().adopted(code));
        let rntis = code.rntis().len().max(1) as f64;
        (rntis * self.false_accepts_of_codeword(bits)).min(1.0).powi(code.segments() as i32)
    }

    /// A bound on the share of noise that passes as a codeword with so many check `bits`.
    #[doc(hidden)]
    pub fn false_accepts_of_codeword(&self, bits: usize) -> f64 {
        (self.most_checks() as f64 * libm::exp2(-(bits as f64))).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use crate::config::{Config, PRESETS};

    /// 3GPP sized its CRCs for eight checks.
    #[test]
    fn no_5g_preset_checks_more_than_eight_paths() {
        let presets = PRESETS.iter().filter(|preset| preset.name.starts_with("nr-"));
        for preset in presets {
            let config = Config::preset(preset.name).unwrap();
            for code in config.codes.iter().filter(|code| code.segments() == 1) {
                let allowed = 8.0 / f64::from(1 << code.crc().width());
                assert_eq!(config.false_accept_bound(code), allowed, "{}", preset.name);
            }
        }
    }
}
