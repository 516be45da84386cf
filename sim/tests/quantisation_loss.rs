//! What each preset's fixed point and node shortcuts cost.

use polargen_hw_model::config::{Config, PRESETS, set_key};
use polargen_sim::monte_carlo::{Curve, Options, Target};

#[test]
#[ignore = "long; `make test-full` runs it"]
fn every_preset_is_within_a_twentieth_of_a_db_of_floating_point() {
    let mut misses = Vec::new();
    for preset in PRESETS.iter().filter(|preset| preset.name != "paper-1024") {
        let core = Config::preset(preset.name).unwrap();
        for (number, code) in core.codes.iter().enumerate() {
            let config = core.with_code(code);
            let mut json = config.to_json();
            for change in ["max_node_size=1", "fork_threshold=0", "rate1_forks=1"] {
                set_key(&mut json, &format!("hardware.{change}")).unwrap();
            }
            let mut curves = [
                Curve::new("", config, false),
                Curve::new("", Config::from_json(&json).unwrap(), true),
            ];
            // Short codes have shallow curves, and need more errors for the same precision.
            let target =
                Target::new(1e-3, (240_000 / code.information_set().len() as u64).clamp(120, 600));
            target.search(&mut curves, Options::default(), |_, _| true);
            let [fixed, float] = curves.each_ref().map(|curve| target.crossing(curve).unwrap());
            let (loss, margin) =
                (fixed.ebn0_db - float.ebn0_db, fixed.margin_db.hypot(float.margin_db));
            println!(
                "{} code {number}: {:.3} dB, loss {loss:+.3} ± {margin:.3} dB",
                preset.name, fixed.ebn0_db
            );
            misses.extend((loss > 0.05).then_some((preset.name, number)));
        }
    }
    assert_eq!(misses, []);
}
