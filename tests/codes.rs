//! Tests of 5G codes, of several codes in one core, and of codes that are loaded later.

use polargen_hw_model::config::Config;
use polargen_sim::decode::simulate;
use polargen_sim::verify::{Simulation, Simulator, Tracing};
use polargen_testvectors::{output_frames, stream};
use serde_json::{Value, json};

use crate::common::{Sandbox, number, outside_data};

const SMALL: &str = "--set list_size=2 --set hardware.processing_elements=4";

#[test]
#[ignore = "needs the outside test data; `make test-data` runs it"]
fn outside_data_a_received_broadcast_channel_decodes_in_the_model_and_in_verilator() {
    let capture = outside_data("pbch_capture_llr.csv");
    let payload =
        std::fs::read_to_string(capture.with_file_name("pbch_capture_payload.txt")).unwrap();
    let sandbox = Sandbox::new();
    for options in [
        "",
        "--scale auto",
        "--float",
        "--scale auto --engine cycle",
        "--scale auto --engine verilator",
    ] {
        let ran = sandbox
            .finish(sandbox.command(&format!("decode nr-pbch --json {options}")).arg(&capture))
            .expect(0);
        assert_eq!(
            ran.json()["frames"],
            json!([{"bits": payload.trim(), "crc_ok": true, "attempts": 1}])
        );
        assert_eq!(ran.stderr.contains("saturate"), options.is_empty(), "{}", ran.stderr);
    }
}

#[test]
#[ignore = "needs the outside test data; `make test-data` runs it"]
fn outside_data_encode_reads_sionna_s_arrays_and_gives_its_codewords() {
    let payloads = outside_data("E127_k29_K40_u.npy");
    let sandbox = Sandbox::new();
    sandbox.write("uci.json", r#"{"code": {"nr": "uci", "payload_bits": 29, "e": 127}}"#);
    let codewords =
        sandbox.finish(sandbox.command("encode uci.json").arg(&payloads)).expect(0).stdout;
    let expected = std::fs::read(payloads.with_file_name("E127_k29_K40_c.npy")).unwrap();
    let expected: String =
        expected[128..].chunks(4).map(|float| if float == [0; 4] { '0' } else { '1' }).collect();
    assert_eq!(codewords.replace('\n', ""), expected);
}

#[test]
fn only_the_frame_s_own_rnti_passes() {
    let sandbox = Sandbox::new();
    sandbox.write("payload.txt", "1011".repeat(10));
    let bits =
        sandbox.polargen("encode nr-pdcch payload.txt --code 1 --rnti 0x4601").expect(0).stdout;
    sandbox.write("llrs.txt", bits.replace('0', "2 ").replace('1', "-2 "));
    for engine in ["fast", "cycle"] {
        let crc_ok = |rnti| {
            let command =
                format!("decode nr-pdcch llrs.txt --code 1 --json --engine {engine} {rnti}");
            sandbox.polargen(&command).expect(0).json()["frames"][0]["crc_ok"].take()
        };
        assert_eq!(
            [crc_ok("--rnti 17921"), crc_ok("--set codes.1.rnti=0x4601"), crc_ok("")],
            [true, true, false]
        );
    }
    sandbox.polargen("decode nr-pdcch llrs.txt --code 5").refused(&["--code", "0 to 4"]);
    sandbox.polargen("decode nr-pbch llrs.txt --rnti 1").refused(&["--rnti", "dci"]);
}

#[test]
fn the_code_changes_with_every_frame_and_no_idle_cycle() {
    let codes = json!([
        {"n": 32, "payload_bits": 9, "crc": "crc6"},
        {"n": 128, "payload_bits": 70, "crc": "crc24a"},
        {"n": 64, "payload_bits": 33, "crc": "none"},
    ]);
    let config = Config::from_json(
        &json!({"codes": codes, "list_size": 2, "hardware": {"llrs_per_beat": 1}}),
    )
    .unwrap();
    let payload = |frame: usize| -> Vec<bool> {
        (0..config.codes[frame % 3].payload_bits()).map(|bit| (bit * bit + frame) % 7 < 3).collect()
    };
    let llrs = |frame: usize| {
        config.codes[frame % 3]
            .encode(&payload(frame))
            .iter()
            .map(|&bit| if bit { -9 } else { 9 })
            .collect()
    };
    let model = stream(&config, (0..12).map(|frame| (frame % 3, llrs(frame))));
    let simulation = Simulation::compile(
        &config,
        &polargen_rtl_gen::generate(&config).into(),
        Simulator::Verilator,
        Tracing::Off,
    )
    .unwrap();
    let frames = output_frames(&config, &simulate(&config, &simulation, model.clone()).unwrap());
    assert_eq!(frames, output_frames(&config, &model));
    for (index, frame) in frames.iter().enumerate() {
        assert_eq!(frame.decoded(&config.codes[index % 3]).payload, payload(index));
    }
    let ends: Vec<u32> =
        model.inputs.iter().filter(|change| change.1.llr.last).map(|change| change.0).collect();
    assert_eq!(ends[1] - ends[0], 128);
}

#[test]
fn a_core_decodes_a_code_that_it_was_not_generated_for() {
    let sandbox = Sandbox::new();
    sandbox.write("later.json", r#"{"code": {"nr": "uci", "payload_bits": 1013, "e": 2001}}"#);
    sandbox
        .polargen(&format!("rtl nr-uci {SMALL} --set code_store.max_instructions=null --out rtl"))
        .expect(0);
    let core = format!("nr-uci {SMALL} --set code_store.max_instructions=null");
    sandbox.polargen(&format!("vectors {core} --load later.json --frames 16 --out set")).expect(0);
    sandbox.polargen(&format!("verify {core} --rtl rtl --vectors set")).expect(0);
    let manifest: Value = serde_json::from_str(&sandbox.read("set/manifest.json")).unwrap();
    let frames = manifest["frames"].as_array().unwrap();
    assert!(frames.iter().any(|frame| frame["loaded_code"] == 0
        && frame["llrs_sent"] == 2001
        && frame["crc_ok"] == true));

    // The vector set loads the code with the very words that `compile` prints.
    let words = sandbox.polargen(&format!("compile {core} later.json --slot 1")).expect(0).stdout;
    let stimulus = sandbox.read("set/inputs.hex");
    let fields = stimulus.lines().map(|line| line.split('_').collect::<Vec<_>>());
    let mut writes: Vec<(bool, String)> = fields
        .map(|line| (line[12] == "1" && line[15] == "1", format!("{} {}\n", line[11], line[13])))
        .collect();
    writes.dedup();
    assert!(
        writes
            .into_iter()
            .filter(|write| write.0)
            .map(|write| write.1)
            .collect::<String>()
            .contains(&words)
    );
    sandbox.polargen("compile tiny later.json").refused(&["cannot load later.json", "code_store"]);
}

#[test]
fn noise_passes_the_uplink_preset_as_often_as_3gpp_allows_and_more_often_without_its_limit() {
    let unlimited = "--variant retry.checked_paths=null,retry.later_checked_paths=null";
    let command = format!("sim nr-uci --code 2 --noise-only --ebn0 2 --max-frames 4e5 {unlimited}");
    let result = Sandbox::new().polargen(&format!("{command} --json")).expect(0).json();
    let share = |curve: &Value| number(&curve["points"][0]["false_accept_rate"]) / (8.0 / 2048.0);
    // Three standard deviations of the measured rate are 8%.
    assert!((0.7..1.08).contains(&share(&result)), "{}", share(&result));
    assert!(share(&result["variants"][0]) > 1.3);
}
