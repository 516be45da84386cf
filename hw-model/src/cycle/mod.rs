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
mod detector;
mod dispatcher;
mod doubt_monitor;
mod early_stop;
mod entrance;
#[cfg(test)]
mod example;
#[cfg(test)]
pub(crate) mod fixture;
mod frame_writer;
mod front;
mod handover;
mod idle_detector;
mod input_stream;
mod leaf_unit;
mod llr_memory;
mod load;
mod lone_core;
mod node_unit;
mod noise_source;
pub(crate) mod nr;
mod output_stream;
mod parity_checks;
mod partial_sums;
mod path_list;
mod permuter;
mod perturbation;
pub mod ports;
mod probes;
mod ram;
mod rate_recovery;
mod recovery_reader;
mod root_stage;
mod root_sums;
mod scl_core;
mod sequencer;
mod sorter;
pub(crate) mod stream_transform;
mod traceback;
mod triangle_walker;
mod turns;
mod wide_llrs;
pub(crate) mod word_commit;

#[doc(inline)]
pub use crate::timing::{FrameLatency, Timing};
#[doc(hidden)]
pub use probes::Probe;

use std::sync::Arc;

use crate::config::Config;
use crate::design::Design;
use crate::design::ports::IDLE;
use crate::program::encoder::Word;
use control_registers::ControlRegisters;
use front::Cascade;
use idle_detector::IdleDetector;
use lone_core::LoneCore;
use ports::{Inputs, Outputs};

#[doc(hidden)]
pub use front::FrontLoad;
#[doc(hidden)]
pub use nr::{BuiltCode, build_code};

/// The word whose lowest `count` bits are set.
fn low_bits(count: usize) -> Word {
    Word::MAX >> (Word::BITS as usize - count)
}

/// A use of the code store after which the core's behaviour is not defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SlotError {
    /// A frame names this slot, which was loaded without the tables of a code.
    #[error(
        "a frame names slot {0}, which holds no code's tables; load it with all the words of \
         `polargen compile`, in order"
    )]
    NoCode(usize),
    /// This slot is written while a frame of its code is in flight.
    #[error("slot {0} is written while a frame still uses it; wait until its frames have left")]
    InUse(usize),
}

/// What stands between the two streams.
#[derive(Clone, Debug)]
enum Body {
    Lone(Box<LoneCore>),
    WithFront(Box<Cascade>),
}

/// The whole decoder, as it is after a reset.
#[derive(Clone, Debug)]
pub struct Decoder {
    design: Arc<Design>,
    control_registers: ControlRegisters,
    idle_detector: Option<IdleDetector>,
    core: Body,
}

impl Decoder {
    /// The core that `config` describes.
    ///
    /// # Panics
    /// If `config` fails [`Config::check_hardware`].
    pub fn new(config: &Config) -> Self {
        config.check_hardware().expect("a scheme that the hardware has");
        let design = Design::new(config);
        let core = match design.front() {
            Some(front) => Body::WithFront(Box::new(Cascade::new(&design, front))),
            None => Body::Lone(Box::new(LoneCore::new(&design))),
        };
        let idle_port = design.ports.find(IDLE.name);
        Self {
            control_registers: ControlRegisters::new(&design),
            idle_detector: idle_port.map(|_| IdleDetector::new(design.pipeline_depth())),
            core,
            design: Arc::new(design),
        }
    }

    /// The output ports in the current cycle. None depends on an input of the same cycle.
    pub fn outputs(&self) -> Outputs {
        let streams = match &self.core {
            Body::Lone(core) => core.outputs(),
            Body::WithFront(cascade) => cascade.outputs(),
        };
        let outputs = Outputs { bus: self.control_registers.response(), ..streams };
        let idle = self.idle_detector.as_ref().is_some_and(|detector| detector.is_idle(&outputs));
        Outputs { idle, ..outputs }
    }

    /// In a decoder without a front, all is false.
    #[doc(hidden)]
    pub fn front_load(&self) -> FrontLoad {
        match &self.core {
            Body::Lone(_) => FrontLoad::default(),
            Body::WithFront(cascade) => cascade.load(),
        }
    }

    fn check_slots(&self, inputs: &Inputs, outputs: &Outputs) -> Result<(), SlotError> {
        let control = &self.control_registers;
        let input = match &self.core {
            Body::Lone(core) => core.input_stream(),
            Body::WithFront(cascade) => &cascade.input_stream,
        };
        let begins = outputs.llr_ready && inputs.llr_valid && input.is_between_frames();
        let is_numbered = self.design.catalog().is_none() || inputs.llr.size.channel == 0;
        if begins
            && is_numbered
            && let Some(slot) = control.unsound_slot(inputs.llr.code.into())
        {
            return Err(SlotError::NoCode(slot));
        }
        let is_used = |slot: &usize| match &self.core {
            Body::Lone(core) => core.uses(self.design.codes.len() + slot),
            Body::WithFront(cascade) => cascade.uses(self.design.codes.len() + slot),
        };
        control
            .slot_being_written(&inputs.bus)
            .filter(is_used)
            .map_or(Ok(()), |slot| Err(SlotError::InUse(slot)))
    }

    /// Runs one clock cycle with `inputs` on the ports, and returns that cycle's outputs.
    ///
    /// Only a core with a code store can give an error, which leaves the model as it was.
    pub fn step(&mut self, inputs: &Inputs) -> Result<Outputs, SlotError> {
        let outputs = self.outputs();
        self.check_slots(inputs, &outputs)?;
        let cache = match &self.core {
            Body::Lone(core) => core.code_cache(),
            Body::WithFront(_) => None,
        };
        let built = cache.map(|cache| (cache.slot(), cache.entries()));
        let control = &self.control_registers;
        let activity = match &mut self.core {
            Body::Lone(core) => core.clock(inputs, control.surroundings()),
            Body::WithFront(cascade) => cascade.clock(inputs, control),
        };
        if let Some(detector) = &mut self.idle_detector {
            detector.clock(activity);
        }
        if let Some((slot, entries)) = built {
            entries.iter().for_each(|entry| self.control_registers.store_built(slot, entry));
        }
        self.control_registers.clock(inputs, &outputs);
        Ok(outputs)
    }
}
