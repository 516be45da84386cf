//! The vectorised frame decoder: the hardware's results, for several frames at once.
//!
//! ```
//! use polargen_hw_model::config::Config;
//! use polargen_sim::fast::FastDecoder;
//!
//! let config = Config::preset("tiny").unwrap();
//! let decoded = FastDecoder::new(&config).decode(&[vec![1.5; 64]]);
//! assert_eq!(decoded[0].payload, [false; 21]);
//! ```

mod batch;
pub(crate) mod cascade;
pub(crate) mod engine;
pub(crate) mod finding;
pub(crate) mod packed;
pub(crate) mod program;
pub(crate) mod retry;

use polargen_hw_model::config::Config;
use polargen_hw_model::design::Design;
use polargen_hw_model::retry::Decoded;

use batch::{Decode, decoder};
use program::Programs;

#[doc(inline)]
pub use polargen_simd::InstructionSet;

#[doc(hidden)]
pub use batch::Llrs;
#[doc(hidden)]
pub use retry::learned::Observation;

/// The numbers with which a decoder works.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    /// The hardware's fixed-point numbers.
    Fixed,
    /// Single precision, without quantisation.
    Float,
}

impl Arithmetic {
    /// The arithmetic that a `float` flag chooses.
    pub fn of(float: bool) -> Self {
        if float { Self::Float } else { Self::Fixed }
    }
}

/// Calls the generic `function` with the narrowest number that holds `ranges`.
macro_rules! with_value {
    ($ranges:expr, $function:ident($($argument:expr),*)) => {
        match $ranges {
            ranges if ranges == polargen_simd::Ranges::FLOAT => $function::<f32>($($argument),*),
            ranges if ranges.metric <= f32::from(u8::MAX) => $function::<i8>($($argument),*),
            _ => $function::<i16>($($argument),*),
        }
    };
}
pub(crate) use with_value;

/// Decodes frames of real LLRs with the settings after reset.
pub struct FastDecoder {
    decode: Decode,
    llrs: usize,
    payload_bits: usize,
}

impl FastDecoder {
    /// A decoder of the first code that is bit-exact with the hardware, in the
    /// best instruction set.
    pub fn new(config: &Config) -> Self {
        Self::with(config, InstructionSet::best(), false)
    }

    /// A decoder of the first code, in the instruction set `set`. With `float` it runs the
    /// hardware's schedule without quantisation.
    pub fn with(config: &Config, set: InstructionSet, float: bool) -> Self {
        Self::of_design(&Design::new(config), set, float)
    }

    /// A decoder of the first code of a `design`, in `set`; with `float`, without quantisation.
    pub(crate) fn of_design(design: &Design, set: InstructionSet, float: bool) -> Self {
        let programs = Programs::new(design, Arithmetic::of(float));
        Self {
            decode: with_value!(programs.ranges(), decoder(set, &programs)),
            llrs: design.code().transmitted_bits(),
            payload_bits: design.code().payload_bits(),
        }
    }

    /// Decodes `frames`; 64 or more at a time fill the registers.
    ///
    /// # Panics
    /// If a frame is not one LLR for each transmitted bit.
    pub fn decode(&mut self, frames: &[Vec<f64>]) -> Vec<Decoded> {
        assert!(frames.iter().all(|frame| frame.len() == self.llrs), "wrong frame length");
        let mut payloads = vec![0; frames.len() * self.payload_bits];
        let mut decoded = self.decode_into(Llrs::Double(&frames.concat()), &mut payloads);
        for (frame, payload) in decoded.iter_mut().zip(payloads.chunks(self.payload_bits)) {
            frame.payload = payload.iter().map(|&bit| bit == 1).collect();
        }
        decoded
    }

    /// Decodes frames that follow each other in `llrs`. Their payload bits go to `payloads`, one to
    /// a byte, and not into the results.
    #[doc(hidden)]
    pub fn decode_into(&mut self, llrs: Llrs, payloads: &mut [u8]) -> Vec<Decoded> {
        assert_eq!(llrs.count() * self.payload_bits, payloads.len() * self.llrs, "unequal batches");
        (self.decode)(llrs, payloads)
    }
}

impl std::fmt::Debug for FastDecoder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("FastDecoder").finish_non_exhaustive()
    }
}
