//! The doubt monitor of a front core.

use std::rc::Rc;

use polargen_spec::core_spec::{Geometry, Style};
use polargen_spec::program::NodeStep;

use crate::builder::{Expr, Module, bits_for, flag, mux, ones};
use crate::signals::control::start_input;
use crate::signals::frame_fields::FrameFields;
use crate::signals::step::StepSignals;
use crate::signals::style::Styled;
use crate::signals::widths::Widths;

const PURPOSE: &str = "\
Notes whether any decision of the attempt was closer than the doubt margin of the frame's code.

A decision's margin is how much more the node's second-best word costs than its best. In a Rate-1
node that is the magnitude of the weakest bit. In an SPC node it is that of the second weakest, plus
that of the weakest, or less it if the parity is odd. A tree finds both in the cycle of the node's
start, or in the cycle after an early start.

In a Repetition node the margin is the difference between the costs of all zeros and of all ones,
which show in the cycle after its start.

The margin is compared in the next cycle, and is_doubtful shows a cycle after that.";

/// The two smallest magnitudes among some LLRs, and the parity of their signs.
#[derive(Clone)]
struct Weakest {
    first: Expr,
    second: Expr,
    odd: Expr,
}

impl Weakest {
    /// The weakest bits of a single `llr`, which has no second weakest.
    fn of(llr: &Expr) -> Self {
        let [first, odd] = llr.fields([llr.width() - 1, 1]);
        Self { second: ones(first.width()), first, odd }
    }

    /// The weakest bits of both `halves` together if `descends`, and otherwise `self`.
    fn or_joined(
        &self,
        m: &mut Module,
        style: Style,
        name: &str,
        descends: &Expr,
        halves: [&Self; 2],
    ) -> Self {
        let [low, high] = halves;
        let high_wins = style.less(m, &format!("high_wins_{name}"), &high.first, &low.first);
        let loser = m.wire(&format!("loser_{name}"), mux(&high_wins, &low.first, &high.first));
        let heir = m.wire(&format!("heir_{name}"), mux(&high_wins, &high.second, &low.second));
        let heir_wins = style.less(m, &format!("heir_wins_{name}"), &heir, &loser);
        let mut wire = |what: &str, joined: Expr, own: &Expr| {
            m.wire(&format!("{what}_{name}"), mux(descends, joined, own))
        };
        Self {
            first: wire("weakest", mux(high_wins, &high.first, &low.first), &self.first),
            second: wire("second", mux(heir_wins, heir, loser), &self.second),
            odd: wire("odd", &low.odd ^ &high.odd, &self.odd),
        }
    }
}

/// The weakest bits of the node at `node_stage`. Its LLRs enter the tree at their own stage.
fn weakest_bits(
    m: &mut Module,
    geometry: Geometry,
    widths: Widths,
    style: Style,
    node_stage: &Expr,
) -> Weakest {
    let mut above: Vec<Weakest> = Vec::new();
    for stage in (0..=bits_for(geometry.node_lanes)).rev() {
        let size = 1 << stage;
        let name = format!("stage_{stage}_llrs_0");
        let llrs = m.input(&name, widths.llr_bits * size, "the stage's register").split(size);
        let mut lanes: Vec<Weakest> = llrs.iter().map(Weakest::of).collect();
        if !above.is_empty() {
            let descends = m.wire(&format!("descends_to_{stage}"), node_stage.exceeds(stage));
            for (index, lane) in lanes.iter_mut().enumerate() {
                let halves = [&above[index], &above[index + size]];
                *lane = lane.or_joined(m, style, &format!("{stage}_{index}"), &descends, halves);
            }
        }
        above = lanes;
    }
    above.remove(0)
}

/// The wire `name`: whether `a` and `b` are less than `margin` apart.
fn are_close(m: &mut Module, name: &str, [a, b]: [&Expr; 2], margin: &Expr) -> Expr {
    let is_within = |value: &Expr, other: &Expr| {
        let limit = other.wide_add(&margin.zero_extend(other.width()));
        value.zero_extend(limit.width()).less_than(&limit)
    };
    m.wire(name, is_within(a, b) & is_within(b, a))
}

pub(crate) fn generate(
    geometry: Geometry,
    widths: Widths,
    style: Style,
    frame_fields: FrameFields,
) -> Rc<Module> {
    let mut m = Module::new("doubt_monitor", PURPOSE);
    let width = widths.metric_bits;
    let start = start_input(&mut m);
    let execute = StepSignals::declare(&mut m, geometry, "execute");
    let margin = frame_fields.input(&mut m, "doubt_margin").zero_extend(width);
    let zeros_cost = m.input("keep_cost_0", width, "a Repetition node's cost of all zeros");
    let ones_cost = m.input("flip_cost_0", width, "a Repetition node's cost of all ones");

    let mut is_examined = |name: &str, step| {
        let was_early = m.delay(&format!("started_early_{name}"), execute.early_is(step));
        m.delay(&format!("examined_{name}"), execute.node_is(step) | was_early)
    };
    let is_rate1 = is_examined("rate1", NodeStep::Rate1);
    let is_spc = is_examined("spc", NodeStep::Spc);
    let repeats = execute.node_is(NodeStep::Repetition) | execute.early_is(NodeStep::Repetition);
    let has_costs = m.delay("has_costs", repeats);
    let found = weakest_bits(&mut m, geometry, widths, style, &execute.node_stage);
    let weakest = m.delay("weakest", found.first).zero_extend(width);
    let second = m.delay("second_weakest", found.second).zero_extend(width);
    let odd = m.delay("odd", found.odd);

    m.note("A magnitude is a bit narrower than a metric, so the sum of two fits.");
    let spc_margin = m.wire("spc_margin", mux(odd, &second - &weakest, &second + &weakest));
    let bits_are_close =
        (is_rate1 & weakest.less_than(&margin)) | (is_spc & spc_margin.less_than(&margin));
    let costs_are_close = are_close(&mut m, "costs_are_close", [&zeros_cost, &ones_cost], &margin);
    let is_close = m.wire("is_close", bits_are_close | (has_costs & costs_are_close));
    let is_doubtful = m.output_register("is_doubtful", 1, "some decision was too close");
    m.update(&is_doubtful, [(&start, flag(false)), (&is_close, flag(true))]);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{design, signed_magnitudes, simulate};
    use crate::blocks::parts::CoreParts;

    #[test]
    fn a_decision_closer_than_the_margin_shows_two_cycles_after_its_start() {
        let design = design(&["front.processing_elements=4"]);
        let core = CoreParts::of(&design.front().unwrap().core);
        let monitor = super::generate(core.geometry, core.widths, core.style, core.frame_fields);
        // A Rate-1 node, an SPC node with odd and with even parity, and a Repetition node.
        for (node, llrs, margin) in
            [(6, [5, -7, 2, 9], 2), (7, [5, -7, 2, 9], 3), (7, [5, -7, -2, 9], 7), (5, [0; 4], 6)]
        {
            let doubts = |margin: usize| {
                let always = format!(
                    "frame_doubt_margin={margin} execute_node_stage=2 keep_cost_0=9 flip_cost_0=3 \
                     stage_2_llrs_0={}",
                    signed_magnitudes(8, &llrs)
                );
                let cycles = ["", "", "start", &format!("execute_node={node}"), "", ""];
                let trace = simulate(&monitor, &always, &cycles);
                [4, 5].map(|cycle| trace.at(cycle, "is_doubtful").unwrap())
            };
            assert_eq!([margin, margin + 1].map(doubts), [[0, 0], [0, 1]], "node {node}");
        }
    }
}
