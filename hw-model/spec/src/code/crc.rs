//! Cyclic redundancy checks: most significant bit first, and without reflection.

mod notation;

use serde::{Serialize, Serializer};

/// A CRC of up to 32 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crc {
    width: usize,
    polynomial: u32,
    init: u32,
    xor_out: u32,
}

impl Crc {
    #[doc(hidden)]
    pub const NONE: Self = Self::new(0, 0);
    #[doc(hidden)]
    pub const CRC6: Self = Self::new(6, 0x21);
    #[doc(hidden)]
    pub const CRC11: Self = Self::new(11, 0x621);
    #[doc(hidden)]
    pub const CRC24C: Self = Self::new(24, 0xB2_B117);
    pub(crate) const DEFAULT: Self = Self::new(16, 0x1021);

    /// The CRCs that a configuration can name. All but `crc32` are from 3GPP TS 38.212, section
    /// 5.1.
    pub(crate) const NAMED: [(&str, Self); 8] = [
        ("none", Self::NONE),
        ("crc6", Self::CRC6),
        ("crc11", Self::CRC11),
        ("crc16", Self::DEFAULT),
        ("crc24a", Self::new(24, 0x86_4CFB)),
        ("crc24b", Self::new(24, 0x80_0063)),
        ("crc24c", Self::CRC24C),
        ("crc32", Self::new(32, 0x04C1_1DB7)),
    ];

    #[doc(hidden)]
    pub const fn new(width: usize, polynomial: u32) -> Self {
        Self { width, polynomial, init: 0, xor_out: 0 }
    }

    /// This CRC with `init` as the register's first value, and `xor_out` as its final XOR.
    #[doc(hidden)]
    pub fn with_ends(self, init: u32, xor_out: u32) -> Self {
        Self { init, xor_out, ..self }
    }

    /// The register before the payload's first bit.
    pub fn init(self) -> u32 {
        self.init
    }

    /// What is XORed onto the register after the payload's last bit.
    pub fn xor_out(self) -> u32 {
        self.xor_out
    }

    /// Whether `init` and `xor_out` are both zero, so that a payload of zeros has a CRC of zeros.
    pub(crate) fn is_linear(self) -> bool {
        self.init == 0 && self.xor_out == 0
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|entry| entry.1)
    }

    /// The number of check bits.
    pub fn width(self) -> usize {
        self.width
    }

    /// The generator without its leading term; x⁰ is bit 0.
    pub fn polynomial(self) -> u32 {
        self.polynomial
    }

    /// `register` times x, with `bit` added above it.
    #[doc(hidden)]
    pub fn shift(self, register: u32, bit: bool) -> u32 {
        let shifted = (u64::from(register) << 1) ^ (u64::from(bit) << self.width);
        let generator = 1 << self.width | u64::from(self.polynomial);
        (shifted ^ ((shifted >> self.width) * generator)) as u32
    }

    /// The check bits of `payload`; the most significant is sent first.
    pub(crate) fn remainder(self, payload: &[bool]) -> u32 {
        payload.iter().fold(self.init, |register, &bit| self.shift(register, bit)) ^ self.xor_out
    }

    /// 1, x, x², … modulo the generator.
    #[doc(hidden)]
    pub fn powers(self) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(u32::from(self.width > 0)), move |&power| {
            Some(self.shift(power, false))
        })
    }
}

impl Serialize for Crc {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match Self::NAMED.iter().find(|entry| entry.1 == *self) {
            Some((name, _)) => name.serialize(serializer),
            None => {
                let mut keys = serde_json::json!({"width": self.width});
                let numbers = [
                    ("polynomial", self.polynomial),
                    ("init", self.init),
                    ("xor_out", self.xor_out),
                ];
                for (key, number) in numbers.into_iter().filter(|entry| entry.1 != 0) {
                    keys[key] = format!("{number:#x}").into();
                }
                keys.serialize(serializer)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn check_values_are_the_catalogued_ones() {
        let message: Vec<bool> = b"123456789"
            .iter()
            .flat_map(|byte| (0..8).rev().map(move |i| byte >> i & 1 == 1))
            .collect();
        // CRC-16/XMODEM, CRC-24/LTE-A, CRC-24/LTE-B, and CRC-32/CKSUM without its final inversion.
        for (name, check) in [
            ("crc16", 0x31C3),
            ("crc24a", 0xCD_E703),
            ("crc24b", 0x23_EF52),
            ("crc32", !0x765E_7680),
            ("none", 0),
        ] {
            assert_eq!(Crc::named(name).unwrap().remainder(&message), check, "{name}");
        }
    }

    #[test]
    fn generators_have_the_standard_s_terms() {
        for (name, terms) in [
            ("crc6", &[5, 0][..]),
            ("crc11", &[10, 9, 5, 0]),
            ("crc24c", &[23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0]),
        ] {
            let expected: u32 = terms.iter().map(|term| 1 << term).sum();
            assert_eq!(Crc::named(name).unwrap().remainder(&[true]), expected, "{name}");
        }
    }

    /// The check values of Greg Cook's catalogue: CRC-16/IBM-3740, CRC-16/GENIBUS, CRC-24/OPENPGP
    /// and CRC-32/BZIP2.
    #[test]
    fn an_initial_value_and_a_final_xor_give_the_catalogue_s_checks() {
        let bits = |byte: u8| (0..8).rev().map(move |bit| byte >> bit & 1 == 1);
        let payload: Vec<bool> = b"123456789".iter().copied().flat_map(bits).collect();
        for (name, init, xor_out, check) in [
            ("crc16", 0xFFFF, 0, 0x29B1),
            ("crc16", 0xFFFF, 0xFFFF, 0xD64E),
            ("crc24a", 0xB7_04CE, 0, 0x21_CF02),
            ("crc32", u32::MAX, u32::MAX, 0xFC89_1918),
        ] {
            let crc = Crc::named(name).unwrap().with_ends(init, xor_out);
            assert_eq!(crc.remainder(&payload), check);
        }
    }
}
