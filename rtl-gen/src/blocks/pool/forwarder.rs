//! The forwarder.

use std::rc::Rc;

use super::tier::{DETAILS, TierSizes};
use crate::blocks::ingress::codeword_rams::{last_word, location};
use crate::blocks::parts::CoreParts;
use crate::builder::{Expr, Module, bits_for, concat, decode, encode, flag, select, zeros};
use crate::signals::circle::next_in_circle;
use crate::signals::ports::reset_input;
use crate::signals::style::Styled;

const PURPOSE: &str = "\
Copies a frame that a front core has rejected to the page writer of the list cores.

In a pipeline each turn has a forwarder, and one at a time owns that writer. The owner serves the
next rejecting core in a circle. It starts a codeword when the writer has a page, and then reads a
beat in each cycle. A beat shows two cycles after its read. With the last, the core is done with the
codeword, and with a frame's last codeword the forwarder gives up the writer.";

/// Reads the codeword of the core `source` from the cycle after `starts`, and shows its beats.
/// Returns whether the last of them shows.
fn copy(
    m: &mut Module,
    [front, list]: [&TierSizes; 2],
    rst: &Expr,
    starts: &Expr,
    source: &Expr,
    root: &Expr,
) -> Expr {
    let CoreParts { extent, geometry, widths, style, .. } = front.core;
    let beat_llrs = list.tier.beat_llrs;
    let beats_in_word = geometry.lanes / beat_llrs;
    let is_reading = m.register("is_reading", 1);
    let beat = m.register("beat", bits_for(beats_in_word) + geometry.row_bits());
    m.note("A list core may need less of the padding than the front holds.");
    let list_beats = bits_for(beat_llrs / list.core.geometry.lanes);
    let last = m.wire("last_list_word", last_word(list.core.extent, list.core.geometry, root));
    let last = match beat.width().checked_sub(last.width()) {
        Some(extra_bits) => concat([!zeros(extra_bits), last]),
        None => last.above(list_beats),
    };
    let last = m.wire("last_beat", last);
    let is_last = m.wire("is_last", &is_reading & beat.same_as(&last));
    m.update(&is_reading, [(&(rst | &is_last), flag(false)), (starts, flag(true))]);
    m.update(&beat, [(starts, zeros(beat.width())), (&is_reading, beat.increment())]);

    let word = beat.above(bits_for(beats_in_word));
    let [part, address] = location(m, geometry, last_word(extent, geometry, root), &word);
    m.output("forwarded_word", "the forwarder's address", address);
    for (number, suffix) in front.suffixes().iter().enumerate() {
        let reads = decode(&part, geometry.parts()).only_if(&is_reading & source.equals(number));
        m.output(&format!("forwards{suffix}"), "a bit for each RAM that is read", reads);
    }
    let slice = m.delay("slice", concat([beat.low(bits_for(beats_in_word)), part]));
    let has_beat = m.delay("has_beat", is_reading & !rst);
    let has_last = m.delay("has_last", is_last & !rst);

    let width = geometry.least_length() * widths.channel_bits;
    let words = front.inputs(m, "channel_llrs", width, "the words on the outputs of a bank's RAMs");
    let words = m.wire("words", select(source, &words));
    let llrs = select(&slice, &words.split(geometry.parts() * beats_in_word));
    m.capture("forwarded_llrs", &style.briefly(&has_beat), llrs);
    m.expose("forwarded_llrs", "two's complement");
    m.delay("forwarded_push", has_beat & !rst);
    m.expose("forwarded_push", "the codeword's next LLRs are here");
    let end = m.delay("forwarded_end", has_last & !rst);
    m.expose("forwarded_end", "the codeword is complete");
    end
}

pub(super) fn generate(front: &TierSizes, list: &TierSizes) -> Rc<Module> {
    let mut m = Module::new("forwarder", PURPOSE);
    let rst = reset_input(&mut m);
    let lent = m.input("lends_writer", 1, "this forwarder gets the list cores' page writer");
    let has_page = m.input("list_has_page", 1, "the page writer has a page");
    let are_rejected =
        concat(front.inputs(&mut m, "is_rejected", 1, "the core's frame has failed"));
    let details = front.inputs(&mut m, "details", front.detail_bits(), DETAILS);
    let continues = front.core.frame_fields.get("continues");
    let all_continue = front.inputs(&mut m, "frame_continues", continues.width, continues.meaning);

    let [owns, is_busy] = ["owns", "is_busy"].map(|name| m.register(name, 1));
    let source = m.register("source", bits_for(front.tier.cores));
    let chosen = next_in_circle(&mut m, &source, &are_rejected);
    m.update(&source, [(&rst, zeros(source.width())), (&lent, encode(&chosen))]);
    m.output("wants_writer", "a rejected frame waits for the writer", are_rejected.any() & !&owns);
    let details: Vec<Expr> = details.iter().map(|all| all.low(list.detail_bits())).collect();
    let details = m.output("forwarded_details", DETAILS, select(&source, &details));
    let continues =
        m.output("forwarded_continues", continues.meaning, select(&source, &all_continue));

    let starts = m.wire("starts", &owns & !&is_busy & has_page);
    let end = copy(&mut m, [front, list], &rst, &starts, &source, &list.root(&details));
    m.update(&is_busy, [(&(&rst | &end), flag(false)), (&starts, flag(true))]);
    m.update(&owns, [(&(rst | (&end & !continues.any())), flag(false)), (&lent, flag(true))]);
    for (number, suffix) in front.suffixes().iter().enumerate() {
        let meaning = "the forwarder has copied this core's codeword";
        m.output(&format!("is_forwarded{suffix}"), meaning, &end & source.equals(number));
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::pool::test_block;

    #[test]
    fn a_codeword_of_two_words_is_read_from_both_halves_and_frees_its_core() {
        let changes = ["front={}", "hardware.processing_elements=16"];
        let forwarder = test_block(|_, _, tiers| generate(&tiers[0], &tiers[1]), &changes);
        let cycles = ["rst", "lends_writer", "", "", "", "", "", ""];
        let trace = simulate(&forwarder, "is_rejected_front_1 list_has_page", &cycles);
        assert_eq!(
            [2, 3, 4, 5].map(|cycle| trace.at(cycle, "forwards_front_1").unwrap()),
            [0, 1, 2, 0]
        );
        assert_eq!(
            [5, 6, 7].map(|cycle| trace.at(cycle, "is_forwarded_front_1").unwrap()),
            [0, 1, 0]
        );
    }
}
