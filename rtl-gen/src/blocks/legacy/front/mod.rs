//! The blocks of a front with the ingress `per_core`. The cycle model's folder of the same name
//! shows how they join.

mod cores;
mod feeder;
mod intake;

mod scheduler;

use polargen_spec::core_spec::{Extent, InputSizes, LegacyBuffers, Style};
use polargen_spec::design::Design;
use polargen_spec::design::ports::Ports;

use crate::OUTER_FAMILY;
use crate::blocks::egress::{ResultSizes, TICKET, result_buffer};
use crate::blocks::ingress::input_stream;
use crate::blocks::parts::{CoreParts, InputPlace};
use crate::builder::{Expr, Module, in_family, pipeline};
use crate::signals::field::Field;
use crate::signals::frame_fields::{FrameFields, SETTINGS};
use crate::signals::widths::Widths;

/// The sizes and the signals that the blocks of a front share.
struct Sizes<'a> {
    extent: Extent,
    input_sizes: InputSizes,
    widths: Widths,
    results: ResultSizes<'a>,
    style: Style,
    frame_fields: FrameFields,
    interface: &'a Ports,

    buffers: LegacyBuffers,
    page_bits: usize,
    place_bits: usize,
}

impl<'a> Sizes<'a> {
    fn new(design: &'a Design, buffers: LegacyBuffers) -> Self {
        let parts = CoreParts::of_decoder(design);
        Self {
            extent: parts.extent,
            input_sizes: parts.input_sizes,
            widths: parts.widths,
            results: ResultSizes::new(design, buffers.results),
            style: parts.style,
            frame_fields: parts.frame_fields,
            interface: parts.interface,
            buffers,
            page_bits: buffers.page_bits(),
            place_bits: buffers.results.place_bits(),
        }
    }

    /// Declares the input for a frame's ticket.
    fn ticket(&self, m: &mut Module, name: &str) -> Expr {
        m.input(name, self.buffers.results.ticket_bits, TICKET)
    }

    fn page(&self, ticket: &Expr) -> Expr {
        ticket.low(self.page_bits)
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
        (0..self.buffers.results.front_cores)
            .map(|core| format!("_{core}"))
            .chain([LIST.to_owned()])
            .collect()
    }
}

const LIST: &str = "_list";

/// Adds all that stands between the two streams to the top module.
pub(crate) fn add_blocks(m: &mut Module, design: &Design, buffers: LegacyBuffers) {
    let fed = |core| CoreParts { input_place: InputPlace::BehindFeeder, ..CoreParts::of(core) };
    let front = fed(design.first_core());
    let list = fed(&design.list_core);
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
    let sizes = &Sizes::new(design, buffers);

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
    m.block(&result_buffer::generate(&sizes.results));
}

/// A block of the small core of the block tests, to which the `changes` give a front.
#[cfg(test)]
fn test_block(
    generate: fn(&Sizes) -> std::rc::Rc<Module>,
    changes: &[&str],
) -> std::rc::Rc<Module> {
    use polargen_spec::design::Arrangement;

    let design =
        crate::blocks::fixture::design(&[changes, &["hardware.ingress=per_core"]].concat());
    let Arrangement::LegacyFront(buffers) = design.arrangement else { panic!("no front") };
    generate(&Sizes::new(&design, buffers))
}
