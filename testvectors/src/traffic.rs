//! How frames are put on the ports: gaps, back-pressure, changes of the settings, and resets.

use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::Timing;
use polargen_hw_model::retry::Settings;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::bench::Bench;
use crate::frames::Frame;
use crate::trace::Trace;

/// The first frames come back to back, with no gap and no back-pressure.
const CALM_FRAMES: usize = 3;
/// A reset comes before each frame whose index is one more than a multiple of this.
const RESET_PERIOD: usize = 4;
/// Later resets are this much rarer, so that long sets spend their time on frames.
const RESET_THINNING: usize = 16;

/// What happened while a set was recorded.
#[derive(Default)]
pub(crate) struct Log {
    /// For each frame, the cycles in which its first and last beats were taken.
    pub input_cycles: Vec<[u32; 2]>,
    pub input_gaps: usize,
    pub stalls: usize,
    pub resets: usize,
}

struct Driver<'a> {
    config: &'a Config,
    attempt_cycles: u32,
    bench: Bench,
    rng: Xoshiro256PlusPlus,
    gap_chance: f64,
    stall_chance: f64,
    /// No beat is taken before this cycle.
    blocked_until: u32,
    settings: Settings,
    log: Log,
}

impl<'a> Driver<'a> {
    fn new(config: &'a Config, seed: u64) -> Self {
        Self {
            config,
            attempt_cycles: Timing::new(config).attempt_cycles as u32,
            bench: Bench::new(config),
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            gap_chance: 0.0,
            stall_chance: 0.0,
            blocked_until: 0,
            settings: config.settings(),
            log: Log::default(),
        }
    }

    fn cycle(&self) -> u32 {
        self.bench.trace.cycles
    }

    fn tick(&mut self) {
        let offered = self.bench.outputs().beat_valid;
        // Between beats `tready` changes seldom, which keeps the files short.
        if offered || self.cycle() % 64 == 1 {
            self.bench.inputs.beat_ready =
                self.cycle() >= self.blocked_until && !self.rng.random_bool(self.stall_chance);
        }
        self.log.stalls += usize::from(offered && !self.bench.inputs.beat_ready);
        self.bench.tick();
        if std::mem::take(&mut self.bench.inputs.write_settings) {
            self.bench.inputs.settings = Settings::default();
        }
    }

    fn write_settings(&mut self, settings: Settings) {
        if settings != self.settings {
            (self.bench.inputs.write_settings, self.bench.inputs.settings, self.settings) =
                (true, settings, settings);
        }
    }

    /// Sends the first `beats` of `frame`, and on the way writes the settings of the next.
    fn send(&mut self, frame: &Frame, beats: usize, next_settings: Settings) -> [u32; 2] {
        if frame.settings != self.settings {
            self.write_settings(frame.settings);
            self.tick();
        }
        let per_beat = self.config.hardware.llrs_per_beat;
        let settings_beat = if self.rng.random() { 0 } else { self.rng.random_range(0..beats) };
        let mut cycles = [0; 2];
        for (index, llrs) in frame.llrs.chunks(per_beat).take(beats).enumerate() {
            while self.rng.random_bool(self.gap_chance) {
                // What is on the port without `tvalid` must not matter.
                let llr = &mut self.bench.inputs.llr;
                (llr.llrs[0], llr.last, llr.code) = (
                    self.rng.random::<i8>().into(),
                    self.rng.random(),
                    self.rng.random_range(0..=1),
                );
                self.log.input_gaps += 1;
                self.tick();
            }
            let inputs = &mut self.bench.inputs;
            inputs.llr.llrs[..per_beat].copy_from_slice(llrs);
            (inputs.llr.last, inputs.llr_valid) =
                ((index + 1) * per_beat == frame.llrs.len(), true);
            inputs.llr.code = if index == 0 { frame.code } else { 0 };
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

    fn drain(&mut self) {
        while self.bench.in_flight > 0 {
            self.tick();
        }
    }

    /// Starts a frame, and resets the decoder while it loads, decodes, or waits at the output.
    fn interrupt(&mut self, frame: &Frame) {
        self.drain();
        self.blocked_until = u32::MAX;
        let beats = frame.llrs.len() / self.config.hardware.llrs_per_beat;
        let phase = self.log.resets % 3;
        self.send(frame, if phase == 1 { beats.div_ceil(2) } else { beats }, Settings::default());
        let wait = if phase == 0 { self.rng.random_range(0..2 * self.attempt_cycles) } else { 2 };
        while phase == 2 && !self.bench.outputs().beat_valid {
            self.tick();
        }
        (0..wait).for_each(|_| self.tick());
        self.bench.inputs.beat_ready = false;
        self.bench.reset();
        (self.settings, self.blocked_until) = (self.config.settings(), 0);
        self.log.resets += 1;
    }

    fn choose_traffic(&mut self, index: usize) {
        self.gap_chance = [0.5, 0.0, 0.1][index % 3];
        self.stall_chance = [0.0, 0.2, 0.7, 0.0, 0.5][index % 5];
        // Long enough for a result to wait behind another, and for the input to fill.
        if index % RESET_PERIOD == 1 && index % 3 != 1 {
            self.blocked_until = self.cycle() + 4 * self.attempt_cycles;
        }
    }

    fn run(mut self, frames: &[Frame], awkward: bool) -> (Trace, Log) {
        for (index, frame) in frames.iter().enumerate() {
            // A set too short to get past the calm frames ends with the awkward traffic.
            if awkward && (index >= CALM_FRAMES || index + 1 == frames.len()) {
                let period =
                    if self.log.resets < 3 { RESET_PERIOD } else { RESET_PERIOD * RESET_THINNING };
                if index % period == 1 || (self.log.resets == 0 && index + 1 == frames.len()) {
                    self.interrupt(&frames[self.log.resets % index.clamp(1, CALM_FRAMES)]);
                }
                self.choose_traffic(index);
            }
            let next_settings = frames.get(index + 1).unwrap_or(frame).settings;
            let cycles = self.send(
                frame,
                frame.llrs.len() / self.config.hardware.llrs_per_beat,
                next_settings,
            );
            self.log.input_cycles.push(cycles);
        }
        self.drain();
        // A few idle cycles show that nothing more comes.
        (0..8).for_each(|_| self.tick());
        (self.bench.trace, self.log)
    }
}

/// Drives the cycle model with `frames` under awkward traffic.
pub(crate) fn exercise(config: &Config, frames: &[Frame], seed: u64) -> (Trace, Log) {
    Driver::new(config, seed).run(frames, true)
}

/// Drives the cycle model with `frames` back to back, with no gap and no back-pressure.
///
/// # Panics
/// If a frame is not one LLR for each bit of the code.
pub fn stream(config: &Config, frames: &[Vec<Llr>]) -> Trace {
    assert!(frames.iter().all(|llrs| llrs.len() == config.code.n()), "wrong frame length");
    let saturated = |llrs: &Vec<Llr>| {
        llrs.iter().map(|&llr| config.quantization.saturate_channel(llr.into())).collect()
    };
    let frames: Vec<Frame> =
        frames.iter().map(|llrs| Frame::new(config, "given", saturated(llrs))).collect();
    Driver::new(config, 0).run(&frames, false).0
}
