//! The decoder's cycle counts, from its program. They do not depend on the LLRs.

use serde::Serialize;

use crate::config::Config;
use crate::geometry::Geometry;
use crate::schedule::{Microcode, Pass, Tables};

/// The attempt controller starts the program, and two stages precede its execution.
const PIPELINE_FILL: usize = 3;
/// The last row's bits and then the syndromes are registered before the verdict.
const VERDICT_DELAY: usize = 2;

/// Cycle counts with no gap in the input and no back-pressure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// From the cycle after a frame's last beat to `attempt_done` of its first attempt.
    pub attempt_cycles: usize,
    /// From one `attempt_done` to the next of the same frame.
    pub retry_cycles: usize,
    /// As `attempt_cycles`, but to the last attempt that the core can make.
    pub worst_case_cycles: usize,
    /// The steady distance between frames that need no retry, input and output included.
    pub frame_interval_cycles: usize,
    /// The beats of an input frame.
    pub input_cycles: usize,
    /// From a frame's last `attempt_done` to its last output beat.
    pub output_cycles: usize,
}

impl Timing {
    /// The cycle counts of the core that `config` describes.
    pub fn new(config: &Config) -> Self {
        let geometry = Geometry::new(config);
        let tables = Tables::new(config);
        let (mut attempt_cycles, mut voting_cycles) = (PIPELINE_FILL + VERDICT_DELAY, 0);
        for instruction in Microcode::new(config).instructions() {
            match instruction.pass {
                // The retry starts in this instruction's last cycle.
                Pass::Codewords => voting_cycles = PIPELINE_FILL + instruction.cycles(geometry) - 1,
                _ => attempt_cycles += instruction.cycles(geometry),
            }
        }
        let retry_cycles = voting_cycles + attempt_cycles;
        // The traceback and the packing each wait a cycle for a RAM; then comes the output register.
        let output_cycles = tables.rows() + tables.output_chunks.len() + 3;
        Self {
            attempt_cycles,
            retry_cycles,
            worst_case_cycles: attempt_cycles + (config.retry.attempts - 1) * retry_cycles,
            frame_interval_cycles: (attempt_cycles + 1)
                .max(geometry.input_beats)
                .max(output_cycles),
            input_cycles: geometry.input_beats,
            output_cycles,
        }
    }
}
