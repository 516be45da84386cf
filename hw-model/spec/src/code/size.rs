//! How a frame names its 5G code to a core with `nr_any`.

use serde::{Deserialize, Serialize};

use super::{Code, NrChannel};

/// The channel and the size of a 5G code, as in bits 63:24 of `s_axis_llr_tuser`. The default names
/// no code, and leaves that to the number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CodeSize {
    /// The channel, from 1 to 6: UCI, DCI, the BCH, the two stages of SCI, and the PSBCH.
    pub channel: u8,
    /// A, the payload without its CRC.
    pub payload_bits: u16,
    /// The transmitted bits of the whole frame.
    pub e: u16,
}

impl CodeSize {
    /// The size of a code of this `channel`. It need not be legal.
    pub fn new(channel: NrChannel, payload_bits: u16, e: u16) -> Self {
        Self { channel: channel as u8 + 1, payload_bits, e }
    }

    /// The size of `code`, if it is a 5G code.
    pub fn of(code: &Code) -> Option<Self> {
        let size = |channel| {
            Self::new(channel, code.payload_bits() as u16, code.transmitted_bits() as u16)
        };
        code.nr_channel().map(size)
    }

    /// The channel that this size names, if any.
    pub fn nr_channel(self) -> Option<NrChannel> {
        NrChannel::ALL.get(usize::from(self.channel).checked_sub(1)?).copied()
    }
}
