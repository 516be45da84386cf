//! All that a core knows of one code.

use std::collections::HashMap;

use super::{Descriptor, GraphEntry, Instruction, Microcode, OutputChunk, Pass};

use crate::code::{Code, NrChannel, ParityChecks, RNTI_BITS, RateMatching, Stage};
use crate::core_spec::CoreSpec;
use crate::permutation::Graph;

/// One attempt of a frame, as the tables have it.
#[derive(Clone, Copy, Debug)]
pub struct Attempt<'a> {
    /// The number of the entry of the attempt's graph.
    pub entry: usize,
    /// The attempt's instructions, through to the `Codewords` pass if there is one.
    pub program: &'a [Instruction],
}

impl Attempt<'_> {
    /// The number of rows that the attempt commits.
    pub fn rows(self) -> usize {
        self.program.iter().filter(|instruction| instruction.commit).count()
    }
}

/// The tables of a code. A row is a word of `u`, counted from the first that holds information.
/// In a core that permutes, the syndrome columns and the chunks count from word 0 instead.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tables {
    /// The code's sizes and rate matching.
    pub descriptor: Descriptor,
    /// The code's program, and behind it the programs of its other graphs.
    pub program: Vec<Instruction>,
    /// For each row, the syndrome column of each bit.
    pub syndrome_columns: Vec<Vec<u32>>,
    /// For each row, the checks of early termination that no later row changes; 0 in a core without
    /// it. They count from the first bit above the RNTI.
    pub settled_checks: Vec<u8>,
    /// The chunks from which the output picks the payload, in order.
    pub output_chunks: Vec<OutputChunk>,
    /// In a core that permutes: the natural graph, and then those of the retries.
    pub graphs: Vec<GraphEntry>,
}

fn descriptor(code: &Code, core: &CoreSpec) -> Descriptor {
    let input = core.input;

    let matching = code.rate_matching();
    let segment_llrs = code.transmitted_bits() / code.segments();
    let triangle = matching.filter(|matching| matching.interleaved);
    let tip = triangle.filter(|_| input.walks_triangle).map(RateMatching::triangle_tip);
    let (tip_length, tip_llrs) = tip.unwrap_or_default();
    let last_llr = code.transmitted_bits() - 1;
    Descriptor {
        last_beat: (last_llr / input.llrs_per_beat).max(1),
        has_one_beat: last_llr < input.llrs_per_beat,
        last_lane: if input.has_keep() { last_llr % input.llrs_per_beat } else { 0 },
        tip_length,
        tip_llrs,
        is_systematic: code.is_systematic(),
        doubt_margin: core.doubt_margin(&core.extent.adopted(code)),
        root: Stage::of_size(code.n()),
        syndrome: code.with_rnti(0).syndrome_target(),
        has_rnti: code.rnti().is_some(),
        is_split: code.segments() > 1,
        segment_llrs,
        last_column: triangle.map_or(segment_llrs, |matching| matching.triangle_side()) - 1,
        triangle: triangle.is_some(),
        sub_blocks: matching.is_some_and(|matching| matching.sub_blocks),
        punctured: matching.map_or(0, |matching| matching.punctured()),
        shortens: matching.is_some_and(|matching| matching.shortens),
    }
}

/// The output table of `code` in a `core`, whose rows count from the position `start`.
///
/// A core that builds codes meets the positions in their order, and must know at once where an
/// entry goes. So in its 5G codes, each payload bit behind the CRC's interleaver has an entry of
/// its own, and the first of two segments has one for every chunk.
fn output_chunks(core: &CoreSpec, code: &Code, start: usize) -> Vec<OutputChunk> {
    let chunk_bits = core.geometry.chunk_bits;
    let builds = core.extent.cached > 0;
    let is_scattered = builds && code.nr_channel().is_some_and(NrChannel::spreads_crc);
    let n = code.n();
    let payload = code.payload_positions();
    let together =
        |a: &usize, b: &usize| !is_scattered && a < b && a / chunk_bits == b / chunk_bits;
    let chunk = |run: &[usize]| OutputChunk {
        segment: run[0] / n,
        chunk: (run[0] % n - start) / chunk_bits,
        mask: run.iter().map(|position| 1 << (position % chunk_bits)).sum(),
        last: false,
    };
    let mut chunks: Vec<OutputChunk> = payload.chunk_by(together).map(chunk).collect();
    if builds && code.segments() > 1 {
        let empty = |chunk| OutputChunk { chunk, ..OutputChunk::default() };
        let mut first: Vec<OutputChunk> = (0..(n - start) / chunk_bits).map(empty).collect();
        chunks.extract_if(.., |it| it.segment == 0).for_each(|it| first[it.chunk] = it);
        chunks.splice(..0, first);
    }
    // A chunk sends one beat at most. If the last also fills the beat before, an empty one follows.
    let mut end = chunks.pop().unwrap_or_default();
    let last_bits = end.mask.count_ones() as usize;
    let beat_bits = core.beat_bits;
    if (payload.len() - last_bits) % beat_bits + last_bits > beat_bits {
        chunks.push(end);
        end.mask = 0;
    }
    chunks.push(OutputChunk { last: true, ..end });
    chunks
}

/// For each row of `columns`, those of the `watched` checks that no later row enters.
fn settled_checks(columns: &[u32], lanes: usize, watched: u32) -> Vec<u8> {
    let mut open = 0;
    let settled = |row: &[u32]| {
        let settled = (watched & !open) >> RNTI_BITS;
        open = row.iter().fold(open, |open, column| open | column);
        settled as u8
    };
    let mut rows: Vec<u8> = columns.chunks(lanes).rev().map(settled).collect();
    rows.reverse();
    rows
}

/// The programs of all graphs of `code` in a `core`, and their entries.
///
/// Graphs with the same program share it, as the automorphisms of a code do.
fn programs(core: &CoreSpec, code: &Code) -> (Vec<Instruction>, Vec<GraphEntry>) {
    let lanes = core.geometry.lanes;
    let mut program = Vec::new();
    let mut known: Vec<(Microcode, usize)> = Vec::new();
    let mut compiled = HashMap::new();
    let mut entries = Vec::new();
    let mut addresses = Vec::new();
    for &graph in [Graph::default()].iter().chain(code.graphs()) {
        let compile = || Microcode::new(core, code, graph.permutation);
        let own = compiled.entry(graph.permutation).or_insert_with(compile).clone();
        let address = known.iter().find(|(other, _)| *other == own).map(|&(_, address)| address);
        addresses.push(address.unwrap_or(program.len()));
        if address.is_none() {
            let address = program.len();
            program.extend(own.instructions());
            known.push((own, address));
        }
        let frozen = graph.permutation.apply(code.frozen());
        let first_word = frozen.iter().take_while(|&&is_frozen| is_frozen).count() / lanes;
        entries.push(GraphEntry { graph, first_word, ..GraphEntry::default() });
    }
    for (index, entry) in entries.iter_mut().enumerate() {
        entry.next = index.checked_rem(code.graphs().len()).map_or(0, |retry| retry + 1);
        entry.next_address = addresses[entry.next];
    }
    (program, entries)
}

impl Tables {
    /// The tables of `code` in the `core`.
    pub fn new(core: &CoreSpec, code: &Code) -> Self {
        let adopted = &core.adopt(code);
        let geometry = core.geometry;
        let lanes = geometry.lanes;
        let (program, mut graphs) = programs(core, adopted);
        let mut start = 0;
        if !geometry.permutes() {
            start = graphs[0].first_word * lanes;
            graphs.clear();
        }
        let mut columns = code.syndrome_columns();
        columns.resize(core.extent.padded_root(code.n()).size(), 0);
        // On the natural graph every path keeps dynamic parity checks, so a core that builds codes
        // spares their rows.
        let is_natural = adopted.graphs().iter().all(|graph| graph.permutation.is_natural());
        let is_dynamic = code.parity_checks() == Some(ParityChecks::Dynamic);
        if core.extent.cached > 0 && is_dynamic && is_natural {
            columns.iter_mut().for_each(|column| *column %= 1 << code.crc().width());
        }
        let watched = if core.acceptance.stops_early { code.early_checks() } else { 0 };
        Self {
            descriptor: descriptor(code, core),
            program,
            syndrome_columns: columns[start..].chunks(lanes).map(<[u32]>::to_vec).collect(),
            settled_checks: settled_checks(&columns[start..], lanes, watched),
            output_chunks: output_chunks(core, adopted, start),
            graphs,
        }
    }

    /// The stage at which the `core` that has these tables decodes their code.
    pub fn padded_root(&self, core: &CoreSpec) -> Stage {
        core.extent.padded_root(self.descriptor.root.size())
    }

    /// Whether a codeword of this many `rows` can fail its checks. One that has none always passes.
    pub fn can_fail(&self, rows: usize) -> bool {
        let mut columns = self.syndrome_columns.iter().take(rows).flatten();
        self.descriptor.syndrome != 0 || self.descriptor.has_rnti || columns.any(|&it| it != 0)
    }

    fn attempt(&self, entry: usize, address: usize) -> Attempt<'_> {
        let rest = self.program.get(address..).unwrap_or_default();
        let finish = rest.iter().position(|it| it.pass == Pass::Finish);
        let end = finish.map_or(0, |finish| finish + 1);
        let votes = rest.get(end).is_some_and(|it| it.pass == Pass::Codewords);
        Attempt { entry, program: &rest[..end + usize::from(votes)] }
    }

    /// A frame's first attempt.
    pub fn first_attempt(&self) -> Attempt<'_> {
        self.attempt(0, 0)
    }

    /// A frame's first attempt and then all its retries, without end.
    pub fn attempts(&self) -> impl Iterator<Item = Attempt<'_>> {
        std::iter::successors(Some(self.first_attempt()), |before| {
            let next = |entry: &GraphEntry| self.attempt(entry.next, entry.next_address);
            Some(self.graphs.get(before.entry).map_or(*before, next))
        })
    }
}
