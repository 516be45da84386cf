//! One generator for each block. A signal has one name everywhere, and blocks connect by it.

mod agreement;
mod attempt_controller;
mod channel_buffer;
mod crc_check;
mod input_stream;
mod llr_memory;
mod node_unit;
mod noise_source;
mod output_stream;
mod partial_sums;
mod path_list;
mod perturbation;
mod processing_elements;
mod scl_core;
mod sequencer;
mod shape;
mod sorter;
mod traceback;
mod word_commit;

use std::rc::Rc;

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::{input_ports, output_ports};

use crate::builder::Module;
use shape::Shape;

/// The top module.
pub(crate) fn decoder(config: &Config) -> Rc<Module> {
    let shape = &Shape::new(config);
    let mut m = Module::new(
        "decoder",
        "A CRC-aided successive-cancellation list decoder for a polar code. When the CRC fails, \
         it perturbs the channel LLRs and tries again. No output depends on an input of the same cycle.",
    );
    let inputs = input_ports(config);
    for port in &inputs {
        m.input(port.name, port.width, port.meaning);
    }
    m.block(&input_stream::generate(shape));
    m.block(&channel_buffer::generate(shape));
    m.block(&attempt_controller::generate(shape));
    m.block(&sequencer::generate(shape));
    if config.retry.is_enabled() {
        m.block(&noise_source::generate(shape));
    }
    if config.retry.needs_agreement() {
        m.block(&agreement::generate(shape));
    }
    m.block(&perturbation::generate(shape));
    m.block(&scl_core::generate(shape));
    m.block(&traceback::generate(shape));
    m.block(&output_stream::generate(shape));
    for port in output_ports(config) {
        assert_eq!(m.signal(port.name).width(), port.width, "the width of {}", port.name);
        m.expose(port.name, port.meaning);
    }
    let top = m.finish();
    assert_eq!(top.input_count(), inputs.len() + 1, "a block has an input that nothing drives");
    top
}
