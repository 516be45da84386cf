//! Tests of the kit that `build` writes, and of the model in other languages, each in the tool that
//! it is for.

use std::path::PathBuf;
use std::process::Command;

use crate::common::{EVERY_BLOCK, SMALL_FRONT, Sandbox, config, repository};
use crate::encoder::SMALL_ENCODERS;
use crate::receiver::SMALL_RECEIVER;

/// Returns a sandbox whose folder `core` holds a build of the core with this `description`.
fn built(description: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_config("core.json", &config(description));
    sandbox.polargen("build core.json --out core").expect(0);
    sandbox
}

fn break_core(sandbox: &Sandbox) {
    sandbox.edit("core/rtl/polar_processing_element.v", " ^ partial_sum", "");
}

/// Returns the folder in which cargo put the C library.
fn library_folder() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().to_owned()
}

#[test]
fn fusesoc_lints_and_simulates_and_can_fail() {
    // Verilator's makefiles cannot work in a folder whose name holds a space.
    let sandbox = built("tiny");
    let build = tempfile::tempdir().unwrap();
    let run = |target: &str| {
        let mut command = sandbox.python_tool("fusesoc");
        command.env("XDG_CACHE_HOME", build.path()).env("XDG_DATA_HOME", build.path());
        command
            .args(["--cores-root", "core", "run", "--target", target, "--build-root"])
            .arg(build.path())
            .arg("polar_decoder");
        sandbox.finish(&mut command)
    };
    run("lint").expect(0);
    assert!(
        ["sim", "sim_icarus"].iter().all(|target| run(target).expect(0).stdout.contains("PASS: "))
    );
    break_core(&sandbox);
    assert!(["lint", "sim_icarus"].iter().all(|target| run(target).status != 0));
}

#[test]
fn the_template_compiles_and_the_datasheet_has_every_port() {
    let sandbox = built(EVERY_BLOCK);
    sandbox.write(
        "top.v",
        "module top (input wire clk, input wire rst);\n`include \
         \"core/integration/instance.vh\"\nendmodule\n",
    );
    let files = sandbox.verilog("core/rtl");
    let arguments = ["-g2005", "-Wportbind", "-s", "top", "-o", "top.vvp", "top.v"]
        .into_iter()
        .chain(files.iter().map(String::as_str));
    assert_eq!(sandbox.tool("", "iverilog", &arguments.collect::<Vec<_>>()).expect(0).stderr, "");
    let top = sandbox.read("core/rtl/polar_decoder.v");
    let datasheet = sandbox.read("core/integration/datasheet.md");
    let ports =
        top.split_once("module polar_decoder (").unwrap().1.split_once(')').unwrap().0.split(',');
    assert_eq!(
        ports.filter(|port| datasheet.contains(&format!("| `{}` | ", port.trim()))).count(),
        35
    );
    for text in [
        "| 0x28 | Store |",
        "| 0xb2b117 |",
        "u_datapath_list_0.u_page_reader.u_part_1 |",
        "in which 2 frames take turns",
        "512 instructions",
    ] {
        assert!(datasheet.contains(text), "{text}");
    }
    sandbox
        .finish(sandbox.python_tool("python").args(["core/integration/test_decoder.py", "4"]))
        .expect(0);
}

#[test]
fn cocotb_s_axi_client_gets_the_golden_payloads_and_can_fail() {
    let sandbox = built("tiny");
    let run =
        || sandbox.finish(sandbox.python_tool("python").arg("core/integration/test_decoder.py"));
    assert!(run().expect(0).stdout.contains("PASS=1"));
    break_core(&sandbox);
    assert!(run().expect(1).stdout.contains("FAIL=1"));
}

#[test]
fn the_kit_of_a_decoder_with_a_front_knows_its_tags_and_stages() {
    let sandbox = built(&format!("{SMALL_FRONT} hardware.id_bits=3 hardware.output_order=any"));
    let datasheet = sandbox.read("core/integration/datasheet.md");
    for text in ["| `m_axis_bits_tid` |", "| `cfg_cut_retries` | 0 |", "leave as they finish"] {
        assert!(datasheet.contains(text), "{text}");
    }
    assert!(sandbox.read("core/integration/assertions.sv").contains("m_axis_bits_tid"));
    let mut cocotb = sandbox.python_tool("python");
    let ran = sandbox.finish(cocotb.args(["core/integration/test_decoder.py", "12"]));
    assert!(ran.expect(0).stdout.contains("PASS=1"));
}

#[test]
fn the_dpi_scoreboard_follows_the_core_and_can_fail() {
    check_scoreboard(EVERY_BLOCK);
}

#[test]
#[ignore = "long; `make test-sweeps` runs it"]
fn sweeps_the_dpi_scoreboard_follows_a_decoder_with_a_front() {
    check_scoreboard(&format!("{SMALL_FRONT} hardware.id_bits=3"));
}

fn check_scoreboard(description: &str) {
    let sandbox = built(description);
    let build = tempfile::tempdir().unwrap();
    let mut verilator = Command::new("verilator");
    verilator.current_dir(sandbox.path("core/vectors")).env_remove("MAKEFLAGS");
    verilator
        .args([
            "--binary",
            "-Wno-fatal",
            "--top-module",
            "polar_decoder_tb",
            "-MAKEFLAGS",
            "OPT_FAST=-O0 OPT_GLOBAL=-O0",
            "-Mdir",
        ])
        .arg(build.path());
    verilator.args([
        "polar_decoder_tb.v",
        "../integration/scoreboard.sv",
        "-F",
        "../rtl/files.f",
        "-LDFLAGS",
    ]);
    sandbox.finish(verilator.arg(format!("-L{} -lpolargen", library_folder().display()))).expect(0);
    let run = |arguments: &[&str]| {
        let mut simulation = Command::new(build.path().join("Vpolar_decoder_tb"));
        sandbox.finish(
            simulation
                .args(arguments)
                .current_dir(sandbox.path("core/vectors"))
                .env("LD_LIBRARY_PATH", library_folder()),
        )
    };
    let manifest: serde_json::Value =
        serde_json::from_str(&sandbox.read("core/vectors/manifest.json")).unwrap();
    let matched: u64 = run(&[])
        .expect(0)
        .stdout
        .split(" cycles match the C model")
        .next()
        .unwrap()
        .rsplit(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!(matched + 2 >= manifest["cycles"].as_u64().unwrap());
    sandbox.write_config("other.json", &config(&format!("{description} retry.seed=2")));
    let other = run(&["+polargen_config=../../other.json"]);
    assert!(other.status != 0 && other.stdout.contains("but the model has"), "{}", other.stdout);
}

#[test]
fn the_c_example_runs_and_no_misuse_ends_a_program() {
    let sandbox = Sandbox::new();
    let run = |source: &str| {
        let mut compiler = Command::new("cc");
        compiler
            .args(["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-o", "program", "-I"])
            .arg(repository("bindings/c/include"));
        compiler.arg(repository(source)).arg(library_folder().join("libpolargen.a")).arg("-lm");
        sandbox.finish(compiler.current_dir(sandbox.path(""))).expect(0);
        sandbox.finish(&mut Command::new(sandbox.path("program"))).expect(0).stdout
    };
    let latency = sandbox.polargen("report tiny --json").json()["latency"].take();
    let cycles: u64 = ["input_cycles", "attempt_cycles", "output_cycles"]
        .iter()
        .map(|key| latency[key].as_u64().unwrap())
        .sum();
    assert_eq!(
        run("bindings/c/examples/decode.c"),
        format!("crc_ok 1, attempts 1, cycles {}\n", cycles + 1)
    );
    run("tests/misuse.c");
}

/// Runs a Python `script` with the polargen package from the folder `site`, and returns what it
/// prints.
fn with_package(sandbox: &Sandbox, script: &str) -> String {
    let mut python = sandbox.python_tool("python");
    sandbox.finish(python.arg(repository(script)).env("PYTHONPATH", "site")).expect(0).stdout
}

#[test]
fn the_python_package_agrees_with_the_command() {
    let sandbox = Sandbox::new();
    for name in ["__init__.py", "_library.py"] {
        let text = std::fs::read(repository("bindings/python/polargen").join(name)).unwrap();
        sandbox.write(&format!("site/polargen/{name}"), text);
    }
    let library = library_folder().join("libpolargen.so");
    std::fs::copy(library, sandbox.path("site/polargen/_native.so")).unwrap();
    with_package(&sandbox, "tests/python_model.py");
    let printed = with_package(&sandbox, "bindings/python/examples/error_rate.py");
    let bler: f64 = printed.split(' ').nth(1).unwrap().parse().unwrap();
    assert!((0.02..0.08).contains(&bler), "{bler}");
}

#[test]
#[ignore = "builds the library again, and needs TensorFlow; `make test-peers` runs it"]
fn peers_a_wheel_installs_and_runs_outside_the_checkout_and_in_a_sionna_link() {
    let sandbox = Sandbox::new();
    let mut pip = sandbox.python_tool("pip");
    pip.args(["wheel", "--quiet", "--no-deps", "--wheel-dir", "wheels"]).arg(repository(""));
    sandbox.finish(pip.env("CARGO_TARGET_DIR", repository("target/python"))).expect(0);
    let install = "install --no-deps --no-index --find-links wheels --target site polargen";
    sandbox.finish(sandbox.python_tool("pip").args(install.split(' '))).expect(0);
    with_package(&sandbox, "tests/python_model.py");
    let printed = with_package(&sandbox, "bindings/python/examples/sionna_link.py");
    let blers: Vec<f64> = printed.split_whitespace().filter_map(|it| it.parse().ok()).collect();
    assert!(blers[0] > 0.0 && blers[0] < 1.2 * blers[1] && blers[1] < 0.3, "{printed}");
}

#[test]
fn the_5g_encoder_agrees_with_py3gpp() {
    let sandbox = Sandbox::new();
    sandbox
        .finish(sandbox.python_tool("python").arg(repository("tests/nr_peers.py")).arg("py3gpp"))
        .expect(0);
}

#[test]
#[ignore = "needs TensorFlow; `make test-peers` runs it"]
fn peers_the_5g_encoder_agrees_with_sionna() {
    let sandbox = Sandbox::new();
    print!(
        "{}",
        sandbox
            .finish(
                sandbox.python_tool("python").arg(repository("tests/nr_peers.py")).arg("sionna")
            )
            .expect(0)
            .stdout
    );
}

#[test]
#[ignore = "needs more tools; `make test-peers` runs it"]
fn peers_slang_and_the_newest_verilator_find_nothing() {
    let sandbox = Sandbox::new();
    const SLANG: &str = "import sys, pyslang
driver = pyslang.driver.Driver()
driver.addStandardArgs()
assert driver.parseCommandLine('slang -Wextra -Werror -F rtl/files.f') and driver.processOptions()
sys.exit(not (driver.parseAllSources() and driver.runFullCompilation()))";
    let presets = ["tiny", "default", "fpga", "fpga-fast", "nr-pbch", "nr-uci", "nr-blind"];
    for description in [&presets[..], &SMALL_ENCODERS, &[SMALL_RECEIVER, EVERY_BLOCK]].concat() {
        sandbox.write_config("core.json", &config(description));
        sandbox.polargen("rtl core.json --out rtl").expect(0);
        sandbox.finish(sandbox.python_tool("python").args(["-c", SLANG])).expect(0);
        let lint = sandbox
            .finish(sandbox.python_tool("verilator-cli").args([
                "--lint-only",
                "-Wall",
                "-F",
                "rtl/files.f",
            ]))
            .expect(0);
        assert!(!lint.stderr.contains("%Warning"), "{}", lint.stderr);
    }
    sandbox.edit("rtl/polar_sorter.v", "assign best_metric", "assign worst_metric");
    sandbox.finish(sandbox.python_tool("python").args(["-c", SLANG])).expect(1);
}
