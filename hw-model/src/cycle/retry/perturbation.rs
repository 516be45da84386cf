//! Adds noise or a bias to the channel's LLRs, on their way to the root's stage.
//!
//! In the read cycle of a step on the channel, it takes a word of each part from the channel
//! buffer. Each LLR gets the bias if the scheme and the votes call for it, and otherwise noise. In
//! a frame's first attempt the LLRs pass unchanged. It has no register for them.

use super::agreement::Votes;
use super::attempt_controller::Progress;
use crate::arithmetic::{Llr, Quantization};
use crate::core_spec::{CoreSpec, RetryPolicy};
use crate::permutation::Graph;
use crate::retry::{Offsets, Reach, Settings, Vote};

#[derive(Clone, Debug)]
pub(crate) struct Perturbation {
    policy: RetryPolicy,
    quantization: Quantization,
}

/// How the current retry perturbs.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    reach: Reach,
    offsets: Offsets,
}

/// The rule, the noise and the votes with which a retry perturbs one word.
pub(crate) struct Retry<'a> {
    pub rule: Rule,
    pub noise: &'a [i32],
    pub votes: Votes,
}

impl Perturbation {
    pub fn new(core: &CoreSpec) -> Self {
        Self { policy: core.retry, quantization: core.quantization }
    }

    /// The rule for an attempt on `graph`, or `None` for a frame's first attempt.
    pub fn rule(&self, progress: Progress, settings: Settings, graph: Graph) -> Option<Rule> {
        (progress.attempt > 1).then(|| Rule {
            reach: self.policy.scheme.reach(graph.scheme, progress.attempt, progress.last),
            offsets: self.policy.offsets(self.quantization, settings, progress.attempt),
        })
    }

    /// A `channel` word as the decoder gets it. `retry` is absent in a frame's first attempt.
    pub fn word(&self, channel: &[Llr], retry: Option<Retry>) -> Vec<Llr> {
        let quantization = self.quantization;
        let perturb = |(lane, &llr): (usize, &Llr)| {
            let Some(Retry { rule, noise, votes }) = retry else { return llr };
            let vote = Vote {
                value: votes.value >> lane & 1 == 1,
                unanimous: votes.unanimous >> lane & 1 == 1,
            };
            let toward = rule.reach.bias_toward(vote, llr < 0);
            quantization.perturb(llr, rule.offsets.of(toward, noise[lane]))
        };
        channel.iter().enumerate().map(perturb).map(|llr| quantization.widen(llr)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::spec;

    fn perturbed(changes: &[&str], attempt: usize) -> Vec<Llr> {
        let core = spec(changes);
        let perturbation = Perturbation::new(&core);
        let progress = Progress { attempt, last: attempt == 3 };
        let rule = perturbation.rule(progress, core.retry.settings(), Graph::default()).unwrap();
        let votes = Votes { value: 0b0001, unanimous: 0b0011 };
        perturbation.word(&[10, 10, 30, -4], Some(Retry { rule, noise: &[2; 4], votes }))
    }

    #[test]
    fn only_the_last_attempt_biases_a_vote_that_the_channel_shares() {
        assert_eq!([2, 3].map(|it| perturbed(&[], it)), [[7, 12, 31, -2], [7, 13, 31, -2]]);
    }

    #[test]
    fn rising_biases_a_shared_vote_from_the_first_retry_and_then_adds_more_noise() {
        let rising = ["retry.scheme=rising", "retry.noise_scale=1.25", "retry.noise_growth=0.5"];
        assert_eq!([2, 3].map(|it| perturbed(&rising, it)), [[7, 13, 31, -1], [7, 14, 31, 0]]);
    }
}
