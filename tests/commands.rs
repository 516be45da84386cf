//! Tests of the commands that need no simulator, and of what all commands share.

use serde_json::json;

use crate::common::Sandbox;

const PAYLOADS: &str = "101100111000111100001\n000000000000000000001\n";

/// Returns the LLRs of `codewords` as text, with three weak errors in each codeword.
fn received(codewords: &str, strength: f64) -> String {
    let llr = |(index, bit): (usize, char)| {
        let llr = if bit == '1' { -strength } else { strength };
        (if index % 23 == 5 { -llr / 2.0 } else { llr }).to_string()
    };
    codewords
        .lines()
        .map(|line| line.chars().enumerate().map(llr).collect::<Vec<_>>().join(", ") + "\n")
        .collect()
}

fn codewords(sandbox: &Sandbox) -> String {
    sandbox.write("payloads.txt", PAYLOADS);
    sandbox.polargen("encode tiny payloads.txt").expect(0).stdout
}

#[test]
fn init_prints_each_preset_as_a_file_that_means_the_same() {
    let sandbox = Sandbox::new();
    let listed = sandbox.polargen("init --list").expect(0).stdout;
    assert!(listed.contains("paper-16384"));
    for name in listed.lines().map(|line| line.split(' ').next().unwrap()) {
        sandbox.write("core.json", sandbox.polargen(&format!("init {name}")).expect(0).stdout);
        let [from_file, preset] = ["core.json", name]
            .map(|source| sandbox.polargen(&format!("report {source} --json")).expect(0).json());
        assert_eq!(from_file, preset);
    }
    sandbox.polargen("init tinny").refused(&["did you mean \"tiny\""]);
}

#[test]
fn every_engine_returns_the_payloads() {
    let sandbox = Sandbox::new();
    sandbox.write("llrs.txt", received(&codewords(&sandbox), 3.0));
    for engine in ["", "--float", "--engine cycle", "--engine verilator"] {
        assert_eq!(
            sandbox.polargen(&format!("decode tiny llrs.txt {engine}")).expect(0).stdout,
            PAYLOADS
        );
    }
    let first = &sandbox.polargen("decode tiny llrs.txt --json").expect(0).json()["frames"][0];
    assert_eq!(*first, json!({"bits": &PAYLOADS[..21], "crc_ok": true, "attempts": 1}));
}

#[test]
fn the_bit_exact_engines_agree_on_noise() {
    let sandbox = Sandbox::new();
    let noise = |frame: usize| {
        (0..64)
            .map(|i| format!("{} ", ((frame * 64 + i).pow(2) % 97) as f64 / 9.0 - 3.6))
            .collect::<String>()
            + "\n"
    };
    sandbox.write("llrs.txt", (0..150).map(noise).collect::<String>());
    let decode = |engine| {
        sandbox.polargen(&format!("decode tiny llrs.txt --json --engine {engine}")).expect(0)
    };
    let fast = decode("fast");
    assert!(fast.stderr.contains("of 150 frames failed the CRC"));
    assert_eq!(fast.json(), decode("cycle").json());
    assert_eq!(fast.json(), decode("verilator").json());
}

#[test]
fn scale_and_invert_mend_other_conventions() {
    let sandbox = Sandbox::new();
    sandbox.write("llrs.txt", received(&codewords(&sandbox), -0.003));
    assert_ne!(sandbox.polargen("decode tiny llrs.txt --invert").expect(0).stdout, PAYLOADS);
    for scale in ["1000", "auto"] {
        assert_eq!(
            sandbox
                .polargen(&format!("decode tiny llrs.txt --invert --scale {scale}"))
                .expect(0)
                .stdout,
            PAYLOADS
        );
    }
}

#[test]
fn bad_frames_are_refused_with_their_place() {
    let sandbox = Sandbox::new();
    let good = "1 ".repeat(64);
    for (command, text, phrases) in [
        ("decode", format!("{good}\n\n1 2 3\n"), ["line 3", "has 64 LLRs"]),
        ("decode", format!("1 NaN {}", "1 ".repeat(62)), ["line 1, value 2", "NaN"]),
        ("decode", String::new(), ["no frame", "64 LLRs"]),
        ("encode", "0120".to_owned(), ["line 1, value 3", "0 and 1"]),
    ] {
        sandbox.write("frames.txt", text);
        let ran = sandbox.polargen(&format!("{command} tiny frames.txt --json"));
        assert_eq!(ran.stdout, "");
        ran.refused(&[&["frames.txt"][..], &phrases].concat());
    }
}

#[test]
fn a_bad_configuration_is_refused_with_its_file_and_key() {
    let sandbox = Sandbox::new();
    sandbox.write("core.json", r#"{"code": {"n": 64, "payload_bits": 60}}"#);
    sandbox
        .polargen("rtl core.json --out rtl")
        .refused(&["core.json: code.payload_bits", "1 to 48"]);
    assert!(!sandbox.path("rtl").exists());
    sandbox.write("core.json", "{\"code\": {\n\"n\": 64,}}");
    sandbox.polargen("report core.json").refused(&["core.json: line 2", "trailing comma"]);
    sandbox.polargen("report absent.json").refused(&["absent.json", "no such file"]);
    sandbox.polargen("vectors tiny --out set --frames 0").refused(&["--frames"]);
}

#[test]
fn a_construction_file_lies_beside_its_configuration_and_is_not_needed_again() {
    let sandbox = Sandbox::new();
    sandbox.write("codes/*/mask.txt", "0".repeat(20) + &"1".repeat(12));
    let code =
        json!({"n": 32, "payload_bits": 6, "crc": "crc6", "construction": {"file": "*/mask.txt"}});
    sandbox.write("codes/core.json", json!({"code": code}).to_string());
    let resolved =
        sandbox.polargen("rtl codes/core.json --out rtl --json").expect(0).json()["config"].take();
    assert_eq!(resolved["code"]["information_set"], json!((20..32).collect::<Vec<_>>()));
    assert!(!sandbox.read("rtl/polar_decoder.v").contains("mask.txt"));
    sandbox.write("resolved.json", resolved.to_string());
    assert_eq!(
        sandbox.polargen("report resolved.json --json").expect(0).json()["config"],
        resolved
    );
}

#[test]
fn a_file_that_polargen_did_not_make_is_never_replaced() {
    for name in ["out/report.html", "out/rtl/files.f", "out/vectors/manifest.json"] {
        let sandbox = Sandbox::new();
        sandbox.write(name, "mine");
        sandbox.polargen("build tiny --out out").refused(&[name, "did not make"]);
        assert_eq!(sandbox.read(name), "mine");
        assert!(!sandbox.path("out/rtl/polar_decoder.v").exists());
    }
}

#[test]
fn the_report_page_keeps_a_user_s_text_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write("<script>", "0".repeat(32) + &"1".repeat(32));
    sandbox.polargen("report tiny --set code.construction.file=<script> --out out").expect(0);
    let page = sandbox.read("out/report.html");
    assert!(page.contains("&#60;script&#62;") && !page.contains("<script>"));
}

#[test]
fn every_command_has_an_example_and_completions() {
    let sandbox = Sandbox::new();
    let help = sandbox.polargen("--help").expect(0).stdout;
    let script = sandbox.polargen("completions bash").expect(0).stdout;
    let listed = help
        .split_once("Commands:\n")
        .unwrap()
        .1
        .lines()
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = listed.filter(|&name| name != "help").collect();
    assert!(commands.len() >= 16);
    for name in commands {
        let help = sandbox.polargen(&format!("{name} --help")).expect(0).stdout;
        assert!(
            help.split_once("Example:").unwrap().1.contains(&format!("polargen {name} "))
                && script.contains(name)
        );
    }
    sandbox.write("polargen.bash", script);
    sandbox.tool("", "bash", &["polargen.bash"]).expect(0);
}
