//! The decoder's fixed-point number formats and its two LLR updates.

use fixed::types::I64F64;
use serde::Serialize;

/// A quantised LLR, in steps of 2^−`fraction_bits`. Positive means 0.
pub type Llr = i16;

/// A path metric, in the same steps. Smaller is more likely.
pub type Metric = u32;

/// The most fraction bits of an LLR, which give the finest step.
pub(crate) const MAX_FRACTION_BITS: usize = 10;
/// The widest LLR or metric.
pub(crate) const MAX_LLR_BITS: usize = 16;

/// Word widths. All LLR ranges are symmetric: the most negative code is never used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Quantization {
    /// Width of a channel LLR, with its sign.
    pub channel_bits: usize,
    /// Bits after the binary point.
    pub fraction_bits: usize,
    /// Width of an LLR inside the decoder, with its sign.
    pub internal_bits: usize,
    /// Width of an unsigned path metric.
    pub metric_bits: usize,
}

/// `value` in steps of 2^−`fraction_bits`, rounded to the nearest, ties to even. NaN gives 0.
#[doc(hidden)]
pub fn to_steps(value: f64, fraction_bits: usize) -> i32 {
    if value.is_nan() {
        return 0;
    }
    I64F64::saturating_from_num(value)
        .saturating_mul_int(1 << fraction_bits)
        .saturating_round_ties_even()
        .saturating_to_num()
}

fn clamp(value: i32, limit: Llr) -> Llr {
    value.clamp(-i32::from(limit), i32::from(limit)) as Llr
}

impl Quantization {
    /// The largest channel magnitude.
    pub fn channel_max(self) -> Llr {
        Llr::MAX >> (16 - self.channel_bits)
    }

    /// The largest internal magnitude.
    pub fn internal_max(self) -> Llr {
        Llr::MAX >> (16 - self.internal_bits)
    }

    /// The channel code that no LLR takes. It marks a bit that is known to be 0.
    pub fn certain(self) -> Llr {
        -self.channel_max() - 1
    }

    /// A channel LLR as the processing elements get it.
    #[doc(hidden)]
    pub fn widen(self, llr: Llr) -> Llr {
        if llr == self.certain() { self.internal_max() } else { llr }
    }

    /// A channel LLR with its perturbation. A certain bit stays so.
    #[doc(hidden)]
    pub fn perturb(self, llr: Llr, steps: i32) -> Llr {
        if llr == self.certain() { llr } else { self.saturate_channel(i32::from(llr) + steps) }
    }

    /// The value at which path metrics saturate.
    pub fn metric_max(self) -> Metric {
        (1 << self.metric_bits) - 1
    }

    /// Width of the field that holds one LLR on the input stream.
    pub fn container_bits(self) -> usize {
        self.channel_bits.next_multiple_of(8)
    }

    /// Rounds a real LLR to the nearest step, ties to even, and saturates it.
    pub fn quantize(self, llr: f64) -> Llr {
        self.saturate_channel(to_steps(llr, self.fraction_bits))
    }

    /// The real value of a quantised LLR.
    pub fn to_real(self, llr: Llr) -> f64 {
        (I64F64::from_num(llr) >> self.fraction_bits).to_num()
    }

    /// Clamps a number of steps to the channel's range.
    #[doc(hidden)]
    pub fn saturate_channel(self, steps: i32) -> Llr {
        clamp(steps, self.channel_max())
    }

    /// The G update: `b + (1 − 2u)·a`, saturated, where `u` is the partial sum.
    #[doc(hidden)]
    pub fn g(self, a: Llr, b: Llr, partial_sum: bool) -> Llr {
        let limit = self.internal_max();
        b.saturating_add(if partial_sum { -a } else { a }).max(-limit).min(limit)
    }

    /// `metric + cost`, saturated at the largest path metric.
    #[doc(hidden)]
    pub fn add_cost(self, metric: Metric, cost: Metric) -> Metric {
        (metric + cost).min(self.metric_max())
    }
}

/// The min-sum check-node update.
#[doc(hidden)]
pub fn f(a: Llr, b: Llr) -> Llr {
    let magnitude = a.abs().min(b.abs());
    if (a ^ b) < 0 { -magnitude } else { magnitude }
}

/// What it costs to decide that all of `llrs` are `bit`.
#[doc(hidden)]
pub fn cost_of_all(llrs: &[Llr], bit: bool) -> Metric {
    let against = llrs.iter().filter(|&&llr| (llr < 0) != bit);
    against.map(|llr| Metric::from(llr.unsigned_abs())).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    const USUAL: Quantization =
        Quantization { channel_bits: 6, fraction_bits: 2, internal_bits: 8, metric_bits: 10 };

    #[test]
    fn rounds_ties_to_even_and_saturates_symmetrically() {
        let reals = [0.124, 0.125, 0.375, -0.375, 7.9, -8.0, f64::INFINITY, -1e300, f64::NAN];
        assert_eq!(reals.map(|x| USUAL.quantize(x)), [0, 0, 2, -2, 31, -31, 31, -31, 0]);
        assert_eq!(USUAL.to_real(-31), -7.75);
    }

    #[test]
    fn updates_match_worked_examples() {
        assert_eq!([f(3, -5), f(-3, -5), f(0, -5)], [-3, 3, 0]);
        assert_eq!([USUAL.g(3, -5, false), USUAL.g(3, -5, true)], [-2, -8]);
        assert_eq!([USUAL.g(100, 100, false), USUAL.g(100, -100, true)], [127, -127]);
        let widest = Quantization { internal_bits: 16, ..USUAL };
        assert_eq!(widest.g(32767, -32767, true), -32767);
    }
}
