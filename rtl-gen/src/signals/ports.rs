//! The ports of a top module, as its blocks declare them.

use polargen_spec::core_spec::InputSizes;
use polargen_spec::design::ports::{Ports, RESET};

use crate::builder::{Expr, Module, zeros};

/// Declares a block's signals that are ports of the top module.
pub(crate) trait PortSignals {
    /// Declares the input port `name`. If the top module lacks that port, the signal has no bits.
    fn input(&self, m: &mut Module, name: &str) -> Expr;

    /// Makes the signal `name` an output, if the top module has that port.
    fn expose(&self, m: &mut Module, name: &str);
}

impl PortSignals for Ports {
    fn input(&self, m: &mut Module, name: &str) -> Expr {
        self.find(name).map_or(zeros(0), |port| m.input(name, port.width, port.meaning))
    }

    fn expose(&self, m: &mut Module, name: &str) {
        if let Some(port) = self.find(name) {
            m.expose(name, port.meaning);
        }
    }
}

/// Declares the input `rst`.
pub(crate) fn reset_input(m: &mut Module) -> Expr {
    m.input(RESET.name, RESET.width, RESET.meaning)
}

/// The names of `tvalid`, `tlast` and `tready` of the stream that feeds the turns.
pub(crate) fn turn_handshake(input_sizes: InputSizes) -> [&'static str; 3] {
    match input_sizes.has_frame_writer {
        true => ["handover_valid", "handover_last", "handover_ready"],
        false => ["s_axis_llr_tvalid", "s_axis_llr_tlast", "s_axis_llr_tready"],
    }
}
