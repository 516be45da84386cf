//! Tests of cores away from the presets: no other handset's DCI passes, and each reported figure is
//! true of the core that is built.

use serde_json::{Value, json};

use crate::common::{Sandbox, holds, number, repository};
use crate::foreign_files::with_samples;

/// The value of `key` in each frame that `decode --json` has printed.
fn of_frames(decoded: &Value, key: &str) -> Vec<Value> {
    decoded["frames"].as_array().unwrap().iter().map(|frame| frame[key].clone()).collect()
}

#[test]
fn another_handset_s_dci_is_refused_and_its_rnti_is_named() {
    let decode = "decode nr-pdcch other-rnti.txt --code 2 --json --rnti";
    let sandbox = with_samples();
    let decoded = sandbox.polargen(&format!("{decode} 0x4601")).json();
    assert_eq!(of_frames(&decoded, "crc_ok"), vec![json!(false); 3]);
    assert_eq!(of_frames(&decoded, "implied_rnti"), vec![json!(0xC601); 3]);
    for owner_or_no_rule in ["0xC601", "0x4601 --set retry.rnti_margin=none"] {
        let decoded = sandbox.polargen(&format!("{decode} {owner_or_no_rule}")).json();
        assert_eq!(of_frames(&decoded, "crc_ok"), vec![json!(true); 3]);
    }
}

#[test]
fn sim_counts_the_passes_of_the_worst_other_rnti() {
    let sim = "sim nr-pdcch --code 2 --sent-rnti worst --ebn0 7.45 --max-frames 256 --json";
    let sandbox = Sandbox::new();
    let results = sandbox.polargen(&format!("{sim} --variant retry.rnti_margin=none")).expect(0);
    let results = results.json();
    let rate = |curve: &Value| number(&curve["points"][0]["false_accept_rate"]);
    let [with_rule, without] = [&results, &results["variants"][0]].map(rate);
    assert!(with_rule == 0.0 && without > 0.1, "{with_rule}, {without}");
    sandbox.polargen("sim tiny --ebn0 1 --sent-rnti 5").refused(&["--sent-rnti", "dci"]);
}

#[test]
fn a_downlink_code_without_leading_ones_draws_a_hint_and_decodes_with_the_key() {
    let decode = "decode nr-pdcch downlink-no-ones.txt --code 1";
    let sandbox = with_samples();
    assert!(sandbox.polargen(decode).stderr.contains("leading_ones"));
    let without = format!("{decode} --set codes.1.leading_ones=false");
    assert_eq!(sandbox.polargen(&without).expect(0).stdout, sandbox.read("downlink-payloads.txt"));
    let decoded = sandbox.polargen(&format!("{without} --json")).json();
    assert_eq!(of_frames(&decoded, "crc_ok"), vec![json!(true); 2]);
}

#[test]
fn sim_has_the_cycles_of_a_plain_code_in_a_core_with_rate_recovery() {
    let sandbox = with_samples();
    let sim = "sim plain-in-nr-any.json --ebn0 8 --max-frames 1000 --json";
    let point = sandbox.polargen(sim).expect(0).json()["points"][0].take();
    assert_eq!((128.0 / number(&point["coded_bits_per_cycle"])).round(), 137.0);
}

#[test]
fn a_report_bounds_the_latency_of_every_code_and_gives_that_of_a_chosen_one() {
    let sandbox = Sandbox::new();
    let report =
        |flags: &str| sandbox.polargen(&format!("report nr-any --json {flags}")).expect(0).json();
    let of_all = report("");
    let of_longest = report(r#"--code {"nr":"uci","payload_bits":1706,"e":8192}"#);
    assert_eq!(of_longest["chosen_code"]["payload_bits"], 1706);
    let bound = |report: &Value| number(&report["latency"]["frame"]["loaded_worst_case_cycles"]);
    assert!(13_516.0 <= bound(&of_longest) && bound(&of_longest) <= bound(&of_all));
    sandbox.polargen("report tiny --code 1").refused(&["--code", "no code 1"]);
}

#[test]
fn processing_elements_that_are_not_built_draw_a_warning() {
    let ran = Sandbox::new().polargen(
        "report nr-pbch --set code.nr=dci --set code.e=108 --set hardware.processing_elements=128",
    );
    assert!(ran.expect(0).stderr.contains("is 128, but the core is built with 64"));
}

#[test]
fn a_clock_out_of_reach_draws_a_warning() {
    let sandbox = with_samples();
    let warns = |command: &str| sandbox.polargen(command).expect(0).stderr.contains("out of reach");
    assert!(warns(
        "explore short.json --bler 1e-2 --max-ebn0 3.2 --min-throughput 100 --list-sizes 2,4 \
         --attempts 1 --processing-elements 8,16 --fronts none --errors 30"
    ));
    assert!(warns("report tiny --clock 900") && warns("build tiny --clock 900"));
    assert!(!warns("report tiny --clock 10") && !warns("report default"));
}

/// Each sample holds results that release 0.2 simulated. With the current default of the sample's
/// key, the same core gives other counts.
#[test]
fn a_core_that_release_0_2_resolved_keeps_its_bits_and_cycles_and_draws_a_warning() {
    let sandbox = Sandbox::new();
    for (name, key) in [
        ("dci", "retry.rnti_margin"),
        ("short-crc", "front.trusted_crc_bits"),
        ("auto", "retry.permutation_rule"),
    ] {
        let sample = repository(&format!("tests/samples/results-1-{name}.json"));
        std::fs::copy(sample, sandbox.path("old.json")).unwrap();
        let mut old: Value = serde_json::from_str(&sandbox.read("old.json")).unwrap();
        old["points"][0].as_object_mut().unwrap().remove("seconds");
        let old_point = &old["points"][0];
        let [ebn0_db, frames] = ["ebn0_db", "frames"].map(|key| &old_point[key]);
        let sim =
            format!("sim old.json --ebn0 {ebn0_db} --max-frames {frames} --errors 1e6 --json");
        let ran = sandbox.polargen(&sim).expect(0);
        assert!(ran.stderr.contains(key), "{}", ran.stderr);
        let new_point = &ran.json()["points"][0];
        assert!(holds(new_point, old_point), "{new_point} {old_point}");
        let renewed = sandbox.polargen(&format!("{sim} --set {key}=null")).expect(0);
        assert!(!renewed.stderr.contains(key), "{}", renewed.stderr);
        assert!(!holds(&renewed.json()["points"][0], old_point), "{name}");
    }
}

#[test]
fn a_change_to_a_configuration_of_release_0_2_derives_the_other_values_again() {
    let sandbox = Sandbox::new();
    let sample = repository("tests/samples/results-1-dci.json");
    std::fs::copy(sample, sandbox.path("old.json")).unwrap();
    let hardware = |change: &str| {
        let report = sandbox.polargen(&format!("report old.json --set {change} --json"));
        report.expect(0).json()["config"]["hardware"].take()
    };
    let narrow = hardware("hardware.processing_elements=4");
    assert_eq!((&narrow["max_node_size"], &narrow["ingress"]), (&4.into(), &"per_core".into()));
    assert_eq!(hardware("hardware.ingress=null")["ingress"], "shared");
}
