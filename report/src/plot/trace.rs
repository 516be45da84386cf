//! A curve as a plot needs it, wherever it comes from.

use polargen_files::curves::ForeignCurve;
use polargen_hw_model::channel::EbN0;
use polargen_sim::monte_carlo::{Axis, Curve, Link, Point, wilson_interval};

use super::{Mark, Series, Show};

/// A figure, with the ends of its 95% interval if those are known.
#[derive(Clone, Copy, Debug)]
pub(super) struct Value {
    mean: f64,
    bar: Option<[f64; 2]>,
}

impl Value {
    fn exact(mean: f64) -> Self {
        Self { mean, bar: None }
    }
}

/// One point of a trace, with the figures that are known of it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sample {
    /// The point's coordinate on each [`Axis`], where it has one.
    places: [Option<f64>; 3],
    pub bler: Option<Value>,
    pub ber: Option<Value>,
    pub attempts: Option<Value>,
    pub throughput: Option<Value>,
}

impl Sample {
    /// A sample with coordinates but no figures yet, at `ebn0` for a code with this `rate`.
    fn at(link: Link, ebn0: EbN0, rate: f64) -> Self {
        let axes = [Axis::EbN0, Axis::EsN0, Axis::Probability];
        Self { places: axes.map(|axis| link.place(axis, ebn0, rate)), ..Self::default() }
    }
}

fn attempts(point: &Point) -> Value {
    let mean = point.rates.mean_attempts;
    let histogram = (1..).zip(&point.counts.attempts_histogram);
    let squares: f64 =
        histogram.map(|(used, &count)| count as f64 * (f64::from(used) - mean).powi(2)).sum();
    let margin = 1.96 * squares.sqrt() / point.counts.frames as f64;
    Value { mean, bar: Some([(mean - margin).max(1.0), mean + margin]) }
}

/// A named curve to plot: simulated, read from another program's file, or a theoretical limit.
#[derive(Clone, Debug)]
pub struct Trace {
    /// The name of the trace in the legend.
    pub name: String,
    samples: Vec<Sample>,
    pub(super) retries: bool,
    pub(super) has_front: bool,
}

impl Trace {
    fn new(name: &str, samples: impl Iterator<Item = Sample>) -> Self {
        Self { name: name.to_owned(), samples: samples.collect(), retries: false, has_front: false }
    }

    /// The trace of a `curve` that polargen simulated. Wrong bits come in bursts, so the bit error
    /// rate has no error bar.
    pub fn simulated(curve: &Curve, name: &str) -> Self {
        let sample = |point: &Point| Sample {
            bler: Some(Value { mean: point.rates.bler, bar: Some(point.rates.bler_interval) }),
            ber: (!curve.counts_false_accepts()).then(|| Value::exact(point.rates.ber)),
            attempts: Some(attempts(point)),
            throughput: Some(Value::exact(point.rates.coded_bits_per_cycle)),
            ..Sample::at(curve.link, point.ebn0_db, curve.config.code().rate())
        };
        let points = curve.points.iter().filter(|point| point.counts.frames > 0);
        let retries = curve.config.retry.is_enabled();
        Self {
            retries,
            has_front: curve.config.front.is_some(),
            ..Self::new(name, points.map(sample))
        }
    }

    /// The trace of a `curve` from another program.
    pub fn foreign(curve: &ForeignCurve) -> Self {
        let sample = |own: &polargen_files::curves::Sample| {
            let frames = own.frames.filter(|&frames| frames >= 1.0);
            let bar =
                |mean: f64| frames.map(|it| wilson_interval((mean * it).round() as u64, it as u64));
            Sample {
                places: [own.ebn0_db, own.esn0_db, own.probability],
                bler: own.bler.map(|mean| Value { mean, bar: bar(mean) }),
                ber: own.ber.map(Value::exact),
                ..Sample::default()
            }
        };
        Self::new(&curve.name, curve.samples.iter().map(sample))
    }

    /// The trace of the normal approximation for `payload_bits` in `sent` transmitted bits, down to
    /// the lowest error rate among `others`. It is `None` for a link whose limit is not known.
    pub fn limit(link: Link, payload_bits: usize, sent: usize, others: &[Self]) -> Option<Self> {
        let blers = others.iter().flat_map(|it| &it.samples).filter_map(|it| Some(it.bler?.mean));
        let lowest = blers.filter(|&bler| bler > 0.0).fold(1e-2, f64::min).max(1e-15);
        let half_decades = -2 * lowest.log10().floor() as i32;
        let sample = |index: i32| {
            let bler = 10f64.powf(-f64::from(index) / 2.0);
            let ebn0 = link.least_ebn0(bler, payload_bits, sent)?;
            let rate = payload_bits as f64 / sent as f64;
            Some(Sample { bler: Some(Value::exact(bler)), ..Sample::at(link, ebn0, rate) })
        };
        let samples: Vec<Sample> = (1..=half_decades).map(sample).collect::<Option<_>>()?;
        let name = format!("Normal approximation, {payload_bits} bits in {sent}");
        Some(Self::new(&name, samples.into_iter()))
    }

    /// Whether every point of this trace has a coordinate on `axis`.
    pub fn has_axis(&self, axis: Axis) -> bool {
        self.samples.iter().all(|sample| sample.places[axis as usize].is_some())
    }

    /// Whether any point of this trace has the quantity that `show` asks for.
    pub fn has(&self, show: Show) -> bool {
        self.samples.iter().any(|sample| match show {
            Show::Bler => sample.bler.is_some(),
            Show::Ber => sample.ber.is_some(),
            Show::Attempts | Show::Throughput => sample.attempts.is_some(),
            Show::Both => sample.bler.or(sample.ber).is_some(),
        })
    }

    /// This trace's marks for the figure that `value` picks, from left to right on `axis`.
    pub(super) fn series(&self, axis: Axis, value: fn(&Sample) -> Option<Value>) -> Series {
        let mark = |sample: &Sample| {
            let Value { mean, bar } = value(sample)?;
            Some(Mark { x: sample.places[axis as usize]?, y: mean, bar })
        };
        let mut marks: Vec<Mark> = self.samples.iter().filter_map(mark).collect();
        marks.sort_by(|a, b| a.x.total_cmp(&b.x));
        Series { name: self.name.clone(), marks, joined: true }
    }
}
