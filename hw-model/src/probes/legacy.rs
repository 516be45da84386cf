//! The probes of the decoders with the ingress `per_core`.

use super::Source::{Logic, Register};
use super::{Recorder, ingress, pool};
use crate::core_spec::CoreSpec;
use crate::cycle::control::control_registers::{ControlRegisters, Surroundings};
use crate::cycle::legacy::front::Cascade;
use crate::cycle::legacy::front::cores::Shared;
use crate::cycle::legacy::front::scheduler::Tier;
use crate::cycle::lone_core::LoneCore;
use crate::design::Design;
use crate::ports::Inputs;

/// Adds the probes of the datapath at `instance`, which has an ingress of its own.
pub(super) fn record_datapath(
    recorder: &mut Recorder,
    instance: &str,
    core: &CoreSpec,
    turn: &LoneCore,
    (inputs, control): (&Inputs, Surroundings),
    is_crowded: bool,
) {
    recorder.parent = format!("{instance}.");
    if core.input.has_frame_writer {
        ingress::record_recovery(recorder, core, &turn.ingress);
    } else {
        let has_room = turn.core.channel_buffer.has_room();
        ingress::record_narrow(recorder, core, &turn.ingress, has_room, control, inputs);
    }
    recorder.buffered_core(instance, core, &turn.core, control.book, is_crowded);
}

pub(super) fn record_front(
    recorder: &mut Recorder,
    design: &Design,
    cascade: &Cascade,
    control: &ControlRegisters,
    inputs: &Inputs,
) {
    let front = &design.first_core().spec;
    let buffers = cascade.buffers;
    let cores = cascade.cores();
    let shared = Shared::new(&cascade.scheduler, cores.feeder.wants, inputs.rst, control);
    let ticket_bits = buffers.results.ticket_bits;
    let arrival = cascade.intake.arrival().map(|(ticket, _)| ticket.to_tag(buffers) as usize);
    let granted = shared.grant.map(|grant| grant.tier);
    let granted_ticket = shared.grant.map(|grant| grant.ticket.to_tag(buffers) as usize);

    recorder
        .block("u_intake")
        .flag(Register, "has_room", cascade.intake.has_room())
        .flag(Register, "arrives", arrival.is_some())
        .number(Register, "arrival_ticket", ticket_bits, arrival)
        .block("u_scheduler")
        .flag(Logic, "grants_front", granted == Some(Tier::Front))
        .flag(Logic, "grants_list", granted == Some(Tier::List))
        .number(Logic, "granted_ticket", ticket_bits, granted_ticket)
        .block("u_cores.u_feeder")
        .flag(Register, "wants_front", cores.feeder.wants.front)
        .flag(Register, "wants_list", cores.feeder.wants.list)
        .flag(Register, "has_beat", cores.feeder.fed.is_some());
    pool::record_collector(recorder, design, buffers.results, &cores.collector);
    pool::record_results(recorder, design, &cascade.result_buffer);
    let list = &design.list_core.spec;
    for (number, datapath) in cores.datapaths.iter().enumerate() {
        let (inputs, surroundings) = cores.view(number, shared);
        let (name, core) = match number < buffers.results.front_cores {
            true => (number.to_string(), front),
            false => ("list".to_owned(), list),
        };
        let instance = format!("u_cores.u_datapath_{name}");
        record_datapath(
            recorder,
            &instance,
            core,
            datapath,
            (&inputs, surroundings),
            shared.is_crowded,
        );
    }
}
