//! The blocks of the ingress `per_core`, which keep the cycles of the pipelines and the fronts that
//! releases 0.1 and 0.2 resolved. No other block depends on them.

mod dispatcher;
pub(crate) mod front;

use std::rc::Rc;

use polargen_spec::design::Design;

use super::datapath;
use super::ingress::{self, StoreInput, channel_buffer, input_stream, rate_recovery};
use super::parts::CoreParts;
use crate::builder::{Module, pipeline};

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

/// A datapath with its own rate recovery and channel buffer, and with its own input stream unless
/// it stands behind a frame writer. The output that is called `idle_name` says that it has no frame
/// and is offered none.
fn datapath(parts: &CoreParts, idle_name: &str) -> Rc<Module> {
    let CoreParts { extent, input_sizes, interface, .. } = *parts;
    let mut m =
        Module::new("datapath", "The way of a frame from the input stream to the output stream.");
    let has_frame_writer = input_sizes.has_frame_writer;
    if !has_frame_writer {
        m.block(&input_stream::generate(&input_stream::Parameters::of(parts)));
    }
    if extent.recovers {
        m.block(&rate_recovery::generate(&StoreInput::of(parts)));
    }
    m.block(&channel_buffer::generate(&StoreInput::of(parts)));
    let mut is_idle = datapath::add_blocks(&mut m, parts) & !m.signal("frame_ready");
    m.expose("s_axis_llr_tready", interface.get("s_axis_llr_tready").meaning);
    m.expose("handover_ready", "the turn has a free page");
    if extent.recovers {
        is_idle = is_idle & m.signal("recovery_is_empty");
    }
    let has_no_input = match has_frame_writer {
        true => !m.input("handover_valid", 1, "the writer claims or has filled a page"),
        false => m.signal("input_is_still"),
    };
    m.output(idle_name, "no frame is held or offered", is_idle & has_no_input);
    m.finish()
}

/// Adds a pipeline without a front to the top module. Returns the signals beside `rests` that are
/// high while the decoder is idle.
pub(crate) fn add_pipeline(m: &mut Module, design: &Design) -> Vec<&'static str> {
    let parts = &CoreParts::of_decoder(design);
    let CoreParts { input_sizes, style, interface, .. } = *parts;
    let outer = input_sizes.has_frame_writer.then(|| ingress::add_receiver(m, design));
    m.block(&dispatcher::generate(input_sizes, style, interface, design.keeps_order));
    let turns = pipeline(&datapath(parts, "rests"), style.pipeline_depth);
    m.block_behind(&turns, "turn_", DISPATCHED);
    outer.unwrap_or_default()
}
