//! The sizes of an encoder, and its tables for each code.

mod layout;
mod systematic;
mod tables;

pub use layout::{
    CROWDED_BEATS, Header, HeaderFields, IntakeFields, KIND_BITS, Layout, PlacementFields,
    QUEUE_BEATS, Table,
};
pub use systematic::{Word, polar_transform, rounds, solved};
pub use tables::{Kind, Tables};
