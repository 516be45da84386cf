//! The sizes of an encoder, and its tables for each code.

mod layout;
mod systematic;
mod tables;

pub use layout::{CROWDED_BEATS, KIND_BITS, Layout, QUEUE_BEATS, Table};
pub use systematic::{Word, polar_transform, rounds, solved};
pub use tables::{Header, Kind, Tables};
