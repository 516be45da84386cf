//! The Gaussian approximation of density evolution.
//!
//! Every LLR is taken as normal with mean m and variance 2m. A variable node adds means; a
//! check node multiplies 1 − φ(m), where φ(m) = 1 − E[tanh(LLR/2)]. The usual closed-form fits
//! of φ fail near zero and underflow for large m, which spoils long codes. So φ is tabulated
//! from its integral, and means are kept as logarithms.

use std::f64::consts::{LN_2, PI};
use std::sync::LazyLock;

use libm::{cosh, erfc, exp, expm1, log, log1p};

use super::evolution::{NodeStatistics, Statistic, pairs};
use crate::channel::Channel;

const LOG_MEAN_FIRST: f64 = -10.0;
const LOG_MEAN_STEP: f64 = 1.0 / 32.0;

/// ln(−ln φ) against ln m. Beyond either end the slope is 1.
static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
    (0..=24 * 32)
        .map(|i| log(minus_log_phi(exp(LOG_MEAN_FIRST + f64::from(i) * LOG_MEAN_STEP))))
        .collect()
});

/// −ln φ of `mean`, from φ(m) = e^(−m/4) / √(4πm) · ∫ e^(−x²/4m) / cosh(x/2) dx, by the midpoint
/// rule.
fn minus_log_phi(mean: f64) -> f64 {
    const POINTS: u32 = 100;
    let step = (9.0 * (2.0 * mean).sqrt()).min(60.0) / f64::from(POINTS);
    let integrand = |i| {
        let x = (f64::from(i) + 0.5) * step;
        exp(-x * x / (4.0 * mean)) / cosh(x / 2.0)
    };
    let integral = 2.0 * step * (0..POINTS).map(integrand).sum::<f64>();
    mean / 4.0 - log(integral / (4.0 * PI * mean).sqrt())
}

fn look_up(log_mean: f64) -> f64 {
    let place = (log_mean - LOG_MEAN_FIRST) / LOG_MEAN_STEP;
    let i = (place as usize).min(TABLE.len() - 2);
    TABLE[i] + (place - i as f64) * (TABLE[i + 1] - TABLE[i])
}

fn look_up_inverse(value: f64) -> f64 {
    let i = TABLE.partition_point(|&entry| entry <= value).clamp(1, TABLE.len() - 1) - 1;
    LOG_MEAN_FIRST + LOG_MEAN_STEP * (i as f64 + (value - TABLE[i]) / (TABLE[i + 1] - TABLE[i]))
}

/// The logarithm of an LLR's mean.
#[derive(Clone, Copy, Debug)]
pub struct Reliability(pub f64);

impl Statistic for Reliability {
    const PUNCTURED: Self = Self(-30.0);
    const SHORTENED: Self = Self(10.0);

    fn of(channel: Channel) -> Self {
        Self(log(channel.llr_mean()))
    }

    fn check(self, other: Self) -> Self {
        let weak = self.0.min(other.0);
        let strong = self.0.max(other.0);
        let weak_before = exp(look_up(weak));
        let strong_before = if strong == weak { weak_before } else { exp(look_up(strong)) };
        let tanh = -expm1(-strong_before);
        if weak < LOG_MEAN_FIRST {
            return Self(weak + if strong < LOG_MEAN_FIRST { strong - LN_2 } else { log(tanh) });
        }
        let after = if weak_before < 1.0 {
            -log1p(tanh * expm1(-weak_before))
        } else {
            weak_before - log1p(exp(weak_before - strong_before) * -expm1(-weak_before))
        };
        Self(look_up_inverse(log(after)))
    }

    fn sum(self, other: Self) -> Self {
        Self(self.0.max(other.0) + log1p(exp(-(self.0 - other.0).abs())))
    }
}

impl Reliability {
    pub fn mean(self) -> f64 {
        exp(self.0)
    }

    /// The probability that the LLR of a 0 is below `x`.
    pub fn below(self, x: f64) -> f64 {
        let mean = self.mean().max(f64::MIN_POSITIVE);
        0.5 * erfc((mean - x) / (2.0 * mean.sqrt()))
    }
}

/// The reliabilities of a node's LLRs.
pub type NodeReliability = NodeStatistics<Reliability>;

impl NodeReliability {
    pub fn weakest(&self) -> Reliability {
        Reliability(self.llrs().iter().fold(f64::MAX, |least, llr| least.min(llr.0)))
    }

    /// The reliability of each of the `n` positions of `u` below this root.
    pub fn bit_channels(self, n: usize) -> Vec<Reliability> {
        // All nodes of a stage lie in one list, since an allocation for each would take longer than
        // the arithmetic.
        let mut stage = self.llrs().to_vec();
        for depth in 0..n.ilog2() {
            let node_size = stage.len() >> depth;
            let mut children = Vec::with_capacity(2 * stage.len());
            for node in stage.chunks(node_size) {
                children.extend(pairs(node).map(|(a, b)| a.check(b)));
                children.extend(pairs(node).map(|(a, b)| a.sum(b)));
            }
            stage = children;
        }
        stage
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn phi_matches_its_definition() {
        for mean in [0.01, 0.5, 3.0, 20.0] {
            let step = 1e-3;
            let expected: f64 = (-100_000..100_000)
                .map(|i| f64::from(i) * step)
                .map(|x| {
                    step * (1.0 - (x / 2.0).tanh()) * exp(-(x - mean).powi(2) / (4.0 * mean))
                        / (4.0 * PI * mean).sqrt()
                })
                .sum();
            let phi = exp(-exp(look_up(log(mean))));
            assert!((phi / expected - 1.0).abs() < 1e-3, "{mean}: {phi} against {expected}");
        }
    }

    #[test]
    fn long_codes_keep_the_universal_partial_order() {
        for sigma in [0.2, 0.87, 5.0] {
            let bits =
                NodeReliability::root(Channel::with_sigma(sigma), None).bit_channels(1 << 16);
            for (i, bit) in bits.iter().enumerate() {
                assert!(bit.0.is_finite());
                for level in (0..16).filter(|level| i >> level & 1 == 0) {
                    assert!(bits[i | 1 << level].0 > bit.0, "setting bit {level} of {i}");
                    if level > 0 && i >> (level - 1) & 1 == 1 {
                        assert!(bits[i + (1 << (level - 1))].0 >= bit.0, "raising a bit of {i}");
                    }
                }
            }
        }
    }
}
