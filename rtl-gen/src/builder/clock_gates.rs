//! Puts a clock gate ahead of each group of registers that load in the same cycles.
//!
//! The gate's module has two outputs: the clock of its registers, and whether they load on an edge
//! of it. As generated, the module passes on the clock and the enable, so the core has one clock
//! and suits any technology. A module that stops the clock instead lets them load on every edge,
//! and synthesis then drops their multiplexers.

use std::rc::Rc;

use super::expr::Expr;
use super::liveness::{LiveModule, analyse};
use super::module::{CLOCK, Driver, Module};

/// The name of the gate's module, without the prefix.
pub const CLOCK_GATE: &str = "clock_gate";

const PURPOSE: &str = "\
The place for a clock gate. Its registers take a new value on each rising edge of gated_clk at which
loads is high, and must do so exactly on the edges of clk at which enable is high.

This version stops no clock, and suits FPGAs and tools that insert gates by themselves. To save
power in standard cells, replace this file: drive gated_clk from your library's clock gate, and tie
loads high.";

/// A gate takes as much power as the clock pins of about four flip-flops.
const LEAST_BITS: usize = 6;

fn gate() -> Rc<Module> {
    let mut m = Module::new(CLOCK_GATE, PURPOSE);
    let enable = m.input("enable", 1, "the registers load at the end of this cycle");
    m.output("gated_clk", "the clock of the registers", m.value(CLOCK));
    m.output("loads", "the registers load on the next edge of gated_clk", enable);
    m.finish()
}

/// The conditions of which one holds whenever the register with this `driver` loads. There are none
/// for a signal that is no register, or that loads in every cycle.
fn conditions(driver: &Driver) -> Vec<&Expr> {
    let conditions = match driver {
        Driver::Register(rules) => rules.iter().map(|(condition, _)| condition).collect(),
        Driver::Rom { enable, .. } => vec![enable],
        _ => Vec::new(),
    };
    let always_loads = conditions.iter().any(|it| it.is_all(true));
    if always_loads { Vec::new() } else { conditions }
}

/// Registers that load under the same conditions.
struct Group<'a> {
    conditions: Vec<&'a Expr>,
    /// The indices of the registers.
    registers: Vec<usize>,
}

/// The groups in a module that are wide enough to gain from a gate.
fn groups(live: &LiveModule) -> Vec<Group<'_>> {
    let signals = &live.module.signals;
    let mut groups: Vec<Group> = Vec::new();
    for index in (0..signals.len()).filter(|&index| live.signals[index]) {
        let conditions = conditions(&signals[index].driver);
        match groups.iter_mut().find(|group| group.conditions == conditions) {
            Some(group) => group.registers.push(index),
            None if conditions.is_empty() => {}
            None => groups.push(Group { conditions, registers: vec![index] }),
        }
    }
    let bits = |group: &Group| group.registers.iter().map(|&it| signals[it].width).sum::<usize>();
    groups.retain(|group| bits(group) >= LEAST_BITS);
    groups
}

/// Adds an instance of `gate` to `module`, and lets it clock the registers of `group`.
fn insert(module: &mut Module, gate: &Rc<Module>, group: &Group) {
    let name = format!("{}_gate", module.signals[group.registers[0]].name);
    let enable = group.conditions.iter().copied().cloned().reduce(|a, b| a | b);
    let clock = module.signals.len();
    let outputs = module.instance_outputs(&name, gate, &[("enable", enable.expect("it has one"))]);
    for &index in &group.registers {
        let register = &mut module.signals[index];
        register.clock = clock;
        // Where the gate is open and no earlier rule holds, the last one does.
        let last_condition = match &mut register.driver {
            Driver::Register(rules) => rules.last_mut().map(|rule| &mut rule.0),
            Driver::Rom { enable, .. } => Some(enable),
            _ => None,
        };
        last_condition.into_iter().for_each(|condition| condition.clone_from(&outputs[1]));
    }
}

/// A copy of `top` with clock gates in all its modules. It behaves as `top` does.
pub(crate) fn with_clock_gates(top: &Rc<Module>) -> Rc<Module> {
    let gate = gate();
    let mut done: Vec<Rc<Module>> = Vec::new();
    for live in &analyse(top) {
        let mut module = Module::clone(&live.module);
        for (instance, &child) in module.instances.iter_mut().zip(&live.children) {
            instance.module = done[child].clone();
        }
        groups(live).iter().for_each(|group| insert(&mut module, &gate, group));
        done.push(Rc::new(module));
    }
    done.pop().expect("the top is the last")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::builder::{concat, emit, zeros};

    #[test]
    fn registers_with_the_same_conditions_share_a_gate_if_they_are_wide_enough() {
        let mut m = Module::new("top", "");
        let [clears, takes, others] =
            ["clears", "takes", "others"].map(|name| m.input(name, 1, ""));
        let data = m.input("data", 4, "");
        let registers = ["low", "high"].map(|name| m.register(name, 4));
        registers.iter().for_each(|it| m.update(it, [(&clears, zeros(4)), (&takes, it ^ &data)]));
        let narrow = m.capture("narrow", &others, &data);
        let busy = m.delay("busy", data.repeat(2));
        m.output("all", "", concat(registers.into_iter().chain([narrow, busy])));
        let text = emit(&with_clock_gates(&m.finish()), "p").pop().unwrap().text;
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!(text.matches("p_clock_gate ").count(), 1, "{text}");
        for piece in [
            ".enable(clears | takes)",
            "@(posedge low_gate_gated_clk) if (clears) high <= 4'd0; else if (low_gate_loads) high",
            "@(posedge clk) if (others) narrow",
            "@(posedge clk) busy",
        ] {
            assert!(text.contains(piece), "{piece} in {text}");
        }
    }
}
