//! The directed frames that only a decoder with several cores or turns needs.

use std::rc::Rc;

use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::config::Config;
use polargen_hw_model::design::Design;
use polargen_hw_model::frame::FrameDecoder;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::choices::Choice;
use crate::frame::Frame;

pub(crate) const OVERLOAD: &str = "overload";
pub(crate) const BACKLOG: &str = "backlog";
pub(crate) const RACE: &str = "race";

/// How many frames or pairs to make of a kind that meets its faults only by chance. A short frame
/// offers few such chances and costs few cycles, so short codes get more.
fn draws(config: &Config) -> usize {
    const BITS: usize = 8192;
    (BITS / config.extent().longest).clamp(24, 96)
}

/// Makes two frames that differ by about one step of one LLR, of which the front decodes only the
/// first.
///
/// The ports never show what a front core made of a frame that failed. So a small fault in its
/// arithmetic shows only where it tips the verdict. Bisecting the strength of one noise finds that.
fn pair_at_the_limit(
    config: &Config,
    choice: &Rc<Choice>,
    decoder: &mut FrameDecoder,
    rng: &mut Xoshiro256PlusPlus,
) -> [Frame; 2] {
    const HALVINGS: usize = 18;
    let (mut frame, bits) = Frame::random(config, choice, "at_the_front_s_limit", rng);
    frame.settings.attempt_limit = 1;
    decoder.set_rntis(&frame.rntis);
    let channel = Channel::new(choice.code().design_ebn0_db(), choice.code().rate());
    let received = channel.transmit(&bits, rng);
    let with_noise = |strength: f64| {
        let llr = |(&bit, received): (&bool, &f64)| {
            let mean = if bit { -channel.llr_mean() } else { channel.llr_mean() };
            config.quantization.quantize(mean + strength * (received - mean))
        };
        Frame { llrs: bits.iter().zip(&received).map(llr).collect(), ..frame.clone() }
    };
    let mut passing = 0.0;
    let mut failing = 4.0;
    for _ in 0..HALVINGS {
        let middle = f64::midpoint(passing, failing);
        let passes = decoder.decode(&with_noise(middle).llrs, frame.settings).crc_ok;
        *(if passes { &mut passing } else { &mut failing }) = middle;
    }
    [passing, failing].map(with_noise)
}

/// Makes pairs of frames at the front's limit, of each code in turn. The frames are shuffled, so
/// that every core gets both passing and failing ones.
fn at_the_limit(
    config: &Config,
    choices: &[Rc<Choice>],
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<Frame> {
    let decoder = |choice: &Rc<Choice>| {
        let design = Design::new(&choice.config);
        design.front().map(|front| FrameDecoder::of_core(&front.core.spec, design.code()))
    };
    let mut decoders: Vec<FrameDecoder> = choices.iter().filter_map(decoder).collect();
    let pair = |index: usize| {
        let code = index % choices.len();
        pair_at_the_limit(config, &choices[code], &mut decoders[code], rng)
    };
    let mut frames: Vec<Frame> = (0..draws(config)).flat_map(pair).collect();
    frames.shuffle(rng);
    frames
}

/// Makes frames whose decoding takes differing times, so that sooner or later two cores end
/// together, and a frame enters in the cycle in which another leaves.
fn race(config: &Config, choices: &[Rc<Choice>], rng: &mut Xoshiro256PlusPlus) -> Vec<Frame> {
    let frame = |choice: &Rc<Choice>| {
        let ebn0 = EbN0(choice.code().design_ebn0_db().0 - rng.random_range(0.0..3.0));
        let mut frame = Frame { purpose: RACE, ..Frame::noisy(config, choice, ebn0, rng) };
        frame.settings.attempt_limit = frame.settings.attempt_limit.min(2);
        frame
    };
    choices.iter().cycle().take(draws(config)).map(frame).collect()
}

/// Makes enough failing frames to fill a frame store of so many `pages`. Every second one lets a
/// full queue cut its retries.
fn overload(pages: usize, hopeless: &Frame) -> impl Iterator<Item = Frame> {
    (0..pages * 5 / 4 + 4).map(|index: usize| {
        let mut frame = Frame { purpose: OVERLOAD, ..hopeless.clone() };
        frame.settings.attempt_limit = frame.settings.attempt_limit.min(3);
        frame.settings.cut_retries = index.is_multiple_of(2);
        frame
    })
}

/// Returns all directed frames for several cores or turns, with the codes of `choices`, or none if
/// the decoder has no result buffer. The `hopeless` frame fails every attempt.
pub(crate) fn choose(
    config: &Config,
    choices: &[Rc<Choice>],
    hopeless: &Frame,
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<Frame> {
    let arrangement = Design::new(config).arrangement;
    let Some(results) = arrangement.results() else {
        return Vec::new();
    };
    let mut frames = config.front.map(|_| at_the_limit(config, choices, rng)).unwrap_or_default();
    frames.extend(race(config, choices, rng));
    frames.extend(overload(arrangement.stored_codewords(), hopeless));
    // While the output is blocked, these clean frames fill the result buffer.
    let clean = EbN0(choices[0].code().design_ebn0_db().0 + 6.0);
    let backlog = |_| Frame { purpose: BACKLOG, ..Frame::noisy(config, &choices[0], clean, rng) };
    frames.extend((0..results.places + 3).map(backlog));
    frames
}
