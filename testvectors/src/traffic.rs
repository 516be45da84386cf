//! How frames are put on the ports: gaps, back-pressure, changes of the settings, and resets.

use std::rc::Rc;

use polargen_files::FileError;
use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::code::Code;
use polargen_hw_model::config::{Config, ConfigError, OutputOrder};
use polargen_hw_model::cycle::Timing;
use polargen_hw_model::cycle::ports::LlrBeat;
use polargen_hw_model::retry::Settings;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::bench::{Bench, OutputFrame};
use crate::choices::Choice;
use crate::directed::BURSTS;
use crate::for_pool::{BACKLOG, OVERLOAD, RACE};
use crate::frame::Frame;
use crate::trace::Trace;

/// The number of frames at the start of a set that come back to back, with no gap and no
/// back-pressure.
const CALM_FRAMES: usize = 3;
/// A reset comes before each frame whose index is one more than a multiple of this.
const RESET_PERIOD: usize = 4;
/// After the first few, resets are rarer by this factor, so that long sets spend their time on
/// frames.
const RESET_THINNING: usize = 16;
/// Early in a set, the registers are tried once in this many frames.
const BUS_PERIOD: usize = 13;

/// How the driver behaves on the core's ports.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Traffic {
    /// The driver never makes the core wait.
    Smooth,
    /// The driver leaves gaps in the input, stalls the output, and resets the core.
    Awkward,
}

/// What a frame is doing when a reset interrupts it.
#[derive(Clone, Copy, PartialEq)]
enum Moment {
    Decoding,
    Loading,
    /// The frame's result waits at the output.
    Waiting,
    TracingBack,
    /// The frame is in the list core, and another frame is in a front core.
    InBothStages,
}

const MOMENTS: [Moment; 4] =
    [Moment::Decoding, Moment::Loading, Moment::Waiting, Moment::TracingBack];

/// What happened while a set was recorded.
#[derive(Default)]
pub(crate) struct Log {
    /// For each frame, the cycles in which its first and last beats were taken.
    pub input_cycles: Vec<[u32; 2]>,
    pub input_gaps: usize,
    pub stalls: usize,
    pub resets: usize,
    /// The tag of each frame.
    pub ids: Vec<u32>,
    pub full_queue_cycles: usize,
    pub resets_in_both_stages: usize,
}

/// A slot of the code store, as the driver left it.
#[derive(Clone, Default)]
pub(crate) struct Slot {
    pub code: Option<Rc<Choice>>,
    pub is_loaded: bool,
}

pub(crate) struct Driver<'a> {
    pub config: &'a Config,
    attempt_cycles: u32,
    pub bench: Bench,
    pub slots: Vec<Slot>,
    pub rng: Xoshiro256PlusPlus,
    gap_chance: f64,
    stall_chance: f64,
    /// The driver takes no output beat before this cycle.
    blocked_until: u32,
    /// Whether the last beat of the next frame must wait until the list core has a frame.
    awaits_list_core: bool,
    pub settings: Settings,
    log: Log,
}

impl<'a> Driver<'a> {
    fn new(config: &'a Config, seed: u64) -> Self {
        Self {
            config,
            attempt_cycles: Timing::new(config).attempt_cycles as u32,
            bench: Bench::new(config),
            slots: vec![Slot::default(); config.code_store.map_or(0, |store| store.slots)],
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            gap_chance: 0.0,
            stall_chance: 0.0,
            blocked_until: 0,
            awaits_list_core: false,
            settings: config.settings(),
            log: Log::default(),
        }
    }

    fn cycle(&self) -> u32 {
        self.bench.trace.cycles
    }

    pub fn tick(&mut self) {
        let offered = self.bench.outputs().beat_valid;
        // Between beats `tready` changes seldom, which keeps the files short.
        if offered || self.cycle() % 64 == 1 {
            self.bench.inputs.beat_ready =
                self.cycle() >= self.blocked_until && !self.rng.random_bool(self.stall_chance);
        }
        self.log.stalls += usize::from(offered && !self.bench.inputs.beat_ready);
        self.log.full_queue_cycles += usize::from(self.bench.front_load().queue_is_full);
        self.bench.tick();
        if std::mem::take(&mut self.bench.inputs.write_settings) {
            self.bench.inputs.settings = Settings::default();
        }
    }

    fn write_settings(&mut self, settings: Settings) {
        if settings != self.settings {
            self.bench.inputs.write_settings = true;
            self.bench.inputs.settings = settings;
            self.settings = settings;
        }
    }

    /// Chooses the tag of the next frame. Successive tags differ in many bits, and all values come
    /// in turn.
    ///
    /// If results can overtake each other, the driver waits until no frame in flight has that tag.
    /// But an overload must not wait. It begins in an empty decoder, and every second of its frames
    /// is the same, so frames with the same tag need not be told apart.
    fn next_id(&mut self, frame: &Frame) -> u32 {
        let hardware = &self.config.hardware;
        let id =
            self.bench.first_id.wrapping_add(0x9E37_79B1) & ((1u64 << hardware.id_bits) - 1) as u32;
        let must_differ = hardware.output_order == OutputOrder::Any && frame.purpose != OVERLOAD;
        while must_differ && self.bench.in_flight.contains(&id) {
            self.tick();
        }
        self.bench.first_id = id;
        id
    }

    /// Sends the first `beats` of `frame`, and meanwhile writes the next frame's settings. Returns
    /// the cycles in which the first and last beats were taken.
    fn send(&mut self, frame: &Frame, beats: usize, next_settings: Settings) -> [u32; 2] {
        self.prepare_slot(frame);
        if frame.settings != self.settings {
            self.write_settings(frame.settings);
            self.tick();
        }
        let id = self.next_id(frame);
        let per_beat = self.config.hardware.llrs_per_beat;
        let settings_beat = if self.rng.random() { 0 } else { self.rng.random_range(0..beats) };
        let mut cycles = [0; 2];
        for (index, llrs) in frame.llrs.chunks(per_beat).take(beats).enumerate() {
            while self.rng.random_bool(self.gap_chance) {
                // What is on the port without `tvalid` must not matter.
                let llr = &mut self.bench.inputs.llr;
                llr.llrs[0] = self.rng.random::<i8>().into();
                llr.last = self.rng.random();
                llr.code = self.rng.random_range(0..=1);
                self.log.input_gaps += 1;
                self.tick();
            }
            if index + 1 == beats && std::mem::take(&mut self.awaits_list_core) {
                self.wait_for(|bench| bench.front_load().list_works);
            }
            let inputs = &mut self.bench.inputs;
            inputs.llr = LlrBeat::default();
            // What stands in the lanes beyond the frame's end must not matter.
            inputs.llr.llrs[..per_beat].fill(-3);
            inputs.llr.llrs[..llrs.len()].copy_from_slice(llrs);
            inputs.llr.set_absent_bytes(frame.absent_bytes(self.config, index));
            inputs.llr.last = (index + 1) * per_beat >= frame.llrs.len();
            inputs.llr_valid = true;
            if index == 0 {
                frame.describe(&mut inputs.llr);
                inputs.llr.id = id;
            }
            while !self.bench.outputs().llr_ready {
                self.tick();
            }
            cycles = [if index == 0 { self.cycle() } else { cycles[0] }, self.cycle()];
            if index == settings_beat {
                self.write_settings(next_settings);
            }
            self.tick();
            self.bench.inputs.llr_valid = false;
        }
        cycles
    }

    pub fn drain(&mut self) {
        while !self.bench.in_flight.is_empty() {
            self.tick();
        }
    }

    /// Lets time pass until `has_come`, or until a result is offered.
    fn wait_for(&mut self, has_come: impl Fn(&Bench) -> bool) {
        while !has_come(&self.bench) && !self.bench.outputs().beat_valid {
            self.tick();
        }
    }

    /// Starts one of `frames`, and resets the decoder while that frame is in it. Each call picks
    /// the next [`Moment`] for the reset.
    fn interrupt(&mut self, frames: &[Frame], usual: usize) {
        self.drain();
        self.blocked_until = u32::MAX;
        let hopeless = frames.iter().find(|frame| frame.purpose == "fails_throughout");
        let (moment, frame) =
            match hopeless.filter(|_| self.config.front.is_some() && self.log.resets == 0) {
                Some(frame) => (Moment::InBothStages, frame),
                None => (MOMENTS[self.log.resets % MOMENTS.len()], &frames[usual]),
            };
        let beats = frame.beats(self.config);
        let sent = if moment == Moment::Loading { beats.div_ceil(2) } else { beats };
        self.send(frame, sent, Settings::default());
        match moment {
            Moment::Waiting => self.wait_for(|_| false),
            Moment::TracingBack => self.wait_for(|bench| bench.outputs().attempt_done),
            Moment::InBothStages => {
                self.awaits_list_core = true;
                self.send(frame, sent, Settings::default());
                self.wait_for(|bench| bench.front_load().front_works);
            }
            Moment::Decoding | Moment::Loading => {}
        }
        let wait = match moment {
            Moment::Decoding => self.rng.random_range(0..2 * self.attempt_cycles),
            Moment::InBothStages => 0,
            _ => 2,
        };
        (0..wait).for_each(|_| self.tick());
        let load = self.bench.front_load();
        self.log.resets_in_both_stages += usize::from(load.front_works && load.list_works);
        self.bench.inputs.beat_ready = false;
        self.bench.reset();
        self.settings = self.config.settings();
        self.blocked_until = 0;
        self.slots.iter_mut().for_each(|slot| slot.is_loaded = false);
        self.log.resets += 1;
        self.read_reset_values();
    }

    fn choose_traffic(&mut self, index: usize) {
        self.gap_chance = [0.5, 0.0, 0.1][index % 3];
        self.stall_chance = [0.0, 0.2, 0.7, 0.0, 0.5][index % 5];
        // Block the output until a result waits behind another, and the input fills.
        if index % RESET_PERIOD == 1 && index % 3 != 1 {
            self.blocked_until = self.cycle() + 4 * self.attempt_cycles;
        }
    }

    /// Sets the traffic for the burst with which `frames` begin.
    fn begin_burst(&mut self, frames: &[Frame]) {
        let purpose = frames[0].purpose;
        self.drain();
        self.gap_chance = if purpose == RACE { 0.2 } else { 0.0 };
        self.stall_chance = 0.2;
        if purpose == BACKLOG {
            let count = frames.iter().take_while(|frame| frame.purpose == purpose).count();
            let cycles = count * Timing::new(self.config).frame_interval_cycles;
            self.blocked_until = self.cycle() + 2 * cycles as u32;
        }
    }

    /// Sends the frame at `index` of `frames`, after whatever the `traffic` puts before it.
    fn play(&mut self, frames: &[Frame], index: usize, traffic: Traffic) {
        let awkward = traffic == Traffic::Awkward;
        let frame = &frames[index];
        // A set too short to get past the calm frames ends with the awkward traffic.
        if awkward && (index >= CALM_FRAMES || index + 1 == frames.len()) {
            let period =
                if self.log.resets < 3 { RESET_PERIOD } else { RESET_PERIOD * RESET_THINNING };
            let is_last_chance = self.log.resets < MOMENTS.len() && index + 1 == frames.len();
            let is_in_burst = BURSTS.contains(&frame.purpose)
                && index > 0
                && frames[index - 1].purpose == frame.purpose;
            if (index % period == 1 && !is_in_burst) || is_last_chance {
                self.interrupt(frames, self.log.resets % index.clamp(1, CALM_FRAMES));
            }
            if BURSTS.contains(&frame.purpose) && !is_in_burst {
                self.begin_burst(&frames[index..]);
            } else if !is_in_burst {
                self.choose_traffic(index);
            }
        }
        let mut next_settings = frames.get(index + 1).unwrap_or(frame).settings;
        // With a bus, every other change of the settings goes through it.
        if awkward && self.config.code_store.is_some() {
            if index.is_multiple_of(2) {
                next_settings = frame.settings;
            } else if frame.settings != self.settings {
                self.write_settings_by_bus(frame.settings);
            }
            if index % BUS_PERIOD == BUS_PERIOD - 1 && index < 8 * BUS_PERIOD {
                self.try_registers();
            }
        }
        let cycles = self.send(frame, frame.beats(self.config), next_settings);
        self.log.input_cycles.push(cycles);
        self.log.ids.push(self.bench.first_id);
    }

    /// Waits for all results.
    fn finish(&mut self) {
        self.drain();
        // A few idle cycles show that nothing more comes.
        (0..8).for_each(|_| self.tick());
    }
}

/// What came of a run under awkward traffic.
pub(crate) struct Exercised {
    pub cycles: u32,
    /// The results, in the order of the input.
    pub sent: Vec<OutputFrame>,
    pub log: Log,
}

/// Drives the cycle model with `frames` under awkward traffic.
///
/// The changes of the ports go to `record` piece by piece, since all of them may not fit in memory.
pub(crate) fn exercise(
    config: &Config,
    frames: &[Frame],
    seed: u64,
    mut record: impl FnMut(&Trace) -> Result<(), FileError>,
) -> Result<Exercised, FileError> {
    const CHANGES_IN_A_PIECE: usize = 4096;
    let mut driver = Driver::new(config, seed);
    for index in 0..frames.len() {
        driver.play(frames, index, Traffic::Awkward);
        if driver.bench.trace.inputs.len() > CHANGES_IN_A_PIECE {
            record(&driver.bench.trace.take_earlier_changes())?;
        }
    }
    driver.finish();
    let Driver { bench, log, .. } = driver;
    record(&bench.trace)?;
    Ok(Exercised { cycles: bench.trace.cycles, sent: bench.watcher.into_frames(), log })
}

/// Drives the cycle model with `frames` back to back, with no gap and no back-pressure. Each is
/// the number of a built-in code, and its LLRs.
///
/// # Panics
/// If there is no such code, or a frame is not one LLR for each of its transmitted bits.
pub fn stream(config: &Config, frames: impl IntoIterator<Item = (usize, Vec<Llr>)>) -> Trace {
    let choices: Vec<_> =
        (0..config.codes.len()).map(|number| Choice::built_in(config, number)).collect();
    stream_choices(config, frames.into_iter().map(|(code, llrs)| (choices[code].clone(), llrs)))
}

/// Drives the cycle model with frames back to back, with no gap and no back-pressure. The frames
/// may be of any codes that the core can get. Each of `batches` is a code, and the LLRs of its
/// frames.
pub fn stream_codes<'a>(
    config: &Config,
    batches: impl IntoIterator<Item = (&'a Code, Vec<Vec<Llr>>)>,
) -> Result<Trace, ConfigError> {
    let mut frames = Vec::new();
    for (code, batch) in batches {
        let choice = Choice::of(config, code)?;
        frames.extend(batch.into_iter().map(|llrs| (choice.clone(), llrs)));
    }
    Ok(stream_choices(config, frames))
}

fn stream_choices(
    config: &Config,
    frames: impl IntoIterator<Item = (Rc<Choice>, Vec<Llr>)>,
) -> Trace {
    let frame = |(choice, llrs): (Rc<Choice>, Vec<Llr>)| {
        assert_eq!(llrs.len(), choice.code().transmitted_bits(), "wrong frame length");
        let saturated = llrs.iter().map(|&llr| config.quantization.saturate_channel(llr.into()));
        Frame::new(config, &choice, "given", saturated.collect())
    };
    let frames: Vec<Frame> = frames.into_iter().map(frame).collect();
    let mut driver = Driver::new(config, 0);
    (0..frames.len()).for_each(|index| driver.play(&frames, index, Traffic::Smooth));
    driver.finish();
    driver.bench.trace
}
