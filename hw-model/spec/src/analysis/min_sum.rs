//! The mean and the deviation of LLRs under the min-sum F.
//!
//! The exact F shrinks a doubtful LLR, and min-sum does not. So after a few stages the decoder's
//! LLRs are several times larger than the [Gaussian approximation](super::gaussian) says, also
//! where their sign is wrong. Word widths must hold these, so both moments are followed apart.
//! Every LLR is taken as normal again after each F.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use libm::{erfc, exp, hypot};

use super::evolution::Statistic;
use crate::channel::Channel;

/// A normal distribution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments {
    pub mean: f64,
    pub deviation: f64,
}

/// The deviation of an LLR that is always the same. It is not zero, since it is used as a divisor.
const LEAST_DEVIATION: f64 = 1e-9;

impl Moments {
    fn new(mean: f64, variance: f64) -> Self {
        Self { mean, deviation: variance.max(0.0).sqrt().max(LEAST_DEVIATION) }
    }

    /// The probability of a value above `x`.
    pub fn above(self, x: f64) -> f64 {
        0.5 * erfc((x - self.mean) / self.deviation * FRAC_1_SQRT_2)
    }

    /// The probability of a value below `x`.
    pub fn below(self, x: f64) -> f64 {
        0.5 * erfc((self.mean - x) / self.deviation * FRAC_1_SQRT_2)
    }

    /// The moments of what the correct path pays for this LLR: its magnitude if it is negative, or
    /// else 0.
    pub fn penalty(self) -> Self {
        let Self { mean, deviation } = self;
        let wrong = self.below(0.0);
        let edge = deviation * exp(-0.5 * (mean / deviation).powi(2)) / TAU.sqrt();
        let first = edge - mean * wrong;
        let second = (mean * mean + deviation * deviation) * wrong - mean * edge;
        Self::new(first, second - first * first)
    }
}

impl Statistic for Moments {
    const PUNCTURED: Self = Self { mean: 0.0, deviation: LEAST_DEVIATION };
    const SHORTENED: Self = Self { mean: 1e6, deviation: 1.0 };

    fn of(channel: Channel) -> Self {
        Self { mean: channel.llr_mean(), deviation: channel.llr_deviation() }
    }

    /// The moments after the min-sum F. The result's magnitude exceeds t when both operands' do.
    /// Integrating that probability over t, with the sign, gives the mean; weighted by 2t and
    /// without the sign, the mean square.
    fn check(self, other: Self) -> Self {
        const POINTS: u32 = 24;
        const DEVIATIONS: f64 = 5.0;
        let bound = |side: f64| {
            let end = |llr: Self| llr.mean + side * DEVIATIONS * llr.deviation;
            end(self).min(end(other)).max(0.0)
        };
        // The result is hardly ever below `least`, so the integrals start there.
        let least = bound(-1.0);
        let step = (bound(1.0) - least) / f64::from(POINTS);
        let mut mean = 0.0;
        let mut square = 0.0;
        for point in 0..POINTS {
            let excess = (f64::from(point) + 0.5) * step;
            let [right, wrong] = [
                [self, other].map(|llr| llr.above(least + excess)),
                [self, other].map(|llr| llr.below(-least - excess)),
            ];
            mean += step * (right[0] - wrong[0]) * (right[1] - wrong[1]);
            square += step * 2.0 * excess * (right[0] + wrong[0]) * (right[1] + wrong[1]);
        }
        Self::new(least + mean, square - mean * mean)
    }

    fn sum(self, other: Self) -> Self {
        Self { mean: self.mean + other.mean, deviation: hypot(self.deviation, other.deviation) }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[track_caller]
    fn assert_describes(predicted: Moments, samples: &[f64]) {
        let average = |power| {
            samples.iter().map(|sample| sample.powi(power)).sum::<f64>() / samples.len() as f64
        };
        let seen = Moments::new(average(1), average(2) - average(1).powi(2));
        let errors = [predicted.mean - seen.mean, predicted.deviation - seen.deviation];
        assert!(
            errors.iter().all(|error| error.abs() < 0.02 * seen.deviation),
            "{predicted:?} against {seen:?}"
        );
    }

    #[test]
    fn moments_match_a_simulation() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        let zeros = vec![false; 100_000];
        for sigmas in [[3.0, 3.0], [0.9, 0.9], [1.5, 0.4], [0.1, 0.1]] {
            let channels = sigmas.map(Channel::with_sigma);
            let [first, second] = channels.map(|channel| channel.transmit(&zeros, rng));
            let [a, b] = channels.map(Moments::of);
            let f = |(a, b): (&f64, &f64)| (a * b).signum() * a.abs().min(b.abs());
            assert_describes(a.check(b), &first.iter().zip(&second).map(f).collect::<Vec<_>>());
            let penalties: Vec<f64> = first.iter().map(|llr| (-llr).max(0.0)).collect();
            assert_describes(a.penalty(), &penalties);
        }
    }
}
