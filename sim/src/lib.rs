//! Simulation of polargen's decoder: its error rates, and its Verilog in Verilator or Icarus.

pub mod capture;
pub mod decode;
pub mod fast;
pub mod monte_carlo;
#[doc(hidden)]
pub mod tool;
pub mod train;
pub mod verify;
