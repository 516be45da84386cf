//! The cycle model with a recorder on its ports.

use polargen_hw_model::code::Code;
use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::{Inputs, Outputs, PayloadBeat, Status};
use polargen_hw_model::cycle::{Decoder, FrontLoad};
use polargen_hw_model::detection::Detection;
use polargen_hw_model::retry::Decoded;
use polargen_hw_model::timing::stream::{Passage, Work};

use crate::trace::{Trace, hold};

/// A frame as it left the output stream.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutputFrame {
    /// Every bit of the frame's beats, with the padding.
    pub bits: Vec<bool>,
    /// The status bits in `tuser` of the frame's last beat.
    pub status: Status,
    /// The detection fields in `tuser` of the frame's last beat, in a core with `blind`.
    pub detection: Option<Detection>,
    /// The frame's tag; 0 in a core without tags.
    pub id: u32,
    /// The cycles in which the frame's first and last output beats were taken.
    pub cycles: [u32; 2],
    /// The cycle in which the frame's first LLR beat was taken.
    pub entered: u32,
}

impl OutputFrame {
    /// Returns the frame's payload and verdict, in the form that the software decoders give.
    pub fn decoded(&self, code: &Code) -> Decoded {
        let payload = self.bits.iter().copied().take(code.payload_bits()).collect();
        let mut decoded = Decoded::new(payload, self.status.crc_ok, self.status.attempts.into());
        decoded.by_front = self.status.by_front;
        decoded.detection = self.detection;
        decoded
    }

    /// Returns the cycles in which the frame entered and left the decoder.
    #[doc(hidden)]
    pub fn passage(&self) -> Passage {
        Passage { entered: self.entered.into(), left: self.cycles[1].into() }
    }

    /// Returns the work that the frame asked of the decoder. This holds only for a frame of one
    /// segment.
    #[doc(hidden)]
    pub fn work(&self) -> Work {
        if self.status.by_front { Work::FRONT } else { Work::list(self.status.attempts) }
    }
}

/// Gathers the frames of the output stream, cycle by cycle. A reset discards an unfinished one.
pub(crate) struct OutputWatcher {
    bits_per_beat: usize,
    is_blind: bool,
    frames: Vec<OutputFrame>,
    /// The bits so far of the frame that is leaving.
    bits: Vec<bool>,
    /// The cycle in which the first beat of the leaving frame was taken.
    first_cycle: u32,
    /// The tag of each frame in flight, and the cycle in which it began.
    in_flight: Vec<(u32, u32)>,
    is_within_frame: bool,
}

impl OutputWatcher {
    fn new(config: &Config) -> Self {
        Self {
            bits_per_beat: config.hardware.bits_per_beat,
            is_blind: config.blind.is_some(),
            frames: Vec::new(),
            bits: Vec::new(),
            first_cycle: 0,
            in_flight: Vec::new(),
            is_within_frame: false,
        }
    }

    fn watch(&mut self, cycle: u32, inputs: &Inputs, outputs: &Outputs) {
        if inputs.llr_valid && outputs.llr_ready {
            self.in_flight.extend((!self.is_within_frame).then_some((inputs.llr.id, cycle)));
            self.is_within_frame = !inputs.llr.last;
        }
        if inputs.rst {
            self.bits.clear();
            self.in_flight.clear();
            self.is_within_frame = false;
        } else if outputs.beat_valid && inputs.beat_ready {
            self.take_beat(cycle, outputs.beat);
        }
    }

    /// Adds an output beat to the leaving frame. A finished result belongs to the oldest frame in
    /// flight that has its tag.
    fn take_beat(&mut self, cycle: u32, beat: PayloadBeat) {
        if self.bits.is_empty() {
            self.first_cycle = cycle;
        }
        self.bits.extend((0..self.bits_per_beat).map(|bit| beat.bits >> bit & 1 == 1));
        if beat.last {
            let own = self.in_flight.iter().position(|&(tag, _)| tag == beat.id);
            self.frames.push(OutputFrame {
                bits: std::mem::take(&mut self.bits),
                status: beat.status,
                detection: self.is_blind.then_some(beat.detection),
                id: beat.id,
                cycles: [self.first_cycle, cycle],
                entered: own.map_or(cycle, |own| self.in_flight.remove(own).1),
            });
        }
    }

    /// Returns the frames in the order of the input, even if they left in another order.
    pub fn into_frames(mut self) -> Vec<OutputFrame> {
        self.frames.sort_by_key(|frame| frame.entered);
        self.frames
    }
}

/// The frames that the output stream carries in `trace`, in the order of the input.
pub fn output_frames(config: &Config, trace: &Trace) -> Vec<OutputFrame> {
    let mut watcher = OutputWatcher::new(config);
    let ports = hold(trace.inputs.iter().copied()).zip(hold(trace.outputs.iter().copied()));
    for (cycle, (inputs, outputs)) in (0..trace.cycles).zip(ports) {
        watcher.watch(cycle, &inputs, &outputs);
    }
    watcher.into_frames()
}

pub(crate) struct Bench {
    decoder: Decoder,
    /// The values on the input ports. They hold from cycle to cycle until they are changed.
    pub inputs: Inputs,
    pub trace: Trace,
    pub watcher: OutputWatcher,
    /// The tag on the first beat of the frame that is being sent.
    pub first_id: u32,
    /// The tags of the frames sent whose last output beat has not been taken.
    pub in_flight: Vec<u32>,
}

impl Bench {
    /// Makes a bench whose decoder has been through its first reset.
    pub fn new(config: &Config) -> Self {
        let mut bench = Self {
            decoder: Decoder::new(config),
            inputs: Inputs::default(),
            trace: Trace::default(),
            watcher: OutputWatcher::new(config),
            first_id: 0,
            in_flight: Vec::new(),
        };
        bench.reset();
        bench
    }

    pub fn outputs(&self) -> Outputs {
        self.decoder.outputs()
    }

    pub fn front_load(&self) -> FrontLoad {
        self.decoder.front_load()
    }

    pub fn tick(&mut self) {
        let outputs =
            self.decoder.step(&self.inputs).expect("the driver keeps the code store's rules");
        self.watcher.watch(self.trace.cycles, &self.inputs, &outputs);
        self.trace.record(&self.inputs, outputs);
        let Inputs { llr, llr_valid, beat_ready, .. } = self.inputs;
        self.in_flight
            .extend((outputs.llr_ready && llr_valid && llr.last).then_some(self.first_id));
        if outputs.beat_valid && beat_ready && outputs.beat.last {
            let own = self.in_flight.iter().position(|&id| id == outputs.beat.id);
            self.in_flight.remove(own.expect("a result has the tag of a frame in flight"));
        }
    }

    pub fn reset(&mut self) {
        self.inputs.rst = true;
        self.inputs.llr_valid = false;
        self.tick();
        self.inputs.rst = false;
        self.in_flight.clear();
    }
}
