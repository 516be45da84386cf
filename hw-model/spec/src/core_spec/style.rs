//! How a core's logic is written. None of it changes a decoded bit.

use serde::{Deserialize, Serialize};

/// How the wide multiplexers are written. It changes no bit and no cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Multiplexers {
    /// AND-OR with decoded selects, which is smaller in standard cells.
    OneHot,
    /// Trees with binary selects, which fit the multiplexers in an FPGA's slices.
    Binary,
}

/// How the many small comparisons and sums are written. It changes no bit and no cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Arithmetic {
    /// With Verilog's operators, which become an FPGA's carry chains.
    Operators,
    /// As chains of gates, which Yosys maps to fewer standard cells.
    Gates,
}

/// The choices that fit a core to its technology.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    /// How the wide multiplexers are written.
    pub multiplexers: Multiplexers,
    /// How the many small comparisons and sums are written.
    pub arithmetic: Arithmetic,
    /// Whether a RAM that is never read and written at once has a module with one port.
    pub single_port_rams: bool,
    /// Register stages in every loop of the core, and so the frames that take turns in it.
    pub pipeline_depth: usize,
}
