//! Pipelines a design by letting several copies of its state take turns in its logic.
//!
//! With a depth of C, every register becomes a ring of C, and every RAM gets a part for each
//! turn. A step that took one cycle now takes C, but a new one begins in every cycle. The added
//! registers stand where [`stages`](super::stages) cuts the logic, so the clock can be faster.
//!
//! A step reads the top's inputs, shows its outputs and sees the registers in its stage 0. It
//! writes registers, and addresses memories, in its last stage.
//!
//! The turns of an idle core would hold different leftovers, and so the rings would toggle for
//! ever. The top therefore has an output `rests`, with which a turn clears its registers.

use std::collections::HashMap;
use std::rc::Rc;

use super::expr::{Expr, Node, Unary, concat, flag, zeros};
use super::liveness::{LiveModule, analyse};
use super::logic::bits_for;
use super::module::instance::Connection;
use super::module::ram::{RamShape, Sharing};
use super::module::{CLOCK, Driver, Module, ram};
use super::stages;

fn is_wiring(value: &Expr) -> bool {
    match &*value.node {
        Node::Constant(_) | Node::Signal { .. } => true,
        Node::Repeat(_, part) | Node::Unary(Unary::Not, part) => is_wiring(part),
        Node::Concat(parts) => parts.iter().all(is_wiring),
        _ => false,
    }
}

/// A module that has been pipelined, with the stages of its signals.
struct Pipelined {
    module: Rc<Module>,
    /// For each signal, the stage in which it is valid. `earliest` has the first stage in which it
    /// could be.
    stages: Vec<usize>,
    earliest: Vec<usize>,
}

impl Pipelined {
    /// The stage in which a parent computes `value` for the input `port`.
    fn source_stage(&self, port: usize, value: &Expr) -> usize {
        if is_wiring(value) { self.stages[port] } else { self.earliest[port] }
    }
}

struct Rewriter {
    module: Module,
    stages: Vec<usize>,
    /// For a signal and a later stage, the index of the register that holds the signal in that
    /// stage.
    delayed: HashMap<(usize, usize), usize>,
    turn: Expr,
    rests: Expr,
    /// The last stage.
    last: usize,
}

impl Rewriter {
    fn add(&mut self, name: &str, stage: usize, driver: Driver, width: usize) -> usize {
        self.module.declare(name, width, driver);
        self.stages.push(stage);
        self.stages.len() - 1
    }

    fn signal_in(&mut self, index: usize, stage: usize) -> usize {
        let cycles = stage - self.stages[index];
        if cycles == 0 {
            return index;
        }
        if let Some(&known) = self.delayed.get(&(index, stage)) {
            return known;
        }
        let before = self.signal_in(index, stage - 1);
        let name = format!("{}_d{cycles}", self.module.signals[index].name);
        let value = self.module.value(before);
        let register = self.add(
            &name,
            stage,
            Driver::Register(vec![(flag(true), value.clone())]),
            value.width(),
        );
        self.delayed.insert((index, stage), register);
        register
    }

    fn value_in(&mut self, value: &Expr, stage: usize) -> Expr {
        value.with_signals(&mut |index| self.signal_in(index, stage))
    }

    fn rewrite_driver(&mut self, index: usize) {
        let last = self.last;
        let mut driver = self.module.signals[index].driver.clone();
        match &mut driver {
            Driver::Wire(value) => *value = self.value_in(value, self.stages[index]),
            Driver::Rom { enable, address, .. } => {
                *enable = self.value_in(enable, last);
                *address = self.value_in(address, last);
            }
            Driver::Register(rules) => {
                if !rules.last().is_some_and(|(condition, _)| condition.is_all(true)) {
                    rules.push((flag(true), self.module.value(index)));
                }
                let signal = &self.module.signals[index];
                if !signal.is_kept_at_rest {
                    rules.insert(0, (self.rests.clone(), zeros(signal.width)));
                }
                for (condition, value) in rules {
                    *condition = self.value_in(condition, last);
                    *value = self.value_in(value, last);
                }
            }
            _ => {}
        }
        self.module.signals[index].driver = driver;
    }

    fn rewrite_instance(&mut self, index: usize, child: &Pipelined, live: &[bool]) {
        let mut instance = self.module.instances[index].clone();
        for Connection { port, value } in
            instance.inputs.iter_mut().filter(|input| input.port != CLOCK && live[input.port])
        {
            let name = &child.module.signals[*port].name;
            let source = child.source_stage(*port, value);
            *value = self.value_in(value, source);
            if source < child.stages[*port] {
                let name = format!("{}_{name}", instance.name.trim_start_matches("u_"));
                let wire = self.add(&name, source, Driver::Wire(value.clone()), value.width());
                *value = self.value_in(&self.module.value(wire), child.stages[*port]);
            }
            if child.module.signals[*port].width > value.width() {
                *value = concat([&*value, &self.turn]);
            }
        }
        if !child.module.is_ram() {
            instance.inputs.push(Connection { port: live.len(), value: self.turn.clone() });
            // Each module delays `rests` once more, so that no one register has to reach all
            // others.
            let rests = self.value_in(&self.rests.clone(), self.last - 1);
            instance.inputs.push(Connection { port: live.len() + 1, value: rests });
        }
        instance.module = child.module.clone();
        self.module.instances[index] = instance;
    }
}

/// The stage in which each signal is valid. An input comes as late as its first use allows, so
/// that the registers that delay it are the parent's, and serve all its instances.
fn valid_stages(
    live: &LiveModule,
    design: &[LiveModule],
    done: &[Pipelined],
    earliest: &[usize],
    last: usize,
) -> Vec<usize> {
    let module = &live.module;
    let mut first_use = vec![last; earliest.len()];
    let mut uses = |value: &Expr, stage: usize| {
        value.for_each_signal(&mut |index, _, _| first_use[index] = first_use[index].min(stage));
    };
    for (index, signal) in
        module.signals.iter().enumerate().filter(|&(index, _)| live.signals[index])
    {
        if let Driver::Wire(value) = &signal.driver {
            uses(value, earliest[index]);
        }
    }
    for (index, instance) in
        module.instances.iter().enumerate().filter(|&(index, _)| live.instances[index])
    {
        let child = live.children[index];
        for Connection { port, value } in
            instance.inputs.iter().filter(|input| design[child].signals[input.port])
        {
            uses(value, done[child].source_stage(*port, value));
        }
    }
    let stage = |index: usize| match module.signals[index].driver {
        Driver::Input if !live.parents.is_empty() => first_use[index],
        _ => earliest[index],
    };
    (0..earliest.len()).map(stage).collect()
}

/// A copy of `top`, pipelined into `depth` stages. The new input `turn` must count from 0 to
/// `depth` − 1, over and over.
pub(crate) fn pipeline(top: &Rc<Module>, depth: usize) -> Rc<Module> {
    let design = analyse(top);
    let last = depth - 1;
    let mut done: Vec<Pipelined> = Vec::new();
    for (live, earliest) in design.iter().zip(stages::earliest_stages(&design, depth)) {
        let stages = valid_stages(live, &design, &done, &earliest, last);
        if let Some(shape) = live.module.ram {
            let turn_bits = if shape.sharing == Sharing::ByTurn { bits_for(depth) } else { 0 };
            let module =
                ram::primitive(RamShape { address_bits: shape.address_bits + turn_bits, ..shape });
            done.push(Pipelined { module, stages, earliest });
            continue;
        }
        let mut module = Module::clone(&live.module);
        for (signal, stage) in module.signals.iter_mut().zip(&stages).skip(CLOCK + 1) {
            signal.meaning = format!("stage {stage}: {}", signal.meaning);
        }
        let turn = module.input(
            "turn",
            bits_for(depth),
            "counts the frames that take turns; each has its own part of a RAM",
        );
        let mut all_stages = [&stages[..], &[last]].concat();
        if !Rc::ptr_eq(&live.module, top) {
            module.input("rests", 1, &format!("stage {}: clears the turn's registers", last - 1));
            all_stages.push(last - 1);
        }
        let rests = module.signal("rests");
        let delayed = HashMap::new();
        let mut rewriter = Rewriter { module, stages: all_stages, delayed, turn, rests, last };
        (0..stages.len())
            .filter(|&index| live.signals[index])
            .for_each(|index| rewriter.rewrite_driver(index));
        for (index, &child) in
            live.children.iter().enumerate().filter(|&(index, _)| live.instances[index])
        {
            rewriter.rewrite_instance(index, &done[child], &design[child].signals);
        }
        done.push(Pipelined { module: Rc::new(rewriter.module), stages, earliest });
    }
    done.pop().expect("the top is the last").module
}
