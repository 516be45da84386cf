//! One generator for each block. A signal has one name everywhere, and blocks connect by it.
//!
//! Each file opens with the text that also heads the block's Verilog: what the circuit does, how,
//! and in which cycles. The block of the same name in the cycle model explains the algorithm.

mod agreement;
mod attempt_controller;
mod bus;
mod channel_buffer;
mod code_table;
mod control_registers;
mod crc_check;
mod detector;
mod dispatcher;
mod doubt_monitor;
mod early_start;
mod early_stop;
mod encoder;
#[cfg(test)]
mod fixture;
mod frame_writer;
mod front;
mod fused_elements;
mod idle_detector;
mod input_stream;
mod leaf_unit;
mod llr_memory;
mod node_tree;
mod node_unit;
mod noise_source;
mod nr;
mod output_stream;
mod pages;
mod parity_checks;
mod partial_sums;
mod path_list;
mod permuter;
mod perturbation;
mod processing_elements;
mod rate_recovery;
mod recovery_reader;
mod root_stage;
mod root_sums;
mod scl_core;
mod sequencer;
mod shape;
mod sorter;
mod step;
mod stream_transform;
mod traceback;
mod triangle_walker;
mod turns;
mod wide_llrs;
mod word_commit;

use std::rc::Rc;

use polargen_hw_model::cycle::ports::{input_ports, output_ports};

use crate::builder::{Module, concat, flag, pipeline};
pub(crate) use encoder::encoder;
pub(crate) use shape::Shape;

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

fn datapath(shape: &Shape) -> Rc<Module> {
    let mut m =
        Module::new("datapath", "The way of a frame from the input stream to the output stream.");
    let has_entrance = shape.geometry.has_entrance;
    if !has_entrance {
        m.block(&input_stream::generate(shape));
    }
    if shape.extent.recovers {
        m.block(&rate_recovery::generate(shape));
    }
    m.block(&channel_buffer::generate(shape));
    m.block(&attempt_controller::generate(shape));
    m.block(&sequencer::generate(shape));
    if shape.geometry.permutes() {
        m.block(&permuter::generate(shape));
    }
    if shape.config.retry.is_enabled() {
        m.block(&noise_source::generate(shape));
    }
    if shape.config.retry.needs_agreement() {
        m.block(&agreement::generate(shape));
    }
    m.block(&perturbation::generate(shape));
    m.block(&root_stage::generate(shape));
    m.block(&scl_core::generate(shape));
    if !shape.geometry.is_single {
        m.block(&traceback::generate(shape));
    }
    m.block(&output_stream::generate(shape));
    for port in output_ports(shape.config).iter().filter(|port| DISPATCHED.contains(&port.name)) {
        m.expose(port.name, port.meaning);
    }
    m.expose("handover_ready", "the turn has a free page");
    m.expose_blocks_if(|name| ["frame_leaves", "leaving_code"].contains(&name));
    let [offered, ..] = shape.turn_handshake();
    let offered = m.input(offered, 1, "an input beat is offered");
    let mut holding = vec!["frame_ready", "output_busy", "m_axis_bits_tvalid"];
    holding.extend(shape.extent.recovers.then_some("recovery_has_frame"));
    let is_between = if has_entrance { flag(true) } else { m.signal("is_between_frames") };
    let is_empty = is_between & !concat(holding.iter().map(|it| m.signal(it))).any();
    // A pipeline gives the name `rests` to an input of every module below its top.
    let name = if shape.is_fed() { "is_empty" } else { "rests" };
    m.output(name, "it has no frame, and is offered none", is_empty & !offered);
    m.finish()
}

/// The top module.
pub(crate) fn decoder(shape: &Shape) -> Rc<Module> {
    let config = shape.config;
    let mut m = Module::new(
        "decoder",
        if config.front.is_some() {
            "A decoder for a polar code in two stages. Small cores take every frame, and a \
             CRC-aided list decoder takes those that fail their CRC. No output depends on an input \
             of the same cycle."
        } else if config.retry.is_enabled() {
            "A CRC-aided successive-cancellation list decoder for a polar code. When the CRC \
             fails, it perturbs the channel LLRs and tries again. No output depends on an input of \
             the same cycle."
        } else {
            "A successive-cancellation list decoder for a polar code, with one attempt for each \
             frame. No output depends on an input of the same cycle."
        },
    );
    let inputs = input_ports(config);
    for port in &inputs {
        m.input(port.name, port.width, port.meaning);
    }
    m.block(&control_registers::generate(shape));
    if config.nr_any.is_some() {
        nr::add_blocks(&mut m, shape);
    }
    if shape.geometry.has_entrance {
        m.block(&input_stream::generate(shape));
        m.block(&frame_writer::generate(shape));
    }
    match config.hardware.pipeline_depth {
        _ if config.front.is_some() => front::add_blocks(&mut m, shape),
        1 => m.block(&datapath(shape)),
        depth => {
            m.block(&dispatcher::generate(shape));
            m.block_behind(&pipeline(&datapath(shape), depth), "turn_", DISPATCHED);
        }
    }
    if config.hardware.idle_output {
        m.block(&idle_detector::generate(shape));
    }
    for port in output_ports(config) {
        assert_eq!(m.signal(port.name).width(), port.width, "the width of {}", port.name);
        m.expose(port.name, port.meaning);
    }
    let top = m.finish();
    assert_eq!(top.input_count(), inputs.len() + 1, "a block has an input that nothing drives");
    top
}
