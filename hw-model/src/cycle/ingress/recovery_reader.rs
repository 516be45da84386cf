//! The half of the rate recovery that reads a page, and gives the codeword's LLRs in order.
//!
//! The reader goes through the code bits in *runs*, which the sub-block interleaver has left
//! together: of a beat each, or less in a short code. It finds a run's place by that interleaver,
//! and repeated copies lie N apart from there. It addresses one copy in a cycle, and adds it in the
//! next. In the cycle after that, a beat of sums leaves if its last run is complete. A run that was
//! not sent takes a cycle too: its bits are 0 if they were punctured, and certain if they were
//! shortened, or if they pad a codeword that is too short for the cores.
//!
//! Ahead of a pipeline, further registers cut the reader's logic. They only delay its beats.

use std::collections::VecDeque;

use crate::arithmetic::{Llr, Quantization};
use crate::code::sub_block_places;
use crate::core_spec::{CoreSpec, Extent, InputSizes, MAX_LLRS_PER_BEAT};
use crate::program::Descriptor;

/// The first code bit of a run, and which of its copies is addressed.
#[derive(Clone, Copy, Debug, Default)]
struct Run {
    position: usize,
    copy: usize,
}

/// The LLRs on the buffer's output, which are added to the sums next.
#[derive(Clone, Copy, Debug)]
struct Terms {
    /// By lane of the beat, the LLRs of the run that were sent.
    llrs: [Option<Llr>; MAX_LLRS_PER_BEAT],
    /// The first lane that holds padding.
    first_padding: usize,
    ends_beat: bool,
    ends_segment: bool,
}

/// The LLRs of a beat of code bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recovered {
    pub llrs: [Llr; MAX_LLRS_PER_BEAT],
    pub ends_segment: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct RecoveryReader {
    extent: Extent,
    input: InputSizes,
    quantization: Quantization,
    run: Option<Run>,
    terms: Option<Terms>,
    /// By lane, the sum of the copies so far, or `None` if nothing was sent for the lane.
    sums: [Option<i32>; MAX_LLRS_PER_BEAT],
    /// The beats in the further register stages, the oldest first.
    delayed: VecDeque<Option<Recovered>>,
    pub result: Option<Recovered>,
}

impl RecoveryReader {
    pub fn new(core: &CoreSpec) -> Self {
        Self {
            extent: core.extent,
            input: core.input,
            quantization: core.quantization,
            run: None,
            terms: None,
            sums: Default::default(),
            delayed: vec![None; core.input.recovery_stages].into(),
            result: None,
        }
    }

    fn add(&mut self, terms: Terms, code: Descriptor) -> Option<Recovered> {
        for (sum, llr) in self.sums.iter_mut().zip(terms.llrs) {
            *sum = llr.map_or(*sum, |llr| Some(sum.unwrap_or(0) + i32::from(llr)));
        }
        if !terms.ends_beat {
            return None;
        }

        let mut llrs = [0; MAX_LLRS_PER_BEAT];
        for (lane, (llr, sum)) in llrs.iter_mut().zip(std::mem::take(&mut self.sums)).enumerate() {
            let is_certain = code.shortens || lane >= terms.first_padding;
            let unsent = if is_certain { self.quantization.certain() } else { 0 };
            *llr = sum.map_or(unsent, |sum| self.quantization.saturate_channel(sum));
        }
        Some(Recovered { llrs, ends_segment: terms.ends_segment })
    }

    /// Reads a `run` from the LLRs of a `segment`, and moves on.
    fn read(&mut self, run: Run, code: Descriptor, segment: &[Llr]) -> Terms {
        let Run { position, copy } = run;
        let lanes = self.input.llrs_per_beat;
        let n = code.root.size();
        let is_padding = position >= n;
        let length = if is_padding { 0 } else { self.input.run_length(code.root, code.sub_blocks) };
        let block = n / 32;
        let place = match code.sub_blocks && !is_padding {
            true => sub_block_places()[position / block] * block + position % block,
            false => position,
        };
        let mut llrs = [None; MAX_LLRS_PER_BEAT];
        for (bit, llr) in llrs[position % lanes..][..length].iter_mut().enumerate() {
            let index = (place + bit + copy * n).checked_sub(code.punctured);
            *llr = index.filter(|&index| index < code.segment_llrs).map(|index| segment[index]);
        }
        let ends_run = is_padding || place + (copy + 1) * n >= code.punctured + code.segment_llrs;
        let end = if position + length >= n {
            (position + 1).next_multiple_of(lanes)
        } else {
            position + length
        };
        let ends_segment = ends_run && end == self.extent.padded_root(n).size();
        let next =
            if ends_run { Run { position: end, copy: 0 } } else { Run { copy: copy + 1, ..run } };
        self.run = (!ends_segment).then_some(next);
        Terms {
            llrs,
            first_padding: n.saturating_sub(position / lanes * lanes),
            ends_beat: ends_run && end.is_multiple_of(lanes),
            ends_segment,
        }
    }

    /// The clock edge. `segment` begins with the LLRs of the codeword being read, in their order
    /// before the triangular interleaver.
    pub fn clock(&mut self, rst: bool, starts: bool, code: Descriptor, segment: &[Llr]) {
        let summed = self.terms.and_then(|terms| self.add(terms, code));
        self.delayed.push_back(summed);
        self.result = self.delayed.pop_front().flatten();
        self.terms = self.run.map(|run| self.read(run, code, segment));
        if starts {
            self.run = Some(Run::default());
            self.sums = Default::default();
        }
        if rst {
            self.run = None;
            self.terms = None;
            self.delayed.iter_mut().for_each(|beat| *beat = None);
            self.result = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::design;

    #[test]
    fn runs_shorter_than_a_beat_fill_it_in_turn() {
        let code = r#"code={"nr":"uci","payload_bits":12,"e":36}"#;
        let core = design(&[code, "hardware.llrs_per_beat=4"]).list_core;
        let code = core.book().code(0).descriptor;
        let mut reader = RecoveryReader::new(&core.spec);
        let beats: Vec<_> = (0..40)
            .filter_map(|cycle| {
                reader.clock(false, cycle == 0, code, &[1; 36]);
                reader.result.map(|beat| (cycle, beat.llrs[..4].to_vec()))
            })
            .collect();
        // The four bits that the sub-block interleaver puts first are sent twice.
        assert_eq!(beats[..2], [(8, vec![2, 2, 2, 1]), (13, vec![2, 1, 1, 1])]);
        assert_eq!(beats.len(), 8);
    }
}
