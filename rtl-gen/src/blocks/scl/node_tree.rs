//! The tree that looks at a node's LLRs. The node unit and the leaf unit each hold one.

use polargen_spec::core_spec::{Geometry, Style};
use polargen_spec::program::NodeStep;

use crate::builder::{Expr, Module, bits_for, concat, decode, flag, mux, one_hot_mux, zeros};
use crate::signals::step::StepSignals;
use crate::signals::style::Styled;
use crate::signals::widths::Widths;

/// An LLR in the tree.
#[derive(Clone)]
pub(crate) struct Lane {
    pub magnitude: Expr,
    sign: Expr,
    /// The LLR's bit has been offered for a fork already, and so ranks behind all others.
    is_taken: Expr,
    /// The high bits of the LLR's position in the node. The lower position wins a tie.
    place: Expr,
}

impl Lane {
    fn key(&self) -> Expr {
        concat([&self.place, &self.magnitude, &self.is_taken])
    }

    fn llr(&self) -> Expr {
        concat([&self.magnitude, &self.sign])
    }

    /// The weaker of `low` and `high` if `descends`, and otherwise this lane.
    fn or_weaker(
        &self,
        m: &mut Module,
        style: Style,
        name: &str,
        descends: &Expr,
        [low, high]: [&Self; 2],
    ) -> Self {
        let upper = style.less(m, &format!("upper_is_weaker_{name}"), &high.key(), &low.key());
        let mut wire = |what: &str, below: Expr, own: &Expr| {
            let own = own.zero_extend(below.width());
            m.wire(&format!("{what}_{name}"), mux(descends, below, own))
        };
        let magnitude = mux(&upper, &high.magnitude, &low.magnitude);
        let place = concat([upper.clone(), mux(upper, &high.place, &low.place)]);
        Self {
            magnitude: wire("magnitude", magnitude, &self.magnitude),
            sign: wire("sign", &low.sign ^ &high.sign, &self.sign),
            is_taken: wire("is_taken", &low.is_taken & &high.is_taken, &self.is_taken),
            place: wire("place", place, &self.place),
        }
    }
}

/// The registers of every stage that a node can have, as lanes of the tree.
pub(crate) fn stored_lanes(
    m: &mut Module,
    geometry: Geometry,
    widths: Widths,
    taken: &Expr,
) -> Vec<Vec<Lane>> {
    let stage = |stage: usize| {
        let name = format!("stage_{stage}_llrs");
        let llrs =
            m.input(&name, widths.llr_bits << stage, "the bank's register").split(1 << stage);
        let lane = |(llr, is_taken): (Expr, Expr)| {
            let [magnitude, sign] = llr.fields([widths.llr_bits - 1, 1]);
            Lane { magnitude, sign, is_taken, place: zeros(0) }
        };
        llrs.into_iter().zip(taken.bits()).map(lane).collect()
    };
    (0..=bits_for(geometry.node_lanes)).map(stage).collect()
}

/// The lanes of each stage: its register from the source upward, and below that the weaker ones.
pub(crate) fn tree(
    m: &mut Module,
    style: Style,
    mut stages: Vec<Vec<Lane>>,
    next_source: &Expr,
) -> Vec<Vec<Lane>> {
    for stage in (0..stages.len() - 1).rev() {
        let descends = m.delay(&format!("descends_to_{stage}"), next_source.exceeds(stage));
        let size = 1 << stage;
        let lane = |lane: usize| {
            let pair = [lane, lane + size].map(|above| &stages[stage + 1][above]);
            stages[stage][lane].or_weaker(m, style, &format!("{stage}_{lane}"), &descends, pair)
        };
        stages[stage] = (0..size).map(lane).collect();
        let llrs = concat(stages[stage].iter().map(Lane::llr));
        m.output(&format!("stage_{stage}_next"), "the next value of the stage's register", llrs);
    }
    stages
}

/// The sum of the magnitudes in the node whose sign is `against`. A node's terms enter the tree of
/// adders at its own stage, above which all are zero.
pub(crate) fn cost(
    m: &mut Module,
    name: &str,
    stages: &[Vec<Lane>],
    is_at: &Expr,
    against: usize,
) -> Expr {
    let mut sums: Vec<Expr> = Vec::new();
    for (stage, lanes) in stages.iter().enumerate().rev() {
        let sum = |(index, lane): (usize, &Lane)| {
            let term = lane.magnitude.only_if(is_at.bit(stage) & lane.sign.equals(against));
            let above = sums.get(index).map(|low| low.wide_add(&sums[index + lanes.len()]));
            let above = above.unwrap_or(zeros(term.width()));
            m.wire(&format!("{name}_{stage}_{index}"), term.zero_extend(above.width()) | above)
        };
        sums = lanes.iter().enumerate().map(sum).collect();
    }
    m.wire(name, &sums[0])
}

/// The hard decisions of the node, whose LLRs are in the register of its stage.
///
/// The bits are zero in a Rate-0 or Repetition node. In other nodes they are the signs, since a
/// register holds no negative zero.
pub(crate) fn first_bits(m: &mut Module, stored: &[Vec<Lane>], read: &StepSignals) -> Expr {
    let width = 1 << (stored.len() - 1);
    let is_hard = read.node_is(NodeStep::Rate1) | read.node_is(NodeStep::Spc);
    let is_at = m.delay("decides_at", decode(&read.node_stage, stored.len()).only_if(is_hard));
    let signs = |lanes: &Vec<Lane>| concat(lanes.iter().map(|lane| &lane.sign)).zero_extend(width);
    one_hot_mux(&is_at, &stored.iter().map(signs).collect::<Vec<_>>())
}

/// One-hot: the bit of the node that has won in the tree, found by following its choices upward.
pub(crate) fn weakest_bit(m: &mut Module, stages: &[Vec<Lane>]) -> Expr {
    let mut won = flag(true);
    for (stage, lanes) in stages[..stages.len() - 1].iter().enumerate() {
        let took_upper = concat(lanes.iter().map(|lane| lane.place.bit(0)));
        won = m.wire(
            &format!("won_at_{}", stage + 1),
            concat([&won & !&took_upper, &won & took_upper]),
        );
    }
    won
}
