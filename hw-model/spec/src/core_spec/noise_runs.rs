//! The runs in which a pass on the channel takes its noise from the bit stream.

use super::{Geometry, RetryPolicy};
use crate::code::Stage;
use crate::lfsr::Lfsr;

/// How a pass on the channel goes through the stream: backward, in up to four runs at once.
///
/// A word of the root's child takes one *leap* of bits. A step needs one such word, or two if that
/// child is recomputed. A pass that alternates between its halves has twice the runs, which take
/// turns.
#[derive(Clone, Copy, Debug)]
pub struct Runs {
    geometry: Geometry,
    seed: Lfsr,
    /// The bits of a leap.
    pub leap: usize,
    /// The runs that leap in one step.
    pub at_once: usize,
    /// The number of runs in all.
    pub count: usize,
}

impl Runs {
    /// The runs of a core with this `retry` policy and this `geometry`.
    pub fn new(retry: RetryPolicy, geometry: Geometry) -> Self {
        let at_once = geometry.parts() / 2;
        Self {
            geometry,
            seed: Lfsr::new(retry.seed),
            leap: 2 * geometry.lanes * retry.noise_bits,
            at_once,
            count: at_once << usize::from(geometry.fuses),
        }
    }

    /// Where each run of the first retry ends, if the passes on the channel compute `stage`. The
    /// runs of the first step come first, and of these the one that lies later in the stream.
    pub fn first_ends(self, stage: Stage) -> Vec<Lfsr> {
        let words = self.geometry.words(stage);
        let end = |run: usize| {
            let leaps =
                (self.at_once - run % self.at_once) * words - run / self.at_once * (words / 2);
            self.seed.advanced(leaps * self.leap)
        };
        (0..self.count).map(end).collect()
    }
}
