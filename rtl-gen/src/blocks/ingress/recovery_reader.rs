//! The half of the rate recovery block that reads a page.

use polargen_spec::code::{MIN_N, sub_block_places};
use polargen_spec::core_spec::{Extent, Geometry, InputSizes};

use super::input_stream::{SATURATION_NOTE, saturate};
use crate::builder::{
    Expr, Module, RamRead, bits_for, concat, constant, flag, mux, named, ones, select, zeros,
};
use crate::signals::widths::Widths;

/// The stages of the shortest and the longest 5G codeword.
pub(crate) const SUB_BLOCK_STAGE: usize = 5;
const LONGEST_STAGE: usize = 10;

/// Where the sub-block interleaver puts the code bit at `position`.
pub(crate) fn interleaved(m: &mut Module, position: &Expr, root: &Expr) -> Expr {
    with_sub_block_moved(m, position, root, sub_block_places())
}

/// `position` in a codeword with this `root`, once its sub-block has moved as `pattern` says.
pub(crate) fn with_sub_block_moved(
    m: &mut Module,
    position: &Expr,
    root: &Expr,
    pattern: [usize; 32],
) -> Expr {
    let Some(most) = position.width().min(LONGEST_STAGE).checked_sub(SUB_BLOCK_STAGE) else {
        return position.clone();
    };
    let lows = 0..=most;
    let size =
        m.wire("sub_block_stage", root - named("SUB_BLOCK_STAGE", SUB_BLOCK_STAGE, root.width()));
    let blocks: Vec<Expr> = lows.clone().map(|low| position.slice(low, SUB_BLOCK_STAGE)).collect();
    let block = m.wire("sub_block", select(&size, &blocks));
    m.note("The sub-block interleaver pattern of TS 38.212, or its inverse, as a tree of choices.");
    let place = m.wire(
        "sub_block_place",
        select(&block, &pattern.map(|place| constant(place, SUB_BLOCK_STAGE))),
    );
    let places = lows.map(|low| concat([&position.low(low), &place]).zero_extend(position.width()));
    select(&size, &places.collect::<Vec<_>>())
}

/// What the reader needs of the codeword that it reads.
pub(crate) struct Codeword {
    pub root: Expr,
    pub segment_llrs: Expr,
    pub sub_blocks: Expr,
    pub punctured: Expr,
    pub shortens: Expr,
    pub is_second: Expr,
}

/// What is known of the words on the banks' outputs.
pub(crate) struct Reader {
    rst: Expr,
    starts: Expr,
    shortens: Expr,
    /// The bank with the LLR of lane 0.
    first_bank: Expr,
    /// A bit for each lane whose LLR was transmitted.
    are_sent: Expr,
    /// A bit for each lane that holds padding.
    are_padding: Expr,
    ends_beat: Expr,
    is_last: Expr,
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
    /// Walks the runs and their copies from the cycle after `starts`. Returns each bank's read.
    pub fn new(
        m: &mut Module,
        extent: Extent,
        input_sizes: InputSizes,
        geometry: Geometry,
        rst: &Expr,
        starts: &Expr,
        codeword: Codeword,
    ) -> (Self, Vec<RamRead>) {
        let Codeword { root, segment_llrs, sub_blocks, punctured, shortens, is_second } = codeword;
        let lanes = input_sizes.llrs_per_beat;
        let lane_bits = bits_for(lanes);
        // An index among the punctured bits wraps around, and so lies beyond the segment.
        let width = segment_llrs.width() + 1;
        let is_within = |index: Expr| index.less_than(&segment_llrs.zero_extend(width));
        let reading = m.register("reading", 1);
        let position = m.register("position", geometry.root.0);
        let lap = m.register("lap", width);

        let last_position =
            m.wire("last_position", concat((0..geometry.root.0).map(|bit| root.exceeds(bit))));
        let n = m.wire("n", last_position.zero_extend(width).increment());
        let is_padding =
            m.wire("is_padding", (&position & !&last_position).any() & flag(extent.pads()));
        let padded = ones(bits_for(extent.padded_length)).zero_extend(geometry.root.0);
        let is_in_run = |bit| !&sub_blocks | &is_padding | root.exceeds(SUB_BLOCK_STAGE + bit);
        let run_mask = m.wire("run_mask", concat((0..lane_bits).map(is_in_run)));
        let run_end = m.wire("run_end", &position | run_mask.zero_extend(geometry.root.0));
        let place = interleaved(m, &position, &root);
        let place = m.wire("place", mux(sub_blocks, place, &position));
        let index =
            m.wire("read_index", place.zero_extend(width) + &lap - punctured.zero_extend(width));
        let ends_sum = m.wire("ends_sum", &is_padding | !is_within(&index + &n));
        let is_last = m.wire("is_last", &ends_sum & run_end.same_as(&(&last_position | padded)));
        m.update(&reading, [(&(rst | (&reading & &is_last)), flag(false)), (starts, flag(true))]);
        let advances = &reading & &ends_sum;
        m.update(&position, [(starts, zeros(geometry.root.0)), (&advances, run_end.increment())]);
        m.update(&lap, [(starts, zeros(width)), (&reading, (&lap + n).only_if(!&ends_sum))]);

        let first_lane = position.low(lane_bits);
        let lane_index = m.wire("lane_0_index", index - first_lane.zero_extend(width));
        let is_beyond = |lane: usize| !root.reaches(bits_for(lane + 1)) & flag(extent.pads());
        let are_padding = concat((0..lanes).map(|lane| &is_padding | is_beyond(lane)));
        let are_padding = m.wire("are_padding", are_padding);
        let is_sent = |lane: usize| {
            let is_in_run = !((constant(lane, lane_bits) ^ &first_lane) & !&run_mask).any();
            is_in_run & is_within(&lane_index + constant(lane, width))
        };
        let are_sent = m.wire("are_sent", concat((0..lanes).map(is_sent)) & !&are_padding);
        let place = lane_index.low(width - 1) + segment_llrs.only_if(is_second);
        let place = m.wire("read_place", place).low(input_sizes.page_bits);
        let enable = m.wire("reads", &reading & are_sent.any());
        let read = |address| RamRead { enable: enable.clone(), address };
        let reads = rows_from(&place, lanes).into_iter().map(read).collect();

        let is_live = &reading & !rst;
        let reader = Self {
            rst: rst.clone(),
            starts: starts.clone(),
            shortens: shortens.any(),
            first_bank: m.delay("term_first_bank", place.low(lane_bits)),
            are_sent: m.delay("terms_are_sent", are_sent.only_if(&is_live)),
            are_padding: if extent.pads() {
                m.delay("terms_are_padding", are_padding)
            } else {
                are_padding
            },
            ends_beat: m
                .delay("term_ends_beat", ends_sum & run_end.low(lane_bits).all() & &is_live),
            is_last: m.delay("term_is_last", is_last & is_live),
        };
        (reader, reads)
    }

    /// Sums the banks' `words` into the outputs. Returns whether the codeword ends with the sums.
    pub fn add(
        self,
        m: &mut Module,
        extent: Extent,
        geometry: Geometry,
        widths: Widths,
        words: &[Expr],
    ) -> Expr {
        let copies = extent.llrs.div_ceil(if extent.pads() { MIN_N } else { 2 * geometry.lanes });
        let width = widths.channel_bits + bits_for(copies).max(1);
        let clears = m.wire("clears_sums", self.starts | &self.ends_beat);
        let were_sent = m.register("were_sent", words.len());
        // A beat of one lane has one run, which is sent throughout or not at all.
        let sent = m.wire("sent_so_far", were_sent.only_if(flag(words.len() > 1)) | &self.are_sent);
        m.update(&were_sent, [(&clears, zeros(words.len())), (&flag(true), sent.clone())]);
        let lane = |(lane, word): (usize, Expr)| {
            let word = m.wire(&format!("term_{lane}"), word);
            let earlier = m.register(&format!("earlier_copies_{lane}"), width);
            let term = word.sign_extend(width).only_if(self.are_sent.bit(lane));
            let sum = m.wire(&format!("sum_{lane}"), &earlier + term);
            m.update(&earlier, [(&clears, zeros(width)), (&flag(true), sum.clone())]);
            m.note_once(&format!(
                "{SATURATION_NOTE} The most negative code marks a shortened bit."
            ));
            let is_certain = (&self.shortens & !sent.bit(lane)) | self.are_padding.bit(lane);
            let llr = mux(is_certain, widths.certain(), saturate(&sum, widths.channel_bits));
            m.wire(&format!("llr_{lane}"), llr)
        };
        let llrs: Vec<Expr> =
            rotated(&self.first_bank, words).into_iter().enumerate().map(lane).collect();
        m.delay("recovered_llrs", concat(llrs));
        m.expose("recovered_llrs", "two's complement");
        m.delay("recovered_push", self.ends_beat & !&self.rst);
        m.expose("recovered_push", "recovered_llrs holds the codeword's next LLRs");
        self.is_last & !self.rst
    }
}
