//! Tests with outputs that another run is at work on, that cannot be written, or that a killed run
//! has left.

use std::fs::File;
use std::process::{Child, Stdio};
use std::time::Duration;

use polargen_files::OutputLock;

use crate::common::Sandbox;

const IN_USE: &str = "in use by another run";
const ENDLESS_SIM: &str = "sim tiny --ebn0 3 --max-frames 1e12 --threads 1";

/// A run in the background, which is killed when dropped.
struct Running(Child);

impl Running {
    /// Starts polargen with `arguments`, and waits until the file `sign` shows that it is at work.
    fn start(sandbox: &Sandbox, arguments: &str, sign: &str) -> Self {
        let mut command = sandbox.command(arguments);
        let mut run = Self(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        while !sandbox.path(sign).exists() {
            assert_eq!(run.0.try_wait().unwrap(), None, "{arguments}");
            std::thread::sleep(Duration::from_millis(10));
        }
        run
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// The names in a folder, hidden ones too, in order.
fn names_in(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(sandbox.path(folder)).unwrap();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_second_simulation_is_refused_until_the_first_is_killed() {
    let sandbox = Sandbox::new();
    let second = |out: &str| {
        sandbox.polargen(&format!("sim tiny --ebn0 4 --max-frames 64 --json --out {out}"))
    };
    let first = Running::start(&sandbox, &format!("{ENDLESS_SIM} --out two.csv"), "two.csv");
    second("two.csv").refused(&["two.csv", IN_USE]);
    second("./two.csv.json").refused(&["two.csv.json", IN_USE]);
    second("other.json").expect(0);
    drop(first);
    let points = second("two.csv").expect(0).json()["points"].take();
    assert_eq!([&points[0]["ebn0_db"], &points[1]["ebn0_db"]], [3.0, 4.0]);
    assert_eq!(names_in(&sandbox, ""), ["other.json", "two.csv", "two.csv.json"]);
}

#[test]
fn every_command_that_writes_respects_the_lock_of_its_output() {
    let sandbox = Sandbox::new();
    sandbox.polargen("sim tiny --ebn0 3 --max-frames 64 --out r.json").expect(0);
    for (command, name) in [
        ("sim tiny --ebn0 3", "x.json"),
        ("merge r.json", "x.json"),
        ("plot r.json", "x.svg"),
        ("tune tiny", "x.json"),
        ("train tiny", "x.json"),
    ] {
        let _held = OutputLock::file(&sandbox.path(name)).unwrap();
        sandbox.polargen(&format!("{command} --out {name}")).refused(&[name, IN_USE]);
    }
    for (command, folder, kind) in [
        ("rtl tiny", "out", "rtl"),
        ("vectors tiny", "out", "vectors"),
        ("report tiny", "out", "report"),
        ("verify tiny", "out", "waveforms"),
        ("explore tiny", "out", "explore"),
        ("reproduce", "out", "reproduce"),
        ("build tiny", "out", "report"),
        ("build tiny", "out/rtl", "rtl"),
        ("build tiny", "out/vectors", "vectors"),
    ] {
        let _held = OutputLock::folder(&sandbox.path(folder), kind).unwrap();
        sandbox.polargen(&format!("{command} --out out")).refused(&[folder, IN_USE]);
    }
    assert_eq!(names_in(&sandbox, ""), ["r.json"]);
}

/// Each command would work for minutes or more. If one starts that work, the limit on processor
/// time kills it, or it fails to find a tool on the empty PATH.
#[test]
fn a_long_command_checks_its_output_before_it_starts() {
    let sandbox = Sandbox::new();
    let refused = |arguments: String, phrases: &[&str]| {
        let script = format!("ulimit -t 5; PATH=; exec \"$0\" {arguments}");
        sandbox.tool("", "sh", &["-c", &script, env!("CARGO_BIN_EXE_polargen")]).refused(phrases);
    };
    sandbox.write("file", "mine");
    for (command, made_file) in [
        (ENDLESS_SIM, ""),
        ("tune default --frames 100000", ""),
        ("train default --frames 60000", ""),
        ("explore default --bler 1e-9", "front.svg"),
        ("explore default --bler 1e-9", "chosen.json"),
        ("reproduce --full", "claims.md"),
        ("reproduce --full", "lists.svg"),
        ("vectors default --frames 30000 --vcd", "model.vcd"),
        ("verify default --frames 30000", "rtl.vcd"),
        ("report default --synth ecp5", "report.html"),
        ("report default --toggles", "report.json"),
        ("build default --frames 30000", "vectors/inputs.hex"),
        ("build default --frames 30000", "integration/datasheet.md"),
    ] {
        refused(format!("{command} --out file/below"), &["file/below", "cannot be written"]);
        if made_file.is_empty() {
            refused(format!("{command} --out new/"), &["new/", "names a folder"]);
            refused(format!("{command} --out file"), &["file", "another --out"]);
        } else {
            sandbox.write(&format!("out/{made_file}"), "mine");
            refused(format!("{command} --out out"), &[made_file, "in the way"]);
            assert_eq!(names_in(&sandbox, "out").len(), 1, "{command}");
            std::fs::remove_dir_all(sandbox.path("out")).unwrap();
        }
    }
    assert_eq!(names_in(&sandbox, ""), ["file"]);
}

#[test]
fn a_run_removes_the_partial_file_of_a_killed_run_and_no_other_file() {
    let sandbox = Sandbox::new();
    let parts = || {
        let names = names_in(&sandbox, "set").into_iter();
        names.filter(|name| name.ends_with(".part") || name.ends_with("lock")).collect::<Vec<_>>()
    };
    // The limit on the size of files kills the run in the middle of a write.
    let script = "ulimit -c 0; ulimit -f 16; exec \"$0\" vectors tiny --out set";
    sandbox.tool("", "sh", &["-c", script, env!("CARGO_BIN_EXE_polargen")]).expect(-1);
    assert!(parts().iter().any(|name| name.ends_with(".part")));
    sandbox.write("set/download.part", "mine");
    let of_live_run = File::create(sandbox.path("set/.polargen-Live01.part")).unwrap();
    of_live_run.lock().unwrap();
    sandbox.polargen("vectors tiny --out set").expect(0);
    assert_eq!(parts(), [".polargen-Live01.part", "download.part"]);
}

#[test]
fn a_run_of_many_short_points_saves_them_all() {
    let sandbox = Sandbox::new();
    let run = "sim tiny --ebn0 1:0.1:3 --max-frames 64 --json --out many.csv";
    let printed = sandbox.polargen(run).expect(0).json();
    assert_eq!(printed["points"].as_array().unwrap().len(), 21);
    let stored: serde_json::Value = serde_json::from_str(&sandbox.read("many.csv.json")).unwrap();
    assert_eq!(stored, printed);
    assert_eq!(sandbox.read("many.csv").lines().count(), 1 + 21);
}
