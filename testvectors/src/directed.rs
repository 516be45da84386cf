//! The frames of a golden set, each for a purpose.

use std::rc::Rc;

use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::channel::EbN0;
use polargen_hw_model::code::CodeSize;
use polargen_hw_model::config::{Config, OutputOrder};
use polargen_hw_model::design::Design;
use polargen_hw_model::frame::FrameDecoder;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::choices::Choice;
use crate::frame::Frame;
use crate::search::Search;
use crate::{edge_sizes, for_pool, for_rntis};

const OVERTAKING: &str = "overtaking";
/// The purposes whose frames come in bursts, with no pause and no reset between them.
pub(crate) const BURSTS: [&str; 5] =
    [OVERTAKING, edge_sizes::RIVAL_BUILDS, for_pool::RACE, for_pool::OVERLOAD, for_pool::BACKLOG];

/// Makes the directed frames, and takes the set's codes in turn for them.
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

    /// Makes a noisy frame: of a random size if the core builds codes, and otherwise of the next
    /// code.
    fn plain(&mut self, ebn0: Option<EbN0>) -> Frame {
        let channels = self.config.nr_any.as_ref().map_or(&[][..], |nr_any| &nr_any.channels);
        let Some(choice) = Choice::any_size(self.config, channels, self.rng) else {
            return self.noisy();
        };
        Frame::noisy(self.config, &choice, ebn0.unwrap_or(choice.code().design_ebn0_db()), self.rng)
    }

    /// Makes frames that name a size that the core does not take, each followed by a frame of a
    /// legal size. The illegal sizes are the legal one with a high bit added, and sizes just beyond
    /// a limit.
    fn illegal_sizes(&mut self) -> Vec<Frame> {
        let Some(nr_any) = &self.config.nr_any else { return Vec::new() };
        let legal = self.plain(None);
        let changes: [&dyn Fn(&mut CodeSize); 5] = [
            &|size| size.channel += 8,
            &|size| size.payload_bits += 1 << 15,
            &|size| size.e += 1 << 15,
            &|size| size.e = nr_any.max_e as u16 + 1,
            &|size| size.e = size.payload_bits + 8,
        ];
        let (first, ebn0) = &self.codes[0];
        let pair = |change: &dyn Fn(&mut CodeSize)| {
            let mut size = legal.size;
            change(&mut size);
            let noisy = Frame::noisy(self.config, first, *ebn0, self.rng);
            [Frame { purpose: "illegal_size", size, ..noisy }, legal.clone()]
        };
        [legal.clone()].into_iter().chain(changes.into_iter().flat_map(pair)).collect()
    }

    /// Makes a noisy frame of each size that tries the code builder's edge cases. A code with
    /// repetition gets a good channel, so that the sums of its LLRs saturate, and so does a frame
    /// that shows a fault only by passing its CRC.
    fn edge_sizes(&mut self) -> Vec<Frame> {
        const GOOD_DB: f64 = 10.0;
        let config = self.config;
        let mut frames = Vec::new();
        let mut add = |purpose, choice: &Rc<Choice>, gain_db: f64| {
            let ebn0 = EbN0(choice.code().design_ebn0_db().0 + gain_db);
            frames.push(Frame { purpose, ..Frame::noisy(config, choice, ebn0, self.rng) });
        };
        let edges = edge_sizes::choose(config);
        for burst in edge_sizes::rival_builds(config, &edges) {
            burst.iter().for_each(|choice| add(edge_sizes::RIVAL_BUILDS, choice, GOOD_DB));
            // The core drains before a burst, and this frame parts one burst from the next.
            add(edge_sizes::PURPOSE, &burst[0], GOOD_DB);
        }
        for choice in &edges {
            let repeats = choice.code().transmitted_bits() > choice.code().n();
            add(edge_sizes::PURPOSE, choice, if repeats { GOOD_DB } else { 0.0 });
        }
        edge_sizes::of_every_payload(config)
            .iter()
            .for_each(|it| add(edge_sizes::PURPOSE, it, GOOD_DB));
        frames
    }

    /// Makes frames whose LLRs are at the edges of the number format.
    fn extremes(&mut self) -> Vec<Frame> {
        let most = self.config.quantization.channel_max();
        let port_max = Llr::MAX >> (16 - self.config.quantization.container_bits());
        let mut frame = |purpose, llr: &dyn Fn(bool, &mut Xoshiro256PlusPlus) -> Llr| {
            let choice = self.next_code().0;
            let (frame, bits) = Frame::random(self.config, &choice, purpose, self.rng);
            Frame { llrs: bits.into_iter().map(|bit| llr(bit, self.rng)).collect(), ..frame }
        };
        // A retry saturates some of these LLRs. Without a bias toward the last result, an error of
        // one step changes the result.
        let mut nearly_saturated = frame("near_saturation", &|_, rng| {
            (most - rng.random_range(0..=2)) * if rng.random() { -1 } else { 1 }
        });
        nearly_saturated.settings.bias = 0;
        nearly_saturated.settings.noise_amplitude = 2;
        vec![
            frame("all_zero", &|_, _| 0),
            frame("saturated", &|bit, rng| if bit ^ rng.random_bool(0.04) { -most } else { most }),
            frame("most_negative", &|bit, rng| match (bit, rng.random()) {
                (true, true) => -most - 1,
                (true, false) => -port_max - 1,
                (false, _) => rng.random_range(0..=port_max),
            }),
            // Sums of these LLRs land on powers of two, which an overflow would turn into zeros.
            frame("powers_of_two", &|bit, _| if bit { -(most / 2 + 1) } else { most / 2 + 1 }),
            frame("ties", &|bit, rng| if bit ^ rng.random_bool(0.12) { -1 } else { 1 }),
            frame("largest_metrics", &|_, rng| if rng.random() { -most } else { most }),
            nearly_saturated,
            frame("full_range_noise", &|_, rng| rng.random_range(-port_max - 1..=port_max)),
        ]
    }

    /// Makes frames of noise that is only a few LLR steps strong. The ports show a tie's outcome
    /// only if the result hangs on it, as it does in such frames. A short code meets few ties in a
    /// frame, and so gets more frames.
    fn faint_noise(&mut self) -> Vec<Frame> {
        const BITS: usize = 1024;
        let count = BITS.div_ceil(self.config.extent().longest).min(16).max(self.codes.len());
        let frame = |_| {
            let choice = self.next_code().0;
            let llrs = (0..choice.code().transmitted_bits()).map(|_| self.rng.random_range(-2..=2));
            Frame::new(self.config, &choice, "faint_noise", llrs.collect())
        };
        (0..count).map(frame).collect()
    }

    /// Tries to make a noisy frame on which `path` is the one to pass the CRC.
    ///
    /// The list does not depend on the CRC, and to negate the LLRs where some codeword has ones
    /// adds that codeword to every path. So any path can be made the sent one,
    /// unless a tie interferes.
    fn won_by(&mut self, path: usize, decoders: &mut [FrameDecoder]) -> Option<Frame> {
        let (choice, ebn0) = self.next_code();
        let decoder = &mut decoders[self.turn % self.codes.len()];
        let (frame, bits) = Frame::random(self.config, &choice, "won_by_another_path", self.rng);
        let mut frame = Frame { ebn0: None, ..frame.with_received(&bits, ebn0, self.rng) };
        let mut once = frame.settings;
        decoder.set_rntis(&frame.rntis);
        once.attempt_limit = 1;
        decoder.decode(&frame.llrs, once);
        // In a frame of two segments, the decoder's latest list belongs to the second.
        let start = (choice.code().segments() - 1) * choice.code().n();
        let sent: Vec<(usize, usize)> = (choice.code().sent_positions().into_iter().enumerate())
            .filter_map(|(index, position)| Some((index, position.checked_sub(start)?)))
            .collect();
        let (_, codeword) = decoder.latest_list().find(|&(listed, _)| listed == path)?;
        for &(index, _) in sent.iter().filter(|&&(index, at)| codeword[at] != bits[index]) {
            frame.llrs[index] *= -1;
        }
        decoder.decode(&frame.llrs, once);
        let is_sent =
            |codeword: &[bool]| sent.iter().all(|&(index, at)| codeword[at] == bits[index]);
        let (winner, _) = decoder.latest_list().find(|(_, codeword)| is_sent(codeword))?;
        (winner == path).then_some(frame)
    }

    /// Makes a frame for each path but the first, which that path wins. Noise alone seldom lets the
    /// last paths win.
    fn winners(&mut self) -> Vec<Frame> {
        const TRIES: usize = 24;
        let has_checks = self.codes.iter().all(|(choice, _)| choice.code().crc().width() > 0);
        let mut decoders: Vec<FrameDecoder> = self
            .codes
            .iter()
            .map(|(choice, _)| FrameDecoder::new(&choice.config.without_front()))
            .collect();
        let paths = (1..self.config.list_size).filter(|_| has_checks);
        paths.filter_map(|path| (0..TRIES).find_map(|_| self.won_by(path, &mut decoders))).collect()
    }

    /// Makes three frames whose `tkeep` is wrong by one LLR (too short, too long, and with a hole),
    /// and then a sound frame.
    fn ragged(&mut self) -> [Frame; 4] {
        let [mut short, mut long, mut holed] =
            [(); 3].map(|()| Frame { purpose: "wrong_tkeep", ..self.noisy() });
        short.llrs.pop();
        long.llrs.push(-self.config.quantization.channel_max());
        holed.hole = Some(self.rng.random_range(0..holed.llrs.len() / 2));
        [short, long, holed, self.noisy()]
    }

    /// Makes frames that break the rules of the input stream, each followed by one that keeps them.
    /// For each error flag, one frame comes twice, so that both pages of the buffers carry the
    /// flag.
    fn misframed(&mut self) -> Vec<Frame> {
        let config = self.config;
        let mut frames = Vec::new();
        let per_beat = config.hardware.llrs_per_beat;
        let extent = config.extent();
        for purpose in ["too_short", "too_long", "one_beat"] {
            let mut frame = Frame { purpose, ..self.noisy() };
            let length = match purpose {
                // A code of one beat can only lack LLRs within that beat.
                "too_short" if frame.llrs.len() <= per_beat => frame.llrs.len() / 2,
                "too_short" => frame.llrs.len() - per_beat,
                "too_long" => frame.llrs.len() + per_beat * self.rng.random_range(1..=5),
                _ => per_beat,
            };
            frame.llrs.resize(length, -config.quantization.channel_max());
            frames.extend(std::iter::repeat_n(frame, if purpose == "one_beat" { 2 } else { 1 }));
            frames.push(self.noisy());
        }
        if Design::new(config).list_core.spec.input.has_keep() {
            frames.extend(self.ragged());
        }
        // The unknown code numbers are the first beyond the codes, the number of an empty slot, and
        // a number whose low bits name a code.
        let count = extent.codes + extent.slots;
        let unknown =
            [Some(count), (extent.slots > 0).then_some(extent.codes), (count > 1).then_some(129)];
        for number in unknown.into_iter().flatten() {
            let (first, ebn0) = &self.codes[0];
            let frame = Frame {
                purpose: "unknown_code",
                number: number as u8,
                ..Frame::noisy(config, first, *ebn0, self.rng)
            };
            frames.extend(std::iter::repeat_n(frame, if number == count { 2 } else { 1 }));
            self.turn = 0;
            frames.push(self.noisy());
        }
        frames
    }

    /// Makes a frame that takes every attempt, and behind it enough clean frames to overtake it in
    /// every turn of the pipeline.
    fn overtaking(&mut self, hopeless: &Frame) -> Vec<Frame> {
        let hardware = &self.config.hardware;
        if self.config.front.is_none() && hardware.output_order == OutputOrder::Input {
            return Vec::new();
        }
        let clean = |_| {
            let (choice, ebn0) = self.next_code();
            Frame::noisy(self.config, &choice, EbN0(ebn0.0 + 6.0), self.rng)
        };
        let frames =
            [hopeless.clone()].into_iter().chain((0..hardware.pipeline_depth + 3).map(clean));
        frames.map(|frame| Frame { purpose: OVERTAKING, ..frame }).collect()
    }

    /// Copies the `hard_frames`, which are near the decoder's limit, with run-time settings other
    /// than those after reset.
    fn resettled(&mut self, hard_frames: [&Frame; 2]) -> Vec<Frame> {
        let most = self.config.quantization.channel_max();
        let attempts = self.config.retry.attempts as u8;
        let mild = most.min(4);
        let rng = &mut *self.rng;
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
        let mut frames: Vec<Frame> = choices.into_iter().enumerate().map(frame).collect();
        // A frame's own limit is below the setting, above it, and beyond what the core can do.
        for (index, attempt_limit) in [(0, 1), (1, attempts), (3, u8::MAX)] {
            let own =
                Frame { purpose: "own_attempt_limit", attempt_limit, ..frames[index].clone() };
            frames.extend(self.config.blind.map(|_| own));
        }
        frames
    }
}

/// The number of plain noisy frames that follow the directed ones in a set of the default size.
const PLAIN_FRAMES: usize = 4;

/// Chooses the `count` frames of a set, with those that tell the most first. The plain frames at
/// the end each change the code. They are at `ebn0`, or else where about a third of first attempts
/// fail.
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
        choices[index + 1..].iter().all(|later| !later.has_name_of(&choices[*index]))
    };
    let codes = (0..choices.len())
        .filter(stays)
        .map(|index| (choices[index].clone(), ebn0.unwrap_or(searches[index].edge)));
    let mut maker = Maker { config, codes: codes.collect(), turn: 0, rng };

    let mut frames = searches[0].found();
    frames.extend(searches[1..].iter().flat_map(|search| search.found().into_iter().take(2)));
    if let Some(masked) = frames.iter().find(|frame| frame.choice.code().rnti().is_some()) {
        let rntis = masked.rntis.iter().map(|rnti| rnti ^ 0x8001).collect();
        let mut wrong = Frame { purpose: "wrong_rnti", rntis, ..masked.clone() };
        // A retry would move away from the codeword, and so from the RNTI that it implies.
        wrong.attempt_limit = config.blind.map_or(0, |_| 1);
        frames.push(wrong);
    }
    let extremes = maker.extremes();
    let garbage = extremes[extremes.len() - 1].clone();
    let hard_frames = [&searches[0].rescued_first, &searches[0].failed]
        .map(|frame| frame.as_ref().unwrap_or(&garbage));
    frames.extend(maker.overtaking(hard_frames[1]));
    frames.extend(extremes);
    frames.extend(maker.resettled(hard_frames));
    frames.extend(maker.misframed());
    frames.extend(maker.illegal_sizes());
    if count.is_none_or(|count| count > frames.len()) {
        let choices: Vec<_> = maker.codes.iter().map(|(choice, _)| choice.clone()).collect();
        frames.extend(for_pool::choose(config, &choices, hard_frames[1], maker.rng));
        frames.extend(maker.winners());
        frames.extend(for_rntis::choose(config, &maker.codes, maker.rng));
        frames.extend(maker.faint_noise());
        frames.extend(maker.edge_sizes());
    }
    // A new code takes each slot of the cache.
    let count = count.unwrap_or(frames.len().max(20) + PLAIN_FRAMES + config.extent().cached);
    frames.truncate(count);
    frames.resize_with(count, || maker.plain(ebn0));
    frames
}
