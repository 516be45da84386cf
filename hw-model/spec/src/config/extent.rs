//! Works out the extent of a core from its codes, its `code_store` and its `nr_any`.

use super::{CodeStore, NrAny};
use crate::code::{Code, Crc, NrChannel, ParityChecks};
use crate::core_spec::{Extent, Ingress, LEAST_WIDE_FRAME, MAX_LLRS_PER_BEAT};

/// With the ingress `per_core`, the most LLRs in an input beat of a core with rate recovery.
const MOST_LEGACY_RECOVERED_LLRS: usize = 8;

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
    /// The extent of the built-in `codes`, and of those that a core loads or builds, before any
    /// padding.
    pub(super) fn new(
        codes: &[Code],
        store: Option<CodeStore>,
        nr_any: Option<&NrAny>,
        ingress: Ingress,
    ) -> Self {
        let extent = Self::of_all(codes, store, nr_any);
        let bound = if ingress == Ingress::Shared { extent.longest } else { extent.shortest };
        Self { most_lanes: bound / 2, ..extent }
    }

    /// This extent in a core that decodes no codeword under `own_length`, where no core of the
    /// decoder needs more than `least_length`. Rate recovery pads a shorter codeword, as if its end
    /// had been shortened.
    pub(super) fn padded_to(self, own_length: usize, least_length: usize) -> Self {
        let loads_5g = self.slots > 0 && self.recovers;
        let shortest =
            self.shortest.min(if loads_5g { NrChannel::Uci.shortest() } else { usize::MAX });
        if shortest >= least_length {
            return self;
        }
        Self { padded_length: own_length, recovers: true, shortens: true, ..self }
    }

    fn of_all(codes: &[Code], store: Option<CodeStore>, nr_any: Option<&NrAny>) -> Self {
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
            matches_rates: true,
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
            padded_length: 0,
            most_lanes: 0,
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
            matches_rates: any(Code::is_rate_matched),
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

    /// The most LLRs in an input beat, where the cores that take every frame have these `lanes`.
    /// Those cores are a front if `has_front` is set.
    pub fn widest_beat(self, ingress: Ingress, lanes: usize, has_front: bool) -> usize {
        lanes.min(match ingress {
            Ingress::PerCore if self.recovers && has_front => 1,
            Ingress::PerCore if self.recovers && self.fewest_llrs < LEAST_WIDE_FRAME => 1,
            Ingress::PerCore if self.recovers => MOST_LEGACY_RECOVERED_LLRS,
            _ => MAX_LLRS_PER_BEAT,
        })
    }
}
