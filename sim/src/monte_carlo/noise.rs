//! Gaussian noise, a row at a time, in loops that the compiler vectorises.
//!
//! Only sums, products, quotients and square roots are used. IEEE 754 fixes their results, so a
//! seed gives the same noise on every processor.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_4, LN_2};

use polargen_simd::ROW_FRAMES;
use rand::Rng;

const PAIRS: usize = ROW_FRAMES / 2;
/// The number of rows of noise that are made at once.
const BATCH_ROWS: usize = 8;
const BATCH_PAIRS: usize = BATCH_ROWS * PAIRS;

const UNIT: f32 = 1.0 / (1u32 << 31) as f32;

/// Steps the Xoshiro128++ generator with this `state`, and returns its word.
#[inline(always)]
fn next_word(state: &mut [u32; 4]) -> u32 {
    let [a, b, c, d] = state;
    let word = a.wrapping_add(*d).rotate_left(7).wrapping_add(*a);
    let shifted = *b << 9;
    *c ^= *a;
    *d ^= *b;
    *b ^= *c;
    *a ^= *d;
    *c ^= shifted;
    *d = d.rotate_left(11);
    word
}

/// The Box–Muller transform of many pairs of words.
///
/// One pair is a long chain of slow operations, of which a processor can overlap only a few. So
/// each link of the chain is a loop of its own over all pairs.
#[repr(align(64))]
struct Pairs {
    radial: [u32; BATCH_PAIRS],
    angular: [u32; BATCH_PAIRS],
    /// The first of each pair's two independent standard normal values. During the transform,
    /// `first` and `second` hold the terms of the pair's radius.
    first: [f32; BATCH_PAIRS],
    second: [f32; BATCH_PAIRS],
}

impl Pairs {
    const ZERO: Self = Self {
        radial: [0; BATCH_PAIRS],
        angular: [0; BATCH_PAIRS],
        first: [0.0; BATCH_PAIRS],
        second: [0.0; BATCH_PAIRS],
    };

    /// Turns each pair of random words into two standard normal values. The radius comes from 31
    /// bits, and so ends at 6.66. Its logarithm is computed by the series of artanh.
    #[inline(always)]
    fn transform(&mut self) {
        let Self { radial, angular, first, second } = self;
        for pair in 0..BATCH_PAIRS {
            let x = ((radial[pair] >> 1) as i32 as f32 + 0.5) * UNIT;
            let exponent = (x.to_bits() as i32).wrapping_sub(FRAC_1_SQRT_2.to_bits() as i32) >> 23;
            let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32));
            first[pair] = (mantissa - 1.0) / (mantissa + 1.0);
            second[pair] = exponent as f32 * LN_2;
        }
        for pair in 0..BATCH_PAIRS {
            let z = first[pair];
            let square = z * z;
            let series = z * (2.0 + square * (2.0 / 3.0 + square * (0.4 + square * (2.0 / 7.0))));
            first[pair] = -(second[pair] + series);
        }
        for pair in 0..BATCH_PAIRS {
            let length = first[pair].sqrt();
            // The angle is within ±45°. Turning it by 45° fills a quadrant, and two signs choose
            // which.
            let angle = angular[pair] as i32 as f32 * (UNIT * FRAC_PI_4);
            let square = angle * angle;
            let sine = angle
                * (1.0 + square * (-1.0 / 6.0 + square * (1.0 / 120.0 - square * (1.0 / 5040.0))));
            let cosine = 1.0 + square * (-0.5 + square * (1.0 / 24.0 - square * (1.0 / 720.0)));
            let signed = |value: f32, sign: u32| f32::from_bits(value.to_bits() ^ sign << 31);
            first[pair] = signed(length * (cosine + sine), radial[pair]);
            second[pair] = signed(length * (cosine - sine), angular[pair]);
        }
    }
}

/// A generator for each pair of columns, feeding the Box–Muller transform.
pub(super) struct Noise {
    /// Each of the four words of a state, for all generators.
    states: [[u32; PAIRS]; 4],
    pairs: Pairs,
    /// The number of rows of the batch that have been given out.
    used_rows: usize,
}

impl Noise {
    pub fn new(rng: &mut impl Rng) -> Self {
        let states = [(); 4].map(|()| std::array::from_fn(|_| rng.next_u32()));
        Self { states, pairs: Pairs::ZERO, used_rows: BATCH_ROWS }
    }

    /// Makes the next batch. The loop over the generators is the outer one, so that the compiler
    /// gives each a lane, and keeps their states in registers.
    #[inline(always)]
    fn refill(&mut self) {
        let [a, b, c, d] = &mut self.states;
        for pair in 0..PAIRS {
            let mut state = [a[pair], b[pair], c[pair], d[pair]];
            for row in 0..BATCH_ROWS {
                self.pairs.radial[row * PAIRS + pair] = next_word(&mut state);
                self.pairs.angular[row * PAIRS + pair] = next_word(&mut state);
            }
            [a[pair], b[pair], c[pair], d[pair]] = state;
        }
        self.pairs.transform();
        self.used_rows = 0;
    }

    /// A standard normal value for each column.
    #[inline(always)]
    pub fn next_row(&mut self) -> [f32; ROW_FRAMES] {
        if self.used_rows >= BATCH_ROWS {
            self.refill();
        }
        let mut row = [0.0; ROW_FRAMES];
        row[..PAIRS].copy_from_slice(&self.pairs.first[self.used_rows * PAIRS..][..PAIRS]);
        row[PAIRS..].copy_from_slice(&self.pairs.second[self.used_rows * PAIRS..][..PAIRS]);
        self.used_rows += 1;
        row
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::{Xoshiro128PlusPlus, Xoshiro256PlusPlus};

    use super::*;

    fn noise() -> Noise {
        Noise::new(&mut Xoshiro256PlusPlus::seed_from_u64(1))
    }

    #[test]
    fn a_lane_is_xoshiro128_plus_plus() {
        let mut state = noise().states.map(|words| words[13]);
        let seed = state.map(u32::to_le_bytes).concat();
        let mut peer = Xoshiro128PlusPlus::from_seed(seed.try_into().unwrap());
        assert!((0..100).all(|_| next_word(&mut state) == peer.next_u32()));
    }

    #[test]
    fn the_series_match_the_exact_transform() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
        let mut pairs = Pairs::ZERO;
        for shift in 0..31 {
            pairs.radial.fill_with(|| rng.next_u32() >> shift);
            pairs.angular.fill_with(|| rng.next_u32());
            pairs.transform();
            for pair in 0..BATCH_PAIRS {
                let uniform = (f64::from(pairs.radial[pair] >> 1) + 0.5) / 2f64.powi(31);
                let radius = (-2.0 * uniform.ln()).sqrt();
                let turn = f64::from(pairs.angular[pair] as i32) / 2f64.powi(31) + 1.0;
                let angle = turn * std::f64::consts::FRAC_PI_4;
                assert!((f64::from(pairs.first[pair].abs()) - radius * angle.sin()).abs() < 3e-5);
                assert!((f64::from(pairs.second[pair].abs()) - radius * angle.cos()).abs() < 3e-5);
            }
        }
    }

    #[test]
    fn both_tails_are_gaussian_and_a_pair_is_uncorrelated() {
        let mut noise = noise();
        let rows: Vec<[f32; ROW_FRAMES]> = (0..100_000).map(|_| noise.next_row()).collect();
        let values = rows.as_flattened();
        for (beyond, tail) in
            [(0.0, 0.5), (1.0, 0.158_655), (2.0, 0.022_750), (3.0, 1.3499e-3), (4.0, 3.1671e-5)]
        {
            let expected: f64 = tail * values.len() as f64;
            for sign in [1.0, -1.0] {
                let seen = values.iter().filter(|&&value| sign * value > beyond).count() as f64;
                assert!((seen - expected).abs() < 4.0 * expected.sqrt(), "{seen} beyond {beyond}");
            }
        }
        let product: f32 = rows.iter().map(|row| row[3] * row[PAIRS + 3]).sum();
        assert!(product.abs() < 4.0 * (rows.len() as f32).sqrt());
    }
}
