//! Models when the writer of an encoder's tables is done. It works two cycles behind the scan.

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RowWriter {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_writer_is_done_two_cycles_after_the_scan_and_until_the_next_build() {
        let mut writer = RowWriter::default();
        let clock = |(build, scanned)| {
            writer.clock(build, scanned);
            writer.is_done()
        };
        let idle = (false, false);
        let cycles = [(false, true), (false, true), idle, idle, idle, (true, false)];
        assert_eq!(cycles.map(clock), [false, false, false, true, true, false]);
    }
}
