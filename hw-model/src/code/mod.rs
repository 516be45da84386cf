//! Polar codes: the information set, the CRC and the encoder.

pub mod construction;
mod crc;
pub(crate) mod gaussian;
mod nr_sequence;
pub(crate) mod order_file;

pub use crc::Crc;

/// A CRC-aided polar code, in natural order and not systematic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    frozen: Vec<bool>,
    information_set: Vec<usize>,
    crc: Crc,
}

impl Code {
    /// The caller has checked that the positions are distinct, below `n` and more than the CRC.
    pub(crate) fn new(n: usize, mut information_set: Vec<usize>, crc: Crc) -> Self {
        information_set.sort_unstable();
        let mut frozen = vec![true; n];
        for &position in &information_set {
            frozen[position] = false;
        }
        Self { frozen, information_set, crc }
    }

    /// The length of a codeword.
    pub fn n(&self) -> usize {
        self.frozen.len()
    }

    /// Information bits without the CRC.
    pub fn payload_bits(&self) -> usize {
        self.information_set.len() - self.crc.width()
    }

    /// Payload bits for each transmitted bit.
    pub fn rate(&self) -> f64 {
        self.payload_bits() as f64 / self.n() as f64
    }

    /// The CRC that follows the payload.
    pub fn crc(&self) -> Crc {
        self.crc
    }

    /// For each position of `u`, whether it is frozen to 0.
    pub fn frozen(&self) -> &[bool] {
        &self.frozen
    }

    /// The positions of the payload and then the CRC, ascending.
    pub fn information_set(&self) -> &[usize] {
        &self.information_set
    }

    /// The positions of the payload, ascending.
    pub fn payload_positions(&self) -> &[usize] {
        &self.information_set[..self.payload_bits()]
    }

    /// The codeword of `payload`.
    ///
    /// # Panics
    /// If `payload` is not [`payload_bits`](Self::payload_bits) long.
    pub fn encode(&self, payload: &[bool]) -> Vec<bool> {
        assert_eq!(payload.len(), self.payload_bits(), "wrong payload length");
        let information = payload.iter().copied().chain(self.crc.bits(payload));
        let mut bits = vec![false; self.n()];
        for (&position, bit) in self.information_set.iter().zip(information) {
            bits[position] = bit;
        }
        polar_transform(&mut bits);
        bits
    }

    /// The payload that `codeword` carries, and whether its CRC holds.
    pub(crate) fn unpack(&self, codeword: &[bool]) -> (Vec<bool>, bool) {
        let mut u = codeword.to_vec();
        polar_transform(&mut u);
        let mut payload: Vec<bool> = self.information_set.iter().map(|&i| u[i]).collect();
        let check = payload.split_off(self.payload_bits());
        let crc_ok = self.crc.bits(&payload).eq(check);
        (payload, crc_ok)
    }

    /// A column for each position of `u`: the CRC holds when those of the ones XOR to zero.
    pub fn syndrome_columns(&self) -> Vec<u32> {
        let mut columns = vec![0; self.n()];
        for (&position, column) in self.information_set.iter().rev().zip(self.crc.powers()) {
            columns[position] = column;
        }
        columns
    }
}

/// Multiplies by the Kronecker power of `[[1,0],[1,1]]`, which is its own inverse.
fn polar_transform(bits: &mut [bool]) {
    for level in 0..bits.len().ilog2() {
        for block in bits.chunks_exact_mut(2 << level) {
            let (left, right) = block.split_at_mut(1 << level);
            left.iter_mut().zip(right).for_each(|(l, r)| *l ^= *r);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_those_of_the_reed_muller_code() {
        let code = Code::new(8, vec![3, 5, 6, 7], Crc::NONE);
        let row = |i| {
            code.encode(&[0, 1, 2, 3].map(|j| j == i)).into_iter().map(u8::from).collect::<Vec<_>>()
        };
        assert_eq!(row(0), [1, 1, 1, 1, 0, 0, 0, 0]);
        assert_eq!(row(1), [1, 1, 0, 0, 1, 1, 0, 0]);
        assert_eq!(row(2), [1, 0, 1, 0, 1, 0, 1, 0]);
        assert_eq!(row(3), [1; 8]);
    }

    #[test]
    fn syndrome_columns_agree_with_the_serial_crc() {
        let code = Code::new(16, (5..16).collect(), Crc::named("crc6").unwrap());
        let columns = code.syndrome_columns();
        for word in 0..1u32 << 11 {
            let mut bits: Vec<bool> = (0..16).map(|i| word << 5 >> i & 1 == 1).collect();
            let syndrome = (0..16).filter(|&i| bits[i]).fold(0, |sum, i| sum ^ columns[i]);
            polar_transform(&mut bits);
            assert_eq!(code.unpack(&bits).1, syndrome == 0);
        }
    }
}
