//! Fits the network to say whether the best path's bit is right, by L-BFGS on the cross-entropy.

use argmin::core::{CostFunction, Error, Executor, Gradient, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use polargen_hw_model::learned::{FEATURES, HIDDEN, Weights};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const ITERATIONS: u64 = 120;
const MEMORY: usize = 12;
/// Keeps the weights small where the examples leave them open.
const DECAY: f64 = 1e-5;
const HIDDEN_WEIGHTS: usize = HIDDEN * (FEATURES + 1);

/// A training example for the network: one position of a failed frame.
pub(super) struct Example {
    pub features: [f32; FEATURES],
    /// The received LLR toward the best path's bit, which the network need not learn.
    pub prior: f32,
    pub is_right: bool,
}

struct CrossEntropy<'a>(&'a [Example]);

fn unpack(parameters: &[f64], mut weights: Weights) -> Weights {
    let places = weights.hidden.as_flattened_mut().iter_mut().chain(&mut weights.output);
    places.zip(parameters).for_each(|(weight, &value)| *weight = value as f32);
    weights
}

impl CrossEntropy<'_> {
    /// The loss, and by backpropagation its gradient.
    fn evaluate(&self, parameters: &[f64]) -> (f64, Vec<f64>) {
        let weights = unpack(parameters, Weights::new(String::new()));
        let share = 1.0 / self.0.len() as f64;
        let mut loss = DECAY * parameters.iter().map(|value| value * value).sum::<f64>();
        let mut gradient: Vec<f64> = parameters.iter().map(|value| 2.0 * DECAY * value).collect();
        let (hidden, output) = gradient.split_at_mut(HIDDEN_WEIGHTS);
        for example in self.0 {
            let activations = weights.activations(&example.features);
            let sign = if example.is_right { 1.0 } else { -1.0 };
            let margin = sign * f64::from(example.prior + weights.confidence(&activations));
            let odds = libm::exp(-margin.abs());
            loss += share * ((-margin).max(0.0) + libm::log1p(odds));
            let slope = -sign * share * if margin < 0.0 { 1.0 } else { odds } / (1.0 + odds);
            output[HIDDEN] += slope;
            for (unit, slopes) in hidden.chunks_mut(FEATURES + 1).enumerate() {
                output[unit] += slope * f64::from(activations[unit]);
                let inner = slope
                    * f64::from(weights.output[unit] * (1.0 - activations[unit].abs()).powi(2));
                slopes
                    .iter_mut()
                    .zip(example.features.iter().chain([&1.0]))
                    .for_each(|(sum, &x)| *sum += inner * f64::from(x));
            }
        }
        (loss, gradient)
    }
}

impl CostFunction for CrossEntropy<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, parameters: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.evaluate(parameters).0)
    }
}

impl Gradient for CrossEntropy<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, parameters: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self.evaluate(parameters).1)
    }
}

fn random_parameters(seed: u64) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..HIDDEN_WEIGHTS + HIDDEN + 1).map(|_| rng.random_range(-0.5..0.5)).collect()
}

/// `weights` with its network fitted to `examples`.
pub(super) fn fit(examples: &[Example], seed: u64, weights: Weights) -> Result<Weights, Error> {
    let result =
        Executor::new(CrossEntropy(examples), LBFGS::new(MoreThuenteLineSearch::new(), MEMORY))
            .configure(|state| state.param(random_parameters(seed)).max_iters(ITERATIONS))
            .run()?;
    Ok(unpack(result.state().get_best_param().map_or(&[], Vec::as_slice), weights))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Examples whose bit is right with a chance of 0.9 where the first feature is high, and 0.5
    /// elsewhere.
    fn examples() -> Vec<Example> {
        let example = |index: usize| {
            let is_high = index.is_multiple_of(2);
            Example {
                features: [f32::from(u8::from(is_high)), 0.3, -0.2, 0.0, 1.0],
                prior: 0.5,
                is_right: index / 2 % 10 < if is_high { 9 } else { 5 },
            }
        };
        (0..200).map(example).collect()
    }

    #[test]
    fn the_cross_entropy_gradient_matches_finite_differences() {
        let examples = examples();
        let parameters = random_parameters(1);
        for (index, slope) in
            CrossEntropy(&examples).evaluate(&parameters).1.into_iter().enumerate()
        {
            let [below, above] = [-1e-2, 1e-2].map(|step| {
                let mut moved = parameters.clone();
                moved[index] += step;
                CrossEntropy(&examples).evaluate(&moved).0
            });
            assert!(((above - below) / 2e-2 - slope).abs() < 1e-3, "{index}");
        }
    }

    #[test]
    fn the_fit_finds_known_odds() {
        let examples = examples();
        let untrained = Weights::new(String::new());
        let weights = fit(&examples, 1, untrained).unwrap();
        let [high, low] = [0, 1]
            .map(|index| 0.5 + weights.confidence(&weights.activations(&examples[index].features)));
        assert!((high - 9f32.ln()).abs() < 0.02 && low.abs() < 0.02, "{high}, {low}");
    }
}
