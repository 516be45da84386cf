//! When the writer of an encoder's tables is done. It works two cycles behind the scan.

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RowWriter {
    /// Whether the scan showed a position in each of the two cycles before, the oldest last.
    scanned: [bool; 2],
    is_done: bool,
}

impl RowWriter {
    pub fn is_done(self) -> bool {
        self.is_done
    }

    pub fn clock(&mut self, build: bool, scanned: bool) {
        self.is_done = !build && (self.is_done || self.scanned == [false, true]);
        self.scanned = [scanned, self.scanned[0]];
    }
}
