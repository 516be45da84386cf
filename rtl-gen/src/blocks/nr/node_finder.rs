//! The cutting of a 5G code into nodes.

use std::rc::Rc;

use polargen_spec::program::{NodeKind, NodeStep};

use super::{CodeBuilder, MARK, MARK_BITS};
use crate::builder::{
    Expr, Module, RamRead, RamWrite, bits_for, concat, constant, flag, mux, one_hot_mux, select,
    zeros,
};
use crate::signals::field::Field;
use crate::signals::ports::reset_input;
use crate::signals::step::node_code;

const PURPOSE: &str = "\
Cuts the scanned marks into nodes, and offers them one by one.

The marks are gathered into words of the largest node, which wait in a RAM, since a word's program
can take longer to write than the word takes to scan. For every subtree of a word, five bits say
which patterns it has. The next node is the largest subtree that begins at the current position, and
has a pattern that the core decodes whole. Frozen nodes before the first other one are passed over.

A word is written in the cycle after its last mark, and can be read in the next. Two cycles after
the read, a node is found in each cycle in which none is on offer.

For the graph of a retry, the finder starts again, and reads the same words in that graph's order.";

/// The meaning of the signal `swapped_bit`.
pub(crate) const SWAPPED_BIT: &str =
    "one-hot or zero: the lower of the two index bits that the graph swaps";

/// The signals with which the node finder describes a node.
pub(crate) fn node_fields(builder: &CodeBuilder) -> [Field; 6] {
    let geometry = builder.geometry;
    [
        Field::new("start", 3, "4 Rate-0, 5 Rep, 6 Rate-1, 7 SPC"),
        Field::new("checks", builder.has_uplink.into(), "a Rate-0 node ends in a parity check"),
        Field::new("stage", geometry.stage_bits(), "the node has 2^stage bits"),
        Field::new("position", builder.position_bits, "the node's first position"),
        Field::new("weak_bits", geometry.node_lanes, "a 1 for each weak bit of the node"),
        Field::new("is_last", 1, "the node ends the codeword"),
    ]
}

/// Which patterns the marks of a subtree have.
#[derive(Clone)]
struct Patterns {
    frozen: Expr,
    message: Expr,
    /// All bits are frozen but the last, which is a message bit here and a parity check in `check`.
    repetition: Expr,
    check: Expr,
    /// All bits are message bits but the first, which is frozen.
    spc: Expr,
}

impl Patterns {
    fn of_mark(mark: &Expr) -> Self {
        let frozen = !mark.any();
        Self {
            spc: frozen.clone(),
            frozen,
            message: mark.top(),
            repetition: mark.top(),
            check: mark.equals(1),
        }
    }

    fn join(left: &Self, right: &Self) -> Self {
        Self {
            frozen: &left.frozen & &right.frozen,
            message: &left.message & &right.message,
            repetition: &left.frozen & &right.repetition,
            check: &left.frozen & &right.check,
            spc: &left.spc & &right.message,
        }
    }

    /// Puts the patterns on a wire called `name`, and returns them as read from that wire.
    fn named(self, m: &mut Module, name: &str) -> Self {
        m.note_once("The patterns of a subtree: {spc, check, repetition, message, frozen}.");
        Self::from_bits(&m.wire(name, self.bits()))
    }

    fn bits(&self) -> Expr {
        concat([&self.frozen, &self.message, &self.repetition, &self.check, &self.spc])
    }

    fn from_bits(bits: &Expr) -> Self {
        let [frozen, message, repetition, check, spc] = bits.fields([1; 5]);
        Self { frozen, message, repetition, check, spc }
    }
}

/// The subtree of one stage that holds the current position.
struct Candidate {
    is_node: Expr,
    start: Expr,
    checks: Expr,
    weak_bits: Expr,
}

/// For each stage, the subtree of `word` that holds the `position`. The whole code is never a node.
fn candidates(
    m: &mut Module,
    builder: &CodeBuilder,
    word: &Expr,
    position: &Expr,
) -> Vec<Candidate> {
    let geometry = builder.geometry;
    let offset = position.low(bits_for(geometry.node_lanes));
    let root = m.input("code_root", geometry.stage_bits(), "the stage of the code without padding");
    let lanes = geometry.node_lanes;
    let marks = word.split(lanes);
    let weak = m.wire("weak_marks", concat(marks.iter().map(Expr::all)));
    let mut subtrees: Vec<Patterns> = marks.iter().map(Patterns::of_mark).collect();
    let candidate = |stage: usize| {
        let name =
            |(index, it): (usize, Patterns)| it.named(m, &format!("subtree_{stage}_{index}"));
        let named: Vec<Patterns> = subtrees.drain(..).enumerate().map(name).collect();
        subtrees = named.chunks_exact(2).map(|pair| Patterns::join(&pair[0], &pair[1])).collect();
        let all: Vec<Expr> = named.iter().map(Patterns::bits).collect();
        let own = m.wire(&format!("patterns_{stage}"), select(&offset.above(stage), &all));
        let Patterns { frozen, message, repetition, check, spc } = Patterns::from_bits(&own);
        let is_spc = spc & flag(stage >= 2);
        let admits = |kind| flag(geometry.node_sizes().admit(kind, 1 << stage));
        let has_sums = (frozen & admits(NodeKind::Rate0))
            | ((&repetition | &check) & admits(NodeKind::Repetition));
        let is_whole_code = flag(builder.extent.pads()) & !position.any() & !root.exceeds(stage);
        let [rate0, repeated, rate1, single] =
            [NodeStep::Rate0, NodeStep::Repetition, NodeStep::Rate1, NodeStep::Spc].map(node_code);
        Candidate {
            is_node: !offset.low(stage).any() & !is_whole_code & (&message | &is_spc | has_sums),
            start: mux(message, rate1, mux(is_spc, single, mux(repetition, repeated, rate0))),
            checks: check,
            weak_bits: select(&offset.above(stage), &weak.split(lanes >> stage)).zero_extend(lanes),
        }
    };
    (0..=bits_for(lanes)).map(candidate).collect()
}

/// The word of marks that is being cut, and whether the next word is arriving. The next is read
/// only while `has_word` is low.
fn word(
    m: &mut Module,
    builder: &CodeBuilder,
    rst: &Expr,
    [opens, restarts]: [&Expr; 2],
    has_word: &Expr,
) -> (Expr, Expr) {
    let geometry = builder.geometry;
    let lanes = geometry.node_lanes;
    let scanned = m.input("scanned", 1, "scanned_mark has the next position's mark");
    let mark = m.input("scanned_mark", MARK_BITS, MARK);
    let gathered = m.register("gathered", lanes * MARK_BITS);
    m.update(&gathered, [(&scanned, concat([gathered.above(MARK_BITS), mark]))]);
    let clears = rst | opens;
    let width = builder.position_bits - bits_for(lanes);
    let lane = m.register("lane", bits_for(lanes));
    let [written, read] = ["written", "read"].map(|name| m.register(name, width + 1));
    let is_fetching = m.register("is_fetching", 1);
    let is_full = m.delay("is_full", &scanned & lane.all() & !rst);
    let reads = m.wire("reads", !has_word & !&is_fetching & !written.same_as(&read));
    for (counter, counts) in [(&lane, &scanned), (&written, &is_full)] {
        m.update(counter, [(&clears, zeros(counter.width())), (counts, counter.increment())]);
    }
    m.update(&read, [(&(clears | restarts), zeros(width + 1)), (&reads, read.increment())]);
    let lower = builder.graph_input(m, "swapped_bit", builder.position_bits, SWAPPED_BIT);
    let lower = lower.zero_extend(builder.position_bits).above(bits_for(lanes));
    let both = m.wire("swapped_bits", &lower | concat([flag(false), lower.clone()]).low(width));
    let address = read.low(width);
    let address = m.wire("natural_word", &address ^ both.only_if((&address & &both).parity()));
    m.update(&is_fetching, [(&flag(true), &reads & !rst)]);
    let write = RamWrite { enable: is_full, address: written.low(width), data: gathered };
    let fetched = m.ram("words", write, RamRead { enable: reads, address });
    (m.capture("word", &is_fetching, fetched), is_fetching)
}

pub(crate) fn generate(builder: &CodeBuilder) -> Rc<Module> {
    let geometry = builder.geometry;
    let mut m = Module::new("node_finder", PURPOSE);
    let bits = builder.position_bits;
    let lane_bits = bits_for(geometry.node_lanes);
    let rst = reset_input(&mut m);
    let opens = m.input("scan_opens", 1, "the scan begins in the next cycle");
    let start = m.input("scan_start", bits, "the scan's first position");
    let is_taken = m.input("wants_node", 1, "a node that is offered is taken");
    let restarts = builder.restarts(&mut m);
    let last_position = builder.size(&mut m, "last_position");
    let [has_word, is_leading] = ["has_word", "is_leading"].map(|name| m.register(name, 1));
    let has_node = m.output_register("has_node", 1, "a node is offered");
    let position = m.register("position", bits);
    let (word, is_fetching) = word(&mut m, builder, &rst, [&opens, &restarts], &has_word);

    let candidates = candidates(&mut m, builder, &word, &position);
    let are_nodes = m.wire("are_nodes", concat(candidates.iter().map(|it| &it.is_node)));
    let is_largest = |stage: usize| are_nodes.bit(stage) & !are_nodes.above(stage + 1).any();
    let chosen = m.wire("chosen", concat((0..=lane_bits).map(is_largest)));
    let of_chosen = |value: &dyn Fn(usize) -> Expr| {
        one_hot_mux(&chosen, &(0..=lane_bits).map(value).collect::<Vec<_>>())
    };
    let node_start = m.wire("node_start", of_chosen(&|stage| candidates[stage].start.clone()));
    let checks = m.wire("node_checks", of_chosen(&|stage| candidates[stage].checks.clone()));
    let span = concat((0..lane_bits).map(|bit| are_nodes.above(bit + 1).any()));
    let end = m.wire("node_end", &position | span.zero_extend(bits));

    let finds = m.wire("finds", &has_word & !&has_node);
    let is_skipped = &is_leading & node_start.same_as(&node_code(NodeStep::Rate0)) & !&checks;
    let offers = m.wire("offers", &finds & !is_skipped);
    let ends_word = &rst | (&finds & end.low(lane_bits).all());
    m.update(&has_word, [(&ends_word, flag(false)), (&is_fetching, flag(true))]);
    m.update(&has_node, [(&rst, flag(false)), (&offers, flag(true)), (&is_taken, flag(false))]);
    m.capture("first_position", &(&finds & &is_leading), &position);
    m.expose("first_position", "the position of the graph's first node");
    let begins = opens | restarts;
    m.update(&is_leading, [(&begins, flag(true)), (&offers, flag(false))]);
    m.update(&position, [(&begins, start), (&finds, end.increment())]);
    let values = [
        node_start,
        checks.low(builder.has_uplink.into()),
        of_chosen(&|stage| constant(stage, geometry.stage_bits())),
        position,
        of_chosen(&|stage| candidates[stage].weak_bits.clone()),
        end.same_as(&last_position),
    ];
    for (field, value) in node_fields(builder).into_iter().zip(values) {
        m.capture(&format!("found_{}", field.name), &finds, value);
        m.expose(&format!("found_{}", field.name), field.meaning);
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::blocks::nr::test_block;

    #[test]
    fn the_finder_skips_the_leading_frozen_bits_and_takes_the_widest_nodes() {
        let marks = "0000010303322222".chars().map(|mark| format!("scanned scanned_mark={mark}"));
        let before = ["rst", "scan_opens scan_start=16"].map(String::from);
        let cycles: Vec<String> =
            before.into_iter().chain(marks).chain(vec![String::new(); 12]).collect();
        let trace =
            simulate(&test_block(super::generate), "wants_node size_last_position=31", &cycles);
        let found = |name| trace.values_with("has_node", &format!("found_{name}"));
        assert_eq!(found("position"), [20, 22, 24]);
        assert_eq!(found("start"), [4, 5, 7]);
        assert_eq!(found("checks"), [1, 0, 0]);
        assert_eq!(found("weak_bits"), [0, 0b10, 0b110]);
        assert_eq!(found("is_last"), [0, 0, 1]);
    }
}
