//! A symbol's way over a [`Link`], for a block of frames side by side.
//!
//! Square QAM is two PAMs: the even bits of a symbol choose the level of one, and the odd bits that
//! of the other. The receiver knows the fading, and so can undo its phase. That leaves for each PAM
//! y = c·a + n, where a is an odd whole number and n has the deviation 1. A bit's max-log LLR is
//! half the difference between the least (y − c·a)² of the levels with a 1, and of those with a 0.
//! For BPSK and QPSK that is exact.

use polargen_simd::ROW_FRAMES;

use super::link::{ChannelKind, Link, solve, tail};
use super::noise::Noise;

/// A value for each frame.
pub(super) type Column = [f32; ROW_FRAMES];

/// The most bits in one PAM.
const MOST_BITS: usize = 4;
/// The LLR of a bit that is known. Nothing that a decoder adds to it comes near.
const CERTAIN_LLR: f64 = 20.0;

/// The level of a PAM whose bits have these `signs`, +1 for a 0.
#[inline(always)]
fn level(bits: usize, sign: impl Fn(usize) -> f32) -> f32 {
    let fold = |inner: f32, bit: usize| (1 << (bits - bit)) as f32 - sign(bit) * inner;
    sign(0) * (1..bits).rev().fold(1.0, fold)
}

/// The modulator, the channel and the demodulator of a link at one Es/N0.
pub(super) struct Modem {
    channel: ChannelKind,
    /// The PAMs in a symbol, and the bits in each.
    dimensions: usize,
    bits: usize,
    /// The amplitude c in y = c·a + n, for a symbol that has not faded.
    amplitude: f32,
    /// The factor on the transmitted signal: 1, or 0 if nothing is sent.
    presence: f32,
    /// A binary channel flips or erases where the noise is above this.
    threshold: f32,
    /// The factor that turns a real LLR into LLR steps. On a binary channel it is the magnitude of
    /// a received bit's LLR, in steps.
    gain: f32,
}

impl Modem {
    pub fn new(link: Link, esn0: f64, steps_per_unit: f32, is_silent: bool) -> Self {
        let dimensions = link.bits_per_symbol().min(2);
        let bits = link.bits_per_symbol() / dimensions;
        let energy = dimensions as f64 * f64::from((1 << (2 * bits)) - 1) / 3.0;
        let amplitude = (2.0 * esn0 / energy).sqrt();
        let (threshold, llr) = match link.channel {
            ChannelKind::Bsc => {
                (amplitude, libm::log(1.0 / tail(amplitude) - 1.0).min(CERTAIN_LLR))
            }
            ChannelKind::Bec => (solve(tail, libm::exp(-esn0), [-10.0, 10.0]), CERTAIN_LLR),
            ChannelKind::Awgn | ChannelKind::Rayleigh => (0.0, 1.0),
        };
        Self {
            channel: link.channel,
            dimensions,
            bits,
            amplitude: amplitude as f32,
            presence: if is_silent { 0.0 } else { 1.0 },
            threshold: threshold as f32,
            gain: (llr * link.llr_scale) as f32 * steps_per_unit,
        }
    }

    /// Sends one PAM of a `symbol`, whose bits stand `dimensions` apart from the first on.
    #[inline(always)]
    fn send_pam(&self, symbol: &mut [Column], amplitude: &Column, noise: &Column) {
        let mut received = [0.0; ROW_FRAMES];
        let mut inner = [1.0; ROW_FRAMES];
        for bit in (1..self.bits).rev() {
            let pairs = inner.iter_mut().zip(&symbol[bit * self.dimensions]);
            pairs
                .for_each(|(inner, sign)| *inner = (1 << (self.bits - bit)) as f32 - sign * *inner);
        }
        for frame in 0..ROW_FRAMES {
            let sent = self.presence * symbol[0][frame] * inner[frame];
            received[frame] = amplitude[frame] * sent + noise[frame];
        }
        let mut nearest = [[[f32::MAX; ROW_FRAMES]; 2]; MOST_BITS];
        for label in 0..1usize << self.bits {
            let level = level(self.bits, |bit| if label >> bit & 1 == 1 { -1.0 } else { 1.0 });
            let mut distance = [0.0; ROW_FRAMES];
            for frame in 0..ROW_FRAMES {
                let point = amplitude[frame] * level;
                distance[frame] = point * (0.5 * point - received[frame]);
            }
            for (bit, nearest) in nearest.iter_mut().enumerate().take(self.bits) {
                for (least, &own) in nearest[label >> bit & 1].iter_mut().zip(&distance) {
                    *least = if own < *least { own } else { *least };
                }
            }
        }
        for (llrs, [zero, one]) in symbol.iter_mut().step_by(self.dimensions).zip(&nearest) {
            (0..ROW_FRAMES).for_each(|frame| llrs[frame] = self.gain * (one[frame] - zero[frame]));
        }
    }

    /// Turns the signs of the bits of a `symbol`, +1 for a 0, into their LLRs in steps.
    #[inline(always)]
    pub fn send(&self, symbol: &mut [Column], noise: &mut Noise) {
        let mut amplitude = [self.amplitude; ROW_FRAMES];
        match self.channel {
            ChannelKind::Awgn => {}
            ChannelKind::Rayleigh => {
                let real = noise.next_row();
                let imaginary = noise.next_row();
                for (amplitude, (x, y)) in amplitude.iter_mut().zip(real.iter().zip(&imaginary)) {
                    *amplitude *= (0.5 * (x * x + y * y)).sqrt();
                }
            }
            ChannelKind::Bsc | ChannelKind::Bec => {
                let hit = if self.channel == ChannelKind::Bsc { -self.gain } else { 0.0 };
                for (llr, noise) in symbol[0].iter_mut().zip(noise.next_row()) {
                    *llr *= if noise > self.threshold { hit } else { self.gain };
                }
                return;
            }
        }
        for dimension in 0..self.dimensions {
            self.send_pam(&mut symbol[dimension..], &amplitude, &noise.next_row());
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::monte_carlo::Modulation;

    /// The share of wrong hard decisions, and of erasures, among a million bits.
    fn error_rate(channel: ChannelKind, modulation: Modulation, esn0: f64) -> f64 {
        let modem = Modem::new(Link { channel, modulation, llr_scale: 1.0 }, esn0, 1.0, false);
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        let noise = &mut Noise::new(rng);
        let symbols = 16384 / modulation.bits();
        let mut wrong = 0;
        for _ in 0..symbols {
            let signs = |_| std::array::from_fn(|_| if rng.random() { 1.0 } else { -1.0 });
            let sent: Vec<Column> = (0..modulation.bits()).map(signs).collect();
            let mut llrs = sent.clone();
            modem.send(&mut llrs, noise);
            let pairs = sent.as_flattened().iter().zip(llrs.as_flattened());
            wrong += pairs.filter(|&(sign, llr)| sign * llr <= 0.0).count();
        }
        wrong as f64 / (symbols * modulation.bits() * ROW_FRAMES) as f64
    }

    #[test]
    fn uncoded_bits_have_the_textbook_s_error_rates() {
        use ChannelKind::{Awgn, Bec, Bsc, Rayleigh};
        let at = |multiple: f64| tail(multiple * 2f64.sqrt());
        for (channel, modulation, esn0, expected) in [
            (Awgn, Modulation::Qpsk, 2.0, at(1.0)),
            (Awgn, Modulation::Qam16, 10.0, (3.0 * at(1.0) + 2.0 * at(3.0) - at(5.0)) / 4.0),
            (Awgn, Modulation::Qam64, 42.0, (7.0 * at(1.0) + 6.0 * at(3.0) - at(5.0)) / 12.0),
            (Awgn, Modulation::Qam256, 170.0, (15.0 * at(1.0) + 14.0 * at(3.0)) / 32.0),
            (Rayleigh, Modulation::Bpsk, 3.0, (1.0 - 0.75f64.sqrt()) / 2.0),
            (Rayleigh, Modulation::Qpsk, 6.0, (1.0 - 0.75f64.sqrt()) / 2.0),
            (Bsc, Modulation::Bpsk, 1.0, at(1.0)),
            (Bec, Modulation::Bpsk, 2.0, libm::exp(-2.0)),
        ] {
            let rate = error_rate(channel, modulation, esn0);
            assert!((rate / expected - 1.0).abs() < 0.02, "{modulation:?}: {rate}, {expected}");
        }
    }

    /// The standard's levels are (1 − 2b₀)(4 − (1 − 2b₂)(2 − (1 − 2b₄))): TS 38.211, 5.1.5.
    #[test]
    fn the_levels_of_64_qam_are_the_standard_s() {
        let of_label = |label: usize| level(3, |bit| 1.0 - 2.0 * (label >> (2 - bit) & 1) as f32);
        assert_eq!([0, 1, 2, 3, 4, 7].map(of_label), [3.0, 1.0, 5.0, 7.0, -3.0, -7.0]);
    }
}
