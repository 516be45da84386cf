//! The throughput and the latency of a stream whose frames have some mix of outcomes.
//!
//! Frames are independent, so their order says nothing. The stream has each outcome in its share,
//! in a fixed shuffle. Its figures thus follow from the counts alone, however those were gathered.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::{Passage, StreamModel, Work};

/// A stream has as many frames as were counted, but no fewer than this.
const LEAST_FRAMES: u64 = 1 << 12;

/// The most frames in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    /// Enough frames for the throughput to a percent or two.
    Short = 1 << 13,
    /// Enough frames for the throughput and for the tail of the latency.
    Long = 1 << 18,
}

/// The cycles from a frame's first LLR beat to its last payload beat, in a full stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LatencyQuantiles {
    /// The latency that half of the frames do not exceed.
    pub median: u64,
    /// The latency that only one frame in a thousand exceeds.
    pub p999: u64,
    /// The longest latency of any frame.
    pub worst: u64,
}

/// The throughput and the latency of a full stream.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Flow {
    /// The mean cycles between frames.
    pub interval: f64,
    /// The latency of the stream's frames.
    pub latency: LatencyQuantiles,
}

impl Flow {
    /// The flow of two or more `passages`, in the order of the input.
    pub fn of(passages: &[Passage]) -> Self {
        let last = passages.len() - 1;
        let mut latencies: Vec<u64> = passages.iter().map(|it| it.latency()).collect();
        let mut quantile =
            |share: f64| *latencies.select_nth_unstable((share * last as f64).round() as usize).1;
        Self {
            interval: (passages[last].entered - passages[0].entered) as f64 / last as f64,
            latency: LatencyQuantiles {
                median: quantile(0.5),
                p999: quantile(0.999),
                worst: quantile(1.0),
            },
        }
    }
}

/// The frames that took 0, 1, 2, … attempts of the list core, in the slower of their segments.
#[derive(Clone, Debug)]
pub struct Mix(pub Vec<u64>);

impl Mix {
    /// The attempts on the other segment of a frame whose slower one took `most`. Two segments are
    /// alike and independent, so each has the square root of the frames' distribution function.
    fn other_segment(&self, most: usize, rng: &mut Xoshiro256PlusPlus) -> usize {
        let up_to = |attempts: usize| (self.0[1..=attempts].iter().sum::<u64>() as f64).sqrt();
        let drawn = rng.random::<f64>() * (up_to(most) + up_to(most - 1));
        (1..most).find(|&attempts| drawn < 2.0 * up_to(attempts)).unwrap_or(most)
    }

    /// Makes up a stream of frames whose numbers of attempts have the shares of this mix. The
    /// largest number of attempts that was counted occurs at least once, however rare it is.
    fn frames(&self, segments: usize, most: Length) -> Vec<Work> {
        let total: u64 = self.0.iter().sum();
        let length = total.clamp(LEAST_FRAMES, most as u64);
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        let mut frames = Vec::new();
        let mut slower = 0;
        for (attempts, &count) in self.0.iter().enumerate().rev() {
            slower += u128::from(count);
            let share = (slower * u128::from(length)).div_ceil(total.max(1).into());
            frames.resize_with(share as usize, || {
                let other = if segments > 1 && attempts > 1 {
                    self.other_segment(attempts, rng)
                } else {
                    attempts
                };
                let mut both = [attempts as u8, other as u8];
                both[..segments].shuffle(rng);
                Work { attempts: both }
            });
        }
        frames.shuffle(rng);
        frames
    }
}

impl StreamModel {
    /// The flow of frames with this `mix`, once the buffers have filled.
    pub fn flow(&self, mix: &Mix, length: Length) -> Flow {
        let frames = mix.frames(self.list.segments, length);
        let Some(start) = frames.len().checked_sub(2 * self.capacity()) else {
            return Flow::default();
        };
        // The last frames also come first and the first again last, so that none meets an empty
        // core.
        let margin = frames.len() - start;
        let passages = self.run(&[&frames[start..], &frames, &frames[..margin]].concat());
        Flow::of(&passages[margin..=margin + frames.len()])
    }
}
