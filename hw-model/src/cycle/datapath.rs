//! The way of a codeword from the store to a core's output stream.
//!
//! The datapath has no register of its own, and only joins the blocks. One codeword decodes while
//! the result before leaves. `clock` works against that flow, so that each block still sees what
//! the one before it shows in this cycle.

use super::control::sequencer::Sequencer;
use super::egress::output_stream::{Delivery, OutputStream};
use super::egress::traceback::{Row, Traceback};
use super::ingress::load::FrameInfo;
use super::retry::agreement::Agreement;
use super::retry::attempt_controller::{AttemptController, Conditions};
use super::retry::noise_source::NoiseSource;
use super::retry::permuter::{Location, Permuter};
use super::retry::perturbation::{Perturbation, Retry};
use super::scl::crc_check::Criteria;
use super::scl::root_stage::RootStage;
use super::scl::scl_core::SclCore;
use crate::arithmetic::{Llr, Metric};
use crate::core_spec::CoreSpec;
use crate::ports::Outputs;
use crate::program::{CodeBook, Pass};

/// The block from which a datapath reads its codewords.
pub(crate) trait CodewordSource {
    /// Whether a whole codeword waits or is being decoded.
    fn frame_ready(&self) -> bool;
    /// What travels with that codeword.
    fn frame(&self) -> FrameInfo;
    /// The LLRs last read of one `part` of the codeword.
    fn llrs(&self, part: usize) -> &[Llr];
}

/// What a datapath gets from the rest of the decoder in one cycle.
#[derive(Clone, Copy)]
pub(crate) struct CoreInputs<'a> {
    pub rst: bool,
    pub book: &'a CodeBook,
    /// The output beat is taken.
    pub beat_ready: bool,
    /// Behind a front: the queue of the list cores is full.
    pub is_crowded: bool,
}

/// What a datapath asks of its source in one cycle.
#[derive(Clone, Debug, Default)]
pub(crate) struct Requests {
    /// The location of each part's word, if a step on the channel is fetched.
    pub reads: Vec<Location>,
    /// The codeword is done with.
    pub deliver: bool,
    /// The codeword has failed in a front core, so its frame must be handed on.
    pub reject: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Datapath {
    parts: usize,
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
            parts: geometry.parts(),
            attempt_controller: AttemptController::new(core.retry, core.acceptance.hands_on),
            permuter: Permuter::new(geometry),
            sequencer: Sequencer::new(geometry),
            noise_source: NoiseSource::new(core.retry, geometry),
            agreement: core.retry.needs_agreement().then(|| Agreement::new(core.retry, geometry)),
            perturbation: Perturbation::new(core),
            root_stage: RootStage::new(core),
            scl_core: SclCore::new(core),
            traceback: geometry
                .traces_back
                .then(|| Traceback::new(geometry, core.extent.has_systematic)),
            output_stream: OutputStream::new(core),
            checked_paths: core.acceptance.checked_paths,
            rnti_margin: core.acceptance.rnti_margin,
        }
    }

    pub fn outputs(&self) -> Outputs {
        Outputs {
            beat: self.output_stream.beat(),
            beat_valid: self.output_stream.valid(),
            attempt_done: self.scl_core.verdict().valid,
            ..Outputs::default()
        }
    }

    /// Whether no result is on its way out.
    pub fn has_no_result(&self) -> bool {
        !self.output_stream.busy() && !self.output_stream.valid()
    }

    /// The perturbed LLRs of a word of each part of the codeword, in the read cycle of a step on
    /// the channel.
    pub fn perturbed_llrs(&self, source: &dyn CodewordSource) -> Vec<Vec<Llr>> {
        let FrameInfo { settings, root, .. } = source.frame();
        let progress = self.attempt_controller.progress(settings);
        let rule = self.perturbation.rule(progress, settings, self.permuter.entry.graph);
        let noisy = rule.map(|rule| (rule, self.noise_source.noise(root)));
        let mut votes = self.agreement.iter().flat_map(Agreement::votes);
        let word = |part: usize| {
            let votes = votes.next().unwrap_or_default();
            let retry = noisy.as_ref().map(|(rule, noise)| Retry {
                rule: *rule,
                noise: &noise[part],
                votes,
            });
            self.perturbation.word(source.llrs(part), retry)
        };
        (0..self.parts).map(word).collect()
    }

    pub fn conditions(&self, source: &dyn CodewordSource, is_crowded: bool) -> Conditions {
        let settings = source.frame().settings;
        let execute = self.sequencer.execute;
        Conditions {
            frame_ready: source.frame_ready(),
            verdict: self.scl_core.verdict(),
            last_attempt: self.attempt_controller.progress(settings).last,
            gives_up: is_crowded && settings.cut_retries,
            codewords_done: execute.instruction.pass == Pass::Codewords && execute.ends,
            output_busy: self.output_stream.busy(),
        }
    }

    /// The clock edge. Returns what the `source` must do on it.
    pub fn clock(&mut self, source: &dyn CodewordSource, inputs: CoreInputs) -> Requests {
        let CoreInputs { rst, book, beat_ready, is_crowded } = inputs;
        let conditions = self.conditions(source, is_crowded);
        let frame = source.frame();
        let verdict = conditions.verdict;
        let tables = book.code(frame.code);
        let [fetch, read, execute] = self.sequencer.pipeline(&tables.program);
        let progress = self.attempt_controller.progress(frame.settings);
        let perturbed = read.instruction.from_channel.then(|| self.perturbed_llrs(source));
        let is_retry = !self.attempt_controller.is_idle();
        let natural_row = self.permuter.natural_row(self.scl_core.committed().next_row);
        let root = book.core().extent.padded_root(frame.root.size());
        let locate = |step| self.permuter.locations(step, root);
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
            beat_ready,
            book,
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
        let row = (committed.valid && progress.last && self.permuter.is_at_first_entry())
            .then_some(committed.natural_row);
        let settled = row.map(|row| tables.settled_checks[row]);
        self.scl_core.early_stop.clock(rst, commands.start, stops, settled);
        self.scl_core.clock_doubt_monitor(commands.start, execute, frame.doubt_margin);
        self.scl_core.clock(rst, criteria, [read, execute], self.root_stage.words(), natural_row);
        if let Some(parts) = perturbed {
            self.root_stage.clock(read, parts);
        }
        self.noise_source.clock(fetch, read, progress.attempt > 1, frame.root);
        if let Some(agreement) = &mut self.agreement {
            agreement.clock([fetch, read, execute], locate, codewords, progress.attempt == 1);
        }

        let reads = if fetch.instruction.from_channel { locate(fetch) } else { Vec::new() };

        let start = commands.start.then(|| self.permuter.start_address(is_retry));
        self.sequencer.clock(rst || stops, fetch, start, commands.resume);
        if commands.start {
            self.permuter.start(is_retry, tables);
        }
        Requests { reads, deliver: commands.deliver, reject: commands.reject }
    }
}
