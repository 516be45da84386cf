//! The choice among several rivals that are served in a circle. Several blocks hold one.

use crate::builder::{Expr, Module, concat, lowest_one, mux};

/// One-hot or zero: the first of the `offers` after the one with the number `served`, in a circle.
pub(crate) fn next_in_circle(m: &mut Module, served: &Expr, offers: &Expr) -> Expr {
    let are_later = concat((0..offers.width()).map(|rival| !served.reaches(rival)));
    let later = m.wire("later_offers", offers & are_later);
    let rivals = m.wire("rivals", mux(later.any(), &later, offers));
    m.wire("chosen", lowest_one(&rivals))
}
