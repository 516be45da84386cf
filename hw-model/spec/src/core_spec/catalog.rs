//! The 5G codes that a core builds by itself, from the size that a frame names.

use std::fmt;

use super::{CoreSpec, Extent};
use crate::code::{Code, CodeSize, NrChannel, nr};

/// The cycles in which the sizes of a new code settle.
#[doc(hidden)]
pub const SIZING_CYCLES: usize = 6;

/// The build queue prefers a code for which this many frames wait.
pub const BUSY_FRAMES: usize = 4;

/// The positions of `u` for which the code builder writes the tables of a core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScanSpan {
    /// The span starts at the last multiple of this length that no information bit precedes. With
    /// `None` it starts at 0, as the tables of a core that permutes do.
    pub alignment: Option<usize>,
    /// The length to which a shorter codeword is padded, or 0.
    pub padded_length: usize,
}

impl ScanSpan {
    /// The span of tables that begin with the first word of so many `bits` that holds information.
    pub fn of_words(bits: usize) -> Self {
        Self { alignment: Some(bits), padded_length: 0 }
    }

    /// The span of a `core`.
    pub fn of(core: &CoreSpec) -> Self {
        let geometry = core.geometry;
        let alignment = (!geometry.permutes()).then_some(geometry.lanes);
        Self { alignment, padded_length: core.extent.padded_length }
    }

    /// The least span that holds this one and an `other`.
    #[must_use]
    pub fn joined(self, other: Self) -> Self {
        Self {
            alignment: self.alignment.zip(other.alignment).map(|(own, other)| own.max(other)),
            padded_length: self.padded_length.max(other.padded_length),
        }
    }

    /// The span's first position, in a code whose first information bit is at `first`.
    pub fn start(self, first: usize) -> usize {
        self.alignment.map_or(0, |alignment| first / alignment * alignment)
    }

    /// The position behind the span, in a code of `n` bits.
    pub fn end(self, n: usize) -> usize {
        n.max(self.padded_length)
    }
}

/// A bound on the cycles in which a decoder builds a code. It prints as a formula in N.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BuildBound {
    /// The cycles for each bit of the codeword.
    per_bit: usize,
    /// The cycles that any code may take beyond those.
    fixed: usize,
}

impl BuildBound {
    /// The bound of a decoder that builds so many `programs` for a list core, and scans this
    /// `span`. The walk, the scan and each further program take a cycle or so for each position.
    pub fn new(programs: usize, span: ScanSpan) -> Self {
        Self { per_bit: 1 + programs, fixed: programs * (200 + span.padded_length) }
    }

    /// The most cycles for a codeword of `n` bits.
    pub fn cycles(self, n: usize) -> usize {
        self.per_bit * n + self.fixed
    }
}

impl fmt::Display for BuildBound {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}N + {}", self.per_bit, self.fixed)
    }
}

/// The sizes that frames may name to a core.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NrCatalog {
    /// The channels that frames may name.
    pub channels: Vec<NrChannel>,
    /// The most transmitted bits of a frame.
    pub max_e: usize,
    /// How many built codes the core keeps.
    pub slots: usize,
}

impl NrCatalog {
    /// The shortest codeword.
    pub fn shortest(&self) -> usize {
        self.channels.iter().map(|channel| channel.shortest()).min().unwrap_or(0)
    }

    /// The longest codeword.
    pub fn longest(&self) -> usize {
        let longest = self.channels.iter().map(|channel| channel.longest()).max().unwrap_or(0);
        longest.min(self.max_e.next_power_of_two())
    }

    /// The most payload bits of a frame.
    pub fn most_payload_bits(&self) -> usize {
        let most = self.channels.iter().map(|channel| *channel.payload_bits().end()).max();
        most.unwrap_or(0).min(self.max_e)
    }

    /// Whether one of the catalog's channels passes `test`.
    pub fn any(&self, test: impl Fn(NrChannel) -> bool) -> bool {
        self.channels.iter().copied().any(test)
    }

    /// Room for the longest program in a core of this `extent`, as the tests find it among all
    /// codes and graphs. Padding adds up to three instructions for every 8 bits.
    pub fn instructions(&self, extent: Extent) -> usize {
        (2 * self.longest() + extent.padded_length / 2).clamp(256, 1024)
    }

    /// The standard's code of a `size` that the core has found legal.
    pub fn code(size: CodeSize) -> Option<Code> {
        nr::construct(size.nr_channel()?, size.payload_bits.into(), size.e.into()).ok()
    }
}
