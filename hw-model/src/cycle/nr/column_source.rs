//! Gives each message bit of the scan its column of the syndrome table, two cycles after its mark.
//!
//! The column of the message bit that has v others behind it is x^v, modulo the CRC's polynomial.
//! Call v its *exponent*. On the uplink the bits come in order. So a shift register is multiplied
//! by x K times during the walk, and divided by x for each bit of the scan.
//!
//! On the other channels an interleaver has moved them. Its table, written as exponents, is the
//! same for every K, but for those that are K or more. The others are copied into a RAM during the
//! walk, in 164 cycles. The scan reads that RAM, and then a ROM of the powers.

use super::nr_sizes::Sizes;
use crate::code::{CRC_INTERLEAVER, Crc};

#[derive(Clone, Debug, Default)]
pub(crate) struct ColumnSource {
    /// The entry of the interleaver's table that is addressed. `shown` is the one on its output.
    addressed: Option<usize>,
    shown: Option<usize>,
    exponents: Vec<usize>,
    /// The shift register is still being multiplied.
    is_rising: bool,
    /// How many message bits the scan has shown so far.
    count: usize,
    /// `Some` if the scan showed a message bit in the cycle before. Inside is the bit's exponent,
    /// if the RAM has it.
    arrived: Option<Option<usize>>,
    exponent: usize,
    column: u32,
}

/// `value` divided by x, modulo the polynomial of `crc`.
fn divided(value: u32, crc: Crc) -> u32 {
    let generator = 1 << crc.width() | crc.polynomial();
    (value ^ ((value & 1) * generator)) >> 1
}

impl ColumnSource {
    pub fn is_prepared(&self) -> bool {
        !self.is_rising && self.addressed.is_none() && self.shown.is_none()
    }

    pub fn exponent(&self) -> usize {
        self.exponent
    }

    pub fn column(&self) -> u32 {
        self.column
    }

    fn prepare(&mut self, sizes: &Sizes) {
        let last = CRC_INTERLEAVER.len() - 1;
        let exponent = self.shown.map(|entry| last - usize::from(CRC_INTERLEAVER[entry]));
        self.exponents.extend(exponent.filter(|&exponent| exponent < sizes.message_bits));
        self.shown = self.addressed;
        self.addressed = self.addressed.filter(|&entry| entry < last).map(|entry| entry + 1);
        if self.is_rising {
            self.column = sizes.crc.shift(self.column, false);
            self.exponent += 1;
            self.is_rising = self.exponent < sizes.message_bits;
        }
    }

    pub fn clock(&mut self, build: bool, sizes: &Sizes, is_message: bool) {
        self.prepare(sizes);
        match self.arrived {
            Some(Some(exponent)) => {
                self.exponent = exponent;
                self.column = sizes.crc.powers().nth(exponent).unwrap_or(0);
            }
            Some(None) => {
                self.exponent -= 1;
                self.column = divided(self.column, sizes.crc);
            }
            None => {}
        }
        self.arrived = is_message.then(|| self.exponents.get(self.count).copied());
        self.count += usize::from(is_message);
        if build {
            let addressed = sizes.channel.spreads_crc().then_some(0);
            *self = Self { addressed, is_rising: true, column: 1, ..Self::default() };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{CodeSize, NrChannel};
    use crate::cycle::fixture::{NR_ANY, design};

    #[test]
    fn the_uplink_s_columns_end_with_those_of_the_crc() {
        let size = CodeSize::new(NrChannel::Uci, 12, 32);
        let sizes = Sizes::of(size, design(&NR_ANY).catalog().unwrap()).unwrap();
        let mut source = ColumnSource::default();
        (0..19).for_each(|cycle| source.clock(cycle == 0, &sizes, false));
        assert!(source.is_prepared());
        let column = |bit: usize| {
            source.clock(false, &sizes, bit < 18);
            source.column()
        };
        let columns: Vec<u32> = (0..19).map(column).collect();
        assert_eq!(columns[12..], [0x21, 32, 16, 8, 4, 2, 1]);
    }
}
