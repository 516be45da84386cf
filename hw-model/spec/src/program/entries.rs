//! The entries of a code's tables, but for its instructions.

use super::EntryField;
use super::record::record;
use crate::arithmetic::Metric;
use crate::code::{EARLY_CHECKS, Stage};
use crate::core_spec::{CoreSpec, Extent, Geometry, bits_for};
use crate::fields;
use crate::permutation::{Graph, INDEX_BITS, Permutation};
use crate::retry::Scheme;

/// No row at the tip of a triangle is longer than 16.
const TIP_BITS: usize = 5;

/// The width of a number of LLRs in a core of this `extent`. Only rate recovery counts them.
fn count_bits(extent: Extent) -> usize {
    usize::from(extent.recovers) * bits_for(extent.llrs.max(extent.longest) + 1)
}

record! {
    /// What the blocks before the list decoder need to know of a code.
    pub struct Descriptor, DescriptorFields for (core: &CoreSpec) {
        /// The index of a frame's last input beat. A frame of one beat gets a second, of padding.
        pub last_beat: usize = bits_for(core.extent.llrs.div_ceil(core.input.llrs_per_beat).max(2)),
        /// The stage of a codeword, without any padding.
        pub root: Stage = core.geometry.stage_bits(),
        /// The syndrome of a right codeword, if the RNTI is 0.
        pub syndrome: u32 = usize::from(core.extent.has_syndrome) * core.extent.check_bits,
        /// Whether the frame's RNTI masks the CRC.
        pub has_rnti: bool = core.extent.has_rnti.into(),
        /// Whether a frame has two segments.
        pub is_split: bool = core.extent.segments - 1,
        /// The LLRs of a segment.
        pub segment_llrs: usize = count_bits(core.extent),
        /// The LLRs come column by column, and this is the last. Without `triangle`, each is a
        /// column.
        pub last_column: usize = count_bits(core.extent),
        /// Whether the triangular interleaver was applied.
        pub triangle: bool = core.extent.recovers.into(),
        /// Whether the sub-block interleaver was applied.
        pub sub_blocks: bool = core.extent.recovers.into(),
        /// The code bits that were punctured.
        pub punctured: usize = count_bits(core.extent),
        /// Whether the bits that were not sent are known.
        pub shortens: bool = core.extent.shortens.into(),
        /// The lane of the last LLR in the last beat. Only a core with `tkeep` has it.
        pub last_lane: usize =
            usize::from(core.input.has_keep()) * bits_for(core.input.llrs_per_beat),
        /// The length that the triangle's last row with any LLRs would have if it were full.
        pub tip_length: usize = usize::from(core.input.walks_triangle) * TIP_BITS,
        /// The LLRs in the triangle's last row that is not empty.
        pub tip_llrs: usize = usize::from(core.input.walks_triangle) * TIP_BITS,
        /// Whether the payload stands in the codeword.
        pub is_systematic: bool = core.extent.has_systematic.into(),
        /// In a front core, the least margin of a decision that raises no doubt, in LLR steps.
        pub doubt_margin: Metric = core.acceptance.doubt_bits,

        /// Whether a frame has only one beat on the port.
        pub has_one_beat: bool = core.input.takes_one_beat().into(),
    }
}

/// The fields of a row of the syndrome table: a `column` for each lane, and then in a core with
/// early termination the checks that are `settled`.
pub(super) fn syndrome_layout(core: &CoreSpec) -> Vec<EntryField> {
    let column = EntryField { name: "column", width: core.extent.check_bits };
    let settled = EntryField { name: "settled", width: EARLY_CHECKS };
    let columns = std::iter::repeat_n(column, core.geometry.lanes);
    columns.chain(core.acceptance.stops_early.then_some(settled)).collect()
}

/// One cycle's work for the output stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OutputChunk {
    /// The segment in which the chunk lies.
    pub segment: usize,
    /// The chunk's place in its segment, counted from the first row.
    pub chunk: usize,
    /// Which of the chunk's bits come next in the payload.
    pub mask: u8,
    /// The chunk ends the frame, and sends its last beat, full or not.
    pub last: bool,
}

fields! {
    /// A value for each field of an [`OutputChunk`] in its table.
    pub struct OutputFields for (core: &CoreSpec) {
        /// The chunk's place in its segment.
        chunk = bits_for(core.extent.longest / core.geometry.chunk_bits),
        /// The segment in which the chunk lies.
        segment = core.extent.segments - 1,
        /// Which of the chunk's bits are payload.
        mask = core.geometry.chunk_bits,
        /// The ones in the mask, so that the hardware need not count them.
        count = bits_for(core.geometry.chunk_bits + 1),
        /// The chunk ends the frame.
        last = 1,
    }
}

impl OutputChunk {
    /// The numbers that the table holds for the chunk.
    pub fn values(&self) -> Vec<usize> {
        let Self { segment, chunk, mask, last } = *self;
        let count = mask.count_ones() as usize;
        OutputFields { chunk, segment, mask: mask.into(), count, last: last.into() }.into_values()
    }

    pub(super) fn from_values(values: &[usize]) -> Self {
        let OutputFields { chunk, segment, mask, last, .. } =
            OutputFields::from_values(values.iter().copied());
        Self { segment, chunk, mask: mask as u8, last: last != 0 }
    }
}

/// What a core that permutes knows of the graph of one attempt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GraphEntry {
    /// The attempt's permutation, and where it applies the bias.
    pub graph: Graph,
    /// The graph's first word of `u` that holds information.
    pub first_word: usize,
    /// The entry of the next attempt.
    pub next: usize,
    /// Where the program of the next attempt starts.
    pub next_address: usize,
}

/// The schemes that a graph can name, by their numbers in its entry.
pub const GRAPH_SCHEMES: [Option<Scheme>; 4] =
    [None, None, Some(Scheme::Partly), Some(Scheme::All)];

/// What the widths of a graph's entry follow from.
#[derive(Clone, Copy)]
pub struct GraphSizes {
    /// The width of a row's number.
    pub row_bits: usize,
    /// The width of the number of a graph's entry.
    pub entry_bits: usize,
    /// The width of an instruction's address.
    pub address_bits: usize,
}

fields! {
    /// A value for each of the first fields of a [`GraphEntry`] in its table. After them comes a
    /// `place` for each bit of a natural word's number.
    pub struct GraphFields for (sizes: GraphSizes) {
        /// The graph's first word of `u` that holds information.
        first_word = sizes.row_bits,
        /// The entry of the next attempt.
        next = sizes.entry_bits,
        /// Where the program of the next attempt starts.
        next_address = sizes.address_bits,
        /// Where the retry applies the bias, by its number in [`GRAPH_SCHEMES`].
        scheme = 2,
    }
}

impl GraphEntry {
    /// The name and the width of each field, the places included.
    pub(super) fn layout(sizes: GraphSizes) -> Vec<EntryField> {
        let place = EntryField { name: "place", width: bits_for(sizes.row_bits) };
        [GraphFields::layout(sizes), vec![place; sizes.row_bits]].concat()
    }

    /// The numbers that the table of a core with this `geometry` holds for the entry.
    pub fn values(&self, geometry: Geometry) -> Vec<usize> {
        let Self { graph, first_word, next, next_address } = *self;
        let scheme = GRAPH_SCHEMES.iter().position(|&scheme| scheme == graph.scheme).unwrap_or(0);
        let mut values = GraphFields { first_word, next, next_address, scheme }.into_values();
        let low = geometry.word_stage.0;
        values.extend((low..geometry.root.0).map(|bit| graph.permutation.place(bit) - low));
        values
    }

    /// The entry for which the table holds these `values`. Places that are no permutation are taken
    /// as one that no core can decode.
    pub(super) fn from_values(values: &[usize], geometry: Geometry) -> Self {
        let mut values = values.iter().copied();
        let GraphFields { first_word, next, next_address, scheme } =
            GraphFields::from_values(&mut values);
        let low = geometry.word_stage.0;
        let places: Vec<usize> = (0..low).chain(values.map(|at| at + low)).collect();
        let impossible = Permutation::default().swapped([0, INDEX_BITS - 1]);
        let permutation =
            Permutation::from_sources(&places).map_or(impossible, Permutation::inverse);
        Self {
            graph: Graph { permutation, scheme: GRAPH_SCHEMES[scheme] },
            first_word,
            next,
            next_address,
        }
    }
}
