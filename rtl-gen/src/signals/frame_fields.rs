//! The signals that travel with a codeword through the buffers.

use polargen_spec::code::RNTI_BITS;
use polargen_spec::core_spec::{Acceptance, Extent};

use super::field::Field;
use crate::builder::{Expr, Module};

/// The fields of a frame that are the run-time settings at its first beat.
pub(crate) const SETTINGS: [&str; 4] = ["retries", "bias", "noise_amplitude", "cut_retries"];

/// The sizes that set the widths of the signals that travel with a codeword.
#[derive(Clone, Copy)]
pub(crate) struct FrameFields {
    pub extent: Extent,
    pub acceptance: Acceptance,
    pub attempt_bits: usize,
    pub strength_bits: usize,
    pub id_bits: usize,
    /// Whether a full queue can end a frame's retries.
    pub can_cut: bool,
}

impl FrameFields {
    /// Every signal that travels with a codeword. Rate recovery adds the last two.
    pub fn all(&self) -> [Field; 15] {
        let Extent { has_syndrome, check_bits, segments, .. } = self.extent;
        let rntis = self.acceptance.rntis;
        [
            Field::new("retries", self.attempt_bits, "attempts allowed after the first"),
            Field::new("bias", self.strength_bits, "the bias, in LLR steps"),
            Field::new("noise_amplitude", self.strength_bits, "the noise amplitude, in LLR steps"),
            Field::new("cut_retries", self.can_cut.into(), "a full queue ends the retries"),
            Field::new("id", self.id_bits, "the frame's tag"),
            Field::new(
                "code",
                self.extent.code_bits(),
                "the code's number; 0 stands in for an unknown one",
            ),
            Field::new(
                "syndrome",
                usize::from(has_syndrome) * check_bits,
                "a right codeword's syndrome",
            ),
            Field::new(
                "is_systematic",
                self.extent.has_systematic.into(),
                "the payload stands in the codeword",
            ),
            Field::new(
                "doubt_margin",
                self.acceptance.doubt_bits,
                "a closer decision than this makes the frame fail",
            ),
            Field::new("has_rnti", self.acceptance.judges_rntis().into(), "the code has an RNTI"),
            Field::new(
                "rntis",
                rntis * RNTI_BITS,
                "the syndromes that pass; all 0 without an RNTI",
            ),
            Field::new("code_error", 1, "the code's number is unknown"),
            Field::new("length_error", 1, "the frame had the wrong length"),
            Field::new("segment", segments - 1, "which codeword of its frame this is"),
            Field::new("continues", segments - 1, "another codeword of the frame follows"),
        ]
    }

    /// The field with this `name`.
    pub fn get(&self, name: &str) -> Field {
        self.all().into_iter().find(|field| field.name == name).expect("a field of a frame")
    }

    /// Declares the input for a field of the codeword being decoded.
    pub fn input(&self, m: &mut Module, name: &str) -> Expr {
        self.get(name).input(m, "frame_")
    }
}
