//! Takes a user's frames, which follow each other in memory, through the vectorised decoder.

use std::ops::Range;

use polargen_hw_model::code::Code;
use polargen_hw_model::core_spec::CoreSpec;
use polargen_hw_model::detection::Detection;
use polargen_hw_model::retry::Decoded;
use polargen_simd::{Decodable, InstructionSet, ROW_FRAMES, Ranges, Row};

use super::cascade::Cascade;
use super::engine::Outcome;
use super::finding::Finding;
use super::packed;
use super::program::Programs;
use super::retry::Rule;

/// How many positions of all frames of a block are transposed at a time. So many stay in the
/// first-level cache.
const TILE: usize = 128;

/// The LLRs of several frames, one frame after the other.
#[derive(Clone, Copy, Debug)]
pub enum Llrs<'a> {
    /// Whole numbers of LLR steps, as on the input port.
    Steps(&'a [i16]),
    /// Real LLRs in single precision.
    Single(&'a [f32]),
    /// Real LLRs in double precision.
    Double(&'a [f64]),
}

impl Llrs<'_> {
    /// The number of LLRs.
    pub fn count(self) -> usize {
        match self {
            Self::Steps(llrs) => llrs.len(),
            Self::Single(llrs) => llrs.len(),
            Self::Double(llrs) => llrs.len(),
        }
    }

    /// The LLRs in `range`.
    #[must_use]
    pub fn part(self, range: Range<usize>) -> Self {
        match self {
            Self::Steps(llrs) => Self::Steps(&llrs[range]),
            Self::Single(llrs) => Self::Single(&llrs[range]),
            Self::Double(llrs) => Self::Double(&llrs[range]),
        }
    }

    /// The index of the first LLR that is NaN.
    pub fn first_nan(self) -> Option<usize> {
        fn find<T>(llrs: &[T], is_nan: impl Fn(&T) -> bool) -> Option<usize> {
            // Usually there is no NaN, and a search with no early exit can check many LLRs at a
            // time.
            let has_one = llrs.iter().fold(false, |has_one, llr| has_one | is_nan(llr));
            has_one.then(|| llrs.iter().position(is_nan))?
        }
        match self {
            Self::Steps(_) => None,
            Self::Single(llrs) => find(llrs, |llr| llr.is_nan()),
            Self::Double(llrs) => find(llrs, |llr| llr.is_nan()),
        }
    }

    /// Rounds the LLRs to the channel's steps and writes them to `steps`, as many as fit.
    #[inline(always)]
    fn quantize<T: Decodable>(self, ranges: Ranges, steps: &mut [T]) {
        // A double is rounded directly, since rounding it to a single first could make it a tie.
        // Adding 1.5 × 2^52 does the rounding: a double of that size has no fraction.
        let shift = if ranges == Ranges::FLOAT { 0.0 } else { 1.5 * (1u64 << 52) as f64 };
        let scale = ranges.steps_per_unit;
        let steps = steps.iter_mut();
        match self {
            Self::Steps(llrs) => {
                steps.zip(llrs).for_each(|(it, &llr)| *it = ranges.saturate(llr.into()))
            }
            Self::Single(llrs) => {
                steps.zip(llrs).for_each(|(it, llr)| *it = ranges.saturate(llr * scale))
            }
            Self::Double(llrs) => steps.zip(llrs).for_each(|(it, llr)| {
                *it = ranges.saturate((llr * f64::from(scale) + shift - shift) as f32);
            }),
        }
    }
}

/// Turns frames into the rows of a block, and undoes their rate matching.
struct Loader<T> {
    ranges: Ranges,
    frame_llrs: usize,
    /// With rate matching, the row of each LLR of a frame.
    sent_positions: Option<Vec<usize>>,
    /// By row, whether its bit is shortened, and so certain.
    is_shortened: Vec<bool>,
    /// The block's rows, one segment after the other.
    rows: Vec<Row<T>>,
}

/// Writes the LLRs of `frames` from `start` on into `rows`, a frame in each column.
#[inline(always)]
fn turn<T: Decodable>(
    frames: Llrs,
    length: usize,
    start: usize,
    ranges: Ranges,
    rows: &mut [Row<T>],
) {
    let mut steps = [T::default(); TILE];
    for column in 0..(frames.count() / length).min(ROW_FRAMES) {
        let first = column * length + start;
        frames.part(first..first + rows.len()).quantize(ranges, &mut steps);
        rows.iter_mut().zip(steps).for_each(|(row, llr)| row.0[column] = llr);
    }
}

impl<T: Decodable> Loader<T> {
    #[inline(always)]
    fn load(&mut self, frames: Llrs) {
        let Self { ranges, frame_llrs, .. } = *self;
        let Some(positions) = &self.sent_positions else {
            for (start, rows) in (0..).step_by(TILE).zip(self.rows.chunks_mut(TILE)) {
                turn(frames, frame_llrs, start, ranges, rows);
            }
            return;
        };
        let mut sums = vec![[0.0; ROW_FRAMES]; self.rows.len()];
        let mut tile = [Row::<T>::default(); TILE];
        for (start, positions) in (0..).step_by(TILE).zip(positions.chunks(TILE)) {
            turn(frames, frame_llrs, start, ranges, &mut tile[..positions.len()]);
            for (row, &at) in tile.iter().zip(positions) {
                sums[at].iter_mut().zip(row.0).for_each(|(sum, llr)| *sum += llr.into());
            }
        }
        for ((row, sums), &is_shortened) in self.rows.iter_mut().zip(sums).zip(&self.is_shortened) {
            row.0.iter_mut().zip(sums).for_each(|(llr, sum)| *llr = ranges.saturate(sum));
            if is_shortened {
                row.0.fill(T::round(ranges.internal));
            }
        }
    }
}

/// The detection that a blind-search `core` reports for a last attempt on `code`, whose numbers
/// have these `ranges`.
fn detection<T: Decodable>(
    core: &CoreSpec,
    code: &Code,
    ranges: Ranges,
    found: Finding<T>,
) -> Detection {
    if found.is_hopeless {
        return Detection::DROPPED;
    }

    let steps = f64::from(1 << core.quantization.fraction_bits) / f64::from(ranges.steps_per_unit);
    let metric = (found.list.whole_metric(found.winner) * steps).round() as u64;
    let unmasked = code.syndrome_target() ^ u32::from(code.rnti().unwrap_or(0));
    Detection::of_path(code, metric, found.list.syndrome(found.winner) ^ unmasked)
}

/// Adds the `outcome` of a codeword to that of its `frame`.
fn join<T: Decodable>(frame: &mut Decoded, outcome: &Outcome<T>, detection: Option<Detection>) {
    frame.crc_ok &= outcome.found.crc_ok;
    frame.attempts = frame.attempts.max(outcome.attempts);
    frame.by_front = outcome.attempts == 0;
    // Only UCI has two segments, and it has no RNTI, so their order does not matter.
    frame.detection = frame.detection.into_iter().chain(detection).reduce(Detection::join);
}

/// A function that decodes frames: it writes their payloads, and returns the rest of their results.
pub(super) type Decode = Box<dyn FnMut(Llrs, &mut [u8]) -> Vec<Decoded> + Send>;

pub(super) fn decoder<T: Decodable>(set: InstructionSet, programs: &Programs) -> Decode {
    let ranges = programs.ranges();
    let core = programs.core.clone();
    let code = programs.code.clone();
    let mut cascade = Cascade::<T>::new(set, programs, vec![Rule::new(programs)]);
    let segments = code.segments();
    let frame_llrs = code.transmitted_bits();
    let copies = code.recover(std::iter::repeat_n(1, frame_llrs));
    let mut loader = Loader {
        ranges,
        frame_llrs,
        sent_positions: code.is_rate_matched().then(|| code.sent_positions()),
        is_shortened: copies.iter().map(Option::is_none).collect(),
        rows: vec![Row::default(); copies.len()],
    };
    let positions = code.payload_positions();
    let n = code.n();
    let first_segment_bits = positions.iter().filter(|&&position| position < n).count();
    Box::new(move |llrs, payloads| {
        let frames = llrs.count() / frame_llrs;
        let mut results = vec![Decoded::new(Vec::new(), true, 1); frames];
        let mut report = |outcome: Outcome<T>| {
            let part = outcome.frame / ROW_FRAMES;
            let frame = part / segments * ROW_FRAMES + outcome.frame % ROW_FRAMES;
            let mut message = outcome.found.delivered();
            if !code.is_systematic() {
                packed::transform(&mut message);
            }
            let is_first = part.is_multiple_of(segments);
            let own =
                if is_first { 0..first_segment_bits } else { first_segment_bits..positions.len() };
            let bits = payloads[frame * positions.len()..][own.clone()].iter_mut();
            bits.zip(&positions[own])
                .for_each(|(bit, at)| *bit = packed::bit(&message, at & (n - 1)).into());
            let found =
                core.acceptance.detects.then(|| detection(&core, &code, ranges, outcome.found));
            join(&mut results[frame], &outcome, found);
        };
        for first in (0..frames).step_by(ROW_FRAMES) {
            let count = ROW_FRAMES.min(frames - first);
            let block = llrs.part(first * frame_llrs..(first + count) * frame_llrs);
            set.run(
                #[inline(always)]
                || loader.load(block),
            );
            cascade.decode(&loader.rows, &[], 0..count, first * segments, &mut report);
        }
        cascade.finish(&mut report);
        results
    })
}
