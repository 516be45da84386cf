//! Tests that `verify` finds the faulty block, and checks a waveform from a user's own simulator.

use polargen_hw_model::config::Config;
use polargen_random_configs::{RandomLimits, random_config};
use polargen_sim::verify::unresolved_probes;

use crate::common::{EVERY_BLOCK, SMALL_FRONT, Sandbox, config, number};
use crate::receiver::SMALL_RECEIVER;

/// Runs the shipped testbench in Icarus, as a user would, and leaves `set/run.vcd`.
fn simulate(sandbox: &Sandbox) {
    let files = sandbox.verilog("rtl");
    let arguments = ["-o", "tb.vvp", "set/polar_decoder_tb.v"]
        .into_iter()
        .chain(files.iter().map(String::as_str));
    sandbox.tool("", "iverilog", &arguments.collect::<Vec<_>>()).expect(0);
    sandbox.tool("set", "vvp", &["-n", "../tb.vvp", "+vcd=run.vcd"]).expect(0);
}

fn prepared(config: &Config, frames: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_config("core.json", config);
    sandbox.polargen("rtl core.json --out rtl").expect(0);
    sandbox.polargen(&format!("vectors core.json --out set --frames {frames} --vcd")).expect(0);
    sandbox
}

#[test]
fn each_block_is_named_for_its_own_fault() {
    let plain = config("tiny list_size=4 hardware.processing_elements=8");
    let fused = config("tiny hardware.fusion=all hardware.widest_stage=recomputed");
    let early = config("tiny hardware.early_node_size=4");
    let recovering = config(&format!("{EVERY_BLOCK} hardware.pipeline_depth=1 code_store=null"));
    let front = config(SMALL_FRONT);
    let legacy = config(&format!("{SMALL_FRONT} hardware.ingress=per_core"));
    for (config, block, file, signal) in [
        (&plain, "input_stream", "", "llr_1"),
        (&plain, "channel_buffer", "", "read_word"),
        (&plain, "attempt_controller", "", "failed"),
        (&plain, "sequencer", "", "first_word"),
        (&plain, "noise_source", "", "stream_0"),
        (&plain, "agreement", "", "value"),
        (&plain, "perturbation", "perturbation_lane", "biased"),
        (&plain, "llr_memory", "", "first_word"),
        (&plain, "crossbar", "", "operands"),
        (&plain, "node_unit", "", "ones_cost"),
        (&plain, "path", "", "kept_sum"),
        (&plain, "sorter", "rank_counter", "rank"),
        (&plain, "partial_sums", "combiner", "wide_left"),
        (&plain, "word_commit", "polar_transform", "butterfly_1"),
        (&plain, "crc_check", "", "passes"),
        (&plain, "traceback", "", "decision"),
        (&plain, "output_stream", "", "chunk_bits"),
        (&fused, "root_stage", "root_lane", "smaller"),
        (&fused, "root_sums", "", "stored_sums"),
        (&fused, "wide_llrs", "", "read_address"),
        (&fused, "fused_elements", "", "left_child"),
        (&early, "early_start", "", "hard_decisions"),
        (&config("tiny retry.permutations=auto"), "permuter", "", "natural_word"),
        (&recovering, "rate_recovery", "", "sub_block_place"),
        (&config("tiny hardware.pipeline_depth=3"), "node_unit", "", "ones_cost"),
        (&legacy, "intake", "", "arrival_ticket"),
        (&legacy, "scheduler", "", "granted_ticket"),
        (&legacy, "feeder", "", "is_free"),
        (&front, "place_keeper", "", "wants_place"),
        (&front, "list_page_writer", "page_writer", "claims"),
        (&front, "bank_list", "bank", "lowest_free"),
        (&front, "forwarder", "", "is_last"),
        (&front, "collector", "", "takes"),
        (&front, "result_buffer", "", "is_last"),
        (&front, "leaf_unit", "front_leaf_unit", "first_bits"),
    ] {
        println!("{block}");
        let sandbox = prepared(config, 6);
        let file = format!("rtl/polar_{}.v", if file.is_empty() { block } else { file });
        sandbox.invert(&file, signal);
        let result = sandbox
            .polargen(
                "verify core.json --rtl rtl --vectors set --out waves --simulator icarus --json",
            )
            .expect(1)
            .json();
        assert_eq!(result["first_fault"]["block"], block, "{}", result["first_fault"]);
    }
}

#[test]
#[ignore = "long; `make test-mutation` runs it"]
fn mutation_each_block_of_a_receiver_is_named_for_its_own_fault() {
    let core = format!("{SMALL_RECEIVER} hardware.list_cores=2 retry.permutations=auto");
    let sandbox = prepared(&config(&core), 12);
    for (block, signal) in [
        ("code_cache", "asks"),
        ("nr_sizes", "last_llr"),
        ("build_queue", "chooses"),
        ("graph_writer", "writes"),
        ("bit_chooser", "is_parity"),
        ("column_source", "next_exponent"),
        ("table_writer", "own_column"),
        ("node_finder", "are_nodes"),
        ("program_writer", "is_g"),
        ("frame_writer", "claims"),
        ("detector", "path_metric"),
        ("early_stop", "has_failed"),
    ] {
        let file = format!("rtl/polar_{block}.v");
        let sound = sandbox.read(&file);
        sandbox.invert(&file, signal);
        let verify = "verify core.json --rtl rtl --vectors set --simulator icarus --json";
        let result = sandbox.polargen(&format!("{verify} --out waves")).expect(1).json();
        assert_eq!(result["first_fault"]["block"], block, "{}", result["first_fault"]);
        sandbox.write(&file, sound);
    }
}

/// The test forces a fault in the last cycles, and checks that no block is blamed without cause
/// before that.
#[test]
#[ignore = "long; `make test-mutation` runs it"]
fn mutation_no_block_of_a_sound_core_is_blamed() {
    let mut limits = RandomLimits::SMALL;
    limits.n = 64;
    limits.list_size = 3;
    limits.processing_elements = 8;
    limits.attempts = 3;
    for config in (300..308).map(|seed| random_config(seed, limits)).chain(
        ["tiny hardware.pipeline_depth=3", "tiny hardware.early_node_size=4", SMALL_RECEIVER]
            .map(config),
    ) {
        let sandbox = prepared(&config, 7);
        let manifest: serde_json::Value =
            serde_json::from_str(&sandbox.read("set/manifest.json")).unwrap();
        let moment = 10 * manifest["cycles"].as_u64().unwrap() - 35;
        sandbox.edit(
            "rtl/polar_decoder.v",
            "endmodule",
            &format!("initial #{moment} force s_axis_llr_tready = 1'bx;\nendmodule"),
        );
        simulate(&sandbox);
        let result = sandbox.polargen("verify core.json --vcd set/run.vcd --json").expect(1).json();
        assert!(
            number(&result["mismatches"]) <= 4.0 && result["frames"] == 7,
            "{:.600}",
            result.to_string()
        );
        assert!(
            result["first_fault"].is_null()
                || result["first_fault"]["signal"] == "s_axis_llr_tready",
            "{}",
            result["first_fault"]
        );
    }
}

#[test]
fn a_user_s_waveform_passes_or_fails_by_its_ports() {
    let sandbox = prepared(&config("tiny"), 6);
    let verify = "verify tiny --vcd set/run.vcd --json";
    assert_eq!(
        sandbox.polargen("verify tiny --vcd set/model.vcd --json").expect(0).json()["frames"],
        6
    );
    simulate(&sandbox);
    let result = sandbox.polargen(&format!("{verify} --scope decoder")).expect(0).json();
    assert!(number(&result["rescued_frames"]) > 0.0);
    sandbox.polargen(&format!("{verify} --set retry.attempts=2")).expect(1);
    sandbox.polargen(&format!("{verify} --scope other")).refused(&[
        "run.vcd",
        "polar_decoder_tb.decoder",
        "--scope",
    ]);
    sandbox
        .polargen("verify default --vcd set/run.vcd")
        .refused(&["s_axis_llr_tdata has 32 bits, not 64"]);
    sandbox.polargen("verify tiny --vcd core.json").refused(&["core.json", "not a VCD"]);

    sandbox.tool("set", "vvp", &["-n", "../tb.vvp", "+vcd=run.vcd", "+vcd_from=5"]).expect(0);
    assert!(sandbox.polargen(verify).expect(1).stderr.contains("before the first reset"));

    sandbox.invert("rtl/polar_sorter.v", "ahead_of_1");
    simulate(&sandbox);
    let result = sandbox.polargen(verify).expect(1).json();
    assert!(result["first_fault"]["block"] == "sorter" && number(&result["mismatches"]) > 0.0);
    let waveform = sandbox.read("set/run.vcd");
    sandbox.write("set/run.vcd", waveform.split_once("\n#200000\n").unwrap().0.to_owned() + "\n");
    assert!(sandbox.polargen(verify).expect(1).stderr.contains("no frame"));
}

/// The search for a fault passes over a signal that a dump lacks, so a probe with a stale name
/// would otherwise go unnoticed.
#[test]
fn every_probe_of_the_model_names_a_signal_of_the_verilog() {
    let chosen = [
        "tiny",
        "tiny retry.attempts=1",
        "tiny hardware.pipeline_depth=3",
        EVERY_BLOCK,
        SMALL_RECEIVER,
    ];
    let random = (0..30).map(|seed| random_config(seed, RandomLimits::SMALL));
    for config in chosen.map(config).into_iter().chain(random) {
        let sandbox = Sandbox::new();
        let rtl = polargen_rtl_gen::generate(&config);
        let modules: String = rtl.files.iter().map(|file| &*file.text).collect();
        let dump = format!("module dump; initial $dumpvars(0, {}); endmodule", rtl.top);
        sandbox.write("all.v", modules + &dump);
        sandbox.tool("", "iverilog", &["-o", "all.vvp", "all.v"]).expect(0);
        sandbox.tool("", "vvp", &["-n", "all.vvp"]).expect(0);
        let waveform = sandbox.read("dump.vcd");
        let unresolved = unresolved_probes(&config, &waveform).unwrap();
        assert!(unresolved.is_empty(), "{unresolved:#?} in {:.2000}", config.to_json().to_string());
        let renamed = waveform.replace(" row_valid ", " other ");
        assert!(!unresolved_probes(&config, &renamed).unwrap().is_empty());
    }
}

/// Returns a sandbox with the Verilog of `tiny` and a SystemVerilog bench around it, and the names
/// of those files.
fn with_bench() -> (Sandbox, Vec<String>) {
    let sandbox = Sandbox::new();
    sandbox.polargen("rtl tiny --out rtl").expect(0);
    sandbox.write("bench.sv", include_str!("bench.sv"));
    let files = [vec!["bench.sv".to_owned()], sandbox.verilog("rtl")].concat();
    (sandbox, files)
}

/// Checks that `run.vcd` has each text in `forms`, that it passes as a dump of `tiny`, and that it
/// fails as a dump of another core.
#[track_caller]
fn check_dump(sandbox: &Sandbox, forms: &[&str]) {
    let dump = sandbox.read("run.vcd");
    let words = dump.split_whitespace().collect::<Vec<_>>().join(" ");
    forms.iter().for_each(|form| assert!(words.contains(form), "no {form:?} in the dump"));
    let result = sandbox.polargen("verify tiny --vcd run.vcd --json").expect(0).json();
    assert!(result["frames"] == 6 && result["failed_frames"] == 2, "{result:.400}");
    sandbox.polargen("verify tiny --vcd run.vcd --scope decoder").expect(0);
    sandbox.polargen("verify tiny --vcd run.vcd --set retry.attempts=2").expect(1);
}

#[test]
fn verilator_s_dumps_of_a_systemverilog_bench_are_read() {
    let forms = ["$scope interface", "$scope struct", "$var logic", "$var int", "[0] [7:0]"];
    for (option, forms) in [("--trace", &forms[..2]), ("--trace-fst", &forms)] {
        let (sandbox, files) = with_bench();
        // Verilator cannot build in a folder whose path holds a space.
        let build = tempfile::tempdir().unwrap();
        let folder = build.path().to_str().unwrap();
        let options =
            "--binary --trace-structs -Wno-fatal --top-module bench -MAKEFLAGS OPT_FAST=-O0";
        let arguments = options.split(' ').chain([option, "-Mdir", folder]);
        let arguments: Vec<&str> = arguments.chain(files.iter().map(String::as_str)).collect();
        sandbox.tool("", "verilator", &arguments).expect(0);
        sandbox.tool("", &format!("{folder}/Vbench"), &[]).expect(0);
        if option == "--trace-fst" {
            std::fs::rename(sandbox.path("run.vcd"), sandbox.path("run.fst")).unwrap();
            sandbox.polargen("verify tiny --vcd run.fst").refused(&["not a VCD", "fst2vcd"]);
            sandbox.tool("", "fst2vcd", &["-o", "run.vcd", "run.fst"]).expect(0);
        }
        check_dump(&sandbox, forms);
    }
}

#[test]
fn icarus_s_dump_of_a_systemverilog_bench_is_read() {
    let (sandbox, files) = with_bench();
    let arguments =
        ["-g2012", "-o", "bench.vvp"].into_iter().chain(files.iter().map(String::as_str));
    sandbox.tool("", "iverilog", &arguments.collect::<Vec<_>>()).expect(0);
    sandbox.tool("", "vvp", &["-n", "bench.vvp"]).expect(0);
    check_dump(&sandbox, &["$var real", "$var integer"]);
}

/// Some simulators declare a port bit by bit, and VHDL adds levels and strings.
#[test]
fn a_dump_with_single_bits_and_other_kinds_of_value_is_read() {
    let sandbox = prepared(&config("tiny"), 6);
    let whole = sandbox.read("set/model.vcd");
    let declaration = whole.lines().find(|line| line.contains(" m_axis_bits_tuser ")).unwrap();
    let code = declaration.split(' ').nth(3).unwrap();
    let rewrite = |line: &str| match line.split_once(' ') {
        _ if line == declaration => {
            let declare = |bit| format!("$var wire 1 bit{bit} m_axis_bits_tuser [{bit}] $end\n");
            let others = "$var string 0 text state $end $var realtime 64 now now $end\n$scope \
                          generate lanes[0] $end $attrbegin misc 07 x 1 $end $upscope $end\n";
            (0..16).rev().map(declare).collect::<String>() + others
        }
        Some((value, known)) if known == code => {
            let change = |(bit, digit): (usize, char)| format!("{digit}bit{bit}\n");
            let weak = value[1..].replace('0', "L").replace('1', "H").replace('x', "U");
            weak.chars().rev().enumerate().map(change).collect::<String>() + "sIDLE text r0.5 now\n"
        }
        _ => format!("{line}\r\n"),
    };
    sandbox.write("run.vcd", whole.lines().map(rewrite).collect::<String>());
    assert_eq!(sandbox.polargen("verify tiny --vcd run.vcd --json").expect(0).json()["frames"], 6);
    sandbox.edit("run.vcd", "Hbit0", "Lbit0");
    sandbox.polargen("verify tiny --vcd run.vcd").expect(1);
    sandbox.edit("run.vcd", "Lbit1", "?bit1");
    sandbox.polargen("verify tiny --vcd run.vcd").refused(&["run.vcd: line ", "\"?bit1\""]);
}
