//! Runs one module's Verilog in Icarus for a few cycles, for the tests of the blocks.

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;
use std::rc::Rc;

use super::emit::emit;
use super::module::{CLOCK, Driver, Module};

/// The outputs of a module in each cycle, just before the edge that ends it.
pub(crate) struct Trace(Vec<HashMap<String, String>>);

impl Trace {
    /// The value of `port` in a cycle, unless some bit of it is unknown.
    pub fn at(&self, cycle: usize, port: &str) -> Option<u128> {
        u128::from_str_radix(&self.0[cycle][port], 2).ok()
    }

    /// The cycles in which `port` is 1.
    pub fn cycles_with(&self, port: &str) -> Vec<usize> {
        (0..self.0.len()).filter(|&cycle| self.at(cycle, port) == Some(1)).collect()
    }

    /// The values of `port` in the cycles in which `valid` is 1.
    pub fn values_with(&self, valid: &str, port: &str) -> Vec<u128> {
        self.cycles_with(valid).into_iter().map(|cycle| self.at(cycle, port).unwrap()).collect()
    }
}

fn testbench(module: &Module, always: &str, cycles: &[impl AsRef<str>]) -> String {
    let mut text = "module bench;\n".to_owned();
    let mut connections = Vec::new();
    let mut clear = String::new();
    let mut show = String::new();
    for (index, signal) in module.signals.iter().enumerate() {
        let name = &signal.name;
        if matches!(signal.driver, Driver::Input) {
            text += &format!("reg [{}:0] {name} = 0;\n", signal.width - 1);
            connections.push(format!(".{name}({name})"));
            clear.extend((index != CLOCK).then(|| format!("{name} = 0; ")));
        } else if signal.is_output {
            show += &format!("$write(\"{name}=%b \", block.{name}); ");
        }
    }
    text += &format!("p_{} block ({});\ninitial begin\n", module.name, connections.join(", "));
    for cycle in cycles {
        text += &clear;
        for assignment in always.split_whitespace().chain(cycle.as_ref().split_whitespace()) {
            let (name, value) = assignment.split_once('=').unwrap_or((assignment, "1"));
            let hex = value.strip_prefix("0x").map(|digits| format!("'h{digits}"));
            text += &format!("{name} = 128{}; ", hex.unwrap_or(format!("'d{value}")));
        }
        text += &format!("\n#1 {show}$display; clk = 1; #1 clk = 0;\n");
    }
    text + "end\nendmodule\n"
}

fn run_tool(folder: &Path, command: &[&str]) -> String {
    let output = Command::new(command[0]).args(&command[1..]).current_dir(folder).output();
    let output = output.expect("Icarus is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Runs `module` for `cycles`, each of which sets inputs as in `start winner=1 mask=0xa`. A name
/// alone is 1. `always` comes before each of them, and all other inputs are 0.
pub(crate) fn simulate(module: &Rc<Module>, always: &str, cycles: &[impl AsRef<str>]) -> Trace {
    let folder = tempfile::tempdir().unwrap();
    let design: String = emit(module, "p").into_iter().map(|emitted| emitted.text).collect();
    let text = design + "\n" + &testbench(module, always, cycles);
    std::fs::write(folder.path().join("all.v"), text).unwrap();
    run_tool(folder.path(), &["iverilog", "-g2005", "-s", "bench", "-o", "all.vvp", "all.v"]);
    let outputs = |line: &str| {
        let pairs = line.split_whitespace().filter_map(|word| word.split_once('='));
        pairs.map(|(name, bits)| (name.to_owned(), bits.to_owned())).collect()
    };
    Trace(run_tool(folder.path(), &["vvp", "-n", "all.vvp"]).lines().map(outputs).collect())
}

/// Runs `module` as [`simulate`] does, where `step_x=…` sets a field of the step that a cycle
/// executes: as `read_x` in the cycle before, and as `execute_x` if the module has that input.
pub(crate) fn simulate_steps(module: &Rc<Module>, always: &str, cycles: &[&str]) -> Trace {
    let mut inputs = vec![String::new(); cycles.len() + 1];
    for (index, cycle) in cycles.iter().enumerate() {
        for word in always.split_whitespace().chain(cycle.split_whitespace()) {
            let Some(field) = word.strip_prefix("step_") else {
                inputs[index + 1] += &format!(" {word}");
                continue;
            };
            inputs[index] += &format!(" read_{field}");
            let name = format!("execute_{}", field.split('=').next().unwrap());
            if module.input_ports().any(|(_, port)| port.name == name) {
                inputs[index + 1] += &format!(" execute_{field}");
            }
        }
    }
    Trace(simulate(module, "", &inputs).0.split_off(1))
}
