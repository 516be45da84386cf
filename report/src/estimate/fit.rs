//! Fits the estimate to synthesis runs: `make fit`.

use std::collections::BTreeMap;

use polargen_hw_model::config::Config;

use super::{FEATURES, Features, Formula, Model, blocks};
use crate::area::{Area, Breakdown};

/// A core with its measured area on an ECP5 and in standard cells.
pub struct Sample {
    pub config: Config,
    pub fpga: Breakdown,
    pub asic: Breakdown,
}

type Figure = fn(&Sample) -> (&Breakdown, fn(&Area) -> u64);

/// One block of one sample.
struct Observation {
    block: &'static str,
    features: Features,
    measured: f64,
    /// A block counts by its error as a share of its core.
    weight: f64,
}

fn observations(sample: &Sample, figure: Figure) -> Vec<Observation> {
    let (breakdown, pick) = figure(sample);
    let observe = |(block, (features, _))| {
        let measured = breakdown
            .blocks
            .iter()
            .find(|known| known.block == block)
            .map_or(0, |known| pick(&known.area));
        Observation {
            block,
            features,
            measured: measured as f64,
            weight: (pick(&breakdown.total) as f64).powi(-2),
        }
    };
    blocks(&sample.config).into_iter().map(observe).collect()
}

/// Least squares with no negative weight, one unknown at a time.
fn solve(observations: &[Observation]) -> Formula {
    /// Pulls a block's factor toward 1 as hard as one core would of which it is 2%.
    const PRIOR: f64 = 4e-4;
    let mut formula =
        Formula { weights: [0.0; FEATURES], factors: BTreeMap::new(), worst_error: 0.0 };
    for _ in 0..3000 {
        for feature in 0..FEATURES {
            let (mut slope, mut curvature) = (0.0, f64::MIN_POSITIVE);
            for seen in observations {
                let factor = formula.factors.get(seen.block).unwrap_or(&1.0);
                let x = factor * seen.features[feature];
                slope +=
                    seen.weight * x * (seen.measured - factor * formula.unscaled(&seen.features));
                curvature += seen.weight * x * x;
            }
            formula.weights[feature] = (formula.weights[feature] + slope / curvature).max(0.0);
        }
        let mut sums = BTreeMap::new();
        for seen in observations {
            let (x, (products, squares)) = (
                formula.unscaled(&seen.features),
                sums.entry(seen.block).or_insert((PRIOR, PRIOR)),
            );
            (*products, *squares) =
                (*products + seen.weight * x * seen.measured, *squares + seen.weight * x * x);
        }
        formula.factors =
            sums.into_iter().map(|(block, sums)| (block.to_owned(), sums.0 / sums.1)).collect();
    }
    formula
        .weights
        .iter_mut()
        .chain(formula.factors.values_mut())
        .for_each(|value| *value = (*value * 1e5).round() / 1e5);
    formula
}

/// The text of `model.json`, and for each of `held_out` the relative error of its LUTs,
/// flip-flops and gate equivalents.
pub fn fit(fitted: &[Sample], held_out: &[Sample]) -> (String, Vec<[f64; 3]>) {
    let figures: [Figure; 3] = [
        |sample| (&sample.fpga, |area| area.luts.unwrap_or(0)),
        |sample| (&sample.fpga, |area| area.flip_flops),
        |sample| (&sample.asic, |area| area.gate_equivalents.unwrap_or(0)),
    ];
    let mut errors = vec![[0.0; 3]; held_out.len()];
    let [luts, flip_flops, gate_equivalents] = std::array::from_fn(|index| {
        let all: Vec<Observation> =
            fitted.iter().flat_map(|sample| observations(sample, figures[index])).collect();
        let mut formula = solve(&all);
        for (sample, errors) in held_out.iter().zip(&mut errors) {
            let seen = observations(sample, figures[index]);
            let estimated: u64 =
                seen.iter().map(|seen| formula.apply(seen.block, &seen.features)).sum();
            errors[index] =
                estimated as f64 / seen.iter().map(|seen| seen.measured).sum::<f64>() - 1.0;
            formula.worst_error = formula.worst_error.max((errors[index].abs() * 1e3).ceil() / 1e3);
        }
        formula
    });
    let model = serde_json::to_string_pretty(&Model { luts, flip_flops, gate_equivalents });
    (model.expect("a model is plain data") + "\n", errors)
}
