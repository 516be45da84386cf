//! What one attempt has found.

use polargen_simd::{FrameList, Value};

use super::packed::Restorer;

/// What an attempt has found for one frame.
#[derive(Clone, Copy)]
pub(crate) struct Finding<'a, T> {
    /// The attempt's final list of paths, with their bits in the order of the attempt's graph.
    pub list: FrameList<'a, T>,
    pub restorer: &'a Restorer,
    pub winner: usize,
    pub crc_ok: bool,
    /// Whether the margin rule has refused the frame as one that is meant for another RNTI.
    pub is_refused: bool,
    /// Whether early termination drops the frame, if this attempt is its last.
    pub is_hopeless: bool,
}

impl<T: Value> Finding<'_, T> {
    /// Whether the frame ends with this attempt, even if it has retries left.
    pub fn is_final(self) -> bool {
        self.crc_ok || self.is_refused
    }

    /// The winning path's codeword, packed and in natural order.
    pub fn codeword(self) -> Vec<u8> {
        self.restorer.restore(self.list.codeword(self.winner))
    }

    /// The codeword that the core outputs if this attempt is the last: the winner's, or all zeros
    /// if early termination has dropped the frame.
    pub fn delivered(self) -> Vec<u8> {
        let mut codeword = self.codeword();
        if self.is_hopeless {
            codeword.fill(0);
        }
        codeword
    }
}
