//! The channel buffer.

use std::rc::Rc;

use polargen_spec::core_spec::{Extent, Geometry, InputSizes, Style};

use crate::blocks::parts::CoreParts;
use crate::blocks::retry::permuter::{Locations, in_part_order, locate};
use crate::builder::{Expr, Module, RamRead, RamWrite, bits_for, concat, zeros};
use crate::signals::code_table::CodeTables;
use crate::signals::field::Field;
use crate::signals::frame_fields::FrameFields;
use crate::signals::pages::Pages;
use crate::signals::ports::reset_input;
use crate::signals::step::{LAST_WORD_NOTE, StepSignals, last_word_index};
use crate::signals::widths::Widths;

const PURPOSE: &str = "\
Gathers beats into words, and holds two codewords with their settings, in two pages: one loads
while the other decodes.

A word is written in the cycle of its last beat, and the codeword is ready in the cycle after its
end. It keeps its page through all attempts, until it is delivered.

A pass on the channel needs a word of each half of the codeword at once, or of each quarter if the
root's children are recomputed. So each such part has its own RAM. They are addressed in a step's
fetch cycle, and show in its read cycle. If retries are permuted, the permuter says which RAM has
the word of which part.";

/// The sizes that the channel buffer is built from.
pub(crate) struct Parameters<'a> {
    extent: Extent,
    input_sizes: InputSizes,
    geometry: Geometry,
    widths: Widths,
    style: Style,
    frame_fields: FrameFields,
    code_tables: CodeTables<'a>,
}

impl<'a> Parameters<'a> {
    pub fn of(parts: &CoreParts<'a>) -> Self {
        Self {
            extent: parts.extent,
            input_sizes: parts.input_sizes,
            geometry: parts.geometry,
            widths: parts.widths,
            style: parts.style,
            frame_fields: parts.frame_fields,
            code_tables: parts.code_tables,
        }
    }
}

/// Where the word that loads goes, and what each RAM gives the step being fetched.
struct Addresses {
    write_bank: Expr,
    write: Expr,
    reads: Vec<Expr>,
}

/// The addresses in a core that gives each part of the codeword its own RAM. The codeword has
/// 2^`root` bits.
fn by_part(
    m: &mut Module,
    geometry: Geometry,
    code_tables: CodeTables,
    word: &Expr,
    root: &Expr,
    fetch: &StepSignals,
) -> Addresses {
    m.note(LAST_WORD_NOTE);
    let parts = geometry.parts();
    let levels = bits_for(parts);
    let last = m.wire("write_last", last_word_index(root, geometry));
    let part_last = last.above(levels);
    m.note("The highest bits of a word's number say in which part it lies.");
    let top_bit = |level: usize| {
        let within = last.above(level).zero_extend(last.width());
        (word & &within & !within.halved()).any()
    };
    let write_bank = m.wire("write_part", concat((0..levels).rev().map(top_bit)));
    let write = word.low(geometry.word_bits()) & &part_last;
    let read_last = if code_tables.fixed_code_field("root").is_some() {
        part_last
    } else {
        fetch.last_word_index(geometry).low(geometry.word_bits())
    };
    m.note("A pass counts its words from the end.");
    let read = m.wire("read_word", !fetch.word.low(geometry.word_bits()) & read_last);
    Addresses { write_bank, write, reads: vec![read; parts] }
}

pub(crate) fn generate(parameters: &Parameters) -> Rc<Module> {
    let Parameters { extent, input_sizes, geometry, widths, style, frame_fields, code_tables } =
        *parameters;
    let mut m = Module::new("channel_buffer", PURPOSE);
    let source = if extent.recovers { "recovered" } else { "beat" };
    let per_beat = input_sizes.llrs_per_beat;
    let rst = reset_input(&mut m);
    let push = m.input(&format!("{source}_push"), 1, "the codeword's next LLRs are here");
    let llrs =
        m.input(&format!("{source}_llrs"), per_beat * widths.channel_bits, "two's complement");
    let end = m.input(&format!("{source}_end"), 1, "the codeword is complete");
    let root = code_tables.code_field(&mut m, source, "root");
    let deliver = m.input("deliver", 1, "the codeword being decoded is done with");
    let fetch = StepSignals::declare(&mut m, geometry, "fetch");

    let pages = Pages::new(&mut m, &rst, &end, &deliver);
    m.output("has_room", "the buffer can take a codeword", &pages.has_room);
    m.output("frame_ready", "a whole codeword waits or is being decoded", &pages.has_frame);
    for Field { name, width, meaning } in frame_fields.all() {
        let value = m.input(&format!("{source}_{name}"), width, meaning);
        let carried = pages.carry(&mut m, name, &value);
        m.output(&format!("frame_{name}"), meaning, carried);
    }

    let beat_bits = bits_for(geometry.lanes / per_beat);
    let beats = m.register("beats", beat_bits + geometry.row_bits());
    m.update(&beats, [(&(rst | end), zeros(beats.width())), (&push, beats.increment())]);
    let earlier = m.register("earlier_beats", (geometry.lanes - per_beat) * widths.channel_bits);
    let data = concat([&earlier, &llrs]);
    m.update(&earlier, [(&push, data.above(llrs.width()))]);
    let is_full = m.wire("word_is_full", push & beats.low(beat_bits).all());
    let word = beats.above(beat_bits);

    let locations = geometry.permutes().then(|| Locations::declare(&mut m, geometry, "fetch"));
    let addresses = match &locations {
        Some(locations) => {
            let (bank, write) = locate(geometry, &word);
            Addresses {
                write_bank: m.wire("write_bank", bank),
                write,
                reads: locations.addresses.clone(),
            }
        }
        None => by_part(&mut m, geometry, code_tables, &word, &root, &fetch),
    };
    let write_address = m.wire("write_address", concat([&addresses.write, &pages.write_page]));
    let ram = |(index, read): (usize, &Expr)| {
        let write = RamWrite {
            enable: &is_full & addresses.write_bank.equals(index),
            address: write_address.clone(),
            data: data.clone(),
        };
        let address = concat([read, &pages.read_page]);
        m.ram(
            &format!("part_{index}"),
            write,
            RamRead { enable: fetch.from_channel.clone(), address },
        )
    };
    let mut words: Vec<Expr> = addresses.reads.iter().enumerate().map(ram).collect();
    if let Some(locations) = locations {
        words = in_part_order(&mut m, style, &locations.banks, &words);
    }
    m.output("channel_llrs", "a word of each part, for the step being read", concat(words));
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
            &block(|core| super::generate(&super::Parameters::of(core)), &[]),
            "fetch_stage=4",
            &cycles,
        );
        assert_eq!(trace.cycles_with("frame_ready"), [9, 10]);
        assert_eq!(trace.at(10, "channel_llrs"), Some(8 << 24 | 4));
        assert_eq!(trace.at(9, "has_room"), Some(1));
    }
}
