//! Adds up the power of a circuit's cells and RAMs from its activity.

use crate::activity::Activity;
use crate::cell_energy::{PinView, Watts, of_cell};
use crate::circuit::{Circuit, Net, Ram};
use crate::liberty::{Kind, Point, most_at};

/// The slew and the load of each net. A net has the worst slew that any input of its driver gives.
fn points(circuit: &Circuit) -> Vec<Point> {
    let typical = circuit.library.typical_point();
    let mut points = vec![Point { load: 0.0, ..typical }; circuit.nets];
    for gate in &circuit.gates {
        for pin in gate.cell.inputs() {
            points[gate.nets[pin] as usize].load += gate.cell.pins[pin].farads;
        }
    }
    for ram in &circuit.rams {
        let inputs = ram.figures.inputs().into_iter().filter_map(|(name, _)| ram.ports.get(name));
        inputs
            .flatten()
            .for_each(|&net| points[net as usize].load += circuit.macros.input_farads());
    }
    // The clock tree, which the netlist lacks, would keep the clocks' edges sharp.
    for gate in circuit.gates.iter().filter(|it| !matches!(it.cell.kind, Kind::ClockGate { .. })) {
        for (output, _) in gate.cell.outputs() {
            let at = |pin: usize| points[gate.nets[pin] as usize];
            let arcs = gate.cell.arcs.iter().filter(|arc| arc.output == output);
            let slews = arcs
                .map(|arc| most_at(&arc.slews, Point { slew: at(arc.input).slew, ..at(output) }));
            points[gate.nets[output] as usize].slew = slews.fold(0.0, f64::max);
        }
    }
    points
}

/// The energy that `ram` takes in a cycle, with the load on its data.
fn of_ram(ram: &Ram, view: impl Fn(Net) -> PinView, volts: f64) -> f64 {
    let port = |name: &str| ram.ports.get(name).into_iter().flatten().map(|&net| view(net));
    let enables: &[&str] = match ram.figures.shape.is_single_port {
        true => &["enable"],
        false => &["read_enable", "write_enable"],
    };
    let accesses: f64 = enables.iter().flat_map(|name| port(name)).map(|it| it.rates.high).sum();
    let charge: f64 = port("read_data").map(|it| it.rates.toggles * it.point.load).sum();
    accesses * ram.figures.access_energy + charge * volts * volts / 2.0
}

/// The power of each scope of `circuit`, without the scopes inside it, at a clock of `hertz`.
pub fn power(circuit: &Circuit, activity: &Activity, hertz: f64) -> Vec<Watts> {
    let points = points(circuit);
    let volts = circuit.library.volts;
    let view = |net: Net| PinView { rates: activity.rates(net), point: points[net as usize] };
    let mut by_scope = vec![Watts::default(); circuit.scopes.len()];
    for gate in &circuit.gates {
        let pins: Vec<PinView> = gate.nets.iter().map(|&net| view(net)).collect();
        by_scope[gate.scope] += of_cell(gate.cell, &pins, volts, hertz);
    }
    for ram in &circuit.rams {
        let memory = hertz * of_ram(ram, view, volts);
        by_scope[ram.scope] += Watts { memory, leakage: ram.figures.leakage, ..Watts::default() };
    }
    by_scope
}
