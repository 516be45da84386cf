//! The encoder's rate matching, with the buffer before it.

use std::rc::Rc;

use polargen_spec::code::SUB_BLOCKS;

use super::{Details, Encoder};
use crate::blocks::ingress::sub_blocks::with_sub_block_moved;
use crate::builder::{
    Expr, Module, RamRead, RamWrite, bits_for, code_of, concat, constant, count_ones, flag, mux,
    ones, select, zeros,
};
use crate::signals::pages::Pages;

const PURPOSE: &str = "\
Holds two codewords, and chooses the transmitted bits of each, up to a word in each step.

With the triangular interleaver a step goes down a column, and ends with that. After a segment's
steps comes one for any bit of padding, and one that closes it. A step is taken in each cycle in
which the packer has room. Its lanes get their places in that cycle and their positions in the next;
then the RAM is read, and the bits are picked.

The RAM has a copy for each lane where the sub-block interleaver parts neighbours. Other rate
matching needs two copies, since a step's bits then lie in two words.";

#[derive(Clone, Copy, Debug)]
enum State {
    Idle = 0,
    Sending = 1,
    Padding = 2,
    Closing = 3,
    /// The last steps are on their way to the RAM.
    Draining = 4,
}

impl State {
    fn code(self) -> Expr {
        code_of("state", self, self as usize, 3)
    }
}

/// The lanes of a step.
struct Step {
    /// Each lane's place before the triangular interleaver.
    places: Vec<Expr>,
    /// A bit for each lane whose row of the triangle reaches the step's column.
    have_rows: Expr,
    /// The step is the segment's last.
    is_last: Expr,
}

/// Walks the transmitted bits from the cycle after `opens`, a step whenever `sends` is high.
fn walk(m: &mut Module, core: &Encoder, details: &Details, opens: &Expr, sends: &Expr) -> Step {
    let lanes = core.layout.lanes;
    let last_column = details.get("last_column");
    let last_sent = details.get("last_sent");
    let width = last_sent.width().max(last_column.width()) + 2;
    let is_triangle = details.flag("triangle");
    let place = m.register("place", width);
    let column = m.register("column", last_column.width());
    let length = m.register("row_length", last_column.width());
    let rows = m.wire("rows_left", &length - &column);
    let has_row = |lane: usize| !&is_triangle | rows.exceeds(lane);
    m.note("Each row of the triangle is one shorter than the one before.");
    let mut lane_place = |lane: usize| {
        let times = |bit: usize| concat([&zeros(bit), &length]).resized(width);
        let multiples = (0..=bits_for(lanes)).filter(|bit| lane >> bit & 1 == 1).map(times);
        let shortfall = constant(lane * lane.saturating_sub(1) / 2 % (1 << width), width);
        let down = multiples.fold(zeros(width), |sum, term| sum + term) - shortfall;
        m.wire(&format!("place_{lane}"), &place + mux(&is_triangle, down, constant(lane, width)))
    };
    let mut places: Vec<Expr> = (0..=lanes).map(&mut lane_place).collect();
    let next = places.pop().expect("the place after the step's");
    let goes_on =
        m.wire("goes_on", has_row(lanes) & !last_sent.zero_extend(width).less_than(&next));
    let turns = m.wire("turns", sends & !&goes_on);
    let next_column = m.wire("next_column", column.increment());
    let rules = [(opens, zeros(width)), (&turns, next_column.zero_extend(width)), (sends, next)];
    m.update(&place, rules);
    m.update(&column, [(opens, zeros(column.width())), (&turns, next_column)]);
    let shorter = &length - constant(lanes % (1 << length.width()), length.width());
    m.update(&length, [(&(opens | turns), last_column.increment()), (sends, shorter)]);
    let is_last = !goes_on & (!&is_triangle | column.same_as(&last_column));
    Step { places, have_rows: concat((0..lanes).map(has_row)), is_last }
}

fn sub_block_interleaver(position_bits: usize, root_bits: usize) -> Rc<Module> {
    let mut m = Module::new("sub_block_interleaver", "The code bit that is sent in a place.");
    let place = m.input("place", position_bits, "the place behind the interleaver");
    let root = m.input("root", root_bits, "the codeword has 2^root bits");
    let position = with_sub_block_moved(&mut m, &place, &root, SUB_BLOCKS);
    m.output("position", "the position in the codeword", position);
    m.finish()
}

/// The codeword position of each lane of `step`, and whether the lane is sent, two cycles after
/// `sends`.
fn positions(
    m: &mut Module,
    core: &Encoder,
    details: &Details,
    step: &Step,
    [sends, has_places]: [&Expr; 2],
) -> (Vec<Expr>, Expr) {
    let layout = core.layout;
    let last_position = concat([ones(bits_for(layout.lanes)), details.get("last_word")]);
    let width = last_position.width();
    let root = details.get("root");
    let interleaver = layout.has_sub_blocks.then(|| sub_block_interleaver(width, root.width()));
    let have_rows = m.capture("have_rows", sends, &step.have_rows);
    let mut are_within = Vec::new();
    let mut lane = |(lane, place): (usize, &Expr)| {
        let place = m.capture(&format!("held_place_{lane}"), sends, place);
        are_within.push(!details.get("last_sent").zero_extend(place.width()).less_than(&place));
        let place =
            (place.resized(width) + details.get("punctured").resized(width)) & &last_position;
        let mut position = m.wire(&format!("lap_place_{lane}"), place);
        if let Some(module) = &interleaver {
            let ports = [("place", position.clone()), ("root", root.clone())];
            let moved = m.instance(&format!("lane_{lane}"), module, &ports);
            position = mux(details.flag("sub_blocks"), moved, position);
        }
        m.capture(&format!("position_{lane}"), has_places, position)
    };
    let positions = step.places.iter().enumerate().map(&mut lane).collect();
    (positions, m.delay("are_sent", (concat(are_within) & have_rows).only_if(has_places)))
}

/// The lanes at these `positions` of the page that is being read, a cycle later.
fn read(
    m: &mut Module,
    core: &Encoder,
    pages: &Pages,
    positions: &[Expr],
    enable: &Expr,
) -> Vec<Expr> {
    let layout = core.layout;
    let low_bits = bits_for(layout.lanes);
    let writes = m.input("codeword_write", 1, "a word of the codeword is written");
    let number = m.input("codeword_number", layout.row_bits(), "the word's number in the codeword");
    let word = m.input("codeword_word", layout.word_bits, "the word's bits of the codeword");
    let last = layout.lanes - 1;
    let has_copy = |lane: &usize| layout.has_sub_blocks || [0, last].contains(lane);
    let copy = |lane: usize| {
        let write = RamWrite {
            enable: writes.clone(),
            address: concat([&number, &pages.write_page]),
            data: word.clone(),
        };
        let address = concat([&positions[lane].above(low_bits), &pages.read_page]);
        m.ram(&format!("codewords_{lane}"), write, RamRead { enable: enable.clone(), address })
    };
    let copies: Vec<Expr> = (0..=last).filter(has_copy).map(copy).collect();
    let hold =
        |(lane, at): (usize, &Expr)| m.capture(&format!("bit_{lane}"), enable, at.low(low_bits));
    let bits: Vec<Expr> = positions.iter().enumerate().map(hold).collect();
    let pick = |lane: usize| {
        let of_copy = |copy: &Expr| select(&bits[lane], &copy.split(layout.lanes));
        match &copies[..] {
            [low, high] => mux(bits[0].reaches(layout.lanes - lane), of_copy(high), of_copy(low)),
            _ => of_copy(&copies[lane]),
        }
    };
    (0..=last).map(pick).collect()
}

pub(super) fn generate(core: &Encoder) -> Rc<Module> {
    let mut m = Module::new("selector", PURPOSE);
    let rst = core.port(&mut m, "rst");
    let fills = m.input("codeword_fills", 1, "a page is completed");
    let has_room = m.input("packer_has_room", 1, "a step can be taken");
    let frees = m.register("frees", 1);
    let pages = Pages::new(&mut m, &rst, &fills, &frees);
    m.output("selector_has_room", "a page for a codeword is free", &pages.has_room);
    let details = core.carry(&mut m, &pages, "transformed_");

    let state = m.register("state", 3);
    let is = |each: State| state.same_as(&each.code());
    let opens = m.wire("opens", is(State::Idle) & &pages.has_frame);
    let [sends, pads, closes] =
        [("sends", State::Sending), ("pads", State::Padding), ("closes", State::Closing)]
            .map(|(name, each)| m.wire(name, is(each) & &has_room));
    let step = walk(&mut m, core, &details, &opens, &sends);
    let ends_frame = !details.flag("continues");
    let has_padding = details.flag("pads") & &ends_frame;
    let rules = [
        (&(&rst | &frees), State::Idle.code()),
        (&opens, State::Sending.code()),
        (&(&sends & &step.is_last), mux(has_padding, State::Padding.code(), State::Closing.code())),
        (&pads, State::Closing.code()),
        (&closes, State::Draining.code()),
    ];
    m.update(&state, rules);

    let delayed = |m: &mut Module, names: &[&str], value: &Expr| {
        names.iter().fold(value.clone(), |value, name| m.delay(name, value & !&rst))
    };
    let has_places = delayed(&mut m, &["has_places"], &sends);
    let has_positions = delayed(&mut m, &["has_positions"], &has_places);
    let has_closed = delayed(&mut m, &["has_closed"], &closes);
    m.update(&frees, [(&flag(true), has_closed & !&rst)]);
    let (positions, are_sent) = positions(&mut m, core, &details, &step, [&sends, &has_places]);
    let lanes = read(&mut m, core, &pages, &positions, &has_positions);
    let were_sent = m.delay("were_sent", are_sent.only_if(has_positions & !&rst));
    let is_pad = delayed(&mut m, &["has_padded", "had_padded", "is_pad"], &pads);

    let bits =
        concat(lanes.iter().zip(were_sent.bits()).map(|(lane, is_sent)| lane.only_if(is_sent)));
    m.delay("step_bits", bits.only_if(!&rst));
    m.expose("step_bits", "a step's transmitted bits, and zeros beyond them");
    let count = count_ones(&were_sent);
    m.delay("step_lanes", (&count | is_pad.zero_extend(count.width())).only_if(!&rst));
    m.expose("step_lanes", "how many lanes the step fills");
    delayed(&mut m, &["has_ended", "step_ends"], &(frees & ends_frame));
    m.expose("step_ends", "the step ends its frame, and has no bits");
    let remarks = concat(["length_error", "code_error", "id"].map(|name| details.get(name)));
    let remarks = m.delay("read_remarks", remarks);
    m.delay("step_remarks", remarks);
    m.expose("step_remarks", "{the frame's tag, unknown code, wrong length}");
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::encoder::test_block;

    /// The bits and the lanes of each step, for a codeword of the words 0x11 to 0x44.
    fn steps(sent: usize, always: &str) -> Vec<[u128; 2]> {
        let write = |number: usize| {
            format!("codeword_write codeword_number={number} codeword_word={}", 0x11 * (number + 1))
        };
        let mut cycles = vec!["rst".to_owned(), write(3), write(2), write(1)];
        cycles.push(write(0) + " codeword_fills");
        cycles.resize(20, String::new());
        let block = test_block(super::generate, &[&format!("code.transmitted_bits={sent}")]);
        let trace = simulate(&block, always, &cycles);
        let step = |cycle| ["step_bits", "step_lanes"].map(|port| trace.at(cycle, port).unwrap());
        let steps: Vec<[u128; 2]> = (1..20).map(step).filter(|step| step[1] > 0).collect();
        assert_eq!(trace.cycles_with("step_ends").len(), steps.len().min(1));
        steps
    }

    #[test]
    fn a_repeated_codeword_starts_again_from_its_first_bit() {
        let expected = [[0x11, 8], [0x22, 8], [0x33, 8], [0x44, 8], [0x1, 4]];
        assert_eq!(steps(36, "packer_has_room"), expected);
    }

    #[test]
    fn no_step_is_taken_while_the_packer_has_no_room() {
        assert!(steps(36, "").is_empty());
    }
}
