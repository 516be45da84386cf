//! The compiled program of a code: the one schedule that every model and generator runs.
//!
//! [`Schedule`] fixes what is computed, and so the decoded bits. [`Microcode`] lays the same
//! operations out in clock cycles. [`Tables`] holds all that a core knows of one code, and a
//! [`CodeBook`] the tables of all its codes.

mod code_book;
pub mod encoder;
mod entries;
mod instruction;
mod layout;
mod microcode;
mod record;
mod schedule;
mod soundness;
mod tables;

pub use crate::analysis::tree::{NodeKind, Operation};
pub use code_book::{CodeBook, Table};
pub use entries::{
    Descriptor, DescriptorFields, GRAPH_SCHEMES, GraphEntry, GraphFields, OutputChunk, OutputFields,
};
pub use instruction::{EARLY_NODES, Instruction, InstructionFields, NodeStep, Pass};
pub use layout::start_of;
pub use microcode::Microcode;
pub use record::{EntryField, pack, unpack};
pub use schedule::{NodeForks, Schedule};
pub use tables::{Attempt, Tables};
