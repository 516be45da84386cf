//! The signals that start and end an attempt, and those of the permuter.

use polargen_spec::core_spec::{Acceptance, Geometry};

use crate::builder::{Expr, Module, flag};

/// The meaning of the signal `refused`.
pub(crate) const REFUSED: &str = "the frame is meant for another RNTI, so no retry follows";

/// Declares the input that starts an attempt.
pub(crate) fn start_input(m: &mut Module) -> Expr {
    m.input("start", 1, "an attempt begins")
}

/// Declares the inputs by which the checks end an attempt or a frame.
pub(crate) trait Verdicts {
    /// Declares the input that is high from the verdict on, if the margin rule refuses the frame.
    fn refused(&self, m: &mut Module) -> Expr;

    /// Declares the input that is high where early termination ends an attempt.
    fn stops(&self, m: &mut Module) -> Expr;

    /// Declares the input that stays high after early termination.
    fn dropped(&self, m: &mut Module) -> Expr;

    /// A `signal` that only a core with early termination has, and that is low in any other.
    fn if_stops(&self, signal: impl FnOnce() -> Expr) -> Expr;
}

impl Verdicts for Acceptance {
    fn refused(&self, m: &mut Module) -> Expr {
        let width = self.rnti_margin.is_some().into();
        m.input("refused", width, REFUSED).any()
    }

    fn stops(&self, m: &mut Module) -> Expr {
        m.input("stops", self.stops_early.into(), "early termination ends the attempt").any()
    }

    fn dropped(&self, m: &mut Module) -> Expr {
        m.input("dropped", self.stops_early.into(), "the attempt has been stopped").any()
    }

    fn if_stops(&self, signal: impl FnOnce() -> Expr) -> Expr {
        if self.stops_early { signal() } else { flag(false) }
    }
}

/// Declares an input that has no bits unless the core permutes.
pub(crate) fn permuter_input(
    m: &mut Module,
    geometry: Geometry,
    name: &str,
    width: usize,
    meaning: &str,
) -> Expr {
    m.input(name, usize::from(geometry.permutes()) * width, meaning)
}

/// Declares the input with a row's number in the tables: `natural` if the core permutes, and
/// otherwise `own`.
pub(crate) fn table_row(
    m: &mut Module,
    geometry: Geometry,
    natural: &str,
    own: impl FnOnce(&mut Module) -> Expr,
) -> Expr {
    if geometry.permutes() {
        m.input(natural, geometry.row_bits(), "the row's number in the tables")
    } else {
        own(m)
    }
}
