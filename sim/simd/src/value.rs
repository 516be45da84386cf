//! The number in one lane, and the rows in which frames stand side by side.

/// The number of frames in a row.
pub const ROW_FRAMES: usize = 64;

/// One position of [`ROW_FRAMES`] frames.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Row<T>(pub [T; ROW_FRAMES]);

impl<T: Copy + Default> Default for Row<T> {
    fn default() -> Self {
        Self([T::default(); ROW_FRAMES])
    }
}

/// The ranges of a decoder's numbers, in steps. Floating point has a step of 1 and ranges that
/// only keep infinities out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ranges {
    pub steps_per_unit: f32,
    pub channel: f32,
    pub internal: f32,
    pub metric: f32,
}

impl Ranges {
    pub const FLOAT: Self =
        Self { steps_per_unit: 1.0, channel: 1e9, internal: 1e20, metric: 1e30 };

    /// The channel LLR nearest to a number of `steps`.
    #[inline(always)]
    pub fn saturate<T: Value>(self, steps: f32) -> T {
        let below = if steps < self.channel { steps } else { self.channel };
        T::round(if below > -self.channel { below } else { -self.channel })
    }
}

/// The number in a lane: `i8` or `i16` for fixed point, or `f32`. As a metric, a whole number is
/// unsigned.
pub trait Value: Copy + Default + PartialOrd + Into<f32> + Send + Sync + 'static {
    fn from_bits(bits: u32) -> Self;
    fn to_bits(self) -> u32;
    /// The nearest value, ties to even. Never a negative zero, whose sign bit would decide 1.
    fn round(steps: f32) -> Self;
    /// The number read as a metric, which is unsigned.
    fn as_metric(self) -> f32;
    fn llr_add(self, other: Self) -> Self;
    fn llr_sub(self, other: Self) -> Self;
    fn metric_add(self, other: Self) -> Self;
    fn metric_sub(self, other: Self) -> Self;
}

macro_rules! whole_number {
    ($signed:ty, $unsigned:ty) => {
        impl Value for $signed {
            #[inline(always)]
            fn from_bits(bits: u32) -> Self {
                bits as Self
            }
            #[inline(always)]
            fn to_bits(self) -> u32 {
                (self as $unsigned).into()
            }
            #[inline(always)]
            fn round(steps: f32) -> Self {
                // Beside 1.5 × 2^23 a float has no fraction, and its low bits are the number.
                (steps + 12_582_912.0).to_bits() as Self
            }
            #[inline(always)]
            fn as_metric(self) -> f32 {
                (self as $unsigned).into()
            }
            #[inline(always)]
            fn llr_add(self, other: Self) -> Self {
                self.saturating_add(other)
            }
            #[inline(always)]
            fn llr_sub(self, other: Self) -> Self {
                self.saturating_sub(other)
            }
            #[inline(always)]
            fn metric_add(self, other: Self) -> Self {
                (self as $unsigned).saturating_add(other as $unsigned) as Self
            }
            #[inline(always)]
            fn metric_sub(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
        }
    };
}

whole_number!(i8, u8);
whole_number!(i16, u16);

impl Value for f32 {
    #[inline(always)]
    fn from_bits(bits: u32) -> Self {
        Self::from_bits(bits)
    }
    #[inline(always)]
    fn to_bits(self) -> u32 {
        self.to_bits()
    }
    #[inline(always)]
    fn round(steps: f32) -> Self {
        steps + 0.0
    }
    #[inline(always)]
    fn as_metric(self) -> f32 {
        self
    }
    #[inline(always)]
    fn llr_add(self, other: Self) -> Self {
        self + other
    }
    #[inline(always)]
    fn llr_sub(self, other: Self) -> Self {
        self - other
    }
    #[inline(always)]
    fn metric_add(self, other: Self) -> Self {
        self + other
    }
    #[inline(always)]
    fn metric_sub(self, other: Self) -> Self {
        self - other
    }
}
