//! The encoder's polar transform, with the buffer before it.

use std::rc::Rc;

use super::Encoder;
use crate::blocks::egress::stream_transform::stages;
use crate::blocks::scl::word_commit::butterflies;
use crate::builder::{Expr, Module, RamRead, RamWrite, concat, constant, flag, mux, zeros};
use crate::signals::pages::Pages;

const PURPOSE: &str = "\
Holds two messages, and turns each into its codeword, a word in each cycle from the last to the
first.

It starts when the selector has a free page, and writes a word two cycles after its read. A word of
the codeword is the transform of that word of u, plus what the later words carry into it. Stage s
keeps those for which bit s of the count is 0, and adds them to the next 2^s.

In a systematic code, the message says what that sum must be where it is not frozen. So the word of
u is solved for: what is wrong is transformed, cleared at the frozen bits, and transformed again.";

fn word_transform(width: usize) -> Rc<Module> {
    let mut m = Module::new("polar_transform", "The polar transform of one word.");
    let word = m.input("word", width, "the bits to transform");
    let word = butterflies(&mut m, word);
    m.output("transformed", "the transformed bits", word);
    m.finish()
}

/// The transform of one word of `u`. `carried` is what the later words add to the result.
fn own_transform(
    m: &mut Module,
    core: &Encoder,
    is_systematic: &Expr,
    [word, mask]: [Expr; 2],
    carried: &Expr,
) -> Expr {
    let module = word_transform(word.width());
    let transform =
        |m: &mut Module, name: String, word: Expr| m.instance(&name, &module, &[("word", word)]);
    if core.layout.rounds == 0 {
        return transform(m, "word".into(), word);
    }
    let wanted = m.wire("wanted", &word ^ carried);
    let mut so_far = zeros(word.width());
    for round in 0..core.layout.rounds {
        let wrong = transform(m, format!("wrong_{round}"), &mask & (&wanted ^ &so_far)) & &mask;
        // Any other code passes through the first round's second half.
        let other = if round == 0 { word.clone() } else { zeros(word.width()) };
        let step = transform(m, format!("step_{round}"), mux(is_systematic, wrong, other));
        so_far = m.wire(&format!("solved_{round}"), so_far ^ step);
    }
    so_far
}

pub(super) fn generate(core: &Encoder) -> Rc<Module> {
    let mut m = Module::new("transformer", PURPOSE);
    let layout = core.layout;
    let width = layout.word_bits;
    let row_bits = layout.row_bits();
    let rst = core.port(&mut m, "rst");
    let fills = m.input("message_fills", 1, "a page is completed");
    let has_room = m.input("selector_has_room", 1, "a page for a codeword is free");
    let frees = m.forward("frees", 1);
    let pages = Pages::new(&mut m, &rst, &fills, &frees);
    m.output("writer_has_room", "a page for a message is free", &pages.has_room);
    let details = core.carry(&mut m, &pages, "placed_");
    details.output(&mut m, "transformed_");

    let [is_busy, is_reading] = ["is_busy", "is_reading"].map(|name| m.register(name, 1));
    let starts = m.wire("starts", &pages.has_frame & has_room & !&is_busy);
    let number = m.register("number", row_bits);
    let lower = &number - constant(row_bits.min(1), row_bits);
    m.update(&number, [(&starts, details.get("last_word")), (&is_reading, lower)]);
    m.update(&is_busy, [(&(&rst | &frees), flag(false)), (&starts, flag(true))]);
    let ends = &rst | (&is_reading & !number.any());
    m.update(&is_reading, [(&ends, flag(false)), (&starts, flag(true))]);

    let mask_bits = layout.rounds.min(1) * width;
    let write = RamWrite {
        enable: m.input("message_write", 1, "a word of the message is written"),
        address: concat([
            m.input("message_number", row_bits, "the word's number"),
            pages.write_page,
        ]),
        data: concat([
            m.input("message_word", width, "the message word's bits"),
            m.input("message_mask", mask_bits, "the word's bits that are not frozen"),
        ]),
    };
    m.note("The words before the first are all frozen, and were not written.");
    let is_stored =
        m.wire("is_stored", &is_reading & !number.less_than(&details.get("first_word")));
    let read = RamRead { enable: is_stored.clone(), address: concat([&number, &pages.read_page]) };
    let stored = m.ram("messages", write, read);
    let was_stored = m.delay("was_stored", is_stored);
    let row = m.wire("row", stored.only_if(was_stored)).fields([width, mask_bits]);
    let is_systematic = details.flag("is_systematic");
    let own = |m: &mut Module, carried: Expr| own_transform(m, core, &is_systematic, row, &carried);
    let word = stages(&mut m, [row_bits, width], &starts, &is_reading, own);

    let has_word = m.delay("has_word", &is_reading & !&rst);
    let number = m.capture("read_number", &is_reading, number);
    let writes = m.delay("codeword_write", &has_word & !rst);
    m.expose("codeword_write", "a word of the codeword is written");
    m.capture("codeword_word", &has_word, word);
    m.expose("codeword_word", "the word's bits of the codeword");
    let number = m.capture("codeword_number", &has_word, number);
    m.expose("codeword_number", "the word's number in the codeword");
    m.assign(&frees, writes & !number.any());
    m.output("codeword_fills", "the word completes the page", frees);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::encoder::test_block;

    /// The words of the codeword, from the last, for a message with ones at 16 and 25.
    fn transform(changes: &[&str], always: &str) -> Vec<u128> {
        let mut cycles = vec![
            "rst",
            "message_write message_number=2 message_word=1",
            "message_write message_number=3 message_word=2 message_fills",
        ];
        cycles.resize(14, "");
        let trace = simulate(&test_block(super::generate, changes), always, &cycles);
        trace.values_with("codeword_write", "codeword_word")
    }

    #[test]
    fn a_message_bit_reaches_each_position_whose_index_is_a_submask_of_its_own() {
        // Bit 16 reaches 0 and 16, and bit 25 the two lowest bits of every word.
        assert_eq!(transform(&[], "selector_has_room"), [3, 2, 3, 2]);
    }

    #[test]
    fn a_systematic_codeword_shows_its_message() {
        let always = "selector_has_room message_mask=0xff";
        assert_eq!(transform(&["code.systematic=true"], always), [2, 1, 2, 1]);
    }

    #[test]
    fn nothing_is_written_while_the_selector_has_no_page() {
        assert!(transform(&[], "").is_empty());
    }
}
