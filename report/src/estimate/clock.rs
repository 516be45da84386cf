//! Estimates the clock of a core without running any tool.
//!
//! The builder adds up rough delays along the longest path from register to register. The clock
//! is taken to fall as a power of that sum, and as another of the core's size, since a larger core
//! has longer wires. The delays and both powers are fitted for each technology.

use polargen_rtl_gen::{Delays, Survey};
use serde::{Deserialize, Serialize};

/// The ECP5's clock is fitted only to cores of up to this many LUTs, since a larger core takes too
/// long to route.
pub const MOST_ROUTED_LUTS: u64 = 30_000;

/// One value for each technology whose clock is estimated.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ByTechnology<T> {
    /// The value for a Lattice ECP5.
    pub ecp5: T,
    /// The value for standard cells.
    pub asic: T,
}

impl<T> ByTechnology<T> {
    pub(crate) fn map<U>(self, convert: impl Fn(T) -> U) -> ByTechnology<U> {
        ByTechnology { ecp5: convert(self.ecp5), asic: convert(self.asic) }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct ClockFormula {
    delays: Delays,
    /// The logarithm of the clock in MHz, at a path and a size of 1.
    offset: f64,
    path_power: f64,
    size_power: f64,
    /// The largest relative error on the configurations outside the fit.
    pub worst_error: f64,
}

/// A core with its measured clock.
pub(super) struct Timed<'a> {
    pub survey: &'a Survey,
    /// The core's estimated number of LUTs.
    pub luts: u64,
    pub fmax_mhz: f64,
}

impl ClockFormula {
    pub fn fmax_mhz(&self, survey: &Survey, luts: u64) -> f64 {
        let path = f64::from(survey.longest_path(self.delays));
        self.offset.exp() * path.powf(self.path_power) * (luts as f64).powf(self.size_power)
    }

    pub fn error(&self, core: &Timed) -> f64 {
        self.fmax_mhz(core.survey, core.luts) / core.fmax_mhz - 1.0
    }

    /// The formula with the least-squares powers for these `delays`, and the sum of its squared
    /// residuals.
    fn regress(delays: Delays, cores: &[Timed]) -> (Self, f64) {
        let centred = |figure: &dyn Fn(&Timed) -> f64| {
            let values: Vec<f64> = cores.iter().map(|core| figure(core).ln()).collect();
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            (values.iter().map(|value| value - mean).collect::<Vec<f64>>(), mean)
        };
        let (paths, mean_path) = centred(&|core| core.survey.longest_path(delays).into());
        let (sizes, mean_size) = centred(&|core| core.luts as f64);
        let (clocks, mean_clock) = centred(&|core| core.fmax_mhz);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let shared = dot(&paths, &sizes);
        let determinant = dot(&paths, &paths) * dot(&sizes, &sizes) - shared * shared;
        let power = |own: &[f64], other: &[f64]| {
            (dot(own, &clocks) * dot(other, other) - dot(other, &clocks) * shared) / determinant
        };
        let path_power = power(&paths, &sizes);
        let size_power = power(&sizes, &paths);
        let explained = path_power * dot(&paths, &clocks) + size_power * dot(&sizes, &clocks);
        let rounded = |value: f64| (value * 1e5).round() / 1e5;
        let formula = Self {
            delays,
            offset: rounded(mean_clock - path_power * mean_path - size_power * mean_size),
            path_power: rounded(path_power),
            size_power: rounded(size_power),
            worst_error: 0.0,
        };
        (formula, dot(&clocks, &clocks) - explained)
    }

    /// Fits a formula to `cores`. It starts from `delays`, and changes one delay at a time while
    /// that clearly helps. Small gains are passed over, since a few dozen routes cannot tell them
    /// from the placer's luck.
    pub fn fit(delays: Delays, cores: &[Timed]) -> Self {
        const CLEAR_GAIN: f64 = 0.9;
        let fields: [fn(&mut Delays) -> &mut u32; 8] = [
            |delays| &mut delays.register,
            |delays| &mut delays.memory,
            |delays| &mut delays.gate,
            |delays| &mut delays.multiplexer,
            |delays| &mut delays.carry_chain,
            |delays| &mut delays.carry_pair,
            |delays| &mut delays.broadcast,
            |delays| &mut delays.fan_out,
        ];
        let (mut formula, mut squares) = Self::regress(delays, cores);
        loop {
            let scaled = |field: fn(&mut Delays) -> &mut u32, factor: f64| {
                let mut delays = formula.delays;
                let delay = field(&mut delays);
                *delay = (f64::from(*delay) * factor).round() as u32;
                Self::regress(delays, cores)
            };
            let steps = fields.iter().flat_map(|&it| [0.5, 0.7, 1.4, 2.0].map(|by| scaled(it, by)));
            match steps.min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some(best) if best.1 < CLEAR_GAIN * squares => (formula, squares) = best,
                _ => return formula,
            }
        }
    }
}
