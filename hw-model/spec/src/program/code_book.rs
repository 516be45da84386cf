//! The tables of all codes of a core, and the bits of their entries in its memories.

use super::{Descriptor, GraphEntry, Instruction, NodeStep, OutputChunk, Pass, Tables};
use crate::code::{Code, EARLY_CHECKS, Stage};
use crate::core_spec::{CoreSpec, Geometry, InputSizes, bits_for};
use crate::permutation::{Graph, INDEX_BITS, Permutation};
use crate::retry::Scheme;

/// By the code of an instruction's `early`.
pub const EARLY_NODES: [NodeStep; 4] =
    [NodeStep::Idle, NodeStep::Rate1, NodeStep::Repetition, NodeStep::Spc];

/// One of a code's [`Tables`]. The values are those of the AXI4-Lite port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    /// The one [`Descriptor`].
    Descriptor = 0,
    /// The [`Instruction`]s.
    Program = 1,
    /// The syndrome columns, a row an entry.
    Syndrome = 2,
    /// The [`OutputChunk`]s.
    Output = 3,
    /// The [`GraphEntry`]s.
    Graph = 4,
}

impl Instruction {
    /// The values of its fields in the program's table.
    pub fn values(&self) -> Vec<usize> {
        let early = EARLY_NODES.iter().position(|&node| node == self.early);
        vec![
            self.pass as usize,
            self.stage.0,
            self.node as usize,
            self.node_stage.0,
            self.commit.into(),
            self.forward.into(),
            self.from_channel.into(),
            self.descents,
            self.fuses.into(),
            early.unwrap_or(0),
            self.quarter,
            self.reads_root_sums.into(),
            self.checks.into(),
        ]
    }

    /// A code that means nothing is taken as idle.
    fn from_values(values: &[usize]) -> Self {
        use NodeStep::{Fork, Parity, Rate0, Rate1, Repetition, Spc};
        let mut passes =
            [Pass::F, Pass::G, Pass::Finish, Pass::Codewords, Pass::Prepare].into_iter();
        let mut steps = [Parity, Fork, Rate0, Repetition, Rate1, Spc].into_iter();
        Self {
            pass: passes.find(|&pass| pass as usize == values[0]).unwrap_or_default(),
            stage: Stage(values[1]),
            node: steps.find(|&step| step as usize == values[2]).unwrap_or_default(),
            node_stage: Stage(values[3]),
            commit: values[4] != 0,
            forward: values[5] != 0,
            from_channel: values[6] != 0,
            descents: values[7],
            fuses: values[8] != 0,
            early: EARLY_NODES[values[9]],
            quarter: values[10],
            reads_root_sums: values[11] != 0,
            checks: values[12] != 0,
        }
    }
}

/// By the code of a graph's `scheme`.
pub const GRAPH_SCHEMES: [Option<Scheme>; 4] =
    [None, None, Some(Scheme::Partly), Some(Scheme::All)];

impl GraphEntry {
    /// The values of its fields. The last give the place of each bit of a natural word's number.
    fn values(&self, geometry: Geometry) -> Vec<usize> {
        let low = geometry.word_stage.0;
        let scheme = GRAPH_SCHEMES.iter().position(|&scheme| scheme == self.graph.scheme);
        let places = (low..geometry.root.0).map(|bit| self.graph.permutation.place(bit) - low);
        let first = [self.first_word, self.next, self.next_address, scheme.unwrap_or(0)];
        first.into_iter().chain(places).collect()
    }

    /// Places that are no permutation are taken as one that no core can decode.
    fn from_values(values: &[usize], geometry: Geometry) -> Self {
        let low = geometry.word_stage.0;
        let places: Vec<usize> = (0..low).chain(values[4..].iter().map(|at| at + low)).collect();
        let impossible = Permutation::default().swapped([0, INDEX_BITS - 1]);
        let permutation =
            Permutation::from_sources(&places).map_or(impossible, Permutation::inverse);
        Self {
            graph: Graph { permutation, scheme: GRAPH_SCHEMES[values[3]] },
            first_word: values[0],
            next: values[1],
            next_address: values[2],
        }
    }
}

impl Descriptor {
    /// The values of its fields, also of those that a core may lack.
    pub fn values(&self) -> Vec<usize> {
        vec![
            self.last_beat,
            self.root.0,
            self.syndrome as usize,
            self.has_rnti.into(),
            self.is_split.into(),
            self.segment_llrs,
            self.last_column,
            self.triangle.into(),
            self.sub_blocks.into(),
            self.punctured,
            self.shortens.into(),
            self.last_lane,
            self.tip_length,
            self.tip_llrs,
            self.is_systematic.into(),
            self.doubt_margin as usize,
        ]
    }
}

impl OutputChunk {
    /// The values of its fields.
    pub fn values(&self) -> Vec<usize> {
        let Self { segment, chunk, mask, last } = *self;
        vec![chunk, segment, mask.into(), mask.count_ones() as usize, last.into()]
    }
}

impl Tables {
    /// The entries of `table`, each as the values of its [`fields`](CodeBook::fields).
    pub fn entries(&self, table: Table, geometry: Geometry) -> Vec<Vec<usize>> {
        let row = |(columns, &settled): (&Vec<u32>, &u8)| {
            columns.iter().map(|&column| column as usize).chain([settled.into()]).collect()
        };
        match table {
            Table::Descriptor => vec![self.descriptor.values()],
            Table::Program => self.program.iter().map(Instruction::values).collect(),
            Table::Syndrome => {
                self.syndrome_columns.iter().zip(&self.settled_checks).map(row).collect()
            }
            Table::Output => self.output_chunks.iter().map(OutputChunk::values).collect(),
            Table::Graph => self.graphs.iter().map(|entry| entry.values(geometry)).collect(),
        }
    }

    /// The inverse of [`entries`](Self::entries), for one.
    pub fn set(&mut self, table: Table, offset: usize, values: &[usize], geometry: Geometry) {
        fn put<T: Default + Clone>(entries: &mut Vec<T>, offset: usize, entry: T) {
            entries.resize(entries.len().max(offset + 1), T::default());
            entries[offset] = entry;
        }
        let flag = |field: usize| values[field] != 0;
        let optional = |field: usize| values.get(field).copied().unwrap_or(0);
        match table {
            Table::Descriptor => {
                self.descriptor = Descriptor {
                    last_beat: values[0],
                    root: Stage(values[1]),
                    syndrome: values[2] as u32,
                    has_rnti: flag(3),
                    is_split: flag(4),
                    segment_llrs: values[5],
                    last_column: values[6],
                    triangle: flag(7),
                    sub_blocks: flag(8),
                    punctured: values[9],
                    shortens: flag(10),
                    last_lane: optional(11),
                    tip_length: optional(12),
                    tip_llrs: optional(13),
                    is_systematic: optional(14) != 0,
                    doubt_margin: optional(15) as u32,
                };
            }
            Table::Program => put(&mut self.program, offset, Instruction::from_values(values)),
            Table::Graph => {
                put(&mut self.graphs, offset, GraphEntry::from_values(values, geometry))
            }
            Table::Syndrome => {
                let (columns, settled) = values.split_at(geometry.lanes);
                let columns = columns.iter().map(|&column| column as u32).collect();
                put(&mut self.syndrome_columns, offset, columns);
                put(&mut self.settled_checks, offset, settled.first().map_or(0, |&it| it as u8));
            }
            Table::Output => {
                let chunk = values[0];
                let segment = values[1];
                let mask = values[2] as u8;
                put(
                    &mut self.output_chunks,
                    offset,
                    OutputChunk { segment, chunk, mask, last: flag(4) },
                );
            }
        }
    }
}

/// Some bits of a table's entry.
#[derive(Clone, Copy, Debug)]
pub struct EntryField {
    /// Its name in the Verilog.
    pub name: &'static str,
    /// Its bits.
    pub width: usize,
}

/// The bits of an entry whose `fields` have these `values`, bit 0 first.
pub fn pack(fields: &[EntryField], values: &[usize]) -> Vec<bool> {
    let bits = |(&value, field): (&usize, &EntryField)| {
        (0..field.width).map(move |bit| value >> bit & 1 == 1)
    };
    values.iter().zip(fields).flat_map(bits).collect()
}

/// The inverse, for an entry that is the first of `bits`.
pub fn unpack(fields: &[EntryField], bits: impl IntoIterator<Item = bool>) -> Vec<usize> {
    let mut bits = bits.into_iter();
    let value = |field: &EntryField| {
        (0..field.width).zip(&mut bits).map(|(bit, set)| usize::from(set) << bit).sum()
    };
    fields.iter().map(value).collect()
}

/// The codes of a core.
#[derive(Clone, Debug)]
pub struct CodeBook {
    core: CoreSpec,
    /// The built-in codes, the slots, and those that the core builds.
    codes: Vec<Tables>,
    offset_bits: [usize; 5],
}

impl CodeBook {
    /// The tables of the `built_in` codes in a `core`, with its slots empty.
    pub fn new(core: &CoreSpec, built_in: &[Code]) -> Self {
        let geometry = core.geometry;
        let mut codes: Vec<Tables> = built_in.iter().map(|code| Tables::new(core, code)).collect();
        let most = |size: fn(&Tables) -> usize, room| codes.iter().map(size).fold(room, usize::max);
        let program = most(|tables| tables.program.len(), core.room.instructions);
        let output = most(|tables| tables.output_chunks.len(), core.room.chunks);
        codes.resize(core.extent.held_codes(), Tables::default());
        let rows = geometry.words(geometry.root);
        let offset_bits = [1, program, rows, output.max(2), 1 + geometry.graphs].map(bits_for);
        Self { core: core.clone(), codes, offset_bits }
    }

    /// The tables that the core has, by their values.
    pub fn tables(&self) -> &'static [Table] {
        use Table::{Descriptor, Graph, Output, Program, Syndrome};
        &[Descriptor, Program, Syndrome, Output, Graph]
            [..4 + usize::from(self.core.geometry.permutes())]
    }

    /// The core whose tables these are.
    pub fn core(&self) -> &CoreSpec {
        &self.core
    }

    /// The largest `size` of any table.
    pub fn widest(&self, size: fn(&Self, Table) -> usize) -> usize {
        self.tables().iter().fold(0, |most, &table| most.max(size(self, table)))
    }

    /// The built-in codes.
    pub fn built_in(&self) -> &[Tables] {
        &self.codes[..self.core.extent.codes]
    }

    pub fn code(&self, number: usize) -> &Tables {
        &self.codes[number]
    }

    /// The width of an entry's place among those of its code.
    pub fn offset_bits(&self, table: Table) -> usize {
        self.offset_bits[table as usize]
    }

    fn descriptor_fields(&self) -> Vec<EntryField> {
        /// No row at the tip of a triangle is longer than 16.
        const TIP_BITS: usize = 5;
        let field = |name, width| EntryField { name, width };
        let CoreSpec {
            extent,
            geometry: Geometry { root, .. },
            input: InputSizes { llrs_per_beat, .. },
            ..
        } = self.core;
        let recovers = usize::from(extent.recovers);
        let count_bits = recovers * bits_for(extent.llrs.max(extent.longest) + 1);
        let mut fields = vec![
            field("last_beat", bits_for(extent.llrs.div_ceil(llrs_per_beat))),
            field("root", bits_for(root.0 + 1)),
            field("syndrome", usize::from(extent.has_syndrome) * extent.check_bits),
            field("has_rnti", extent.has_rnti.into()),
            field("is_split", extent.segments - 1),
            field("segment_llrs", count_bits),
            field("last_column", count_bits),
            field("triangle", recovers),
            field("sub_blocks", recovers),
            field("punctured", count_bits),
            field("shortens", extent.shortens.into()),
        ];
        // The signature counts even a field without bits, so a core has these only as it needs
        // them.
        let doubts = self.core.acceptance.doubt_bits > 0;
        if self.core.input.has_entrance || extent.has_systematic || doubts {
            let tip_bits = usize::from(self.core.input.walks_triangle) * TIP_BITS;
            let lane_bits = usize::from(self.core.input.has_keep()) * bits_for(llrs_per_beat);
            fields.push(field("last_lane", lane_bits));
            fields.extend(["tip_length", "tip_llrs"].map(|name| field(name, tip_bits)));
        }
        if extent.has_systematic || doubts {
            fields.push(field("is_systematic", extent.has_systematic.into()));
        }
        fields.extend(doubts.then_some(field("doubt_margin", self.core.acceptance.doubt_bits)));
        fields
    }

    /// The fields of an entry, from bit 0 upward. A field that the core
    /// has no use for has no bits.
    pub fn fields(&self, table: Table) -> Vec<EntryField> {
        let field = |name, width| EntryField { name, width };
        let extent = self.core.extent;
        let Geometry { root, lanes, chunk_bits, .. } = self.core.geometry;
        let Geometry { descends, fuses, recomputes, early_lanes, .. } = self.core.geometry;
        let node_stages = bits_for(self.core.geometry.node_lanes);
        let stage_bits = bits_for(root.0 + 1);
        match table {
            Table::Descriptor => self.descriptor_fields(),
            Table::Program => vec![
                field("pass", 3),
                field("stage", stage_bits),
                field("node", 3),
                field("node_stage", stage_bits),
                field("commit", 1),
                field("forward", 1),
                field("from_channel", 1),
                field("descents", usize::from(descends) * bits_for(node_stages + 1)),
                field("fuses", fuses.into()),
                field("early", 2 * usize::from(early_lanes > 0)),
                field("quarter", 2 * usize::from(recomputes)),
                field("reads_root_sums", recomputes.into()),
                field("checks", extent.has_dynamic_checks.into()),
            ],
            Table::Syndrome => {
                let settled =
                    self.core.acceptance.stops_early.then_some(field("settled", EARLY_CHECKS));
                std::iter::repeat_n(field("column", extent.check_bits), lanes)
                    .chain(settled)
                    .collect()
            }
            Table::Output => vec![
                field("chunk", bits_for(extent.longest / chunk_bits)),
                field("segment", extent.segments - 1),
                field("mask", chunk_bits),
                field("count", bits_for(chunk_bits + 1)),
                field("last", 1),
            ],
            Table::Graph => {
                let row_bits = root.0 - self.core.geometry.word_stage.0;
                let first = vec![
                    field("first_word", row_bits),
                    field("next", self.offset_bits(Table::Graph)),
                    field("next_address", self.offset_bits(Table::Program)),
                    field("scheme", 2),
                ];
                [first, vec![field("place", bits_for(row_bits)); row_bits]].concat()
            }
        }
    }

    /// The width of an entry.
    pub fn entry_bits(&self, table: Table) -> usize {
        self.fields(table).iter().map(|field| field.width).sum()
    }

    /// The bits of an entry with these `values`, bit 0 first.
    pub fn pack(&self, table: Table, values: &[usize]) -> Vec<bool> {
        pack(&self.fields(table), values)
    }

    /// Writes the entry whose bits are the first of `bits`. The slots of built codes come last.
    pub fn store(
        &mut self,
        slot: usize,
        table: Table,
        offset: usize,
        bits: impl IntoIterator<Item = bool>,
    ) {
        let values = unpack(&self.fields(table), bits);
        self.codes[self.core.extent.codes + slot].set(table, offset, &values, self.core.geometry);
    }
}
