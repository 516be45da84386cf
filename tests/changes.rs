//! Tests of changing a configuration: with `--set`, on a resolved one, and by editing what `init`
//! prints.

use serde_json::{Value, json};

use crate::common::{Sandbox, config};

fn resolved(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.polargen(&format!("report {arguments} --json")).expect(0).json()["config"].take()
}

#[test]
fn derived_values_of_a_resolved_configuration_follow_a_change() {
    let sandbox = Sandbox::new();
    for (preset, change) in [
        ("tiny", "list_size=16"),
        ("tiny", "retry.delta_snr_db=1"),
        ("tiny", "design_ebn0_db=3"),
        ("tiny", "quantization.fraction_bits=4"),
        ("tiny", "hardware.processing_elements=16"),
        ("tiny", "code.n=128"),
        ("paper-256", "code.payload_bits=100"),
        ("nr-uci", "codes.1.e=300"),
    ] {
        sandbox.write_config("core.json", &config(preset));
        let expected = config(&format!("{preset} {change}")).to_json();
        assert_eq!(resolved(&sandbox, &format!("core.json --set {change}")), expected, "{change}");
    }
}

#[test]
fn a_configuration_resolved_by_release_0_1_keeps_its_schedule_until_told_otherwise() {
    let sandbox = Sandbox::new();
    sandbox.write("old.json", include_str!("../testvectors/golden/tiny/manifest.json"));
    let cycles = |arguments: &str| {
        let report = sandbox.polargen(&format!("report {arguments} --json")).expect(0).json();
        crate::common::number(&report["latency"]["attempt_cycles"])
    };
    assert_eq!([cycles("old.json"), cycles("old.json --set retry.attempts=2")], [91.0; 2]);
    assert!(
        cycles("tiny") < 91.0 && cycles("old.json --set hardware.fusion=nodes") == cycles("tiny")
    );
}

#[test]
fn stated_values_of_a_resolved_configuration_survive_a_change() {
    let sandbox = Sandbox::new();
    let set: Vec<usize> = (32..64).collect();
    let own = format!("tiny retry.bias=3 hardware.spc_forks=0 code.information_set={}", json!(set));
    sandbox.write_config("core.json", &config(&own));
    assert_eq!(
        resolved(&sandbox, "core.json --set list_size=8"),
        config(&format!("{own} list_size=8")).to_json()
    );
    sandbox
        .polargen("report core.json --set code.n=128")
        .refused(&["--set code.information_set=null"]);
    resolved(&sandbox, "core.json --set code.information_set=null --set code.n=128");

    sandbox.write("two.json", json!({"codes": [config(&own).to_json()["code"]]}).to_string());
    sandbox
        .polargen("report two.json --set codes.0.n=128")
        .refused(&["--set codes.0.information_set=null"]);
    sandbox.polargen("report tiny --set codes.0.n=128").refused(&["write code.KEY"]);
}

#[test]
fn edits_of_a_resolved_configuration_survive_a_change() {
    let sandbox = Sandbox::new();
    let mut edited = config("tiny").to_json();
    edited["codes"] = json!([edited["code"].take()]);
    edited["retry"]["flip_order"] = 1.into();
    sandbox.write("core.json", edited.to_string());
    let changes = "--set design_ebn0_db=3 --set codes.0.crc=crc11 --set retry.scheme=flip";
    let run = sandbox.polargen(&format!("sim core.json {changes} --ebn0 2 --max-frames 1 --json"));
    let config = run.expect(0).json()["config"].take();
    assert!(config["design_ebn0_db"] == 3.0 && config["retry"]["flip_order"] == 1, "{config}");
}

#[test]
fn an_output_serves_as_the_configuration_that_it_records() {
    let sandbox = Sandbox::new();
    for command in
        ["vectors tiny --frames 1 --out .", "report tiny --out .", "sim tiny --ebn0 2 --out r.json"]
    {
        sandbox.polargen(&format!("{command} --set list_size=3")).expect(0);
    }
    for name in ["manifest.json", "report.json", "r.json"] {
        assert_eq!(resolved(&sandbox, name), config("tiny list_size=3").to_json());
    }
    sandbox.polargen("report .").refused(&["is a folder"]);
    sandbox
        .polargen("decode llrs.hex tiny")
        .refused(&["llrs.hex", "name the configuration before it"]);
}

#[test]
fn a_file_named_on_the_command_line_may_be_in_the_working_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("codes/core.json", r#"{"code": {"n": 32, "payload_bits": 1}}"#);
    sandbox.write("mask.txt", "0".repeat(15) + &"1".repeat(17));
    let code =
        resolved(&sandbox, "codes/core.json --set code.construction.file=mask.txt")["code"].take();
    assert_eq!(code["information_set"][0], 15);
    sandbox
        .polargen("report codes/core.json --set code.construction.file=lost.txt")
        .refused(&["codes/lost.txt"]);

    sandbox.write(
        "codes/own.json",
        r#"{"code": {"n": 32, "payload_bits": 1, "construction": {"file": "mask.txt"}}}"#,
    );
    sandbox
        .polargen("report codes/own.json --set retry.weights=my-mask.txt")
        .refused(&["codes/mask.txt"]);
}

#[test]
fn a_design_point_left_behind_by_a_new_rate_draws_a_warning() {
    let sandbox = Sandbox::new();
    let warning = sandbox.polargen("report default --set code.payload_bits=900").expect(0).stderr;
    assert!(warning.contains("design_ebn0_db is 2, but this code works near 4."), "{warning}");
}
