//! Tests of decoders with a front of small cores, of tags, and of results that leave in any order.

use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::config::Config;
use polargen_hw_model::design::Design;
use polargen_hw_model::timing::stream::{Flow, StreamModel, Work};
use polargen_sim::decode::simulate;
use polargen_sim::fast::FastDecoder;
use polargen_sim::verify::{Simulation, Simulator, Tracing};
use polargen_testvectors::{OutputFrame, output_frames, stream};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::common::{SMALL_FRONT, Sandbox, config, holds, number};

const ANY_ORDER: &str = "hardware.id_bits=12 hardware.output_order=any";

/// Returns a sandbox in which `core.json` holds `config`.
fn with_core(config: &Config) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_config("core.json", config);
    sandbox
}

/// Runs `sim` on `config` at `ebn0`, and returns the one point of its results.
fn simulated(config: &Config, ebn0: f64, frames: usize) -> Value {
    let command = format!("sim core.json --ebn0 {ebn0} --max-frames {frames} --json");
    with_core(config).polargen(&command).expect(0).json()["points"][0].take()
}

/// Returns `count` noisy frames of random payloads, as LLRs that are quantized for the core.
fn noisy_frames(config: &Config, ebn0: f64, count: usize) -> Vec<Vec<i16>> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let code = config.code();
    let frame = |_| {
        let payload: Vec<bool> = (0..code.payload_bits()).map(|_| rng.random()).collect();
        let llrs = Channel::new(EbN0(ebn0), code.rate()).transmit(&code.encode(&payload), rng);
        llrs.into_iter().map(|llr| config.quantization.quantize(llr)).collect()
    };
    (0..count).map(frame).collect()
}

/// Sends `frames` back to back through the Verilog in Verilator, and returns the results.
fn in_verilator(config: &Config, frames: &[Vec<i16>]) -> Vec<OutputFrame> {
    let sources = polargen_rtl_gen::generate(config).into();
    let simulation =
        Simulation::compile(config, &sources, Simulator::Verilator, Tracing::Off).unwrap();
    let trace = stream(config, frames.iter().map(|llrs| (0, llrs.clone())));
    output_frames(config, &simulate(config, &simulation, trace).unwrap())
}

/// Counts the results in `sent` that differ from decoding each of the `frames` alone. Asserts that
/// each such result is flagged as cut short.
fn changed_results(config: &Config, frames: &[Vec<i16>], sent: &[OutputFrame]) -> usize {
    let step = 0.5f64.powi(config.quantization.fraction_bits as i32);
    let real = |llrs: &Vec<i16>| llrs.iter().map(|&llr| f64::from(llr) * step).collect();
    let alone = FastDecoder::new(config).decode(&frames.iter().map(real).collect::<Vec<_>>());
    assert_eq!(sent.len(), frames.len());
    let changed = sent.iter().zip(alone).filter(|(sent, it)| sent.decoded(config.code()) != *it);
    changed.inspect(|(sent, _)| assert!(sent.status.cut_short && !sent.status.crc_ok)).count()
}

fn figures(Flow { interval, latency }: Flow) -> [f64; 4] {
    [interval, latency.median as f64, latency.p999 as f64, latency.worst as f64]
}

/// Checks the stream model and `sim` against Verilator. The stream model gets the frames that
/// Verilator saw, so its interval and its three latencies must all match. `sim` draws other frames,
/// so only its throughput and its median latency are steady enough to compare.
fn check_flow(config: &Config, ebn0: f64, count: usize) {
    let frames = noisy_frames(config, ebn0, count);
    let sent = in_verilator(config, &frames);
    assert_eq!(changed_results(config, &frames, &sent), 0);
    let real = figures(Flow::of(&sent.iter().map(OutputFrame::passage).collect::<Vec<_>>()));
    let works: Vec<Work> = sent.iter().map(OutputFrame::work).collect();
    let modelled = figures(Flow::of(&StreamModel::new(&Design::new(config), 0).run(&works)));

    let point = simulated(config, ebn0, 200_000);
    let interval = config.code().transmitted_bits() as f64 / number(&point["coded_bits_per_cycle"]);
    let of_sim = [interval, number(&point["latency_cycles"]["median"])];
    println!("Verilator {real:.1?}, stream model {modelled:.1?}, sim {of_sim:.1?}");
    for (found, real) in modelled.iter().zip(real).chain(of_sim.iter().zip(real)) {
        assert!((found / real - 1.0).abs() < 0.03, "{found} for {real}");
    }
}

#[test]
fn sim_has_the_throughput_and_the_latency_of_a_full_stream_in_verilator() {
    check_flow(&config(&format!("{SMALL_FRONT} {ANY_ORDER} front.frames=16")), 4.5, 10_000);
}

#[test]
#[ignore = "long; `make test-soak` runs it"]
fn soak_sim_has_the_stream_figures_of_the_presets_with_a_front() {
    for preset in ["throughput", "fpga-fast"] {
        check_flow(&config(&format!("{preset} hardware.id_bits=16")), 2.07, 20_000);
    }
}

#[test]
fn an_overload_changes_no_result_unless_retries_may_be_cut() {
    for cuts in [false, true] {
        let config = config(&format!("{SMALL_FRONT} front.cut_retries={cuts}"));
        let frames = noisy_frames(&config, -2.0, 300);
        let trace = stream(&config, frames.iter().map(|llrs| (0, llrs.clone())));
        let sent = output_frames(&config, &trace);
        let flagged = sent.iter().filter(|frame| frame.status.cut_short).count();
        assert_eq!(changed_results(&config, &frames, &sent), flagged);
        assert!(if cuts { flagged > 150 } else { flagged == 0 }, "{flagged} flagged");
    }
}

#[test]
fn any_order_speeds_up_a_pipeline_without_a_front_and_changes_no_count() {
    let pipeline = "default hardware.pipeline_depth=4 hardware.llrs_per_beat=16 retry.attempts=16";
    let [ordered, free] = ["", ANY_ORDER]
        .map(|order| simulated(&config(&format!("{pipeline} {order}")), 1.75, 20_000));
    assert_eq!(ordered["attempts_histogram"], free["attempts_histogram"]);
    let [ordered, free] = [ordered, free].map(|point| number(&point["coded_bits_per_cycle"]));
    assert!(free > 1.05 * ordered, "{free} against {ordered}");
}

#[test]
fn the_vectors_cover_full_queues_overtaking_and_a_reset_in_both_stages() {
    // There are far more frames in flight than tags.
    let changes = "front.frames=16 hardware.id_bits=1";
    let sandbox = with_core(&config(&format!("{SMALL_FRONT} {ANY_ORDER} {changes}")));
    sandbox.polargen("vectors core.json --out set").expect(0);
    let manifest: Value = serde_json::from_str(&sandbox.read("set/manifest.json")).unwrap();
    for case in
        ["full_queue_cycles", "overtaken", "resets_in_both_stages", "decoded_by_front", "cut_short"]
    {
        assert!(number(&manifest["coverage"][case]) > 0.0, "{case}");
    }
}

#[test]
fn an_impossible_front_is_refused_and_a_poor_one_draws_a_warning() {
    let sandbox = Sandbox::new();
    let rtl = |changes: &str| sandbox.polargen(&format!("rtl tiny --out rtl {changes}"));
    rtl("--set front={} --set code.crc=none --set retry.attempts=1").refused(&[
        "front",
        "code.crc",
        "choose a CRC",
    ]);
    rtl("--set hardware.output_order=any").refused(&["output_order", "id_bits"]);
    rtl("--set front.cores=9").refused(&["front.cores", "8"]);
    assert!(!rtl("--set front={}").expect(0).stderr.contains("check bits"));
    let cutting = |sizes| rtl(&format!("--set front.cut_retries=true {sizes}")).expect(0).stderr;
    assert!(!cutting("--set front.frames=4").contains("warning"));
    assert!(cutting("--set front.frames=2").contains("use at least 4"));
    assert!(cutting("--set front.frames=8 --set front.results=8").contains("use at least 16"));
    let ran = rtl("--set front.trusted_crc_bits=6 --set code.crc=crc6").expect(0);
    assert!(ran.stderr.contains("has 6 check bits"), "{}", ran.stderr);
}

#[test]
fn plot_and_the_report_draw_the_throughput() {
    let sandbox = with_core(&config(SMALL_FRONT));
    sandbox.polargen("sim core.json --ebn0 1,3,5 --max-frames 2000 --out run.json").expect(0);
    sandbox.polargen("plot run.json --show throughput --out run.svg").expect(0);
    let chart = sandbox.read("run.svg");
    assert!(chart.contains("Coded bits a cycle") && !chart.contains("Block error rate"));
    sandbox.polargen("report core.json --sim run.json --out report").expect(0);
    let page = sandbox.read("report/report.html");
    for phrase in ["Coded bits a cycle", "if all fail every attempt", "decoded by the front"] {
        assert!(page.contains(phrase), "{phrase}");
    }
}

#[test]
fn explore_chooses_a_front_that_sustains_the_least_throughput() {
    let sandbox = Sandbox::new();
    let explore = |mbps: u32| {
        sandbox.polargen(&format!(
            "explore tiny --target-bler 1e-2 --max-ebn0 5 --min-throughput {mbps} --clock 100 \
             --list-sizes 2 --attempts 1,3 --processing-elements 4 --schedules nodes/stored/0 \
             --fronts none,1/8 --out found",
        ))
    };
    assert!(explore(100_000).expect(1).stderr.contains("the best found was"));
    explore(250).expect(0);
    let chosen: Value = serde_json::from_str(&sandbox.read("found/chosen.json")).unwrap();
    let mut chosen = Config::from_json(&chosen).unwrap();
    let mbps =
        |config: &Config| 100.0 * number(&simulated(config, 5.0, 20_000)["coded_bits_per_cycle"]);
    assert!(mbps(&chosen) > 245.0);
    chosen.front.as_mut().unwrap().cores -= 1;
    assert!(mbps(&chosen) < 250.0);
}

#[test]
fn decode_tells_which_stage_decoded_a_frame() {
    let sandbox = with_core(&config(SMALL_FRONT));
    let garbage: Vec<String> = (0..64).map(|i| (i * i * 7919 % 61 - 30).to_string()).collect();
    sandbox.write("llrs.txt", format!("{}\n{}\n", ["5"; 64].join(" "), garbage.join(" ")));
    let frames = sandbox.polargen("decode core.json llrs.txt --json").json()["frames"].take();
    assert_eq!([&frames[0]["by_front"], &frames[1]["by_front"]], [&json!(true), &json!(false)]);
}

#[test]
fn stored_results_with_a_front_open_and_continue() {
    let sandbox = Sandbox::new();
    let stored = include_str!("samples/results-1-front.json");
    sandbox.write("run.json", stored);
    let stored: Value = serde_json::from_str(stored).unwrap();
    assert!(holds(&sandbox.polargen("merge run.json --json").expect(0).json(), &stored));
    let run = |options: &str| {
        let command = format!("sim run.json --ebn0 3 --max-frames 2000 --json {options}");
        let mut point = sandbox.polargen(&command).expect(0).json()["points"][0].take();
        point["seconds"].take();
        point
    };
    assert_eq!(run(""), run("--out run.json"));
}
