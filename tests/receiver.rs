//! Tests of what a 5G receiver needs: any size frame by frame, wide beats, and blind decoding.

use std::collections::HashSet;

use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::code::{Code, CodeSize, NrChannel};
use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::Timing;
use polargen_hw_model::design::Design;
use polargen_hw_model::frame::FrameDecoder;
use polargen_hw_model::program::Tables;
use polargen_sim::decode::simulate;
use polargen_sim::verify::{Simulation, Simulator, Tracing};
use polargen_testvectors::{OutputFrame, Trace, output_frames, stream, stream_codes};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::common::{Sandbox, config, holds, number, outside_data};

/// A small core with every block of a receiver.
pub const SMALL_RECEIVER: &str = concat!(
    r#"nr-any nr_any={"channels":["uci","dci"],"max_e":100,"slots":2} list_size=2 "#,
    r#"blind={"rntis":2,"early_termination":true} hardware.llrs_per_beat=4"#,
);

/// A frame's LLRs, with the code and the payload that were sent.
pub struct Sent {
    pub code: Code,
    pub payload: Vec<bool>,
    pub llrs: Vec<Llr>,
}

pub fn received(
    core: &Config,
    code: &Code,
    bits: &[bool],
    ebn0: f64,
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<Llr> {
    let llrs = Channel::new(EbN0(ebn0), code.rate()).transmit(bits, rng);
    llrs.into_iter().map(|llr| core.quantization.quantize(llr)).collect()
}

/// Draws `count` frames, each of a different size, from all channels. Each is received half a dB
/// above its code's working point.
fn different_sizes(core: &Config, count: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<Sent> {
    let mut sizes = HashSet::new();
    let mut frames = Vec::new();
    while frames.len() < count {
        let channel = *[&NrChannel::ALL[..], &[NrChannel::Uci; 4]].concat().choose(rng).unwrap();
        let fixed = channel.fixed_lengths().choose(rng).copied();
        let mut between = |least: usize, most: usize| {
            (least as f64 * (most as f64 / least as f64).powf(rng.random())).round() as usize
        };
        let payload_bits = between(*channel.payload_bits().start(), *channel.payload_bits().end());
        let e = fixed.unwrap_or(between(payload_bits, channel.most_bits()));
        let size = CodeSize::new(channel, payload_bits as u16, e as u16);
        let Some(code) = core.code_of_size(size).ok().filter(|_| sizes.insert(size)) else {
            continue;
        };
        let code = code.with_rnti(rng.random());
        let payload: Vec<bool> = (0..payload_bits).map(|_| rng.random()).collect();
        let llrs =
            received(core, &code, &code.encode(&payload), code.design_ebn0_db().0 + 0.5, rng);
        frames.push(Sent { code, payload, llrs });
    }
    frames
}

/// Runs the stimulus of `model` in Verilator, and returns the output frames. Asserts that the
/// Verilog's outputs equal the model's in every cycle.
pub fn in_verilator(core: &Config, model: &Trace) -> Vec<OutputFrame> {
    let sources = polargen_rtl_gen::generate(core).into();
    let simulation =
        Simulation::compile(core, &sources, Simulator::Verilator, Tracing::Off).unwrap();
    let mut trace = simulate(core, &simulation, model.clone()).unwrap();
    // The testbench also logs some cycles in which nothing changes.
    trace.outputs.dedup_by_key(|change| change.1);
    let differing =
        trace.outputs.iter().zip(&model.outputs).find(|(real, modelled)| real != modelled);
    assert_eq!((differing, trace.outputs.len()), (None, model.outputs.len()));
    output_frames(core, &trace)
}

/// Runs 500 frames of different sizes and then `others` through a `preset`, back to back.
fn decode_any_sizes(preset: &str, others: Vec<Sent>) {
    let core = &Config::preset(preset).unwrap();
    let mut frames = different_sizes(core, 500, &mut Xoshiro256PlusPlus::seed_from_u64(1));
    frames.extend(others);
    let batches = frames.iter().map(|frame| (&frame.code, vec![frame.llrs.clone()]));
    let outputs = in_verilator(core, &stream_codes(core, batches).unwrap());
    assert_eq!(outputs.len(), frames.len());
    let mut are_right = Vec::new();
    for (Sent { code, payload, llrs }, output) in frames.iter().zip(outputs) {
        let expected = FrameDecoder::new(&core.with_code(code)).decode(llrs, core.settings());
        assert_eq!(output.decoded(code), expected, "{:?}", CodeSize::of(code));
        are_right.push(expected.crc_ok && expected.payload == *payload);
    }
    let noisy = are_right[..500].iter().filter(|&&is_right| is_right).count();
    assert!(noisy >= 480, "only {noisy} frames are right");
    assert!(!are_right[500..].contains(&false));
}

#[test]
#[ignore = "long; `make test-soak` runs it"]
fn soak_five_hundred_frames_of_different_sizes_decode_back_to_back() {
    ["nr-any", "nr-fast"].into_iter().for_each(|preset| decode_any_sizes(preset, Vec::new()));
}

#[test]
#[ignore = "needs the outside test data; `make test-data` runs it"]
fn outside_data_the_codewords_of_polar_3gpp_matlab_decode_after_500_other_sizes() {
    let bits = |text: &Value| -> Vec<bool> {
        text.as_str().unwrap().chars().map(|it| it == '1').collect()
    };
    let frame = |line: &str| {
        let case: Value = serde_json::from_str(line).unwrap();
        let llrs = bits(&case["bits"]).into_iter().map(|bit| if bit { -40 } else { 40 }).collect();
        Sent {
            code: Code::from_json(&case["config"]["code"]).unwrap(),
            payload: bits(&case["payload"]),
            llrs,
        }
    };
    let text = std::fs::read_to_string(outside_data("nr_peer_vectors.jsonl")).unwrap();
    assert_eq!(text.lines().count(), 45);
    for preset in ["nr-any", "nr-fast"] {
        decode_any_sizes(preset, text.lines().map(frame).collect());
    }
}

#[test]
fn a_new_code_is_built_while_the_frame_before_decodes_and_a_recent_one_costs_nothing() {
    let core = &Config::preset("nr-any").unwrap();
    let code = |bits| core.code_of_size(CodeSize::new(NrChannel::Uci, bits, 400)).unwrap();
    let codes = [200, 201, 200, 201].map(code);
    let trace = stream_codes(core, codes.iter().map(|code| (code, vec![vec![1; 400]]))).unwrap();
    let frames = output_frames(core, &trace);
    let gaps: Vec<u32> = frames.windows(2).map(|pair| pair[1].entered - pair[0].entered).collect();
    let built_in = Config::from_json(&json!({
        "code": {"nr": "uci", "payload_bits": 201, "e": 400},
        "hardware": {"processing_elements": 8, "llrs_per_beat": 8},
    }));
    let timing = Timing::new(&built_in.unwrap());
    let unhindered = (timing.input_cycles + timing.handover_cycles + 1) as u32;
    assert_eq!(gaps[1], unhindered);
    assert!((unhindered + 512..=unhindered + 2 * 512 + 200).contains(&gaps[0]), "{gaps:?}");
    assert!(frames[0].cycles[1] < frames[1].entered);
}

#[test]
fn wide_beats_take_eight_llrs_a_cycle_on_the_downlink_and_four_or_more_on_the_uplink() {
    for depth in [1, 5] {
        let core =
            config(&format!("nr-pdcch hardware.llrs_per_beat=8 hardware.pipeline_depth={depth}"));
        let trace = stream(&core, [(4, vec![1; 1728]), (0, vec![1; 108])]);
        let last = trace.inputs.iter().find(|change| change.1.llr.last).unwrap().0;
        assert_eq!(last - output_frames(&core, &trace)[0].entered, 1728 / 8 - 1);
    }
    let core = &Config::preset("nr-any").unwrap();
    for e in (21..2100).chain((2100..=8192).step_by(97)) {
        let code = core.nr_code(CodeSize::new(NrChannel::Uci, 12, e)).unwrap();
        let cycles = Timing::of_code(
            &Design::new(core),
            &code,
            &Tables::new(&Design::new(core).list_core.spec, &code),
        )
        .input_cycles;
        assert!(4 * cycles <= usize::from(e), "{e} LLRs take {cycles} cycles");
    }
}

#[test]
fn early_termination_loses_no_frame_and_the_metric_tells_noise_from_codewords() {
    let [stopping, whole] = ["true", "false"].map(|it| {
        config(&format!("nr-pdcch blind.early_termination={it} retry.attempts=3"))
            .with_code(&config("nr-pdcch").codes[1])
    });
    let code = whole.code();
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(3);
    let mut decoders = [&stopping, &whole].map(FrameDecoder::new);
    let mut dropped = 0;
    let mut metrics = [Vec::new(), Vec::new()];
    for frame in 0..400 {
        let is_noise = frame % 2 == 1;
        let mut bits = code.encode(&[true; 40]);
        if is_noise {
            bits.shuffle(rng);
        }
        let llrs = received(&whole, code, &bits, 2.5, rng);
        let [early, late] = decoders.each_mut().map(|it| it.decode(&llrs, whole.settings()));
        if early.detection.unwrap().dropped {
            assert!(!late.crc_ok && late.detection.unwrap().rnti.is_none());
            dropped += 1;
        } else {
            assert_eq!(early, late);
        }
        metrics[usize::from(is_noise)].push(late.detection.unwrap().path_metric);
    }
    metrics.iter_mut().for_each(|metrics| metrics.sort_unstable());
    assert!(dropped > 190, "{dropped}");
    assert!(metrics[0][100] < metrics[1][20], "{metrics:?}");
}

#[test]
fn decode_names_the_rnti_that_passes_and_offers_one_that_would() {
    let sandbox = Sandbox::new();
    let code = r#"--code {"nr":"dci","payload_bits":7,"e":150}"#;
    sandbox.write("payload.txt", "1011001");
    let bits = sandbox
        .polargen(&format!("encode nr-any payload.txt {code} --rnti 0x4601"))
        .expect(0)
        .stdout;
    sandbox.write("llrs.txt", bits.replace('0', "2 ").replace('1', "-2 "));
    for engine in ["fast", "cycle"] {
        let decode = |options: &str| {
            sandbox.polargen(&format!("decode {options} llrs.txt {code} --json --engine {engine}"))
        };
        let frame = &decode("nr-blind --rnti 5,6,0x4601").expect(0).json()["frames"][0];
        let found = json!({"path_metric": 0, "rnti": 0x4601, "rnti_index": 2, "dropped": false});
        assert_eq!((&frame["bits"], &frame["detection"]), (&json!("1011001"), &found));
        let ran = decode("nr-any --rnti 5").expect(0);
        assert_eq!(ran.json()["frames"][0]["implied_rnti"], 0x4601);
        assert!(ran.stderr.contains("would pass with --rnti 0x4601"), "{}", ran.stderr);
        decode("nr-any --rnti 5,6").refused(&["--rnti", "blind.rntis"]);
    }
}

#[test]
fn a_code_that_is_given_by_its_keys_must_fit_a_core_that_takes_other_codes() {
    let sandbox = Sandbox::new();
    let uci =
        |bits: usize, e: usize| format!(r#"--code {{"nr":"uci","payload_bits":{bits},"e":{e}}}"#);
    let sim = |core: &str, code: &str| {
        sandbox.polargen(&format!("sim {core} {code} --ebn0 1 --max-frames 256 --json"))
    };
    for (core, is_replaced) in [("nr-any", false), ("nr-uci", false), ("nr-pbch", true)] {
        let ran = sim(core, &uci(100, 300)).expect(0);
        assert_eq!(ran.json()["config"]["code"]["payload_bits"], 100);
        assert!((0.02..0.5).contains(&number(&ran.json()["points"][0]["bler"])));
        assert_eq!(ran.stderr.contains("another core"), is_replaced, "{}", ran.stderr);
    }
    sim("nr-blind", &uci(100, 300)).refused(&["--code", "nr_any.channels", "uci"]);
    sim("nr-uci", &uci(100, 3000)).refused(&["--code", "code_store.max_e", "2048"]);
    sim("nr-any", &uci(100, 105)).refused(&["--code", "111"]);
    sim("nr-any", "--code {").refused(&["--code", "line 1"]);
    sim("nr-any", "--code first").refused(&["--code", "JSON"]);

    sandbox.write("code.json", r#"{"code": {"nr": "uci", "payload_bits": 100, "e": 300}}"#);
    let words = |code: &str| sandbox.polargen(&format!("compile nr-uci {code}")).expect(0).stdout;
    assert_eq!(words(&uci(100, 300)), words("code.json"));
    sandbox.polargen("compile nr-uci --code 1").refused(&["--code", "CODE"]);

    sandbox.write("llrs.txt", "1 ".repeat(300));
    sandbox.polargen(&format!("vectors nr-any llrs.txt {} --out set", uci(100, 300))).expect(0);
    let manifest: Value = serde_json::from_str(&sandbox.read("set/manifest.json")).unwrap();
    assert_eq!(manifest["frames"][0]["size"], json!({"channel": 1, "payload_bits": 100, "e": 300}));
    assert_eq!(manifest["frames"][0]["crc_ok"], true);
}

#[test]
fn what_a_receiver_cannot_have_is_refused_with_a_remedy() {
    let sandbox = Sandbox::new();
    for (core, phrases) in [
        ("nr-any --set front={} --set hardware.ingress=per_core", ["ingress", "shared"]),
        (
            "nr-any --set hardware.processing_elements=4",
            ["hardware.processing_elements", "8 or more"],
        ),
        ("nr-any --set front.max_node_size=4", ["front.max_node_size", "8 or more"]),
        ("nr-any --set hardware.fork_rule=risk", ["hardware.fork_rule", "rank"]),
        ("nr-any --set retry.permutations=[[[8,9]]]", ["retry.permutations", "auto"]),
        ("nr-any --set nr_any.max_e=1000", ["nr_any.max_e", "1386"]),
        (r#"nr-any --set nr_any.channels=["pdcch"]"#, ["nr_any.channels", "dci"]),
        ("nr-pdcch --set codes.0.other_rntis=[5]", ["codes.0.other_rntis", "blind.rntis"]),
        ("nr-pdcch --set hardware.llrs_per_beat=16", ["hardware.llrs_per_beat", "to 8"]),
    ] {
        sandbox.polargen(&format!("report {core}")).refused(&phrases);
    }
}

#[test]
fn a_small_receiver_covers_every_case_and_has_no_unknown_value_in_icarus() {
    for depth in [1, 3] {
        let sandbox = Sandbox::new();
        let core =
            config(&format!("{SMALL_RECEIVER} hardware.pipeline_depth={depth} code_store={{}}"));
        assert!(Design::new(&core).list_core.spec.acceptance.stops_early);
        sandbox.write_config("core.json", &core);
        let coverage =
            sandbox.polargen("vectors core.json --out set --json").expect(0).json()["coverage"]
                .take();
        for case in [
            "different_sizes",
            "illegal_size",
            "wrong_tkeep",
            "dropped",
            "implied_rnti",
            "passes_with_another_rnti",
            "own_attempt_limit",
        ] {
            assert!(number(&coverage[case]) > 0.0, "{coverage}");
        }
        sandbox.polargen("rtl core.json --out rtl").expect(0);
        sandbox.lint("rtl");
        let simulator = if depth == 1 { "icarus" } else { "verilator" };
        sandbox
            .polargen(&format!("verify core.json --rtl rtl --vectors set --simulator {simulator}"))
            .expect(0);
    }
}

#[test]
fn stored_false_accepts_open_and_continue() {
    let sandbox = Sandbox::new();
    let stored = include_str!("samples/results-1-noise.json");
    sandbox.write("run.json", stored);
    let stored: Value = serde_json::from_str(stored).unwrap();
    assert!(holds(&sandbox.polargen("merge run.json --json").expect(0).json(), &stored));
    let run = |options: &str| {
        let command = format!("sim run.json --noise-only --ebn0 3 --max-frames 2000 {options}");
        sandbox.polargen(&command).expect(0).json()["points"][0]["false_accept_rate"].take()
    };
    assert_eq!(number(&run("--json")), number(&run("--json --out run.json")));
}
