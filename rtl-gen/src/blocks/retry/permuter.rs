//! The permuter.

use std::rc::Rc;

use polargen_spec::core_spec::{Geometry, Multiplexers, Style, bank};
use polargen_spec::program::{GraphFields, Table};

use crate::builder::{
    Expr, Module, RamRead, bits_for, concat, decode, flag, mux, one_hot_mux, parity, select,
};
use crate::signals::code_table;
use crate::signals::code_table::CodeTables;
use crate::signals::control::start_input;
use crate::signals::frame_fields::FrameFields;
use crate::signals::step::{LAST_WORD_NOTE, StepSignals, last_word_index};

const PURPOSE: &str = "\
Follows a frame from one factor graph to the next, and finds the natural words of the current one.

A graph permutes the bits of a word's number. The channel's LLRs, the votes, the syndrome columns
and the output all stay in natural order, so a retry only needs other addresses and its own program.

The graph's entry shows from the cycle after start through the next start. It names the next entry
and where that one's program lies, so a retry starts without a wait.

A step on the channel reads a word of each part. Their RAMs, the banks, follow from XORs of the
natural number's bits, which keeps them apart in every graph. Banks and addresses are found in a
step's fetch cycle, and travel with it.";

const BANKS: &str = "for each part, the bank with its word";
const ADDRESSES: &str = "for each bank, the address of its word";

/// The bank of a natural `word`, and its address there.
pub(crate) fn locate(geometry: Geometry, word: &Expr) -> (Expr, Expr) {
    let banks = geometry.parts();
    let levels = bits_for(banks);
    let mask = |level: usize| {
        (0..word.width()).map(|bit| (bank(1 << bit, banks) as u32 >> level & 1) << bit).sum()
    };
    (concat((0..levels).map(|level| parity(word, mask(level)))), word.above(levels))
}

/// Where the words of a step lie.
pub(crate) struct Locations {
    /// The bank of each part's word, side by side.
    pub banks: Expr,
    /// For each bank, the address of its word.
    pub addresses: Vec<Expr>,
}

impl Locations {
    /// Declares the inputs for the step in `phase`.
    pub fn declare(m: &mut Module, geometry: Geometry, phase: &str) -> Self {
        let parts = geometry.parts();
        let banks = m.input(&format!("{phase}_banks"), parts * bits_for(parts), BANKS);
        let addresses =
            m.input(&format!("{phase}_addresses"), parts * geometry.word_bits(), ADDRESSES);
        Self { banks, addresses: addresses.split(parts) }
    }
}

/// Reorders the values `by_part` into the order of the banks. `banks` has each part's bank.
pub(crate) fn in_bank_order(banks: &Expr, by_part: &[Expr]) -> Vec<Expr> {
    let banks = banks.split(by_part.len());
    let of_bank = |bank: usize| match by_part {
        [first, second] => mux(banks[0].equals(bank), first, second),
        _ => one_hot_mux(&concat(banks.iter().map(|own| own.equals(bank))), by_part),
    };
    (0..by_part.len()).map(of_bank).collect()
}

/// Reorders the RAMs' words `by_bank` into the order of the parts. `banks` has each part's bank, a
/// cycle ahead of the words.
pub(crate) fn in_part_order(
    m: &mut Module,
    style: Style,
    banks: &Expr,
    by_bank: &[Expr],
) -> Vec<Expr> {
    let parts = by_bank.len();
    let is_one_hot = parts > 2 && style.multiplexers == Multiplexers::OneHot;
    let of_part = |(part, bank): (usize, Expr)| {
        let name = format!("bank_of_part_{part}");
        let word = if is_one_hot {
            one_hot_mux(&m.delay(&name, decode(&bank, parts)), by_bank)
        } else {
            select(&m.delay(&name, bank), by_bank)
        };
        m.wire(&format!("word_of_part_{part}"), word)
    };
    banks.split(parts).into_iter().enumerate().map(of_part).collect()
}

pub(crate) fn generate(
    geometry: Geometry,
    frame_fields: FrameFields,
    code_tables: CodeTables,
) -> Rc<Module> {
    let mut m = Module::new("permuter", PURPOSE);
    let start = start_input(&mut m);
    let again = m.input("again", 1, "the attempt that begins is a retry");
    let frame_ready = m.input("frame_ready", 1, "a whole frame is in the channel buffer");
    let code = frame_fields.input(&mut m, "code");
    let next_row = m.input("next_row", geometry.row_bits(), "the number of the row to come");
    let fetch = StepSignals::declare(&mut m, geometry, "fetch");

    let index = m.forward("index", code_tables.book.offset_bits(Table::Graph));
    let read = RamRead { enable: frame_ready, address: index.clone() };
    let entry = code_table::look_up(&mut m, code_tables, Table::Graph, &code, read);
    let mut entry = entry.iter();
    let GraphFields { first_word, next, next_address, scheme } =
        GraphFields::from_values(&mut entry);
    let places = entry.as_slice();
    let current = m.delay("current", &index);
    m.output("is_at_first_entry", "the attempt has the code's first entry", !current.any());
    m.assign(&index, mux(start, next.only_if(&again), current));
    m.output(
        "start_address",
        "where an attempt that begins has its program",
        next_address.only_if(again),
    );
    m.output(
        "graph_scheme",
        "2 for partly and 3 for all; 0 leaves it to the core's scheme",
        scheme,
    );

    let natural = |m: &mut Module, name: &str, word: Expr| {
        let bits = m.wire(name, word).bits();
        m.wire(&format!("natural_{name}"), concat(places.iter().map(|at| select(at, &bits))))
    };
    natural(&mut m, "row", first_word + next_row);
    m.expose("natural_row", "the number that the tables have for the row to come");

    m.note(&format!("{LAST_WORD_NOTE} A pass counts its words from the end."));
    let last = m.wire("last", last_word_index(&fetch.stage, geometry));
    let first = natural(&mut m, "word", !fetch.word.zero_extend(geometry.row_bits()) & &last);
    let parts = geometry.parts();
    let mut stride =
        concat([flag(true), last.clone()]) & !last.zero_extend(geometry.row_bits() + 1);
    let mut words = vec![first];
    for level in 0..bits_for(parts) {
        let whole = m.wire(&format!("wide_stride_{level}"), stride);
        let step = natural(&mut m, &format!("stride_{level}"), whole.low(geometry.row_bits()));
        let more = words.iter().zip(words.len()..);
        let more: Vec<Expr> =
            more.map(|(word, part)| m.wire(&format!("word_{part}"), word | &step)).collect();
        words.extend(more);
        stride = concat([flag(false), whole.low(geometry.row_bits())]);
    }
    let (banks, addresses): (Vec<_>, Vec<_>) = words.iter().map(|it| locate(geometry, it)).unzip();
    let banks = m.output("fetch_banks", BANKS, concat(banks));
    let addresses =
        m.output("fetch_addresses", ADDRESSES, concat(in_bank_order(&banks, &addresses)));
    for (name, meaning, mut value) in [("banks", BANKS, banks), ("addresses", ADDRESSES, addresses)]
    {
        for phase in ["read", "execute"] {
            value = m.delay(&format!("{phase}_{name}"), value);
            m.expose(&format!("{phase}_{name}"), meaning);
        }
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn a_retry_reads_two_words_that_are_neighbours_in_natural_order() {
        let permuter = block(
            |core| super::generate(core.geometry, core.frame_fields, core.code_tables),
            &[r#"retry.permutations=[{"swaps":[[2,4]]}]"#],
        );
        let trace = simulate(&permuter, "frame_ready fetch_stage=4", &["start", "start again", ""]);
        // Words 3 and 7 of the graph are the natural 6 and 7, which lie at address 3 of each bank.
        let addresses = [1, 2].map(|cycle| trace.at(cycle, "fetch_addresses").unwrap());
        assert_eq!(addresses, [3 << 2 | 1, 3 << 2 | 3]);
        assert!(trace.at(1, "start_address") > Some(0));
    }
}
