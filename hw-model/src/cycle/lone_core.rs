//! A decoder with one core that decodes one frame at a time. Its store is the channel buffer.

use super::control::control_registers::Surroundings;
use super::control::idle_detector::Activity;
use super::datapath::{CodewordSource, CoreInputs, Datapath};
use super::ingress::Ingress;
use super::ingress::channel_buffer::ChannelBuffer;
use super::ingress::load::Load;
use crate::core_spec::CoreSpec;
use crate::ports::{Inputs, Outputs};

/// A datapath that reads a channel buffer of its own.
#[derive(Clone, Debug)]
pub(crate) struct BufferedCore {
    pub channel_buffer: ChannelBuffer,
    pub datapath: Datapath,
}

impl BufferedCore {
    pub fn new(core: &CoreSpec) -> Self {
        Self { channel_buffer: ChannelBuffer::new(core), datapath: Datapath::new(core) }
    }

    /// The codes of the frames that the core holds.
    pub fn codes(&self) -> impl Iterator<Item = usize> {
        self.channel_buffer.codes().chain(self.datapath.output_stream.code())
    }

    pub fn is_empty(&self) -> bool {
        !self.channel_buffer.frame_ready() && self.datapath.has_no_result()
    }

    pub fn clock(&mut self, load: &Load, inputs: CoreInputs) {
        let requests = self.datapath.clock(&self.channel_buffer, inputs);
        self.channel_buffer.clock(inputs.rst, load, &requests.reads, requests.deliver);
    }
}

#[derive(Clone, Debug)]
pub(crate) struct LoneCore {
    pub ingress: Ingress,
    pub core: BufferedCore,
}

impl LoneCore {
    pub fn new(ingress: Ingress, core: &CoreSpec) -> Self {
        Self { ingress, core: BufferedCore::new(core) }
    }

    pub fn outputs(&self) -> Outputs {
        let llr_ready = self.ingress.llr_ready(self.core.channel_buffer.has_room());
        Outputs { llr_ready, ..self.core.datapath.outputs() }
    }

    /// The codes of all frames in flight.
    pub fn codes(&self) -> impl Iterator<Item = usize> {
        self.ingress.codes().chain(self.core.codes())
    }

    /// Whether the decoder has no frame, and is offered none.
    pub fn rests(&self, inputs: &Inputs) -> bool {
        self.core.is_empty() && self.ingress.is_still(inputs)
    }

    /// The clock edge. `is_crowded` says that a queue ahead of the core is full.
    pub fn clock(&mut self, inputs: &Inputs, control: Surroundings, is_crowded: bool) -> Activity {
        let Inputs { rst, beat_ready, .. } = *inputs;
        let rests = self.rests(inputs);
        let has_room = self.core.channel_buffer.has_room();
        let leaving_code = self.core.datapath.output_stream.leaving_code();
        let load = self.ingress.clock(inputs, control, has_room, leaving_code);
        self.core.clock(&load, CoreInputs { rst, book: control.book, beat_ready, is_crowded });
        Activity::of(rests && !rst)
    }
}
