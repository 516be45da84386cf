//! Where the words of a codeword lie in the RAMs of a store. This logic is part of the blocks that
//! write or read those RAMs.
//!
//! A pass on the channel needs a word of each half of the codeword at once, or of each quarter if
//! the root's children are recomputed. So each such part has its own RAM. If retries are permuted,
//! the permuter says which RAM has the word of which part.

use polargen_spec::core_spec::{Extent, Geometry, Style};

use crate::blocks::retry::permuter::{Locations, in_part_order, locate};
use crate::builder::{Expr, Module, bits_for, concat, ones};
use crate::signals::code_table::CodeTables;
use crate::signals::step::{LAST_WORD_NOTE, StepSignals, last_word_index};

/// The number of words, less one, in a codeword of the code with this `root`, once it is padded.
pub(crate) fn last_word(extent: Extent, geometry: Geometry, root: &Expr) -> Expr {
    let padded = ones(bits_for(extent.padded_length / geometry.lanes));
    last_word_index(root, geometry) | padded.zero_extend(geometry.row_bits())
}

/// The RAM that holds a `word` of a codeword whose words go up to `last`, and its address there.
pub(crate) fn location(m: &mut Module, geometry: Geometry, last: Expr, word: &Expr) -> [Expr; 2] {
    if geometry.permutes() {
        let (bank, address) = locate(geometry, word);
        return [m.wire("word_bank", bank), address];
    }
    m.note(LAST_WORD_NOTE);
    let last = m.wire("last_word", last);
    let levels = bits_for(geometry.parts());
    m.note("The highest bits of a word's number say in which part it lies.");
    let top_bit = |level: usize| {
        let within = last.above(level).zero_extend(last.width());
        (word & &within & !within.halved()).any()
    };
    let part = m.wire("word_part", concat((0..levels).rev().map(top_bit)));
    [part, word.low(geometry.word_bits()) & last.above(levels)]
}

/// What the step being fetched reads.
pub(crate) struct Reads {
    pub enable: Expr,
    /// The address in each RAM.
    pub addresses: Vec<Expr>,
    /// In a core that permutes, the RAM of each part's word.
    banks: Option<Expr>,
}

impl Reads {
    pub fn declare(
        m: &mut Module,
        extent: Extent,
        geometry: Geometry,
        code_tables: CodeTables,
    ) -> Self {
        let fetch = StepSignals::declare(m, geometry, "fetch");
        let enable = fetch.from_channel.clone();
        if geometry.permutes() {
            let Locations { banks, addresses } = Locations::declare(m, geometry, "fetch");
            return Self { enable, addresses, banks: Some(banks) };
        }
        let last = match code_tables.fixed_code_field("root") {
            Some(root) => last_word(extent, geometry, &root).above(bits_for(geometry.parts())),
            None => fetch.last_word_index(geometry).low(geometry.word_bits()),
        };
        m.note("A pass counts its words from the end.");
        let address = m.wire("read_word", !fetch.word.low(geometry.word_bits()) & last);
        Self { enable, addresses: vec![address; geometry.parts()], banks: None }
    }

    /// Makes the output `channel_llrs` of the RAMs' `words`.
    pub fn output(self, m: &mut Module, style: Style, mut words: Vec<Expr>) {
        if let Some(banks) = self.banks {
            words = in_part_order(m, style, &banks, &words);
        }
        m.output("channel_llrs", "a word of each part, for the step being read", concat(words));
    }
}
