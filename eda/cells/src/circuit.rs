//! A mapped netlist, read from Yosys's JSON and made flat.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::liberty::{Cell, Kind, Library};
use crate::macros::{Macro, Macros};

/// The number of a wire in a flat netlist.
pub type Net = u32;

/// The nets of the two constants.
pub(crate) const LOW: Net = 0;
pub(crate) const HIGH: Net = 1;

/// The name of the top module's clock.
const CLOCK_PORT: &str = "clk";

/// A bit in Yosys's JSON: a number within its module, or a constant.
#[derive(Clone, Copy, Deserialize)]
#[serde(untagged)]
enum Bit {
    Wire(u32),
    Constant(char),
}

#[derive(Deserialize)]
struct Wire {
    bits: Vec<Bit>,
}

#[derive(Deserialize)]
struct JsonCell {
    #[serde(rename = "type")]
    kind: String,
    connections: BTreeMap<String, Vec<Bit>>,
}

#[derive(Deserialize)]
struct Module {
    ports: BTreeMap<String, Wire>,
    cells: BTreeMap<String, JsonCell>,
    netnames: BTreeMap<String, Wire>,
}

#[derive(Deserialize)]
struct Netlist {
    modules: BTreeMap<String, Module>,
}

/// One instance of a module.
#[derive(Clone, Debug)]
pub struct Scope {
    /// The instance's name within its parent.
    pub name: String,
    /// The name of its module, as Yosys gives it.
    pub module: String,
    /// The index of the parent's scope, which comes before; `None` for the top.
    pub parent: Option<usize>,
    /// The module's wires, each with its nets from bit 0 up.
    pub(crate) wires: Vec<(String, Vec<Net>)>,
}

/// A standard cell in a circuit.
#[derive(Clone, Debug)]
pub(crate) struct Gate<'a> {
    pub cell: &'a Cell,
    /// The net on each of the cell's pins.
    pub nets: Vec<Net>,
    pub scope: usize,
}

/// A RAM macro in a circuit.
#[derive(Clone, Debug)]
pub(crate) struct Ram<'a> {
    pub figures: &'a Macro,
    /// The nets of each port, from bit 0 up.
    pub ports: BTreeMap<String, Vec<Net>>,
    pub scope: usize,
}

/// A flat netlist of standard cells and RAMs, with one clock.
#[derive(Debug)]
pub struct Circuit<'a> {
    /// The instances of the modules.
    pub scopes: Vec<Scope>,
    /// The nets of each of the top's ports, from bit 0 up.
    pub ports: BTreeMap<String, Vec<Net>>,
    pub(crate) library: &'a Library,
    pub(crate) macros: &'a Macros,
    pub(crate) nets: usize,
    /// The flip-flops, and then the other cells, each after those that drive it.
    pub(crate) gates: Vec<Gate<'a>>,
    pub(crate) rams: Vec<Ram<'a>>,
    /// Whether each net is the clock, or the output of a clock gate.
    pub(crate) is_clock: Vec<bool>,
}

/// Flattens a netlist. Each bit of each instance gets a net of its own, and ports then join them.
struct Flattener<'a, 'n> {
    netlist: &'n Netlist,
    circuit: Circuit<'a>,
    /// For each net, a lower one that it has been joined to, or itself.
    joined_to: Vec<Net>,
}

impl<'a> Flattener<'a, '_> {
    fn new_net(&mut self) -> Net {
        let net = self.joined_to.len() as Net;
        self.joined_to.push(net);
        net
    }

    fn lowest(&self, mut net: Net) -> Net {
        while self.joined_to[net as usize] != net {
            net = self.joined_to[net as usize];
        }
        net
    }

    fn join(&mut self, a: Net, b: Net) {
        let [a, b] = [a, b].map(|net| self.lowest(net));
        self.joined_to[a.max(b) as usize] = a.min(b);
    }

    /// Adds the instance `name` of `module`, and returns the nets of its ports.
    fn add(
        &mut self,
        name: &str,
        module: &str,
        parent: Option<usize>,
    ) -> Result<BTreeMap<String, Vec<Net>>, String> {
        let unknown = || format!("its cell {module:.80} is not in the library");
        let content = self.netlist.modules.get(module).ok_or_else(unknown)?;
        let first = self.joined_to.len() as Net;
        let numbers = content.netnames.values().flat_map(|wire| &wire.bits);
        let highest =
            numbers.map(|bit| if let Bit::Wire(number) = bit { *number } else { 0 }).max();
        self.joined_to.extend(first..=first + highest.unwrap_or(0));
        let net = |bit: &Bit| match *bit {
            Bit::Wire(number) => first + number,
            Bit::Constant('1') => HIGH,
            Bit::Constant(_) => LOW,
        };
        let nets = |bits: &[Bit]| bits.iter().map(net).collect::<Vec<Net>>();
        let named = |(name, wire): (&String, &Wire)| (name.clone(), nets(&wire.bits));

        let scope = self.circuit.scopes.len();
        let wires = content.netnames.iter().map(named).collect();
        self.circuit.scopes.push(Scope { name: name.into(), module: module.into(), parent, wires });
        for (name, JsonCell { kind, connections }) in &content.cells {
            if let Some(cell) = self.circuit.macros.cell(self.circuit.library, kind) {
                let bits = cell.pins.iter().map(|pin| connections.get(&pin.name)?.first());
                let nets = bits.map(|bit| bit.map_or_else(|| self.new_net(), net)).collect();
                self.circuit.gates.push(Gate { cell, nets, scope });
            } else if let Some(figures) = self.circuit.macros.rams.get(kind) {
                let ports = connections.iter().map(|(port, bits)| (port.clone(), nets(bits)));
                self.circuit.rams.push(Ram { figures, ports: ports.collect(), scope });
            } else {
                for (port, inner) in self.add(name, kind, Some(scope))? {
                    let outer = connections.get(&port).into_iter().flatten();
                    outer.zip(inner).for_each(|(outer, inner)| self.join(net(outer), inner));
                }
            }
        }
        Ok(content.ports.iter().map(named).collect())
    }

    /// Numbers the joined nets from 0 on, and returns the circuit.
    fn finish(self) -> Circuit<'a> {
        let Self { mut circuit, joined_to, .. } = self;
        let mut numbers: Vec<Net> = Vec::with_capacity(joined_to.len());
        for (net, &lower) in joined_to.iter().enumerate() {
            let is_new = lower as usize == net;
            numbers.push(if is_new { circuit.nets as Net } else { numbers[lower as usize] });
            circuit.nets += usize::from(is_new);
        }
        let of_gates = circuit.gates.iter_mut().map(|gate| &mut gate.nets);
        let of_rams = circuit.rams.iter_mut().flat_map(|ram| ram.ports.values_mut());
        let of_wires = circuit.scopes.iter_mut().flat_map(|it| &mut it.wires).map(|it| &mut it.1);
        let all = of_gates.chain(of_rams).chain(of_wires).chain(circuit.ports.values_mut());
        all.flatten().for_each(|net| *net = numbers[*net as usize]);
        circuit
    }
}

impl<'a> Circuit<'a> {
    /// Reads the module `top` from `json`, a netlist of the cells in `library` and `macros`.
    pub fn read(
        json: &str,
        top: &str,
        library: &'a Library,
        macros: &'a Macros,
    ) -> Result<Self, String> {
        let netlist = &serde_json::from_str(json).map_err(|error| error.to_string())?;
        let circuit = Self {
            scopes: Vec::new(),
            ports: BTreeMap::new(),
            library,
            macros,
            nets: 0,
            gates: Vec::new(),
            rams: Vec::new(),
            is_clock: Vec::new(),
        };
        let mut flattener = Flattener { netlist, circuit, joined_to: vec![LOW, HIGH] };
        flattener.circuit.ports = flattener.add(top, top, None)?;
        let mut circuit = flattener.finish();
        circuit.order_gates()?;
        circuit.mark_clocks();
        Ok(circuit)
    }

    /// The net of the top module's clock.
    pub(crate) fn clock(&self) -> Option<Net> {
        self.ports.get(CLOCK_PORT)?.first().copied()
    }

    /// Puts the flip-flops first, and each other gate after those that drive it.
    fn order_gates(&mut self) -> Result<(), String> {
        let is_flip_flop = |gate: &Gate| matches!(gate.cell.kind, Kind::FlipFlop { .. });
        let (flip_flops, logic): (Vec<_>, Vec<_>) = self.gates.drain(..).partition(is_flip_flop);
        let outputs = |gate: &Gate| -> Vec<usize> {
            gate.cell.outputs().map(|(pin, _)| gate.nets[pin] as usize).collect()
        };
        let mut is_computed = vec![false; self.nets];
        logic.iter().flat_map(outputs).for_each(|net| is_computed[net] = true);
        let mut readers = vec![Vec::new(); self.nets];
        let mut awaited = vec![0; logic.len()];
        for (index, gate) in logic.iter().enumerate() {
            let inputs = gate.cell.inputs().map(|pin| gate.nets[pin] as usize);
            for net in inputs.filter(|&net| is_computed[net]) {
                readers[net].push(index);
                awaited[index] += 1;
            }
        }
        self.gates = flip_flops;
        let count = self.gates.len() + logic.len();
        let mut ready: Vec<usize> = (0..logic.len()).filter(|&it| awaited[it] == 0).collect();
        while let Some(index) = ready.pop() {
            for reader in outputs(&logic[index]).into_iter().flat_map(|net| &readers[net]) {
                awaited[*reader] -= 1;
                ready.extend((awaited[*reader] == 0).then_some(reader));
            }
            self.gates.push(logic[index].clone());
        }
        if self.gates.len() < count { Err("it has a loop of logic".to_owned()) } else { Ok(()) }
    }

    fn mark_clocks(&mut self) {
        self.is_clock = vec![false; self.nets];
        let gates = self.gates.iter().filter(|it| matches!(it.cell.kind, Kind::ClockGate { .. }));
        let gated = gates.flat_map(|gate| gate.cell.outputs().map(|(pin, _)| gate.nets[pin]));
        for net in gated.chain(self.clock()).collect::<Vec<_>>() {
            self.is_clock[net as usize] = true;
        }
    }
}
