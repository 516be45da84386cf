//! What a core with `blind` says of a frame, beyond its payload and its verdict.

use serde::{Deserialize, Serialize};

use crate::code::Code;

/// The upper bits of `m_axis_bits_tuser` in a core with `blind`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Detection {
    /// The path metric of the payload, in LLR steps, up to 65535. It is small for a codeword that
    /// agrees with its LLRs, and large for noise.
    pub path_metric: u16,
    /// The RNTI with which the payload passes the CRC, if there is one. Where the frame has
    /// failed, it is none of those that the frame brought.
    pub rnti: Option<u16>,
    /// The place of the payload's RNTI among the frame's RNTIs; 0 if it is not among them.
    pub rnti_index: u8,
    /// Early termination has dropped the frame. Its payload is all zeros.
    pub dropped: bool,
}

/// The widths of the RNTI, the path metric, the RNTI's index, whether there is an RNTI, whether
/// the frame was dropped, and of zeros that fill the last byte.
#[doc(hidden)]
pub const DETECTION_FIELDS: [usize; 6] = [16, 16, 3, 1, 1, 3];

#[doc(hidden)]
impl Detection {
    pub const DROPPED: Self =
        Self { path_metric: u16::MAX, rnti: None, rnti_index: 0, dropped: true };

    /// The detection of a path of `code` with this whole `metric`, whose CRC has this `mask`.
    pub fn of_path(code: &Code, metric: u64, mask: u32) -> Self {
        Self {
            path_metric: metric.try_into().unwrap_or(u16::MAX),
            rnti: code.rnti().and(mask.try_into().ok()),
            rnti_index: code.rnti_index(mask).unwrap_or(0) as u8,
            dropped: false,
        }
    }

    /// The detection of a frame of two segments, from `self` for the first and `second` for the
    /// last.
    #[must_use]
    pub fn join(self, second: Self) -> Self {
        Self { path_metric: self.path_metric.saturating_add(second.path_metric), ..second }
    }

    /// The detection's [`DETECTION_FIELDS`], side by side.
    pub fn to_bits(self) -> u64 {
        u64::from(self.rnti.unwrap_or(0))
            | u64::from(self.path_metric) << 16
            | u64::from(self.rnti_index) << 32
            | u64::from(self.rnti.is_some()) << 35
            | u64::from(self.dropped) << 36
    }

    /// The inverse of [`to_bits`](Self::to_bits).
    pub fn from_bits(bits: u64) -> Self {
        Self {
            path_metric: (bits >> 16) as u16,
            rnti: (bits >> 35 & 1 == 1).then_some(bits as u16),
            rnti_index: (bits >> 32 & 7) as u8,
            dropped: bits >> 36 & 1 == 1,
        }
    }
}
