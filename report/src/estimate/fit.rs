//! Fits the estimate to synthesis runs: `make fit`.

use std::collections::BTreeMap;

use polargen_rtl_gen::{Delays, Survey, without_family};

use super::clock::{ClockFormula, Timed};
use super::{ByTechnology, Contents, FEATURES, Features, Formula, Model, blocks};
use polargen_tools::area::{Area, Breakdown};
use polargen_tools::synthesis::Synthesis;

/// A core, with its runs on an ECP5 and in standard cells. A run may lack the clock.
pub struct MeasuredCore {
    pub survey: Survey,
    pub runs: ByTechnology<Synthesis>,
}

/// The relative errors of the estimate on one core.
#[derive(Clone, Copy, Debug)]
pub struct Errors {
    /// The errors of the core's LUTs, flip-flops and gate equivalents.
    pub area: [f64; 3],
    /// The relative error of the estimated clock frequency, for each technology in which the
    /// frequency was measured.
    pub fmax: ByTechnology<Option<f64>>,
}

type Figure = fn(&MeasuredCore) -> (&Breakdown, fn(&Area) -> u64);

/// The features and the measured size of one block of one core.
struct Observation {
    block: String,
    features: Features,
    measured: f64,
    /// The block's weight in the fit, which makes its error count as a share of its core's total.
    weight: f64,
}

fn observations(core: &MeasuredCore, figure: Figure) -> Vec<Observation> {
    let (breakdown, pick) = figure(core);
    let observe = |(block, Contents { features, .. }): (String, _)| {
        let measured = breakdown
            .blocks
            .iter()
            .find(|known| known.block == block)
            .map_or(0, |known| pick(&known.area));
        Observation {
            block: without_family(&block).to_owned(),
            features,
            measured: measured as f64,
            weight: (pick(&breakdown.total) as f64).powi(-2),
        }
    };
    blocks(&core.survey).into_iter().map(observe).collect()
}

/// Fits a formula to `observations` by least squares with no negative weight, one unknown at a
/// time.
fn solve(observations: &[Observation]) -> Formula {
    /// The pull of each block's factor toward 1. It is as strong as the evidence from one core of
    /// which the block makes up 2%.
    const PRIOR: f64 = 4e-4;
    let mut formula =
        Formula { weights: [0.0; FEATURES], factors: BTreeMap::new(), worst_error: 0.0 };
    for _ in 0..3000 {
        for feature in 0..FEATURES {
            let mut slope = 0.0;
            let mut curvature = f64::MIN_POSITIVE;
            for seen in observations {
                let factor = formula.factors.get(&seen.block).unwrap_or(&1.0);
                let x = factor * seen.features[feature];
                slope +=
                    seen.weight * x * (seen.measured - factor * formula.unscaled(&seen.features));
                curvature += seen.weight * x * x;
            }
            formula.weights[feature] = (formula.weights[feature] + slope / curvature).max(0.0);
        }
        let mut sums = BTreeMap::new();
        for seen in observations {
            let x = formula.unscaled(&seen.features);
            let (products, squares) = sums.entry(&seen.block).or_insert((PRIOR, PRIOR));
            *products += seen.weight * x * seen.measured;
            *squares += seen.weight * x * x;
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

/// The largest magnitude among `errors`, rounded up to a tenth of a percent.
fn worst(errors: impl Iterator<Item = f64>) -> f64 {
    (errors.map(f64::abs).fold(0.0, f64::max) * 1e3).ceil() / 1e3
}

fn estimate(formula: &Formula, core: &MeasuredCore) -> u64 {
    let parts = blocks(&core.survey).into_iter();
    parts.map(|(block, Contents { features, .. })| formula.apply(&block, &features)).sum()
}

fn area_error(formula: &Formula, core: &MeasuredCore, figure: Figure) -> f64 {
    let (breakdown, pick) = figure(core);
    estimate(formula, core) as f64 / pick(&breakdown.total) as f64 - 1.0
}

fn timed<'a>(core: &'a MeasuredCore, run: &Synthesis, luts: &Formula) -> Option<Timed<'a>> {
    Some(Timed { survey: &core.survey, luts: estimate(luts, core), fmax_mhz: run.fmax_mhz? })
}

/// Fits the model to the cores in `fitted`. Returns the text of `model.json`, and the model's
/// errors on each core of `held_out`.
pub fn fit(fitted: &[MeasuredCore], held_out: &[MeasuredCore]) -> (String, Vec<Errors>) {
    let figures: [Figure; 3] = [
        |core| (&core.runs.ecp5.area, |area| area.luts.unwrap_or(0)),
        |core| (&core.runs.ecp5.area, |area| area.flip_flops),
        |core| (&core.runs.asic.area, |area| area.gate_equivalents.unwrap_or(0)),
    ];
    let areas = figures.map(|figure| {
        let all: Vec<_> = fitted.iter().flat_map(|core| observations(core, figure)).collect();
        let formula = solve(&all);
        let worst_error = worst(held_out.iter().map(|it| area_error(&formula, it, figure)));
        Formula { worst_error, ..formula }
    });
    let luts = &areas[0];
    let fit_clock = |delays: Delays, run: fn(&MeasuredCore) -> &Synthesis| {
        let timed = |core| timed(core, run(core), luts);
        let mut formula =
            ClockFormula::fit(delays, &fitted.iter().filter_map(timed).collect::<Vec<_>>());
        let errors = held_out.iter().filter_map(timed).map(|core| formula.error(&core));
        formula.worst_error = worst(errors);
        formula
    };
    // In standard cells a RAM is timed as a flip-flop.
    let cells = Delays { memory: Delays::FPGA.register, ..Delays::FPGA };
    let clock = ByTechnology {
        ecp5: fit_clock(Delays::FPGA, |core| &core.runs.ecp5),
        asic: fit_clock(cells, |core| &core.runs.asic),
    };
    let errors = |core: &MeasuredCore| Errors {
        area: [0, 1, 2].map(|index| area_error(&areas[index], core, figures[index])),
        fmax: ByTechnology {
            ecp5: timed(core, &core.runs.ecp5, luts).map(|core| clock.ecp5.error(&core)),
            asic: timed(core, &core.runs.asic, luts).map(|core| clock.asic.error(&core)),
        },
    };
    let errors = held_out.iter().map(errors).collect();
    let [luts, flip_flops, gate_equivalents] = areas;
    let model = serde_json::to_string_pretty(&Model { luts, flip_flops, gate_equivalents, clock });
    (model.expect("a model is plain data") + "\n", errors)
}
