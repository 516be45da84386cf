//! Rough delays of the operations, by which a pipeline is cut and a clock is estimated.

use serde::{Deserialize, Serialize};

/// The delays of one technology, each in the same unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delays {
    /// The delay from the clock to a flip-flop's output.
    pub register: u32,
    /// The delay from the clock to a memory's output.
    pub memory: u32,
    /// The delay of a gate with two inputs.
    pub gate: u32,
    /// The delay of a two-way multiplexer.
    pub multiplexer: u32,
    /// The fixed delay of a sum or a comparison, whatever its width.
    pub carry_chain: u32,
    /// The further delay of a sum or a comparison for each two bits of its width.
    pub carry_pair: u32,
    /// The further delay of a signal that reaches every instance of a module, and so crosses the
    /// chip.
    pub broadcast: u32,
    /// The further delay of a select signal for each doubling of the bits that it selects.
    pub fan_out: u32,
}

impl Delays {
    /// The delays of a full FPGA with its routing, in tenths of a nanosecond.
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
