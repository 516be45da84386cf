//! The cycle-stepped model: the decoder's registers and memories, one module a hardware block.
//!
//! Every block has the name of its Verilog module. A block's getters give what its registers
//! show during a cycle, and its `clock` is the rising edge that ends the cycle. A parent reads
//! all that it needs from its children before it clocks any of them.

pub(crate) mod control;
pub(crate) mod datapath;
pub(crate) mod egress;
#[cfg(test)]
mod example;
#[cfg(test)]
pub(crate) mod fixture;
pub(crate) mod front;
pub(crate) mod ingress;
pub(crate) mod lone_core;
pub(crate) mod nr;
mod ram;
pub(crate) mod retry;
pub(crate) mod scl;

/// The decoder's ports, apart from `clk`: their names and widths, and their values in a cycle.
pub mod ports {
    pub use crate::ports::*;
}

#[doc(inline)]
pub use crate::timing::{FrameLatency, Timing};

use std::sync::Arc;

use crate::config::Config;
use crate::design::Design;
use crate::design::ports::IDLE;
use crate::ports::{Inputs, Outputs};
use crate::program::encoder::Word;
use control::control_registers::ControlRegisters;
use control::idle_detector::IdleDetector;
use front::Cascade;
use lone_core::LoneCore;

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

/// The blocks between the input and the output stream: a lone core, or cores with a front.
#[derive(Clone, Debug)]
pub(crate) enum Body {
    Lone(Box<LoneCore>),
    WithFront(Box<Cascade>),
}

/// The whole decoder, as it is after a reset.
#[derive(Clone, Debug)]
pub struct Decoder {
    pub(crate) design: Arc<Design>,
    pub(crate) control_registers: ControlRegisters,
    idle_detector: Option<IdleDetector>,
    pub(crate) core: Body,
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

    /// What the front and the list core are doing. In a decoder without a front, every flag is
    /// false.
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
