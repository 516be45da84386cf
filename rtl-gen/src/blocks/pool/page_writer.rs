//! The page writer of a tier.

use std::rc::Rc;

use super::tier::{DETAILS, TICKET, TierSizes};
use crate::blocks::ingress::codeword_rams::{last_word, location};
use crate::blocks::parts::CoreParts;
use crate::builder::{Expr, Module, bits_for, concat, constant, decode, flag, mux, select, zeros};
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Writes each codeword that reaches a tier into a page of some core's bank.

It claims a page before the codeword begins, in the bank that has the fewest in use, and its source
waits while it has none. A frame's second codeword goes to the bank of its first. The frame joins
that bank's queue as its last codeword ends, and the next page is claimed a cycle later.

Beats are gathered into a word, which is written in the cycle after its last. A beat that is wider
than a word is written in as many cycles as it has words.";

/// What the tier's source gives in one cycle.
struct Beat {
    push: Expr,
    llrs: Expr,
    end: Expr,
    root: Expr,
}

/// The page that the writer has, or last had.
struct Claimed {
    core: Expr,
    page: Expr,
}

/// The number of the bank that has the fewest of the `used` pages; of several, the first.
fn emptiest(m: &mut Module, used: &[Expr]) -> Expr {
    let width = bits_for(used.len());
    let mut core = zeros(width);
    let mut fewest = used[0].clone();
    for (number, own) in used.iter().enumerate().skip(1) {
        let has_fewer = m.wire(&format!("has_fewer_{number}"), own.less_than(&fewest));
        core = mux(&has_fewer, constant(number, width), core);
        fewest = m.wire(&format!("fewest_{number}"), mux(has_fewer, own, fewest));
    }
    core
}

/// Claims the next page after each `end`. `is_second` keeps the writer in its bank.
fn claim(m: &mut Module, sizes: &TierSizes, rst: &Expr, end: &Expr, is_second: &Expr) -> Claimed {
    let tier = sizes.tier;
    let used = sizes.inputs(m, "used_pages", tier.page_bits() + 1, "the bank's pages in use");
    let free = sizes.inputs(m, "free_page", tier.page_bits(), "the bank's lowest free page");
    let name = format!("{}_has_page", sizes.name);
    let has_page = m.output_register(&name, 1, "the page writer has a page");
    let core = m.register("core", bits_for(tier.cores));
    let emptiest = emptiest(m, &used);
    let wanted = m.wire("wanted_core", mux(is_second, &core, emptiest));
    let are_full: Vec<Expr> = used.iter().map(Expr::top).collect();
    let claims = m.wire("claims", !&has_page & !select(&wanted, &are_full));
    m.update(&has_page, [(&(rst | end), flag(false)), (&claims, flag(true))]);
    m.update(&core, [(&claims, wanted.clone())]);
    for (number, suffix) in sizes.suffixes().iter().enumerate() {
        let meaning = "the writer claims this bank's lowest free page";
        m.output(&format!("claims{suffix}"), meaning, &claims & wanted.equals(number));
    }
    Claimed { core, page: m.capture("page", &claims, select(&wanted, &free)) }
}

/// Gathers or splits the beats into words, and gives those to the write ports of the banks.
fn write(m: &mut Module, sizes: &TierSizes, rst: &Expr, beat: &Beat, claimed: &Claimed) {
    let CoreParts { extent, geometry, widths, code_tables, .. } = sizes.core;
    let Beat { push, llrs, end, root } = beat;
    let gather_bits = bits_for(geometry.lanes / sizes.tier.beat_llrs);
    let split_bits = bits_for(sizes.tier.beat_llrs / geometry.lanes);
    let word_width = geometry.lanes * widths.channel_bits;
    let beats = m.register("beats", gather_bits + geometry.row_bits() - split_bits);
    m.update(&beats, [(&(rst | end), zeros(beats.width())), (push, beats.increment())]);

    let core = m.capture("written_core", push, &claimed.core);
    let page = m.capture("written_page", push, &claimed.page);
    let root =
        code_tables.fixed_code_field("root").unwrap_or_else(|| m.capture("root", push, root));
    let last = m.wire("final_word", last_word(extent, geometry, &root));
    let writes = m.register("writes", 1);
    let word = m.register("word", geometry.row_bits());
    let held = m.register("llrs", word_width.max(llrs.width()));
    let goes_on =
        m.wire("goes_on", &writes & !(word.low(split_bits) | !last.low(split_bits)).all());
    let is_full = push & beats.low(gather_bits).all();
    m.update(&writes, [(&flag(true), (is_full | &goes_on) & !rst)]);
    let first_word = concat([zeros(split_bits), beats.above(gather_bits)]);
    m.update(&word, [(push, first_word), (&goes_on, word.increment())]);
    let later_words = held.above(word_width).zero_extend(held.width());
    m.update(&held, [(push, concat([&held.above(llrs.width()), llrs])), (&goes_on, later_words)]);

    let [part, address] = location(m, geometry, last, &word);
    let parts = m.wire("written_parts", decode(&part, geometry.parts()).only_if(writes));
    for (number, suffix) in sizes.suffixes().iter().enumerate() {
        let meaning = "a bit for each RAM of this bank that is written";
        m.output(&format!("page_write{suffix}"), meaning, parts.only_if(core.equals(number)));
    }
    let values = [concat([address, page]), held.low(word_width)];
    for (field, value) in sizes.write_port().into_iter().zip(values) {
        m.output(&format!("{}{}", sizes.name, field.name), field.meaning, value);
    }
}

pub(super) fn generate(sizes: &TierSizes) -> Rc<Module> {
    let mut m = Module::new("page_writer", PURPOSE);
    let source = sizes.source;
    let CoreParts { widths, frame_fields, .. } = sizes.core;
    let rst = reset_input(&mut m);
    let is_up = m.input("is_up", frame_fields.can_cut.into(), "every turn has seen the last reset");
    let [push, end] =
        [("push", "the codeword's next LLRs are here"), ("end", "the codeword is complete")].map(
            |(name, meaning)| {
                let shown = m.input(&format!("{source}_{name}"), 1, meaning);
                m.wire(&format!("has_{name}"), shown & is_up.all())
            },
        );
    let llr_bits = sizes.tier.beat_llrs * widths.channel_bits;
    let llrs = m.input(&format!("{source}_llrs"), llr_bits, "two's complement");
    let details = m.input(&format!("{source}_details"), sizes.detail_bits(), DETAILS);
    let continues = frame_fields.get("continues").input(&mut m, &format!("{source}_"));

    let is_second = m.register("is_second", continues.width());
    m.update(&is_second, [(&rst, zeros(continues.width())), (&end, continues.clone())]);
    let claimed = claim(&mut m, sizes, &rst, &end, &is_second.any());
    let earlier_page = m.capture("earlier_page", &end, &claimed.page);
    let first_page = m.wire("first_page", mux(is_second.any(), earlier_page, &claimed.page));
    let ticket = sizes.ticket([&first_page, &claimed.page, &is_second], &details);
    m.output(&format!("{}_ticket", sizes.name), TICKET, ticket);
    for (number, suffix) in sizes.suffixes().iter().enumerate() {
        let pushes = &end & !continues.any() & claimed.core.equals(number);
        m.output(&format!("pushes{suffix}"), "a frame joins this bank's queue", pushes);
    }
    write(&mut m, sizes, &rst, &Beat { push, llrs, end, root: sizes.root(&details) }, &claimed);
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::pool::test_block;

    #[test]
    fn a_beat_of_two_words_goes_to_the_emptiest_bank_in_two_cycles() {
        let changes =
            ["front.processing_elements=8", "hardware.list_cores=2", "hardware.pipeline_depth=2"];
        let writer = test_block(|_, _, tiers| generate(&tiers[1]), &changes);
        let beat = format!("forwarded_push forwarded_llrs={}", 9 << 24 | 5);
        let trace = simulate(&writer, "is_up used_pages_list_0=1", &["rst", "", &beat, "", "", ""]);
        let write =
            |cycle| ["page_write_list_1", "list_page_word"].map(|it| trace.at(cycle, it).unwrap());
        assert_eq!([3, 4].map(write), [[1, 5], [1, 9]]);
        assert_eq!(trace.at(5, "page_write_list_1"), Some(0));
    }
}
