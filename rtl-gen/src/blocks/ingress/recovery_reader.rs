//! The part of the rate recovery block that reads the copies from a page, and sums them.

use polargen_spec::code::MIN_N;

use super::input_stream::{SATURATION_NOTE, saturate};
use super::recovery_walk::{Codeword, Copy, Cuts, Walk};
use crate::builder::{Expr, Module, RamRead, bits_for, concat, constant, flag, mux, select, zeros};
use crate::signals::widths::Widths;

/// What travels with the LLRs of a copy.
struct Terms {
    is_valid: Expr,
    /// A bit for each lane whose LLR was transmitted.
    are_sent: Expr,
    /// A bit for each lane that holds padding.
    are_padding: Expr,
    ends_beat: Expr,
    is_last: Expr,
}

impl Terms {
    /// The terms in the next `stage`, to which `next` takes a value with its name.
    fn moved(self, stage: &str, mut next: impl FnMut(&str, Expr) -> Expr) -> Self {
        let mut next = |name: &str, value: Expr| match value.as_constant() {
            Some(_) => value,
            None => next(&format!("{stage}_{name}"), value),
        };
        Self {
            is_valid: next("is_valid", self.is_valid),
            are_sent: next("are_sent", self.are_sent),
            are_padding: next("are_padding", self.are_padding),
            ends_beat: next("ends_beat", self.ends_beat),
            is_last: next("is_last", self.is_last),
        }
    }

    /// The terms behind a cut, in the `stage` with this name.
    fn cut(self, m: &mut Module, cuts: Cuts, rst: &Expr, stage: &str) -> Self {
        self.moved(stage, |name, value| cuts.flags(m, name, rst, value))
    }
}

/// What is known of the words on the banks' outputs.
pub(super) struct Reader {
    walk: Walk,
    rst: Expr,
    starts: Expr,
    shortens: Expr,
    /// The bank with the LLR of lane 0.
    first_bank: Expr,
    terms: Terms,
}

/// The row of each bank for the LLRs that lie side by side from `place` on.
pub(crate) fn rows_from(place: &Expr, lanes: usize) -> Vec<Expr> {
    let first_bank = place.low(bits_for(lanes));
    let row = place.above(first_bank.width());
    (0..lanes).map(|bank| &row + first_bank.exceeds(bank).zero_extend(row.width())).collect()
}

/// `words` turned round, so that the word with the number `first` comes first.
pub(crate) fn rotated(first: &Expr, words: &[Expr]) -> Vec<Expr> {
    let from = |lane: usize| [&words[lane..], &words[..lane]].concat();
    (0..words.len()).map(|lane| select(first, &from(lane))).collect()
}

impl Reader {
    /// Reads a `codeword` from the cycle after `starts` and any cuts. Returns each bank's read.
    pub fn new(
        m: &mut Module,
        walk: Walk,
        rst: &Expr,
        starts: &Expr,
        codeword: Codeword,
    ) -> (Self, Vec<RamRead>) {
        let cuts = Cuts::of(walk.input_sizes);
        let lanes = walk.input_sizes.llrs_per_beat;
        let lane_bits = bits_for(lanes);
        let Copy { is_valid, cursor, end, first_lane, run_mask, are_padding, ends_beat, is_last } =
            walk.copies(m, rst, starts, &codeword);
        let width = cursor.width();
        let punctured = cuts.value(m, "punctured", starts, codeword.punctured);
        let start = codeword.segment_llrs.only_if(codeword.is_second);
        let start = cuts.value(m, "segment_start_place", starts, start);

        let lane_cursor = m.wire("lane_0_cursor", cursor - first_lane.zero_extend(width));
        m.note("The index is negative among the punctured bits, and the rest among the shortened.");
        let index = &lane_cursor - punctured.zero_extend(width);
        let index = cuts.value(m, "lane_0_index", &is_valid, index);
        let rest = cuts.value(m, "lane_0_rest", &is_valid, end - lane_cursor);
        let is_in_run = |lane| !((constant(lane, lane_bits) ^ &first_lane) & !&run_mask).any();
        let are_padding = m.wire("are_padding", are_padding.only_if(&is_valid));
        let are_sent = (concat((0..lanes).map(is_in_run)) & !&are_padding).only_if(&is_valid);
        let terms = Terms { is_valid, are_sent, are_padding, ends_beat, is_last };
        let mut terms = terms.cut(m, cuts, rst, "indexed");

        let is_far_before = m.wire("is_far_before", !index.above(lane_bits).all());
        let has_whole_beat = m.wire("has_whole_beat", rest.above(lane_bits).any());
        let is_within = |lane: usize| {
            let has_begun = !&is_far_before & index.low(lane_bits).reaches(lanes - lane);
            let is_before_end = !rest.top() & (&has_whole_beat | rest.low(lane_bits).exceeds(lane));
            (!index.top() | has_begun) & is_before_end
        };
        terms.are_sent = m.wire("are_sent", terms.are_sent & concat((0..lanes).map(is_within)));
        let place = m.wire("lane_0_place", index + start.zero_extend(width));
        let place = place.resized(walk.input_sizes.page_bits);
        let place = cuts.value(m, "read_place", &terms.is_valid, place);
        let terms = terms.cut(m, cuts, rst, "placed");

        let enable = m.wire("reads", terms.are_sent.any());
        let read = |address| RamRead { enable: enable.clone(), address };
        let reads = rows_from(&place, lanes).into_iter().map(read).collect();
        let reader = Self {
            walk,
            rst: rst.clone(),
            starts: starts.clone(),
            shortens: cuts.value(m, "shortens", starts, codeword.shortens.any()),
            first_bank: m.capture("first_bank", &enable, place.low(lane_bits)),
            terms: terms.moved("read", |name, value| m.delay(name, value.only_if(!rst))),
        };
        (reader, reads)
    }

    /// Sums the banks' `words` into the outputs. Returns whether the codeword ends with the sums.
    pub fn add(self, m: &mut Module, widths: Widths, words: &[Expr]) -> Expr {
        let Self { walk, rst, starts, shortens, first_bank, terms } = self;
        let Walk { extent, input_sizes, geometry } = walk;
        let cuts = Cuts::of(input_sizes);
        let lanes = words.len();
        let first_bank = cuts.value(m, "held_first_bank", &terms.is_valid, first_bank);
        let words = cuts.value(m, "held_words", &terms.is_valid, concat(words));
        let terms = terms.cut(m, cuts, &rst, "held");
        let words = concat(rotated(&first_bank, &words.split(lanes)));
        let words = cuts.value(m, "terms", &terms.is_valid, words);
        let terms = terms.cut(m, cuts, &rst, "terms");

        let copies = extent.llrs.div_ceil(if extent.pads() { MIN_N } else { 2 * geometry.lanes });
        let width = widths.channel_bits + bits_for(copies).max(1);
        let clears = m.wire("clears_sums", starts | &terms.ends_beat);
        let were_sent = m.register("were_sent", lanes);
        // A beat of one lane has one run, which is sent throughout or not at all.
        let sent = m.wire("sent_so_far", were_sent.only_if(flag(lanes > 1)) | &terms.are_sent);
        m.update(&were_sent, [(&clears, zeros(lanes)), (&flag(true), sent.clone())]);
        let lane = |(lane, word): (usize, Expr)| {
            let earlier = m.register(&format!("earlier_copies_{lane}"), width);
            let term = word.sign_extend(width).only_if(terms.are_sent.bit(lane));
            let sum = m.wire(&format!("sum_{lane}"), &earlier + term);
            m.update(&earlier, [(&clears, zeros(width)), (&flag(true), sum.clone())]);
            m.note_once(&format!(
                "{SATURATION_NOTE} The most negative code marks a shortened bit."
            ));
            let is_certain = (&shortens & !sent.bit(lane)) | terms.are_padding.bit(lane);
            let llr = mux(is_certain, widths.certain(), saturate(&sum, widths.channel_bits));
            m.wire(&format!("llr_{lane}"), llr)
        };
        let llrs: Vec<Expr> = words.split(lanes).into_iter().enumerate().map(lane).collect();
        m.delay("recovered_llrs", concat(llrs));
        m.expose("recovered_llrs", "two's complement");
        m.delay("recovered_push", terms.ends_beat & !&rst);
        m.expose("recovered_push", "recovered_llrs holds the codeword's next LLRs");
        terms.is_last & !rst
    }
}
