//! Lanes as a plain array, which the compiler vectorises as far as the target allows.

use super::Lanes;
use crate::fast::value::Value;

const COUNT: usize = 32;

#[derive(Clone, Copy)]
#[repr(align(32))]
pub(in crate::fast) struct Array<T>([T; COUNT]);

impl<T: Value> Array<T> {
    #[inline(always)]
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
            let join: fn(u32, u32) -> u32 = $join;
            self.zip(other, |a, b| T::from_bits(join(a.to_bits(), b.to_bits())))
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

impl<T: Value> Lanes for Array<T> {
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

    #[inline(always)]
    fn splat(bits: u32) -> Self {
        Self([T::from_bits(bits); COUNT])
    }
    #[inline(always)]
    fn fill(bits: u32) -> Self {
        Self::from_fn(|lane| (bits >> (lane * size_of::<T>() % 4 * 8)) as usize)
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
    fn is_negative(self) -> Self {
        self.zip(self, |llr, _| T::from_bits(Self::truth(llr < T::default())))
    }
    #[inline(always)]
    fn magnitude(self) -> Self {
        self.llr_max(Self::splat(0).llr_sub(self))
    }
}
