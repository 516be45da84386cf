//! The self-checking testbench, fitted to a core's ports.

use askama::Template;
use polargen_hw_model::cycle::ports::Port;

use crate::Device;

/// The C++ that drives the testbench's clock in Verilator.
pub const VERILATOR_MAIN: &str = include_str!("main.cpp");

/// Where a port stands in a line of `inputs.hex` or `outputs.hex`.
struct Field {
    port: Port,
    low: usize,
    high: usize,
}

/// The layout of a line of `inputs.hex` or `outputs.hex`. The first port is in the highest digits.
struct Line {
    bits: usize,
    fields: Vec<Field>,
}

impl Line {
    fn new(ports: &[Port]) -> Self {
        let bits = ports.iter().map(|port| port.width.next_multiple_of(4)).sum();
        let mut low = bits;
        let field = |&port: &Port| {
            low -= port.width.next_multiple_of(4);
            Field { port, low, high: low + port.width - 1 }
        };
        Self { bits, fields: ports.iter().map(field).collect() }
    }
}

#[derive(Template)]
#[template(path = "testbench.v", escape = "none")]
struct Testbench<'a> {
    device: &'a Device,
    cycles: u32,
    stimulus: Line,
    expectation: Line,
    /// The width of all output ports together.
    port_bits: usize,
}

/// A Verilog-2005 testbench that replays the inputs of a `device` for `cycles`, and checks its
/// outputs.
pub fn testbench(device: &Device, cycles: u32) -> String {
    let testbench = Testbench {
        device,
        cycles,
        stimulus: Line::new(&device.inputs),
        expectation: Line::new(&device.outputs),
        port_bits: device.outputs.iter().map(|port| port.width).sum(),
    };
    format!("{testbench}\n")
}
