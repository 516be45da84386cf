//! Tests of `tune`, and of what permuted retries do in the commands.

use serde_json::{Value, json};

use crate::common::{Sandbox, number};

const CORE: &str = "paper-256 --set list_size=2 --set retry.attempts=4";

#[test]
fn a_tuned_core_leaves_fewer_errors_on_fresh_frames_and_verifies() {
    let sandbox = Sandbox::new();
    let tune = format!("tune {CORE} --frames 1500 --ebn0 2.5 --out tuned.json --json");
    let result = sandbox.polargen(&tune).expect(0).json();
    let judged = &result["judgements"][0];
    assert!(number(&judged["tuned_errors"]) < 0.93 * number(&judged["given_errors"]), "{judged}");
    let written = sandbox.read("tuned.json");
    let tuned: Value = serde_json::from_str(&written).unwrap();
    assert_eq!(tuned, result["tuned"]);
    assert_eq!(tuned["retry"]["permutations"].as_array().unwrap().len(), 3);

    let errors = |core: &str| {
        let run = format!("sim {core} --ebn0 2.5 --seed 9 --max-frames 40000 --errors 1e6 --json");
        number(&sandbox.polargen(&run).expect(0).json()["points"][0]["block_errors"])
    };
    assert!(errors("tuned.json") < 0.93 * errors(CORE));
    sandbox.polargen("verify tuned.json --frames 12").expect(0);

    // A second run with an equal seed writes an identical file. `tune` replaces a file only if
    // nobody has edited it.
    sandbox.polargen(&tune).expect(0);
    assert_eq!(sandbox.read("tuned.json"), written);
    sandbox.write("tuned.json", format!("// Mine\n{written}"));
    sandbox.polargen(&tune).refused(&["tuned.json", "did not make"]);
}

#[test]
fn each_code_with_a_crc_is_tuned() {
    let sandbox = Sandbox::new();
    let codes = json!([
        {"n": 64, "payload_bits": 20, "crc": "crc11"},
        {"n": 64, "payload_bits": 20, "crc": "none"},
        {"nr": "dci", "payload_bits": 20, "e": 108},
    ]);
    let hardware = json!({"processing_elements": 4});
    let core = json!({
        "codes": codes,
        "code_store": {},
        "list_size": 2,
        "retry": {"attempts": 3},
        "hardware": hardware,
    });
    sandbox.write("core.json", core.to_string());
    let result = sandbox.polargen("tune core.json --frames 200 --json").expect(0).json();
    let judged = result["judgements"].as_array().unwrap().iter().map(|it| number(&it["code"]));
    assert_eq!(Vec::from_iter(judged), [0.0, 2.0]);
    let has_own = |code: usize| result["tuned"]["codes"][code]["permutations"].is_array();
    assert_eq!([0, 1, 2].map(has_own), [true, false, true]);
    sandbox.polargen("verify tuned.json --frames 12 --simulator icarus").expect(0);

    sandbox.polargen("tune core.json --code 1").refused(&["code.crc"]);
    sandbox.polargen("tune tiny --set retry.attempts=1").refused(&["retry.attempts"]);
    sandbox.polargen("tune tiny --ebn0 20").refused(&["lower --ebn0"]);
    sandbox.polargen("tune tiny --frames 1e9").refused(&["--frames", "fewer"]);
}

#[test]
fn a_resolved_configuration_keeps_its_permutations_and_auto_follows_a_change() {
    let sandbox = Sandbox::new();
    let report = |core: &str| sandbox.polargen(&format!("report {core} --json")).expect(0).json();
    let first = report(&format!("{CORE} --set retry.permutations=auto"));
    sandbox.write("core.json", first["config"].to_string());
    assert_eq!(report("core.json")["config"], first["config"]);
    let retries = first["latency"]["cycles_by_retry"].as_array().unwrap();
    assert!(retries.len() == 3 && retries.iter().any(|it| *it != retries[0]), "{retries:?}");
    let entries = |change| {
        report(&format!("core.json --set {change}"))["config"]["retry"]["permutations"].take()
    };
    assert_eq!(entries("retry.attempts=5").as_array().unwrap().len(), 4);
    assert_eq!(entries("retry.attempts=1"), json!(null));
}

#[test]
#[ignore = "long; `make test-studies` runs it"]
fn studies_tuning_removes_a_fifth_of_adaptive_s_errors_and_auto_comes_within_a_tenth() {
    for point in [
        "paper-256 --ebn0 2.25 --set retry.attempts=5",
        "paper-1024 --ebn0 1.75 --set retry.attempts=5",
        "paper-4096 --ebn0 1.4 --set retry.attempts=5",
        "paper-1024 --ebn0 1.75 --set retry.attempts=32",
    ] {
        let result = Sandbox::new().polargen(&format!("tune {point} --json")).expect(0).json();
        let judged = &result["judgements"][0];
        let [given, auto, tuned] =
            ["given_errors", "auto_errors", "tuned_errors"].map(|key| number(&judged[key]));
        assert!(tuned < 0.82 * given && auto < 1.1 * tuned, "{point}: {judged}");
    }
}

#[test]
fn a_store_with_room_for_more_graphs_than_retries_gets_one_for_each_retry() {
    let core = "tiny --set code_store.max_permutations=4 --set retry.attempts=2";
    let tune = format!("tune {core} --frames 200 --out tuned.json --json");
    let tuned = Sandbox::new().polargen(&tune).expect(0).json()["tuned"].take();
    assert_eq!(tuned["code"]["permutations"].as_array().unwrap().len(), 1, "{tuned}");
}
