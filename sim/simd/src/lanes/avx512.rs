//! Lanes of 512-bit registers.
//!
//! SAFETY, for every block here: `InstructionSet::Avx512` alone names these types, and it exists
//! only once the processor has shown the features. Loads and stores go through slices of the
//! register's length, and transmutes are between registers of one size.

#![allow(unsafe_code, reason = "SIMD intrinsics")]
#![allow(clippy::missing_transmute_annotations, clippy::useless_transmute, reason = "in macros")]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Lanes, intrinsics};

macro_rules! lanes {
    (
        $name:ident: [$value:ty; $count:literal], $mask:ty,
        $splat:ident, $at_most:ident, $equal:ident, $test:ident, $blend:ident, $masked_sub:ident,
        $gather:ident, $sign:ident, $abs:ident, $($rest:tt)*
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(crate) struct $name(__m512i);

        impl Lanes for $name {
            type Value = $value;
            type Mask = $mask;
            const COUNT: usize = $count;

            #[inline(always)]
            fn splat(bits: u32) -> Self {
                unsafe { Self($splat(bits as _)) }
            }
            #[inline(always)]
            fn fill(bits: u32) -> Self {
                unsafe { Self(_mm512_set1_epi32(bits as _)) }
            }
            #[inline(always)]
            fn load(values: &[$value]) -> Self {
                unsafe { Self(_mm512_loadu_si512(values[..$count].as_ptr().cast())) }
            }
            #[inline(always)]
            fn store(self, values: &mut [$value]) {
                unsafe { _mm512_storeu_si512(values[..$count].as_mut_ptr().cast(), self.0) }
            }
            #[inline(always)]
            fn at_most(self, other: Self) -> $mask {
                unsafe { $at_most(self.0, other.0) }
            }
            #[inline(always)]
            fn equal(self, other: Self) -> $mask {
                unsafe { $equal(self.0, other.0) }
            }
            #[inline(always)]
            fn has(self, bit: Self) -> $mask {
                unsafe { $test(self.0, bit.0) }
            }
            #[inline(always)]
            fn both(a: $mask, b: $mask) -> $mask {
                a & b
            }
            #[inline(always)]
            fn select(mask: $mask, yes: Self, no: Self) -> Self {
                unsafe { Self($blend(mask, no.0, yes.0)) }
            }
            #[inline(always)]
            fn count(self, mask: $mask) -> Self {
                unsafe { Self($masked_sub(self.0, mask, self.0, $splat(-1))) }
            }
            #[inline(always)]
            fn gather(self, indices: Self) -> Self {
                unsafe { Self($gather(indices.0, self.0)) }
            }
            #[inline(always)]
            fn is_negative(self) -> $mask {
                unsafe { $sign(self.0) }
            }
            #[inline(always)]
            fn magnitude(self) -> Self {
                unsafe { transmute($abs(transmute(self.0))) }
            }
            intrinsics!(and = _mm512_and_si512, xor = _mm512_xor_si512, $($rest)*);
        }
    };
}

lanes!(
    Bytes: [i8; 64], __mmask64,
    _mm512_set1_epi8, _mm512_cmple_epu8_mask, _mm512_cmpeq_epi8_mask, _mm512_test_epi8_mask,
    _mm512_mask_blend_epi8, _mm512_mask_sub_epi8, _mm512_permutexvar_epi8, _mm512_movepi8_mask,
    _mm512_abs_epi8,
    add = _mm512_add_epi8, sub = _mm512_sub_epi8, min = _mm512_min_epu8,
    llr_min = _mm512_min_epi8, llr_max = _mm512_max_epi8,
    llr_add = _mm512_adds_epi8, llr_sub = _mm512_subs_epi8,
    metric_add = _mm512_adds_epu8, metric_sub = _mm512_sub_epi8,
);

lanes!(
    Words: [i16; 32], __mmask32,
    _mm512_set1_epi16, _mm512_cmple_epu16_mask, _mm512_cmpeq_epi16_mask, _mm512_test_epi16_mask,
    _mm512_mask_blend_epi16, _mm512_mask_sub_epi16, _mm512_permutexvar_epi16, _mm512_movepi16_mask,
    _mm512_abs_epi16,
    add = _mm512_add_epi16, sub = _mm512_sub_epi16, min = _mm512_min_epu16,
    llr_min = _mm512_min_epi16, llr_max = _mm512_max_epi16,
    llr_add = _mm512_adds_epi16, llr_sub = _mm512_subs_epi16,
    metric_add = _mm512_adds_epu16, metric_sub = _mm512_sub_epi16,
);

lanes!(
    Floats: [f32; 16], __mmask16,
    _mm512_set1_epi32, _mm512_cmple_epu32_mask, _mm512_cmpeq_epi32_mask, _mm512_test_epi32_mask,
    _mm512_mask_blend_epi32, _mm512_mask_sub_epi32, _mm512_permutexvar_epi32, _mm512_movepi32_mask,
    _mm512_abs_ps,
    add = _mm512_add_epi32, sub = _mm512_sub_epi32, min = _mm512_min_epu32,
    llr_min = _mm512_min_ps, llr_max = _mm512_max_ps,
    llr_add = _mm512_add_ps, llr_sub = _mm512_sub_ps,
    metric_add = _mm512_add_ps, metric_sub = _mm512_sub_ps,
);
