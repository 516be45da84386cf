//! What the tests of error rates share.

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::{Config, set_key};
use polargen_sim::monte_carlo::{Counts, Curve, MonteCarlo, Options, Results, Stop};
use serde_json::Value;

/// The configuration of `json` after these `changes`, which spaces separate.
pub fn resolve(json: &Value, changes: &str) -> Config {
    let mut json = json.clone();
    changes.split_whitespace().for_each(|change| set_key(&mut json, change).unwrap());
    Config::from_json(&json).unwrap_or_else(|error| panic!("{error} in {json}"))
}

/// The counts of each of `cores` on the same frames.
pub fn counts<const N: usize>(cores: [&Config; N], ebn0_db: f64, stop: Stop) -> [Counts; N] {
    let [first, others @ ..] = &cores.map(|core| Curve::bit_exact(core.clone()))[..] else {
        panic!("no core to simulate");
    };
    let mut run = MonteCarlo::new(Results::new(first.clone(), others.to_vec()), Options::default());
    run.simulate(EbN0(ebn0_db), stop, |_, _| true);
    std::array::from_fn(|index| run.results().curves()[index].points[0].counts.clone())
}

/// An Eb/N0, in steps of 0.25 dB from the working point, at which `core` has at most this `bler`.
/// The last steps are extrapolated, so that no point needs more than a few million frames.
pub fn ebn0_for(core: &Config, bler: f64) -> f64 {
    const STEP_DB: f64 = 0.25;
    const DEEPEST_SIMULATED: f64 = 1e-4;
    let rate = |ebn0_db| {
        let [counts] = counts([core], ebn0_db, Stop::new(Some(100), 4_000_000));
        counts.block_errors.max(1) as f64 / counts.frames as f64
    };
    let mut ebn0_db = core.code().working_point().0 - STEP_DB;
    let mut rates = vec![rate(ebn0_db)];
    while rates.len() < 3 || rates[rates.len() - 1] > bler.max(DEEPEST_SIMULATED) {
        ebn0_db += STEP_DB;
        rates.push(rate(ebn0_db));
    }
    let [earlier, _, last] = rates[rates.len() - 3..] else { unreachable!() };
    let fall_per_db = (earlier / last).ln() / (2.0 * STEP_DB);
    ebn0_db + ((last / bler).ln() / fall_per_db).max(0.0)
}
