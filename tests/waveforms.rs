//! `verify` finds the faulty block, and checks a waveform from a user's own simulator.

mod common;

use common::{EVERY_BLOCK, Sandbox, config};
use polargen_hw_model::config::{Config, RandomLimits, random_config};

/// Runs the shipped testbench in Icarus, as a user would, and leaves `set/run.vcd`.
fn simulate(sandbox: &Sandbox) {
    let files = sandbox.verilog("rtl");
    let arguments = ["-o", "tb.vvp", "set/polar_decoder_tb.v"]
        .into_iter()
        .chain(files.iter().map(String::as_str));
    sandbox.tool("", "iverilog", &arguments.collect::<Vec<_>>()).expect(0);
    sandbox.tool("set", "vvp", &["-n", "../tb.vvp", "+vcd=run.vcd"]).expect(0);
}

fn prepared(config: &Config, frames: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_config("core.json", config);
    sandbox.polargen("rtl core.json --out rtl").expect(0);
    sandbox.polargen(&format!("vectors core.json --out set --frames {frames} --vcd")).expect(0);
    sandbox
}

#[test]
fn each_block_is_named_for_its_own_fault() {
    let plain = config("tiny list_size=4 hardware.processing_elements=8");
    let recovering = config(&format!("{EVERY_BLOCK} hardware.pipeline_depth=1 code_store=null"));
    for (config, block, file, signal) in [
        (&plain, "input_stream", "", "llr_1"),
        (&plain, "channel_buffer", "", "read_address"),
        (&plain, "attempt_controller", "", "failed"),
        (&plain, "sequencer", "", "first_word"),
        (&plain, "noise_source", "", "stream"),
        (&plain, "agreement", "", "value"),
        (&plain, "perturbation", "perturbation_lane", "biased"),
        (&plain, "llr_memory", "", "first_word"),
        (&plain, "crossbar", "", "operands"),
        (&plain, "node_unit", "", "ones_cost"),
        (&plain, "path", "", "cost"),
        (&plain, "sorter", "rank_counter", "count"),
        (&plain, "partial_sums", "combiner", "wide_left"),
        (&plain, "word_commit", "polar_transform", "butterfly_1"),
        (&plain, "crc_check", "", "passes"),
        (&plain, "traceback", "", "decision"),
        (&plain, "output_stream", "", "chunk_bits"),
        (&recovering, "rate_recovery", "", "sub_block_place"),
        (&config("tiny hardware.pipeline_depth=3"), "node_unit", "", "ones_cost"),
    ] {
        println!("{block}");
        let sandbox = prepared(config, 6);
        let (file, assignment) = (
            format!("rtl/polar_{}.v", if file.is_empty() { block } else { file }),
            format!("assign {signal} = "),
        );
        let text = sandbox.read(&file);
        let value = text.split_once(&assignment).unwrap().1.split_once(';').unwrap().0;
        sandbox.edit(&file, &format!("{assignment}{value}"), &format!("{assignment}~({value})"));
        let result = sandbox
            .polargen(
                "verify core.json --rtl rtl --vectors set --out waves --simulator icarus --json",
            )
            .expect(1)
            .json();
        assert_eq!(result["first_fault"]["block"], block, "{}", result["first_fault"]);
    }
}

/// A fault in the last cycle shows whether any block was blamed without cause before it.
#[test]
fn no_block_of_a_sound_core_is_blamed() {
    let mut limits = RandomLimits::SMALL;
    (limits.n, limits.list_size, limits.processing_elements, limits.attempts) = (64, 3, 8, 3);
    for config in (300..308)
        .map(|seed| random_config(seed, limits))
        .chain([config("tiny hardware.pipeline_depth=3")])
    {
        let sandbox = prepared(&config, 7);
        let manifest: serde_json::Value =
            serde_json::from_str(&sandbox.read("set/manifest.json")).unwrap();
        let moment = 10 * manifest["cycles"].as_u64().unwrap() - 35;
        sandbox.edit(
            "rtl/polar_decoder.v",
            "endmodule",
            &format!("initial #{moment} force s_axis_llr_tready = 1'bx;\nendmodule"),
        );
        simulate(&sandbox);
        let result = sandbox.polargen("verify core.json --vcd set/run.vcd --json").expect(1).json();
        assert!(
            result["mismatches"].as_u64() <= Some(4) && result["frames"] == 7,
            "{:.600}",
            result.to_string()
        );
        assert!(
            result["first_fault"].is_null()
                || result["first_fault"]["signal"] == "s_axis_llr_tready",
            "{}",
            result["first_fault"]
        );
    }
}

#[test]
fn a_user_s_waveform_passes_or_fails_by_its_ports() {
    let sandbox = prepared(&config("tiny"), 6);
    let verify = "verify tiny --vcd set/run.vcd --json";
    assert_eq!(
        sandbox.polargen("verify tiny --vcd set/model.vcd --json").expect(0).json()["frames"],
        6
    );
    simulate(&sandbox);
    assert!(
        sandbox.polargen(&format!("{verify} --scope decoder")).expect(0).json()["rescued_frames"]
            .as_u64()
            > Some(0)
    );
    sandbox.polargen(&format!("{verify} --set retry.attempts=2")).expect(1);
    sandbox.polargen(&format!("{verify} --scope other")).refused(&[
        "run.vcd",
        "polar_decoder_tb.decoder",
        "--scope",
    ]);
    sandbox
        .polargen("verify default --vcd set/run.vcd")
        .refused(&["s_axis_llr_tdata has 32 bits, not 64"]);
    sandbox.polargen("verify tiny --vcd core.json").refused(&["core.json", "not a VCD"]);

    sandbox.tool("set", "vvp", &["-n", "../tb.vvp", "+vcd=run.vcd", "+vcd_from=5"]).expect(0);
    assert!(sandbox.polargen(verify).expect(1).stderr.contains("before the first reset"));

    sandbox.edit("rtl/polar_sorter.v", " <= ", " > ");
    simulate(&sandbox);
    let result = sandbox.polargen(verify).expect(1).json();
    assert!(result["first_fault"]["block"] == "sorter" && result["mismatches"].as_u64() > Some(0));
    let waveform = sandbox.read("set/run.vcd");
    sandbox.write("set/run.vcd", waveform.split_once("\n#200000\n").unwrap().0.to_owned() + "\n");
    assert!(sandbox.polargen(verify).expect(1).stderr.contains("no frame"));
}
