//! One frame of a golden set.

use std::rc::Rc;

use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::code::CodeSize;
use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::LlrBeat;
use polargen_hw_model::retry::Settings;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::choices::Choice;

/// A frame to send to the decoder: its LLRs, what it names on `tuser`, and its settings.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    /// Why the frame is in the set.
    pub purpose: &'static str,
    /// The LLRs as they go on the port, which may be more or fewer than the code has. In a core
    /// without `tkeep` they fill whole beats.
    pub llrs: Vec<Llr>,
    /// The index of an LLR within the frame that `tkeep` leaves out.
    pub hole: Option<usize>,
    /// The code with which the core decodes the frame.
    pub choice: Rc<Choice>,
    /// The code number that the frame names. It differs from that of `choice` if the core does not
    /// know it.
    pub number: u8,
    /// The size that the frame names. It differs from that of `choice` if it is illegal.
    pub size: CodeSize,
    /// The RNTIs as on the port: the first, and further ones in a core with `blind`. Among the
    /// further ones, 0 stands for none.
    pub rntis: Vec<u16>,
    /// The frame's own attempt limit in a core with `blind`. A 0 leaves the limit to the settings.
    pub attempt_limit: u8,
    /// The run-time settings under which the frame is decoded.
    pub settings: Settings,
    /// The Eb/N0 of the channel that the frame went through, if it is a noisy codeword.
    pub ebn0: Option<EbN0>,
}

impl Frame {
    pub fn new(
        config: &Config,
        choice: &Rc<Choice>,
        purpose: &'static str,
        llrs: Vec<Llr>,
    ) -> Self {
        let number = choice.number;
        let mut rntis = choice.code().rntis().to_vec();
        rntis.resize(config.most_rntis(), 0);
        Self {
            purpose,
            llrs,
            hole: None,
            choice: choice.clone(),
            number,
            size: choice.size,
            rntis,
            attempt_limit: 0,
            settings: config.settings(),
            ebn0: None,
        }
    }

    /// Returns a frame without LLRs yet, and the transmitted bits of a random payload for it. The
    /// frame's RNTI is random too, which a code without an RNTI must ignore.
    pub fn random(
        config: &Config,
        choice: &Rc<Choice>,
        purpose: &'static str,
        rng: &mut Xoshiro256PlusPlus,
    ) -> (Self, Vec<bool>) {
        let rnti = if config.extent().has_rnti { rng.random() } else { 0 };
        let payload: Vec<bool> = (0..choice.code().payload_bits()).map(|_| rng.random()).collect();
        let mut rntis = vec![rnti];
        // The sender's RNTI may stand in any place, and some places are empty.
        if config.most_rntis() > 1 {
            rntis.resize_with(config.most_rntis(), || if rng.random() { rng.random() } else { 0 });
            rntis.swap(0, if rnti == 0 { 0 } else { rng.random_range(0..config.most_rntis()) });
        }
        (
            Self { rntis, ..Self::new(config, choice, purpose, Vec::new()) },
            choice.code().with_rnti(rnti).encode(&payload),
        )
    }

    /// Makes a frame of a random codeword that went through the channel at `ebn0`.
    pub fn noisy(
        config: &Config,
        choice: &Rc<Choice>,
        ebn0: EbN0,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Self {
        let (frame, bits) = Self::random(config, choice, "noisy", rng);
        frame.with_received(&bits, ebn0, rng)
    }

    /// Returns the frame with the LLRs that `bits` give after the channel at `ebn0`.
    pub fn with_received(self, bits: &[bool], ebn0: EbN0, rng: &mut Xoshiro256PlusPlus) -> Self {
        let code = self.choice.code();
        let quantization = self.choice.config.quantization;
        let received = Channel::new(ebn0, code.rate()).transmit(bits, rng);
        let llrs = received.into_iter().map(|llr| quantization.quantize(llr)).collect();
        Self { llrs, ebn0: Some(ebn0), ..self }
    }

    pub fn beats(&self, config: &Config) -> usize {
        self.llrs.len().div_ceil(config.hardware.llrs_per_beat)
    }

    /// Returns a mask of the bytes that `tkeep` leaves out of the beat with the index `beat`.
    pub fn absent_bytes(&self, config: &Config, beat: usize) -> u64 {
        let lanes = config.hardware.llrs_per_beat;
        let bytes = config.quantization.container_bits() / 8;
        let is_absent = |byte: &usize| {
            let index = beat * lanes + byte / bytes;
            index >= self.llrs.len() || self.hole == Some(index)
        };
        (0..lanes * bytes).filter(is_absent).map(|byte| 1 << byte).sum()
    }

    /// Whether the frame lacks an LLR of its code, or has too many.
    pub fn has_wrong_length(&self) -> bool {
        self.llrs.len() != self.choice.code().transmitted_bits() || self.hole.is_some()
    }

    /// Returns the settings that apply to the frame. Its own attempt limit, if any, overrules
    /// theirs.
    pub fn own_settings(&self) -> Settings {
        let mut settings = self.settings;
        if self.attempt_limit != 0 {
            settings.attempt_limit = self.attempt_limit;
        }
        settings
    }

    /// Puts the frame's code number, size, RNTIs and attempt limit on the `tuser` of its first
    /// `beat`.
    pub fn describe(&self, beat: &mut LlrBeat) {
        beat.code = self.number;
        beat.size = self.size;
        beat.rnti = self.rntis[0];
        beat.attempt_limit = self.attempt_limit;
        beat.other_rntis[..self.rntis.len() - 1].copy_from_slice(&self.rntis[1..]);
    }

    /// The LLRs that the core decodes: padded with zeros or cut to the code's length.
    pub fn mended_llrs(&self) -> Vec<Llr> {
        let mut llrs = self.llrs.clone();
        llrs.resize(self.choice.code().transmitted_bits(), 0);
        self.hole.into_iter().for_each(|hole| llrs[hole] = 0);
        llrs
    }
}
