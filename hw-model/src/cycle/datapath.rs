//! The way of a frame from the input stream to the output stream.
//!
//! The datapath has no register of its own, and only joins the blocks. Up to three frames are in it
//! at once, and more with rate recovery: one loads, one decodes, and one leaves. `clock` works
//! against that flow, so that each block still sees what the one before it shows in this cycle.

use super::control::control_registers::Surroundings;
use super::control::sequencer::Sequencer;
use super::egress::output_stream::{Delivery, OutputStream};
use super::egress::traceback::{Row, Traceback};
use super::ingress::channel_buffer::ChannelBuffer;
use super::ingress::input_stream::InputStream;
use super::ingress::load::Load;
use super::ingress::rate_recovery::RateRecovery;
use super::retry::agreement::Agreement;
use super::retry::attempt_controller::{AttemptController, Conditions};
use super::retry::noise_source::NoiseSource;
use super::retry::permuter::Permuter;
use super::retry::perturbation::{Perturbation, Retry};
use super::scl::crc_check::Criteria;
use super::scl::root_stage::RootStage;
use super::scl::scl_core::SclCore;
use crate::arithmetic::{Llr, Metric};
use crate::core_spec::CoreSpec;
use crate::ports::{Inputs, Outputs};
use crate::program::Pass;

#[derive(Clone, Debug)]
pub(crate) struct Datapath {
    /// `None` in a core with an entrance, since the entrance then holds the input stream.
    pub input_stream: Option<InputStream>,
    pub rate_recovery: Option<RateRecovery>,
    pub channel_buffer: ChannelBuffer,
    pub attempt_controller: AttemptController,
    pub permuter: Permuter,
    pub sequencer: Sequencer,
    pub noise_source: NoiseSource,
    pub agreement: Option<Agreement>,
    perturbation: Perturbation,
    pub root_stage: RootStage,
    pub scl_core: SclCore,
    pub traceback: Option<Traceback>,
    pub output_stream: OutputStream,
    /// How many of the best paths may pass the CRC: in a first attempt, and in a retry.
    checked_paths: [usize; 2],
    rnti_margin: Option<Metric>,
}

impl Datapath {
    pub fn new(core: &CoreSpec) -> Self {
        let geometry = core.geometry;
        Self {
            input_stream: (!core.input.has_entrance).then(|| InputStream::new(core)),
            rate_recovery: core.extent.recovers.then(|| RateRecovery::new(core)),
            channel_buffer: ChannelBuffer::new(geometry, core.input.llrs_per_beat),
            attempt_controller: AttemptController::new(core.retry),
            permuter: Permuter::new(geometry),
            sequencer: Sequencer::new(geometry),
            noise_source: NoiseSource::new(core.retry, geometry),
            agreement: core.retry.needs_agreement().then(|| Agreement::new(core.retry, geometry)),
            perturbation: Perturbation::new(core),
            root_stage: RootStage::new(core),
            scl_core: SclCore::new(core),
            traceback: (!geometry.is_single)
                .then(|| Traceback::new(geometry, core.extent.has_systematic)),
            output_stream: OutputStream::new(core),
            checked_paths: core.acceptance.checked_paths,
            rnti_margin: core.acceptance.rnti_margin,
        }
    }

    /// Whether the datapath's first buffer can take a frame.
    pub fn has_room(&self) -> bool {
        self.rate_recovery.as_ref().map_or(self.channel_buffer.has_room(), RateRecovery::has_room)
    }

    pub fn llr_ready(&self) -> bool {
        self.input_stream.as_ref().map_or(self.has_room(), |input| input.ready(self.has_room()))
    }

    pub fn outputs(&self) -> Outputs {
        Outputs {
            llr_ready: self.llr_ready(),
            beat: self.output_stream.beat(),
            beat_valid: self.output_stream.valid(),
            attempt_done: self.scl_core.verdict().valid,
            ..Outputs::default()
        }
    }

    /// The codes of all frames in flight.
    pub fn codes(&self) -> impl Iterator<Item = usize> {
        let recovering = self.rate_recovery.iter().flat_map(RateRecovery::codes);
        let at_the_ends =
            [self.input_stream.as_ref().and_then(InputStream::code), self.output_stream.code()];
        recovering.chain(self.channel_buffer.codes()).chain(at_the_ends.into_iter().flatten())
    }

    /// Whether the datapath has no frame, and is offered none.
    pub fn rests(&self, inputs: &Inputs) -> bool {
        let is_empty = self.codes().next().is_none() && !self.output_stream.valid();
        is_empty
            && self.input_stream.as_ref().is_none_or(InputStream::is_awake)
            && !inputs.llr_valid
    }

    /// The perturbed LLRs of a word of each part of the codeword, in the read cycle of a step on
    /// the channel.
    pub fn perturbed_llrs(&self) -> Vec<Vec<Llr>> {
        let settings = self.channel_buffer.frame().settings;
        let progress = self.attempt_controller.progress(settings);
        let rule = self.perturbation.rule(progress, settings, self.permuter.entry.graph);
        let noisy = rule.map(|rule| (rule, self.noise_source.noise()));
        let mut votes = self.agreement.iter().flat_map(Agreement::votes);
        let word = |(part, llrs): (usize, &[Llr])| {
            let votes = votes.next().unwrap_or_default();
            let retry = noisy.as_ref().map(|(rule, noise)| Retry {
                rule: *rule,
                noise: &noise[part],
                votes,
            });
            self.perturbation.word(llrs, retry)
        };
        self.channel_buffer.llrs().enumerate().map(word).collect()
    }

    pub fn conditions(&self, is_crowded: bool) -> Conditions {
        let execute = self.sequencer.execute;
        Conditions {
            frame_ready: self.channel_buffer.frame_ready(),
            verdict: self.scl_core.verdict(),
            last_attempt: self
                .attempt_controller
                .progress(self.channel_buffer.frame().settings)
                .last,
            gives_up: is_crowded && self.channel_buffer.frame().settings.cut_retries,
            codewords_done: execute.instruction.pass == Pass::Codewords && execute.ends,
            output_busy: self.output_stream.busy(),
        }
    }

    /// Clocks the blocks before the channel buffer, and returns what goes into that buffer.
    fn clock_input(&mut self, inputs: &Inputs, control: Surroundings) -> Load {
        let has_room = self.has_room();
        let raw = self.input_stream.as_mut().map(|input| input.clock(inputs, has_room, control));
        let Some(recovery) = &mut self.rate_recovery else { return raw.unwrap_or_default() };
        let is_handed = has_room && inputs.llr_valid && inputs.llr.last;
        let arrived = match raw {
            Some(raw) => recovery.write(inputs.rst, raw),
            None => control.handover.filter(|_| is_handed).map(|handover| *handover.page),
        };
        let shared = control.handover.map(|handover| handover.llrs);
        recovery.clock(inputs.rst, arrived, self.channel_buffer.has_room(), shared)
    }

    pub fn clock(&mut self, inputs: &Inputs, control: Surroundings) {
        let rst = inputs.rst;
        let conditions = self.conditions(control.is_crowded);
        let frame = self.channel_buffer.frame();
        let verdict = conditions.verdict;
        let tables = control.book.code(frame.code);
        let [fetch, read, execute] = self.sequencer.pipeline(&tables.program);
        let progress = self.attempt_controller.progress(frame.settings);
        let perturbed = read.instruction.from_channel.then(|| self.perturbed_llrs());
        let is_retry = !self.attempt_controller.is_idle();
        let natural_row = self.permuter.natural_row(self.scl_core.committed().next_row);
        let locate = |step| self.permuter.locations(step, tables.descriptor.root);
        let commands = self.attempt_controller.clock(rst, conditions);

        let committed = self.scl_core.committed();
        let delivery = || Delivery {
            frame,
            crc_ok: verdict.crc_ok,
            attempts: progress.attempt,
            cut_short: !verdict.crc_ok && !verdict.refused && !progress.last,
            detection: self.scl_core.detection(&frame),
        };
        self.output_stream.clock(
            rst,
            commands.deliver.then(delivery),
            self.traceback.as_ref().map_or_else(|| Row::of(committed), Traceback::row),
            frame.segment,
            inputs.beat_ready,
            control.book,
        );
        if let Some(traceback) = &mut self.traceback {
            let traces = commands.deliver && !self.scl_core.early_stop.dropped;
            traceback.clock(rst, committed, traces.then_some(verdict.winner));
            if traces {
                traceback.is_systematic = frame.is_systematic;
            }
        }

        let codewords =
            (execute.instruction.pass == Pass::Codewords).then(|| self.scl_core.codewords(execute));
        let stops = self.scl_core.stops();
        let criteria = Criteria {
            start: commands.start.then_some(frame.syndrome),
            columns: &tables.syndrome_columns,
            checked_paths: self.checked_paths[usize::from(progress.attempt > 1)],
            rntis: frame.rntis,
            rnti_margin: self.rnti_margin.filter(|_| frame.has_rnti),
            is_doubtful: self.scl_core.doubt_monitor.is_doubtful,
            stops,
        };
        let row = (committed.valid && progress.last).then_some(committed.natural_row);
        let settled = row.map(|row| tables.settled_checks[row]);
        self.scl_core.early_stop.clock(rst, commands.start, stops, settled);
        self.scl_core.clock_doubt_monitor(commands.start, execute, frame.doubt_margin);
        self.scl_core.clock(rst, criteria, [read, execute], self.root_stage.words(), natural_row);
        if let Some(parts) = perturbed {
            self.root_stage.clock(read, parts);
        }
        self.noise_source.clock(fetch, read, progress.attempt > 1);
        if let Some(agreement) = &mut self.agreement {
            agreement.clock([fetch, read, execute], locate, codewords, progress.attempt == 1);
        }

        let reads = if fetch.instruction.from_channel { locate(fetch) } else { Vec::new() };
        let load = self.clock_input(inputs, control);
        self.channel_buffer.clock(rst, &load, &reads, commands.deliver);
        let start = commands.start.then(|| self.permuter.start_address(is_retry));
        self.sequencer.clock(rst || stops, fetch, start, commands.resume);
        if commands.start {
            self.permuter.start(is_retry, tables);
        }
    }
}
