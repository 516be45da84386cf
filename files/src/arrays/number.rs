//! The types of binary numbers.

use npyz::{DType, Endianness, TypeChar};

/// How one number is stored.
#[derive(Clone, Copy)]
pub(crate) struct Number {
    pub kind: TypeChar,
    pub bytes: usize,
    pub is_big_endian: bool,
}

impl Number {
    pub const F32: Self = Self { kind: TypeChar::Float, bytes: 4, is_big_endian: false };
    pub const F64: Self = Self { kind: TypeChar::Float, bytes: 8, is_big_endian: false };
    pub const I16: Self = Self { kind: TypeChar::Int, bytes: 2, is_big_endian: false };
    pub const I8: Self = Self { kind: TypeChar::Int, bytes: 1, is_big_endian: false };

    pub fn of(dtype: &DType) -> Option<Self> {
        let DType::Plain(name) = dtype else { return None };
        let kind = name.type_char();
        let bytes = name.size_field() as usize;
        let is_real =
            matches!(kind, TypeChar::Bool | TypeChar::Int | TypeChar::Uint | TypeChar::Float);
        (is_real && bytes <= 8).then_some(Self {
            kind,
            bytes,
            is_big_endian: name.endianness() == Endianness::Big,
        })
    }

    pub fn value(self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rev().fold(0, append)
        };
        let spare = 64 - 8 * self.bytes;
        match (self.kind, self.bytes) {
            (TypeChar::Float, 2) => half::f16::from_bits(bits as u16).into(),
            (TypeChar::Float, 4) => f32::from_bits(bits as u32).into(),
            (TypeChar::Float, _) => f64::from_bits(bits),
            (TypeChar::Int, _) => ((bits << spare).cast_signed() >> spare) as f64,
            _ => bits as f64,
        }
    }
}
