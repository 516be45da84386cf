//! The probes of the blocks around the list decoder.

use super::Source::{Logic, Register};
use super::{Recorder, Source, bits_if, sign_and_magnitude, twos_complement, word};
use crate::arithmetic::Quantization;
use crate::code::Stage;
use crate::core_spec::{CoreSpec, bits_for};
use crate::cycle::control::control_registers::Surroundings;
use crate::cycle::control::sequencer::Step;
use crate::cycle::datapath::Datapath;
use crate::cycle::ingress::entrance::Entrance;
use crate::cycle::ingress::input_stream::InputStream;
use crate::cycle::ingress::load::{FrameInfo, Load};
use crate::design::ports::STATUS_BITS;
use crate::detection::DETECTION_FIELDS;
use crate::ports::Inputs;

fn frame(recorder: &mut Recorder, core: &CoreSpec, start: &str, frame: Option<FrameInfo>) {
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

fn load(recorder: &mut Recorder, core: &CoreSpec, source: Source, start: &str, load: Load) {
    let count = core.input.llrs_per_beat;
    let width = core.quantization.channel_bits;
    recorder
        .flag(source, &format!("{start}_push"), load.llrs.is_some())
        .bits(
            source,
            &format!("{start}_llrs"),
            count * width,
            load.llrs.iter().flat_map(|llrs| twos_complement(llrs, width)),
        )
        .flag(source, &format!("{start}_end"), load.end.is_some());
    frame(recorder, core, start, load.end);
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
fn record_root(recorder: &mut Recorder, core: &CoreSpec, path: &Datapath, is_retry: bool) {
    let geometry = core.geometry;
    let lanes = geometry.lanes;
    let count = geometry.parts() * lanes;
    let Quantization { channel_bits, internal_bits, .. } = core.quantization;
    let reads = path.sequencer.read.instruction.from_channel;
    let words = path.channel_buffer.llrs().filter(|_| reads);
    let llrs = words.flat_map(|llrs| twos_complement(llrs, channel_bits));
    recorder.block("u_channel_buffer");
    recorder.bits(Register, "channel_llrs", count * channel_bits, llrs);
    if let Some(agreement) = &path.agreement {
        let votes = || agreement.votes().filter(|_| reads && is_retry);
        let values = votes().flat_map(|votes| word(Some(votes.value), lanes));
        let unanimous = votes().flat_map(|votes| word(Some(votes.unanimous), lanes));
        recorder.block("u_agreement");
        recorder.bits(Register, "vote_values", count, values);
        recorder.bits(Register, "vote_unanimous", count, unanimous);
    }
    let noise = path.noise_source.bits().filter(|_| reads && is_retry).map(Some);
    let noise_bits = bits_if(core.retry.is_enabled(), count * core.retry.noise_bits);
    recorder.block("u_noise_source").bits(Logic, "noise", noise_bits, noise);

    let width = if core.extent.shortens { internal_bits } else { channel_bits };
    let words = if reads { path.perturbed_llrs() } else { Vec::new() };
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

fn record_input(
    recorder: &mut Recorder,
    core: &CoreSpec,
    input: &InputStream,
    has_room: bool,
    control: Surroundings,
    inputs: &Inputs,
) {
    recorder.block("u_input_stream").flag(Logic, "s_axis_llr_tready", input.ready(has_room));
    load(recorder, core, Logic, "beat", input.clone().clock(inputs, has_room, control));
}

/// Adds the probes of the blocks before the pipeline.
pub(super) fn record_entrance(
    recorder: &mut Recorder,
    core: &CoreSpec,
    entrance: &Entrance,
    control: Surroundings,
    inputs: &Inputs,
) {
    let lanes = core.input.llrs_per_beat;
    let row_bits = core.input.page_bits - bits_for(lanes);
    let width = core.quantization.channel_bits;
    let writer = &entrance.frame_writer;
    let writes = &writer.writes()[..lanes];
    let rows = writes.iter().flat_map(|it| word(it.map(|(at, _)| (at / lanes) as u128), row_bits));
    let llrs = writes.iter().flat_map(|it| word(it.map(|(_, llr)| llr as u128), width));
    recorder
        .block("u_frame_writer")
        .flag(Register, "writer_has_room", writer.has_room())
        .flag(Register, "handover_valid", writer.offer().is_some())
        .bits(Register, "bank_enables", lanes, writes.iter().map(|it| Some(it.is_some())))
        .bits(Register, "bank_rows", lanes * row_bits, rows)
        .bits(Register, "bank_llrs", lanes * width, llrs);
    if let Some(cache) = &entrance.code_cache {
        super::nr::record(recorder, cache, control.book, entrance.has_room());
    }
    let control = entrance.surroundings(control);
    record_input(recorder, core, &entrance.input_stream, entrance.has_room(), control, inputs);
}

pub(super) fn record(
    recorder: &mut Recorder,
    core: &CoreSpec,
    path: &Datapath,
    control: Surroundings,
    inputs: &Inputs,
) {
    let buffer = &path.channel_buffer;
    recorder.block("u_channel_buffer").flag(Logic, "has_room", buffer.has_room()).flag(
        Logic,
        "frame_ready",
        buffer.frame_ready(),
    );
    frame(recorder, core, "frame", Some(buffer.frame()).filter(|_| buffer.frame_ready()));
    if let Some(recovery) = &path.rate_recovery {
        let name = if path.input_stream.is_some() { "recovery_has_room" } else { "handover_ready" };
        recorder.block("u_rate_recovery").flag(Logic, name, recovery.has_room());
        load(recorder, core, Register, "recovered", recovery.load());
    }
    if let Some(input) = &path.input_stream {
        record_input(recorder, core, input, path.has_room(), control, inputs);
    }

    let controller = &path.attempt_controller;
    let conditions = path.conditions(control.is_crowded);
    let retry = Some(controller.progress(buffer.frame().settings).attempt - 1)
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
    let steps = path.sequencer.pipeline(&control.book.code(buffer.frame().code).program);
    for ((source, phase), each) in
        [(Logic, "fetch"), (Register, "read"), (Register, "execute")].into_iter().zip(steps)
    {
        step(recorder, core, source, phase, each);
    }
    if core.geometry.permutes() {
        let root = control.book.code(buffer.frame().code).descriptor.root;
        record_permuter(recorder, core, path, steps, root);
    }
    record_root(recorder, core, path, retry > Some(0));

    record_output(recorder, core, path);
}

/// Adds the probes of the blocks behind the list decoder.
fn record_output(recorder: &mut Recorder, core: &CoreSpec, path: &Datapath) {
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
    let detection = has_verdict.then(|| path.scl_core.detection(&path.channel_buffer.frame()));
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
