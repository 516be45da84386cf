//! The bit stream from which retries draw their noise.

use crate::permutation::Permutation;

/// Bits of state.
pub const STATE_BITS: usize = 31;

/// The stream obeys `s[t + 31] = s[t] ^ s[t + TAP]`, whose period is 2^31 − 1.
const TAP: usize = 3;

/// A linear-feedback shift register. Its state is the next 31 bits, the first in bit 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lfsr(u32);

impl Lfsr {
    /// The register at the start of a frame.
    ///
    /// The seed is hashed, because a state with few ones would yield mostly zeros for
    /// thousands of bits.
    pub fn new(seed: u32) -> Self {
        let hash = (u64::from(seed) + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        Self(((hash >> (64 - STATE_BITS)) as u32).max(1))
    }

    /// The next 31 bits.
    pub fn state(self) -> u32 {
        self.0
    }

    /// Takes `count` bits, at most 28, and returns them with the first in bit 0.
    pub fn take(&mut self, count: usize) -> u32 {
        let mask = (1 << count) - 1;
        let bits = self.0 & mask;
        let feedback = (self.0 ^ (self.0 >> TAP)) & mask;
        self.0 = (self.0 >> count) | (feedback << (STATE_BITS - count));
        bits
    }

    /// The register after `count` more bits.
    pub fn advanced(mut self, count: usize) -> Self {
        const MOST: usize = STATE_BITS - TAP;
        for start in (0..count).step_by(MOST) {
            self.take(MOST.min(count - start));
        }
        self
    }

    /// Undoes the taking of `count` bits.
    pub fn put_back(&mut self, count: usize) {
        for _ in 0..count {
            let earlier = (self.0 >> (STATE_BITS - 1) ^ self.0 >> (TAP - 1)) & 1;
            self.0 = (self.0 << 1 | earlier) & ((1 << STATE_BITS) - 1);
        }
    }

    /// The sum of the next `noise_bits` bits, each counted as +1 for 0 and −1 for 1.
    pub fn noise(&mut self, noise_bits: usize) -> i32 {
        noise_bits as i32 - 2 * self.take(noise_bits).count_ones() as i32
    }

    /// For each stream bit from `leap` before the state to `leap` after it, the state bits whose
    /// XOR it is.
    pub fn leap_masks(leap: usize) -> Vec<u32> {
        let mut masks = vec![0; 2 * leap + STATE_BITS];
        (0..STATE_BITS).for_each(|bit| masks[leap + bit] = 1 << bit);
        for step in 0..leap {
            let back = leap - 1 - step;
            let ahead = leap + step;
            masks[back] = masks[back + STATE_BITS] ^ masks[back + TAP];
            masks[ahead + STATE_BITS] = masks[ahead] ^ masks[ahead + TAP];
        }
        masks
    }
}

/// The natural positions of a code of `n` bits, in the order in which a retry on the graph of
/// `permutation` gives them their noise.
pub fn stream_order(n: usize, permutation: Permutation) -> impl Iterator<Item = usize> {
    let positions = permutation.positions(n);
    (0..n / 2).flat_map(move |first| [positions[first], positions[n / 2 + first]])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leaping_the_lfsr_equals_stepping_it() {
        let start = Lfsr::new(7);
        let mut serial = start;
        serial.put_back(1100);
        for mask in Lfsr::leap_masks(1100) {
            assert_eq!((start.state() & mask).count_ones() % 2, serial.take(1));
        }
    }

    #[test]
    fn the_lfsr_has_the_maximal_period() {
        // 2^31 − 1 is prime, so x^(2^31) = x modulo the polynomial proves it.
        let square = |a: u64| {
            let spread = (0..31).fold(0, |sum, i| sum | (a >> i & 1) << (2 * i));
            let polynomial = 1 << STATE_BITS | 1 << TAP | 1;
            (31..62).rev().fold(spread, |r: u64, i| r ^ ((r >> i & 1) * (polynomial << (i - 31))))
        };
        assert_eq!((0..31).fold(2, |x, _| square(x)), 2);
    }

    #[test]
    fn lanes_and_attempts_are_uncorrelated() {
        const N: usize = 4096;
        for (seed, noise_bits) in [(0, 1), (1, 2), (2, 3), (u32::MAX, 4)] {
            let mut lfsr = Lfsr::new(seed);
            let scale = (noise_bits as f64).sqrt();
            let noise: Vec<f64> =
                (0..16 * N).map(|_| f64::from(lfsr.noise(noise_bits)) / scale).collect();
            let near_zero = |products: Vec<f64>| {
                products.iter().sum::<f64>().abs() < 5.0 * (products.len() as f64).sqrt()
            };
            assert!(near_zero(noise.clone()), "the mean is off for seed {seed}");
            for (a, b) in (0..32).flat_map(|a| (0..a).map(move |b| (a, b))) {
                assert!(near_zero(noise.chunks(32).map(|word| word[a] * word[b]).collect()));
                if a < 16 {
                    assert!(near_zero(
                        (0..N).map(|i| noise[a * N + i] * noise[b * N + i]).collect()
                    ));
                }
            }
        }
    }
}
