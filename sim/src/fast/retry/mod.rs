//! What a frame remembers of its failed attempts, and how its next attempt differs.

mod flip;
pub(crate) mod learned;
mod perturbation;

use std::sync::Arc;

use polargen_hw_model::code::Code;
use polargen_hw_model::core_spec::CoreSpec;
use polargen_hw_model::learned::Weights;
use polargen_hw_model::permutation::Permutation;
use polargen_simd::{Program, Value};

use super::finding::Finding;
use super::program::Programs;
use flip::{Flip, FlipSets};
use learned::Leanings;
use perturbation::{Perturbation, Votes};

/// What one frame keeps between its attempts. Each rule uses its own part.
#[derive(Clone, Default)]
pub(crate) struct History {
    votes: Votes,
    flips: FlipSets,
    leanings: Leanings,
}

impl History {
    /// The forks that the next attempt flips.
    pub fn flipped_forks(&self) -> &[usize] {
        self.flips.current()
    }
}

/// One way to retry.
pub(crate) struct Rule {
    pub(super) attempts: usize,
    /// Whether early termination can end a retry, as it can in a code without graphs.
    pub(super) drops_retries: bool,
    /// The program of the first attempt.
    natural: Arc<Program>,
    /// The graph and the program of each retry.
    pub(super) programs: Vec<(Permutation, Arc<Program>)>,
    perturbation: Perturbation,
    flip: Option<Flip>,
    weights: Option<Weights>,
    /// The deviation of a channel LLR at the design Eb/N0.
    deviation: f32,
    /// The positions that stay certain.
    shortened: Vec<usize>,
}

impl Rule {
    /// The retry rule for the core and the code of these `programs`: the hardware's, or in floating
    /// point the reference decoder's.
    pub fn new(programs: &Programs) -> Self {
        Self::of(&programs.core, &programs.code, programs)
    }

    /// The retry rule for `code` in a `core` that differs only in its retries from the core of
    /// `programs`.
    pub fn of(core: &CoreSpec, code: &Code, programs: &Programs) -> Self {
        let permutations = (2..=core.retry.attempts).map(|it| code.graph(it).permutation);
        Self {
            drops_retries: code.graphs().is_empty(),
            natural: programs.natural.clone(),
            programs: permutations.map(|it| (it, programs.of(it))).collect(),
            attempts: core.retry.attempts,
            perturbation: Perturbation::new(core, code, programs.ranges()),
            flip: Flip::of(core.retry),
            weights: core.weights.clone(),
            deviation: code.design_channel().llr_deviation() as f32,
            shortened: code.shortened_positions(),
        }
    }

    pub(super) fn watches_forks(&self) -> bool {
        self.flip.is_some()
    }

    /// Adds a failed attempt to the frame's `history`.
    pub fn remember<T: Value>(&self, history: &mut History, found: Finding<T>, channel: &[T]) {
        let Finding { list, winner: best, .. } = found;
        let program = &*self.natural;
        match (self.flip, &self.weights) {
            (Some(flip), _) => return history.flips.advance(flip, self.attempts, list, program),
            (_, Some(weights)) => history.leanings.add(
                weights,
                learned::features(list, best, channel, program.ranges, self.deviation),
            ),
            _ => {}
        }
        self.perturbation.vote(&mut history.votes, found);
    }

    /// Fills `llrs` for the attempt with this number, which is at least 2.
    #[inline(always)]
    pub(super) fn prepare<T: Value>(
        &mut self,
        attempt: usize,
        channel: &[T],
        history: &History,
        llrs: &mut [T],
    ) {
        let ranges = self.natural.ranges;
        match &self.weights {
            _ if self.flip.is_some() => llrs.copy_from_slice(channel),
            Some(weights) => {
                let strengths = if attempt == self.attempts { weights.last } else { weights.early };
                let bias = self.perturbation.bias;
                let noise = self.perturbation.noise(attempt);
                let offsets = history.leanings.offsets(
                    strengths,
                    bias,
                    noise,
                    channel,
                    &history.votes.unanimous,
                );
                for ((llr, &received), offset) in llrs.iter_mut().zip(channel).zip(offsets) {
                    *llr = ranges.saturate(received.into() + offset);
                }
            }
            None => self.perturbation.perturb(attempt, channel, &history.votes, ranges, llrs),
        }
        self.shortened.iter().for_each(|&position| llrs[position] = channel[position]);
    }
}
