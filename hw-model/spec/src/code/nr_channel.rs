//! The channels of 5G NR that have a polar code, and what TS 38.212 fixes for each.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// The most transmitted bits of one segment (section 5.4.1.3).
#[doc(hidden)]
pub const MOST_SEGMENT_BITS: usize = 8192;
/// The most transmitted bits of the second stage of SCI (section 8.4.4).
const MOST_SCI2_BITS: usize = 4096;

/// What a 5G code carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum NrChannel {
    /// Uplink control information.
    Uci,
    /// Downlink control information, whose CRC is masked with an RNTI.
    Dci,
    /// The broadcast channel.
    Bch,
    /// The first stage of sidelink control information.
    Sci1,
    /// The second stage of sidelink control information.
    Sci2,
    /// The sidelink's broadcast channel.
    Psbch,
}

/// The standard's abbreviation, such as `UCI`.
impl std::fmt::Display for NrChannel {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(&format!("{self:?}").to_uppercase())
    }
}

#[doc(hidden)]
impl NrChannel {
    pub const ALL: [Self; 6] =
        [Self::Uci, Self::Dci, Self::Bch, Self::Sci1, Self::Sci2, Self::Psbch];
    /// The name of each channel in a configuration, in the order of [`ALL`](Self::ALL).
    pub const NAMES: [&str; 6] = ["uci", "dci", "bch", "sci1", "sci2", "psbch"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The payload sizes, in bits, that the channel can carry.
    pub fn payload_bits(self) -> RangeInclusive<usize> {
        match self {
            Self::Uci => 12..=1706,
            Self::Dci => 1..=140,
            Self::Sci1 | Self::Sci2 => 12..=140,
            Self::Bch | Self::Psbch => 32..=32,
        }
    }

    /// Why the channel carries no other payload sizes, as an error message says it.
    pub(crate) fn payload_rule(self) -> &'static str {
        match self {
            Self::Uci => "the sizes for which TS 38.212 (5.2.1, 6.3.1.2) gives UCI a polar code",
            Self::Dci => "since the interleaver of TS 38.212 (5.3.1.1) ends at 140",
            Self::Sci1 | Self::Sci2 => {
                "since no SCI is shorter, and the interleaver of TS 38.212 (5.3.1.1) ends at 140"
            }
            Self::Bch => "since TS 38.212 (7.1.1) gives the BCH 32 bits",
            Self::Psbch => "since the PSBCH (TS 38.212, 8.1) has 32 bits",
        }
    }

    /// The only values of E, the usual one first; none if E is free.
    pub fn fixed_lengths(self) -> &'static [usize] {
        match self {
            Self::Bch => &[864],
            Self::Psbch => &[1782, 1386],
            _ => &[],
        }
    }

    /// The most transmitted bits of one segment.
    pub fn most_segment_bits(self) -> usize {
        if self == Self::Sci2 { MOST_SCI2_BITS } else { MOST_SEGMENT_BITS }
    }

    /// The most transmitted bits of a frame. Two segments may leave one bit of padding.
    pub fn most_bits(self) -> usize {
        match self.fixed_lengths().iter().max() {
            Some(&fixed) => fixed,
            None if self == Self::Uci => 2 * MOST_SEGMENT_BITS + 1,
            None => self.most_segment_bits(),
        }
    }

    /// The length of the channel's shortest codeword.
    pub fn shortest(self) -> usize {
        match self {
            Self::Uci => 32,
            Self::Dci | Self::Sci1 | Self::Sci2 => 64,
            Self::Bch | Self::Psbch => 512,
        }
    }

    /// The length of the channel's longest codeword.
    pub fn longest(self) -> usize {
        if self == Self::Uci { 1024 } else { 512 }
    }

    /// Whether the CRC is that of the payload after 24 ones (section 7.3.2).
    pub fn has_leading_ones(self) -> bool {
        matches!(self, Self::Dci | Self::Sci1 | Self::Sci2)
    }

    /// Whether the CRC is CRC-24C, with its first bits spread among the payload (section 5.3.1.1).
    pub fn spreads_crc(self) -> bool {
        self != Self::Uci
    }

    /// Whether the triangular interleaver follows the bit selection (section 5.4.1.3).
    pub fn has_triangle(self) -> bool {
        matches!(self, Self::Uci | Self::Sci2)
    }
}
