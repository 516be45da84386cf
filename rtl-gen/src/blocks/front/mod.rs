//! The blocks of a decoder with a front. The same folder of the cycle model shows how they join.

mod collector;
mod cores;
mod feeder;
mod intake;
mod queue;
mod result_buffer;
mod scheduler;

use polargen_hw_model::config::{Buffers, Config};

use super::input_stream;
use super::shape::{Field, Role, SETTINGS, Shape};
use crate::OUTER_FAMILY;
use crate::builder::{Expr, Module, bits_for, in_family, pipeline};

/// The widths, and the signals, that these blocks share.
struct Sizes<'a> {
    shape: &'a Shape<'a>,
    buffers: Buffers,
    page_bits: usize,
    place_bits: usize,
}

impl<'a> Sizes<'a> {
    fn new(shape: &'a Shape) -> Self {
        let buffers = Buffers::new(shape.config).expect("a decoder with a front");
        Self {
            shape,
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
        self.shape.config.hardware.llrs_per_beat * self.shape.channel_bits
    }

    /// What the frame store keeps of a frame for the cores.
    fn details(&self) -> Vec<Field> {
        let rnti =
            Field::new("rnti", 16 * usize::from(self.shape.extent.has_rnti), "the frame's RNTI");
        let fields = SETTINGS.into_iter().chain(["code"]).map(|name| self.shape.frame_field(name));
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
pub(super) fn add_blocks(m: &mut Module, shape: &Shape) {
    let config: &Config = shape.config;
    let front = config.front_core().expect("a decoder with a front");
    let list = config.list_core();
    let front = Shape { role: Role::FrontCore, ..Shape::new(&front) };
    let list = Shape { role: Role::ListCore, ..Shape::new(&list) };
    let entrance = Shape {
        role: Role::Entrance,
        geometry: front.geometry,
        book: front.book.clone(),
        ..*shape
    };
    let sizes = &Sizes::new(shape);
    m.block(&in_family(OUTER_FAMILY, &input_stream::generate(&entrance)));
    m.block(&intake::generate(sizes));
    m.block(&scheduler::generate(sizes));
    let cores = cores::generate(sizes, &front, &list);
    match config.hardware.pipeline_depth {
        1 => m.block(&cores),
        depth => m.block_behind(&pipeline(&cores, depth), "turn_", &["rst", "attempt_done"]),
    }
    m.block(&result_buffer::generate(sizes));
}
