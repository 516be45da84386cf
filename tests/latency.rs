//! Tests of the reported cycle counts against those that Verilator shows on the ports.

use polargen_hw_model::config::Config;
use polargen_sim::decode::simulate;
use polargen_sim::verify::{Simulation, Simulator, Tracing};
use polargen_testvectors::{output_frames, stream};

use crate::common::Sandbox;

#[test]
fn the_report_s_cycles_are_verilator_s() {
    let pipelined_5g = Config::from_json(&serde_json::json!({
        "code": {"nr": "uci", "payload_bits": 30, "e": 150},
        "list_size": 2,
        "hardware": {"processing_elements": 4, "pipeline_depth": 2},
    }))
    .unwrap();
    for config in
        [Config::preset("default").unwrap(), Config::preset("tiny").unwrap(), pipelined_5g]
    {
        let sandbox = Sandbox::new();
        sandbox.write_config("core.json", &config);
        let latency =
            sandbox.polargen("report core.json --json").expect(0).json()["latency"].take();
        let sources = polargen_rtl_gen::generate(&config).into();
        let simulation =
            Simulation::compile(&config, &sources, Simulator::Verilator, Tracing::Off).unwrap();
        let n = config.code().transmitted_bits();

        let clean =
            simulate(&config, &simulation, stream(&config, vec![(0, vec![9; n]); 12])).unwrap();
        let ends: Vec<u32> =
            output_frames(&config, &clean).iter().map(|frame| frame.cycles[1]).collect();
        assert_eq!(latency["frame_interval_cycles"], (ends[11] - ends[9]) / 2);

        let garbage = (0..n).map(|i| (i * i * 7919 % 61) as i16 - 30).collect();
        let failing = simulate(&config, &simulation, stream(&config, [(0, garbage)])).unwrap();
        let loaded = failing.inputs.windows(2).rfind(|pair| pair[0].1.llr_valid).unwrap()[1].0
            + ["handover_cycles", "recovery_cycles"]
                .map(|key| latency[key].as_u64().unwrap_or(0) as u32)
                .iter()
                .sum::<u32>();
        let verdicts: Vec<u32> = failing
            .outputs
            .iter()
            .filter(|change| change.1.attempt_done)
            .map(|change| change.0)
            .collect();
        assert_eq!(verdicts.len(), config.retry.attempts);
        let last_verdict = verdicts[verdicts.len() - 1];
        // The handover counts the longest wait for a turn.
        let waits = 0..config.hardware.pipeline_depth as u32;
        let mut starts = waits.map(|saved| loaded - saved);
        let loaded = starts.find(|start| latency["attempt_cycles"] == verdicts[0] - start).unwrap();
        assert_eq!(latency["worst_case_cycles"], last_verdict - loaded);
        assert_eq!(
            latency["output_cycles"],
            output_frames(&config, &failing)[0].cycles[1] - last_verdict
        );
    }
}
