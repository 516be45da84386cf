//! How close the frames for two RNTIs can lie.

use super::{Code, RNTI_BITS};

/// The positions in which two frames differ, 64 to a word.
fn difference(first: &[bool], second: &[bool]) -> Vec<u64> {
    let word = |(first, second): (&[bool], &[bool])| {
        first.iter().zip(second).fold(0, |word, (a, b)| word << 1 | u64::from(a != b))
    };
    first.chunks(64).zip(second.chunks(64)).map(word).collect()
}

impl Code {
    /// The fewest sent bits in which one payload's frames for two RNTIs differ, if this is a DCI.
    ///
    /// The code is linear, so each bit of the RNTI flips a fixed set of sent bits. A Gray code
    /// walks through all RNTIs with one such flip a step.
    pub(crate) fn rnti_distance(&self) -> Option<u32> {
        self.rnti()?;
        let payload = vec![false; self.payload_bits()];
        let frame = |rnti: u16| self.with_rnti(rnti).encode(&payload);
        let origin = frame(0);
        let flips: Vec<_> =
            (0..RNTI_BITS).map(|bit| difference(&origin, &frame(1 << bit))).collect();
        let mut differing = vec![0; flips[0].len()];
        let distance_after = |step: u16| {
            let flipped = &flips[step.trailing_zeros() as usize];
            differing.iter_mut().zip(flipped).for_each(|(word, flip)| *word ^= flip);
            differing.iter().map(|word| word.count_ones()).sum()
        };
        (1..=u16::MAX).map(distance_after).min()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_rnti_distance_is_the_least_over_the_frames_of_all_rntis() {
        let code = Code::from_json(&json!({"nr": "dci", "payload_bits": 23, "e": 108})).unwrap();
        let frame = |rnti| code.with_rnti(rnti).encode(&[true; 23]);
        let own = frame(0x4601);
        let distance = |rnti| frame(rnti).iter().zip(&own).filter(|(a, b)| a != b).count() as u32;
        let least = (0..=u16::MAX).filter(|&rnti| rnti != 0x4601).map(distance).min();
        assert_eq!(code.rnti_distance(), least);
    }
}
