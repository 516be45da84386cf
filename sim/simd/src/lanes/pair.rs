//! Two registers as one, for a single frame whose list does not fit in one.

use super::Lanes;
use crate::value::{ROW_FRAMES, Value};

#[derive(Clone, Copy)]
pub(crate) struct Pair<V>(V, V);

macro_rules! halves {
    ($($method:ident -> $result:ty),*) => {
        $(#[inline(always)]
        fn $method(self, other: Self) -> $result {
            Pair(self.0.$method(other.0), self.1.$method(other.1))
        })*
    };
}

impl<V: Lanes> Pair<V> {
    #[inline(always)]
    fn gather_half(self, indices: V) -> V {
        let within = indices.and(V::splat(V::COUNT as u32 - 1));
        let is_high = indices.has(V::splat(V::COUNT as u32));
        V::select(is_high, self.1.gather(within), self.0.gather(within))
    }
}

impl<V: Lanes> Lanes for Pair<V> {
    type Value = V::Value;
    type Mask = Pair<V::Mask>;
    const COUNT: usize = 2 * V::COUNT;

    halves!(and -> Self, xor -> Self, add -> Self, sub -> Self, min -> Self);
    halves!(at_most -> Self::Mask, equal -> Self::Mask, has -> Self::Mask);
    halves!(llr_min -> Self, llr_max -> Self, llr_add -> Self, llr_sub -> Self);
    halves!(metric_add -> Self, metric_sub -> Self);

    #[inline(always)]
    fn splat(bits: u32) -> Self {
        Self(V::splat(bits), V::splat(bits))
    }
    #[inline(always)]
    fn fill(bits: u32) -> Self {
        Self(V::fill(bits), V::fill(bits))
    }
    #[inline(always)]
    fn load(values: &[V::Value]) -> Self {
        Self(V::load(values), V::load(&values[V::COUNT..]))
    }
    #[inline(always)]
    fn store(self, values: &mut [V::Value]) {
        self.0.store(values);
        self.1.store(&mut values[V::COUNT..]);
    }
    #[inline(always)]
    fn both(a: Self::Mask, b: Self::Mask) -> Self::Mask {
        Pair(V::both(a.0, b.0), V::both(a.1, b.1))
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(V::select(mask.0, yes.0, no.0), V::select(mask.1, yes.1, no.1))
    }
    #[inline(always)]
    fn count(self, mask: Self::Mask) -> Self {
        Self(self.0.count(mask.0), self.1.count(mask.1))
    }
    #[inline(always)]
    fn gather(self, indices: Self) -> Self {
        Self(self.gather_half(indices.0), self.gather_half(indices.1))
    }
    #[inline(always)]
    fn broadcast(self, _indices: Self, path: usize) -> Self {
        let mut values = [V::Value::default(); ROW_FRAMES];
        self.store(&mut values);
        Self::splat(values[path].to_bits())
    }
    #[inline(always)]
    fn is_negative(self) -> Self::Mask {
        Pair(self.0.is_negative(), self.1.is_negative())
    }
    #[inline(always)]
    fn magnitude(self) -> Self {
        Self(self.0.magnitude(), self.1.magnitude())
    }
}
