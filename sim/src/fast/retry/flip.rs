//! Dynamic SCL-flip: a retry keeps, at some forks, the paths that would be discarded.
//!
//! A fork's margin Λ is the logarithm of the probability of the kept candidates over that of the
//! discarded. The metric is that of dynamic SC-flip, with Λ in the place of a bit's LLR: a set of
//! forks costs the sum of their margins, and `ln(1 + e^(−αΛ)) / α` for every fork up to its last.

use polargen_hw_model::core_spec::RetryPolicy;
use polargen_simd::{FrameList, Program, Value};

use crate::fast::program::fork_count;

/// How sets of forks are ranked.
#[derive(Clone, Copy)]
pub(super) struct Flip {
    alpha: f32,
    /// The most forks in a set.
    order: usize,
}

impl Flip {
    /// The flip settings of `retry`, or `None` unless it has retries that flip.
    pub fn of(retry: RetryPolicy) -> Option<Self> {
        let flip = Self { alpha: retry.flip_alpha? as f32, order: retry.flip_order? };
        retry.is_enabled().then_some(flip)
    }
}

#[derive(Clone, Debug, Default)]
struct FlipSet {
    forks: Vec<usize>,
    metric: f32,
}

/// The set of forks that a frame's next attempt flips, and the best sets not yet tried.
#[derive(Clone, Default)]
pub(super) struct FlipSets {
    current: FlipSet,
    waiting: Vec<FlipSet>,
}

/// The margin of a fork whose candidates have these `metrics`.
fn margin(metrics: &mut [f32]) -> f32 {
    metrics.sort_unstable_by(f32::total_cmp);
    let (kept, discarded) = metrics.split_at(metrics.len() / 2);
    let log_sum = |half: &[f32]| {
        libm::logf(half.iter().map(|metric| libm::expf(half[0] - metric)).sum()) - half[0]
    };
    log_sum(kept) - log_sum(discarded)
}

impl FlipSets {
    pub fn current(&self) -> &[usize] {
        &self.current.forks
    }

    /// Extends the set that has just failed by each later fork, and takes the best of all sets.
    pub fn advance<T: Value>(
        &mut self,
        flip: Flip,
        attempts: usize,
        list: FrameList<T>,
        program: &Program,
    ) {
        let failed = std::mem::take(&mut self.current);
        let alpha = flip.alpha;
        let first = failed.forks.last().map_or(0, |last| last + 1);
        let end = if failed.forks.len() < flip.order { fork_count(program) } else { first };
        let mut cost = failed.metric;
        let mut metrics = Vec::new();
        for fork in first..end {
            let worst_useful =
                self.waiting.get(attempts - 1).map_or(f32::INFINITY, |set| set.metric);
            if cost >= worst_useful {
                break;
            }
            metrics.clear();
            metrics
                .extend(list.candidates(fork).map(|metric| metric / program.ranges.steps_per_unit));
            let margin = margin(&mut metrics);
            cost += libm::log1pf(libm::expf(-alpha * margin)) / alpha;
            if cost + margin < worst_useful {
                let set =
                    FlipSet { forks: [&failed.forks[..], &[fork]].concat(), metric: cost + margin };
                self.waiting
                    .insert(self.waiting.partition_point(|other| other.metric <= set.metric), set);
                self.waiting.truncate(attempts);
            }
        }
        if !self.waiting.is_empty() {
            self.current = self.waiting.remove(0);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_margin_compares_the_two_halves_probabilities() {
        let mut metrics = [0.1f32, 0.4, 0.2, 0.3].map(|probability| -probability.ln());
        assert!((super::margin(&mut metrics) - (0.7f32 / 0.3).ln()).abs() < 1e-5);
        assert_eq!(super::margin(&mut [7.5, 2.0]), 5.5);
    }
}
