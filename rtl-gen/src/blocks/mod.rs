//! One generator for each block. A signal has one name everywhere, and blocks connect by it.
//!
//! Each file opens with the text that also heads the block's Verilog: what the circuit does, how,
//! and in which cycles. The block of the same name in the cycle model explains the algorithm.

pub(crate) mod control;
pub(crate) mod egress;
#[cfg(test)]
pub(crate) mod fixture;
pub(crate) mod front;
pub(crate) mod ingress;
pub(crate) mod nr;
pub(crate) mod parts;
pub(crate) mod retry;
pub(crate) mod scl;

use std::rc::Rc;

use polargen_spec::design::ports::IDLE;
use polargen_spec::design::{Design, Ingress};

use crate::builder::{Module, concat, flag, pipeline};
use crate::signals::ports::turn_handshake;
use control::{control_registers, dispatcher, idle_detector, sequencer};
use egress::{output_stream, traceback};
use ingress::{channel_buffer, frame_writer, input_stream, rate_recovery};
use parts::{CoreParts, InputPlace};
use retry::{agreement, attempt_controller, noise_source, permuter, perturbation};
use scl::{root_stage, scl_core};

/// The ports of the datapath that the dispatcher stands in front of.
const DISPATCHED: &[&str] = &[
    "rst",
    "s_axis_llr_tvalid",
    "s_axis_llr_tready",
    "handover_valid",
    "handover_ready",
    "m_axis_bits_tdata",
    "m_axis_bits_tvalid",
    "m_axis_bits_tready",
    "m_axis_bits_tlast",
    "m_axis_bits_tid",
    "m_axis_bits_tuser",
    "attempt_done",
];

fn datapath(parts: &CoreParts) -> Rc<Module> {
    let CoreParts {
        extent,
        input_sizes,
        input_place,
        geometry,
        widths,
        acceptance,
        policy,
        style,
        frame_fields,
        code_tables,
        interface,
        ..
    } = *parts;
    let mut m =
        Module::new("datapath", "The way of a frame from the input stream to the output stream.");
    let has_entrance = input_sizes.has_entrance;
    if !has_entrance {
        m.block(&input_stream::generate(&input_stream::Parameters::of(parts)));
    }
    if extent.recovers {
        m.block(&rate_recovery::generate(&rate_recovery::Parameters::of(parts)));
    }
    m.block(&channel_buffer::generate(&channel_buffer::Parameters::of(parts)));
    m.block(&attempt_controller::generate(geometry, acceptance, policy, frame_fields));
    m.block(&sequencer::generate(geometry, acceptance, frame_fields, code_tables));
    if geometry.permutes() {
        m.block(&permuter::generate(geometry, frame_fields, code_tables));
    }
    if policy.is_enabled() {
        m.block(&noise_source::generate(extent, geometry, policy, code_tables));
    }
    if policy.needs_agreement() {
        m.block(&agreement::generate(geometry, policy, style));
    }
    m.block(&perturbation::generate(extent, geometry, widths, policy, frame_fields));
    m.block(&root_stage::generate(geometry, widths, style));
    m.block(&scl_core::generate(parts));
    if !geometry.is_single {
        m.block(&traceback::generate(extent, geometry, acceptance, frame_fields));
    }
    m.block(&output_stream::generate(&output_stream::Parameters::of(parts)));
    for port in interface.outputs.iter().filter(|port| DISPATCHED.contains(&port.name)) {
        m.expose(port.name, port.meaning);
    }
    m.expose("handover_ready", "the turn has a free page");
    m.expose_blocks_if(|name| ["frame_leaves", "leaving_code"].contains(&name));
    let [offered, ..] = turn_handshake(input_sizes);
    let offered = m.input(offered, 1, "an input beat is offered");
    let mut holding = vec!["frame_ready", "output_busy", "m_axis_bits_tvalid"];
    holding.extend(extent.recovers.then_some("recovery_has_frame"));
    let is_between = if has_entrance { flag(true) } else { m.signal("is_between_frames") };
    let is_empty = is_between & !concat(holding.iter().map(|it| m.signal(it))).any();
    // A pipeline gives the name `rests` to an input of every module below its top.
    let name = if input_place == InputPlace::BehindFeeder { "is_empty" } else { "rests" };
    m.output(name, "no frame is held or offered", is_empty & !offered);
    m.finish()
}

/// Adds the datapath of a decoder without a front, behind the dispatcher if it is pipelined.
fn add_lone_core(m: &mut Module, parts: &CoreParts, keeps_order: bool) {
    let CoreParts { input_sizes, style, interface, .. } = *parts;
    match style.pipeline_depth {
        1 => m.block(&datapath(parts)),
        depth => {
            m.block(&dispatcher::generate(input_sizes, style, interface, keeps_order));
            m.block_behind(&pipeline(&datapath(parts), depth), "turn_", DISPATCHED);
        }
    }
}

/// The top module.
pub(crate) fn decoder(design: &Design) -> Rc<Module> {
    let parts = &CoreParts::of_decoder(design);
    let CoreParts { policy, style, interface, .. } = *parts;
    let mut m = Module::new(
        "decoder",
        if design.front().is_some() {
            "A decoder for a polar code in two stages. Small cores take every frame, and a \
             CRC-aided list decoder takes those that fail their CRC. No output depends on an input \
             of the same cycle."
        } else if policy.is_enabled() {
            "A CRC-aided successive-cancellation list decoder for a polar code. When the CRC \
             fails, it perturbs the channel LLRs and tries again. No output depends on an input of \
             the same cycle."
        } else {
            "A successive-cancellation list decoder for a polar code, with one attempt for each \
             frame. No output depends on an input of the same cycle."
        },
    );
    let inputs = &interface.inputs;
    for port in inputs {
        m.input(port.name, port.width, port.meaning);
    }
    m.block(&control_registers::generate(design));
    match &design.ingress {
        Ingress::Direct => add_lone_core(&mut m, parts, design.keeps_order),
        Ingress::Entrance { catalog } => {
            if let Some(catalog) = catalog {
                nr::add_blocks(&mut m, parts, catalog);
            }
            m.block(&input_stream::generate(&input_stream::Parameters::of(parts)));
            m.block(&frame_writer::generate(&frame_writer::Parameters::of(parts)));
            add_lone_core(&mut m, parts, design.keeps_order);
        }
        Ingress::Front(front) => front::add_blocks(&mut m, design, front),
    }
    if interface.find(IDLE.name).is_some() {
        let has_outer_blocks = !matches!(design.ingress, Ingress::Direct);
        m.block(&idle_detector::generate(style, interface, has_outer_blocks));
    }
    for port in &interface.outputs {
        assert_eq!(m.signal(port.name).width(), port.width, "the width of {}", port.name);
        m.expose(port.name, port.meaning);
    }
    let top = m.finish();
    assert_eq!(top.input_count(), inputs.len() + 1, "a block has an input that nothing drives");
    top
}
