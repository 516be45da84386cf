//! The probes of the blocks between an input port and a store.

use super::Source::{Logic, Register};
use super::around_core::frame;
use super::{Recorder, Source, twos_complement, word};
use crate::core_spec::{CoreSpec, bits_for};
use crate::cycle::control::control_registers::{ControlRegisters, Surroundings};
use crate::cycle::ingress::Ingress;
use crate::cycle::ingress::entrance::Entrance;
use crate::cycle::ingress::input_stream::InputStream;
use crate::cycle::ingress::load::Load;
use crate::ports::Inputs;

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

/// Adds the probes of the blocks before the rate recovery.
pub(super) fn record_entrance(
    recorder: &mut Recorder,
    core: &CoreSpec,
    entrance: &Entrance,
    control: &ControlRegisters,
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
        super::nr::record(recorder, cache, control, entrance.has_room());
    }
    let control = entrance.surroundings(control.surroundings());
    record_input(recorder, core, &entrance.input_stream, entrance.has_room(), control, inputs);
}

/// Adds the probes of the rate recovery of an `ingress`, if it has one.
pub(super) fn record_recovery(recorder: &mut Recorder, core: &CoreSpec, ingress: &Ingress) {
    if let Some(recovery) = &ingress.rate_recovery {
        let name = if core.input.has_frame_writer { "handover_ready" } else { "recovery_has_room" };
        recorder.block("u_rate_recovery").flag(Logic, name, recovery.has_room());
        load(recorder, core, Register, "recovered", recovery.load());
    }
}

/// Adds the probes of an `ingress` without a frame writer.
pub(super) fn record_narrow(
    recorder: &mut Recorder,
    core: &CoreSpec,
    ingress: &Ingress,
    store_has_room: bool,
    control: Surroundings,
    inputs: &Inputs,
) {
    record_recovery(recorder, core, ingress);
    let has_room = ingress.has_room(store_has_room);
    record_input(recorder, core, ingress.input_stream(), has_room, control, inputs);
}

/// Adds the probes of the `ingress` at the port. `core` is the list core, whose settings travel
/// with each frame.
pub(super) fn record(
    recorder: &mut Recorder,
    core: &CoreSpec,
    ingress: &Ingress,
    store_has_room: bool,
    control: &ControlRegisters,
    inputs: &Inputs,
) {
    let Some(entrance) = ingress.entrance() else {
        return record_narrow(
            recorder,
            core,
            ingress,
            store_has_room,
            control.surroundings(),
            inputs,
        );
    };
    record_recovery(recorder, core, ingress);
    record_entrance(recorder, core, entrance, control, inputs);
}
