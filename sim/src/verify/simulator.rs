//! Compiling and running the testbench in Verilator or Icarus.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use polargen_hw_model::config::Config;
use polargen_testvectors::{
    Device, INPUTS_FILE, OUTPUTS_FILE, Trace, VERILATOR_MAIN, parse_output_line, testbench,
};
use serde::{Deserialize, Serialize};
use wait_timeout::ChildExt;

use super::Sources;
use polargen_tools::process::{self, ToolError, read_log, write_scratch};

const OBSERVED_FILE: &str = "observed.hex";
const WAVEFORM_FILE: &str = "rtl.vcd";
const VERILATOR_PROGRAM: &str = "obj_dir/Vtestbench";
/// Gives every register and RAM random first contents.
const RANDOM_START: &str = "+verilator+rand+reset+2";

/// A Verilog simulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Simulator {
    /// Fast, with two states. Every register and RAM starts with random contents.
    Verilator,
    /// Slow, with four states, so that an unknown value shows as X.
    Icarus,
}

/// Whether Verilator is to write a waveform, which makes it slower to compile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tracing {
    /// Verilator compiles without support for waveforms.
    Off,
    /// Verilator compiles with support for waveforms.
    On,
}

/// The testbench and a core, compiled and ready for any stimulus.
#[derive(Debug)]
pub struct Simulation {
    simulator: Simulator,
    device: Device,
    folder: tempfile::TempDir,
    /// The seed of Verilator's first contents of registers and RAMs.
    pub power_up_seed: u64,
}

/// What one run of the testbench showed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The outputs seen, in the format of `outputs.hex`.
    pub outputs: String,
    /// The number of cycles that `outputs` covers.
    pub cycles: u32,
    /// Whether the testbench printed PASS.
    pub testbench_passed: bool,
    /// Why the run did not reach its end, if it did not.
    pub problem: Option<String>,
    /// The VCD, if one was asked for.
    pub waveform: String,
}

fn compile_verilator(
    device: &Device,
    files: &[String],
    folder: &Path,
    tracing: Tracing,
) -> Result<(), ToolError> {
    write_scratch(folder, "main.cpp", VERILATOR_MAIN)?;
    let mut verilator = Command::new("verilator");
    verilator.args(["--cc", "--exe", "--prefix", "Vtestbench", "--top-module", &device.testbench]);
    verilator.args([
        "-DPOLARGEN_EXTERNAL_CLOCK",
        "-Wno-fatal",
        "--x-initial",
        "unique",
        "--x-assign",
        "unique",
    ]);
    // The C++ compiler slows down sharply on long functions.
    verilator.args(["--output-split-cfuncs", "500", "--output-split", "100000"]);
    if tracing == Tracing::On {
        verilator.args(["--trace", "--trace-max-width", "65536"]);
    }
    verilator.args(files).arg("main.cpp");
    process::run(&mut verilator, "verilator", folder, "verilator.log")?;

    process::run(Command::new("g++").arg("--version"), "g++", folder, "make.log")?;
    let jobs = std::thread::available_parallelism().map_or(1, usize::from);
    let mut make = Command::new("make");
    make.args([
        "-s",
        "-C",
        "obj_dir",
        "-f",
        "Vtestbench.mk",
        "OPT_FAST=-Og",
        "OPT_GLOBAL=-O0",
        &format!("-j{jobs}"),
    ]);
    process::run(&mut make, "make", folder, "make.log").map(drop)
}

/// Waits for the end of `child`, or kills it once `progress` has not grown for `timeout`.
fn finished_in_time(mut child: Child, progress: &Path, timeout: Duration) -> bool {
    let mut size = 0;
    let mut grown = Instant::now();
    while let Ok(None) = child.wait_timeout(Duration::from_millis(200)) {
        let now = progress.metadata().map_or(0, |metadata| metadata.len());
        if now != size {
            size = now;
            grown = Instant::now();
        } else if grown.elapsed() > timeout {
            let _ = child.kill().and_then(|()| child.wait());
            return false;
        }
    }
    true
}

impl Simulation {
    /// Compiles the decoder of `config` in `sources`, with its testbench.
    pub fn compile(
        config: &Config,
        sources: &Sources,
        simulator: Simulator,
        tracing: Tracing,
    ) -> Result<Self, ToolError> {
        Self::of_device(Device::decoder(config), sources, simulator, tracing)
    }

    /// Compiles any `device` in `sources`, such as the encoder, with its testbench.
    pub fn of_device(
        device: Device,
        sources: &Sources,
        simulator: Simulator,
        tracing: Tracing,
    ) -> Result<Self, ToolError> {
        let folder = process::scratch_folder()?;
        let path = folder.path();
        write_scratch(path, "testbench.v", &testbench(&device, 0))?;
        let files = [vec!["testbench.v".to_owned()], sources.copy_to(path)?].concat();
        match simulator {
            Simulator::Verilator => compile_verilator(&device, &files, path, tracing)?,
            Simulator::Icarus => {
                let mut iverilog = Command::new("iverilog");
                iverilog
                    .args(["-g2005", "-o", "testbench.vvp", "-s", &device.testbench])
                    .args(files);
                process::run(&mut iverilog, "iverilog", path, "iverilog.log")?;
            }
        }
        Ok(Self { simulator, device, folder, power_up_seed: 1 })
    }

    /// Replays `trace` in Verilator, and lets `read` take the dump of all signals as it is written.
    pub(super) fn read_dump<T>(
        &self,
        config: &Config,
        trace: &Trace,
        read: impl FnOnce(&mut dyn BufRead) -> Result<T, String>,
    ) -> Result<T, ToolError> {
        let folder = self.folder.path();
        write_scratch(folder, INPUTS_FILE, &trace.inputs_hex(config))?;
        write_scratch(folder, OUTPUTS_FILE, &trace.outputs_hex(config))?;
        let failed =
            |problem| ToolError::Failed(format!("Verilator's dump cannot be read: {problem}"));
        let mut command = Command::new(folder.join(VERILATOR_PROGRAM));
        command.args([RANDOM_START, "+verilator+seed+1", "+vcd=/dev/stderr"]);
        command.arg(format!("+cycles={}", trace.cycles)).current_dir(folder);
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut child = command.spawn().map_err(|error| failed(error.to_string()))?;
        let result = read(&mut BufReader::new(child.stderr.take().expect("it is piped")));
        let _ = child.kill().and_then(|()| child.wait());
        result.map_err(failed)
    }

    /// Replays the text of `inputs.hex` for `cycles`, with a waveform from the
    /// cycle `dump_from` on.
    pub fn run(
        &self,
        inputs: &str,
        expected: &str,
        cycles: u32,
        dump_from: Option<u32>,
        timeout: Duration,
    ) -> Result<Run, ToolError> {
        let folder = self.folder.path();
        for (name, text) in [
            (self.device.inputs_file, inputs),
            (self.device.outputs_file, expected),
            (OBSERVED_FILE, ""),
        ] {
            write_scratch(folder, name, text)?;
        }
        // Verilator takes seeds from 1 to 2^31 − 1.
        let seed = format!("+verilator+seed+{}", self.power_up_seed % (i32::MAX as u64 - 1) + 1);
        let (mut command, arguments) = match self.simulator {
            Simulator::Verilator => (
                Command::new(folder.join(VERILATOR_PROGRAM)),
                [RANDOM_START, &seed, "+log_every=512"],
            ),
            Simulator::Icarus => (Command::new("vvp"), ["-n", "testbench.vvp", "+log_every=4"]),
        };
        command
            .args(arguments)
            .args([format!("+cycles={cycles}"), format!("+log={OBSERVED_FILE}")]);
        command.args(
            dump_from
                .iter()
                .flat_map(|from| [format!("+vcd={WAVEFORM_FILE}"), format!("+vcd_from={from}")]),
        );
        let package = if self.simulator == Simulator::Icarus { "iverilog" } else { "verilator" };
        let child = process::spawn(&mut command, package, folder, "run.log")?;
        let in_time = finished_in_time(child, &folder.join(OBSERVED_FILE), timeout);

        let printed = read_log(&folder.join("run.log"));
        let mut outputs = read_log(&folder.join(OBSERVED_FILE));
        // A killed simulator may leave half a line.
        outputs.truncate(outputs.rfind('\n').map_or(0, |end| end + 1));
        let verdict =
            printed.lines().rfind(|line| line.starts_with("PASS: ") || line.starts_with("FAIL: "));
        let reached =
            outputs.lines().next_back().and_then(parse_output_line).map_or(0, |line| line.0);
        let problem = match verdict {
            _ if !in_time => Some(format!(
                "timed out: the design hangs after cycle {reached}, with no progress for {} s",
                timeout.as_secs()
            )),
            None => Some(format!(
                "the simulation stopped after cycle {reached} of {cycles}: {:.300}",
                printed.lines().find(|line| !line.starts_with("MISMATCH")).unwrap_or_default()
            )),
            Some(_) => None,
        };
        Ok(Run {
            outputs,
            cycles: if problem.is_some() { reached + 1 } else { cycles },
            testbench_passed: verdict.is_some_and(|line| line.starts_with("PASS")),
            problem,
            waveform: read_log(&folder.join(WAVEFORM_FILE)),
        })
    }
}
