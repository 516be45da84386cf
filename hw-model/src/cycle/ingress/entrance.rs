//! The blocks before the rate recovery of a core with wide beats or `nr_any`.
//!
//! The entrance has no register of its own, and in the Verilog these blocks lie in the top module.

use super::frame_writer::FrameWriter;
use super::input_stream::InputStream;
use crate::cycle::control::control_registers::Surroundings;
use crate::cycle::nr::{CodeCache, Lookup};
use crate::design::Design;
use crate::ports::Inputs;

/// What the later blocks tell the entrance in one cycle.
#[derive(Clone, Copy)]
pub(crate) struct LaterEvents {
    /// The turn whose rate recovery accepts the frame writer's beat in this cycle, if any does.
    pub taker: Option<usize>,
    /// The code of a frame that has finished with that code's tables in this cycle, if any has.
    pub leaving_code: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Entrance {
    pub code_cache: Option<CodeCache>,
    pub input_stream: InputStream,
    pub frame_writer: FrameWriter,
}

impl Entrance {
    pub fn new(design: &Design) -> Self {
        let core = &design.first_core().spec;
        Self {
            code_cache: CodeCache::new(design),
            input_stream: InputStream::new(core),
            frame_writer: FrameWriter::new(core),
        }
    }

    pub fn has_room(&self) -> bool {
        let awaits_code = |cache: &CodeCache| cache.lookup().is_none();
        let waits = self.input_stream.is_between_frames()
            && self.code_cache.as_ref().is_some_and(awaits_code);
        self.frame_writer.has_room() && !waits
    }

    /// The surroundings as the input stream sees them: `control` with the code cache's answer.
    pub fn surroundings<'a>(&self, control: Surroundings<'a>) -> Surroundings<'a> {
        let lookup = self.code_cache.as_ref().and_then(CodeCache::lookup);
        Surroundings { lookup: lookup.unwrap_or(Lookup::Numbered), ..control }
    }

    /// Whether the entrance has no frame, and is offered none.
    pub fn is_still(&self, inputs: &Inputs) -> bool {
        self.frame_writer.has_room() && self.input_stream.is_between_frames() && !inputs.llr_valid
    }

    /// The codes of the frames that the entrance holds.
    pub fn codes(&self) -> impl Iterator<Item = usize> {
        self.input_stream.code().into_iter().chain(self.frame_writer.code())
    }

    /// The inputs as a pipeline gets them, with the frame writer's two beats for each frame.
    pub fn passed_on(&self, inputs: &Inputs) -> Inputs {
        let offer = self.frame_writer.offer();
        let mut inputs = Inputs { llr_valid: offer.is_some(), ..*inputs };
        inputs.llr.last = offer == Some(true);
        inputs
    }

    pub fn clock(&mut self, inputs: &Inputs, control: Surroundings, later: LaterEvents) {
        let has_room = self.has_room();
        let control = self.surroundings(control);
        if let Some(cache) = &mut self.code_cache {
            let input = &self.input_stream;
            let is_first = inputs.llr_valid && input.is_between_frames() && input.is_awake();
            let offered = is_first.then_some(inputs.llr.size);
            cache.clock(inputs.rst, offered, is_first && has_room, later.leaving_code);
        }
        let load = self.input_stream.clock(inputs, has_room, control);
        self.frame_writer.clock(inputs.rst, &load, later.taker);
    }
}
