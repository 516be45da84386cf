//! The inverse of the triangular interleaver, for wide beats.

use std::rc::Rc;

use polargen_spec::code::MOST_SEGMENT_BITS;
use polargen_spec::core_spec::{Extent, InputSizes, QUEUED_BEATS};

use super::bank_ports::BankPorts;
use super::recovery_reader::{rotated, rows_from};
use crate::builder::{
    Expr, Module, bits_for, concat, constant, flag, mux, one_hot_mux, ones, select, zeros,
};
use crate::signals::code_table::CodeTables;
use crate::signals::ports::reset_input;
use crate::signals::widths::Widths;

const PURPOSE: &str = "\
Undoes the triangular interleaver, for up to a beat of LLRs in a cycle.

The LLRs come down the columns of a triangle, whose rows hold them in their earlier order. Call a
row by its length d. The LLR below one in a row of d then has a place that is d more. The
RAM has a bank for each of the W lanes, and an LLR's bank is its place modulo W. The banks all
differ while d stays between two multiples of W. So a step stores the LLRs of a column down to the
next such multiple, or to the column's end. A code without the interleaver has a step for each beat.

The beats wait in a queue of four. The walk begins two cycles after the first, and a step is taken
in each cycle in which the queue has its LLRs. In the next cycle their places are added up, and in
the one after that they are sorted into their banks, whose ports they reach a cycle later.";

/// The number of bits that hold the side length of the interleaver's triangle.
pub(crate) fn side_bits(extent: Extent) -> usize {
    bits_for((2 * extent.llrs.min(MOST_SEGMENT_BITS)).isqrt() + 2).max(5)
}

/// One step of the walk.
struct Step {
    is_taken: Expr,
    is_triangle: Expr,
    /// The length of the step's first row.
    row: Expr,
    last_lane: Expr,
    ends_column: Expr,
    ends_segment: Expr,
}

/// The step of the cycle before, if there was one.
struct Taken {
    has_step: Expr,
    last_lane: Expr,
}

/// Walks down the triangle's columns from the cycle after `begins`. A step is taken when the `held`
/// LLRs of the queue suffice for it.
fn walk(
    m: &mut Module,
    extent: Extent,
    input_sizes: InputSizes,
    code_tables: CodeTables,
    restarts: &Expr,
    begins: &Expr,
    held: &Expr,
) -> Step {
    let lane_bits = bits_for(input_sizes.llrs_per_beat);
    let width = side_bits(extent).max(lane_bits + 1);
    let [last_column, triangle, is_split, tip_length, tip_llrs] =
        ["last_column", "triangle", "is_split", "tip_length", "tip_llrs"]
            .map(|name| code_tables.code_field(m, "beat", name));
    let tip_length = tip_length.zero_extend(width);
    let new_side = last_column.resized(width).increment();
    let side = m.capture("side", begins, &new_side);
    let is_triangle = m.capture("is_triangle", begins, triangle);
    let [is_walking, is_second] = ["is_walking", "is_second"].map(|name| m.register(name, 1));
    m.note("Columns count from 1, and last_row is the length of the column's last.");
    let [column, row, last_row] = ["column", "row", "last_row"].map(|name| m.register(name, width));

    let floor = concat([zeros(lane_bits), row.above(lane_bits)]);
    let reaches_end = !last_row.above(lane_bits).less_than(&row.above(lane_bits));
    let ends_column = m.wire("ends_column", &is_triangle & reaches_end);
    let last_lane = row.low(lane_bits) - last_row.low(lane_bits).only_if(&ends_column);
    let last_lane = m.wire("last_lane", mux(&is_triangle, last_lane, ones(lane_bits)));
    let is_taken = &is_walking & last_lane.zero_extend(held.width()).less_than(held);
    let is_taken = m.wire("steps", is_taken);
    let ends_segment = m.wire("ends_segment", &ends_column & column.same_as(&side));

    let turns = &is_taken & &ends_column;
    let opens = m.wire("opens_segment", begins | (&is_taken & &ends_segment));
    let is_shorter = column.same_as(&tip_llrs.zero_extend(width)) | tip_length.less_than(&column);
    m.update(&column, [(&opens, constant(1, width)), (&turns, column.increment())]);
    m.update(&last_row, [(&opens, tip_length), (&(&turns & is_shorter), last_row.increment())]);
    m.update(&row, [(begins, new_side), (&turns, side), (&is_taken, floor - constant(1, width))]);
    m.update(&is_second, [(&opens, !begins)]);
    let ends = &is_taken & &ends_segment & (is_second | !is_split.any());
    m.update(&is_walking, [(&(restarts | ends), flag(false)), (begins, flag(true))]);
    Step { is_taken, is_triangle, row, last_lane, ends_column, ends_segment }
}

/// Builds the queue of beats. Returns the LLRs that follow those already `stored`, a cycle after a
/// step has taken them.
fn queue(
    m: &mut Module,
    input_sizes: InputSizes,
    widths: Widths,
    pushed: &Expr,
    stored: &Expr,
    steps: &Expr,
) -> Vec<Expr> {
    let lanes = input_sizes.llrs_per_beat;
    let push = m.signal("beat_push");
    let llrs = m.input("beat_llrs", lanes * widths.channel_bits, "two's complement");
    let entry = |entry: usize| {
        let is_written = &push & pushed.low(bits_for(QUEUED_BEATS)).equals(entry);
        m.capture(&format!("queue_{entry}"), &is_written, &llrs).split(lanes)
    };
    let entries: Vec<Vec<Expr>> = (0..QUEUED_BEATS).map(entry).collect();
    let oldest = |(lane, entry): (usize, Expr)| {
        let entry = m.wire(&format!("entry_{lane}"), entry);
        let llrs: Vec<Expr> = entries.iter().map(|llrs| llrs[lane].clone()).collect();
        m.capture(&format!("taken_{lane}"), steps, select(&entry, &llrs))
    };
    let entries = rows_from(&stored.low(stored.width() - 1), lanes);
    let taken: Vec<Expr> = entries.into_iter().enumerate().map(oldest).collect();
    rotated(&m.capture("first_taken", steps, stored.low(bits_for(lanes))), &taken)
}

/// The place of each LLR of a `step`, a cycle after it.
fn places(
    m: &mut Module,
    input_sizes: InputSizes,
    code_tables: CodeTables,
    begins: &Expr,
    step: &Step,
    taken: &Taken,
) -> Vec<Expr> {
    let Taken { has_step, last_lane } = taken;
    let lanes = input_sizes.llrs_per_beat;
    let width = input_sizes.page_bits;
    let distance_bits = width.min(step.row.width() + bits_for(lanes));
    let row = step.row.zero_extend(distance_bits.max(step.row.width()));
    // The total length of `count` rows, from the step's first row down.
    let distance = |count: usize| {
        let bits = (0..=bits_for(lanes)).filter(|bit| count >> bit & 1 == 1);
        let terms = bits.map(|bit| concat([zeros(bit), row.clone()]).low(distance_bits));
        let product = terms.fold(zeros(distance_bits), |sum, term| sum + term);
        let down =
            product - constant(count * (count - 1) / 2 % (1 << distance_bits), distance_bits);
        let distance = mux(&step.is_triangle, down, constant(count, distance_bits));
        m.capture(&format!("distance_{count}"), &step.is_taken, distance).zero_extend(width)
    };
    let distances: Vec<Expr> = (1..=lanes).map(distance).collect();
    let [ends_column, ends_segment] =
        [("ended_column", &step.ends_column), ("ended_segment", &step.ends_segment)]
            .map(|(name, ends)| has_step & m.capture(name, &step.is_taken, ends));

    let second_segment = code_tables.code_field(m, "beat", "segment_llrs").low(width);
    let [top, place] = ["column_place", "place"].map(|name| m.register(name, width));
    let next_top = mux(ends_segment, second_segment, top.increment());
    let next_top = m.wire("next_column_place", next_top);
    let below = &place + select(last_lane, &distances);
    m.update(&top, [(begins, zeros(width)), (&ends_column, next_top.clone())]);
    m.update(&place, [(begins, zeros(width)), (&ends_column, next_top), (has_step, below)]);
    let later = distances[..lanes - 1].iter().map(|distance| &place + distance);
    [place.clone()].into_iter().chain(later).collect()
}

/// Sorts the `llrs` of a step into the banks of their `places`.
fn sort(m: &mut Module, rst: &Expr, taken: &Taken, places: &[Expr], llrs: &[Expr]) -> BankPorts {
    let Taken { has_step, last_lane } = taken;
    let lanes = llrs.len();
    let lane_bits = bits_for(lanes);
    let are_used = concat((0..lanes).map(|lane| last_lane.reaches(lane)));
    let are_used = m.delay("are_used", are_used.only_if(has_step & !rst));
    let write = |(lane, (place, llr))| {
        m.capture(&format!("write_{lane}"), has_step, concat::<&Expr>([place, llr]))
    };
    let writes: Vec<Expr> = places.iter().zip(llrs).enumerate().map(write).collect();
    let contents: Vec<Expr> = writes.iter().map(|write| write.above(lane_bits)).collect();
    let mut enables = Vec::new();
    let mut rows = Vec::new();
    let mut llrs = Vec::new();
    for bank in 0..lanes {
        let are_here = concat(writes.iter().map(|write| write.low(lane_bits).equals(bank)));
        let source = m.wire(&format!("source_{bank}"), are_here & &are_used);
        let port = m.delay(&format!("port_{bank}"), one_hot_mux(&source, &contents));
        enables.push(source.any() & !rst);
        rows.push(port.low(places[0].width() - lane_bits));
        llrs.push(port.above(places[0].width() - lane_bits));
    }
    let enables = m.delay("enables", concat(enables));
    BankPorts { enables, rows: concat(rows), llrs: concat(llrs) }
}

pub(crate) fn generate(
    extent: Extent,
    input_sizes: InputSizes,
    widths: Widths,
    code_tables: CodeTables,
) -> Rc<Module> {
    let mut m = Module::new("triangle_walker", PURPOSE);
    let lane_bits = bits_for(input_sizes.llrs_per_beat);
    let rst = reset_input(&mut m);
    let claiming = m.input("claiming", 1, "the frame before is stored, and the next not begun");
    let push = m.input("beat_push", 1, "beat_llrs holds the next LLRs");
    let restarts = m.wire("restarts", &rst | claiming);
    let pushed = m.register("pushed_beats", bits_for(QUEUED_BEATS) + 1);
    let stored = m.register("stored_llrs", pushed.width() + lane_bits);
    let has_begun = m.register("has_begun", 1);

    let held = m.wire("held_llrs", concat([zeros(lane_bits), pushed.clone()]) - &stored);
    let held_beats = m.wire("held_beats", &pushed - stored.above(lane_bits));
    let begins = m.wire("begins", !&has_begun & pushed.any());
    let step = walk(&mut m, extent, input_sizes, code_tables, &restarts, &begins, &held);
    let after = (&stored + step.last_lane.zero_extend(stored.width())).increment();
    m.update(&pushed, [(&restarts, zeros(pushed.width())), (&push, pushed.increment())]);
    m.update(&stored, [(&restarts, zeros(stored.width())), (&step.is_taken, after)]);
    m.update(&has_begun, [(&restarts, flag(false)), (&begins, flag(true))]);
    m.output("walker_has_room", "the queue can take a beat", !held_beats.top());
    let is_done = (has_begun & !m.signal("is_walking")) | !held.any();
    m.output("walker_is_done", "the last step is taken, if the frame has ended", is_done);

    let has_step = m.delay("has_step", &step.is_taken & !&rst);
    let last_lane = m.capture("step_last_lane", &step.is_taken, &step.last_lane);
    let taken = Taken { has_step, last_lane };
    let llrs = queue(&mut m, input_sizes, widths, &pushed, &stored, &step.is_taken);
    let places = places(&mut m, input_sizes, code_tables, &begins, &step, &taken);
    sort(&mut m, &rst, &taken, &places, &llrs).output(&mut m, input_sizes, widths, "walker_");
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn a_column_is_stored_in_steps_whose_banks_differ() {
        let code = r#"code={"nr":"uci","payload_bits":12,"e":28}"#;
        let walker = block(
            |core| super::generate(core.extent, core.input_sizes, core.widths, core.code_tables),
            &[code, "hardware.llrs_per_beat=4"],
        );
        let trace = simulate(&walker, "", &["rst", "beat_push", "beat_push", "", "", "", "", ""]);
        // The first column has the places 0, 7, 13 and 18, and then 22, 25 and 27.
        let rows = |rows: [u128; 4]| rows.iter().rev().fold(0, |all, row| all << 3 | row);
        let at =
            |cycle| ["enables", "rows"].map(|it| trace.at(cycle, &format!("walker_bank_{it}")));
        assert_eq!(at(6), [0b1111, rows([0, 3, 4, 1])].map(Some));
        assert_eq!(at(7), [0b1110, rows([0, 6, 5, 6])].map(Some));
    }
}
