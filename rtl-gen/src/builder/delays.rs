//! Rough delays of the operations, by which a pipeline is cut and a clock is estimated.

use serde::{Deserialize, Serialize};

/// The delays of one technology, each in the same unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delays {
    /// From the clock to a flip-flop's output.
    pub register: u32,
    /// From the clock to a memory's output.
    pub memory: u32,
    /// A gate of two inputs.
    pub gate: u32,
    /// A choice of two.
    pub multiplexer: u32,
    /// A sum or a comparison, before its width counts.
    pub carry_chain: u32,
    /// For each two bits of one.
    pub carry_pair: u32,
    /// For a signal that reaches every instance of a module, and so crosses the chip.
    pub broadcast: u32,
    /// For each doubling of the bits that one signal selects.
    pub fan_out: u32,
}

impl Delays {
    /// A full FPGA with its routing, in tenths of a nanosecond.
    pub const FPGA: Self = Self {
        register: 12,
        memory: 60,
        gate: 6,
        multiplexer: 8,
        carry_chain: 22,
        carry_pair: 1,
        broadcast: 14,
        fan_out: 3,
    };
}
