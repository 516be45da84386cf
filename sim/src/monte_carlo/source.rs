//! Random payloads, their codewords and the channel, for a block of frames side by side.

use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::code::Code;
use polargen_simd::{ROW_FRAMES, Ranges, Row, Value};
use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use super::noise::Noise;
use crate::fast::packed::{butterflies, pack, transform_byte};

/// Names a block of [`ROW_FRAMES`] frames. Nothing else decides its noise.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub seed: u64,
    pub ebn0: EbN0,
    pub index: u64,
}

impl Block {
    fn rng(self) -> Xoshiro256PlusPlus {
        let parts = [self.seed, self.ebn0.0.to_bits(), self.index];
        let mix = |hash: u64, part| SplitMix64::seed_from_u64(hash ^ part).next_u64();
        Xoshiro256PlusPlus::seed_from_u64(parts.into_iter().fold(0, mix))
    }
}

/// A bit of `u` that is the parity of earlier ones.
struct Check {
    position: usize,
    mask: Vec<u8>,
}

pub(super) struct Source {
    rate: f64,
    /// The payload's positions in `u`, packed.
    pub payload_mask: Vec<u8>,
    checks: Vec<Check>,
}

impl Source {
    pub fn new(code: &Code) -> Self {
        let columns = code.syndrome_columns();
        let check = |row: usize| {
            let sums = |column: &u32| column >> row & 1 == 1;
            Some(Check {
                position: columns.iter().rposition(sums)?,
                mask: pack(columns.iter().map(sums)),
            })
        };
        let mut checks: Vec<Check> = (0..u32::BITS as usize).filter_map(check).collect();
        checks.sort_by_key(|check| check.position);
        let mut is_payload = vec![false; code.n()];
        code.payload_positions().iter().for_each(|&position| is_payload[position] = true);
        Self { rate: code.rate(), payload_mask: pack(is_payload), checks }
    }

    #[inline(always)]
    fn encode(&self, rng: &mut Xoshiro256PlusPlus, words: &mut [Row<u8>]) {
        for (row, &mask) in words.iter_mut().zip(&self.payload_mask) {
            for bytes in row.0.as_chunks_mut().0 {
                *bytes = (rng.next_u64() & u64::from_le_bytes([mask; 8])).to_le_bytes();
            }
        }
        for check in &self.checks {
            let mut sums = [0u8; ROW_FRAMES];
            for (row, &mask) in words.iter().zip(&check.mask) {
                sums.iter_mut().zip(&row.0).for_each(|(sum, word)| *sum ^= word & mask);
            }
            for (word, sum) in words[check.position / 8].0.iter_mut().zip(sums) {
                *word |= (transform_byte(sum) & 1) << (check.position % 8);
            }
        }
        for row in &mut *words {
            row.0.iter_mut().for_each(|word| *word = transform_byte(*word));
        }
        butterflies(words, |left, right| {
            left.0.iter_mut().zip(&right.0).for_each(|(left, right)| *left ^= right);
        });
    }

    /// Writes the block's packed `codewords`, and the LLRs that a decoder with `ranges` gets.
    #[inline(always)]
    pub fn generate<T: Value>(
        &self,
        block: Block,
        ranges: Ranges,
        codewords: &mut [Row<u8>],
        llrs: &mut [Row<T>],
    ) {
        let mut rng = block.rng();
        let mut noise = Noise::new(&mut rng);
        self.encode(&mut rng, codewords);
        let channel = Channel::new(block.ebn0, self.rate);
        let [mean, deviation] = [channel.llr_mean(), channel.llr_deviation()]
            .map(|value| value as f32 * ranges.steps_per_unit);
        for (position, row) in llrs.iter_mut().enumerate() {
            let (words, bit) = (codewords[position / 8].0, 1 << (position % 8));
            let noise = noise.next_row();
            for column in 0..ROW_FRAMES {
                let sent = if words[column] & bit != 0 { -mean } else { mean };
                row.0[column] = ranges.saturate(sent + deviation * noise[column]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use polargen_hw_model::config::{RandomLimits, random_config};

    use super::*;
    use crate::fast::packed::{bit, transform};

    #[test]
    fn codewords_are_the_plain_encoder_s_and_llrs_follow_them() {
        for seed in 0..30 {
            let code = random_config(seed, RandomLimits::SMALL).code;
            let mut codewords = vec![Row::default(); code.n() / 8];
            let mut llrs = vec![Row::<f32>::default(); code.n()];
            let block = Block { seed, ebn0: EbN0(50.0), index: 3 };
            Source::new(&code).generate(block, Ranges::FLOAT, &mut codewords, &mut llrs);
            let mut ones = 0;
            for column in 0..ROW_FRAMES {
                let mut u: Vec<u8> = codewords.iter().map(|row| row.0[column]).collect();
                transform(&mut u);
                let payload: Vec<bool> =
                    code.payload_positions().iter().map(|&i| bit(&u, i)).collect();
                let received: Vec<bool> = llrs.iter().map(|row| row.0[column] < 0.0).collect();
                assert_eq!(received, code.encode(&payload));
                ones += payload.iter().filter(|&&bit| bit).count();
            }
            let share = ones as f64 / (ROW_FRAMES * code.payload_bits()) as f64;
            assert!((0.3..0.7).contains(&share), "{share} of the payload bits are ones");
        }
    }
}
