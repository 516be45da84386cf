//! How reliable the bits of a code are, and what follows from that, without a simulation.

pub mod evolution;
pub mod forks;
pub mod gaussian;
pub mod graph_rater;
pub(crate) mod min_sum;
pub(crate) mod misfit;
pub(crate) mod precision;
pub(crate) mod tree;
pub mod working_point;
