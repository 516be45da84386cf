//! Tests of the encoder core.

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::Timing;
use polargen_hw_model::design::Design;
use polargen_hw_model::encoder::EncoderTiming;
use polargen_random_configs::{RandomLimits, random_config};
use polargen_sim::verify::{Simulation, Simulator, Sources, Tracing};
use polargen_testvectors::{Device, GoldenSet, Request};

use crate::common::{Sandbox, config, number, repository};

/// A core with an encoder that builds its codes from their sizes.
const BY_SIZE: &str = concat!(
    r#"nr-any nr_any={"channels":["uci","dci"],"max_e":100,"slots":2} list_size=2 "#,
    "hardware.llrs_per_beat=4 hardware.bits_per_beat=64 encoder=true",
);
/// A core with an encoder that loads its codes into a code store.
const WITH_STORE: &str =
    r#"tiny list_size=2 code_store={"slots":1,"max_n":256,"max_e":256} encoder=true"#;

/// Cores that have, between them, every block of the encoder and of the plain codes' rate matching.
pub const SMALL_ENCODERS: [&str; 2] = [BY_SIZE, LOADING_ENCODER];
pub const LOADING_ENCODER: &str = concat!(
    "tiny code.systematic=true code.transmitted_bits=56 code.crc.init=0x7ff encoder=true ",
    r#"code_store={"slots":1,"max_n":64,"max_e":100}"#,
);

fn with_encoder(config: Config) -> Config {
    let mut json = config.to_json();
    json["encoder"] = true.into();
    Config::from_json(&json).unwrap()
}

/// Lints the encoder's Verilog, and replays the encoder's part of a golden set that has `frames`
/// random frames after the directed ones.
fn check(config: &Config, simulator: Simulator, frames: usize) {
    let mut request = Request::default();
    request.frames = Some(frames);
    request.captured = vec![(0, vec![1; config.code().transmitted_bits()])];
    let set = GoldenSet::generate(config, &request).unwrap().into_stored();
    let sources = Sources::from(polargen_rtl_gen::generate(config));
    let sandbox = Sandbox::new();
    sources.to_files().iter().for_each(|(name, text)| sandbox.write(name, text));
    let lint = ["--lint-only", "-Wall", "--top-module", "polar_encoder", "-f", "files.f"];
    sandbox.tool("", "verilator", &lint).expect(0);
    let device = Device::encoder(config).unwrap();
    let simulation = Simulation::of_device(device, &sources, simulator, Tracing::Off).unwrap();
    let [inputs, outputs] = set.encoder.unwrap();
    let cycles = set.manifest.encoder.unwrap().cycles;
    let run = simulation
        .run(&inputs, &outputs, cycles, None, std::time::Duration::from_secs(60))
        .unwrap();
    assert!(run.testbench_passed, "{:?}", run.problem);
}

fn sweep(seeds: std::ops::Range<u64>, limits: RandomLimits) {
    for seed in seeds {
        println!("seed {seed}");
        let mut config = with_encoder(random_config(seed, limits));
        "polar".clone_into(&mut config.hardware.prefix);
        check(&config, Simulator::Icarus, 8);
    }
}

#[test]
fn random_encoders_give_the_software_s_bits_and_no_unknown_value() {
    sweep(0..12, RandomLimits::SMALL);
}

#[test]
#[ignore = "long; `make test-sweeps` runs it"]
fn sweeps_many_encoders_over_the_whole_range_verify() {
    sweep(12..200, RandomLimits::SMALL);
    let mut limits = RandomLimits::FULL;
    limits.list_size = 2;
    limits.attempts = 2;
    sweep(200..240, limits);
}

#[test]
#[ignore = "long; `make test-sweeps` runs it"]
fn sweeps_nr_any_s_encoder_takes_hundreds_of_sizes() {
    check(&config("nr-any list_size=1 encoder=true"), Simulator::Verilator, 300);
}

fn check_pace(limits: RandomLimits) {
    let mut slower = Vec::new();
    for seed in 0..300 {
        let config = with_encoder(random_config(seed, limits));
        let design = Design::new(&config);
        let timings = EncoderTiming::by_code(&design, design.encoder.as_ref().unwrap().layout);
        for (own, other) in timings.iter().zip(Timing::by_code(&config)) {
            let cycles = [own.frame_interval_cycles, other.frame_interval_cycles];
            slower.extend((cycles[0] > cycles[1]).then_some((
                seed,
                config.front.is_some(),
                cycles,
            )));
        }
    }
    assert_eq!(slower, []);
}

#[test]
fn the_encoder_keeps_up_with_the_decoder() {
    check_pace(RandomLimits::SMALL);
}

#[test]
#[ignore = "long; `make test-sweeps` runs it"]
fn sweeps_the_encoder_keeps_up_over_the_whole_range() {
    check_pace(RandomLimits::FULL);
}

#[test]
fn payloads_come_back_through_encoder_noise_and_decoder() {
    let sandbox = Sandbox::new();
    sandbox.write_config("core.json", &config(BY_SIZE));
    sandbox.polargen("rtl core.json --out rtl").expect(0);
    sandbox.lint("rtl");
    // Verilator's makefiles take no space in a path.
    let objects = tempfile::tempdir().unwrap();
    let folder = objects.path().to_str().unwrap();
    let bench = repository("tests/encoder_loop.sv");
    let options = "--binary --top-module encoder_loop -MAKEFLAGS OPT_FAST=-O0 -f files.f --Mdir";
    let arguments: Vec<&str> =
        options.split(' ').chain([folder, bench.to_str().unwrap()]).collect();
    sandbox.tool("rtl", "verilator", &arguments).expect(0);
    let printed = sandbox.tool("", &format!("{folder}/Vencoder_loop"), &[]).expect(0).stdout;
    let flipped = printed.strip_prefix("60 frames came back, with ").unwrap().split(' ').next();
    assert!(flipped.unwrap().parse::<u32>().unwrap() > 60, "{printed}");
}

#[test]
fn a_build_checks_the_encoder_and_puts_it_in_the_report_and_the_kit() {
    let sandbox = Sandbox::new();
    sandbox.write_config("core.json", &config(WITH_STORE));
    let built = sandbox.polargen("build core.json --out out --json").expect(0).json();
    assert!(number(&built["encoder"]["frames"]) > 30.0);
    assert!(sandbox.read("out/report.html").contains("Encoder, with 8 bits a beat"));
    assert!(sandbox.read("out/integration/encoder_datasheet.md").contains("| 0x28 | Store |"));
    let mut fusesoc = sandbox.python_tool("fusesoc");
    let work = tempfile::tempdir().unwrap();
    fusesoc.args("--cores-root out run --target sim_encoder --build-root".split(' '));
    let ran = sandbox.finish(fusesoc.arg(work.path()).arg("polar_decoder")).expect(0);
    assert!(ran.stdout.contains("PASS: "), "{}", ran.stdout);

    let words = |options: &str| sandbox.polargen(&format!("compile core.json tiny {options}"));
    assert_ne!(words("--encoder").expect(0).stdout, words("").expect(0).stdout);
    words("--encoder --set encoder=false").refused(&["encoder", "generate it"]);

    sandbox.invert("out/rtl/polar_encoder_placer.v", "new_crc");
    let ran = sandbox.polargen("verify core.json --rtl out/rtl --vectors out/vectors --json");
    let result = ran.expect(1).json();
    assert_eq!(result["mismatches"], 0);
    assert_eq!(result["encoder"]["first_mismatch"]["signal"], "m_axis_coded_tdata");
}
