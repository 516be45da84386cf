//! How often noise passes as a frame.

use super::Design;
use crate::code::Code;
use crate::config::Config;
use crate::core_spec::{CoreSpec, chance_bits};

impl Config {
    /// A bound on the share of frames of pure noise that pass as `code`, with all its RNTIs.
    ///
    /// A wrong path passes each check bit with a chance of one half. Parity-check bits count only
    /// where they have not shaped the paths already.
    pub fn false_accept_bound(&self, code: &Code) -> f64 {
        Design::new(self).false_accept_bound(code)
    }
}

impl Design {
    /// The most CRC checks of one codeword: in the front, and in all attempts.
    pub fn most_checks(&self) -> usize {
        let of_core = |core: &CoreSpec| -> usize {
            (1..=core.retry.attempts).map(|attempt| core.acceptance.checked_paths(attempt)).sum()
        };
        self.cores().map(|core| of_core(&core.spec)).sum()
    }

    /// The bound that [`Config::false_accept_bound`] describes.
    pub fn false_accept_bound(&self, code: &Code) -> f64 {
        let bits = chance_bits(&self.extent().adopted(code));
        let rntis = code.rntis().len().max(1) as f64;
        (rntis * self.false_accepts_of_codeword(bits)).min(1.0).powi(code.segments() as i32)
    }

    /// A bound on the share of noise that passes as a codeword with so many check `bits`.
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
