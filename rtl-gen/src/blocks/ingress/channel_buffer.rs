//! The channel buffer.

use std::rc::Rc;

use super::StoreInput;
use super::codeword_rams::{Reads, last_word, location};
use crate::builder::{Expr, Module, RamRead, RamWrite, bits_for, concat, zeros};

use crate::signals::field::Field;

use crate::signals::pages::Pages;
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Gathers beats into words, and holds two codewords with their settings, in two pages: one loads
while the other decodes.

A word is written in the cycle of its last beat, and the codeword is ready in the cycle after its
end. It keeps its page through all attempts, until it is delivered.

A pass on the channel needs a word of each half of the codeword at once, or of each quarter if the
root's children are recomputed. So each such part has its own RAM. They are addressed in a step's
fetch cycle, and show in its read cycle. If retries are permuted, the permuter says which RAM has
the word of which part.";

pub(crate) fn generate(sizes: &StoreInput) -> Rc<Module> {
    let StoreInput { extent, input_sizes, geometry, widths, style, frame_fields, code_tables } =
        *sizes;
    let mut m = Module::new("channel_buffer", PURPOSE);
    let source = super::source(extent);
    let per_beat = input_sizes.llrs_per_beat;
    let rst = reset_input(&mut m);
    let push = m.input(&format!("{source}_push"), 1, "the codeword's next LLRs are here");
    let llrs =
        m.input(&format!("{source}_llrs"), per_beat * widths.channel_bits, "two's complement");
    let end = m.input(&format!("{source}_end"), 1, "the codeword is complete");
    let root = code_tables.code_field(&mut m, source, "root");
    let deliver = m.input("deliver", 1, "the codeword being decoded is done with");

    let pages = Pages::new(&mut m, &rst, &end, &deliver);
    m.output("has_room", "the buffer can take a codeword", &pages.has_room);
    m.output("frame_ready", "a whole codeword waits or is being decoded", &pages.has_frame);
    for Field { name, width, meaning } in frame_fields.all() {
        let value = m.input(&format!("{source}_{name}"), width, meaning);
        let carried = pages.carry(&mut m, name, &value);
        m.output(&format!("frame_{name}"), meaning, carried);
    }

    let own_root = pages.carry(&mut m, "code_root", &root);
    m.output("frame_code_root", "a field of the frame's code", own_root);

    let beat_bits = bits_for(geometry.lanes / per_beat);
    let beats = m.register("beats", beat_bits + geometry.row_bits());
    m.update(&beats, [(&(rst | end), zeros(beats.width())), (&push, beats.increment())]);
    let earlier = m.register("earlier_beats", (geometry.lanes - per_beat) * widths.channel_bits);
    let data = concat([&earlier, &llrs]);
    m.update(&earlier, [(&push, data.above(llrs.width()))]);
    let is_full = m.wire("word_is_full", push & beats.low(beat_bits).all());
    let word = beats.above(beat_bits);

    let [bank, address] = location(&mut m, geometry, last_word(extent, geometry, &root), &word);
    let write_address = m.wire("write_address", concat([&address, &pages.write_page]));
    let reads = Reads::declare(&mut m, extent, geometry, code_tables);
    let ram = |(index, read): (usize, &Expr)| {
        let enable = &is_full & bank.equals(index);
        let write = RamWrite { enable, address: write_address.clone(), data: data.clone() };
        let address = concat([read, &pages.read_page]);
        m.ram(&format!("part_{index}"), write, RamRead { enable: reads.enable.clone(), address })
    };
    let words: Vec<Expr> = reads.addresses.iter().enumerate().map(ram).collect();
    reads.output(&mut m, style, words);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn a_pass_gets_the_last_word_of_both_halves_first() {
        let mut cycles = vec!["rst".to_owned()];
        cycles.extend(
            (1..=8).map(|word| format!("beat_push beat_llrs={word} beat_end={}", word / 8)),
        );
        cycles.extend(["fetch_from_channel", "deliver", ""].map(str::to_owned));
        let trace = simulate(
            &block(|core| super::generate(&super::StoreInput::of(core)), &[]),
            "fetch_stage=4",
            &cycles,
        );
        assert_eq!(trace.cycles_with("frame_ready"), [9, 10]);
        assert_eq!(trace.at(10, "channel_llrs"), Some(8 << 24 | 4));
        assert_eq!(trace.at(9, "has_room"), Some(1));
    }
}
