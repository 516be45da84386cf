//! The blocks that take a frame in, and give its codewords to the store.

pub(crate) mod bank_ports;
pub(crate) mod channel_buffer;
pub(crate) mod codeword_rams;
pub(crate) mod frame_writer;
pub(crate) mod input_stream;
pub(crate) mod rate_recovery;
pub(crate) mod recovery_reader;
mod recovery_walk;
pub(crate) mod sub_blocks;
pub(crate) mod triangle_walker;

use polargen_spec::core_spec::{Extent, Geometry, InputSizes, Style};
use polargen_spec::design::Design;

use super::nr;
use super::parts::CoreParts;
use crate::builder::Module;
use crate::signals::code_table::CodeTables;
use crate::signals::frame_fields::FrameFields;
use crate::signals::widths::Widths;

/// The sizes that the blocks which move or store a frame's LLRs are built from.
#[derive(Clone, Copy)]
pub(crate) struct StoreInput<'a> {
    pub extent: Extent,
    pub input_sizes: InputSizes,
    pub geometry: Geometry,
    pub widths: Widths,
    pub style: Style,
    pub frame_fields: FrameFields,
    pub code_tables: CodeTables<'a>,
}

impl<'a> StoreInput<'a> {
    pub fn of(parts: &CoreParts<'a>) -> Self {
        let CoreParts {
            extent,
            input_sizes,
            geometry,
            widths,
            style,
            frame_fields,
            code_tables,
            ..
        } = *parts;
        Self { extent, input_sizes, geometry, widths, style, frame_fields, code_tables }
    }
}

/// What stands before the names of the signals with which the ingress of this `extent` gives out
/// its codewords.
pub(crate) fn source(extent: Extent) -> &'static str {
    if extent.recovers { "recovered" } else { "beat" }
}

/// Adds the blocks before the rate recovery to the top module. Returns the signals that are high
/// while they have no frame.
pub(crate) fn add_receiver(m: &mut Module, design: &Design) -> Vec<&'static str> {
    let parts = &CoreParts::of_ingress(design);
    if let Some(catalog) = design.catalog() {
        nr::add_blocks(m, design, catalog);
    }
    m.block(&input_stream::generate(&input_stream::Parameters::of(parts)));
    if !parts.input_sizes.has_frame_writer {
        return vec!["input_is_still"];
    }
    m.block(&frame_writer::generate(&StoreInput::of(parts)));
    vec!["input_is_still", "writer_has_room"]
}

/// Adds the whole ingress to the top module. Returns the signals that are high while it has no
/// frame.
pub(crate) fn add_blocks(m: &mut Module, design: &Design) -> Vec<&'static str> {
    let mut still_signals = add_receiver(m, design);
    if design.extent().recovers {
        m.block(&rate_recovery::generate(&StoreInput::of(&CoreParts::of_ingress(design))));
        still_signals.push("recovery_is_empty");
    }
    still_signals
}
