//! Ends a frame's last attempt once no path can pass any more.
//!
//! 5G spreads the first bits of the downlink's CRC among the payload, each behind the bits that it
//! sums. So after some row, such a bit of the syndrome is *settled*: no later row changes it. A
//! path with a 1 there will fail, and so will all its heirs. When that holds for every path, the
//! attempt stops, in the cycle after that row shows. The verdict follows in the next.
//!
//! An earlier attempt runs on, since the retry needs its votes. So no frame is lost that would have
//! passed. A retry of a code with graphs runs on too, since its rows may come in another order.

use crate::code::RNTI_BITS;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EarlyStop {
    /// The settled bits of the syndromes, from the first above the RNTI.
    settled: u8,
    /// The latest attempt has been stopped.
    pub dropped: bool,
}

impl EarlyStop {
    pub fn stops(self, syndromes: &[u32]) -> bool {
        syndromes.iter().all(|syndrome| (syndrome >> RNTI_BITS) as u8 & self.settled != 0)
    }

    /// The clock edge. `settled` has the settled syndrome bits, with each row of a last attempt.
    pub fn clock(&mut self, rst: bool, start: bool, stops: bool, settled: Option<u8>) {
        self.settled = if rst || start || stops { 0 } else { settled.unwrap_or(self.settled) };
        self.dropped = !start && (self.dropped || stops);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_attempt_stops_only_if_every_path_has_failed_a_settled_bit() {
        let mut block = EarlyStop::default();
        let stops = |block: EarlyStop, high: [u32; 2]| block.stops(&high.map(|it| it << 16 | 5));
        assert!(!stops(block, [0x80, 0x40]));
        block.clock(false, false, false, Some(0xC0));
        assert!(!stops(block, [0x80, 0x3F]));
        assert!(stops(block, [0x80, 0x40]));
        block.clock(false, false, true, Some(0xE0));
        assert!(block.dropped && !stops(block, [0x80, 0x40]));
    }
}
