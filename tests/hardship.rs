//! Tests with files that are too large, disks that fill, kills, and names that tools could misread.

use std::process::Command;

use crate::common::{Ran, Sandbox};

/// Runs polargen with `arguments` after the shell commands `limits`.
fn limited(sandbox: &Sandbox, limits: &str, arguments: &str) -> Ran {
    let script = format!("{limits}; exec \"$0\" {arguments}");
    sandbox.tool("", "sh", &["-c", &script, env!("CARGO_BIN_EXE_polargen")])
}

#[test]
fn past_a_size_limit_the_refusal_needs_little_memory() {
    let sandbox = Sandbox::new();
    sandbox.polargen("vectors tiny --out set --frames 1").expect(0);
    for name in ["huge", "set/manifest.json"] {
        std::fs::File::create(sandbox.path(name)).unwrap().set_len(5 << 30).unwrap();
    }
    for name in ["first.v", "second.v"] {
        std::fs::File::create(sandbox.path(name)).unwrap().set_len(300 << 20).unwrap();
    }
    sandbox.write("files.f", "first.v\nsecond.v\n");
    sandbox.write("line", "1 ".repeat(9 << 20));
    sandbox.write("nested", "[".repeat(1 << 20));
    for (arguments, phrase) in [
        ("report huge", "limit of 4 MiB"),
        ("report /dev/zero", "limit of 4 MiB"),
        ("report nested", "recursion limit"),
        ("report tiny --set code.construction.file=huge", "limit of 4 MiB"),
        ("report tiny --set code.n=1073741824", "8 to 32768"),
        ("report nr-uci --set codes.0.e=1e12", "at most 8192"),
        ("decode tiny huge", "not text"),
        ("decode tiny line", "limit of 16 MiB"),
        ("merge huge", "limit of 256 MiB"),
        ("verify tiny --vectors set", "limit of 256 MiB"),
        ("verify tiny --rtl .", "512 MiB in all"),
        ("verify tiny --vcd huge", "not a VCD"),
        ("vectors tiny --frames 999999999 --out other", "200000 frames"),
        ("vectors tiny --out set", "in the way"),
    ] {
        limited(&sandbox, "ulimit -v 200000", arguments).refused(&[phrase]);
    }
}

/// A byte that is not valid UTF-8 takes three bytes once it is decoded, so the text outgrows its
/// file.
#[test]
fn a_text_that_outgrows_the_memory_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("latin-1.json", vec![0xa9; 80 << 20]);
    limited(&sandbox, "ulimit -v 200000", "merge latin-1.json").refused(&["more memory"]);
}

#[test]
#[ignore = "long; `make test-soak` runs it"]
fn soak_many_long_decoders_are_simulated_in_little_memory() {
    let variant = |index: usize| {
        let list_size = 24 + index / 7;
        let metric_bits = 10 + index % 7;
        format!("--variant list_size={list_size},quantization.metric_bits={metric_bits} ")
    };
    let arguments = format!(
        "sim default --set code.n=32768 --set code.payload_bits=16368 --set list_size=32 \
         --ebn0 3 --max-frames 1 --threads 1 {}",
        (0..56).map(variant).collect::<String>()
    );
    limited(&Sandbox::new(), "ulimit -v 600000", &arguments).expect(0);
}

#[test]
fn a_long_stream_is_decoded_in_little_memory() {
    let sandbox = Sandbox::new();
    let script = "ulimit -v 100000; head -c 32000000 /dev/zero | \"$0\" decode tiny - --format i8 \
                  --json | wc -c";
    let bytes: u64 = sandbox
        .tool("", "sh", &["-c", script, env!("CARGO_BIN_EXE_polargen")])
        .expect(0)
        .stdout
        .trim()
        .parse()
        .unwrap();
    assert!(bytes > 500_000 * 21);
}

#[test]
fn the_limits_on_threads_and_on_frames_to_tune_suit_2_gb() {
    let sandbox = Sandbox::new();
    // The run is pinned to one CPU, so that it starts the same number of threads on any host.
    let run = |arguments| limited(&sandbox, "ulimit -v 2000000; taskset -pc 0 $$ >&2", arguments);
    let results = run("sim tiny --threads 1024 --ebn0 3 --max-frames 2e6 --json").expect(0).json();
    assert_eq!(results["points"][0]["frames"], 2_000_000);
    run("tune tiny --frames 1000000").refused(&["--frames", "give fewer"]);
}

/// Makes a vector set of `frames` frames, takes its manifest as a configuration, and replaces the
/// set, all within `kilobytes` of memory. Returns the size of the set's waveform in bytes.
fn make_a_large_set(frames: usize, kilobytes: usize) -> u64 {
    let sandbox = Sandbox::new();
    let run = |arguments: &str| limited(&sandbox, &format!("ulimit -v {kilobytes}"), arguments);
    let size = |name| sandbox.path(name).metadata().unwrap().len();
    let made = run(&format!("vectors tiny --frames {frames} --vcd --out set --json")).expect(0);
    assert_eq!(made.json()["frames"], frames);
    assert!(size("set/manifest.json") > 4 << 20);
    let report = run("report set/manifest.json --json").expect(0).json();
    assert_eq!(report["config"], made.json()["config"]);
    let waveform_size = size("set/model.vcd");
    run("vectors tiny --frames 1 --out set").expect(0);
    assert!(!sandbox.path("set/model.vcd").exists());
    waveform_size
}

#[test]
fn a_large_vector_set_needs_little_memory_and_serves_as_a_configuration() {
    assert!(make_a_large_set(10_000, 150_000) > 50_000_000);
}

#[test]
#[ignore = "takes minutes and 4 GB of disk; `make test-soak` runs it"]
fn soak_the_largest_vector_set_is_made_in_2_gb() {
    assert!(make_a_large_set(200_000, 2_000_000) > 1_000_000_000);
}

/// A limit on the size of files makes a write fail, or kills the writer, in the middle of a file.
#[test]
fn a_failed_or_killed_write_leaves_whole_files_and_can_be_repeated() {
    for (limits, status) in [("trap '' XFSZ; ulimit -f 16", 2), ("ulimit -c 0; ulimit -f 16", -1)] {
        let sandbox = Sandbox::new();
        sandbox.polargen("vectors tiny --out set").expect(0);
        let before = sandbox.read("set/inputs.hex");
        let ran = limited(&sandbox, limits, "vectors tiny --out set --seed 2").expect(status);
        assert!(
            status != 2 || (ran.stderr.contains("inputs.hex") && ran.stderr.contains("free space"))
        );
        assert_eq!(sandbox.read("set/inputs.hex"), before);
        sandbox.polargen("vectors tiny --out set --seed 2").expect(0);
        assert_ne!(sandbox.read("set/inputs.hex"), before);
    }
    limited(&Sandbox::new(), "exec >/dev/full", "report tiny").refused(&["standard output"]);
}

#[test]
#[ignore = "needs root, to mount a small disk; `make test-disk` runs it"]
fn disk_that_is_full_is_named_and_loses_nothing() {
    let sandbox = Sandbox::new();
    let script = "mkdir disk && mount -t tmpfs -o size=200k none disk && \"$0\" vectors tiny \
                  --frames 4 --out disk >&2 && ! \"$0\" vectors tiny --frames 4000 --out disk && \
                  \"$0\" verify tiny --vectors disk --simulator icarus";
    let ran = sandbox
        .tool("", "unshare", &["--mount", "sh", "-c", script, env!("CARGO_BIN_EXE_polargen")])
        .expect(0);
    assert!(ran.stderr.contains("No space left") && ran.stdout.contains("passed"));
}

#[test]
fn names_with_quotes_and_comment_ends_stay_names() {
    let sandbox = Sandbox::new();
    let folder = "it's \"a\" $(touch made) `x` [y]; */ -z";
    let order = format!("{folder}/*/ order'.txt");
    let liberty = format!("{folder}/cells {{\"}}.lib");
    sandbox.write(&order, "0".repeat(32) + &"1".repeat(32));
    sandbox.write(
        &liberty,
        std::fs::read("/usr/share/qflow/tech/osu018/osu018_stdcells.lib").unwrap(),
    );
    let run = |arguments: &str, more: &[&str]| {
        let mut command: Command = sandbox.command(arguments);
        command
            .args([
                "--set",
                &format!("code.construction.file={order}"),
                "--set",
                "list_size=1",
                "--out",
                folder,
            ])
            .args(more);
        sandbox.finish(command.env("TMPDIR", ".")).expect(0)
    };
    run("build tiny", &[]);
    assert!(run("report tiny --synth asic", &["--liberty", &liberty]).stdout.contains("Fmax"));
    assert!(!sandbox.path("made").exists());
}
