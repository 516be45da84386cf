//! Standard cells: what Liberty files say of them, and the energy that a netlist of them takes.
//!
//! A [`Library`] holds the cells of a process, and a [`Macro`] stands for a RAM. A [`Circuit`] is
//! a mapped netlist of both. The [`Simulator`] runs it and counts its [`Activity`], which
//! [`power`] weighs with the library's tables. All quantities are in SI units, but for areas, which
//! are in µm².
//!
//! This crate is a part of the `polargen` command, and has no stable interface of its own.

#![doc(hidden)]

mod activity;
mod cell_energy;
mod circuit;
mod energy;
mod liberty;
mod macros;
mod saif;
mod simulator;
#[cfg(test)]
mod tests;

pub use activity::Activity;
pub use cell_energy::Watts;
pub use circuit::{Circuit, Net, Scope};
pub use energy::power;
pub use liberty::{Cell, Kind, Library, Shape};
pub use macros::{Macro, MacroSource, Macros};
pub use saif::saif;
pub use simulator::{LANES, Lanes, Simulator};
