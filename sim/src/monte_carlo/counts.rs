//! What is counted, and the figures that follow from it.

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::{Timing, retry_cycles};
use polargen_hw_model::schedule::CodeBook;
use serde::{Deserialize, Serialize};

/// Counts over some frames.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// Frames decoded.
    pub frames: u64,
    /// Frames that failed the CRC or have a wrong payload.
    pub block_errors: u64,
    /// Frames that passed the CRC with a wrong payload.
    pub undetected_errors: u64,
    /// Wrong payload bits.
    pub bit_errors: u64,
    /// Frames that a retry decoded correctly.
    pub rescued_frames: u64,
    /// The frames that took 1, 2, … attempts.
    pub attempts_histogram: Vec<u64>,
}

/// What became of one frame, or of one of its segments.
#[derive(Clone, Copy)]
pub(super) struct FrameResult {
    pub bit_errors: u64,
    pub crc_ok: bool,
    pub attempts: usize,
}

impl FrameResult {
    /// That of a frame with these two segments.
    pub fn join(self, other: Self) -> Self {
        Self {
            bit_errors: self.bit_errors + other.bit_errors,
            crc_ok: self.crc_ok && other.crc_ok,
            attempts: self.attempts.max(other.attempts),
        }
    }
}

impl Counts {
    fn histogram_entry(&mut self, attempts: usize) -> &mut u64 {
        self.attempts_histogram.resize(self.attempts_histogram.len().max(attempts), 0);
        &mut self.attempts_histogram[attempts - 1]
    }

    pub(super) fn add_frame(&mut self, FrameResult { bit_errors, crc_ok, attempts }: FrameResult) {
        let correct = crc_ok && bit_errors == 0;
        self.frames += 1;
        self.block_errors += u64::from(!correct);
        self.undetected_errors += u64::from(crc_ok && !correct);
        self.bit_errors += bit_errors;
        self.rescued_frames += u64::from(correct && attempts > 1);
        *self.histogram_entry(attempts) += 1;
    }

    pub(super) fn add(&mut self, other: &Self) {
        let add = |sum: &mut u64, more: u64| *sum = sum.saturating_add(more);
        add(&mut self.frames, other.frames);
        add(&mut self.block_errors, other.block_errors);
        add(&mut self.undetected_errors, other.undetected_errors);
        add(&mut self.bit_errors, other.bit_errors);
        add(&mut self.rescued_frames, other.rescued_frames);
        for (index, &frames) in other.attempts_histogram.iter().enumerate() {
            add(self.histogram_entry(index + 1), frames);
        }
    }

    /// Whether the counts could come from a decoder with this many `attempts`.
    pub(super) fn are_consistent(&self, attempts: usize) -> bool {
        let total: u128 = self.attempts_histogram.iter().map(|&frames| u128::from(frames)).sum();
        total == u128::from(self.frames)
            && self.attempts_histogram.len() <= attempts
            && self.block_errors <= self.frames
            && self.undetected_errors <= self.block_errors
    }
}

/// Wilson's 95% interval for a probability that was seen `hits` times in `trials`.
fn wilson_interval(hits: u64, trials: u64) -> [f64; 2] {
    const Z: f64 = 1.959_964;
    let hits = hits as f64;
    let trials = trials as f64;
    let half = Z * (hits * (trials - hits) / trials.max(1.0) + Z * Z / 4.0).sqrt();
    [-half, half].map(|offset| ((hits + Z * Z / 2.0 + offset) / (trials + Z * Z)).clamp(0.0, 1.0))
}

/// The figures that follow from the counts, and from the hardware's schedule.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rates {
    /// The block error rate.
    pub bler: f64,
    /// Its 95% confidence interval.
    pub bler_interval: [f64; 2],
    /// The error rate of payload bits.
    pub ber: f64,
    /// Attempts for each frame.
    pub mean_attempts: f64,
    /// From a loaded frame to its last verdict, on average.
    pub mean_cycles: f64,
    /// The same, for the slowest frame seen.
    pub worst_cycles: usize,
    /// The throughput of a steady stream, which is also its Mb/s for each MHz.
    pub coded_bits_per_cycle: f64,
    /// The same in payload bits.
    pub payload_bits_per_cycle: f64,
}

/// The cycles of a core with one code.
#[derive(Clone)]
pub(super) struct Cycles {
    timing: Timing,
    by_retry: Vec<usize>,
}

impl Cycles {
    pub fn new(config: &Config) -> Self {
        let book = CodeBook::new(config);
        let timing = Timing::worst(&Timing::of_book(config, &book));
        Self { timing, by_retry: retry_cycles(config, &book) }
    }
}

impl Rates {
    pub(super) fn new(counts: &Counts, config: &Config, cycles: &Cycles) -> Self {
        let Cycles { timing, by_retry } = cycles;
        let frames = counts.frames.max(1) as f64;
        let by_retries = || counts.attempts_histogram.iter().enumerate();
        let mean = |value: &dyn Fn(usize) -> usize| {
            by_retries().map(|(retries, &count)| count as f64 * value(retries) as f64).sum::<f64>()
                / frames
        };
        // Both segments of a frame count with the attempts of the slower. In a pipeline, the
        // frames that share it are taken to wait for a retry, since they leave in order.
        let segments = config.code().segments();
        let depth = config.hardware.pipeline_depth;
        let retrying = |retries| by_retry.iter().take(retries).sum::<usize>();
        let cycles = |retries| segments * (timing.attempt_cycles + retrying(retries) + 1) - 1;
        let core = |retries| (cycles(0) + 1) / depth + cycles(retries) - cycles(0);
        let interval = mean(&|retries| timing.frame_interval_cycles.max(core(retries))).max(1.0);
        let payload_bits = config.code().payload_bits() as f64;
        Self {
            bler: counts.block_errors as f64 / frames,
            bler_interval: wilson_interval(counts.block_errors, counts.frames),
            ber: counts.bit_errors as f64 / frames / payload_bits,
            mean_attempts: mean(&|retries| retries + 1),
            mean_cycles: mean(&cycles),
            worst_cycles: cycles(by_retries().rposition(|(_, &count)| count > 0).unwrap_or(0)),
            coded_bits_per_cycle: config.code().transmitted_bits() as f64 / interval,
            payload_bits_per_cycle: payload_bits / interval,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wilson_s_interval_matches_published_examples() {
        // From Newcombe, Statistics in Medicine 17 (1998), table II.
        for (hits, trials, expected) in [(81, 263, [0.2553, 0.3662]), (0, 20, [0.0, 0.1611])] {
            let interval = wilson_interval(hits, trials);
            assert!((0..2).all(|end| (interval[end] - expected[end]).abs() < 1e-4), "{interval:?}");
        }
    }
}
