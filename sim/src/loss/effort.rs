//! How deep and how precisely a loss is measured.

use polargen_hw_model::config::Config;

/// How precisely a loss is measured: the block error rate at which curves are compared, and the
/// number of errors that a point would have at exactly that rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effort {
    pub(super) bler: f64,
    pub(super) errors: f64,
}

/// The work of a quick measurement, in nanoseconds of one core with AVX-512.
const BUDGET: f64 = 6e9;
/// The budget is divided among at most this many codes. Each further code adds to the total time.
const MOST_SHARES: usize = 5;
/// The time to simulate all points of a code's three error-rate curves, as a multiple of the time
/// for the reference decoder's slowest point.
const POINTS: f64 = 3.0;

/// About the nanoseconds that the reference takes for a frame.
fn frame_cost(core: &Config) -> f64 {
    let code = core.code();
    let paths = core.list_size.next_power_of_two() as f64;
    let decoded = (code.segments() * code.n()) as f64;
    let sorted = (code.segments() * code.information_set().len()) as f64;
    let drawn = code.transmitted_bits() as f64;
    0.7 * paths * decoded + 0.2 * paths * paths * sorted + 1.5 * drawn + 100.0
}

impl Effort {
    /// The effort that measures at `bler`, with enough errors for about ±0.03 dB on the first code
    /// of `core`. A short code has a shallow curve, and needs more errors.
    pub fn new(core: &Config, bler: f64) -> Self {
        let information_bits = core.code().information_set().len() as f64;
        Self { bler, errors: (12_000.0 / information_bits).clamp(30.0, 400.0) }
    }

    /// This effort with `factor` times as many frames.
    pub fn times(self, factor: f64) -> Self {
        Self { errors: self.errors * factor, ..self }
    }

    /// The effort that fits in a few seconds for a core with this many `codes`. It takes the lowest
    /// error rate that fits, and then the most errors.
    pub(super) fn quick(core: &Config, codes: usize) -> Self {
        let frames = BUDGET / codes.min(MOST_SHARES) as f64 / POINTS / frame_cost(core);
        let room = |effort: &Self| frames * effort.bler / effort.errors;
        let [deepest @ .., last] = [1e-3, 1e-2, 1e-1].map(|bler| Self::new(core, bler));
        let effort = deepest.into_iter().find(|effort| room(effort) >= 1.0).unwrap_or(last);
        effort.times(room(&effort).clamp(0.5, 3.0))
    }
}
