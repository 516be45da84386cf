//! The learned perturbation generator: its network, and the format of its weights.

use serde::{Deserialize, Serialize};
use serde_json::Value;

const FORMAT: u64 = 1;
/// The weights that come with polargen. `trained_on` in the file says how they were made.
const BUILT_IN: &str = include_str!("../presets/learned.weights.json");

/// The network's inputs at one position: the received value toward the best path's bit, and its
/// magnitude; the share of the list that dissents; how near the best dissenter's metric is to
/// the best; and how far the list's metrics spread.
pub const FEATURES: usize = 5;
/// The units of the network's hidden layer.
pub const HIDDEN: usize = 8;

/// How strongly an attempt follows the network, in units of the design's bias and noise.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Strengths {
    /// The strength of the bias where the network leans with the channel's hard decision.
    pub with_channel: f32,
    /// The strength of the bias where the network leans against the channel's hard decision.
    pub against_channel: f32,
    /// The noise on positions where the failed codewords are unanimous. The others get all of it.
    pub noise: f32,
}

/// A fully connected network with one hidden layer, which all positions share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Weights {
    format: u64,
    /// The code and the channel whose failed frames the network was fitted to.
    pub trained_on: String,
    /// For each hidden unit, a weight for each feature and then its offset.
    pub hidden: [[f32; FEATURES + 1]; HIDDEN],
    /// A weight for each hidden unit, and then the offset.
    pub output: [f32; HIDDEN + 1],
    /// The strengths on the retries before the last.
    pub early: Strengths,
    /// The strengths on the last retry.
    pub last: Strengths,
}

impl Weights {
    /// A network of zeros, with strengths like those of the `adaptive` scheme.
    pub fn new(trained_on: String) -> Self {
        Self {
            format: FORMAT,
            trained_on,
            hidden: Default::default(),
            output: Default::default(),
            early: Strengths { with_channel: 0.0, against_channel: 1.0, noise: 1.0 },
            last: Strengths { with_channel: 1.0, against_channel: 1.0, noise: 0.0 },
        }
    }

    pub(crate) fn built_in() -> Self {
        serde_json::from_str(BUILT_IN).expect("`polargen train` wrote it")
    }

    /// The weights in `json`, or what is wrong with them.
    pub fn from_json(json: &Value) -> Result<Self, String> {
        if json["format"].as_u64().is_some_and(|format| format != FORMAT) {
            return Err(format!(
                "this polargen reads weights of format {FORMAT}, not {}; upgrade polargen",
                json["format"]
            ));
        }
        let remedy = "give a file that `polargen train` wrote";
        // A file also records the configuration of its training, which does not enter the network.
        let mut json = json.clone();
        json.as_object_mut().map(|keys| keys.remove("config"));
        let weights = Self::deserialize(json)
            .map_err(|error| format!("{:.200}; {remedy}", error.to_string()))?;
        let strengths = [weights.early, weights.last]
            .map(|each| [each.with_channel, each.against_channel, each.noise]);
        let mut numbers = weights
            .hidden
            .as_flattened()
            .iter()
            .chain(&weights.output)
            .chain(strengths.as_flattened());
        if !numbers.all(|number| number.abs() < 1e6) {
            return Err(format!("a weight is beyond a million; {remedy}"));
        }
        Ok(weights)
    }

    /// The hidden units' outputs. Each is `x / (1 + |x|)` of its weighted sum.
    #[inline]
    pub fn activations(&self, features: &[f32; FEATURES]) -> [f32; HIDDEN] {
        self.hidden.map(|unit| {
            let sum =
                features.iter().zip(unit).fold(unit[FEATURES], |sum, (x, weight)| sum + x * weight);
            sum / (1.0 + sum.abs())
        })
    }

    /// The LLR that the best path's bit is right, beyond what the received value says.
    #[inline]
    pub fn confidence(&self, activations: &[f32; HIDDEN]) -> f32 {
        activations
            .iter()
            .zip(self.output)
            .fold(self.output[HIDDEN], |sum, (x, weight)| sum + x * weight)
    }
}
