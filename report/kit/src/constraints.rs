//! Timing constraints for the core by itself.

use askama::Template;

use polargen_testvectors::Device;

/// The share of a cycle that is left to the logic outside, before an input and after an output.
const OUTSIDE_PERCENT: f64 = 20.0;

/// The format of a constraints file. SDC and XDC differ only in how they are read, since the
/// commands are common to both.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Sdc,
    Xdc,
}

#[derive(Template)]
#[template(path = "constraints.tcl", escape = "none")]
pub(crate) struct Constraints<'a> {
    core: &'a Device,
    dialect: Dialect,
    clock_mhz: f64,
    period_ns: f64,
    outside_ns: f64,
}

impl<'a> Constraints<'a> {
    pub fn new(core: &'a Device, clock_mhz: f64, dialect: Dialect) -> Self {
        let period_ns = 1e3 / clock_mhz;
        Self {
            core,
            dialect,
            clock_mhz,
            period_ns,
            outside_ns: period_ns * OUTSIDE_PERCENT / 100.0,
        }
    }
}
