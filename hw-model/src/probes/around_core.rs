//! The probes of the blocks around the list decoder.

use super::Source::{Logic, Register};
use super::{Recorder, Source, bits_if, sign_and_magnitude, twos_complement, word};
use crate::arithmetic::Quantization;
use crate::code::Stage;
use crate::core_spec::{CoreSpec, bits_for};

use crate::cycle::control::sequencer::Step;
use crate::cycle::datapath::{CodewordSource, CoreInputs, Datapath};
use crate::cycle::ingress::load::FrameInfo;
use crate::design::ports::STATUS_BITS;
use crate::detection::DETECTION_FIELDS;

pub(super) fn frame(
    recorder: &mut Recorder,
    core: &CoreSpec,
    start: &str,
    frame: Option<FrameInfo>,
) {
    let extent = core.extent;
    let strength_bits = core.quantization.channel_bits - 1;
    let known = frame.unwrap_or_default();
    for (name, width, value) in [
        ("retries", bits_for(core.retry.attempts), known.settings.limit(core.retry.attempts) - 1),
        (
            "bias",
            bits_if(core.retry.needs_agreement(), strength_bits),
            known.settings.bias as usize,
        ),
        (
            "noise_amplitude",
            bits_if(core.retry.has_noise(), strength_bits),
            known.settings.noise_amplitude as usize,
        ),
        ("code", bits_for(extent.held_codes()), known.code),
        ("syndrome", usize::from(extent.has_syndrome) * extent.check_bits, known.syndrome as usize),
        ("code_error", 1, known.code_error.into()),
        ("length_error", 1, known.length_error.into()),
    ] {
        recorder.number(Logic, &format!("{start}_{name}"), width, frame.map(|_| value));
    }
}

/// A datapath with the block from which it reads, and that block's instance.
#[derive(Clone, Copy)]
pub(super) struct Probed<'a> {
    pub path: &'a Datapath,
    pub source: &'a dyn CodewordSource,
    pub source_name: &'a str,
}

fn step(recorder: &mut Recorder, core: &CoreSpec, source: Source, phase: &str, step: Step) {
    let geometry = core.geometry;
    // The blocks that need these fields when a step executes keep them in registers of their own.
    let is_ahead = phase != "execute";
    let forwards = is_ahead && geometry.part_words() > 1;
    let instruction = step.instruction;
    let stage_bits = bits_for(geometry.root.0 + 1);
    let acts = instruction.acts();
    for (name, width, value, matters) in [
        ("pass", 3, instruction.pass as usize, true),
        ("node", bits_if(is_ahead, 3), instruction.node as usize, true),
        ("commit", 1, instruction.commit.into(), true),
        ("from_channel", bits_if(is_ahead, 1), instruction.from_channel.into(), true),
        ("stage", stage_bits, instruction.stage.0, acts),
        ("node_stage", bits_if(is_ahead, stage_bits), instruction.node_stage.0, acts),
        ("forward", bits_if(forwards, 1), instruction.forward.into(), acts),
        ("word", bits_for(geometry.pass_words()), step.word, acts),
    ] {
        recorder.number(source, &format!("{phase}_{name}"), width, matters.then_some(value));
    }
}

/// Adds the permuter's probes. `root` is the stage of the frame's code.
fn record_permuter(
    recorder: &mut Recorder,
    core: &CoreSpec,
    path: &Datapath,
    [fetch, _, execute]: [Step; 3],
    root: Stage,
) {
    let geometry = core.geometry;
    let parts = geometry.parts();
    let bank_bits = bits_for(parts);
    let address_bits = bits_for(geometry.part_words());
    let locations = path.permuter.locations(fetch, root);
    let banks = locations.iter().flat_map(|at| word(Some(at.bank as u128), bank_bits));
    let address = |bank| {
        let location = locations.iter().find(|at| at.bank == bank && locations.len() == parts);
        word(location.map(|at| at.address as u128), address_bits)
    };
    let next_row = path.scl_core.committed().next_row;
    let row = execute.instruction.commit.then(|| path.permuter.natural_row(next_row));
    recorder
        .block("u_permuter")
        .bits(Logic, "fetch_banks", parts * bank_bits, banks)
        .bits(Logic, "fetch_addresses", parts * address_bits, (0..parts).flat_map(address))
        .number(Logic, "natural_row", bank_bits + address_bits, row);
}

/// Adds the probes of the blocks that bring the root's LLRs.
fn record_root(recorder: &mut Recorder, core: &CoreSpec, probed: Probed, is_retry: bool) {
    let Probed { path, source, source_name } = probed;
    let geometry = core.geometry;
    let lanes = geometry.lanes;
    let count = geometry.parts() * lanes;
    let Quantization { channel_bits, internal_bits, .. } = core.quantization;
    let reads = path.sequencer.read.instruction.from_channel;
    let words = (0..geometry.parts()).filter(|_| reads).map(|part| source.llrs(part));
    let llrs = words.flat_map(|llrs| twos_complement(llrs, channel_bits));
    recorder.block(source_name);
    recorder.bits(Register, "channel_llrs", count * channel_bits, llrs);
    if let Some(agreement) = &path.agreement {
        let votes = || agreement.votes().filter(|_| reads && is_retry);
        let values = votes().flat_map(|votes| word(Some(votes.value), lanes));
        let unanimous = votes().flat_map(|votes| word(Some(votes.unanimous), lanes));
        recorder.block("u_agreement");
        recorder.bits(Register, "vote_values", count, values);
        recorder.bits(Register, "vote_unanimous", count, unanimous);
    }
    let noise = (reads && is_retry).then(|| path.noise_source.bits(source.frame().root));
    let noise = noise.into_iter().flatten().map(Some);
    let noise_bits = bits_if(core.retry.is_enabled(), count * core.retry.noise_bits);
    recorder.block("u_noise_source").bits(Logic, "noise", noise_bits, noise);

    let width = if core.extent.shortens { internal_bits } else { channel_bits };
    let words = if reads { path.perturbed_llrs(source) } else { Vec::new() };
    let llrs = words.iter().flat_map(|llrs| sign_and_magnitude(llrs, lanes, width));
    recorder.block("u_perturbation").bits(Logic, "perturbed_llrs", count * width, llrs);
    let width = internal_bits.min(width + usize::from(geometry.recomputes));
    let execute = path.sequencer.execute.instruction;
    // Only the right child has other operands for a partial sum of 1.
    let used_words = if execute.quarter < 2 { 2 } else { 4 };
    let words = path.root_stage.words().iter().take(used_words).filter(|_| execute.from_channel);
    let llrs = words.flat_map(|llrs| sign_and_magnitude(llrs, lanes, width));
    recorder.block("u_root_stage").bits(Register, "root_llrs", count * width, llrs);
}

pub(super) fn record(recorder: &mut Recorder, core: &CoreSpec, probed: Probed, inputs: CoreInputs) {
    let Probed { path, source, source_name } = probed;
    let tables = inputs.book.code(source.frame().code);
    recorder.block(source_name).flag(Logic, "frame_ready", source.frame_ready());
    frame(recorder, core, "frame", Some(source.frame()).filter(|_| source.frame_ready()));

    let controller = &path.attempt_controller;
    let conditions = path.conditions(source, inputs.is_crowded);
    let retry = Some(controller.progress(source.frame().settings).attempt - 1)
        .filter(|_| !controller.is_idle());
    let commands = controller.clone().clock(false, conditions);
    recorder
        .block("u_attempt_controller")
        .number(Register, "retry", bits_for(core.retry.attempts), retry)
        .number(
            Logic,
            "last_attempt",
            bits_if(core.retry.is_enabled(), 1),
            retry.map(|_| conditions.last_attempt.into()),
        );
    for (name, value) in
        [("start", commands.start), ("resume", commands.resume), ("deliver", commands.deliver)]
    {
        recorder.flag(Logic, name, value);
    }
    recorder.block("u_sequencer");
    let steps = path.sequencer.pipeline(&tables.program);
    for ((source, phase), each) in
        [(Logic, "fetch"), (Register, "read"), (Register, "execute")].into_iter().zip(steps)
    {
        step(recorder, core, source, phase, each);
    }
    if core.geometry.permutes() {
        record_permuter(
            recorder,
            core,
            path,
            steps,
            core.extent.padded_root(source.frame().root.size()),
        );
    }
    record_root(recorder, core, probed, retry > Some(0));
    record_output(recorder, core, path, source.frame());
}

/// Adds the probes of the blocks behind the list decoder.
fn record_output(recorder: &mut Recorder, core: &CoreSpec, path: &Datapath, frame: FrameInfo) {
    let geometry = core.geometry;
    if let Some(traceback) = &path.traceback {
        let traced = traceback.row();
        let row_bits = bits_for(geometry.words(geometry.root));
        let bits = word(traced.map(|row| row.bits), geometry.lanes);
        recorder
            .block("u_traceback")
            .flag(Register, "winner_valid", traced.is_some())
            .number(Register, "winner_row", row_bits, traced.map(|row| row.number))
            .bits(Logic, "winner_bits", geometry.lanes, bits);
    }
    let detection_bits = bits_if(core.acceptance.detects, DETECTION_FIELDS.iter().sum());
    let user_bits = STATUS_BITS + detection_bits;
    let has_verdict = path.scl_core.verdict().valid;
    let detection = has_verdict.then(|| path.scl_core.detection(&frame));
    let detection = detection.map(|detection| detection.to_bits() as usize);
    let stops = Some(path.scl_core.stops().into());
    recorder
        .block("u_scl_core.u_early_stop")
        .number(Logic, "stops", core.acceptance.stops_early.into(), stops)
        .block("u_scl_core.u_detector")
        .number(Logic, "detection", detection_bits, detection);
    let beat = path.output_stream.beat();
    recorder
        .block("u_output_stream")
        .flag(Register, "output_busy", path.output_stream.busy())
        .flag(Register, "m_axis_bits_tvalid", path.output_stream.valid())
        .flag(Register, "m_axis_bits_tlast", beat.last)
        .bits(Register, "m_axis_bits_tdata", core.beat_bits, word(Some(beat.bits.into()), 64))
        .number(Register, "m_axis_bits_tuser", user_bits, Some(beat.user() as usize));
}
