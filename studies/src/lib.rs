//! Experiments on many decoders: a sweep of designs, the training of retries,
//! and the paper's claims.
//!
//! This crate is a part of the `polargen` command, and has no stable interface of its own. Programs
//! read the command's `--json`.

#![doc(hidden)]

mod channel;
pub mod explore;
pub mod reproduce;
pub mod train;
pub mod tune;
