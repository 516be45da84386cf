//! Follows curves along the Eb/N0 until they cross a block error rate.
//!
//! Points far from the crossing get a few errors. The two around it get the same large number of
//! frames on every curve, so that most of the noise cancels in the distance between two curves.
//! Those frames are counted in batches, and the scatter of that distance when one batch after
//! another is left out gives its margin (a jackknife).

use polargen_hw_model::channel::EbN0;
use serde::{Deserialize, Serialize};

use super::Effort;
use crate::monte_carlo::{Bracket, Curve, MonteCarlo, Options, Point, Results, Stop, step_db};

const BATCHES: usize = 10;
/// Student's t for 95%, with one degree of freedom less than there are batches.
const QUANTILE: f64 = 2.262;
/// The number of batches for a point that only has to show on which side of the target it lies.
const ROUGH_BATCHES: usize = 2;
/// A curve that is still above the target this far from its first point is given up.
const REACH_DB: f64 = 12.0;
/// A curve that follows a leader is given up if it is still above the target this far beyond the
/// leader's last point.
const FOLLOWING_REACH_DB: f64 = 3.0;

/// One simulated point of an error-rate curve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The Eb/N0 of the channel, in dB.
    pub ebn0_db: f64,
    /// Frames decoded.
    pub frames: u64,
    /// Frames that failed the CRC or have a wrong payload.
    pub block_errors: u64,
    /// The block error rate: `block_errors` as a share of `frames`.
    pub bler: f64,
    /// The 95% confidence interval of `bler`.
    pub bler_interval: [f64; 2],
    /// Frames that passed the CRC with a wrong payload. Reports of earlier releases lack this
    /// count.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undetected_errors: Option<u64>,
    /// The sustained throughput, if the decoder has a front.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coded_bits_per_cycle: Option<f64>,
}

impl CurvePoint {
    /// The points of a simulated `curve`.
    pub(super) fn all_of(curve: &Curve) -> Vec<Self> {
        let of_point = |point: &Point| Self {
            ebn0_db: point.ebn0_db.0,
            frames: point.counts.frames,
            block_errors: point.counts.block_errors,
            bler: point.rates.bler,
            bler_interval: point.rates.bler_interval,
            undetected_errors: Some(point.counts.undetected_errors),
            coded_bits_per_cycle: curve.config.front.map(|_| point.rates.coded_bits_per_cycle),
        };
        curve.points.iter().map(of_point).collect()
    }
}

/// The Eb/N0 at which a curve crosses the target error rate, with what a jackknife needs.
pub(super) struct BatchedCrossing {
    pub ebn0_db: f64,
    /// Whether the curve got down to the target. If it did not, `ebn0_db` is the last point that
    /// was tried.
    pub is_reached: bool,
    /// The crossing's Eb/N0 when each batch in turn is left out.
    partial: [f64; BATCHES],
}

impl BatchedCrossing {
    /// Half the width of the 95% interval of the distance between this crossing and `other`, which
    /// must come from the same frames.
    pub fn margin_to(&self, other: &Self) -> f64 {
        let distances: [f64; BATCHES] = std::array::from_fn(|i| self.partial[i] - other.partial[i]);
        let count = BATCHES as f64;
        let mean = distances.iter().sum::<f64>() / count;
        let squares: f64 = distances.iter().map(|distance| (distance - mean).powi(2)).sum();
        QUANTILE * (squares * (count - 1.0) / count).sqrt()
    }
}

/// One Eb/N0 of a walk, with each curve's running total of errors after each whole batch.
struct Station {
    ebn0: EbN0,
    errors: Vec<Vec<u64>>,
}

/// A search along the Eb/N0 for the crossings of several decoders of one code, which all get the
/// same frames.
pub(super) struct Walk {
    run: MonteCarlo,
    effort: Effort,
    batch_frames: u64,
    /// The points visited so far, by rising Eb/N0 like the points of the curves.
    stations: Vec<Station>,
    /// The distance to the next point upward. Each stride multiplies it by `stride_growth`.
    stride_db: f64,
    stride_growth: f64,
    last_db: f64,
}

impl Walk {
    pub fn new(mut curves: Vec<Curve>, effort: Effort, options: Options) -> Self {
        let first = curves.remove(0);
        Self {
            stride_db: step_db(&first),
            run: MonteCarlo::new(Results::new(first, curves), options).with_short_streams(),
            effort,
            batch_frames: ((effort.errors / effort.bler) as u64).div_ceil(BATCHES as u64),
            stations: Vec::new(),
            stride_growth: 1.0,
            last_db: 0.0,
        }
    }

    fn step_db(&self) -> f64 {
        step_db(&self.run.results().curves()[0])
    }

    /// Starts a little below a code's `working_point`, so that the curve has a shape to show.
    pub fn start_at(&mut self, working_point: EbN0) {
        let step = self.step_db();
        let first = ((working_point.0 / step).floor() - 3.0) * step;
        self.last_db = first + REACH_DB;
        self.visit(first);
    }

    /// Starts at the Eb/N0 values that `leader` has visited. A curve that needs more points is far
    /// off, and so goes on in growing strides.
    pub fn follow(&mut self, leader: &Self) {
        for station in &leader.stations {
            self.visit(station.ebn0.0);
            self.last_db = station.ebn0.0 + FOLLOWING_REACH_DB;
        }
        self.stride_growth = 1.6;
    }

    /// The points of the curve with this index; none if there is no such curve.
    pub fn samples(&self, curve: usize) -> Vec<CurvePoint> {
        self.run.results().curves().get(curve).map(CurvePoint::all_of).unwrap_or_default()
    }

    /// Runs the station with this index for up to `batches`, or until every curve has `errors`.
    fn simulate(&mut self, index: usize, batches: usize, errors: Option<u64>) {
        let station = &mut self.stations[index];
        for batch in station.errors.len()..batches {
            let frames = (batch as u64 + 1) * self.batch_frames;
            self.run.simulate(station.ebn0, Stop::new(errors, frames), |_, _| true);
            let counts = || self.run.results().curves().iter().map(|it| &it.points[index].counts);
            if counts().any(|counts| counts.frames < frames) {
                return;
            }
            station.errors.push(counts().map(|counts| counts.block_errors).collect());
        }
    }

    fn visit(&mut self, ebn0_db: f64) {
        let ebn0 = EbN0(ebn0_db).rounded();
        let index = self.stations.partition_point(|station| station.ebn0 < ebn0);
        self.stations.insert(index, Station { ebn0, errors: Vec::new() });
        self.simulate(index, ROUGH_BATCHES, Some(self.effort.errors.min(100.0) as u64));
    }

    /// Adds and refines points until it is known where the curve with this index crosses.
    pub fn cross(&mut self, curve: usize) -> BatchedCrossing {
        loop {
            let samples = self.samples(curve);
            let last_db = samples[samples.len() - 1].ebn0_db;
            match samples.iter().position(|sample| sample.bler < self.effort.bler) {
                Some(0) => self.visit(samples[0].ebn0_db - self.step_db()),
                Some(below) => {
                    let is_rough = |&index: &usize| self.stations[index].errors.len() < BATCHES;
                    match [below - 1, below].into_iter().find(is_rough) {
                        Some(index) => self.simulate(index, BATCHES, None),
                        None => return self.interpolate(curve, below),
                    }
                }
                None if last_db < self.last_db => {
                    self.visit(last_db + self.stride_db);
                    self.stride_db *= self.stride_growth;
                }
                None => {
                    let partial = [last_db; BATCHES];
                    return BatchedCrossing { ebn0_db: last_db, is_reached: false, partial };
                }
            }
        }
    }

    /// Interpolates the crossing of `curve` between the station `below` the target and the station
    /// before it, in the logarithm of the error rate.
    fn interpolate(&self, curve: usize, below: usize) -> BatchedCrossing {
        let pair = [&self.stations[below - 1], &self.stations[below]];
        let without = |left_out: Option<usize>| {
            let frames = self.batch_frames * (BATCHES - usize::from(left_out.is_some())) as u64;
            let errors = pair.map(|station| {
                let after = |batches: usize| {
                    batches.checked_sub(1).map_or(0, |batch| station.errors[batch][curve])
                };
                let dropped = left_out.map_or(0, |batch| after(batch + 1) - after(batch));
                after(BATCHES) - dropped
            });
            let share = Bracket::new(errors, [frames; 2]).share(self.effort.bler);
            pair[0].ebn0.0 + share.clamp(-1.0, 2.0) * (pair[1].ebn0.0 - pair[0].ebn0.0)
        };
        BatchedCrossing {
            ebn0_db: without(None),
            is_reached: true,
            partial: std::array::from_fn(|batch| without(Some(batch))),
        }
    }
}
