//! Tests of fading, QAM and the binary channels, and of the kinds of plain code.

use crate::common::{Sandbox, holds, number};

/// A configuration that acts as an uncoded link: without frozen bits or a CRC, a systematic code's
/// payload is the hard decisions on its LLRs.
const UNCODED: &str = r#"{"code": {"n": 64, "payload_bits": 64, "crc": "none", "systematic": true},
    "list_size": 1}"#;

#[test]
fn an_uncoded_link_has_the_textbook_s_bit_error_rate_on_each_axis() {
    let sandbox = Sandbox::new();
    sandbox.write("a.json", UNCODED);
    for (link, expected) in [
        ("--modulation qpsk --ebn0 4", 1.250e-2),
        ("--modulation 16qam --esn0 14.0206", 9.247e-3),
        ("--channel rayleigh --ebn0 10", 2.327e-2),
        ("--channel bsc --probability 0.03", 0.03),
        ("--channel bec --probability 0.1", 0.05),
    ] {
        let command = format!("sim a.json {link} --float --max-frames 20000 --json");
        let ber = number(&sandbox.polargen(&command).expect(0).json()["points"][0]["ber"]);
        assert!((ber / expected - 1.0).abs() < 0.04, "{link}: {ber}");
    }
}

#[test]
fn results_keep_their_link() {
    let sandbox = Sandbox::new();
    let sim =
        |link: &str| sandbox.polargen(&format!("sim tiny --max-frames 640 --out a.csv {link}"));
    sim("--channel rayleigh --modulation 64qam --esn0 12").expect(0);
    assert!(sandbox.read("a.csv").contains(",rayleigh,64qam,1.0,12.0,"));
    sim("--ebn0 3").refused(&["a.csv", "64-QAM in Rayleigh fading"]);
    let rare =
        sandbox.polargen("sim tiny --channel bsc --probability 1.4e-7 --max-frames 64 --json");
    assert!(
        (number(&rare.expect(0).json()["points"][0]["probability"]) / 1.4e-7 - 1.0).abs() < 1e-4
    );
    sim("--probability 0.1").refused(&["--probability", "bsc"]);
    sim("--channel bec --modulation qpsk --ebn0 1").refused(&["no modulation"]);
}

/// The code is the (8, 4) code of Arıkan's papers, whose codewords are those of RM(1, 3).
#[test]
fn the_textbook_s_code_gives_its_known_codewords_in_each_form() {
    let sandbox = Sandbox::new();
    sandbox.write("a.json", r#"{"code": {"n": 8, "frozen_set": [0, 1, 2, 4]}}"#);
    sandbox.write("payload.txt", "1100");
    for (options, expected) in [
        ("", "00111100"),
        ("--set code.frozen_set=[1,1,1,0,1,0,0,0]", "00111100"),
        ("--bit-reversed", "01100110"),
        ("--set code.systematic=true", "00111100"),
        ("--set code.transmitted_bits=11", "00111100001"),
    ] {
        let ran = sandbox.polargen(&format!("encode a.json payload.txt {options}")).expect(0);
        assert_eq!(ran.stdout.trim(), expected, "{options}");
    }
    sandbox.write("payload.txt", "0001");
    let ran = sandbox.polargen("encode a.json payload.txt --set code.systematic=true");
    assert_eq!(ran.expect(0).stdout, "01101001\n");
}

#[test]
fn stored_results_of_a_fading_link_open_and_continue() {
    let sandbox = Sandbox::new();
    let stored = include_str!("samples/results-1-link.json");
    sandbox.write("run.json", stored);
    let merged = sandbox.polargen("merge run.json --json").expect(0).json();
    assert!(holds(&merged, &serde_json::from_str(stored).unwrap()));
    let link = "--channel rayleigh --modulation 16qam --llr-scale 2 --esn0 9";
    let errors = |options: &str| {
        let command = format!("sim run.json {link} --max-frames 1280 --json {options}");
        number(&sandbox.polargen(&command).expect(0).json()["points"][0]["bit_errors"])
    };
    assert_eq!(errors(""), errors("--out run.json"));
}

#[test]
fn a_bit_of_headroom_mends_llrs_that_are_twice_too_large() {
    let sandbox = Sandbox::new();
    sandbox.write("a.json", r#"{"code": {"n": 64, "payload_bits": 16}, "list_size": 4}"#);
    let variants = "--variant llr_scale=2 --variant llr_scale=2,quantization.headroom_bits=1";
    let command = format!("sim a.json --channel rayleigh --ebn0 7 --max-frames 1e5 {variants}");
    let result = sandbox.polargen(&format!("{command} --json")).expect(0).json();
    let errors = |curve: &serde_json::Value| number(&curve["points"][0]["block_errors"]);
    let [narrow, wide] =
        [0, 1].map(|variant| errors(&result["variants"][variant]) / errors(&result));
    assert!(narrow > 1.4 && wide < 1.2, "{narrow} {wide}");
}

#[test]
fn noise_passes_the_shortest_codes_as_often_as_their_crc_allows() {
    let sandbox = Sandbox::new();
    for (n, init) in [(8, 0), (8, 7), (16, 0), (16, 7)] {
        let crc = format!(r#"{{"width": 3, "polynomial": 3, "init": {init}}}"#);
        let code = format!(r#"{{"n": {n}, "payload_bits": 3, "crc": {crc}}}"#);
        sandbox.write(
            "a.json",
            format!(r#"{{"code": {code}, "list_size": 1, "retry": {{"attempts": 1}}}}"#),
        );
        let ran = sandbox.polargen("sim a.json --noise-only --ebn0 3 --max-frames 8000 --json");
        let rate = number(&ran.expect(0).json()["points"][0]["false_accept_rate"]);
        assert!((0.1..0.15).contains(&rate), "{n} {init}: {rate}");
    }
}
