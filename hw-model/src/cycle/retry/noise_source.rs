//! The LFSR from which the retries take their noise. It gives the noise for every word that a step
//! reads.
//!
//! The perturbed LLRs are not stored, and the channel is read in two or four passes. So each
//! attempt's part of the stream is played that often. Passes start at the end, so it is played
//! backward, a leap in each read cycle. A pass goes through several [`Runs`] of words side by side,
//! each of which has a state of its own.
//!
//! The states are loaded with the ends of their runs in the fetch cycle of a pass's first step.
//! The first retry's ends are constants. The next retry's are found on the way: during a retry's
//! last pass, the ends leap forward.
//!
//! A padded codeword is read in one step. It takes only the first bits of that step's leaps, each
//! for the position that it would have without the padding, and the ends move on by only so many.

use crate::code::Stage;
use crate::core_spec::{Geometry, RetryPolicy, Runs};
use crate::cycle::control::sequencer::Step;
use crate::lfsr::Lfsr;
use crate::program::Pass;

#[derive(Clone, Debug)]
pub(crate) struct NoiseSource {
    geometry: Geometry,
    runs: Runs,
    noise_bits: usize,
    /// The states at the ends of the first retry's runs, by the stage of the passes on the channel.
    first_ends: Vec<Vec<Lfsr>>,
    /// The LFSR state of each run. The runs of the current step come first.
    states: Vec<Lfsr>,
    ends: Vec<Lfsr>,
}

impl NoiseSource {
    pub fn new(retry: RetryPolicy, geometry: Geometry) -> Self {
        let runs = Runs::new(retry, geometry);
        let stages = 0..=geometry.part_stage(geometry.root).0;
        let first_ends: Vec<_> = stages.map(|stage| runs.first_ends(Stage(stage))).collect();
        let ends = first_ends[0].clone();
        Self {
            geometry,
            runs,
            noise_bits: retry.noise_bits,
            first_ends,
            states: ends.clone(),
            ends,
        }
    }

    /// The LFSR state at the start of each leap that this cycle reads, in the order of the noise
    /// stream. A leap is the noise bits for one word of the root's child.
    fn leaps(&self) -> impl Iterator<Item = Lfsr> {
        self.states[..self.runs.at_once].iter().rev().map(|&(mut state)| {
            state.put_back(self.runs.leap);
            state
        })
    }

    /// The stream's bits that this cycle's read of the channel takes, in a code with this
    /// `root`.
    pub fn bits(&self, root: Stage) -> Vec<bool> {
        let leap = |mut state: Lfsr| (0..self.runs.leap).map(move |_| state.take(1) == 1);
        let stream: Vec<bool> = self.leaps().flat_map(leap).collect();
        let values: Vec<&[bool]> = stream.chunks(self.noise_bits).collect();
        (0..values.len()).flat_map(|at| values[self.runs.source(at, root)]).copied().collect()
    }

    /// The noise of this cycle's read, by part and lane. A leap alternates between a word of each
    /// half.
    pub fn noise(&self, root: Stage) -> Vec<Vec<i32>> {
        let mut parts = vec![Vec::new(); self.geometry.parts()];
        for (at, bits) in self.bits(root).chunks(self.noise_bits).enumerate() {
            let first = at / (2 * self.geometry.lanes);
            let noise = bits.iter().map(|&bit| if bit { -1 } else { 1 }).sum();
            parts[first + at % 2 * self.runs.at_once].push(noise);
        }
        parts
    }

    pub fn clock(&mut self, fetch: Step, read: Step, is_retry: bool, root: Stage) {
        let Runs { leap, at_once, .. } = self.runs;
        let instruction = read.instruction;
        let stride = self.runs.stride(root);
        if instruction.from_channel && !is_retry {
            self.ends.clone_from(&self.first_ends[instruction.stage.0]);
        } else if instruction.from_channel {
            self.states[..at_once].iter_mut().for_each(|state| state.put_back(leap));
            self.states.rotate_left(at_once);
            if instruction.pass == Pass::G && instruction.quarter != 1 {
                self.ends.iter_mut().for_each(|end| *end = end.advanced(stride));
            }
        }
        if fetch.instruction.from_channel && fetch.word == 0 {
            self.states.clone_from(&self.ends);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{geometry, root_pass, spec};

    #[test]
    fn the_f_and_g_passes_of_a_retry_both_read_the_same_noise_backward() {
        let retry = spec(&[]).retry;
        let mut source = NoiseSource::new(retry, geometry());
        let idle = Step::default();
        let mut play = |pass, is_retry| {
            source.clock(root_pass(pass, 0), idle, is_retry, Stage(5));
            let words = [0, 1, 2, 3].map(|word| {
                let noise = source.noise(Stage(5));
                source.clock(idle, root_pass(pass, word), is_retry, Stage(5));
                (0..8).map(move |index| noise[index % 2][index / 2])
            });
            words.into_iter().rev().flatten().collect::<Vec<i32>>()
        };
        play(Pass::G, false);
        let mut stream = Lfsr::new(retry.seed);
        for _ in 0..2 {
            let expected: Vec<i32> = (0..32).map(|_| stream.noise(retry.noise_bits)).collect();
            assert_eq!(play(Pass::F, true), expected);
            assert_eq!(play(Pass::G, true), expected);
        }
    }
}
