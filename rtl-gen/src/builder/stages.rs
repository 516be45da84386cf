//! Divides the logic between registers into pipeline stages of about equal delay.
//!
//! A stage ends only at a named wire or a port. All instances of a module are divided alike.

use super::delays::Delays;
use super::expr::{Expr, Node, Operator, Unary, mux};
use super::liveness::LiveModule;
use super::module::{CLOCK, Driver};

/// A bound on the delay of any logic, at which the search for a period ends.
const LONGEST: u32 = 4096;

/// The delay of a wire from one block to another on a full FPGA, which counts when a pipeline is
/// cut.
const BETWEEN_BLOCKS: u32 = 16;

/// A RAM of this many bits spans many block RAMs, which lie far apart.
const LARGE_RAM_BITS: usize = 1 << 18;

/// When a value settles: in which stage, and how long after that stage's clock edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    stage: usize,
    time: u32,
}

/// Puts every value into the first stage in which it settles within `period`.
struct Planner<'a> {
    design: &'a [LiveModule],
    delays: Delays,
    between_blocks: u32,
    period: u32,
    /// When each signal settles, by module and signal, once that has been worked out.
    arrivals: Vec<Vec<Option<Arrival>>>,
    broadcasts: Vec<Vec<bool>>,
    /// The last stage in use, and the longest time in any.
    latest: Arrival,
}

impl Planner<'_> {
    fn time(&mut self, at: usize, value: &Expr, stage: usize) -> u32 {
        let delays = self.delays;
        let mut time = |operand: &Expr| self.time(at, operand, stage);
        let levels = |operand: &Expr| operand.width().next_power_of_two().ilog2();
        match &*value.node {
            Node::Constant(_) => 0,
            &Node::Signal { index, .. } => {
                let arrival = self.arrival(at, index);
                let settled = if arrival.stage == stage { arrival.time } else { delays.register };
                settled + u32::from(self.broadcasts[at][index]) * delays.broadcast
            }
            Node::Concat(parts) => parts.iter().map(time).max().unwrap_or(0),
            Node::Repeat(_, a) | Node::Unary(Unary::Not, a) => time(a),
            Node::Unary(_, a) => time(a) + delays.gate * levels(a),
            Node::Mux(condition, a, b) => {
                (time(condition) + delays.fan_out * levels(a)).max(time(a)).max(time(b))
                    + delays.multiplexer
            }
            Node::Binary(operator, a, b) => {
                let with_constant = a.as_constant().is_some() || b.as_constant().is_some();
                let own = match operator {
                    Operator::And | Operator::Or | Operator::Xor => delays.gate,
                    Operator::ShiftLeft => delays.multiplexer * b.width() as u32,
                    Operator::Equal => delays.gate * (levels(a) + u32::from(!with_constant)),
                    Operator::Less if with_constant => delays.gate * levels(a),
                    Operator::Add | Operator::Sub | Operator::Less => {
                        delays.carry_chain + delays.carry_pair * a.width() as u32 / 2
                    }
                };
                time(a).max(time(b)) + own
            }
        }
    }

    /// Whether the module is a block, and not a small part that lies within its parent.
    fn is_block(&self, at: usize) -> bool {
        let live = &self.design[at];
        let is_named_for_it = |&(parent, instance): &(usize, usize)| {
            self.design[parent].module.instances[instance].name[2..].starts_with(live.module.name)
        };
        live.parents.iter().any(is_named_for_it)
    }

    fn place(&mut self, at: usize, value: &Expr) -> Arrival {
        self.place_after(at, value, 0)
    }

    /// When `value` arrives at the end of a `wire` with this delay.
    fn place_after(&mut self, at: usize, value: &Expr, wire: u32) -> Arrival {
        let mut stage = 0;
        value.for_each_signal(&mut |index, _, _| stage = stage.max(self.arrival(at, index).stage));
        if self.time(at, value, stage) + wire > self.period {
            stage += 1;
        }
        let time = self.time(at, value, stage) + wire;
        self.latest =
            Arrival { stage: self.latest.stage.max(stage), time: self.latest.time.max(time) };
        Arrival { stage, time }
    }

    fn arrival(&mut self, at: usize, index: usize) -> Arrival {
        if let Some(known) = self.arrivals[at][index] {
            return known;
        }
        let Self { design, delays, .. } = *self;
        let live = &design[at];
        let arrival = match &live.module.signals[index].driver {
            Driver::Wire(value) => self.place(at, value),
            Driver::Register(_) | Driver::Pending => Arrival { stage: 0, time: delays.register },
            Driver::Rom { .. } | Driver::Primitive => {
                let is_large =
                    live.module.ram.is_some_and(|it| it.width << it.address_bits >= LARGE_RAM_BITS);
                Arrival {
                    stage: 0,
                    time: delays.memory + 2 * u32::from(is_large) * self.between_blocks,
                }
            }
            &Driver::Instance { instance, port } => self.arrival(live.children[instance], port),
            Driver::Input => {
                let driver = |&(parent, instance): &(usize, usize)| {
                    let inputs = &design[parent].module.instances[instance].inputs;
                    inputs
                        .iter()
                        .find(|input| input.port == index)
                        .map(|input| (parent, &input.value))
                };
                let drivers: Vec<(usize, &Expr)> = live.parents.iter().filter_map(driver).collect();
                self.broadcasts[at][index] = drivers.len() > 1 && drivers[0] == drivers[1];
                let wire = if self.is_block(at) { self.between_blocks } else { 0 };
                let arrivals = drivers.into_iter().map(|(parent, value)| {
                    let is_handed_on = matches!(*value.node, Node::Signal { index, .. }
                        if matches!(design[parent].module.signals[index].driver, Driver::Input));
                    self.place_after(parent, value, if is_handed_on { 0 } else { wire })
                });
                arrivals.max().unwrap_or(Arrival { stage: 0, time: delays.memory / 2 })
            }
        };
        self.arrivals[at][index] = Some(arrival);
        arrival
    }
}

fn plan(design: &[LiveModule], delays: Delays, between_blocks: u32, period: u32) -> Planner<'_> {
    let mut planner = Planner {
        design,
        delays,
        between_blocks,
        period,
        arrivals: design.iter().map(|live| vec![None; live.signals.len()]).collect(),
        broadcasts: design.iter().map(|live| vec![false; live.signals.len()]).collect(),
        latest: Arrival::default(),
    };
    for (at, live) in design.iter().enumerate() {
        for index in (CLOCK + 1..live.signals.len()).filter(|&index| live.signals[index]) {
            planner.arrival(at, index);
            match &live.module.signals[index].driver {
                Driver::Rom { enable, address, .. } => {
                    planner.place(at, enable);
                    planner.place(at, address);
                }
                Driver::Register(rules) => {
                    let choose = |otherwise, (condition, value): &(Expr, Expr)| {
                        mux(condition, value, otherwise)
                    };
                    planner.place(at, &rules.iter().rev().fold(live.module.value(index), choose));
                }
                _ => {}
            }
        }
    }
    planner
}

/// The longest path from register to register in `design` as it stands.
pub(super) fn longest_path(design: &[LiveModule], delays: Delays) -> u32 {
    plan(design, delays, 0, u32::MAX).latest.time
}

/// For each module of `design` and each of its signals, the first of `depth` stages in which it
/// can settle, at the shortest period that leaves the top's outputs in stage 0.
pub(super) fn earliest_stages(design: &[LiveModule], depth: usize) -> Vec<Vec<usize>> {
    let stages = |planner: &Planner, at: usize| -> Vec<usize> {
        planner.arrivals[at].iter().map(|arrival| arrival.unwrap_or_default().stage).collect()
    };
    let delays = Delays::FPGA;
    let periods: Vec<u32> = (delays.memory..LONGEST).collect();
    let top = design.len() - 1;
    let too_short = periods.partition_point(|&period| {
        let planner = plan(design, delays, BETWEEN_BLOCKS, period);
        let is_late = |(stage, &is_output): (usize, &bool)| is_output && stage > 0;
        planner.latest.stage >= depth
            || planner.latest.time > period
            || stages(&planner, top).into_iter().zip(&design[top].outputs).any(is_late)
    });
    let planner = plan(design, delays, BETWEEN_BLOCKS, periods[too_short]);
    (0..design.len()).map(|at| stages(&planner, at)).collect()
}
