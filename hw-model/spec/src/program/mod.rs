//! The compiled program of a code: the one schedule that every model and generator runs.
//!
//! [`Schedule`] fixes what is computed, and so the decoded bits. [`Microcode`] lays the same
//! operations out in clock cycles. [`Tables`] holds all that a core knows of one code, and a
//! [`CodeBook`] the tables of all its codes.

mod code_book;
pub mod encoder;
mod instruction;
mod layout;
mod microcode;
mod schedule;
mod soundness;
mod tables;

pub use crate::analysis::tree::{NodeKind, Operation};
pub use code_book::{CodeBook, EARLY_NODES, EntryField, GRAPH_SCHEMES, Table, pack, unpack};
pub use instruction::{Instruction, NodeStep, Pass};
pub use microcode::Microcode;
pub use schedule::{NodeForks, Schedule};
pub use tables::{Attempt, Descriptor, GraphEntry, OutputChunk, Tables};
