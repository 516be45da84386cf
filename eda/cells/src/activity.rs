//! How often each net of a circuit changes, and how long it is high.

use crate::cell_energy::Rates;
use crate::circuit::{Circuit, HIGH, LOW, Net};

/// The counts of one net.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counts {
    pub toggles: u64,
    /// The half cycles in which the net is high.
    pub high_halves: u64,
}

/// The counts of all nets of a circuit, over some cycles.
#[derive(Clone, Debug)]
pub struct Activity {
    /// The number of cycles that have been counted, in all lanes together.
    pub cycles: u64,
    pub(crate) counts: Vec<Counts>,
}

impl Activity {
    /// The activity of `circuit` before any cycle is counted.
    pub fn new(circuit: &Circuit) -> Self {
        Self { cycles: 0, counts: vec![Counts::default(); circuit.nets] }
    }

    /// An activity in which the clocks run, and every other net is high for half of the time and
    /// changes once in so many `cycles`. Tools that simulate nothing assume such an activity.
    pub fn uniform(circuit: &Circuit, cycles: u64) -> Self {
        let counts = |net: usize| match net as Net {
            LOW => Counts::default(),
            HIGH => Counts { toggles: 0, high_halves: 2 * cycles },
            _ if circuit.is_clock[net] => Counts { toggles: 2 * cycles, high_halves: cycles },
            _ => Counts { toggles: 1, high_halves: cycles },
        };
        Self { cycles, counts: (0..circuit.nets).map(counts).collect() }
    }

    pub(crate) fn rates(&self, net: Net) -> Rates {
        let Counts { toggles, high_halves } = self.counts[net as usize];
        let cycles = self.cycles.max(1) as f64;
        Rates { toggles: toggles as f64 / cycles, high: high_halves as f64 / (2.0 * cycles) }
    }
}
