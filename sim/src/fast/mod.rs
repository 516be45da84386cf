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

pub(crate) mod cascade;
pub(crate) mod engine;
pub(crate) mod packed;
pub(crate) mod program;
pub(crate) mod retry;

use polargen_hw_model::config::Config;
use polargen_hw_model::detection::Detection;
use polargen_hw_model::retry::Decoded;
#[doc(inline)]
pub use polargen_simd::InstructionSet;
use polargen_simd::{Decodable, ROW_FRAMES, Ranges, Row};

use cascade::Cascade;
use engine::{Finding, Outcome};
use program::Programs;
use retry::Rule;
#[doc(hidden)]
pub use retry::learned::Observation;

/// The numbers with which a decoder works.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    /// The hardware's.
    Fixed,
    /// Single precision, without quantisation.
    Float,
}

impl Arithmetic {
    /// That which a `float` flag chooses.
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

type Decode = Box<dyn FnMut(&[Vec<f64>]) -> Vec<Decoded> + Send>;

/// Decodes frames of real LLRs with the settings after reset.
pub struct FastDecoder(Decode);

/// The outcome of one codeword.
#[derive(Clone, Default)]
struct Segment {
    /// Packed.
    u: Vec<u8>,
    crc_ok: bool,
    attempts: usize,
    detection: Option<Detection>,
}

/// What a core of `config` with `blind` says of a last attempt, whose numbers have these `ranges`.
fn detection<T: Decodable>(config: &Config, ranges: Ranges, found: Finding<T>) -> Detection {
    if found.is_hopeless {
        return Detection::DROPPED;
    }
    let code = config.code();
    let steps =
        f64::from(1 << config.quantization.fraction_bits) / f64::from(ranges.steps_per_unit);
    let metric = (found.list.whole_metric(found.winner) * steps).round() as u64;
    let unmasked = code.syndrome_target() ^ u32::from(code.rnti().unwrap_or(0));
    Detection::of_path(code, metric, found.list.syndrome(found.winner) ^ unmasked)
}

fn decoder<T: Decodable>(config: &Config, set: InstructionSet, programs: &Programs) -> Decode {
    let ranges = programs.ranges();
    let config = config.clone();
    let rules = vec![Rule::new(&config, programs)];
    let mut cascade = Cascade::<T>::new(set, programs, rules);
    let n = config.code().n();
    let segments = config.code().segments();
    let mut rows = vec![Row::default(); segments * n];
    let positions = config.code().payload_positions();
    Box::new(move |frames| {
        let mut results =
            vec![Segment::default(); segments * frames.len().next_multiple_of(ROW_FRAMES)];
        let mut report = |outcome: Outcome<T>| {
            let mut u = outcome.found.delivered();
            if !config.code().is_systematic() {
                packed::transform(&mut u);
            }
            results[outcome.frame] = Segment {
                u,
                crc_ok: outcome.found.crc_ok,
                attempts: outcome.attempts,
                detection: config.blind.map(|_| detection(&config, ranges, outcome.found)),
            };
        };
        let steps = |&llr: &f64| -> f32 {
            if ranges == Ranges::FLOAT {
                ranges.saturate(llr as f32)
            } else {
                config.quantization.quantize(llr).into()
            }
        };
        for (block, frames) in frames.chunks(ROW_FRAMES).enumerate() {
            for (column, llrs) in frames.iter().enumerate() {
                for (row, sum) in rows.iter_mut().zip(config.code().recover(llrs.iter().map(steps)))
                {
                    row.0[column] =
                        sum.map_or(T::round(ranges.internal), |sum| ranges.saturate(sum));
                }
            }
            cascade.decode(&rows, 0..frames.len(), block * segments * ROW_FRAMES, &mut report);
        }
        cascade.finish(&mut report);
        let frame = |number: usize| {
            let first = number / ROW_FRAMES * segments * ROW_FRAMES + number % ROW_FRAMES;
            let part = |segment: usize| &results[first + segment * ROW_FRAMES];
            let parts = || (0..segments).map(part);
            let payload =
                positions.iter().map(|&at| packed::bit(&part(at / n).u, at % n)).collect();
            let attempts = parts().map(|part| part.attempts).max().unwrap_or(0);
            let mut decoded =
                Decoded::new(payload, parts().all(|part| part.crc_ok), attempts.max(1));
            decoded.by_front = attempts == 0;
            decoded.detection = parts().filter_map(|part| part.detection).reduce(Detection::join);
            decoded
        };
        (0..frames.len()).map(frame).collect()
    })
}

impl FastDecoder {
    /// A decoder of the first code that is bit-exact with the hardware, in the
    /// best instruction set.
    pub fn new(config: &Config) -> Self {
        Self::with(config, InstructionSet::best(), false)
    }

    /// A decoder in `set`. With `float` it runs the same schedule without quantisation.
    pub fn with(config: &Config, set: InstructionSet, float: bool) -> Self {
        let programs = Programs::new(config, Arithmetic::of(float));
        Self(with_value!(programs.ranges(), decoder(config, set, &programs)))
    }

    /// Decodes `frames`; 64 or more at a time fill the registers.
    ///
    /// # Panics
    /// If a frame is not one LLR for each transmitted bit.
    pub fn decode(&mut self, frames: &[Vec<f64>]) -> Vec<Decoded> {
        self.0(frames)
    }
}

impl std::fmt::Debug for FastDecoder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("FastDecoder").finish_non_exhaustive()
    }
}
