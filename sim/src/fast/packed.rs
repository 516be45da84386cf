//! Bits packed eight to a byte, the first in bit 0.

use polargen_hw_model::permutation::Permutation;

pub(crate) fn pack(bits: impl IntoIterator<Item = bool>) -> Vec<u8> {
    let bits: Vec<bool> = bits.into_iter().collect();
    let byte = |bits: &[bool]| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
    bits.chunks(8).map(byte).collect()
}

#[inline(always)]
pub(crate) fn bit(bytes: &[u8], position: usize) -> bool {
    bytes[position / 8] >> (position % 8) & 1 == 1
}

/// The polar transform of the eight bits in a byte.
#[inline(always)]
pub(crate) fn transform_byte(mut byte: u8) -> u8 {
    byte ^= byte >> 1 & 0x55;
    byte ^= byte >> 2 & 0x33;
    byte ^ byte >> 4
}

/// The polar transform across the items of a slice; `add` XORs its second argument into its first.
#[inline(always)]
pub(crate) fn butterflies<T>(items: &mut [T], add: impl Fn(&mut T, &T)) {
    for level in 0..items.len().ilog2() {
        for block in items.chunks_exact_mut(2 << level) {
            let (left, right) = block.split_at_mut(1 << level);
            for (left, right) in left.iter_mut().zip(right) {
                add(left, right);
            }
        }
    }
}

/// Turns `u` into its codeword, or a codeword into its `u`.
pub(crate) fn transform(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = transform_byte(*byte));
    butterflies(bytes, |left, right| *left ^= right);
}

/// Puts bits from the graph of a permutation back into natural order.
pub(crate) struct Restorer {
    /// The natural position of each position of the graph.
    pub positions: Vec<usize>,
    /// Whether the permutation keeps the bits of each byte together, so that whole bytes can be
    /// moved.
    keeps_bytes: bool,
}

impl Restorer {
    pub fn new(permutation: Permutation, n: usize) -> Self {
        let keeps_bytes = permutation.moved().all(|bit| bit >= 3);
        Self { positions: permutation.positions(n), keeps_bytes }
    }

    pub fn restore(&self, bytes: impl Iterator<Item = u8>) -> Vec<u8> {
        let mut natural = vec![0; self.positions.len() / 8];
        for (byte, positions) in bytes.zip(self.positions.as_chunks::<8>().0) {
            if self.keeps_bytes {
                natural[positions[0] / 8] = byte;
                continue;
            }
            for (bit, &at) in positions.iter().enumerate() {
                natural[at / 8] |= (byte >> bit & 1) << (at % 8);
            }
        }
        natural
    }
}
