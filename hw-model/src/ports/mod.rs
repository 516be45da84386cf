//! The decoder's ports, apart from `clk`: their names and widths, and their values in a cycle.

mod inputs;
mod outputs;

#[doc(inline)]
pub use crate::design::ports::Port;
pub use inputs::{BusRequest, Inputs, LlrBeat};
pub use outputs::{BusResponse, Outputs, PayloadBeat, Status};

use crate::config::Config;
use crate::design::Design;

/// The input ports, in the order of a vector set's `inputs.hex`.
pub fn input_ports(config: &Config) -> Vec<Port> {
    Design::new(config).ports.inputs
}

/// The output ports, in the order of a vector set's `outputs.hex`.
pub fn output_ports(config: &Config) -> Vec<Port> {
    Design::new(config).ports.outputs
}
