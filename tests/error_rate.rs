//! Tests that `build` measures the error rate of the user's own core, and that every command warns
//! of what costs error rate.

use serde_json::{Value, json};

use crate::common::{Sandbox, config, number};

/// The `build` command of these tests. It verifies only one frame, since the Verilog is not their
/// subject.
const BUILD: &str = "build core.json --out out --frames 1 --simulator icarus";

fn warnings(stderr: &str) -> Vec<&str> {
    stderr.lines().filter(|line| line.starts_with("warning: ")).collect()
}

#[test]
fn a_sound_core_s_curves_are_in_every_output_and_are_those_of_sim() {
    let sandbox = Sandbox::new();
    sandbox.write_config("core.json", &config("tiny"));
    let ran = sandbox.polargen(&format!("{BUILD} --json")).expect(0);
    assert_eq!(warnings(&ran.stderr), [""; 0]);
    let error_rate = ran.json()["error_rate"].take();
    assert!(number(&error_rate["loss_db"]).abs() < 0.05, "{error_rate}");
    assert!(number(&error_rate["retry_gain_db"]) > 0.05, "{error_rate}");

    let curves = &error_rate["codes"][0]["curves"];
    for (curve, options) in [
        ("core", ""),
        ("one_attempt", "--set retry.attempts=1"),
        ("reference", "--float --set hardware.max_node_size=1"),
    ] {
        let point = curves[curve].as_array().unwrap().last().unwrap();
        let frames = format!("--ebn0 {} --max-frames {}", point["ebn0_db"], point["frames"]);
        let sim = sandbox.polargen(&format!("sim tiny {frames} {options} --json")).expect(0).json();
        assert_eq!(number(&sim["points"][0]["block_errors"]), number(&point["block_errors"]));
    }

    let datasheet = sandbox.read("out/integration/datasheet.md");
    let summary = sandbox.polargen(BUILD).expect(0).stdout;
    sandbox.polargen("report core.json --out out").expect(0);
    let stored: Value = serde_json::from_str(&sandbox.read("out/report.json")).unwrap();
    assert_eq!(stored["error_rate"], error_rate);
    let page = sandbox.read("out/report.html");
    let gain = format!("{:.2} dB", number(&error_rate["retry_gain_db"]));
    for text in [&summary, &page, &datasheet] {
        assert!([&gain, "floating point", "one attempt"].iter().all(|part| text.contains(part)));
    }
    assert!(page.contains("Block error rate\n") && datasheet.contains("(error_rates.svg)"));
    assert!(sandbox.read("out/integration/error_rates.svg").contains("floating point"));
}

#[test]
fn a_loss_names_the_key_at_fault_and_a_value_that_mends_it() {
    let high_rate = r#"paper-256 code={"n":64,"payload_bits":48} design_ebn0_db=null list_size=4"#;
    for (description, keys) in [
        ("tiny quantization.channel_bits=4".to_owned(), &["quantization.channel_bits"][..]),
        ("tiny retry.noise_amplitude=20 retry.attempts=8".to_owned(), &["retry.noise_amplitude"]),
        ("tiny hardware.fork_threshold=1".to_owned(), &["hardware.fork_threshold"]),
        (format!("{high_rate} hardware.rate1_forks=0"), &["hardware.rate1_forks"]),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write_config("core.json", &config(&description));
        let ran = sandbox.polargen(&format!("{BUILD} --json")).expect(0);
        let error_rate = ran.json()["error_rate"].take();
        assert!(number(&error_rate["loss_db"]) > 0.1, "{description}: {error_rate}");
        let warning = warnings(&ran.stderr).pop().unwrap();
        let mut mended = description.clone();
        for change in error_rate["codes"][0]["mend"]["changes"].as_array().unwrap() {
            let key = change["key"].as_str().unwrap();
            assert!(warning.contains(&format!("{key} to {}", change["to"])), "{warning}");
            mended += &format!(" {key}={}", change["to"]);
        }
        assert!(keys.iter().all(|key| warning.contains(key)), "{warning}");
        for file in ["out/report.html", "out/integration/datasheet.md"] {
            assert!(sandbox.read(file).contains(&warning["warning: ".len()..]), "{file}");
        }
        sandbox.write_config("core.json", &config(&mended));
        assert_eq!(warnings(&sandbox.polargen(BUILD).expect(0).stderr), [""; 0], "{mended}");
    }
}

#[test]
fn every_command_with_a_configuration_warns() {
    let sandbox = Sandbox::new();
    let narrow = "tiny quantization.channel_bits=4 quantization.internal_bits=4 code_store={}";
    sandbox.write_config("core.json", &config(narrow));
    sandbox.write("bits", "1".repeat(21));
    sandbox.write("llrs", "1 -1 ".repeat(32));
    for command in [
        "rtl core.json --out rtl",
        "vectors core.json --frames 1 --out set --vcd",
        "verify core.json --frames 1 --simulator icarus",
        "encode core.json bits",
        "decode core.json llrs",
        "compile core.json tiny",
        "sim core.json --ebn0 2 --max-frames 1",
        "sim tiny --ebn0 2 --max-frames 1 --variant quantization.internal_bits=4",
        "report core.json",
        "explore core.json --bler 0.3 --list-sizes 2 --attempts 3 --processing-elements 4",
        "train core.json --frames 100",
    ] {
        let ran = sandbox.polargen(&format!("{command} --json")).expect(0);
        let is_named = |line: &&str| line.contains("quantization.internal_bits to");
        assert!(warnings(&ran.stderr).iter().any(is_named), "{command}: {}", ran.stderr);
    }
}

#[test]
fn a_loaded_code_is_judged_by_the_core_s_words() {
    let sandbox = Sandbox::new();
    sandbox.write("later.json", json!({"code": {"n": 1024, "payload_bits": 32}}).to_string());
    let core = r#"tiny --set code_store={"max_n":1024,"max_check_bits":16}"#;
    let ran = sandbox.polargen(&format!("compile {core} later.json --json")).expect(0);
    assert_eq!(warnings(&ran.stderr), [""; 0]);
    assert!(
        number(&ran.json()["settings"]["bias"]) < number(&ran.json()["config"]["retry"]["bias"])
    );
    let coarse = format!("{core} --set quantization.fraction_bits=1");
    for command in
        ["compile CORE later.json", "vectors CORE --load later.json --frames 1 --out set"]
    {
        let stderr = sandbox.polargen(&command.replace("CORE", &coarse)).expect(0).stderr;
        assert!(stderr.contains("later.json") && stderr.contains("fraction_bits to"), "{stderr}");
    }
}

#[test]
fn a_file_of_frozen_positions_that_counts_from_1_is_named_as_such() {
    let sandbox = Sandbox::new();
    let frozen = config("tiny").code().frozen().to_vec();
    let listed = (1..).zip(frozen).filter(|entry| entry.1).map(|entry| format!("{} ", entry.0));
    sandbox.write("set.txt", listed.collect::<String>());
    let stderr = sandbox
        .polargen("rtl tiny --set code.construction.file=set.txt --out rtl")
        .expect(0)
        .stderr;
    assert!(stderr.starts_with("warning: ") && stderr.contains("frozen set"), "{stderr}");
    assert!(stderr.contains("construction.one_based"), "{stderr}");
}
