//! The normal approximation of Polyanskiy, Poor and Verdú: about the best that any code can do.
//!
//! One use of a channel carries a random amount of information, with the mean C and the variance V.
//! A code of k bits in n uses then fails about Q((nC − k + ½ log₂ n) / √(nV)) of the time. The
//! logarithm is left out on the erasure channel.

use libm::{exp, log1p, log2};
use polargen_hw_model::channel::{Channel, EbN0};

use super::link::{ChannelKind, Link, solve, tail};

/// The capacity C and the variance V of BPSK in Gaussian noise, where a bit with the LLR x for its
/// own value carries 1 − log₂(1 + e^−x).
fn of_gaussian_noise(channel: Channel) -> [f64; 2] {
    const STEP: f64 = 1.0 / 16.0;
    let mut moments = [0.0; 2];
    for deviations in (-160..=160).map(|index| f64::from(index) * STEP) {
        let weight = STEP * exp(-0.5 * deviations * deviations) / std::f64::consts::TAU.sqrt();
        let llr = channel.llr_mean() + deviations * channel.llr_deviation();
        let loss = ((-llr).max(0.0) + log1p(exp(-llr.abs()))) * std::f64::consts::LOG2_E;
        moments = [moments[0] + weight * loss, moments[1] + weight * loss * loss];
    }
    [1.0 - moments[0], moments[1] - moments[0] * moments[0]]
}

impl Link {
    /// The normal approximation's block error rate for `payload` bits in `sent` transmitted bits,
    /// or `None` if it is not known for this link.
    fn limit(self, ebn0: EbN0, payload: f64, sent: f64) -> Option<f64> {
        let rate = payload / sent;
        let p = self.probability(ebn0, rate).unwrap_or(0.0).max(f64::MIN_POSITIVE);
        let [capacity, variance] = match self.channel {
            ChannelKind::Awgn if self.bits_per_symbol() <= 2 => {
                of_gaussian_noise(Channel::new(ebn0, rate))
            }
            ChannelKind::Bsc => [
                1.0 + p * log2(p) + (1.0 - p) * log2(1.0 - p),
                p * (1.0 - p) * log2(1.0 / p - 1.0).powi(2),
            ],
            ChannelKind::Bec => [1.0 - p, p * (1.0 - p)],
            ChannelKind::Awgn | ChannelKind::Rayleigh => return None,
        };
        let bonus = if self.channel == ChannelKind::Bec { 0.0 } else { 0.5 * log2(sent) };
        Some(tail((sent * capacity - payload + bonus) / (sent * variance.max(1e-300)).sqrt()))
    }

    /// The Eb/N0 at which the normal approximation gives `bler`, for `payload_bits` in `sent`
    /// transmitted bits. It is known for BPSK and QPSK in Gaussian noise, and for the binary
    /// channels.
    #[doc(hidden)]
    pub fn least_ebn0(self, bler: f64, payload_bits: usize, sent: usize) -> Option<EbN0> {
        let limit = |db: f64| self.limit(EbN0(db), payload_bits as f64, sent as f64);
        limit(0.0).map(|_| EbN0(solve(|db| limit(db).unwrap_or(0.0), bler, [-10.0, 20.0])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected Eb/N0 values are from a separate program.
    #[test]
    fn the_least_ebn0_of_bpsk_for_one_error_in_a_thousand_matches_a_separate_program() {
        for (payload_bits, n, db) in [(112, 256, 1.76), (496, 1024, 1.07), (8176, 16384, 0.43)] {
            let least = Link::default().least_ebn0(1e-3, payload_bits, n).unwrap();
            assert!((least.0 - db).abs() < 0.006, "{least:?}");
        }
    }

    /// Half of the frames fail where the capacity is the rate.
    #[test]
    fn a_long_code_of_half_rate_bears_half_erased_or_11_percent_flipped() {
        for (channel, expected) in [(ChannelKind::Bec, 0.5), (ChannelKind::Bsc, 0.11)] {
            let link = Link { channel, ..Link::default() };
            let least = link.least_ebn0(0.5, 16384, 32768).unwrap();
            assert!((link.probability(least, 0.5).unwrap() - expected).abs() < 2e-4);
        }
    }
}
