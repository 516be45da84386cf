//! Tests of the decoders that exist only in simulation, of `train` and of `reproduce`.

use polargen_sim::fast::InstructionSet;
use serde_json::Value;

use crate::common::{Sandbox, number};

/// Runs `sim` with `arguments`, and returns the block errors of each curve's first point.
fn errors(sandbox: &Sandbox, arguments: &str) -> Vec<u64> {
    let results = sandbox.polargen(&format!("sim {arguments} --json")).expect(0).json();
    let curves = [&results].into_iter().chain(results["variants"].as_array().unwrap());
    curves.map(|curve| curve["points"][0]["block_errors"].as_u64().unwrap()).collect()
}

#[test]
fn flips_gain_with_attempts_and_order_on_every_instruction_set() {
    let sandbox = Sandbox::new();
    let run = "paper-256 --ebn0 2 --max-frames 6000 --set list_size=3 --set retry.scheme=flip \
               --set retry.attempts=1 --variant retry.attempts=4 --variant \
               retry.attempts=64,retry.flip_order=1 --variant retry.attempts=64";
    let counts = errors(&sandbox, run);
    assert!(counts.is_sorted_by(|a, b| a > b) && 3 * counts[3] < counts[0], "{counts:?}");
    for set in InstructionSet::available() {
        assert_eq!(errors(&sandbox, &format!("{run} --instruction-set {set}")), counts);
    }
}

/// With one path, and attempts enough to flip every bit, any frame with one wrong decision decodes.
#[test]
fn flipping_every_bit_mends_a_single_wrong_decision() {
    let sandbox = Sandbox::new();
    let code = r#"{"n": 32, "payload_bits": 4, "crc": "crc11"}"#;
    let retry = r#"{"scheme": "flip", "attempts": 16, "flip_order": 1}"#;
    let rest = r#""list_size": 1, "hardware": {"max_node_size": 1}"#;
    sandbox.write("core.json", format!(r#"{{"code": {code}, "retry": {retry}, {rest}}}"#));
    // The last bit of u sees the sum of all LLRs, so these LLRs mislead that bit and no other.
    sandbox.write("llrs.txt", "-1 ".repeat(32));
    let frame =
        sandbox.polargen("decode core.json llrs.txt --json").expect(0).json()["frames"][0].take();
    assert!(
        frame["bits"] == "0000" && frame["crc_ok"] == true && number(&frame["attempts"]) > 1.0,
        "{frame}"
    );
}

#[test]
fn commands_that_need_hardware_refuse_the_flip_and_learned_schemes() {
    let sandbox = Sandbox::new();
    for command in [
        "rtl tiny --out a",
        "build tiny",
        "vectors tiny --out a",
        "verify tiny",
        "report tiny",
        "explore tiny",
        "decode tiny - --engine cycle",
    ] {
        for scheme in ["flip", "learned"] {
            sandbox.polargen(&format!("{command} --set retry.scheme={scheme}")).refused(&[
                "retry.scheme",
                "only in simulation",
                "adaptive",
            ]);
        }
    }
}

#[test]
fn trained_weights_rescue_unseen_frames_and_stay_with_their_results() {
    let sandbox = Sandbox::new();
    let judged = sandbox
        .polargen("train paper-256 --set list_size=2 --frames 400 --json --out w.json")
        .expect(0)
        .json()["judgements"][1]
        .take();
    assert!(judged["frames"] == 400 && number(&judged["learned_errors"]) < 330.0, "{judged}");
    sandbox.write("frozen.json", include_str!("samples/weights-1.json"));
    let learned = |weights| {
        format!("--variant retry.attempts=3,retry.scheme=learned,retry.weights={weights}")
    };
    let run = format!(
        "paper-1024 --ebn0 1.5 --max-frames 8000 --set retry.attempts=1 {} {} {} --out r.json",
        learned("w.json"),
        learned("frozen.json"),
        learned("null")
    );
    let counts = errors(&sandbox, &run);
    assert!(counts[1..].iter().all(|&left| 10 * left < 9 * counts[0]), "{counts:?}");
    let [stored, weights] = ["r.json", "w.json"]
        .map(|name| serde_json::from_str::<Value>(&sandbox.read(name)).unwrap());
    assert_eq!(
        stored["variants"][0]["config"]["retry"]["weights"]["trained_on"],
        weights["trained_on"]
    );
    assert_eq!(weights["config"], crate::common::config("paper-256 list_size=2").to_json());
    sandbox.polargen(&format!("sim {run}")).expect(0);

    sandbox.polargen("train tiny --out r.json").refused(&["r.json", "did not make"]);
    sandbox.polargen("train tiny --ebn0 20").refused(&["lower --ebn0"]);
    sandbox.edit("w.json", "\"format\":1", "\"format\":2");
    sandbox.polargen(&format!("sim {run}")).refused(&["retry.weights", "w.json", "upgrade"]);
}

#[test]
fn a_reproduction_continues_its_measurements() {
    let sandbox = Sandbox::new();
    sandbox.write("paper/measurements.json", include_str!("samples/measurements-1.json"));
    let run = |errors| {
        sandbox
            .polargen(&format!("reproduce --max-n 256 --errors {errors} --out paper --json"))
            .expect(0)
            .json()["claims"]
            .take()
    };
    let stored =
        || serde_json::from_str::<Value>(&sandbox.read("paper/measurements.json")).unwrap();
    let frozen = stored();
    let claims = run(20);
    assert!(crate::common::holds(&stored(), &frozen));
    assert_eq!(claims[2]["verdict"], "not_measured");
    let gain = claims[1]["gains"][0]["gain_db"].as_f64().unwrap();
    assert_eq!(claims[1]["id"], "flip_leads_on_short_codes");
    assert!(claims[1]["measured"].as_str().unwrap().starts_with(&format!("{gain:+.3} ± ")));
    assert!(number(&claims[1]["errors"]) < 60.0 && number(&run(60)[1]["errors"]) >= 60.0);
    assert!(
        sandbox.read("paper/claims.md").contains("flip is ahead")
            && sandbox.read("paper/lengths.svg").contains("(256, 128)")
    );
    // A curve goes on with its recorded decoder, whatever the plan would derive now.
    let place = "/codes/(256, 128)/curves/SCL-16/config/retry/seed";
    let mut other = stored();
    *other.pointer_mut(place).unwrap() = 9.into();
    sandbox.write("paper/measurements.json", other.to_string());
    run(80);
    assert_eq!(*stored().pointer(place).unwrap(), 9);
    sandbox.polargen("reproduce --out paper --seed 2").refused(&["measurements.json", "--seed 1"]);
}

#[test]
#[ignore = "long; `make test-studies` runs it"]
fn studies_every_claim_gets_a_verdict_from_200_errors_a_point() {
    let claims =
        Sandbox::new().polargen("reproduce --full --json").expect(0).json()["claims"].take();
    assert!(
        claims
            .as_array()
            .unwrap()
            .iter()
            .all(|claim| claim["verdict"].as_str().unwrap() != "not_measured"
                && number(&claim["errors"]) >= 200.0)
    );
}
