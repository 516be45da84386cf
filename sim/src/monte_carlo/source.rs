//! Random payloads, their codewords and the channel, for a block of frames side by side.

use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::code::{Code, NrChannel};
use polargen_simd::{InstructionSet, ROW_FRAMES, Ranges, Row, Value};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use super::link::{ChannelKind, Link, Modulation};
use super::modem::{Column, Modem};
use super::noise::Noise;
use crate::fast::packed::{butterflies, pack, transform_byte};

/// Names a block of [`ROW_FRAMES`] frames. Nothing else decides its noise.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub seed: u64,
    pub ebn0: EbN0,
    pub index: u64,
}

impl Block {
    fn rng(self, segment: usize) -> Xoshiro256PlusPlus {
        let parts = [self.seed, self.ebn0.0.to_bits(), self.index | (segment as u64) << 63];
        let mix = |hash: u64, part| SplitMix64::seed_from_u64(hash ^ part).next_u64();
        Xoshiro256PlusPlus::seed_from_u64(parts.into_iter().fold(0, mix))
    }
}

/// A bit of `u` that is the parity of earlier ones.
struct Check {
    position: usize,
    mask: Vec<u8>,
    is_inverted: bool,
}

/// The BPSK channel with Gaussian noise, which gives its LLRs in LLR steps.
struct Receiver {
    noise: Noise,
    mean: f32,
    deviation: f32,
    ranges: Ranges,
}

impl Receiver {
    /// Sends one code bit of each frame over the channel, and writes its LLRs to `row`. `words` has
    /// a byte for each frame, from which the mask `bit` selects the code bit.
    #[inline(always)]
    fn receive<T: Value>(&mut self, words: &[u8; ROW_FRAMES], bit: u8, row: &mut Row<T>) {
        let noise = self.noise.next_row();
        for column in 0..ROW_FRAMES {
            let sent = if words[column] & bit != 0 { -self.mean } else { self.mean };
            row.0[column] = self.ranges.saturate(sent + self.deviation * noise[column]);
        }
    }
}

#[inline(always)]
fn add(sum: &mut Row<u8>, row: &Row<u8>) {
    sum.0.iter_mut().zip(&row.0).for_each(|(sum, word)| *sum ^= word);
}

#[inline(always)]
fn transform(words: &mut [Row<u8>]) {
    for row in &mut *words {
        row.0.iter_mut().for_each(|word| *word = transform_byte(*word));
    }
    butterflies(words, add);
}

/// Turns messages into the codewords that have them where `mask` says, as [`Code::encode`] does.
#[inline(always)]
fn encode_systematic(words: &mut [Row<u8>], mask: &[u8]) {
    let clear_frozen = |words: &mut [Row<u8>]| {
        for (row, mask) in words.iter_mut().zip(mask) {
            row.0.iter_mut().for_each(|word| *word &= mask);
        }
    };
    let mut wrong = words.to_vec();
    words.fill(Row::default());
    while wrong.iter().any(|row| row.0 != [0; ROW_FRAMES]) {
        let mut step = wrong.clone();
        transform(&mut step);
        clear_frozen(&mut step);
        transform(&mut step);
        for ((row, wrong), step) in words.iter_mut().zip(&mut wrong).zip(&step) {
            add(row, step);
            add(wrong, step);
        }
        clear_frozen(&mut wrong);
    }
}

pub(crate) struct Source {
    rate: f64,
    /// Whether the receiver gets its noise, and nothing else.
    pub is_silent: bool,
    pub link: Link,
    /// For each transmitted bit of a segment, its position in the codeword.
    sent_positions: Vec<usize>,
    /// Whether the code has an interleaver of its own for the bits of a symbol.
    is_interleaved: bool,
    /// For each segment, a packed mask of the payload's positions in `u`.
    pub payload_masks: Vec<Vec<u8>>,
    checks: Vec<Check>,
    /// In a systematic code, the information positions, packed.
    pub systematic_mask: Option<Vec<u8>>,
    /// How often each code bit is sent; `None` if it is known instead.
    copies: Vec<Option<u32>>,
}

impl Source {
    pub fn new(code: &Code) -> Self {
        let n = code.n();
        let columns = code.message_columns();
        let check = |(row, position): (usize, usize)| Check {
            position,
            mask: pack(columns.iter().map(|column| column >> row & 1 == 1)),
            is_inverted: code.syndrome_target() >> row & 1 == 1,
        };
        let mut is_payload = vec![false; code.segments() * n];
        code.payload_positions().iter().for_each(|&position| is_payload[position] = true);
        Self {
            rate: code.rate(),
            is_silent: false,
            link: Link::default(),
            sent_positions: code.sent_positions().into_iter().filter(|&at| at < n).collect(),
            is_interleaved: code.nr_channel().is_some_and(NrChannel::has_triangle),
            systematic_mask: code.is_systematic().then(|| pack(code.frozen().iter().map(|it| !it))),
            payload_masks: is_payload
                .chunks(n)
                .map(|segment| pack(segment.iter().copied()))
                .collect(),
            checks: code.check_positions().into_iter().enumerate().map(check).collect(),
            copies: code.recover(std::iter::repeat_n(1, code.transmitted_bits()))[..n].to_vec(),
        }
    }

    #[inline(always)]
    fn encode(&self, segment: usize, rng: &mut Xoshiro256PlusPlus, words: &mut [Row<u8>]) {
        for (row, &mask) in words.iter_mut().zip(&self.payload_masks[segment]) {
            for bytes in row.0.as_chunks_mut().0 {
                *bytes = (rng.next_u64() & u64::from_le_bytes([mask; 8])).to_le_bytes();
            }
        }
        for check in &self.checks {
            let mut sums = [u8::from(check.is_inverted); ROW_FRAMES];
            for (row, &mask) in words.iter().zip(&check.mask) {
                sums.iter_mut().zip(&row.0).for_each(|(sum, word)| *sum ^= word & mask);
            }
            for (word, sum) in words[check.position / 8].0.iter_mut().zip(sums) {
                *word |= (transform_byte(sum) & 1) << (check.position % 8);
            }
        }
        match &self.systematic_mask {
            Some(mask) => encode_systematic(words, mask),
            None => transform(words),
        }
    }

    /// The transmitted bits of a block in the order of its symbols. Each block has its own random
    /// interleaver, so that no figure hangs on a lucky one.
    fn symbol_order(&self, rng: &mut Xoshiro256PlusPlus) -> Vec<usize> {
        let mut order = self.sent_positions.clone();
        if self.link.bits_per_symbol() > 1 && !self.is_interleaved {
            order.shuffle(rng);
        }
        order
    }

    /// Sends `codewords` symbol by symbol, in this `order`. Random bits fill the last symbol.
    #[inline(always)]
    fn modulate<T: Value>(
        &self,
        (modem, mut noise): (Modem, Noise),
        order: &[usize],
        ranges: Ranges,
        codewords: &[Row<u8>],
        llrs: &mut [Row<T>],
    ) {
        let repeats = order.len() > llrs.len();
        let mut sums: Vec<Column> = vec![[0.0; ROW_FRAMES]; usize::from(repeats) * llrs.len()];
        let mut symbol: Vec<Column> = vec![[0.0; ROW_FRAMES]; self.link.bits_per_symbol()];
        for (row, copies) in llrs.iter_mut().zip(&self.copies) {
            row.0.fill(T::round(if copies.is_some() { 0.0 } else { ranges.internal }));
        }
        for positions in order.chunks(symbol.len()) {
            for (signs, at) in symbol.iter_mut().zip(positions) {
                let bits = signs.iter_mut().zip(&codewords[at / 8].0);
                bits.for_each(|(sign, word)| {
                    *sign = if word >> (at % 8) & 1 == 1 { -1.0 } else { 1.0 }
                });
            }
            symbol[positions.len()..].fill_with(|| noise.next_row().map(f32::signum));
            modem.send(&mut symbol, &mut noise);
            for (steps, &at) in symbol.iter().zip(positions) {
                let row = &mut llrs[at].0;
                row.iter_mut().zip(steps).for_each(|(llr, &steps)| *llr = ranges.saturate(steps));
                for (sum, llr) in sums.get_mut(at).into_iter().flatten().zip(row) {
                    *sum += (*llr).into();
                    *llr = ranges.saturate(*sum);
                }
            }
        }
    }

    /// Writes one segment of the block: its packed `codewords`, and the LLRs that a decoder with
    /// `ranges` gets. All callers share this function, since each copy is slow to compile.
    #[inline(never)]
    pub fn generate<T: Value>(
        &self,
        set: InstructionSet,
        block: Block,
        segment: usize,
        ranges: Ranges,
        codewords: &mut [Row<u8>],
        llrs: &mut [Row<T>],
    ) {
        set.run(
            #[inline(always)]
            || self.send(block, segment, ranges, codewords, llrs),
        );
    }

    #[inline(always)]
    fn send<T: Value>(
        &self,
        block: Block,
        segment: usize,
        ranges: Ranges,
        codewords: &mut [Row<u8>],
        llrs: &mut [Row<T>],
    ) {
        let mut rng = block.rng(segment);
        let noise = Noise::new(&mut rng);
        self.encode(segment, &mut rng, codewords);
        if (self.link.channel, self.link.modulation) != (ChannelKind::Awgn, Modulation::Bpsk) {
            let esn0 = self.link.esn0(block.ebn0, self.rate);
            let modem = Modem::new(self.link, esn0, ranges.steps_per_unit, self.is_silent);
            let order = self.symbol_order(&mut rng);
            return self.modulate((modem, noise), &order, ranges, codewords, llrs);
        }
        let channel = Channel::new(block.ebn0, self.rate);
        let [mean, deviation] = [channel.llr_mean(), channel.llr_deviation()]
            .map(|value| (value * self.link.llr_scale) as f32 * ranges.steps_per_unit);
        let mean = if self.is_silent { 0.0 } else { mean };
        let mut channel = Receiver { noise, mean, deviation, ranges };
        for (position, row) in llrs.iter_mut().enumerate() {
            let words = codewords[position / 8].0;
            let bit = 1 << (position % 8);
            match self.copies[position] {
                Some(1) => channel.receive(&words, bit, row),
                Some(copies) => {
                    let mut sums = [0.0; ROW_FRAMES];
                    for _ in 0..copies {
                        channel.receive(&words, bit, row);
                        sums.iter_mut().zip(row.0).for_each(|(sum, llr)| *sum += llr.into());
                    }
                    row.0.iter_mut().zip(sums).for_each(|(llr, sum)| *llr = ranges.saturate(sum));
                }
                None => row.0.fill(T::round(ranges.internal)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use polargen_random_configs::{RandomLimits, random_config};

    use super::*;
    use crate::fast::packed::{bit, transform};

    #[test]
    fn codewords_are_the_plain_encoder_s_and_llrs_follow_them() {
        let mut limits = RandomLimits::SMALL;
        limits.n = 1024;
        for seed in 0..120 {
            let code = random_config(seed, limits).code().clone();
            let n = code.n();
            let block = Block { seed, ebn0: EbN0(50.0), index: 3 };
            let mut codewords = vec![Row::default(); code.segments() * n / 8];
            let mut llrs = vec![Row::<f32>::default(); code.segments() * n];
            for (segment, (codewords, llrs)) in
                codewords.chunks_mut(n / 8).zip(llrs.chunks_mut(n)).enumerate()
            {
                Source::new(&code).send(block, segment, Ranges::FLOAT, codewords, llrs);
            }
            let mut ones = 0;
            for column in 0..ROW_FRAMES {
                let mut u: Vec<u8> = codewords.iter().map(|row| row.0[column]).collect();
                u.chunks_mut(n / 8).filter(|_| !code.is_systematic()).for_each(transform);
                let payload: Vec<bool> =
                    code.payload_positions().iter().map(|&i| bit(&u, i)).collect();
                let sent =
                    code.encode(&payload).into_iter().map(|bit| if bit { -1.0 } else { 1.0 });
                for (row, expected) in llrs.iter().zip(code.recover::<f32>(sent)) {
                    assert_eq!(
                        row.0[column].partial_cmp(&0.0),
                        expected.unwrap_or(1.0).partial_cmp(&0.0)
                    );
                }
                ones += payload.iter().filter(|&&bit| bit).count();
            }
            let share = ones as f64 / (ROW_FRAMES * code.payload_bits()) as f64;
            assert!((0.25..0.75).contains(&share), "{share} of the payload bits are ones");
        }
    }
}
