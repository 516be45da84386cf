//! The probes of a decoder with a front.

use super::Source::{Logic, Register};
use super::{Recorder, word};
use crate::core_spec::bits_for;
use crate::cycle::control::control_registers::ControlRegisters;
use crate::cycle::front::Cascade;
use crate::cycle::front::cores::Shared;
use crate::cycle::front::scheduler::Tier;
use crate::design::Design;
use crate::ports::Inputs;

pub(super) fn record(
    recorder: &mut Recorder,
    design: &Design,
    cascade: &Cascade,
    control: &ControlRegisters,
    inputs: &Inputs,
) {
    let Some(stage) = design.front() else { return };
    let front = &stage.core.spec;
    let buffers = stage.buffers;
    let cores = cascade.cores();
    let shared = Shared::new(&cascade.scheduler, cores.feeder.wants, inputs.rst, control);
    let ticket_bits = buffers.ticket_bits();
    let arrival = cascade.intake.arrival().map(|(ticket, _)| ticket.to_tag(buffers) as usize);
    let granted = shared.grant.map(|grant| grant.tier);
    let granted_ticket = shared.grant.map(|grant| grant.ticket.to_tag(buffers) as usize);
    let collected = cores.collector.collected;
    let bits = design.ports.beat_bits;
    let sent = cascade.result_buffer.beat;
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
        .flag(Register, "has_beat", cores.feeder.fed.is_some())
        .block("u_cores.u_collector")
        .flag(Register, "collected_valid", collected.is_some())
        .bits(Register, "collected_bits", bits, word(collected.map(|it| it.beat.bits.into()), bits))
        .number(
            Register,
            "collected_index",
            bits_for(buffers.place_beats),
            collected.map(|it| it.index),
        )
        .number(Register, "collected_ticket", ticket_bits, collected.map(|it| it.beat.id as usize))
        .block("u_result_buffer")
        .flag(Register, "m_axis_bits_tvalid", cascade.result_buffer.valid)
        .bits(Register, "m_axis_bits_tdata", bits, word(Some(sent.bits.into()), bits))
        .number(Register, "m_axis_bits_tuser", 16, Some(sent.status.to_bits().into()));
    let list = &design.list_core.spec;
    for (number, datapath) in cores.datapaths.iter().enumerate() {
        let (inputs, surroundings) = cores.view(number, shared);
        let (name, core) = match number < buffers.cores {
            true => (number.to_string(), front),
            false => ("list".to_owned(), list),
        };
        recorder.datapath(
            &format!("u_cores.u_datapath_{name}"),
            core,
            datapath,
            &inputs,
            surroundings,
        );
    }
}
