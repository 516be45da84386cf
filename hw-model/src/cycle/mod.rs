//! The cycle-stepped model: the decoder's registers and memories, one module a hardware block.
//!
//! Every block has the name of its Verilog module. A block's getters give what its registers
//! show during a cycle, and its `clock` is the rising edge that ends the cycle. A parent reads
//! all that it needs from its children before it clocks any of them.

mod agreement;
mod attempt_controller;
mod channel_buffer;
mod control_registers;
mod crc_check;
mod datapath;
mod dispatcher;
mod input_stream;
mod llr_memory;
mod node_unit;
mod noise_source;
mod output_stream;
mod partial_sums;
mod path_list;
mod perturbation;
pub mod ports;
mod probes;
mod ram;
mod rate_recovery;
mod scl_core;
mod sequencer;
mod sorter;
mod timing;
mod traceback;
mod word_commit;

#[doc(hidden)]
pub use probes::Probe;
pub use timing::Timing;

use crate::config::Config;
use control_registers::ControlRegisters;
use datapath::Datapath;
use dispatcher::Dispatcher;
use ports::{Inputs, Outputs};

/// One bit for each lane of a word, lane 0 in bit 0.
type Word = u128;

/// The word whose lowest `count` bits are set.
fn low_bits(count: usize) -> Word {
    Word::MAX >> (Word::BITS as usize - count)
}

/// The whole decoder, as it is after a reset.
#[derive(Clone, Debug)]
pub struct Decoder {
    config: Config,
    control_registers: ControlRegisters,
    dispatcher: Option<Dispatcher>,
    /// A pipelined datapath holds the state of several frames, and advances one in each cycle.
    datapaths: Vec<Datapath>,
}

impl Decoder {
    /// The core that `config` describes.
    ///
    /// # Panics
    /// If `config` fails [`Config::check_hardware`].
    pub fn new(config: &Config) -> Self {
        config.check_hardware().expect("a scheme that the hardware has");
        let depth = config.hardware.pipeline_depth;
        Self {
            config: config.clone(),
            control_registers: ControlRegisters::new(config),
            dispatcher: (depth > 1).then(|| Dispatcher::new(depth)),
            datapaths: vec![Datapath::new(config); depth],
        }
    }

    fn turn(&self) -> usize {
        self.dispatcher.as_ref().map_or(0, |dispatcher| dispatcher.turn)
    }

    /// The output ports in the current cycle. None depends on an input of the same cycle.
    pub fn outputs(&self) -> Outputs {
        let inner = self.datapaths[self.turn()].outputs();
        let streams =
            self.dispatcher.as_ref().map_or(inner, |dispatcher| dispatcher.outputs(inner));
        Outputs { bus: self.control_registers.response(), ..streams }
    }

    /// Runs one clock cycle with `inputs` on the ports, and returns that cycle's outputs.
    ///
    /// # Panics
    /// If a frame names a slot that holds anything but the words of a code.
    pub fn step(&mut self, inputs: &Inputs) -> Outputs {
        let (outputs, turn) = (self.outputs(), self.turn());
        let datapath = &mut self.datapaths[turn];
        match &mut self.dispatcher {
            Some(dispatcher) => {
                let inner = dispatcher.clock(inputs, datapath.outputs());
                datapath.clock(&inner, &self.control_registers);
            }
            None => datapath.clock(inputs, &self.control_registers),
        }
        self.control_registers.clock(inputs, &outputs);
        outputs
    }
}
