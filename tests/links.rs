//! Fading, QAM and the binary channels, and the kinds of plain code.

use crate::common::{Sandbox, holds, number};

/// Without frozen bits or a CRC, a systematic code's bits are its hard decisions.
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
    sim("--probability 0.1").refused(&["--probability", "bsc"]);
    sim("--channel bec --modulation qpsk --ebn0 1").refused(&["no modulation"]);
}

/// The (8, 4) code of Arıkan's papers, whose codewords are those of RM(1, 3).
#[test]
fn the_textbook_s_code_in_each_form() {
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
