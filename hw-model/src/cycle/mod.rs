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
pub(crate) mod ingress;
pub(crate) mod legacy;
pub(crate) mod lone_core;
pub(crate) mod nr;
pub(crate) mod pool;
mod queue;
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
use crate::design::ports::IDLE;
use crate::design::{Arrangement, Design};
use crate::ports::{Inputs, Outputs};
use crate::program::encoder::Word;
use control::control_registers::ControlRegisters;
use control::idle_detector::{Activity, IdleDetector};
use ingress::Ingress;
use ingress::input_stream::InputStream;
use legacy::front::Cascade;
use legacy::pipeline::Pipeline;
use lone_core::LoneCore;
use nr::CodeCache;
use pool::CorePool;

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

/// What a decoder with a front is doing, which its ports do not show.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct FrontLoad {
    /// Some front core has a codeword, or is getting one.
    pub front_works: bool,
    /// Some list core has a codeword.
    pub list_works: bool,
    /// The list cores' queue is full.
    pub queue_is_full: bool,
}

/// The blocks between the input and the output port, for each [`Arrangement`].
#[derive(Clone, Debug)]
pub(crate) enum Body {
    Lone(Box<LoneCore>),
    Pool(Box<CorePool>),
    LegacyTurns(Box<Pipeline>),
    LegacyFront(Box<Cascade>),
}

impl Body {
    fn new(design: &Design) -> Self {
        match design.arrangement {
            Arrangement::Lone => {
                Self::Lone(Box::new(LoneCore::new(Ingress::new(design), &design.list_core.spec)))
            }
            Arrangement::Pool(pool) => Self::Pool(Box::new(CorePool::new(design, pool))),
            Arrangement::LegacyTurns => Self::LegacyTurns(Box::new(Pipeline::new(design))),
            Arrangement::LegacyFront(buffers) => {
                Self::LegacyFront(Box::new(Cascade::new(design, buffers)))
            }
        }
    }

    fn outputs(&self) -> Outputs {
        match self {
            Self::Lone(core) => core.outputs(),
            Self::Pool(pool) => pool.outputs(),
            Self::LegacyTurns(pipeline) => pipeline.outputs(),
            Self::LegacyFront(cascade) => cascade.outputs(),
        }
    }

    /// The input stream that takes the beats of the port in this cycle.
    fn input_stream(&self) -> &InputStream {
        match self {
            Self::Lone(core) => core.ingress.input_stream(),
            Self::Pool(pool) => pool.ingress.input_stream(),
            Self::LegacyTurns(pipeline) => pipeline.input_stream(),
            Self::LegacyFront(cascade) => &cascade.input_stream,
        }
    }

    fn code_cache(&self) -> Option<&CodeCache> {
        match self {
            Self::Lone(core) => core.ingress.code_cache(),
            Self::Pool(pool) => pool.ingress.code_cache(),
            Self::LegacyTurns(pipeline) => pipeline.entrance.as_ref()?.code_cache.as_ref(),
            Self::LegacyFront(_) => None,
        }
    }

    /// Whether a frame still needs the tables of the code with this `number`.
    fn uses(&self, number: usize) -> bool {
        match self {
            Self::Lone(core) => core.codes().any(|code| code == number),
            Self::Pool(pool) => pool.uses(number),
            Self::LegacyTurns(pipeline) => pipeline.uses(number),
            Self::LegacyFront(cascade) => cascade.uses(number),
        }
    }

    fn clock(&mut self, inputs: &Inputs, control: &ControlRegisters) -> Activity {
        match self {
            Self::Lone(core) => core.clock(inputs, control.surroundings(), false),
            Self::Pool(pool) => pool.clock(inputs, control),
            Self::LegacyTurns(pipeline) => pipeline.clock(inputs, control.surroundings()),
            Self::LegacyFront(cascade) => cascade.clock(inputs, control),
        }
    }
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

        let idle_port = design.ports.find(IDLE.name);
        Self {
            control_registers: ControlRegisters::new(&design),
            idle_detector: idle_port.map(|_| IdleDetector::new(design.pipeline_depth())),
            core: Body::new(&design),
            design: Arc::new(design),
        }
    }

    /// The output ports in the current cycle. None depends on an input of the same cycle.
    pub fn outputs(&self) -> Outputs {
        let outputs = Outputs { bus: self.control_registers.response(), ..self.core.outputs() };
        let idle = self.idle_detector.as_ref().is_some_and(|detector| detector.is_idle(&outputs));
        Outputs { idle, ..outputs }
    }

    /// What the front and the list core are doing. In a decoder without a front, every flag is
    /// false.
    #[doc(hidden)]
    pub fn front_load(&self) -> FrontLoad {
        match &self.core {
            Body::Lone(_) | Body::LegacyTurns(_) => FrontLoad::default(),
            Body::Pool(pool) => pool.load(),
            Body::LegacyFront(cascade) => cascade.load(),
        }
    }

    fn check_slots(&self, inputs: &Inputs, outputs: &Outputs) -> Result<(), SlotError> {
        let control = &self.control_registers;
        let input = self.core.input_stream();
        let begins = outputs.llr_ready && inputs.llr_valid && input.is_between_frames();
        let is_numbered = self.design.catalog().is_none() || inputs.llr.size.channel == 0;
        if begins
            && is_numbered
            && let Some(slot) = control.unsound_slot(inputs.llr.code.into())
        {
            return Err(SlotError::NoCode(slot));
        }
        let is_used = |slot: &usize| self.core.uses(self.design.codes.len() + slot);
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
        let built = self.core.code_cache().map(CodeCache::writes).unwrap_or_default();
        let activity = self.core.clock(inputs, &self.control_registers);
        if let Some(detector) = &mut self.idle_detector {
            detector.clock(activity);
        }
        built.iter().for_each(|write| self.control_registers.store_built(write));
        self.control_registers.clock(inputs, &outputs);
        Ok(outputs)
    }
}
