//! Tests of the generated Verilog in other tools: Yosys, Icarus and Verilator.

use polargen_hw_model::config::Config;
use polargen_random_configs::{RandomLimits, random_config};

use crate::common::{Sandbox, config};
use crate::encoder::SMALL_ENCODERS;
use crate::receiver::SMALL_RECEIVER;

fn yosys(sandbox: &Sandbox, folder: &str, script: &str) -> String {
    let script = format!("read_verilog {}; {script}", sandbox.verilog(folder).join(" "));
    sandbox.tool("", "yosys", &["-p", &script]).expect(0).stdout
}

fn check_structure(config: &Config) {
    let sandbox = Sandbox::new();
    sandbox.write_config("core.json", config);
    sandbox.polargen("rtl core.json --out rtl").expect(0);
    for top in config.encoder_module().into_iter().chain([config.top_module()]) {
        let script = format!(
            "hierarchy -check -top {top}; proc; flatten; check -assert; select -assert-none \
             t:$*latch* t:$sr a:init"
        );
        yosys(&sandbox, "rtl", &script);
    }
}

#[test]
fn yosys_finds_no_latch_loop_or_missing_driver() {
    (200..208).for_each(|seed| check_structure(&random_config(seed, RandomLimits::SMALL)));
}

#[test]
#[ignore = "long; `make test-synthesis` runs it"]
fn synthesis_finds_no_latch_loop_or_missing_driver_in_a_receiver_or_an_encoder() {
    for description in SMALL_ENCODERS.into_iter().chain([SMALL_RECEIVER]) {
        check_structure(&config(description));
    }
}

#[test]
fn the_ram_module_becomes_block_ram_with_no_logic_around_it() {
    let sandbox = Sandbox::new();
    sandbox.polargen("rtl default --out rtl").expect(0);
    for (synthesis, cell) in [
        ("synth_ecp5", "PDPW16KD t:DP16KD"),
        ("synth_ice40", "SB_RAM40_4K"),
        ("synth_xilinx", "RAMB*"),
    ] {
        let script = format!(
            "read_verilog rtl/polar_ram.v; chparam -set WIDTH 128 -set ADDRESS_BITS 9 polar_ram; \
             {synthesis} -top polar_ram; select -assert-min 1 t:{cell}; select -assert-none t:*FF* \
             t:FD*"
        );
        sandbox.tool("", "yosys", &["-q", "-p", &script]).expect(0);
    }
}

#[test]
fn the_verilog_is_repeatable_and_has_no_waiver_or_initial_block() {
    let sandbox = Sandbox::new();
    let result = sandbox.polargen("rtl default --out a --json").expect(0).json();
    sandbox.polargen("rtl default --out b").expect(0);
    assert_eq!(result["top"], "polar_decoder");
    for name in result["files"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()) {
        let text = sandbox.read(&format!("a/{name}"));
        assert_eq!(text, sandbox.read(&format!("b/{name}")));
        assert!(text.contains(&format!("\nmodule {} ", name.trim_end_matches(".v"))));
        assert!(
            !text.contains("lint_off") && !text.contains("initial") && !text.contains('$'),
            "{name}"
        );
    }
}

#[test]
fn the_header_s_configuration_makes_the_same_core() {
    let sandbox = Sandbox::new();
    sandbox.polargen("rtl tiny --out a --set retry.seed=9").expect(0);
    let top = sandbox.read("a/polar_decoder.v");
    let header =
        top.lines().skip_while(|line| !line.starts_with("// {")).take_while(|line| *line != "//");
    sandbox.write("core.json", header.map(|line| &line[2..]).collect::<String>());
    sandbox.polargen("rtl core.json --out b").expect(0);
    assert_eq!(top, sandbox.read("b/polar_decoder.v"));
}

#[test]
fn one_attempt_emits_no_retry_logic() {
    let sandbox = Sandbox::new();
    sandbox.polargen("rtl tiny --out rtl").expect(0);
    let retry_files = ["rtl/polar_noise_source.v", "rtl/polar_agreement.v"];
    assert!(retry_files.iter().all(|name| sandbox.path(name).exists()));
    sandbox.polargen("rtl tiny --out rtl --set retry.attempts=1").expect(0);
    assert!(retry_files.iter().all(|name| !sandbox.path(name).exists()));
    assert!(!sandbox.read("rtl/polar_perturbation_lane.v").contains(" + "));
}

#[test]
fn two_decoders_with_different_prefixes_share_a_design() {
    let sandbox = Sandbox::new();
    let mut arguments = vec!["-g2005".to_owned(), "-o".to_owned(), "both.vvp".to_owned()];
    for (prefix, change) in [("up", "list_size=1"), ("down", "code.n=32 --set code.payload_bits=9")]
    {
        sandbox
            .polargen(&format!(
                "rtl tiny --out {prefix} --set hardware.prefix={prefix} --set {change}"
            ))
            .expect(0);
        arguments.extend(sandbox.verilog(prefix));
    }
    sandbox.write("both.v", "module both; up_decoder up(); down_decoder down(); endmodule\n");
    arguments.extend(["-s", "both", "both.v"].map(String::from));
    sandbox
        .tool("", "iverilog", &arguments.iter().map(String::as_str).collect::<Vec<_>>())
        .expect(0);
}

#[test]
fn cores_at_the_corners_of_the_range_pass_lint() {
    for (n, payload, list, attempts, lanes) in
        [(32, 1, 1, 1, 128), (32, 16, 32, 64, 4), (32768, 32752, 1, 64, 4), (256, 100, 2, 2, 128)]
    {
        let sandbox = Sandbox::new();
        let config = serde_json::json!({
            "code": {"n": n, "payload_bits": payload},
            "list_size": list,
            "retry": {"attempts": attempts},
            "hardware": {"processing_elements": lanes},
        });
        sandbox.write("core.json", config.to_string());
        sandbox.polargen("rtl core.json --out rtl").expect(0);
        sandbox.lint("rtl");
    }
}
