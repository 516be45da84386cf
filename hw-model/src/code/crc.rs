//! Cyclic redundancy checks: most significant bit first, the register starting at zero.

use serde::{Serialize, Serializer};

/// A CRC of up to 32 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crc {
    width: usize,
    polynomial: u32,
}

impl Crc {
    pub(crate) const NONE: Self = Self::new(0, 0);
    #[doc(hidden)]
    pub const CRC6: Self = Self::new(6, 0x21);
    #[doc(hidden)]
    pub const CRC11: Self = Self::new(11, 0x621);
    #[doc(hidden)]
    pub const CRC24C: Self = Self::new(24, 0xB2_B117);
    pub(crate) const DEFAULT: Self = Self::new(16, 0x1021);

    /// All but `crc32` are from 3GPP TS 38.212, section 5.1.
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

    pub(crate) const fn new(width: usize, polynomial: u32) -> Self {
        Self { width, polynomial }
    }

    #[cfg(test)]
    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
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
    pub(crate) fn shift(self, register: u32, bit: bool) -> u32 {
        let shifted = (u64::from(register) << 1) ^ (u64::from(bit) << self.width);
        let generator = 1 << self.width | u64::from(self.polynomial);
        (shifted ^ ((shifted >> self.width) * generator)) as u32
    }

    /// The check bits of `payload`; the most significant is sent first.
    pub(crate) fn remainder(self, payload: &[bool]) -> u32 {
        payload.iter().fold(0, |register, &bit| self.shift(register, bit))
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
                let polynomial = format!("{:#x}", self.polynomial);
                serde_json::json!({"width": self.width, "polynomial": polynomial})
                    .serialize(serializer)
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
}
