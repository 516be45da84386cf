//! The 5G codes that a core builds by itself, from the size that a frame names.

use crate::code::{Code, CodeSize, NrChannel, nr};

/// The cycles in which the sizes of a new code settle.
#[doc(hidden)]
pub const SIZING_CYCLES: usize = 6;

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

    /// Whether one of the catalog's channels passes `test`.
    pub fn any(&self, test: impl Fn(NrChannel) -> bool) -> bool {
        self.channels.iter().copied().any(test)
    }

    /// Room for the longest program, as the tests find it among all codes.
    pub fn instructions(&self) -> usize {
        (2 * self.longest()).clamp(256, 1024)
    }

    /// The standard's code of a `size` that the core has found legal.
    pub fn code(size: CodeSize) -> Option<Code> {
        nr::construct(size.nr_channel()?, size.payload_bits.into(), size.e.into()).ok()
    }
}
