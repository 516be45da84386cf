//! One bank's node unit.

use std::rc::Rc;

use polargen_spec::core_spec::{Geometry, Style};
use polargen_spec::program::NodeStep;

use super::early_start::EarlyOffer;
use super::node_tree::{cost, first_bits, stored_lanes, tree, weakest_bit};
use super::parity_checks::check_bit;
use crate::builder::{Module, bits_for, decode, flag, mux, ones, zeros};
use crate::signals::control::start_input;
use crate::signals::step::StepSignals;
use crate::signals::style::Styled;
use crate::signals::widths::Widths;

const PURPOSE: &str = "\
Looks at a node in its bank's registers, and offers the path list what it needs to decide it.

A tree halves the LLRs from stage to stage, and keeps the weaker of each pair. Below the node's
stage that finds its weakest bit. Above it, that is F. So if a Rate-0 or Repetition node lies some
Fs below the LLRs that were last computed, the same tree gives it its own, and fills the registers
between.

In the cycle in which the node starts, the unit gives the hard decisions and their parity. It also
sums the cost of all zeros and of all ones, and finds the weakest bit; these show in registers in
the next cycle. In each further cycle it finds the weakest bit that it has not yet offered. So the
search runs a cycle ahead of the fork that may flip that bit.

An SPC node's very weakest bit is its anchor. It is not forked on, but flipped whenever another
bit is, so that the parity stays even.";

pub(crate) fn generate(geometry: Geometry, widths: Widths, style: Style) -> Rc<Module> {
    let mut m = Module::new("node_unit", PURPOSE);
    let lanes = geometry.node_lanes;
    let width = widths.llr_bits - 1;
    let metric_bits = widths.metric_bits;
    let start = start_input(&mut m);
    let [read, execute] = StepSignals::local(&mut m, geometry);
    let early = EarlyOffer::declare(&mut m, geometry, widths);
    let check_bit = check_bit(&mut m, geometry);
    let starts = execute.starts_node();
    let starts_early = execute.starts_early();
    let active = m.wire("active", execute.node.any());
    let repetition = execute.node_is(NodeStep::Repetition);
    let parity = execute.node_is(NodeStep::Parity);
    let all_equal = m.wire("all_equal", execute.node_is(NodeStep::Rate0) | &repetition);

    let taken = m.register("taken", lanes);
    let excluded = m.wire("excluded", taken.only_if(!&starts));
    let stored = stored_lanes(&mut m, geometry, widths, &excluded);
    let is_at = m.delay("node_is_at", decode(&read.node_stage, stored.len()));
    let hard = first_bits(&mut m, &stored, &read);
    let hard = m.output("first_bits", "the node's bits before any flip", hard);
    let odd = execute.node_is(NodeStep::Spc) & hard.parity();
    let odd = m.output("first_odd", "an SPC node fails its parity check", odd);

    let stages = tree(&mut m, style, stored, &read.source_stage);
    let summed = &stages[..=bits_for(geometry.frozen_lanes)];
    let zeros_cost = cost(&mut m, "zeros_cost", summed, &is_at, 1).saturate(metric_bits);
    let ones_cost = cost(&mut m, "ones_cost", summed, &is_at, 0).saturate(metric_bits);
    let weakest = stages[0][0].magnitude.zero_extend(metric_bits);
    let weakest_bit = weakest_bit(&mut m, &stages);
    m.update(
        &taken,
        [(&starts_early, early.flip_mask.clone()), (&active, excluded | &weakest_bit)],
    );

    let meaning = "what the bank's path pays in this cycle if it does not flip";
    let keep_cost = m.output_register("keep_cost", metric_bits, meaning);
    let rules = [
        (&start, zeros(metric_bits)),
        (&starts_early, early.keep_cost),
        (&all_equal, mux(check_bit, &ones_cost, zeros_cost)),
        (&flag(true), weakest.only_if(odd)),
    ];
    m.update(&keep_cost, rules);
    let meaning = "the cost of the flip on offer, less the anchor's share";
    let flip_cost = m.output_register("flip_cost", metric_bits, meaning);
    m.update(
        &flip_cost,
        [(&starts_early, early.flip_cost), (&repetition, ones_cost), (&active, weakest)],
    );
    let flip_mask = m.output_register("flip_mask", lanes, "the bits that the flip changes");
    let meaning = "the cost of an SPC node's weakest bit, which every flip changes too";
    let anchor_cost = m.output_register("anchor_cost", width, meaning);
    m.note("An early node's anchor counts only from the fork on that pays for it.");
    let pays = execute.node_is(NodeStep::Fork) & flag(geometry.early_lanes >= 4);
    let rules = [
        (&starts_early, early.anchor_cost),
        (&starts, zeros(width)),
        (&parity, flip_cost.low(width)),
        (&pays, &anchor_cost | keep_cost.low(width)),
    ];
    m.update(&anchor_cost, rules);
    let anchor_mask = m.register("anchor_mask", lanes);
    let changes_anchor = style.briefly(&(&starts | &parity));
    let anchor = m.wire("anchor", mux(parity, &flip_mask, &anchor_mask).only_if(!starts));
    m.update(&anchor_mask, [(&starts_early, early.anchor_mask), (&changes_anchor, anchor.clone())]);
    let rules = [
        (&starts_early, early.flip_mask),
        (&repetition, ones(lanes)),
        (&active, weakest_bit | anchor),
    ];
    m.update(&flip_mask, rules);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, signed_magnitudes, simulate_steps};

    #[test]
    fn the_weakest_bits_are_offered_in_turn_a_cycle_later() {
        let always =
            format!("step_node_stage=2 stage_2_llrs={}", signed_magnitudes(8, &[5, -2, 7, -1]));
        // A Rate-1 node with two forks, and then a Repetition node.
        let cycles = ["step_node=6", "step_node=2", "step_node=2", "step_node=5", ""];
        let trace = simulate_steps(
            &block(|core| super::generate(core.geometry, core.widths, core.style), &[]),
            &always,
            &cycles,
        );
        assert_eq!(trace.at(0, "first_bits"), Some(0b1010));
        let offer = |cycle| {
            ["keep_cost", "flip_cost", "flip_mask"].map(|port| trace.at(cycle, port).unwrap())
        };
        assert_eq!([1, 2, 4].map(offer), [[0, 1, 0b1000], [0, 2, 0b0010], [3, 12, 0b1111]]);
    }
}
