//! The blocks of a decoder with a front. The cycle model's folder `front` shows how they join.

mod collector;
mod cores;
mod feeder;
mod intake;
mod queue;
mod result_buffer;
mod scheduler;

use polargen_spec::core_spec::{Buffers, Extent, InputSizes, RetryPolicy, Style};
use polargen_spec::design::ports::Ports;
use polargen_spec::design::{Design, FrontStage};

use super::ingress::input_stream;
use super::parts::{CoreParts, InputPlace};
use crate::OUTER_FAMILY;
use crate::builder::{Expr, Module, bits_for, in_family, pipeline};
use crate::signals::field::Field;
use crate::signals::frame_fields::{FrameFields, SETTINGS};
use crate::signals::widths::Widths;

/// The sizes and the signals that the blocks of a front share.
struct Sizes<'a> {
    extent: Extent,
    input_sizes: InputSizes,
    widths: Widths,
    policy: RetryPolicy,
    style: Style,
    frame_fields: FrameFields,
    interface: &'a Ports,

    buffers: Buffers,
    page_bits: usize,
    place_bits: usize,
}

impl<'a> Sizes<'a> {
    fn new(design: &'a Design, buffers: Buffers) -> Self {
        let parts = CoreParts::of_decoder(design);
        Self {
            extent: parts.extent,
            input_sizes: parts.input_sizes,
            widths: parts.widths,
            policy: parts.policy,
            style: parts.style,
            frame_fields: parts.frame_fields,
            interface: parts.interface,
            buffers,
            page_bits: bits_for(buffers.pages),
            place_bits: bits_for(buffers.places),
        }
    }

    /// Declares the input for a frame's ticket.
    fn ticket(&self, m: &mut Module, name: &str) -> Expr {
        m.input(name, self.buffers.ticket_bits(), TICKET)
    }

    fn page(&self, ticket: &Expr) -> Expr {
        ticket.low(self.page_bits)
    }

    fn place(&self, ticket: &Expr) -> Expr {
        ticket.above(ticket.width() - self.place_bits)
    }

    /// The bits of the LLRs in a beat of the port.
    fn beat_bits(&self) -> usize {
        let Sizes { widths, interface, .. } = *self;
        interface.input_lanes * widths.channel_bits
    }

    /// What the frame store keeps of a frame for the cores.
    fn details(&self) -> Vec<Field> {
        let Sizes { extent, frame_fields, .. } = *self;
        let rnti = Field::new("rnti", 16 * usize::from(extent.has_rnti), "the frame's RNTI");
        let fields = SETTINGS.into_iter().chain(["code"]).map(|name| frame_fields.get(name));
        fields.chain([rnti]).collect()
    }

    /// The suffix of the signals of each core: those of the front, and then the list core.
    fn suffixes(&self) -> Vec<String> {
        (0..self.buffers.cores).map(|core| format!("_{core}")).chain([LIST.to_owned()]).collect()
    }
}

const TICKET: &str =
    "the frame's page in the frame store; above it, in input order, its result's place";
const LIST: &str = "_list";

/// Adds all that stands between the two streams to the top module.
pub(crate) fn add_blocks(m: &mut Module, design: &Design, stage: &FrontStage) {
    let front = CoreParts::of(&stage.core);
    let list = CoreParts::of(&design.list_core);
    let outer = CoreParts::of_decoder(design);
    // The input stream takes the wide beats of the front cores, and looks codes up in their tables.
    let before_store = CoreParts {
        input_place: InputPlace::BeforeStore,
        input_sizes: front.input_sizes,
        acceptance: front.acceptance,
        frame_fields: FrameFields { acceptance: front.acceptance, ..outer.frame_fields },
        code_tables: front.code_tables,
        ..outer
    };
    let sizes = &Sizes::new(design, stage.buffers);

    m.block(&in_family(
        OUTER_FAMILY,
        &input_stream::generate(&input_stream::Parameters::of(&before_store)),
    ));
    m.block(&intake::generate(sizes));
    m.block(&scheduler::generate(sizes));
    let cores = cores::generate(sizes, &front, &list);
    match design.pipeline_depth() {
        1 => m.block(&cores),
        depth => m.block_behind(&pipeline(&cores, depth), "turn_", &["rst", "attempt_done"]),
    }
    m.block(&result_buffer::generate(sizes));
}

/// A block of the small core of the block tests, to which the `changes` give a front.
#[cfg(test)]
fn test_block(
    generate: fn(&Sizes) -> std::rc::Rc<Module>,
    changes: &[&str],
) -> std::rc::Rc<Module> {
    let design = super::fixture::design(changes);
    generate(&Sizes::new(&design, design.front().unwrap().buffers))
}
