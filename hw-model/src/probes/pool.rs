//! The probes of a pool of cores, and of the collector and the result buffer behind any cores.

use super::Source::{Logic, Register};
use super::around_core::Probed;
use super::{Recorder, word};
use crate::core_spec::{Results, bits_for};
use crate::cycle::control::control_registers::ControlRegisters;
use crate::cycle::egress::collector::Collector;
use crate::cycle::egress::result_buffer::ResultBuffer;
use crate::cycle::pool::CorePool;
use crate::design::Design;
use crate::ports::Inputs;

pub(super) fn record_collector(
    recorder: &mut Recorder,
    design: &Design,
    results: Results,
    collector: &Collector,
) {
    let collected = collector.collected;
    let bits = design.ports.beat_bits;
    let ticket = collected.map(|it| it.beat.id as usize);
    recorder
        .block("u_cores.u_collector")
        .flag(Register, "collected_valid", collected.is_some())
        .bits(Register, "collected_bits", bits, word(collected.map(|it| it.beat.bits.into()), bits))
        .number(
            Register,
            "collected_index",
            bits_for(results.place_beats),
            collected.map(|it| it.index),
        )
        .number(Register, "collected_ticket", results.ticket_bits, ticket);
}

pub(super) fn record_results(recorder: &mut Recorder, design: &Design, buffer: &ResultBuffer) {
    let bits = design.ports.beat_bits;
    let user_bits = design.ports.get("m_axis_bits_tuser").width;
    recorder
        .block("u_result_buffer")
        .flag(Register, "m_axis_bits_tvalid", buffer.valid)
        .bits(Register, "m_axis_bits_tdata", bits, word(Some(buffer.beat.bits.into()), bits))
        .number(Register, "m_axis_bits_tuser", user_bits, Some(buffer.beat.user() as usize));
}

/// The name of each core's tier, and the core's number in it.
fn cores(results: Results) -> impl Iterator<Item = (&'static str, usize)> {
    let front = (0..results.front_cores).map(|core| ("front", core));
    front.chain((0..results.list_cores).map(|core| ("list", core)))
}

/// Adds the probes of the blocks outside the pipeline.
pub(super) fn record_store(recorder: &mut Recorder, design: &Design, pool: &CorePool) {
    let sizes = pool.sizes;
    let keeper = &pool.place_keeper;
    let place = keeper.arrival.map(|(place, _)| place);
    recorder
        .block("u_place_keeper")
        .flag(Register, "has_place", keeper.has_place)
        .flag(Register, "arrives", place.is_some())
        .number(Register, "arrival_ticket", sizes.results.place_bits(), place);
    let names = sizes.front.map(|_| "front").into_iter().chain(["list"]);
    for ((name, tier), writer) in names.zip(sizes.tiers()).zip(&pool.writers) {
        recorder
            .block(format_args!("u_{name}_page_writer"))
            .flag(Register, &format!("{name}_has_page"), writer.has_page)
            .flag(Register, "writes", writer.write.is_some())
            .number(Register, "written_page", tier.page_bits(), writer.write.map(|it| it.page));
    }
    for ((name, core), bank) in cores(sizes.results).zip(&pool.banks) {
        let tier = if name == "list" { sizes.list } else { sizes.first_tier() };
        recorder
            .block(format_args!("u_bank_{name}_{core}"))
            .number(Register, "used_pages", tier.page_bits() + 1, Some(bank.used_pages()))
            .flag(Register, "waiting_has_head", bank.waiting.head.is_some())
            .number(Logic, "free_page", tier.page_bits(), bank.free_page());
    }
    let is_crowded = Some(pool.arbiter.is_crowded.into());
    let can_cut = sizes.front.is_some() && design.list_core.spec.retry.is_enabled();
    recorder.block("u_arbiter").number(Register, "is_crowded", can_cut.into(), is_crowded);
    record_results(recorder, design, &pool.result_buffer);
}

/// Adds the probes of the current turn of the cores.
pub(super) fn record_cores(
    recorder: &mut Recorder,
    design: &Design,
    pool: &CorePool,
    control: &ControlRegisters,
    inputs: &Inputs,
) {
    let results = pool.sizes.results;
    let turn = pool.cores();
    let shared = pool.shared(inputs.rst, &pool.banks, control);
    if let Some(forwarder) = &turn.forwarder {
        let beat = turn.forwarded();
        recorder
            .block("u_cores.u_forwarder")
            .flag(Register, "owns", forwarder.owns)
            .flag(Register, "forwarded_push", beat.llrs.is_some())
            .flag(Register, "forwarded_end", beat.end.is_some());
    }
    record_collector(recorder, design, results, &turn.collector);
    for (number, (name, core)) in cores(results).enumerate() {
        let spec = if name == "list" { &design.list_core.spec } else { &design.first_core().spec };
        let source = &turn.readers[number];
        let probed = Probed { path: &turn.datapaths[number], source, source_name: "u_page_reader" };
        let instance = format!("u_cores.u_datapath_{name}_{core}");
        recorder.datapath(&instance, spec, probed, turn.inputs(number, shared));
    }
}
