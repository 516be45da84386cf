//! Takes LLR beats, saturates them, gathers them into words, and mends frames of the wrong length.

use super::ports::Inputs;
use crate::arithmetic::{Llr, Quantization};
use crate::config::Config;
use crate::geometry::Geometry;
use crate::retry::Settings;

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

/// What travels with a frame.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FrameInfo {
    pub settings: Settings,
    pub length_error: bool,
    pub code_error: bool,
}

/// What goes to the channel buffer in one cycle.
pub(super) struct Load<'a> {
    /// A full word, and its index in the frame.
    pub word: Option<(usize, &'a [Llr])>,
    /// The frame's first beat was taken: its settings, and whether its code is unknown.
    pub begin: Option<(Settings, bool)>,
    /// The frame is complete: whether its length was wrong.
    pub end: Option<bool>,
}

#[derive(Clone, Debug)]
pub(super) struct InputStream {
    geometry: Geometry,
    quantization: Quantization,
    reset_settings: Settings,
    state: State,
    beat: usize,
    word: Vec<Llr>,
    settings: Settings,
}

impl InputStream {
    pub fn new(config: &Config) -> Self {
        let geometry = Geometry::new(config);
        Self {
            geometry,
            quantization: config.quantization,
            reset_settings: config.settings(),
            state: State::Waking,
            beat: 0,
            word: vec![0; geometry.lanes],
            settings: config.settings(),
        }
    }

    pub fn ready(&self, has_room: bool) -> bool {
        has_room && matches!(self.state, State::Receiving | State::Dropping)
    }

    pub fn clock(&mut self, inputs: &Inputs, ready: bool) -> Load<'_> {
        let Geometry { root, lanes, input_beats, .. } = self.geometry;
        let per_beat = root.size() / input_beats;
        let (taken, tlast) = (ready && inputs.llr_valid, inputs.llr.last);
        let received = taken && self.state == State::Receiving;
        let padding = self.state == State::Padding;
        let final_beat = self.beat == input_beats - 1;

        let begin = (received && self.beat == 0).then_some((self.settings, inputs.llr.code != 0));
        let (state, end) = match self.state {
            State::Waking => (State::Receiving, None),
            State::Receiving if taken && final_beat && tlast => (State::Receiving, Some(false)),
            State::Receiving if taken && final_beat => (State::Dropping, None),
            State::Receiving if taken && tlast => (State::Padding, None),
            State::Padding if final_beat => (State::Receiving, Some(true)),
            State::Dropping if taken && tlast => (State::Receiving, Some(true)),
            state => (state, None),
        };
        self.state = state;

        let mut full_word = None;
        if received || padding {
            self.word.rotate_left(per_beat);
            for (lane, &llr) in self.word[lanes - per_beat..].iter_mut().zip(&inputs.llr.llrs) {
                *lane = if padding { 0 } else { self.quantization.saturate_channel(llr.into()) };
            }
            full_word = ((self.beat + 1) * per_beat)
                .is_multiple_of(lanes)
                .then_some(self.beat * per_beat / lanes);
            self.beat = (self.beat + 1) % input_beats;
        }
        if inputs.write_settings {
            self.settings = inputs.settings;
        }
        if inputs.rst {
            (self.state, self.beat, self.settings) = (State::Waking, 0, self.reset_settings);
        }
        Load { word: full_word.map(|index| (index, &self.word[..])), begin, end }
    }
}
