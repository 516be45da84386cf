//! The sizes that the codes of a core have in common.

use super::bits_for;
use crate::code::{Code, Crc, ParityChecks, Stage};

/// The most that any code of a core asks of it, whether built in or written later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extent {
    /// The number of built-in codes.
    pub codes: usize,
    /// The number of slots for loaded codes. Their numbers follow those of the built-in codes.
    pub slots: usize,
    /// The number of slots for codes that the core builds by itself. They come last, and have no
    /// number on the port.
    pub cached: usize,
    /// The length of the shortest codeword, not counting loaded codes.
    pub shortest: usize,
    /// The longest codeword.
    pub longest: usize,
    /// The length at which the core decodes a shorter codeword, or 0 if no core of the decoder gets
    /// one that is too short for its processing elements.
    pub padded_length: usize,
    /// The most processing elements that are built: half of the longest codeword, or with the
    /// ingress `per_core` half of the shortest.
    pub most_lanes: usize,
    /// The most LLRs in a frame.
    pub llrs: usize,
    /// The fewest LLRs in a frame of a built-in code.
    pub fewest_llrs: usize,
    /// The most LLRs that rate recovery must store. The longest frame of 5G ends with an LLR of
    /// padding, which is not stored.
    pub stored_llrs: usize,
    /// The most CRC and parity-check bits.
    pub check_bits: usize,
    /// The most codewords in a frame.
    pub segments: usize,
    /// Whether some code may be rate matched.
    pub matches_rates: bool,
    /// Whether the core has rate recovery, for such codes or for padding.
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

impl Extent {
    /// `code` as a core of this extent can decode it: with final parity checks, if it lacks the
    /// logic for dynamic ones.
    pub fn adopted(self, code: &Code) -> Code {
        match self.has_dynamic_checks {
            true => code.clone(),
            false => code.clone().with_parity_checks(ParityChecks::Final),
        }
    }

    /// The number of codes that the core holds at a time.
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

    /// How many of `processing_elements` are built.
    pub fn lanes(self, processing_elements: usize) -> usize {
        processing_elements.min(self.most_lanes)
    }

    /// Whether some codeword may be padded.
    pub fn pads(self) -> bool {
        self.padded_length > 0
    }

    /// The stage at which the core decodes a codeword of `n` bits.
    ///
    /// A codeword that is too short to fill a word of each of its parts is *padded*: known zeros
    /// follow it, and frozen bits follow its `u`. That changes no decision and no metric.
    pub fn padded_root(self, n: usize) -> Stage {
        Stage::of_size(n.max(self.padded_length))
    }

    /// The width of a code's number in the tables.
    pub fn code_bits(self) -> usize {
        bits_for(self.held_codes())
    }

    /// The number of the code in the first slot of the code cache.
    pub fn first_cached_code(self) -> usize {
        self.codes + self.slots
    }
}
