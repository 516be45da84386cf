//! The winner's path metric and RNTI.

use std::rc::Rc;

use polargen_spec::code::RNTI_BITS;
use polargen_spec::core_spec::{Acceptance, Extent, Geometry};
use polargen_spec::detection::{DETECTION_FIELDS, Detection};
use polargen_spec::program::NodeStep;

use crate::builder::{Expr, Module, concat, constant, flag, mux, named, select, zeros};
use crate::signals::control::{Verdicts, start_input};
use crate::signals::frame_fields::FrameFields;
use crate::signals::step::StepSignals;
use crate::signals::widths::Widths;

const PURPOSE: &str = "\
Gives the winner's whole path metric and its RNTI, from the cycle of the verdict on.

In each cycle without a fork, the path list subtracts the best metric from all. This block sums
that, a cycle later, and adds the winner's own metric.

The syndromes start without the RNTI. So a path's syndrome ends as the mask with which its CRC is
right, and where its upper bits are zero, that is an RNTI.";

pub(crate) const DETECTION: &str = "{dropped, has_rnti, rnti_index, path_metric, rnti}";

/// The winner's RNTI, its place among the frame's, and whether there is one.
fn rnti(
    m: &mut Module,
    extent: Extent,
    geometry: Geometry,
    acceptance: Acceptance,
    frame_fields: FrameFields,
    winner: &Expr,
) -> [Expr; 3] {
    let [_, _, index_bits, ..] = DETECTION_FIELDS;
    if acceptance.rntis == 0 {
        return [RNTI_BITS, index_bits, 1].map(zeros);
    }
    let [rntis, has_rnti] = ["rntis", "has_rnti"].map(|name| frame_fields.input(m, name));
    let syndromes = m.inputs("syndrome", geometry.paths, extent.check_bits, "the path's syndrome");
    let mask = m.wire("mask", select(winner, &syndromes)).zero_extend(32);
    let fits = m.wire("fits", has_rnti & !mask.above(RNTI_BITS).any());
    let rnti = mask.low(RNTI_BITS);
    let places = rntis.split(acceptance.rntis).into_iter().enumerate().rev();
    let index = places.fold(zeros(index_bits), |later, (place, own)| {
        mux(rnti.same_as(&own), constant(place, index_bits), later)
    });
    [rnti.only_if(&fits), m.wire("rnti_index", index).only_if(&fits), fits]
}

pub(crate) fn generate(
    extent: Extent,
    geometry: Geometry,
    widths: Widths,
    acceptance: Acceptance,
    frame_fields: FrameFields,
) -> Rc<Module> {
    let mut m = Module::new("detector", PURPOSE);
    let [_, width, .., spare] = DETECTION_FIELDS;
    let start = start_input(&mut m);
    let forks = StepSignals::declare(&mut m, geometry, "execute").node_is(NodeStep::Fork);
    let best = m.input("best_metric", widths.metric_bits, "the smallest kept metric");
    let metrics = m.inputs("kept_metric", geometry.paths, widths.metric_bits, "the path's metric");
    let winner = m.input("winner", geometry.path_bits(), "the path to send");
    let dropped = acceptance.dropped(&mut m);

    let subtracted = m.delay("subtracted", best.only_if(!(&start | forks)));
    let sum = m.register("sum", width);
    let grown = m.wire("grown_sum", sum.wide_add(&subtracted.zero_extend(width)));
    m.update(&sum, [(&start, zeros(width)), (&flag(true), grown.saturate(width))]);
    let own = m.wire("own_metric", select(&winner, &metrics)).zero_extend(width);
    let metric = m.wire("path_metric", sum.wide_add(&own)).saturate(width);

    let [rnti, index, fits] = rnti(&mut m, extent, geometry, acceptance, frame_fields, &winner);
    let found = concat([rnti, metric, index, fits, flag(false), zeros(spare)]);
    let lost = named("DROPPED", Detection::DROPPED.to_bits() as usize, found.width());
    m.output("detection", DETECTION, mux(dropped, lost, found));
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::{BLIND, block, simulate};

    #[test]
    fn the_detector_sums_the_metric_and_names_the_rnti() {
        let cycles = [
            "start best_metric=9",
            "best_metric=3",
            "best_metric=50 execute_node=2",
            "best_metric=4",
            "",
            "winner syndrome_1=9",
            "winner syndrome_1=0x10009",
            "dropped",
        ];
        let always = "kept_metric_1=10 frame_has_rnti frame_rntis=0x000900080007";
        let trace = simulate(
            &block(
                |core| {
                    generate(
                        core.extent,
                        core.geometry,
                        core.widths,
                        core.acceptance,
                        core.frame_fields,
                    )
                },
                &BLIND,
            ),
            always,
            &cycles,
        );
        let found = [5, 6, 7].map(|cycle| trace.at(cycle, "detection").unwrap());
        assert_eq!(found, [0x0a_0011_0009, 0x00_0011_0000, 0x10_ffff_0000]);
    }
}
