//! The blocks that recover the winning path's bits, and bring each result to the output port.

pub(crate) mod collector;
pub(crate) mod output_stream;
pub(crate) mod result_buffer;
pub(crate) mod stream_transform;
pub(crate) mod traceback;

use polargen_spec::core_spec::{Extent, Results, RetryPolicy, Style};
use polargen_spec::design::Design;
use polargen_spec::design::ports::{Ports, STATUS_BITS};

use crate::builder::Expr;

/// The meaning of a frame's ticket.
pub(crate) const TICKET: &str =
    "the frame's tag in the cores; its highest bits are its result's place";

/// The sizes that the collector and the result buffer share.
#[derive(Clone, Copy)]
pub(crate) struct ResultSizes<'a> {
    pub extent: Extent,
    pub policy: RetryPolicy,
    pub style: Style,
    pub interface: &'a Ports,
    pub results: Results,
}

impl<'a> ResultSizes<'a> {
    pub fn new(design: &'a Design, results: Results) -> Self {
        let core = &design.list_core.spec;
        let interface = &design.ports;
        Self { extent: core.extent, policy: core.retry, style: core.style, interface, results }
    }

    /// The place in a `ticket`.
    fn place(&self, ticket: &Expr) -> Expr {
        ticket.above(ticket.width() - self.results.place_bits())
    }

    /// The width of what a result says beyond its status.
    fn detection_bits(&self) -> usize {
        self.interface.get("m_axis_bits_tuser").width - STATUS_BITS
    }
}

/// A block of the small core of the block tests, to which the `changes` give a result buffer.
#[cfg(test)]
fn test_block(
    generate: impl Fn(&ResultSizes) -> std::rc::Rc<crate::builder::Module>,
    changes: &[&str],
) -> std::rc::Rc<crate::builder::Module> {
    let design = super::fixture::design(changes);
    generate(&ResultSizes::new(&design, design.arrangement.results().unwrap()))
}
