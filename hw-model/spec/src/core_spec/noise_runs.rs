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
    noise_bits: usize,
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
            noise_bits: retry.noise_bits,
            count: at_once << usize::from(geometry.fuses),
        }
    }

    /// The bits by which the ends move on in each step of a retry's last pass, in a code with this
    /// `root`. A padded codeword has only one such step, and uses fewer bits than that reads.
    pub fn stride(self, root: Stage) -> usize {
        (self.at_once * self.leap).min(root.size() * self.noise_bits)
    }

    /// Which of the noise values that a step reads stands at `place` among them, in a code with
    /// this `root`.
    ///
    /// The stream alternates between the halves of a codeword. A padded code lies wholly in the
    /// first half, so its values are spread out to the even places.
    pub fn source(self, place: usize, root: Stage) -> usize {
        let half = root.size() / 2;
        let position = place / 2;
        let is_padded = root.size() < self.geometry.least_length();
        if is_padded && place.is_multiple_of(2) && position < root.size() {
            2 * (position % half) + position / half
        } else {
            place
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
