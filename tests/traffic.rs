//! Tests of `sim --mix`, and of the report's table of common sizes.

use serde_json::Value;

use crate::common::{Sandbox, number};

const SHORT: &str = r#"{"nr":"uci","payload_bits":64,"e":256}"#;
const LONG: &str = r#"{"nr":"uci","payload_bits":500,"e":1024}"#;

/// The one point of `sim` on a good channel, with these further `arguments`.
fn point(arguments: &str) -> Value {
    let command = format!("sim {arguments} --ebn0 6 --max-frames 4096 --json");
    Sandbox::new().polargen(&command).expect(0).json()["points"][0].take()
}

#[test]
fn a_mix_of_one_code_has_that_code_s_throughput() {
    for core in ["nr-any", "nr-fast"] {
        let [alone, mixed] = ["--code ", "--mix 5:"].map(|it| point(&format!("{core} {it}{LONG}")));
        let [alone, mixed] = [alone, mixed].map(|it| number(&it["coded_bits_per_cycle"]));
        assert!((mixed / alone - 1.0).abs() < 0.01, "{core}: {mixed} and {alone}");
    }
}

#[test]
fn a_mix_weighs_its_codes_and_pays_for_those_that_the_cache_cannot_hold() {
    let interval = |arguments: &str| number(&point(arguments)["interval_cycles"]);
    let [short, long] = [SHORT, LONG].map(|code| interval(&format!("nr-any --mix 1:{code}")));
    let both = format!("--mix 3:{SHORT} --mix 1@-4.5:{LONG}");
    let mixed = point(&format!("nr-any {both}"));
    let expected = 0.75 * short + 0.25 * long;
    assert!((1.0..1.1).contains(&(number(&mixed["interval_cycles"]) / expected)), "{mixed}");
    let codes = &mixed["codes"];
    assert_eq!([&codes[0]["share"], &codes[1]["share"], &codes[1]["ebn0_db"]], [0.75, 0.25, 1.5]);
    assert_eq!(number(&mixed["bler"]), 0.25 * number(&codes[1]["bler"]));
    assert!(number(&mixed["bler"]) > 0.0);
    assert!(interval(&format!("nr-any --set nr_any.slots=1 {both}")) > 1.5 * expected);
}

#[test]
fn a_mix_that_the_core_cannot_take_is_refused_with_a_remedy() {
    let sandbox = Sandbox::new();
    let loaded = |bits: usize| format!(r#"--mix 1:{{"nr":"uci","payload_bits":{bits},"e":256}}"#);
    for (arguments, phrases) in [
        (format!("nr-any --mix {SHORT}"), ["--mix", "a share, a colon"]),
        ("nr-any --mix 0:0".into(), ["share", "positive"]),
        ("nr-any --mix 1@high:0".into(), ["@", "dB"]),
        ("nr-any --mix 1:0 --mix 1:7".into(), ["--mix number 2", "no code 7"]),
        (format!("default --mix 1:{SHORT}"), ["--mix number 1", "only its built-in codes"]),
        ("nr-any --mix 1:0 --out run.json".into(), ["--mix", "--out"]),
        (format!("nr-blind --mix 1:{SHORT}"), ["--mix number 1", "nr_any.channels"]),
        (format!("nr-uci {}", [30, 31, 32].map(loaded).join(" ")), ["3 codes", "code_store.slots"]),
        ("fpga --set hardware.ingress=per_core --mix 1:0".into(), ["per_core", "shared"]),
    ] {
        sandbox.polargen(&format!("sim {arguments} --ebn0 3")).refused(&phrases);
    }
}

#[test]
fn the_table_of_common_sizes_has_the_core_s_own_and_agrees_with_the_report_on_each() {
    let sandbox = Sandbox::new();
    let latency = |arguments: &str| {
        sandbox.polargen(&format!("report {arguments} --json")).expect(0).json()["latency"].take()
    };
    let whole = latency("nr-fast");
    let sizes = whole["common_sizes"].as_array().unwrap();
    let listed = sizes.iter().find(|size| size["payload_bits"] == 500).unwrap();
    let alone = latency(&format!("nr-fast --code {LONG}"));
    assert_eq!(listed["front_interval_cycles"], alone["frame_interval_cycles"]);
    assert_eq!(listed["failing_interval_cycles"], alone["front"]["failing_interval_cycles"]);
    let bound = number(&whole["frame"]["idle_cycles"]);
    assert!(sizes.iter().all(|size| number(&size["idle_latency_cycles"]) <= bound));

    let of_downlink = latency("nr-blind")["common_sizes"].take();
    assert!(of_downlink.as_array().unwrap().iter().all(|size| size["nr"] == "dci"));
    assert!(latency("nr-uci")["common_sizes"].is_null());
}

#[test]
fn one_size_with_two_rntis_takes_one_slot() {
    let interval = |rntis: [u16; 2]| {
        let code =
            |rnti| format!(r#"--mix 1:{{"nr":"dci","payload_bits":41,"e":108,"rnti":{rnti}}}"#);
        let mix = rntis.map(code).join(" ");
        let sim = format!("sim nr-any --set nr_any.slots=1 --ebn0 9 --max-frames 64 --json {mix}");
        number(&Sandbox::new().polargen(&sim).expect(0).json()["points"][0]["interval_cycles"])
    };
    assert_eq!(interval([4, 5]), interval([4, 4]));
}
