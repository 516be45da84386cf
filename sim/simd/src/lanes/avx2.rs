//! Lanes of 256-bit registers.
//!
//! SAFETY, for every block here: `InstructionSet::Avx2` alone names these types, and it exists
//! only once the processor has shown the feature. Loads and stores go through slices of the
//! register's length, and transmutes are between registers of one size.

#![allow(unsafe_code, reason = "SIMD intrinsics")]
#![allow(clippy::missing_transmute_annotations, clippy::useless_transmute, reason = "in macros")]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Lanes, intrinsics};

/// Shuffles `bytes` by `indices`. AVX2 shuffles only within each half of a register, so a shuffle
/// that `crosses` the middle does both halves and then chooses.
#[inline(always)]
fn shuffle_bytes(bytes: __m256i, indices: __m256i, crosses: bool) -> __m256i {
    unsafe {
        if !crosses {
            return _mm256_shuffle_epi8(bytes, indices);
        }
        let low = _mm256_shuffle_epi8(_mm256_permute4x64_epi64::<0x44>(bytes), indices);
        let high = _mm256_shuffle_epi8(_mm256_permute4x64_epi64::<0xEE>(bytes), indices);
        _mm256_blendv_epi8(low, high, _mm256_slli_epi16::<3>(indices))
    }
}

#[inline(always)]
fn shuffle_words(words: __m256i, indices: __m256i, crosses: bool) -> __m256i {
    let bytes = unsafe {
        let doubled = _mm256_mullo_epi16(indices, _mm256_set1_epi16(0x0202));
        _mm256_add_epi16(doubled, _mm256_set1_epi16(0x0100))
    };
    shuffle_bytes(words, bytes, crosses)
}

#[inline(always)]
fn shuffle_floats(floats: __m256i, indices: __m256i, _crosses: bool) -> __m256i {
    unsafe { _mm256_permutevar8x32_epi32(floats, indices) }
}

#[inline(always)]
unsafe fn abs_floats(floats: __m256i) -> __m256i {
    unsafe { _mm256_and_si256(floats, _mm256_set1_epi32(i32::MAX)) }
}

macro_rules! lanes {
    (
        $name:ident: [$value:ty; $count:literal],
        $splat:ident, $equal:ident, $greater:ident, $shuffle:ident, $abs:ident, $($rest:tt)*
    ) => {
        /// An AVX2 register as lanes. `CROSSES` is set where one frame's paths fill more than half
        /// of the register.
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(crate) struct $name<const CROSSES: bool>(__m256i);

        impl<const CROSSES: bool> Lanes for $name<CROSSES> {
            type Value = $value;
            type Mask = Self;
            const COUNT: usize = $count;

            #[inline(always)]
            fn splat(bits: u32) -> Self {
                unsafe { Self($splat(bits as _)) }
            }
            #[inline(always)]
            fn fill(bits: u32) -> Self {
                unsafe { Self(_mm256_set1_epi32(bits as _)) }
            }
            #[inline(always)]
            fn load(values: &[$value]) -> Self {
                unsafe { Self(_mm256_loadu_si256(values[..$count].as_ptr().cast())) }
            }
            #[inline(always)]
            fn store(self, values: &mut [$value]) {
                unsafe { _mm256_storeu_si256(values[..$count].as_mut_ptr().cast(), self.0) }
            }
            #[inline(always)]
            fn at_most(self, other: Self) -> Self {
                self.min(other).equal(self)
            }
            #[inline(always)]
            fn has(self, bit: Self) -> Self {
                self.and(bit).equal(bit)
            }
            #[inline(always)]
            fn both(a: Self, b: Self) -> Self {
                a.and(b)
            }
            #[inline(always)]
            fn select(mask: Self, yes: Self, no: Self) -> Self {
                unsafe { Self(_mm256_blendv_epi8(no.0, yes.0, mask.0)) }
            }
            #[inline(always)]
            fn count(self, mask: Self) -> Self {
                self.sub(mask)
            }
            #[inline(always)]
            fn gather(self, indices: Self) -> Self {
                Self($shuffle(self.0, indices.0, true))
            }
            #[inline(always)]
            fn permute(self, indices: Self) -> Self {
                Self($shuffle(self.0, indices.0, CROSSES))
            }
            #[inline(always)]
            fn is_negative(self) -> Self {
                unsafe { Self($greater(_mm256_setzero_si256(), self.0)) }
            }
            #[inline(always)]
            fn magnitude(self) -> Self {
                unsafe { Self($abs(self.0)) }
            }
            intrinsics!(and = _mm256_and_si256, xor = _mm256_xor_si256, equal = $equal, $($rest)*);
        }
    };
}

lanes!(
    Bytes: [i8; 32],
    _mm256_set1_epi8, _mm256_cmpeq_epi8, _mm256_cmpgt_epi8, shuffle_bytes, _mm256_abs_epi8,
    add = _mm256_add_epi8, sub = _mm256_sub_epi8, min = _mm256_min_epu8,
    llr_min = _mm256_min_epi8, llr_max = _mm256_max_epi8,
    llr_add = _mm256_adds_epi8, llr_sub = _mm256_subs_epi8,
    metric_add = _mm256_adds_epu8, metric_sub = _mm256_sub_epi8,
);

lanes!(
    Words: [i16; 16],
    _mm256_set1_epi16, _mm256_cmpeq_epi16, _mm256_cmpgt_epi16, shuffle_words, _mm256_abs_epi16,
    add = _mm256_add_epi16, sub = _mm256_sub_epi16, min = _mm256_min_epu16,
    llr_min = _mm256_min_epi16, llr_max = _mm256_max_epi16,
    llr_add = _mm256_adds_epi16, llr_sub = _mm256_subs_epi16,
    metric_add = _mm256_adds_epu16, metric_sub = _mm256_sub_epi16,
);

lanes!(
    Floats: [f32; 8],
    _mm256_set1_epi32, _mm256_cmpeq_epi32, _mm256_cmpgt_epi32, shuffle_floats, abs_floats,
    add = _mm256_add_epi32, sub = _mm256_sub_epi32, min = _mm256_min_epu32,
    llr_min = _mm256_min_ps, llr_max = _mm256_max_ps,
    llr_add = _mm256_add_ps, llr_sub = _mm256_sub_ps,
    metric_add = _mm256_add_ps, metric_sub = _mm256_sub_ps,
);
