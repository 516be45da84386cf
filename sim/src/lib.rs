//! Simulation of polargen's decoder: its Verilog in Verilator or Icarus, checked against the model.

pub mod decode;
pub mod tool;
pub mod verify;
