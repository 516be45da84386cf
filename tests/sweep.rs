//! Tests of the Verilog against the model, on every preset and on random configurations.

use polargen_hw_model::config::{Config, OutputOrder, PRESETS};
use polargen_hw_model::design::Design;
use polargen_random_configs::{RandomLimits, random_config};
use serde_json::json;

use crate::common::{Sandbox, config};

/// The commands with which a test makes and verifies a core.
#[derive(Clone, Copy)]
pub enum Commands {
    /// `rtl`, and then `verify`.
    Verilog,
    /// `build`, which also makes the kit and the report, and takes seconds to measure the loss.
    Everything,
}

/// Lints and verifies one core, and returns its number of rescued frames.
pub fn check(config: &Config, commands: Commands, simulator: &str, seed: u64) -> u64 {
    let sandbox = Sandbox::new();
    sandbox.write_config("core.json", config);
    let command = match commands {
        Commands::Verilog => {
            sandbox.polargen("rtl core.json --out out/rtl").expect(0);
            "verify core.json --rtl out/rtl"
        }
        Commands::Everything => "build core.json --out out",
    };
    let ran = sandbox.polargen(&format!("{command} --json --seed {seed} --simulator {simulator}"));
    let result = ran.expect(0).json();
    assert_eq!((&result["passed"], &result["mismatches"]), (&json!(true), &json!(0)));
    assert!(result["frames"].as_u64().unwrap() >= 24);
    sandbox.lint("out/rtl");
    result["rescued_frames"].as_u64().unwrap()
}

fn sweep(
    seeds: impl Iterator<Item = u64>,
    limits: RandomLimits,
    commands: Commands,
    simulator: &str,
) {
    let mut retrying = 0;
    let mut rescuing = 0;
    for seed in seeds {
        let config = random_config(seed, limits);
        let n = config.code().n();
        let lanes = config.hardware.processing_elements;
        println!("seed {seed}: N={n} L={} T={} P={lanes}", config.list_size, config.retry.attempts);
        let rescued_frames = check(&config, commands, simulator, seed);
        // A front with the larger list leaves the retries next to nothing that they could rescue.
        if config.front.is_none_or(|front| front.list_size <= config.list_size) {
            retrying += u32::from(config.retry.is_enabled());
            rescuing += u32::from(rescued_frames > 0);
        }
    }
    // A few shapes, such as a code that is nearly all CRC, are never rescued.
    assert!(retrying > 0 && 4 * rescuing >= 3 * retrying, "{rescuing} of {retrying} had a rescue");
}

/// Returns limits that keep random cores small enough for Icarus, the slower simulator.
fn icarus_limits() -> RandomLimits {
    let mut limits = RandomLimits::SMALL;
    limits.n = 64;
    limits.list_size = 4;
    limits
}

fn check_preset(name: &str, commands: Commands) {
    let config = Config::preset(name).unwrap();
    assert_eq!(check(&config, commands, "verilator", 1) > 0, config.retry.is_enabled(), "{name}");
}

#[test]
fn three_presets_verify_with_rescued_frames() {
    // `paper-1024` is `default` with its widths derived, so it needs no run of its own.
    assert_eq!(Config::preset("paper-1024"), Config::preset("default"));
    for name in ["tiny", "default", "nr-pbch"] {
        check_preset(name, Commands::Verilog);
    }
}

#[test]
#[ignore = "long; `make test-large` runs it"]
fn large_every_preset_builds_with_rescued_frames() {
    PRESETS.iter().for_each(|preset| check_preset(preset.name, Commands::Everything));
}

#[test]
fn small_configurations_verify() {
    sweep(0..6, RandomLimits::SMALL, Commands::Verilog, "verilator");
}

#[test]
fn small_configurations_have_no_unknown_value_in_icarus() {
    sweep(100..103, icarus_limits(), Commands::Everything, "icarus");
}

#[test]
#[ignore = "long; `make test-sweeps` runs it"]
fn sweeps_more_small_configurations_verify_in_both_simulators() {
    sweep(103..116, icarus_limits(), Commands::Verilog, "icarus");
    sweep(6..12, RandomLimits::SMALL, Commands::Verilog, "verilator");
}

#[test]
#[ignore = "long; `make test-large` runs it"]
fn large_configurations_over_the_whole_range_verify() {
    sweep(1000..1010, RandomLimits::FULL, Commands::Verilog, "verilator");
}

/// The largest core is stated here, and not drawn at random: if it drew a narrow input and a deep
/// pipeline, its vector set would take hours.
#[test]
#[ignore = "long; `make test-large` runs it"]
fn large_the_largest_corner_verifies() {
    let corner = config(
        "paper-16384 list_size=32 retry.attempts=3 hardware.processing_elements=128 \
         hardware.llrs_per_beat=32 hardware.bits_per_beat=64",
    );
    assert!(check(&corner, Commands::Verilog, "verilator", 1) > 0);
}

#[test]
#[ignore = "long; `make test-medium` runs it"]
fn medium_many_configurations_verify() {
    let mut limits = RandomLimits::FULL;
    limits.n = 4096;
    limits.list_size = 16;
    limits.processing_elements = 32;
    sweep(1011..1100, limits, Commands::Verilog, "verilator");
}

#[test]
#[ignore = "long; `make test-sweeps` runs it"]
fn sweeps_many_decoders_with_a_front_or_in_any_order_verify() {
    let mut limits = RandomLimits::SMALL;
    limits.list_size = 4;
    let is_wanted = |&seed: &u64| {
        let Config { front, hardware, .. } = random_config(seed, limits);
        front.is_some() || hardware.output_order == OutputOrder::Any && hardware.pipeline_depth > 1
    };
    sweep((2000..).filter(is_wanted).take(60), limits, Commands::Verilog, "verilator");
}

#[test]
#[ignore = "long; `make test-sweeps` runs it"]
fn sweeps_many_5g_receivers_verify() {
    let mut limits = RandomLimits::SMALL;
    limits.list_size = 4;
    let is_wanted = |&seed: &u64| {
        let config = random_config(seed, limits);
        Design::new(&config).list_core.spec.input.has_frame_writer || config.blind.is_some()
    };
    sweep((3000..).filter(is_wanted).take(60), limits, Commands::Verilog, "verilator");
}
