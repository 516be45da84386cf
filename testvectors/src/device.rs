//! A top module, as a testbench sees it.

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::{Port, input_ports, output_ports};
use polargen_hw_model::design::Design;

use crate::trace::{INPUTS_FILE, OUTPUTS_FILE};

/// A decoder or an encoder, from outside.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Device {
    /// `decoder` or `encoder`, which is also the name of its instance in the testbench.
    pub kind: &'static str,
    /// The names of its module, and of its testbench's.
    pub top: String,
    /// See `top`.
    pub testbench: String,
    /// All but `clk`.
    pub inputs: Vec<Port>,
    /// See `inputs`.
    pub outputs: Vec<Port>,
    /// The files of a vector set that have their values.
    pub inputs_file: &'static str,
    /// See `inputs_file`.
    pub outputs_file: &'static str,
}

impl Device {
    /// That of `config`.
    pub fn decoder(config: &Config) -> Self {
        let top = config.top_module();
        Self {
            kind: crate::TESTBENCH_INSTANCE,
            testbench: format!("{top}_tb"),
            top,
            inputs: input_ports(config),
            outputs: output_ports(config),
            inputs_file: INPUTS_FILE,
            outputs_file: OUTPUTS_FILE,
        }
    }

    /// That of `config`, if it has one.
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

    /// The inputs, and then the outputs.
    pub fn ports(&self) -> impl Iterator<Item = &Port> {
        self.inputs.iter().chain(&self.outputs)
    }

    /// The name of its testbench's file.
    pub(crate) fn testbench_file(&self) -> String {
        format!("{}.v", self.testbench)
    }
}
