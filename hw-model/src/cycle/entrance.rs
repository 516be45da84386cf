//! The blocks of a 5G core with wide beats that stand before its pipeline, and work in every cycle.
//!
//! It has no register of its own, and in the Verilog these blocks lie in the top module.

use super::control_registers::Surroundings;
use super::frame_writer::FrameWriter;
use super::input_stream::InputStream;
use super::ports::Inputs;
use crate::config::Config;

#[derive(Clone, Debug)]
pub(super) struct Entrance {
    pub input_stream: InputStream,
    pub frame_writer: FrameWriter,
}

impl Entrance {
    pub fn new(config: &Config) -> Self {
        Self { input_stream: InputStream::new(config), frame_writer: FrameWriter::new(config) }
    }

    pub fn has_room(&self) -> bool {
        self.frame_writer.has_room()
    }

    /// Whether it has no frame, and is offered none.
    pub fn is_still(&self, inputs: &Inputs) -> bool {
        self.frame_writer.has_room() && self.input_stream.is_between_frames() && !inputs.llr_valid
    }

    /// The codes of the frames that it holds.
    pub fn codes(&self) -> impl Iterator<Item = usize> {
        self.input_stream.code().into_iter().chain(self.frame_writer.code())
    }

    /// The inputs as the pipeline gets them, with the frame writer's two beats for each frame.
    pub fn passed_on(&self, inputs: &Inputs) -> Inputs {
        let offer = self.frame_writer.offer();
        let mut inputs = Inputs { llr_valid: offer.is_some(), ..*inputs };
        inputs.llr.last = offer == Some(true);
        inputs
    }

    /// `taker` is the turn that takes such a beat in this cycle, if any does.
    pub fn clock(&mut self, inputs: &Inputs, control: Surroundings, taker: Option<usize>) {
        let load = self.input_stream.clock(inputs, self.has_room(), control);
        self.frame_writer.clock(inputs.rst, &load, taker);
    }
}
