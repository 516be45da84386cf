//! Tests of `sim`, `merge` and `plot`.

use std::process::{Command, Stdio};
use std::time::Duration;

use polargen_sim::fast::InstructionSet;
use serde_json::{Value, json};

use crate::common::Sandbox;

const RUN: &str = "sim tiny --ebn0 2:1:3 --json --variant list_size=4 --variant retry.attempts=1";

/// Returns every curve's points, without the fields that may differ between equal runs.
fn counts(results: &Value) -> Vec<Value> {
    let curves = [results].into_iter().chain(results["variants"].as_array().unwrap());
    let mut points: Vec<Value> =
        curves.flat_map(|curve| curve["points"].as_array().unwrap().clone()).collect();
    for point in &mut points {
        point["seconds"] = Value::Null;
        point["parts"] = Value::Null;
    }
    points
}

fn run(sandbox: &Sandbox, options: &str) -> Vec<Value> {
    counts(&sandbox.polargen(&format!("{RUN} {options}")).expect(0).json())
}

fn stored(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_str(&sandbox.read(name)).unwrap()
}

#[test]
fn a_seed_gives_the_same_counts_on_any_threads_and_instructions() {
    let sandbox = Sandbox::new();
    for options in ["--errors 700", "--errors 700 --float"] {
        let expected = run(&sandbox, &format!("{options} --threads 1"));
        assert!(expected.iter().all(|point| point["block_errors"].as_u64().unwrap() >= 700));
        for (threads, set) in (2..).step_by(3).zip(InstructionSet::available()) {
            assert_eq!(
                run(&sandbox, &format!("{options} --threads {threads} --instruction-set {set}")),
                expected
            );
        }
        assert_ne!(run(&sandbox, &format!("{options} --seed 2")), expected);
    }
}

#[test]
fn a_variant_counts_what_it_would_alone_and_the_figures_add_up() {
    let sandbox = Sandbox::new();
    let points = run(&sandbox, "--max-frames 5000");
    let alone = sandbox
        .polargen("sim tiny --ebn0 2,3 --json --max-frames 5e3 --set list_size=4")
        .expect(0)
        .json();
    assert_eq!(counts(&alone), points[2..4]);

    let latency = sandbox.polargen("report tiny --json").json()["latency"].take();
    let number = |value: &Value| value.as_f64().unwrap();
    let retrying = &points[0];
    let plain = &points[4];
    let [one, two, three] = [0, 1, 2].map(|index| number(&retrying["attempts_histogram"][index]));
    assert_eq!((one + two + three, number(&retrying["frames"])), (5000.0, 5000.0));
    assert_eq!(number(&plain["block_errors"]) - number(&plain["undetected_errors"]), two + three);
    assert_eq!(
        number(&plain["block_errors"]) - number(&retrying["rescued_frames"]),
        number(&retrying["block_errors"])
    );
    let cycles = number(&latency["attempt_cycles"])
        + (two + 2.0 * three) / 5000.0 * number(&latency["retry_cycles"]);
    assert!((number(&retrying["mean_cycles"]) - cycles).abs() < 1e-9);
    assert_eq!(retrying["worst_cycles"], latency["worst_case_cycles"]);
}

#[test]
fn without_a_signal_half_the_bits_are_wrong_and_false_accepts_follow_the_crc() {
    let sandbox = Sandbox::new();
    let point = sandbox
        .polargen("sim tiny --ebn0 -30 --max-frames 2e5 --set retry.attempts=1 --float --json")
        .expect(0)
        .json()["points"][0]
        .take();
    assert!((point["ber"].as_f64().unwrap() - 0.5).abs() < 0.005);
    // Each of two paths passes the CRC with a chance of 2^−11, so 195 ± 14 frames do.
    assert!((145..245).contains(&point["undetected_errors"].as_u64().unwrap()), "{point}");
}

#[test]
fn a_run_continues_its_file_even_from_the_middle_of_a_block() {
    let sandbox = Sandbox::new();
    run(&sandbox, "--max-frames 1001 --out r.csv");
    assert_eq!(run(&sandbox, "--max-frames 3000 --out r.csv"), run(&sandbox, "--max-frames 3000"));
    let table = sandbox.read("r.csv");
    assert_eq!(table.lines().count(), 7);
    assert!(table.lines().nth(3).unwrap().starts_with("list_size=4,false,2.0,3000,"), "{table}");
    assert!(table.lines().nth(1).unwrap().contains(",64,21,64,2,adaptive,3,0,"), "{table}");
}

#[test]
fn a_kill_or_ctrl_c_leaves_a_file_from_which_the_run_goes_on() {
    for (signal, status) in [("KILL", None), ("TERM", Some(130)), ("INT", Some(130))] {
        let sandbox = Sandbox::new();
        // SIGHUP is ignored, as under `nohup`. It must neither end the run nor keep the run from
        // handling the other signals.
        let script =
            "trap '' HUP; exec \"$0\" sim tiny --ebn0 3 --max-frames 1e12 --threads 1 --out r.json";
        let mut command = Command::new("sh");
        command.args(["-c", script, env!("CARGO_BIN_EXE_polargen")]).current_dir(sandbox.path(""));
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let frames = || stored(&sandbox, "r.json")["points"][0]["frames"].as_u64().unwrap();
        while !sandbox.path("r.json").exists() || frames() == 0 {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_millis(20));
        }
        sandbox
            .tool("", "sh", &["-c", &format!("kill -HUP {0}; kill -{signal} {0}", child.id())])
            .expect(0);
        assert_eq!(child.wait().unwrap().code(), status);
        let longer = format!("sim tiny --ebn0 3 --json --max-frames {}", frames() + 1000);
        let resumed = sandbox.polargen(&format!("{longer} --out r.json")).expect(0).json();
        assert_eq!(counts(&resumed), counts(&sandbox.polargen(&longer).json()));
    }
}

#[test]
fn no_other_file_or_run_is_overwritten() {
    let sandbox = Sandbox::new();
    run(&sandbox, "--max-frames 100 --out r.json");
    let before = sandbox.read("r.json");
    for (change, phrase) in [
        ("--seed 2", "--seed 1"),
        ("--float", "without --float"),
        ("--set retry.seed=3", "retry.seed"),
    ] {
        sandbox.polargen(&format!("{RUN} --out r.json {change}")).refused(&[
            "r.json",
            phrase,
            "another --out",
        ]);
    }
    run(&sandbox, "--max-frames 100 --seed 2 --out other.json");
    sandbox.polargen("merge other.json --out r.json").refused(&["not among those merged"]);
    assert_eq!(sandbox.read("r.json"), before);
    for (command, name) in [
        (RUN, "mine.json"),
        (RUN, "mine.csv"),
        ("plot r.json", "mine.svg"),
        ("plot r.json", "mine.png"),
    ] {
        sandbox.write(name, "{}");
        sandbox.polargen(&format!("{command} --out {name}")).refused(&[name]);
        assert_eq!(sandbox.read(name), "{}");
    }
}

#[test]
fn merged_shards_equal_the_single_run() {
    let sandbox = Sandbox::new();
    for shard in 0..3 {
        run(&sandbox, &format!("--max-frames 5001 --shard {shard}/3 --out {shard}.json"));
    }
    let partial = sandbox.polargen("merge 2.json 0.json --out part.json --json").expect(0);
    assert!(partial.stderr.contains("missing shards") && partial.stderr.contains("1/3"));
    assert_eq!(partial.json()["missing_shards"], json!(["1/3"]));
    let merged = sandbox.polargen("merge part.json 1.json --json").expect(0);
    assert_eq!(
        (counts(&merged.json()), &*merged.stderr),
        (run(&sandbox, "--max-frames 5001 --out whole.json"), "")
    );

    sandbox.polargen("merge part.json 0.json").refused(&["0.json", "counted twice"]);
    sandbox.polargen("merge whole.json 1.json").refused(&["counted twice"]);
    run(&sandbox, "--max-frames 100 --shard 1/3 --set hardware.spc_forks=0 --out other.json");
    sandbox.polargen("merge part.json other.json").refused(&["other.json", "spc_forks"]);
    sandbox.edit(
        "other.json",
        "\"coded_bits_per_cycle\":",
        "\"coded_bits_per_cycle\":1e308,\"x\":",
    );
    sandbox.polargen("plot other.json --out a.svg").refused(&["other.json", "do not add up"]);
    sandbox.edit("1.json", "\"frames\":", "\"frames\":1");
    sandbox.polargen("merge 1.json").refused(&["1.json", "do not add up"]);
}

#[test]
fn the_frozen_results_sample_is_read_with_all_its_counts() {
    let sandbox = Sandbox::new();
    sandbox.write("r.json", include_str!("samples/results-1.json"));
    let sample = stored(&sandbox, "r.json");
    let merged = sandbox.polargen("merge r.json --json").expect(0).json();
    for (read, kept) in counts(&merged).iter().zip(counts(&sample)) {
        for key in [
            "ebn0_db",
            "frames",
            "block_errors",
            "bit_errors",
            "attempts_histogram",
            "bler_interval",
        ] {
            assert_eq!(read[key], kept[key]);
        }
    }
    assert_eq!(counts(&merged).len(), 6);
}

#[test]
fn the_command_that_made_the_frozen_sample_continues_it() {
    let sandbox = Sandbox::new();
    sandbox.write("r.json", include_str!("samples/results-1.json"));
    let sample = stored(&sandbox, "r.json");
    sandbox
        .polargen("sim tiny --variant list_size=4 --variant float --ebn0 1 --out r.json")
        .expect(0);
    let continued = stored(&sandbox, "r.json");
    assert!(crate::common::holds(&continued["config"], &sample["config"]));
    assert_eq!(counts(&continued).len(), counts(&sample).len() + 3);
    let report = sandbox.polargen("report tiny --sim r.json --json").expect(0).json();
    assert_eq!(report["curves"][0]["config"], continued["config"]);
}

#[test]
fn bad_options_name_their_remedy() {
    let sandbox = Sandbox::new();
    for (options, phrase) in [
        ("--ebn0 3:0.5:1", "1:0.25:2.5"),
        ("--ebn0 0:0:1", "1:0.25:2.5"),
        ("--ebn0 0:1e-9:1", "larger step"),
        ("--ebn0 nan", "-30 to 60"),
        ("--ebn0 1 --shard 4/4", "0/4"),
        ("--ebn0 1 --out -", "--json"),
        ("--ebn0 1 --max-frames 0", "whole number from 1"),
        ("--ebn0 1 --variant list_sise=2", "list_size"),
        ("--ebn0 1 --instruction-set mmx", "portable"),
    ] {
        sandbox.polargen(&format!("sim tiny {options}")).refused(&[phrase]);
    }
}

#[test]
fn plots_have_every_curve_and_keep_labels_as_text() {
    let sandbox = Sandbox::new();
    sandbox
        .polargen("sim tiny --ebn0 1:2:13 --max-frames 2000 --variant float --out r.json")
        .expect(0);
    sandbox.polargen("plot r.json --out a.svg").expect(0);
    let drawing = sandbox.read("a.svg");
    for text in ["Block error rate", "Mean attempts", "10⁻³", "SCL-2, adaptive T=3, float"] {
        assert!(drawing.contains(text), "{text}");
    }
    for name in ["a.svg", "a.png", "a.png"] {
        sandbox
            .polargen(&format!("plot r.json --out {name} --label <script>& --label b"))
            .expect(0);
    }
    let drawing = sandbox.read("a.svg");
    let picture = std::fs::read(sandbox.path("a.png")).unwrap();
    assert!(drawing.contains("&lt;script&gt;&amp;") && !drawing.contains("<script>"));
    assert!(picture.starts_with(b"\x89PNG"));
    let config = stored(&sandbox, "r.json")["config"].to_string();
    assert!(drawing.contains(&config) && String::from_utf8_lossy(&picture).contains(&config));
    sandbox.polargen("plot r.json --out a.pdf").refused(&[".svg or .png"]);
}

#[test]
#[ignore = "needs Slurm, and root for its network namespace; `make test-slurm` runs it"]
fn slurm_job_array_gives_the_single_run() {
    let sandbox = Sandbox::new();
    let script = |name: &str| format!("{}/{name}", env!("CARGO_MANIFEST_DIR"));
    let mut command = Command::new("unshare");
    command.args([
        "--net",
        &script("tests/one-node-slurm.sh"),
        "--array=0-3",
        &script("scripts/slurm-sim.sh"),
        "my shards",
    ]);
    command.args(RUN.split(' ').skip(1)).args(["--max-frames", "1e5"]);
    sandbox
        .finish(
            command.env("POLARGEN", env!("CARGO_BIN_EXE_polargen")).current_dir(sandbox.path("")),
        )
        .expect(0);
    let shards = (0..4).map(|shard| format!("my shards/shard-{shard}.json"));
    let merged = sandbox.finish(sandbox.command("merge --json").args(shards)).expect(0).json();
    assert_eq!(counts(&merged), run(&sandbox, "--max-frames 1e5"));
}
