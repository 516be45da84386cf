//! The rules that choose, for each position of a retry, between noise and bias.

use serde::{Deserialize, Serialize};

use crate::arithmetic::Llr;

/// The gain of a retry's noise has this many bits after the point.
#[doc(hidden)]
pub const GAIN_FRACTION_BITS: usize = 4;

/// Where retries apply a bias in place of noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scheme {
    /// No position gets a bias: all get noise.
    Random,
    /// A bias where the earlier codewords are unanimous and against the channel.
    Partly,
    /// A bias wherever the earlier codewords are unanimous.
    All,
    /// As `Partly`, but as `All` on the last attempt.
    Adaptive,
    /// No perturbation: dynamic SCL-flip keeps the discarded paths of some forks. Only simulated.
    Flip,
    /// A network chooses the bias of each position. Only simulated.
    Learned,
    /// As `All` on the first retry and `Partly` on the others. Only the last attempt votes, and
    /// the noise grows.
    Rising,
}

impl Scheme {
    /// Whether the scheme looks at earlier codewords.
    #[doc(hidden)]
    pub fn is_biased(self) -> bool {
        !matches!(self, Self::Random | Self::Flip)
    }

    /// Whether the votes of earlier attempts count along with those of the last.
    #[doc(hidden)]
    pub fn accumulates(self) -> bool {
        self != Self::Rising
    }

    /// Where a retry applies the bias, if its graph names the scheme `own`. `attempt` counts from
    /// 1.
    #[doc(hidden)]
    pub fn reach(self, own: Option<Self>, attempt: usize, is_last: bool) -> Reach {
        match own.filter(|_| self.is_biased()).unwrap_or(self) {
            Self::Random | Self::Flip => Reach::Nowhere,
            Self::All => Reach::Unanimous,
            Self::Adaptive if is_last => Reach::Unanimous,
            Self::Rising if attempt == 2 => Reach::Unanimous,
            _ => Reach::AgainstChannel,
        }
    }
}

/// The positions that one retry biases.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// No position.
    Nowhere,
    /// The positions with a unanimous vote against the channel.
    AgainstChannel,
    /// All positions with a unanimous vote.
    Unanimous,
}

impl Reach {
    /// The bit that a position is biased toward, or `None` if it gets noise.
    #[doc(hidden)]
    pub fn bias_toward(self, vote: Vote, channel_bit: bool) -> Option<bool> {
        let wanted = match self {
            Self::Nowhere => false,
            Self::AgainstChannel => vote.value != channel_bit,
            Self::Unanimous => true,
        };
        (vote.unanimous && wanted).then_some(vote.value)
    }
}

/// Which codewords of a failed attempt have a vote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum AgreementMode {
    /// Every path of the list.
    List,
    /// The path with the best metric.
    Best,
}

/// What the codewords so far say of one position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Vote {
    pub value: bool,
    pub unanimous: bool,
}

impl Vote {
    /// Adds a codeword's bit; the frame's first codeword starts the vote afresh.
    pub fn cast(&mut self, bit: bool, first: bool) {
        if first {
            *self = Self { value: bit, unanimous: true };
        }
        self.unanimous &= self.value == bit;
    }
}

/// The settings that hardware can change between frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// The most attempts for a frame. It is clamped to between 1 and `retry.attempts`.
    pub attempt_limit: u8,
    /// The bias, in LLR steps.
    pub bias: Llr,
    /// The weight of each noise bit, in LLR steps.
    pub noise_amplitude: Llr,
    /// In a decoder with a front: whether retries end early while the list core's queue is full.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub cut_retries: bool,
}

impl Settings {
    /// The attempt limit as a core built for `attempts` applies it.
    #[doc(hidden)]
    pub fn limit(self, attempts: usize) -> usize {
        usize::from(self.attempt_limit).clamp(1, attempts)
    }
}

/// What one retry adds to the LLRs, in steps.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Offsets {
    pub bias: Llr,
    /// The weight of a noise bit, with [`GAIN_FRACTION_BITS`] after the point.
    pub amplitude: i32,
}

impl Offsets {
    /// The noise, in steps, for noise bits that add up to `sum`. Halves are rounded away from zero.
    pub fn noise(self, sum: i32) -> i32 {
        let half = 1 << (GAIN_FRACTION_BITS - 1);
        sum.signum() * ((sum.abs() * self.amplitude + half) >> GAIN_FRACTION_BITS)
    }

    /// What a position gets: the bias toward a bit, or else the noise.
    #[doc(hidden)]
    pub fn of(self, toward: Option<bool>, sum: i32) -> i32 {
        match toward {
            Some(false) => i32::from(self.bias),
            Some(true) => -i32::from(self.bias),
            None => self.noise(sum),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_scheme_biases_the_positions_of_its_definition() {
        let split = Vote { value: true, unanimous: false };
        let ones = Vote { value: true, unanimous: true };
        // Not unanimous; unanimous against the channel; unanimous with it.
        let row = |scheme: Scheme, attempt| {
            let reach = scheme.reach(None, attempt, attempt == 4);
            [(split, false), (ones, false), (ones, true)]
                .map(|(vote, bit)| reach.bias_toward(vote, bit))
        };
        let partly = [None, Some(true), None];
        let all = [None, Some(true), Some(true)];
        for (scheme, rows) in [
            (Scheme::Random, [[None; 3]; 3]),
            (Scheme::Partly, [partly; 3]),
            (Scheme::All, [all; 3]),
            (Scheme::Adaptive, [partly, partly, all]),
            (Scheme::Rising, [all, partly, partly]),
        ] {
            assert_eq!([2, 3, 4].map(|attempt| row(scheme, attempt)), rows);
        }
    }

    #[test]
    fn a_graph_chooses_the_reach_of_a_scheme_that_has_a_bias() {
        assert_eq!(Scheme::Rising.reach(Some(Scheme::All), 3, false), Reach::Unanimous);
        assert_eq!(Scheme::Random.reach(Some(Scheme::All), 3, false), Reach::Nowhere);
    }

    #[test]
    fn noise_is_rounded_alike_for_both_signs() {
        let offsets = Offsets { bias: 0, amplitude: 20 };
        assert_eq!([-2, -1, 0, 2, 3].map(|sum| offsets.noise(sum)), [-3, -1, 0, 3, 4]);
    }
}
