//! The clock at which a report gives its times and throughputs.

use clap::Args;
use polargen_report::Report;
use polargen_tools::synthesis::DEFAULT_CLOCK_MHZ;

use super::parse_clock;

#[derive(Args)]
pub struct ClockArgs {
    #[arg(long, value_name = "MHZ", value_parser = parse_clock, help = format!(
        "The clock for times, throughputs and constraints [default: {DEFAULT_CLOCK_MHZ}]"
    ))]
    clock: Option<f64>,
}

impl ClockArgs {
    pub fn mhz(&self) -> f64 {
        self.clock.unwrap_or(DEFAULT_CLOCK_MHZ)
    }

    /// The clock that the user has asked for, or else the one that the core has `reached`.
    pub fn mhz_or(&self, reached: Option<f64>) -> f64 {
        self.clock.or(reached).unwrap_or(DEFAULT_CLOCK_MHZ)
    }

    /// Returns a warning if the user has asked for a clock that may be out of reach, and adds it to
    /// `report`. The default clock is only a unit, so it gets no warning.
    pub fn check(&self, report: &mut Report) -> Option<String> {
        self.clock.and_then(|_| report.check_clock())
    }
}
