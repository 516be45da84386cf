//! Tests that an idle core hardly toggles, and that its `idle` output is right.

use polargen_hw_model::cycle::Decoder;
use polargen_hw_model::cycle::ports::Inputs;
use polargen_random_configs::{RandomLimits, random_config};
use polargen_testvectors::{GoldenSet, Request, replay_inputs};

use crate::common::{Sandbox, number};

#[test]
fn an_idle_core_hardly_toggles() {
    let sandbox = Sandbox::new();
    for (depth, most) in [(1, 0.0), (4, 0.02)] {
        let command = format!("report tiny --set hardware.pipeline_depth={depth} --toggles --json");
        let report = sandbox.polargen(&command).expect(0).json();
        let [frame, busy, idle] = ["per_frame", "per_busy_cycle", "per_idle_cycle"]
            .map(|key| number(&report["toggles"][key]));
        assert!(busy > 100.0 && idle <= most * busy, "{}", report["toggles"]);
        assert!(frame > busy * number(&report["latency"]["frame_interval_cycles"]));
    }
}

/// A clock gate may drop any edge at which `idle` is high, so no frame may then be in the core.
#[test]
fn idle_is_high_only_between_frames_and_rises_after_them() {
    for seed in 0..20 {
        let mut config = random_config(seed, RandomLimits::SMALL);
        config.hardware.idle_output = true;
        let mut request = Request::default();
        request.frames = Some(8);
        let set = GoldenSet::generate(&config, &request).unwrap().into_stored();
        let mut decoder = Decoder::new(&config);
        let mut frames_inside = 0;
        let mut is_between_frames = true;
        for inputs in replay_inputs(&config, &set.inputs).take(set.manifest.cycles as usize) {
            let outputs = decoder.step(&inputs).unwrap();
            assert!(!outputs.idle || (frames_inside == 0 && is_between_frames), "seed {seed}");
            if inputs.llr_valid && outputs.llr_ready {
                frames_inside += i32::from(is_between_frames);
                is_between_frames = inputs.llr.last;
            }
            frames_inside -=
                i32::from(outputs.beat_valid && inputs.beat_ready && outputs.beat.last);
            if inputs.rst {
                frames_inside = 0;
                is_between_frames = true;
            }
        }
        let is_idle = |_| decoder.step(&Inputs::default()).unwrap().idle;
        assert!((0..3 * config.hardware.pipeline_depth).any(is_idle), "seed {seed}");
    }
}
