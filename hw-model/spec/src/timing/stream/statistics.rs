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

impl LatencyQuantiles {
    /// The quantiles of some `passages`, or zeros if there are none.
    fn of<'a>(passages: impl IntoIterator<Item = &'a Passage>) -> Self {
        let mut latencies: Vec<u64> = passages.into_iter().map(|it| it.latency()).collect();
        let Some(last) = latencies.len().checked_sub(1) else { return Self::default() };
        let mut quantile =
            |share: f64| *latencies.select_nth_unstable((share * last as f64).round() as usize).1;
        Self { median: quantile(0.5), p999: quantile(0.999), worst: quantile(1.0) }
    }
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

        Self {
            interval: (passages[last].entered - passages[0].entered) as f64 / last as f64,
            latency: LatencyQuantiles::of(passages),
        }
    }
}

/// The frames that took 0, 1, 2, … attempts of the list core, in the slower of their segments.
#[derive(Clone, Debug)]
pub struct Mix(pub Vec<u64>);

impl Mix {
    fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    /// The attempts on the other segment of a frame whose slower one took `most`. Two segments are
    /// alike and independent, so each has the square root of the frames' distribution function.
    fn other_segment(&self, most: usize, rng: &mut Xoshiro256PlusPlus) -> usize {
        let up_to = |attempts: usize| (self.0[1..=attempts].iter().sum::<u64>() as f64).sqrt();
        let drawn = rng.random::<f64>() * (up_to(most) + up_to(most - 1));
        (1..most).find(|&attempts| drawn < 2.0 * up_to(attempts)).unwrap_or(most)
    }

    /// Makes up a stream of frames whose numbers of attempts have the shares of this mix. The
    /// largest number of attempts that was counted occurs at least once, however rare it is.
    fn frames(&self, segments: usize, length: u64, rng: &mut Xoshiro256PlusPlus) -> Vec<Work> {
        let total = self.total();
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

/// One code of a stream of several.
#[derive(Clone, Debug)]
pub struct Share {
    /// The timing of the decoder for the code.
    pub model: StreamModel,
    /// The outcomes of the code's frames.
    pub mix: Mix,
    /// The code's part of the frames. The parts of all codes sum to 1.
    pub part: f64,
}

impl StreamModel {
    /// `frames` with their last ones also first, and their first ones again last, so that none
    /// meets an empty core. Returns them with the number of frames that were put first.
    fn with_margins<T: Copy>(&self, frames: &[T]) -> Option<(Vec<T>, usize)> {
        let margin = 2 * self.capacity();
        let start = frames.len().checked_sub(margin)?;
        Some(([&frames[start..], frames, &frames[..margin]].concat(), margin))
    }

    /// The flow of frames with this `mix`, once the buffers have filled.
    pub fn flow(&self, mix: &Mix, most: Length) -> Flow {
        let length = mix.total().clamp(LEAST_FRAMES, most as u64);
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        let frames = mix.frames(self.list.segments, length, rng);
        let Some((stream, margin)) = self.with_margins(&frames) else { return Flow::default() };
        Flow::of(&self.run(&stream)[margin..=margin + frames.len()])
    }
}

impl Share {
    /// The flow of a stream in which the codes of these `shares` follow each other at random, and
    /// the latency of each code's frames in it. See [`StreamModel::run_mixed`] for when there is
    /// none.
    pub fn flow(shares: &[Self], length: Length) -> Option<(Flow, Vec<LatencyQuantiles>)> {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        let length = (length as usize).max(4 * shares.first()?.model.capacity());
        let mut frames = Vec::new();
        for (code, Self { model, mix, part }) in shares.iter().enumerate() {
            let count = (part * length as f64).round().max(1.0) as u64;
            let works = mix.frames(model.list.segments, count, rng);
            frames.extend(works.into_iter().map(|work| (code, work)));
        }
        frames.shuffle(rng);
        let models: Vec<StreamModel> = shares.iter().map(|share| share.model.clone()).collect();
        let (stream, margin) = models.first()?.with_margins(&frames)?;
        let passages = &StreamModel::run_mixed(&models, &stream)?[margin..=margin + frames.len()];
        let of_code = |code: usize| {
            let own = frames.iter().zip(passages).filter(|(frame, _)| frame.0 == code);
            LatencyQuantiles::of(own.map(|(_, passage)| passage))
        };
        Some((Flow::of(passages), (0..shares.len()).map(of_code).collect()))
    }
}
