//! The sizes of an encoder, and its tables for each code.

mod layout;
mod tables;

pub use layout::{CROWDED_BEATS, KIND_BITS, Layout, QUEUE_BEATS, Table};
pub use tables::{Header, Kind, Tables, Word, polar_transform, rounds, solved};
