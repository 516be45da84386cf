//! The frames of a golden set.

use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::config::Config;
use polargen_hw_model::retry::Settings;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::search::Search;

/// A frame to send.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    /// Why it is in the set.
    pub purpose: &'static str,
    /// As they go on the port: a whole number of beats, not always one codeword.
    pub llrs: Vec<Llr>,
    pub code: u8,
    pub settings: Settings,
    /// The channel that it went through, if it is a noisy codeword.
    pub ebn0: Option<EbN0>,
}

impl Frame {
    pub fn new(config: &Config, purpose: &'static str, llrs: Vec<Llr>) -> Self {
        Self { purpose, llrs, code: 0, settings: config.settings(), ebn0: None }
    }

    /// A random codeword after the channel at `ebn0`.
    pub fn noisy(config: &Config, ebn0: EbN0, rng: &mut Xoshiro256PlusPlus) -> Self {
        let received =
            Channel::new(ebn0, config.code.rate()).transmit(&random_codeword(config, rng), rng);
        let llrs = received.into_iter().map(|llr| config.quantization.quantize(llr)).collect();
        Self { ebn0: Some(ebn0), ..Self::new(config, "noisy", llrs) }
    }

    /// The LLRs that the core decodes: padded with zeros or cut to the code's length.
    pub fn mended_llrs(&self, config: &Config) -> Vec<Llr> {
        let mut llrs = self.llrs.clone();
        llrs.resize(config.code.n(), 0);
        llrs
    }
}

fn random_codeword(config: &Config, rng: &mut Xoshiro256PlusPlus) -> Vec<bool> {
    config.code.encode(&(0..config.code.payload_bits()).map(|_| rng.random()).collect::<Vec<_>>())
}

/// Frames at the edges of the number format.
fn extremes(config: &Config, rng: &mut Xoshiro256PlusPlus) -> Vec<Frame> {
    let most = config.quantization.channel_max();
    let port_max = Llr::MAX >> (16 - config.quantization.container_bits());
    let mut frame = |purpose, llr: &dyn Fn(bool, &mut Xoshiro256PlusPlus) -> Llr| {
        Frame::new(
            config,
            purpose,
            random_codeword(config, rng).into_iter().map(|bit| llr(bit, rng)).collect(),
        )
    };
    vec![
        frame("all_zero", &|_, _| 0),
        frame("saturated", &|bit, rng| if bit ^ rng.random_bool(0.04) { -most } else { most }),
        frame("most_negative", &|bit, rng| match (bit, rng.random()) {
            (true, true) => -most - 1,
            (true, false) => -port_max - 1,
            (false, _) => rng.random_range(0..=port_max),
        }),
        frame("full_range_noise", &|_, rng| rng.random_range(-port_max - 1..=port_max)),
    ]
}

/// Frames that break the rules of the input stream, each followed by one that keeps them.
fn misframed(config: &Config, ebn0: EbN0, rng: &mut Xoshiro256PlusPlus) -> Vec<Frame> {
    let (n, per_beat) = (config.code.n(), config.hardware.llrs_per_beat);
    let excess = per_beat * rng.random_range(1..=5);
    let mut frames = Vec::new();
    for (purpose, length, code) in [
        ("too_short", n - per_beat, 0),
        ("too_long", n + excess, 0),
        ("one_beat", per_beat, 0),
        ("unknown_code", n, 1),
    ] {
        let mut frame = Frame { purpose, code, ..Frame::noisy(config, ebn0, rng) };
        frame.llrs.resize(length, -config.quantization.channel_max());
        frames.extend([frame, Frame::noisy(config, ebn0, rng)]);
    }
    frames
}

/// Frames near the decoder's limit, with settings other than those after reset.
fn resettled(
    config: &Config,
    hard_frames: [&Frame; 2],
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<Frame> {
    let (most, attempts) = (config.quantization.channel_max(), config.retry.attempts as u8);
    let mild = most.min(4);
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

/// `count` frames, those that tell the most first. The plain ones at the end are at `ebn0`,
/// or else where about a third of first attempts fail.
pub(crate) fn choose(
    config: &Config,
    count: usize,
    ebn0: Option<EbN0>,
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<Frame> {
    let search = Search::run(config, rng);
    let ebn0 = ebn0.unwrap_or(search.edge);
    let mut frames = search.found();
    frames.extend(extremes(config, rng));
    let garbage = frames[frames.len() - 1].clone();
    let hard_frames = [search.rescued_first.as_ref(), search.failed.as_ref()]
        .map(|frame| frame.unwrap_or(&garbage));
    frames.extend(resettled(config, hard_frames, rng));
    frames.extend(misframed(config, ebn0, rng));
    frames.truncate(count);
    frames.resize_with(count, || Frame::noisy(config, ebn0, rng));
    frames
}
