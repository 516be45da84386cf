//! Weighs the activity on one cell's pins with its tables.
//!
//! Each change of a net charges or discharges the pins on it, which takes C·V²/2 in the mean, and
//! is counted with the net's driver. A cell also takes *internal* energy, from tables by slew and
//! load. Where a table holds only in some states, it is weighed by their probability. Where an
//! output has a table for each input, they are weighed by how often that input's changes get
//! through.

use std::iter::Sum;
use std::ops::AddAssign;

use crate::liberty::{Cell, Kind, Point, sum_at};

/// Power by its cause.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Watts {
    /// The gates, and the flip-flops' data pins.
    pub logic: f64,
    /// The clock pins of the flip-flops, and the clock gates.
    pub clock: f64,
    /// The RAMs' reads and writes.
    pub memory: f64,
    /// The leakage of all cells and RAMs.
    pub leakage: f64,
}

impl Watts {
    /// The sum of all causes.
    pub fn total(self) -> f64 {
        self.logic + self.clock + self.memory + self.leakage
    }
}

impl AddAssign for Watts {
    fn add_assign(&mut self, other: Self) {
        self.logic += other.logic;
        self.clock += other.clock;
        self.memory += other.memory;
        self.leakage += other.leakage;
    }
}

impl Sum for Watts {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut sum = Self::default();
        parts.for_each(|part| sum += part);
        sum
    }
}

/// The activity of one net, as means over the counted cycles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rates {
    /// The changes in a cycle; 2 for a clock that is never stopped.
    pub toggles: f64,
    /// The share of the time for which the net is high.
    pub high: f64,
}

/// What one pin of a cell sees.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PinView {
    pub rates: Rates,
    /// The slew and the load of the pin's net.
    pub point: Point,
}

/// The probability of each state of `cell`.
///
/// The inputs are taken to be independent. But a flip-flop's next bit mostly equals its stored one,
/// and its clock pin's energy depends on that; how often they differ shows in its output's changes.
fn state_probabilities(cell: &Cell, pins: &[PinView]) -> Vec<f64> {
    let share = |is_high: bool, high: f64| if is_high { high } else { 1.0 - high };
    let of_pin = |state: u32, pin: usize| share(state >> pin & 1 == 1, pins[pin].rates.high);
    let weight = |&state: &u32| match (cell.kind, cell.outputs().next()) {
        (Kind::FlipFlop { clock }, Some((output, _))) => {
            let pulses = pins[clock].rates.toggles / 2.0;
            let changes =
                if pulses > 0.0 { (pins[output].rates.toggles / pulses).min(1.0) } else { 0.0 };
            let stays = cell.next.holds(state) == (state >> cell.pins.len() & 1 == 1);
            let kept = (of_pin(state, output) - changes / 2.0).max(0.0);
            of_pin(state, clock) * if stays { kept } else { changes / 2.0 }
        }
        _ => cell.inputs().map(|pin| of_pin(state, pin)).product(),
    };
    let weights: Vec<f64> = cell.states.iter().map(weight).collect();
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}

/// How often in a cycle a change of an input could reach `output`.
fn passing_changes(cell: &Cell, output: usize, pins: &[PinView], probabilities: &[f64]) -> f64 {
    let of_input = |input: usize| {
        let passing = (0..probabilities.len()).filter(|&state| cell.passes(input, output, state));
        pins[input].rates.toggles * passing.map(|state| probabilities[state]).sum::<f64>()
    };
    cell.inputs().map(of_input).sum()
}

/// The power of one `cell` at this many `volts` and `hertz`.
pub(crate) fn of_cell(cell: &Cell, pins: &[PinView], volts: f64, hertz: f64) -> Watts {
    let probabilities = state_probabilities(cell, pins);
    // The energy in a cycle, by the pin that it is counted with.
    let mut joules = vec![0.0; pins.len()];
    let mut passing = vec![0.0; pins.len()];
    for (output, _) in cell.outputs().filter(|&(pin, _)| pins[pin].rates.toggles > 0.0) {
        passing[output] = passing_changes(cell, output, pins, &probabilities);
    }
    for energy in cell.energies.iter().filter(|energy| pins[energy.pin].rates.toggles > 0.0) {
        let PinView { rates, point } = pins[energy.pin];
        let mut share: f64 = energy.states.iter().map(|&state| probabilities[state]).sum();
        let mut slew = point.slew;
        if let Some(cause) = energy.cause {
            share *= pins[cause].rates.toggles / passing[energy.pin].max(f64::MIN_POSITIVE);
            slew = pins[cause].point.slew;
        }
        if share > 0.0 {
            joules[energy.pin] +=
                rates.toggles * share * sum_at(&energy.tables, Point { slew, ..point }) / 2.0;
        }
    }

    let charging = |pin: usize, farads: f64| pins[pin].rates.toggles * farads * volts * volts / 2.0;
    let leakage = cell.leakage.iter().zip(&probabilities).map(|(watts, share)| watts * share).sum();
    let mut watts = Watts { leakage, ..Watts::default() };
    // A clock has no driver in the netlist, so its load is counted with the cells that it reaches.
    if let Kind::FlipFlop { clock } | Kind::ClockGate { clock, .. } = cell.kind {
        watts.clock =
            hertz * (std::mem::take(&mut joules[clock]) + charging(clock, cell.pins[clock].farads));
    }
    let internal = hertz * joules.iter().sum::<f64>();
    if matches!(cell.kind, Kind::ClockGate { .. }) {
        watts.clock += internal;
    } else {
        let loads = cell.outputs().map(|(pin, _)| charging(pin, pins[pin].point.load));
        watts.logic = internal + hertz * loads.sum::<f64>();
    }
    watts
}

/// The energy of a clock cycle and the leakage of a `flip_flop` whose bit stays, with a clock of
/// this `slew`.
pub(crate) fn resting_flip_flop(flip_flop: &Cell, volts: f64, slew: f64) -> (f64, f64) {
    let view = |pin: usize| {
        let toggles = if flip_flop.kind == (Kind::FlipFlop { clock: pin }) { 2.0 } else { 0.0 };
        PinView { rates: Rates { toggles, high: 0.5 }, point: Point { slew, load: 0.0 } }
    };
    let pins: Vec<PinView> = (0..flip_flop.pins.len()).map(view).collect();
    let watts = of_cell(flip_flop, &pins, volts, 1.0);
    (watts.clock, watts.leakage)
}
