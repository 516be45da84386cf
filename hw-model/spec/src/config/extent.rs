//! Works out the extent of a core from its codes, its `code_store` and its `nr_any`.

use super::{CodeStore, NrAny};
use crate::code::{Code, Crc, NrChannel, ParityChecks};
use crate::core_spec::{Extent, LEAST_WIDE_FRAME, MAX_LLRS_PER_BEAT, MAX_RECOVERED_LLRS};

/// The most segments of a UCI frame with up to `max_e` transmitted bits. The shortest frame with
/// two has 1013 bits of payload.
fn most_segments(max_e: usize) -> usize {
    1 + usize::from(max_e > 1013)
}

/// `max_e` without the bit of padding that ends the longest UCI frame, if it is that long.
fn without_padding(max_e: usize) -> usize {
    max_e - usize::from(max_e == NrChannel::Uci.most_bits())
}

impl Extent {
    pub(super) fn new(codes: &[Code], store: Option<CodeStore>, nr_any: Option<&NrAny>) -> Self {
        let stored = Self::of_stored(codes, store);
        let Some(nr_any) = nr_any.map(NrAny::catalog) else { return stored };
        let has_uplink = nr_any.any(|channel| channel == NrChannel::Uci);
        let crc = if nr_any.any(NrChannel::spreads_crc) { Crc::CRC24C } else { Crc::CRC11 };
        let has_free_length = nr_any.any(|channel| channel.fixed_lengths().is_empty());
        Self {
            cached: nr_any.slots,
            shortest: stored.shortest.min(nr_any.shortest()),
            longest: stored.longest.max(nr_any.longest()),
            llrs: stored.llrs.max(nr_any.max_e),
            stored_llrs: stored.stored_llrs.max(without_padding(nr_any.max_e)),
            check_bits: stored.check_bits.max(crc.width()),
            segments: stored.segments.max(if has_uplink { most_segments(nr_any.max_e) } else { 1 }),
            recovers: true,
            interleaves: stored.interleaves || nr_any.any(NrChannel::has_triangle),
            shortens: stored.shortens || has_free_length,
            has_rnti: stored.has_rnti || nr_any.any(|channel| channel == NrChannel::Dci),
            has_syndrome: stored.has_syndrome || nr_any.any(NrChannel::has_leading_ones),
            has_dynamic_checks: stored.has_dynamic_checks || has_uplink,
            ..stored
        }
    }

    /// The extent of the built-in `codes` and of the codes that the `store` takes.
    fn of_stored(codes: &[Code], store: Option<CodeStore>) -> Self {
        let store = store.filter(|store| store.slots > 0);
        let (max_n, max_e) = store.map_or((0, 0), |store| (store.max_n, store.max_e));
        let most = |size: fn(&Code) -> usize, least| codes.iter().map(size).fold(least, usize::max);
        let any = |test: fn(&Code) -> bool| max_e > 0 || codes.iter().any(test);
        Self {
            codes: codes.len(),
            slots: store.map_or(0, |store| store.slots),
            cached: 0,
            shortest: codes.iter().map(Code::n).min().unwrap_or(0),
            longest: most(Code::n, max_n),
            llrs: most(Code::transmitted_bits, max_n.max(max_e)),
            fewest_llrs: codes.iter().map(Code::transmitted_bits).min().unwrap_or(0),
            stored_llrs: most(
                |code| match code.nr_channel() {
                    Some(_) => without_padding(code.transmitted_bits()),
                    None => code.transmitted_bits(),
                },
                max_n.max(without_padding(max_e)),
            ),
            check_bits: most(
                |code| code.check_positions().len(),
                store.map_or(0, |store| store.max_check_bits),
            ),
            segments: most(Code::segments, most_segments(max_e)),
            recovers: any(Code::is_rate_matched),
            interleaves: any(|code| code.nr_channel().is_some_and(NrChannel::has_triangle)),
            shortens: any(|code| !code.shortened_positions().is_empty()),
            has_rnti: any(|code| code.rnti().is_some()),
            has_syndrome: store.is_some_and(|store| store.crc_init)
                || any(|code| code.nr_channel().is_some_and(NrChannel::has_leading_ones))
                || any(|code| !code.crc().is_linear()),
            has_systematic: store.is_some_and(|store| store.systematic)
                || codes.iter().any(Code::is_systematic),
            has_dynamic_checks: codes
                .iter()
                .filter_map(Code::parity_checks)
                .chain(store.map(|store| store.parity_checks))
                .any(|checks| checks == ParityChecks::Dynamic),
        }
    }

    /// The most LLRs that a core with these `lanes` can take in one beat.
    pub fn widest_beat(self, lanes: usize) -> usize {
        lanes.min(match self.fewest_llrs {
            _ if !self.recovers => MAX_LLRS_PER_BEAT,
            ..LEAST_WIDE_FRAME => 1,
            _ => MAX_RECOVERED_LLRS,
        })
    }

    /// The most LLRs that a front whose cores have these `lanes` can take in one beat.
    pub fn widest_front_beat(self, lanes: usize) -> usize {
        if self.recovers { 1 } else { self.widest_beat(lanes) }
    }
}
