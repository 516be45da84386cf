//! The LFSR, which leaps a word pair a cycle and replays each attempt's stream for F and for G.

use super::sequencer::Step;
use crate::config::Retry;
use crate::geometry::Geometry;
use crate::lfsr::Lfsr;
use crate::schedule::Pass;

#[derive(Clone, Debug)]
pub(super) struct NoiseSource {
    seed: Lfsr,
    noise_bits: usize,
    state: Lfsr,
    attempt_start: Lfsr,
    noise: Vec<[i32; 2]>,
}

impl NoiseSource {
    pub fn new(retry: &Retry, geometry: Geometry) -> Self {
        let seed = Lfsr::new(retry.seed);
        Self {
            seed,
            noise_bits: retry.noise_bits,
            state: seed,
            attempt_start: seed,
            noise: vec![[0; 2]; geometry.lanes],
        }
    }

    /// The edge on which a frame begins.
    pub fn restart(&mut self) {
        (self.state, self.attempt_start) = (self.seed, self.seed);
    }

    /// The edge that ends a retry's read of the channel. Returns that cycle's noise, by lane and half.
    pub fn advance(&mut self, read: Step) -> &[[i32; 2]] {
        for noise in self.noise.as_flattened_mut() {
            *noise = self.state.noise(self.noise_bits);
        }
        match (read.last_word, read.instruction.pass) {
            (true, Pass::F) => self.state = self.attempt_start,
            (true, _) => self.attempt_start = self.state,
            (false, _) => {}
        }
        &self.noise
    }
}
