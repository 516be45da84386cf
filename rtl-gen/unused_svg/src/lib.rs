//! An empty crate in the place of `svg` 0.10.
//!
//! `rust-hdl-core` 0.46 lists that crate among its dependencies, and uses nothing of it. The real
//! one has code that a later Rust will refuse, so Cargo warned of it in every build.
