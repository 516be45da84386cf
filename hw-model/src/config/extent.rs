//! The sizes that the codes of a core have in common.

use super::{CodeStore, LEAST_WIDE_FRAME, MAX_LLRS_PER_BEAT, MAX_RECOVERED_LLRS, NrAny};
use crate::code::{Code, Crc, NrChannel, ParityChecks};

/// The most that any code of a core asks of it, whether built in or written later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extent {
    /// The built-in codes.
    pub codes: usize,
    /// The writable ones, whose numbers follow theirs.
    pub slots: usize,
    /// Those that the core builds by itself, which come last and have no number on the port.
    pub cached: usize,
    /// The shortest codeword, but for those of the slots.
    pub shortest: usize,
    /// The longest codeword.
    pub longest: usize,
    /// The most LLRs in a frame.
    pub llrs: usize,
    /// The fewest in one of a built-in code.
    pub fewest_llrs: usize,
    /// The most that rate recovery must store. The longest frame of 5G ends with one of padding.
    pub stored_llrs: usize,
    /// The most CRC and parity-check bits.
    pub check_bits: usize,
    /// The most codewords in a frame.
    pub segments: usize,
    /// Whether the core has rate recovery.
    pub recovers: bool,
    /// Whether some code has the triangular interleaver.
    pub interleaves: bool,
    /// Whether some code bits may be known without being sent.
    pub shortens: bool,
    /// Whether frames bring an RNTI.
    pub has_rnti: bool,
    /// Whether a right codeword may have another syndrome than zero.
    pub has_syndrome: bool,
    /// Whether paths can freeze a bit to a parity of their own.
    pub has_dynamic_checks: bool,
    /// Whether a payload may stand in the codeword.
    pub has_systematic: bool,
}

/// Those of a frame of UCI with up to `max_e` bits. The shortest with two has 1013 of payload.
fn most_segments(max_e: usize) -> usize {
    1 + usize::from(max_e > 1013)
}

/// `max_e`, less the last bit if it is that of the longest frame of UCI.
fn without_padding(max_e: usize) -> usize {
    max_e - usize::from(max_e == NrChannel::Uci.most_bits())
}

impl Extent {
    pub(super) fn new(codes: &[Code], store: Option<CodeStore>, nr_any: Option<&NrAny>) -> Self {
        let stored = Self::of_stored(codes, store);
        let Some(nr_any) = nr_any else { return stored };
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

    /// All codes that the core holds at a time.
    pub fn held_codes(self) -> usize {
        self.codes + self.slots + self.cached
    }

    /// Whether some code may be a DCI, whose CRC an RNTI masks.
    pub fn takes_dci(self) -> bool {
        self.has_rnti && self.check_bits >= Crc::CRC24C.width()
    }

    /// Whether the core can get codes that are not built in.
    pub fn is_open(self) -> bool {
        self.slots + self.cached > 0
    }

    /// That of the built-in `codes` and of those that the `store` takes.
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

    /// How many of `processing_elements` are built: no more than half of the shortest code.
    pub(crate) fn lanes(self, processing_elements: usize) -> usize {
        processing_elements.min(self.shortest / 2)
    }

    /// The most LLRs that a core with these `lanes` can take in one beat.
    pub(super) fn widest_beat(self, lanes: usize) -> usize {
        lanes.min(match self.fewest_llrs {
            _ if !self.recovers => MAX_LLRS_PER_BEAT,
            ..LEAST_WIDE_FRAME => 1,
            _ => MAX_RECOVERED_LLRS,
        })
    }

    /// The same for a front whose cores have these `lanes`.
    pub(super) fn widest_front_beat(self, lanes: usize) -> usize {
        if self.recovers { 1 } else { self.widest_beat(lanes) }
    }
}
