//! Lanes as a plain array, which the compiler vectorises as far as the target allows.

use super::Lanes;
use crate::value::Value;

/// Lanes in a plain array. With `ALONE`, one frame fills the array, so a broadcast can be a splat:
/// few targets can shuffle a whole array at once, but all can splat.
#[derive(Clone, Copy)]
pub(crate) struct Array<T, const COUNT: usize, const ALONE: bool>([T; COUNT]);

impl<T: Value, const COUNT: usize, const ALONE: bool> Array<T, COUNT, ALONE> {
    /// Joins two arrays lane by lane. On x86-64 only processors without AVX2 run this code, so it
    /// is a call there: inlined, it takes more than half of the time that compiles this crate.
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    fn zip(mut self, other: Self, join: impl Fn(T, T) -> T) -> Self {
        for lane in 0..COUNT {
            self.0[lane] = join(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    fn truth(holds: bool) -> u32 {
        if holds { u32::MAX } else { 0 }
    }
}

macro_rules! on_bits {
    ($($method:ident = $join:expr),* $(,)?) => {
        $(#[inline(always)]
        fn $method(self, other: Self) -> Self {
            self.zip(other, |a, b| T::from_bits($join(a.to_bits(), b.to_bits())))
        })*
    };
}

macro_rules! on_values {
    ($($method:ident = $join:expr),* $(,)?) => {
        $(#[inline(always)]
        fn $method(self, other: Self) -> Self {
            self.zip(other, $join)
        })*
    };
}

impl<T: Value, const COUNT: usize, const ALONE: bool> Lanes for Array<T, COUNT, ALONE> {
    type Value = T;
    type Mask = Self;
    const COUNT: usize = COUNT;

    on_bits!(
        and = |a, b| a & b,
        xor = |a, b| a ^ b,
        add = u32::wrapping_add,
        sub = u32::wrapping_sub,
        min = u32::min,
        at_most = |a, b| Self::truth(a <= b),
        equal = |a, b| Self::truth(a == b),
        has = |a, b| Self::truth(a & b != 0),
    );
    on_values!(
        llr_min = |a, b| if a < b { a } else { b },
        llr_max = |a, b| if a > b { a } else { b },
        llr_add = T::llr_add,
        llr_sub = T::llr_sub,
        metric_add = T::metric_add,
        metric_sub = T::metric_sub,
    );

    #[inline(never)]
    fn call<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
    #[inline(always)]
    fn splat(bits: u32) -> Self {
        Self([T::from_bits(bits); COUNT])
    }
    #[inline(always)]
    fn fill(bits: u32) -> Self {
        Self::splat(bits)
    }
    #[inline(always)]
    fn load(values: &[T]) -> Self {
        let mut lanes = [T::default(); COUNT];
        lanes.copy_from_slice(&values[..COUNT]);
        Self(lanes)
    }
    #[inline(always)]
    fn store(self, values: &mut [T]) {
        values[..COUNT].copy_from_slice(&self.0);
    }
    #[inline(always)]
    fn both(a: Self, b: Self) -> Self {
        a.and(b)
    }
    #[inline(always)]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        yes.xor(no).and(mask).xor(no)
    }
    #[inline(always)]
    fn count(self, mask: Self) -> Self {
        self.sub(mask)
    }
    #[inline(always)]
    fn gather(self, indices: Self) -> Self {
        self.zip(indices, |_, index| self.0[index.to_bits() as usize % COUNT])
    }
    #[inline(always)]
    fn broadcast(self, indices: Self, path: usize) -> Self {
        if ALONE { Self([self.0[path % COUNT]; COUNT]) } else { self.gather(indices) }
    }
    #[inline(always)]
    fn is_negative(self) -> Self {
        self.zip(self, |llr, _| {
            T::from_bits(Self::truth(llr.to_bits() >> (8 * size_of::<T>() - 1) == 1))
        })
    }
    #[inline(always)]
    fn magnitude(self) -> Self {
        self.llr_max(Self::splat(0).llr_sub(self))
    }
}
