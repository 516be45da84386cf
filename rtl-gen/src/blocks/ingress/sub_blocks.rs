//! The sub-block interleaver of TS 38.212.

use polargen_spec::code::sub_block_places;

use crate::builder::{Expr, Module, concat, constant, named, select};

/// The stages of the shortest and the longest 5G codeword.
pub(crate) const SUB_BLOCK_STAGE: usize = 5;
const LONGEST_STAGE: usize = 10;

/// Where the sub-block interleaver puts the code bit at `position`.
pub(crate) fn interleaved(m: &mut Module, position: &Expr, root: &Expr) -> Expr {
    with_sub_block_moved(m, position, root, sub_block_places())
}

/// `position` in a codeword with this `root`, once its sub-block has moved as `pattern` says.
pub(crate) fn with_sub_block_moved(
    m: &mut Module,
    position: &Expr,
    root: &Expr,
    pattern: [usize; 32],
) -> Expr {
    let Some(most) = position.width().min(LONGEST_STAGE).checked_sub(SUB_BLOCK_STAGE) else {
        return position.clone();
    };
    let lows = 0..=most;
    let size =
        m.wire("sub_block_stage", root - named("SUB_BLOCK_STAGE", SUB_BLOCK_STAGE, root.width()));
    let blocks: Vec<Expr> = lows.clone().map(|low| position.slice(low, SUB_BLOCK_STAGE)).collect();
    let block = m.wire("sub_block", select(&size, &blocks));
    m.note("The sub-block interleaver pattern of TS 38.212, or its inverse, as a tree of choices.");
    let place = m.wire(
        "sub_block_place",
        select(&block, &pattern.map(|place| constant(place, SUB_BLOCK_STAGE))),
    );
    let places = lows.map(|low| concat([&position.low(low), &place]).zero_extend(position.width()));
    select(&size, &places.collect::<Vec<_>>())
}
