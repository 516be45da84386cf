//! A top module, as a testbench sees it.

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::{Port, input_ports, output_ports};
use polargen_hw_model::design::Design;

use crate::trace::{INPUTS_FILE, OUTPUTS_FILE};

/// The top module of a decoder or an encoder as a testbench sees it: its names, ports and files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Device {
    /// `decoder` or `encoder`, which is also the name of the device's instance in the testbench.
    pub kind: &'static str,
    /// The name of the device's top module.
    pub top: String,
    /// The name of the testbench's module.
    pub testbench: String,
    /// The input ports, without `clk`.
    pub inputs: Vec<Port>,
    /// The output ports.
    pub outputs: Vec<Port>,
    /// The name of the file in a vector set that has the values of the inputs.
    pub inputs_file: &'static str,
    /// The name of the file in a vector set that has the expected values of the outputs.
    pub outputs_file: &'static str,
}

impl Device {
    /// Describes the decoder of `config`.
    pub fn decoder(config: &Config) -> Self {
        let top = config.top_module();
        Self {
            kind: TESTBENCH_INSTANCE,
            testbench: format!("{top}_tb"),
            top,
            inputs: input_ports(config),
            outputs: output_ports(config),
            inputs_file: INPUTS_FILE,
            outputs_file: OUTPUTS_FILE,
        }
    }

    /// Describes the encoder of `config`, if it has one.
    pub fn encoder(config: &Config) -> Option<Self> {
        let ports = Design::new(config).encoder?.ports;
        config.encoder_module().map(|top| Self {
            kind: "encoder",
            testbench: format!("{top}_tb"),
            top,
            inputs: ports.inputs,
            outputs: ports.outputs,
            inputs_file: "encoder_inputs.hex",
            outputs_file: "encoder_outputs.hex",
        })
    }

    /// Returns all ports but `clk`: the inputs, and then the outputs.
    pub fn ports(&self) -> impl Iterator<Item = &Port> {
        self.inputs.iter().chain(&self.outputs)
    }

    /// Returns the name of the testbench's file.
    pub(crate) fn testbench_file(&self) -> String {
        format!("{}.v", self.testbench)
    }
}

/// The name of the decoder's instance in the testbench.
pub const TESTBENCH_INSTANCE: &str = "decoder";
