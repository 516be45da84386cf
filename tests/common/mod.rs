//! Runs the binary, and outside tools, in a temporary folder whose name holds a space.

#![allow(dead_code, reason = "each test file uses its own part")]

use std::path::PathBuf;
use std::process::Command;

use polargen_hw_model::config::{Config, Preset, parse_json, set_key};
use serde_json::Value;

/// A file of the outside test data, which is not in the repository.
pub fn outside_data(name: &str) -> PathBuf {
    let path = repository("../shared/data").join(name);
    assert!(path.exists(), "{} is absent; see docs/internals/verification.md", path.display());
    path
}

/// Returns the number in a JSON `value`. A missing key panics here, where a comparison of two
/// `Option`s would pass.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

pub fn repository(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// Returns the text of each Rust file in the repository's `folder` and below it.
pub fn rust_sources(folder: &str) -> Vec<String> {
    let mut sources = Vec::new();
    let mut pending = vec![repository(folder)];
    while let Some(path) = pending.pop() {
        if path.is_dir() && !path.ends_with("target") && !path.ends_with(".git") {
            pending.extend(std::fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.push(std::fs::read_to_string(path).unwrap());
        }
    }
    sources
}

/// Resolves a `description`: a preset's name and then `key=value` changes, separated by spaces.
pub fn config(description: &str) -> Config {
    let mut words = description.split_whitespace();
    let mut json = parse_json(Preset::named(words.next().unwrap()).unwrap().json).unwrap();
    words.for_each(|change| set_key(&mut json, change).unwrap());
    Config::from_json(&json).unwrap()
}

/// The description, for [`config`], of a core that is quick to simulate and has every block, except
/// those of a front, of `nr_any`, of `blind` and of an encoder.
pub const EVERY_BLOCK: &str = concat!(
    "tiny hardware.fusion=all hardware.widest_stage=recomputed hardware.early_node_size=4 ",
    "retry.scheme=rising retry.permutations=auto ",
    "hardware.idle_output=true code=null list_size=2 hardware.pipeline_depth=2 codes=[",
    r#"{"nr":"dci","payload_bits":12,"e":54},"#,
    r#"{"nr":"uci","payload_bits":13,"e":150},"#,
    r#"{"nr":"uci","payload_bits":20,"e":100}] "#,
    r#"code_store={"slots":2,"max_e":216,"max_instructions":512}"#,
);

/// The description, for [`config`], of a decoder that has a front and is quick to simulate.
pub const SMALL_FRONT: &str = "tiny front.processing_elements=8 front.frames=4";

pub struct Sandbox(tempfile::TempDir);

pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{:.3000}\n{:.3000}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}: {:.300}", self.stdout))
    }

    /// Checks that the input was refused with a message that has all of `phrases`.
    #[track_caller]
    pub fn refused(self, phrases: &[&str]) {
        let ran = self.expect(2);
        for phrase in phrases {
            assert!(ran.stderr.contains(phrase), "no {phrase:?} in: {}", ran.stderr);
        }
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("polargen test ").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn write_config(&self, name: &str, config: &Config) {
        self.write(name, config.to_json().to_string());
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces the first `old` in the file `name` with `new`. Panics if the file has no `old`.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "no {old:?} in {name}");
        self.write(name, text.replacen(old, new, 1));
    }

    /// Plants a fault: the first wire called `signal` in the Verilog file `name` is inverted.
    pub fn invert(&self, name: &str, signal: &str) {
        let assignment = format!("assign {signal} = ");
        let text = self.read(name);
        let (_, rest) = text.split_once(&assignment).expect("the file assigns the signal");
        let value = rest.split_once(';').unwrap().0;
        self.edit(name, &format!("{assignment}{value}"), &format!("{assignment}~({value})"));
    }

    pub fn finish(&self, command: &mut Command) -> Ran {
        let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ran { status: output.status.code().unwrap_or(-1), stdout, stderr }
    }

    /// Prepares a command that runs polargen in the sandbox. The `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_polargen"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn polargen(&self, arguments: &str) -> Ran {
        self.finish(&mut self.command(arguments))
    }

    /// Prepares a command that runs `name`, a program that `make test` installs from PyPI.
    pub fn python_tool(&self, name: &str) -> Command {
        let mut command = Command::new(repository("target/venv/bin").join(name));
        command
            .current_dir(self.0.path())
            .env("PYTHONDONTWRITEBYTECODE", "1")
            .env("POLARGEN", env!("CARGO_BIN_EXE_polargen"));
        command
    }

    pub fn tool(&self, folder: &str, program: &str, arguments: &[&str]) -> Ran {
        self.finish(Command::new(program).args(arguments).current_dir(self.path(folder)))
    }

    /// Returns the paths, relative to the sandbox, of the files that `files.f` in `folder` names.
    pub fn verilog(&self, folder: &str) -> Vec<String> {
        self.read(&format!("{folder}/files.f"))
            .lines()
            .map(|name| format!("{folder}/{name}"))
            .collect()
    }

    /// Whether the assertions of `proof.smt2` hold, by induction to a depth of `cycles`.
    pub fn holds_by_induction(&self, cycles: usize) -> bool {
        let passes = |mode: &str| {
            let options = format!("-s z3 --unroll --noincr -t {cycles} {mode} proof.smt2");
            let ran =
                self.tool("", "yosys-smtbmc", &options.split_whitespace().collect::<Vec<_>>());
            let is_decided =
                ran.stdout.contains("Status: PASSED") || ran.stdout.contains("Assert failed");
            assert!(is_decided, "{}{}", ran.stdout, ran.stderr);
            ran.status == 0
        };
        passes("") && passes("-i")
    }

    pub fn lint(&self, folder: &str) {
        let ran = self
            .tool(
                folder,
                "verilator",
                &["--lint-only", "-Wall", "--default-language", "1364-2005", "-f", "files.f"],
            )
            .expect(0);
        assert_eq!(ran.stderr, "");
    }
}

/// Whether the JSON value `new` has all that `old` has. The objects in `new` may have further keys.
pub fn holds(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            // A file that is written again names the release that wrote it last.
            let writer = Value::from(polargen_files::GENERATOR);
            old.iter().all(|(key, old)| {
                let expected = if key == "generator" { &writer } else { old };
                new.get(key).is_some_and(|new| holds(new, expected))
            })
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| holds(new, old))
        }
        _ => new == old,
    }
}
