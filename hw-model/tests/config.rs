//! Tests of resolving configurations, and of refusing impossible ones.

use polargen_hw_model::config::{
    Config, Fusion, PRESETS, Preset, WidestStage, clear_derived, parse_json, set_key,
};
use polargen_hw_model::cycle::Timing;
use polargen_random_configs::{RandomLimits, random_config};
use serde_json::{Value, json};

fn default_with(assignments: &[&str]) -> Result<Config, String> {
    let mut json = parse_json(Preset::named("default").unwrap().json).unwrap();
    for assignment in assignments {
        set_key(&mut json, assignment).map_err(|error| error.to_string())?;
    }
    Config::from_json(&json).map_err(|error| error.to_string())
}

#[test]
fn a_resolved_configuration_resolves_to_itself() {
    let presets = PRESETS.iter().map(|preset| Config::preset(preset.name).unwrap());
    for config in presets.chain((0..200).map(|seed| random_config(seed, RandomLimits::SMALL))) {
        let text = serde_json::to_string(&config).unwrap();
        assert_eq!(serde_json::from_str::<Config>(&text).unwrap(), config);
        let mut loose = config.to_json();
        clear_derived(&mut loose);
        assert_eq!(Config::from_json(&loose).unwrap(), config);
    }
}

#[test]
fn the_code_alone_derives_the_known_good_values() {
    for (n, design) in [(256, 2.5), (1024, 2.0), (4096, 1.5), (16384, 1.25)] {
        let config =
            Config::from_json(&json!({"code": {"n": n, "payload_bits": n / 2 - 16}})).unwrap();
        assert!(
            (config.code().design_ebn0_db().0 - design).abs() < 0.26,
            "{n}: {:?}",
            config.code().design_ebn0_db()
        );
        assert_eq!((config.quantization.channel_bits, config.quantization.fraction_bits), (6, 2));
        assert_eq!((config.retry.bias, config.retry.noise_amplitude), (1, 1));
    }
    let low_rate =
        Config::from_json(&json!({"code": {"n": 512, "payload_bits": 32, "crc": "crc24c"}}))
            .unwrap();
    assert_eq!((low_rate.quantization.fraction_bits, low_rate.retry.bias), (3, 1));
}

#[test]
fn errors_name_the_key_and_a_valid_value() {
    for (assignment, key, remedy) in [
        ("code.n=1000", "code.n", "power of two from 8"),
        ("code.n=256", "code.payload_bits", "1 to 240"),
        ("code.n=null", "code.n", "is missing"),
        ("code.crc=crc61", "code.crc", "crc6"),
        ("code.crc=none", "retry.attempts", "use 1"),
        (r#"code.crc={"width":8,"polynomial":6}"#, "code.crc.polynomial", "odd"),
        ("code.information_set=[1,2]", "code.information_set", "512 different positions"),
        ("list_size=33", "list_size", "1 to 32"),
        ("list_size=2.5", "list_size", "whole number"),
        ("lst_size=4", "lst_size", "did you mean \"list_size\""),
        ("retry=3", "retry", "not an object"),
        ("retry.attempts=-1", "retry.attempts", "1 to 64"),
        ("quantization.fraction_bits=0", "quantization.fraction_bits", "use 2"),
        ("quantization.fraction_bits=10", "quantization.fraction_bits", "use 2"),
        ("quantization.internal_bits=5", "quantization.internal_bits", "6 to 16"),
        ("hardware.max_node_size=32", "hardware.max_node_size", "1 to 16"),
        ("hardware.prefix=a*/b", "hardware.prefix", "letters"),
        ("format=2", "format", "upgrade"),
        ("list_size", "--set \"list_size\"", "key=value"),
    ] {
        let message = default_with(&[assignment]).unwrap_err();
        assert!(
            message.starts_with(&format!("{key}: ")) && message.contains(remedy),
            "{assignment}: {message}"
        );
    }
    assert!(default_with(&["code.n=2048", "code.construction=nr"]).unwrap_err().contains("\"ga\""));
}

#[test]
fn a_coarse_step_is_allowed_without_retries() {
    assert!(default_with(&["quantization.fraction_bits=0", "retry.attempts=1"]).is_ok());
}

#[test]
fn a_repeated_key_is_refused_with_its_line() {
    let message = parse_json("{\"list_size\": 4,\n\"List_Size\": 8}").unwrap_err().to_string();
    assert!(message.starts_with("line 2") && message.contains("twice"), "{message}");
}

#[test]
fn a_polynomial_may_have_its_leading_term() {
    let crc =
        default_with(&[r#"code.crc={"width":16,"polynomial":"0x11021"}"#]).unwrap().code().crc();
    assert_eq!(crc, Config::preset("default").unwrap().code().crc());
}

#[test]
fn setting_an_end_of_a_named_or_default_crc_keeps_its_polynomial() {
    for (name, polynomial) in [("code.crc=crc11", 0x621), ("code.crc=null", 0x1021)] {
        let crc = default_with(&[name, "code.crc.init=0x7ff"]).unwrap().code().crc();
        assert_eq!([crc.polynomial(), crc.init(), crc.xor_out()], [polynomial, 0x7FF, 0]);
    }
}

#[test]
fn the_default_code_meets_its_cycle_budgets() {
    assert!(Timing::new(&default_with(&[]).unwrap()).attempt_cycles <= 1100);
    assert!(
        Timing::new(&default_with(&["hardware.processing_elements=64"]).unwrap()).attempt_cycles
            <= 700
    );
}

/// Asserts that every value of `sample` is in `resolved` too.
fn assert_kept(sample: &Value, resolved: &Value) {
    match sample {
        Value::Object(keys) => {
            keys.iter().for_each(|(key, value)| assert_kept(value, &resolved[key]))
        }
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(index, item)| assert_kept(item, &resolved[index]))
        }
        _ => assert_eq!(sample, resolved),
    }
}

/// Between them, the frozen samples state every key of release 0.1 except the weights. They also
/// state the keys of a receiver and of an encoder.
#[test]
fn frozen_configurations_of_format_1_keep_every_value_when_resolved() {
    for text in [
        include_str!("samples/config-1.json"),
        include_str!("samples/config-1-codes.json"),
        include_str!("samples/config-1-receiver.json"),
        include_str!("samples/config-1-encoder.json"),
    ] {
        let sample = parse_json(text).unwrap();
        assert_kept(&sample, &Config::from_json(&sample).unwrap().to_json());
    }
}

#[test]
fn only_cores_that_benefit_default_to_full_fusion_and_a_recomputed_widest_stage() {
    let savings = |list_size: usize, multiplexers: &str| {
        let code = json!({"n": 4096, "payload_bits": 2000, "construction": "pw"});
        let hardware = json!({"multiplexers": multiplexers});
        let json = json!({"code": code, "list_size": list_size, "hardware": hardware});
        let hardware = Config::from_json(&json).unwrap().hardware;
        (hardware.fusion, hardware.widest_stage)
    };
    assert_eq!(savings(2, "one_hot"), (Fusion::All, WidestStage::Recomputed));
    assert_eq!(savings(8, "binary"), (Fusion::All, WidestStage::Recomputed));
    assert_eq!(savings(4, "binary"), (Fusion::Nodes, WidestStage::Stored));
}

#[test]
fn a_core_that_only_pads_keeps_the_ports_of_release_0_2() {
    let codes =
        json!([{"n": 16, "payload_bits": 5, "crc": "crc6"}, {"n": 1024, "payload_bits": 496}]);
    for section in ["quantization", "front", "code_store"] {
        let [shared, per_core] = ["shared", "per_core"].map(|ingress| {
            let json = json!({"codes": codes, section: {}, "hardware": {"ingress": ingress}});
            polargen_hw_model::cycle::ports::input_ports(&Config::from_json(&json).unwrap())
        });
        assert_eq!(shared, per_core, "{section}");
    }
}
