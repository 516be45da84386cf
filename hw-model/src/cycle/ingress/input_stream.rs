//! Takes LLR beats, saturates them, looks up their code, and mends frames of the wrong length.
//!
//! A beat goes on to the next buffer in the cycle in which it is taken. With a frame's first beat
//! the settings and the code's number are stored, and the code's sizes show from the next cycle on.
//!
//! The code alone says how many beats a frame has. If `tlast` comes early, a beat of zeros is added
//! in each cycle; if it comes late, the beats up to it are dropped. So the next
//! frame starts in step. An LLR that `tkeep` leaves out counts as 0, and is an error unless it lies
//! beyond the frame's end.
//!
//! A frame of one beat has ended before its code is known. So it is padded like a short frame, with
//! one beat, and its `tkeep` is judged then.

use super::load::{FrameInfo, Load};
use crate::arithmetic::Quantization;
use crate::core_spec::{CoreSpec, MAX_RNTIS};
use crate::cycle::control::control_registers::Surroundings;
use crate::cycle::nr::Lookup;
use crate::ports::{Inputs, LlrBeat};
use crate::program::Descriptor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// The cycle after a reset.
    Waking,
    Receiving,
    /// `tlast` came early, and zeros fill the frame.
    Padding,
    /// The frame is full, and beats are dropped up to `tlast`.
    Dropping,
}

#[derive(Clone, Debug)]
pub(crate) struct InputStream {
    quantization: Quantization,
    /// How many RNTIs a frame can bring, if the core serves a blind search.
    blind_rntis: Option<usize>,
    /// The lanes that `tkeep` covers; none in a core without it.
    kept_lanes: usize,
    state: State,
    beat: usize,
    frame: FrameInfo,
    descriptor: Descriptor,
    /// An earlier beat of the frame has had the wrong `tkeep`.
    was_ragged: bool,
    /// The lanes that `tkeep` left out of the frame's first beat.
    first_absent: Vec<bool>,
}

impl InputStream {
    pub fn new(core: &CoreSpec) -> Self {
        Self {
            quantization: core.quantization,
            blind_rntis: core.acceptance.detects.then_some(core.acceptance.most_rntis),
            kept_lanes: if core.input.has_keep() { core.input.llrs_per_beat } else { 0 },
            was_ragged: false,
            first_absent: Vec::new(),
            state: State::Waking,
            beat: 0,
            frame: FrameInfo::default(),
            descriptor: Descriptor::default(),
        }
    }

    pub fn ready(&self, has_room: bool) -> bool {
        has_room && matches!(self.state, State::Receiving | State::Dropping)
    }

    pub fn is_awake(&self) -> bool {
        self.state != State::Waking
    }

    pub fn is_between_frames(&self) -> bool {
        self.beat == 0 && matches!(self.state, State::Waking | State::Receiving)
    }

    /// The code of the frame that is coming in.
    pub fn code(&self) -> Option<usize> {
        (!self.is_between_frames()).then_some(self.frame.code)
    }

    /// What a frame's first `beat` says about the frame.
    fn first_frame(&self, beat: &LlrBeat, control: Surroundings) -> FrameInfo {
        let known = match control.lookup {
            Lookup::Numbered => Some(beat.code.into()).filter(|&code| control.has_code(code)),
            Lookup::Cached(code) => Some(code),
            Lookup::Illegal => None,
        };
        let code_error = known.is_none();
        let code = known.unwrap_or(0);
        let LlrBeat { rnti, id, attempt_limit, .. } = *beat;
        let mut settings = control.settings;
        let mut rntis = [rnti; MAX_RNTIS];
        if let Some(count) = self.blind_rntis {
            let others = rntis[1..count].iter_mut().zip(beat.other_rntis);
            others.filter(|&(_, other)| other != 0).for_each(|(place, other)| *place = other);
            if attempt_limit != 0 {
                settings.attempt_limit = attempt_limit;
            }
        }
        FrameInfo { settings, code, code_error, rnti, rntis, id, ..FrameInfo::default() }
    }

    /// The current frame's details, completed with those that follow from its code.
    fn whole_frame(&self) -> FrameInfo {
        let Descriptor { syndrome, has_rnti, is_systematic, doubt_margin, root, .. } =
            self.descriptor;
        let mask = if has_rnti && self.blind_rntis.is_none() { self.frame.rnti } else { 0 };
        let rntis =
            self.frame.rntis.map(|it| if has_rnti && self.blind_rntis.is_some() { it } else { 0 });
        FrameInfo {
            syndrome: syndrome ^ u32::from(mask),
            root,
            has_rnti,
            rntis,
            is_systematic,
            doubt_margin,
            ..self.frame
        }
    }

    /// Whether `tkeep` lacks a byte of this `lane`.
    fn is_absent(&self, beat: &LlrBeat, lane: usize) -> bool {
        let bytes = self.quantization.container_bits() / 8;
        lane < self.kept_lanes
            && beat.all_absent_bytes() >> (lane * bytes) & ((1 << bytes) - 1) != 0
    }

    pub fn clock(&mut self, inputs: &Inputs, has_room: bool, control: Surroundings) -> Load {
        let taken = self.ready(has_room) && inputs.llr_valid;
        let tlast = inputs.llr.last;
        let descriptor = self.descriptor;
        let received = taken && self.state == State::Receiving;
        let padding = self.state == State::Padding && has_room;
        let final_beat = self.beat > 0 && self.beat == descriptor.last_beat;

        let is_beyond = |lane: usize| final_beat && lane > descriptor.last_lane;
        let is_wrong = |lane: usize| self.is_absent(&inputs.llr, lane) != is_beyond(lane);
        let is_ragged = (self.was_ragged && self.beat > 0) || (0..self.kept_lanes).any(is_wrong);

        let (state, end) = match self.state {
            State::Waking => (State::Receiving, None),
            State::Receiving if taken && final_beat && tlast => (State::Receiving, Some(is_ragged)),
            State::Receiving if taken && final_beat => (State::Dropping, None),
            State::Receiving if taken && tlast => (State::Padding, None),
            State::Padding if padding && final_beat => (State::Receiving, Some(true)),
            State::Dropping if taken && tlast => (State::Receiving, Some(true)),
            state => (state, None),
        };
        let fits_one_beat = || {
            let is_right = |(lane, &is_absent)| is_absent == (lane > descriptor.last_lane);
            padding && self.first_absent.iter().enumerate().all(is_right)
        };
        let end =
            end.map(|is_wrong| if descriptor.has_one_beat { !fits_one_beat() } else { is_wrong });
        let llr = |lane: usize| match padding || self.is_absent(&inputs.llr, lane) {
            true => 0,
            false => self.quantization.saturate_channel(inputs.llr.llrs[lane].into()),
        };
        let load = Load {
            llrs: (received || padding).then(|| std::array::from_fn(llr)),
            descriptor,
            end: end.map(|length_error| FrameInfo { length_error, ..self.whole_frame() }),
        };

        if received && self.beat == 0 {
            self.frame = self.first_frame(&inputs.llr, control);
            self.first_absent =
                (0..self.kept_lanes).map(|lane| self.is_absent(&inputs.llr, lane)).collect();
            self.descriptor = control.book.code(self.frame.code).descriptor;
        }
        if received || padding {
            self.was_ragged = is_ragged;
            self.beat = if final_beat { 0 } else { self.beat + 1 };
        }
        self.state = state;
        if inputs.rst {
            self.state = State::Waking;
            self.beat = 0;
        }
        load
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::control::control_registers::ControlRegisters;
    use crate::cycle::fixture::design;

    #[test]
    fn a_long_frame_is_saturated_cut_and_flagged() {
        let design = design(&[]);
        let control = ControlRegisters::new(&design);
        let mut stream = InputStream::new(&design.list_core.spec);
        let mut inputs = Inputs { llr_valid: true, ..Inputs::default() };
        inputs.llr.llrs = [-128; _];
        // The first cycle takes no beat, and ten follow where the code has eight.
        let loads: [Load; 11] = std::array::from_fn(|cycle| {
            inputs.llr.last = cycle == 10;
            stream.clock(&inputs, true, control.surroundings())
        });
        assert_eq!(
            loads.iter().filter_map(|load| Some(load.llrs?[0])).collect::<Vec<_>>(),
            [-31; 8]
        );
        assert!(loads[..10].iter().all(|load| load.end.is_none()));
        assert!(loads[10].end.unwrap().length_error);
    }
}
