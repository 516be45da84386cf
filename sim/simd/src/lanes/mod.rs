//! Vector registers, as the list decoder needs them.
//!
//! A lane holds an LLR, a metric, a lane's index or eight decided bits, as the operation says.
//! Metrics and magnitudes are never negative, so floats among them order as their bits do.

#[cfg(target_arch = "x86_64")]
pub(super) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(super) mod avx512;
#[cfg(target_arch = "x86_64")]
pub(super) mod pair;
pub(super) mod portable;
#[cfg(test)]
mod tests;

use super::value::{ROW_FRAMES, Value};

pub(super) trait Lanes: Copy + Send + 'static {
    type Value: Value;
    /// A truth value for each lane.
    type Mask: Copy;
    const COUNT: usize;

    /// Runs a large piece of `work` that several places call.
    ///
    /// Intrinsics must all be inlined into one function that has their target features. Plain
    /// arrays need not be, and take the compiler four times as long if they are.
    #[inline(always)]
    fn call<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    /// A register in which every lane has as many of the low `bits` as it can hold.
    fn splat(bits: u32) -> Self;
    /// A register in which every byte is the one that `bits` repeats four times. Four bytes load
    /// faster than one does.
    fn fill(bits: u32) -> Self;
    fn load(values: &[Self::Value]) -> Self;
    fn store(self, values: &mut [Self::Value]);

    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// Adds the lanes as whole numbers, wrapping.
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    /// The smaller of each two lanes, as unsigned numbers.
    fn min(self, other: Self) -> Self;
    fn at_most(self, other: Self) -> Self::Mask;
    fn equal(self, other: Self) -> Self::Mask;
    /// Whether the lane has the single bit that `bit` has.
    fn has(self, bit: Self) -> Self::Mask;
    fn both(a: Self::Mask, b: Self::Mask) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Adds one to each lane in which `mask` holds.
    fn count(self, mask: Self::Mask) -> Self;
    /// Shuffles the lanes: lane `i` takes lane `indices[i]`.
    fn gather(self, indices: Self) -> Self;

    /// Shuffles as `gather` does, where every index stays within its lane's frame.
    #[inline(always)]
    fn permute(self, indices: Self) -> Self {
        self.gather(indices)
    }

    /// Gives every lane the value of one `path` of its frame. `indices` must name that path's
    /// lanes.
    #[inline(always)]
    fn broadcast(self, indices: Self, _path: usize) -> Self {
        self.permute(indices)
    }

    /// The register whose lane `i` has `bits(i)`.
    #[inline(always)]
    fn from_fn(bits: impl Fn(usize) -> usize) -> Self {
        Self::load(&std::array::from_fn::<_, ROW_FRAMES, _>(|lane| {
            Self::Value::from_bits(bits(lane) as u32)
        }))
    }

    /// Whether each lane's top bit is set.
    fn is_negative(self) -> Self::Mask;
    fn magnitude(self) -> Self;
    fn llr_min(self, other: Self) -> Self;
    fn llr_max(self, other: Self) -> Self;
    /// Adds the lanes as LLRs, saturating at the lane's range.
    fn llr_add(self, other: Self) -> Self;
    fn llr_sub(self, other: Self) -> Self;
    /// Adds the lanes as metrics, saturating at the lane's range.
    fn metric_add(self, other: Self) -> Self;
    fn metric_sub(self, other: Self) -> Self;
}

/// Methods of [`Lanes`] that are one intrinsic on two registers.
#[cfg(target_arch = "x86_64")]
macro_rules! intrinsics {
    ($($method:ident = $intrinsic:ident),* $(,)?) => {
        $(#[inline(always)]
        fn $method(self, other: Self) -> Self {
            // SAFETY: see the comment at the head of the calling module.
            unsafe { transmute($intrinsic(transmute(self.0), transmute(other.0))) }
        })*
    };
}
#[cfg(target_arch = "x86_64")]
use intrinsics;
