//! The crate's tests, as one program so that they all run side by side.

mod code_store;
mod config;
mod frame_decoder;
mod nr;
mod nr_any;
mod outside_data;
mod permutations;
mod warnings;
