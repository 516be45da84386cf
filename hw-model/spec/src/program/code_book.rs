//! The tables of all codes of a core, and the bits of their entries in its memories.

use super::entries::{GraphSizes, syndrome_layout};
use super::{
    Descriptor, DescriptorFields, EntryField, GraphEntry, Instruction, InstructionFields,
    OutputChunk, OutputFields, Tables, unpack,
};
use crate::code::Code;
use crate::core_spec::{CoreSpec, Geometry, bits_for};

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

    /// Sets the entry at `offset` of `table` from its `values`: the inverse of
    /// [`entries`](Self::entries).
    pub fn set(&mut self, table: Table, offset: usize, values: &[usize], geometry: Geometry) {
        fn put<T: Default + Clone>(entries: &mut Vec<T>, offset: usize, entry: T) {
            entries.resize(entries.len().max(offset + 1), T::default());
            entries[offset] = entry;
        }
        match table {
            Table::Descriptor => self.descriptor = Descriptor::from_values(values),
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
            Table::Output => put(&mut self.output_chunks, offset, OutputChunk::from_values(values)),
        }
    }
}

/// The tables of all codes of a core.
#[derive(Clone, Debug)]
pub struct CodeBook {
    core: CoreSpec,
    /// The tables of the built-in codes, of the slots, and of the codes that the core builds.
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

    /// The tables of the built-in codes.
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

    /// The fields of an entry of `table`, from bit 0 upward.
    pub fn fields(&self, table: Table) -> Vec<EntryField> {
        let core = &self.core;
        match table {
            Table::Descriptor => DescriptorFields::layout(core),
            Table::Program => InstructionFields::layout(core.geometry),
            Table::Syndrome => syndrome_layout(core),
            Table::Output => OutputFields::layout(core),
            Table::Graph => GraphEntry::layout(GraphSizes {
                row_bits: core.geometry.row_bits(),
                entry_bits: self.offset_bits(Table::Graph),
                address_bits: self.offset_bits(Table::Program),
            }),
        }
    }

    /// The width of an entry.
    pub fn entry_bits(&self, table: Table) -> usize {
        self.fields(table).iter().map(|field| field.width).sum()
    }

    /// The bits of an entry with these `values`, bit 0 first.
    pub fn pack(&self, table: Table, values: &[usize]) -> Vec<bool> {
        super::pack(&self.fields(table), values)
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
