//! The polar codes of 3GPP TS 38.212 for control and broadcast information.

use serde::{Deserialize, Serialize};

use super::construction::{Construction, nr_order};
use super::rate_matching::RateMatching;
use super::{Code, Crc, NrChannel};

/// A shorter DCI is filled with zeros up to this length (section 7.3.1).
#[doc(hidden)]
pub const LEAST_PAYLOAD_BITS: usize = 12;

/// Table 5.3.1.1-1, which spreads the downlink's CRC among its payload.
#[doc(hidden)]
pub const CRC_INTERLEAVER: [u8; 164] = [
    0, 2, 4, 7, 9, 14, 19, 20, 24, 25, 26, 28, 31, 34, 42, 45, 49, 50, 51, 53, 54, 56, 58, 59, 61,
    62, 65, 66, 67, 69, 70, 71, 72, 76, 77, 81, 82, 83, 87, 88, 89, 91, 93, 95, 98, 101, 104, 106,
    108, 110, 111, 113, 115, 118, 119, 120, 122, 123, 126, 127, 129, 132, 134, 138, 139, 140, 1, 3,
    5, 8, 10, 15, 21, 27, 29, 32, 35, 43, 46, 52, 55, 57, 60, 63, 68, 73, 78, 84, 90, 92, 94, 96,
    99, 102, 105, 107, 109, 112, 114, 116, 121, 124, 128, 130, 133, 135, 141, 6, 11, 16, 22, 30,
    33, 36, 44, 47, 64, 74, 79, 85, 97, 100, 103, 117, 125, 131, 136, 142, 12, 17, 23, 37, 48, 75,
    80, 86, 137, 143, 13, 18, 38, 144, 39, 145, 40, 146, 41, 147, 148, 149, 150, 151, 152, 153,
    154, 155, 156, 157, 158, 159, 160, 161, 162, 163,
];

/// When a decoder uses the three parity-check bits of the shortest UCI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ParityChecks {
    /// As the decoder meets them: each path freezes the bit to the sum of its own earlier ones.
    Dynamic,
    /// At the end, with the CRC. Until then the bits count as information bits.
    Final,
}

/// What a 5G code has beyond a plain one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Nr {
    pub channel: NrChannel,
    /// The payload bits of the whole frame.
    pub payload_bits: usize,
    pub e: usize,
    /// The sender's RNTI, and then the other RNTIs that pass. Only DCI has any.
    pub rntis: Vec<u16>,
    /// Whether 24 ones precede the payload in the CRC.
    pub has_leading_ones: bool,
    pub segments: usize,
    pub parity_positions: Vec<usize>,
    /// When a decoder uses the parity-check bits; `Final` if the code has none.
    pub parity_checks: ParityChecks,
}

/// The positions of the parity-check bits (section 5.3.1.2): the least reliable of `ranked`, and
/// perhaps one with a light row.
fn parity_positions(ranked: &[usize], k: usize, e: usize) -> Vec<usize> {
    let mut positions = ranked[k..].to_vec();
    if !positions.is_empty() && e + 3 > 192 + k {
        let lightest = ranked[..k].iter().min_by_key(|position| position.count_ones());
        positions[0] = lightest.copied().unwrap_or_default();
    }
    positions.sort_unstable();
    positions
}

/// The code for a payload that the channel allows, or the rule that `e` breaks.
pub(crate) fn construct(channel: NrChannel, payload_bits: usize, e: usize) -> Result<Code, String> {
    let uplink = channel == NrChannel::Uci;
    let is_split = uplink && (payload_bits >= 1013 || (payload_bits >= 360 && e >= 1088));
    let segments = 1 + usize::from(is_split);
    let (crc, parity_bits) = match payload_bits {
        _ if !uplink => (Crc::CRC24C, 0),
        ..=19 => (Crc::CRC6, 3),
        _ => (Crc::CRC11, 0),
    };
    let k = payload_bits.max(LEAST_PAYLOAD_BITS).div_ceil(segments) + crc.width();
    let segment_bits = e / segments;
    if segment_bits < k + parity_bits {
        return Err(format!(
            "TS 38.212 (5.3.1) needs a transmitted bit for each of the {} bits of payload and \
             checks; use at least that many",
            segments * (k + parity_bits)
        ));
    }
    let most = channel.most_segment_bits();
    if segment_bits > most {
        let section = if channel == NrChannel::Sci2 { "8.4.4" } else { "5.4.1" };
        return Err(format!(
            "TS 38.212 ({section}) allows {most} transmitted bits in each segment; use at most {} \
             for this payload",
            segments * most
        ));
    }
    let rate_matching = RateMatching::new(k, segment_bits, channel);
    let mut ranked = rate_matching.usable(nr_order(rate_matching.n));
    if ranked.len() < k + parity_bits {
        return Err(format!(
            "the puncturing of TS 38.212 (5.4.1.1) leaves {} positions for {} bits; use more",
            ranked.len(),
            k + parity_bits
        ));
    }
    ranked.truncate(k + parity_bits);
    let parity_positions = parity_positions(&ranked, k, segment_bits);

    let mut code = Code::new(rate_matching.n, ranked, crc);
    code.message_positions.retain(|position| !parity_positions.contains(position));
    if channel.spreads_crc() {
        let skipped = CRC_INTERLEAVER.len() - k;
        let order = CRC_INTERLEAVER.iter().filter_map(|&bit| usize::from(bit).checked_sub(skipped));
        for (bit, position) in order.zip(code.message_positions.clone()) {
            code.message_positions[bit] = position;
        }
    }
    code.construction = Construction::Nr;
    code.nr = Some(Nr {
        channel,
        payload_bits,
        e,
        rntis: if channel == NrChannel::Dci { vec![0] } else { Vec::new() },
        has_leading_ones: channel.has_leading_ones(),
        segments,
        parity_positions,
        parity_checks: ParityChecks::Final,
    });
    code.matching = Some(rate_matching);
    Ok(code.with_parity_checks(ParityChecks::Dynamic))
}
