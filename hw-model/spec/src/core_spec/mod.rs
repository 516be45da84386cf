//! The specification of one decoding core, in small groups of sizes that blocks take one by one.

mod acceptance;
mod auto_graphs;
mod buffers;
mod catalog;
mod extent;
mod forks;
mod geometry;
mod graphs;
mod input;
mod noise_runs;
mod retry_policy;
mod style;

pub(crate) use acceptance::doubt_margin_for;
pub use acceptance::{Acceptance, MAX_RNTIS, chance_bits};
pub(crate) use auto_graphs::{auto_count, auto_graphs};
pub use buffers::Buffers;
pub use catalog::{NrCatalog, SIZING_CYCLES};
pub use extent::Extent;
pub use forks::{ForkRule, Forks};
pub use geometry::{Geometry, bits_for};
pub use graphs::{Obstacle, bank, candidates, first_misfit};
pub use input::{
    InputSizes, LEAST_WIDE_FRAME, MAX_LLRS_PER_BEAT, MAX_RECOVERED_LLRS, QUEUED_BEATS,
};
pub use noise_runs::Runs;
pub use retry_policy::{GraphRule, PermutationRule, RetryPolicy};
pub(crate) use retry_policy::{MANY_RETRIES, RetrySizes};
pub use style::{Arithmetic, Multiplexers, Style};

use crate::arithmetic::{Metric, Quantization};
use crate::code::Code;
use crate::learned::Weights;

/// The room in a core's tables for each code that it loads or builds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Room {
    /// The most instructions of a loaded or built code.
    pub instructions: usize,
    /// The most entries in the output table of a loaded or built code.
    pub chunks: usize,
}

/// One decoding core: a list core, or a core of a front. It holds no code, only room for them.
#[derive(Clone, Debug, PartialEq)]
pub struct CoreSpec {
    /// The most that any code asks of the core.
    pub extent: Extent,
    /// The room for codes that are not built in.
    pub room: Room,
    /// The blocks before the channel buffer.
    pub input: InputSizes,
    /// The decoding tree and the list.
    pub geometry: Geometry,
    /// The widths of LLRs and metrics.
    pub quantization: Quantization,
    /// How often paths split.
    pub forks: Forks,
    /// Which paths may pass.
    pub acceptance: Acceptance,
    /// What follows a failed attempt.
    pub retry: RetryPolicy,
    /// The graphs of the retries.
    pub graph_rule: GraphRule,
    /// The network of the scheme `learned`.
    pub weights: Option<Weights>,
    /// Payload bits in an output beat.
    pub beat_bits: usize,
    /// How the logic is written.
    pub style: Style,
}

impl CoreSpec {
    /// The doubt margin of `code` in LLR steps. It is 0 if the core trusts the code's CRC.
    pub fn doubt_margin(&self, code: &Code) -> Metric {
        doubt_margin_for(self.quantization, self.acceptance.trusted_crc_bits, chance_bits(code))
    }

    /// The sizes from which the retries that suit `code` in this core follow.
    pub(crate) fn retry_sizes(&self, code: &Code) -> RetrySizes {
        RetrySizes { n: code.n(), list_size: self.geometry.paths, retries: self.retry.attempts - 1 }
    }
}
