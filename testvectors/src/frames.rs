//! The frames of a golden set.

use std::rc::Rc;

use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::config::Config;
use polargen_hw_model::geometry::Geometry;
use polargen_hw_model::retry::Settings;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::choices::Choice;
use crate::search::Search;

/// A frame to send.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    /// Why it is in the set.
    pub purpose: &'static str,
    /// As they go on the port: a whole number of beats, not always those of the code.
    pub llrs: Vec<Llr>,
    /// The code that decodes it, and the number that it names, which differs if that is unknown.
    pub choice: Rc<Choice>,
    pub number: u8,
    pub rnti: u16,
    pub settings: Settings,
    /// The channel that it went through, if it is a noisy codeword.
    pub ebn0: Option<EbN0>,
}

impl Frame {
    pub fn new(
        config: &Config,
        choice: &Rc<Choice>,
        purpose: &'static str,
        llrs: Vec<Llr>,
    ) -> Self {
        let (number, rnti) = (choice.number, choice.code().rnti().unwrap_or(0));
        Self {
            purpose,
            llrs,
            choice: choice.clone(),
            number,
            rnti,
            settings: config.settings(),
            ebn0: None,
        }
    }

    /// A frame without LLRs yet, and the bits of a random payload for it. Its RNTI is random too,
    /// which a code without one must ignore.
    fn random(
        config: &Config,
        choice: &Rc<Choice>,
        purpose: &'static str,
        rng: &mut Xoshiro256PlusPlus,
    ) -> (Self, Vec<bool>) {
        let rnti = if Geometry::new(config).extent.has_rnti { rng.random() } else { 0 };
        let payload: Vec<bool> = (0..choice.code().payload_bits()).map(|_| rng.random()).collect();
        (
            Self { rnti, ..Self::new(config, choice, purpose, Vec::new()) },
            choice.code().with_rnti(rnti).encode(&payload),
        )
    }

    /// A random codeword after the channel at `ebn0`.
    pub fn noisy(
        config: &Config,
        choice: &Rc<Choice>,
        ebn0: EbN0,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Self {
        let (frame, bits) = Self::random(config, choice, "noisy", rng);
        let received = Channel::new(ebn0, choice.code().rate()).transmit(&bits, rng);
        let llrs = received.into_iter().map(|llr| config.quantization.quantize(llr)).collect();
        Self { llrs, ebn0: Some(ebn0), ..frame }
    }

    /// The LLRs that the core decodes: padded with zeros or cut to the code's length.
    pub fn mended_llrs(&self) -> Vec<Llr> {
        let mut llrs = self.llrs.clone();
        llrs.resize(self.choice.code().transmitted_bits(), 0);
        llrs
    }
}

/// Makes frames, each with the next code.
struct Maker<'a> {
    config: &'a Config,
    /// The codes that stay in the core, each with the Eb/N0 of its plain frames.
    codes: Vec<(Rc<Choice>, EbN0)>,
    turn: usize,
    rng: &'a mut Xoshiro256PlusPlus,
}

impl Maker<'_> {
    fn next_code(&mut self) -> (Rc<Choice>, EbN0) {
        self.turn += 1;
        self.codes[self.turn % self.codes.len()].clone()
    }

    fn noisy(&mut self) -> Frame {
        let (choice, ebn0) = self.next_code();
        Frame::noisy(self.config, &choice, ebn0, self.rng)
    }

    /// Frames at the edges of the number format.
    fn extremes(&mut self) -> Vec<Frame> {
        let most = self.config.quantization.channel_max();
        let port_max = Llr::MAX >> (16 - self.config.quantization.container_bits());
        let mut frame = |purpose, llr: &dyn Fn(bool, &mut Xoshiro256PlusPlus) -> Llr| {
            let choice = self.next_code().0;
            let (frame, bits) = Frame::random(self.config, &choice, purpose, self.rng);
            Frame { llrs: bits.into_iter().map(|bit| llr(bit, self.rng)).collect(), ..frame }
        };
        vec![
            frame("all_zero", &|_, _| 0),
            frame("saturated", &|bit, rng| if bit ^ rng.random_bool(0.04) { -most } else { most }),
            frame("most_negative", &|bit, rng| match (bit, rng.random()) {
                (true, true) => -most - 1,
                (true, false) => -port_max - 1,
                (false, _) => rng.random_range(0..=port_max),
            }),
            frame("ties", &|bit, rng| if bit ^ rng.random_bool(0.12) { -1 } else { 1 }),
            frame("largest_metrics", &|_, rng| if rng.random() { -most } else { most }),
            frame("full_range_noise", &|_, rng| rng.random_range(-port_max - 1..=port_max)),
        ]
    }

    /// Frames that break the rules of the input stream, each followed by one that keeps them.
    fn misframed(&mut self) -> Vec<Frame> {
        let (config, mut frames) = (self.config, Vec::new());
        let (per_beat, extent) = (config.hardware.llrs_per_beat, Geometry::new(config).extent);
        for purpose in ["too_short", "too_long", "one_beat"] {
            let mut frame = Frame { purpose, ..self.noisy() };
            let length = match purpose {
                "too_short" => frame.llrs.len() - per_beat,
                "too_long" => frame.llrs.len() + per_beat * self.rng.random_range(1..=5),
                _ => per_beat,
            };
            frame.llrs.resize(length, -config.quantization.channel_max());
            frames.extend([frame, self.noisy()]);
        }
        // The first number beyond the codes, a slot that is empty, and one whose low bits are a code's.
        let count = extent.codes + extent.slots;
        let unknown =
            [Some(count), (extent.slots > 0).then_some(extent.codes), (count > 1).then_some(129)];
        for number in unknown.into_iter().flatten() {
            let (first, ebn0) = &self.codes[0];
            frames.push(Frame {
                purpose: "unknown_code",
                number: number as u8,
                ..Frame::noisy(config, first, *ebn0, self.rng)
            });
            self.turn = 0;
            frames.push(self.noisy());
        }
        frames
    }

    /// Frames near the decoder's limit, with settings other than those after reset.
    fn resettled(&mut self, hard_frames: [&Frame; 2]) -> Vec<Frame> {
        let (most, attempts) =
            (self.config.quantization.channel_max(), self.config.retry.attempts as u8);
        let (mild, rng) = (most.min(4), &mut *self.rng);
        let choices = [
            (
                rng.random_range(attempts.min(2)..=attempts.min(5)),
                rng.random_range(0..=mild),
                rng.random_range(1..=mild),
            ),
            (rng.random_range(0..=1), 1, 1),
            (
                rng.random_range(attempts + 1..=u8::MAX),
                rng.random_range(0..=most),
                rng.random_range(0..=most),
            ),
            (attempts.min(3), most, most),
        ];
        let frame = |(index, choice): (usize, (u8, Llr, Llr))| {
            let mut frame = Frame { purpose: "changed_settings", ..hard_frames[index / 2].clone() };
            (frame.settings.attempt_limit, frame.settings.bias, frame.settings.noise_amplitude) =
                choice;
            frame
        };
        choices.into_iter().enumerate().map(frame).collect()
    }
}

/// The frames that follow the directed ones in a set of the default size.
const PLAIN_FRAMES: usize = 4;

/// `count` frames, those that tell the most first. The plain ones at the end change their code
/// every time. They are at `ebn0`, or else where about a third of first attempts fail.
pub(crate) fn choose(
    config: &Config,
    choices: &[Rc<Choice>],
    count: Option<usize>,
    ebn0: Option<EbN0>,
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<Frame> {
    let searches: Vec<Search> =
        choices.iter().map(|choice| Search::run(config, choice, choices.len(), rng)).collect();
    let stays = |index: &usize| {
        choices[index + 1..].iter().all(|later| later.number != choices[*index].number)
    };
    let codes = (0..choices.len())
        .filter(stays)
        .map(|index| (choices[index].clone(), ebn0.unwrap_or(searches[index].edge)));
    let mut maker = Maker { config, codes: codes.collect(), turn: 0, rng };

    let mut frames = searches[0].found();
    frames.extend(searches[1..].iter().flat_map(|search| search.found().into_iter().take(2)));
    if let Some(masked) = frames.iter().find(|frame| frame.choice.code().rnti().is_some()) {
        frames.push(Frame { purpose: "wrong_rnti", rnti: masked.rnti ^ 0x8001, ..masked.clone() });
    }
    frames.extend(maker.extremes());
    let garbage = frames[frames.len() - 1].clone();
    let hard_frames = [&searches[0].rescued_first, &searches[0].failed]
        .map(|frame| frame.as_ref().unwrap_or(&garbage));
    frames.extend(maker.resettled(hard_frames));
    frames.extend(maker.misframed());
    let count = count.unwrap_or(frames.len().max(20) + PLAIN_FRAMES);
    frames.truncate(count);
    frames.resize_with(count, || maker.noisy());
    frames
}
