//! Polar codes: the information set, the checks, the encoder and the rate matching.

#[doc(hidden)]
pub mod construction;
mod crc;
mod graphs;
mod lookalikes;
pub(crate) mod nr;
mod nr_channel;
mod nr_sequence;
mod rate_matching;
mod rnti_distance;
mod size;
mod stage;
mod systematic;

pub use crc::Crc;
pub use nr::ParityChecks;
#[doc(hidden)]
pub use nr::{CRC_INTERLEAVER, LEAST_PAYLOAD_BITS};
#[doc(hidden)]
pub use nr_channel::MOST_SEGMENT_BITS;
pub use nr_channel::NrChannel;
pub use rate_matching::MatchingMethod;
#[doc(hidden)]
pub use rate_matching::{SUB_BLOCKS, sub_block_places};
pub use size::CodeSize;
#[doc(hidden)]
pub use stage::Stage;

use crate::channel::{Channel, EbN0};
use crate::permutation::{Graph, Permutation};
use construction::{Construction, WorkingPoint};
use nr::Nr;
#[doc(hidden)]
pub use rate_matching::RateMatching;

/// The longest payload that the downlink's CRC interleaver scatters.
pub(crate) const MOST_SCATTERED: usize = 140;
/// The shortest codeword.
#[doc(hidden)]
pub const MIN_N: usize = 8;

/// A parity-check bit sums the earlier message bits at this distance and its multiples.
#[doc(hidden)]
pub const PARITY_PERIOD: usize = 5;

/// An RNTI masks this many bits at the end of the CRC.
#[doc(hidden)]
pub const RNTI_BITS: usize = 16;
/// The bits of CRC-24C before the RNTI's, which early termination can check.
#[doc(hidden)]
pub const EARLY_CHECKS: usize = 8;

/// The position among `n`, a power of two, that has the bits of `position` in reverse order.
#[doc(hidden)]
pub fn bit_reversed(position: usize, n: usize) -> usize {
    position.reverse_bits() >> (usize::BITS - n.ilog2())
}

/// A CRC-aided polar code, in natural order.
///
/// A frame is one codeword, or for long 5G uplink payloads two *segments* of the same code.
/// Where a method speaks of a frame's positions, those of the second segment start at `n`.
#[derive(Clone, Debug, PartialEq)]
pub struct Code {
    frozen: Vec<bool>,
    information_set: Vec<usize>,
    /// Where each bit of a segment's payload, and then of its CRC, stands in `u`, or in a
    /// systematic codeword.
    message_positions: Vec<usize>,
    crc: Crc,
    pub(crate) is_systematic: bool,
    pub(crate) nr: Option<Nr>,
    pub(crate) matching: Option<RateMatching>,
    pub(crate) construction: Construction,
    pub(crate) design_ebn0_db: EbN0,
    pub(crate) working_point: WorkingPoint,
    /// The graphs of the code's retries, in the core to which it belongs.
    pub(crate) graphs: Vec<Graph>,
}

impl Code {
    /// A plain code of `n` bits with this information set and CRC. The caller has checked that the
    /// positions are distinct, below `n` and more than the CRC.
    #[doc(hidden)]
    pub fn new(n: usize, mut information_set: Vec<usize>, crc: Crc) -> Self {
        information_set.sort_unstable();
        let mut frozen = vec![true; n];
        for &position in &information_set {
            frozen[position] = false;
        }
        Self {
            frozen,
            message_positions: information_set.clone(),
            information_set,
            crc,
            is_systematic: false,
            nr: None,
            matching: None,
            construction: Construction::Ga,
            design_ebn0_db: EbN0::default(),
            working_point: WorkingPoint::default(),
            graphs: Vec::new(),
        }
    }

    /// The length of a codeword, before any rate matching.
    pub fn n(&self) -> usize {
        self.frozen.len()
    }

    /// The bits that a frame carries, without the CRC.
    pub fn payload_bits(&self) -> usize {
        self.nr.as_ref().map_or(self.segment_payload_bits(), |nr| nr.payload_bits)
    }

    /// The payload bits of one segment, with the zeros that fill a short DCI, or the first of two
    /// segments of an odd payload.
    fn segment_payload_bits(&self) -> usize {
        self.message_positions.len() - self.crc.width()
    }

    /// The bits that are sent for a frame, and so its LLRs. Only rate matching makes that other
    /// than `n`.
    pub fn transmitted_bits(&self) -> usize {
        let of_plain = self.matching.map_or(self.n(), |matching| matching.e);
        self.nr.as_ref().map_or(of_plain, |nr| nr.e)
    }

    /// Whether the code's bits go through rate matching, as those of every 5G code do.
    pub fn is_rate_matched(&self) -> bool {
        self.matching.is_some()
    }

    /// How a plain code gets another length than `n`, if it does.
    pub fn matching_method(&self) -> Option<MatchingMethod> {
        self.matching.filter(|_| self.nr.is_none()).map(RateMatching::method)
    }

    /// The codewords in a frame: 1 or 2.
    pub fn segments(&self) -> usize {
        self.nr.as_ref().map_or(1, |nr| nr.segments)
    }

    /// Payload bits for each transmitted bit.
    pub fn rate(&self) -> f64 {
        self.payload_bits() as f64 / self.transmitted_bits() as f64
    }

    /// The CRC that follows the payload.
    pub fn crc(&self) -> Crc {
        self.crc
    }

    /// The 5G channel, if this is one of its codes.
    pub fn nr_channel(&self) -> Option<NrChannel> {
        self.nr.as_ref().map(|nr| nr.channel)
    }

    /// The RNTI that masks the CRC, if the code has one.
    pub fn rnti(&self) -> Option<u16> {
        self.rntis().first().copied()
    }

    /// The RNTI that masks the CRC, and then the other RNTIs with which a decoder lets a frame
    /// pass.
    pub fn rntis(&self) -> &[u16] {
        self.nr.as_ref().map_or(&[], |nr| &nr.rntis)
    }

    /// This code with another RNTI. Only downlink control information has one.
    pub fn with_rnti(&self, rnti: u16) -> Self {
        self.with_rntis(&[rnti])
    }

    /// This code with several RNTIs. The encoder takes the first, and a decoder with `blind` lets
    /// any pass. After the first, a 0 stands for none.
    pub fn with_rntis(&self, rntis: &[u16]) -> Self {
        let mut code = self.clone();
        if let Some(nr) = code.nr.as_mut().filter(|nr| !nr.rntis.is_empty()) {
            nr.rntis = if rntis.is_empty() { vec![0] } else { rntis.to_vec() };
        }
        code
    }

    /// The index of the first of the code's RNTIs that equals `mask`.
    #[doc(hidden)]
    pub fn rnti_index(&self, mask: u32) -> Option<usize> {
        let is_it =
            |(index, &rnti): (usize, &u16)| mask == u32::from(rnti) && (index == 0 || rnti > 0);
        self.rntis().iter().enumerate().position(is_it)
    }

    /// The CRC bits that early termination watches: in a CRC-24C that is spread among the payload,
    /// the eight that no RNTI masks.
    #[doc(hidden)]
    pub fn early_checks(&self) -> u32 {
        if self.nr_channel().is_some_and(NrChannel::spreads_crc) {
            ((1 << EARLY_CHECKS) - 1) << RNTI_BITS
        } else {
            0
        }
    }

    /// The Eb/N0 for which the code, the LLR step and the perturbation are chosen.
    pub fn design_ebn0_db(&self) -> EbN0 {
        self.design_ebn0_db
    }

    /// What a code bit sees at the design Eb/N0, once its repetitions are summed.
    #[doc(hidden)]
    pub fn design_channel(&self) -> Channel {
        self.summed_channel(self.design_ebn0_db)
    }

    /// What a code bit sees at `ebn0`, once its repetitions are summed.
    pub(crate) fn summed_channel(&self, ebn0: EbN0) -> Channel {
        let distinct = self.transmitted_bits().min(self.segments() * self.n());
        Channel::new(ebn0, self.payload_bits() as f64 / distinct as f64)
    }

    /// For each position of `u`, whether it is frozen to 0.
    pub fn frozen(&self) -> &[bool] {
        &self.frozen
    }

    /// The positions of `u` that are not frozen, ascending.
    pub fn information_set(&self) -> &[usize] {
        &self.information_set
    }

    #[doc(hidden)]
    pub fn message_positions(&self) -> &[usize] {
        &self.message_positions
    }

    pub(crate) fn parity_positions(&self) -> &[usize] {
        self.nr.as_ref().map_or(&[], |nr| &nr.parity_positions)
    }

    /// When a decoder uses the code's parity-check bits, if it has any.
    pub fn parity_checks(&self) -> Option<ParityChecks> {
        self.nr.as_ref().filter(|nr| !nr.parity_positions.is_empty()).map(|nr| nr.parity_checks)
    }

    pub(crate) fn with_parity_checks(mut self, parity_checks: ParityChecks) -> Self {
        if let Some(nr) = self.nr.as_mut().filter(|nr| !nr.parity_positions.is_empty()) {
            nr.parity_checks = parity_checks;
        }
        self
    }

    /// The positions that each path freezes to its own parity, on the graph of `permutation`. On
    /// another graph than the natural one, a check could come before the bits that it sums.
    #[doc(hidden)]
    pub fn dynamic_positions(&self, permutation: Permutation) -> &[usize] {
        let is_dynamic = self.parity_checks() == Some(ParityChecks::Dynamic);
        if is_dynamic && permutation.is_natural() { self.parity_positions() } else { &[] }
    }

    #[doc(hidden)]
    pub fn rate_matching(&self) -> Option<RateMatching> {
        self.matching
    }

    /// The zeros before the payload: one if an odd payload is split into two segments, or else
    /// none.
    fn filler_bits(&self) -> usize {
        self.payload_bits() % self.segments()
    }

    fn leading_ones(&self) -> usize {
        if self.nr.as_ref().is_some_and(|nr| nr.has_leading_ones) { self.crc.width() } else { 0 }
    }

    /// Whether the code's CRC starts without the 24 ones that the standard gives its channel.
    pub fn lacks_leading_ones(&self) -> bool {
        self.nr.as_ref().is_some_and(|nr| nr.channel.has_leading_ones() && !nr.has_leading_ones)
    }

    /// This code with or without the 24 ones that start its CRC, if its channel has them.
    pub(crate) fn with_leading_ones(mut self, has_them: bool) -> Self {
        if let Some(nr) = &mut self.nr {
            nr.has_leading_ones = has_them && nr.channel.has_leading_ones();
        }
        self
    }

    /// The frame's position of each payload bit.
    #[doc(hidden)]
    pub fn payload_positions(&self) -> Vec<usize> {
        let positions = &self.message_positions[..self.segment_payload_bits()];
        self.in_each_segment(positions).skip(self.filler_bits()).take(self.payload_bits()).collect()
    }

    fn in_each_segment(&self, positions: &[usize]) -> impl Iterator<Item = usize> {
        (0..self.segments())
            .flat_map(move |segment| positions.iter().map(move |at| segment * self.n() + at))
    }

    /// The frame's code bit that each transmitted bit is. Two segments and an odd E leave a
    /// last bit that is padding, and is not listed.
    #[doc(hidden)]
    pub fn sent_positions(&self) -> Vec<usize> {
        match self.rate_matching() {
            Some(matching) => self.in_each_segment(&matching.sent_positions()).collect(),
            None => (0..self.n()).collect(),
        }
    }

    /// The positions of a codeword that are not sent, because they are always 0.
    #[doc(hidden)]
    pub fn shortened_positions(&self) -> Vec<usize> {
        self.rate_matching().into_iter().flat_map(RateMatching::shortened).collect()
    }

    /// Undoes the rate matching: for each code bit of the frame the sum of its LLRs, or `None`
    /// if it is shortened.
    ///
    /// # Panics
    /// If `llrs` is not [`transmitted_bits`](Self::transmitted_bits) long.
    #[doc(hidden)]
    pub fn recover<T: Copy + Default + std::ops::Add<Output = T>>(
        &self,
        llrs: impl ExactSizeIterator<Item = T>,
    ) -> Vec<Option<T>> {
        assert_eq!(llrs.len(), self.transmitted_bits(), "wrong frame length");
        let mut sums = vec![Some(T::default()); self.segments() * self.n()];
        for (position, llr) in self.sent_positions().into_iter().zip(llrs) {
            sums[position] = sums[position].map(|sum| sum + llr);
        }
        self.in_each_segment(&self.shortened_positions()).for_each(|at| sums[at] = None);
        sums
    }

    fn unmasked_crc(&self, payload: &[bool]) -> u32 {
        self.crc.remainder(&[&vec![true; self.leading_ones()], payload].concat())
    }

    /// What the CRC of a `codeword` would have had to be masked with, to be that of its payload.
    #[doc(hidden)]
    pub fn crc_mask(&self, codeword: &[bool]) -> u32 {
        let u = self.message_of(codeword);
        let message: Vec<bool> = self.message_positions.iter().map(|&at| u[at]).collect();
        let (payload, check) = message.split_at(self.segment_payload_bits());
        self.unmasked_crc(payload) ^ check.iter().fold(0, |bits, &bit| bits << 1 | u32::from(bit))
    }

    /// The RNTI with which `codeword` passes its CRC, if the code is a DCI and there is one.
    #[doc(hidden)]
    pub fn implied_rnti(&self, codeword: &[bool]) -> Option<u16> {
        self.rnti().and_then(|_| self.crc_mask(codeword).try_into().ok())
    }

    /// A segment's message at its positions: `u`, unless the code is systematic.
    fn place(&self, payload: &[bool]) -> Vec<bool> {
        let check = self.unmasked_crc(payload) ^ u32::from(self.rnti().unwrap_or(0));
        let check_bits = (0..self.crc.width()).rev().map(|bit| check >> bit & 1 == 1);
        let mut u = vec![false; self.n()];
        for (&at, bit) in
            self.message_positions.iter().zip(payload.iter().copied().chain(check_bits))
        {
            u[at] = bit;
        }
        // From the last, so that no parity-check bit enters another.
        for &at in self.parity_positions().iter().rev() {
            u[at] = u[..=at].iter().rev().step_by(PARITY_PERIOD).fold(false, |sum, bit| sum ^ bit);
        }
        u
    }

    /// The transmitted bits of `payload`.
    ///
    /// # Panics
    /// If `payload` is not [`payload_bits`](Self::payload_bits) long.
    pub fn encode(&self, payload: &[bool]) -> Vec<bool> {
        assert_eq!(payload.len(), self.payload_bits(), "wrong payload length");
        let mut filled = [&vec![false; self.filler_bits()], payload].concat();
        filled.resize(self.segments() * self.segment_payload_bits(), false);
        let mut codewords = Vec::new();
        for segment in filled.chunks(self.segment_payload_bits()) {
            codewords.extend(self.codeword_of(self.place(segment)));
        }
        let mut sent: Vec<bool> = self.sent_positions().iter().map(|&at| codewords[at]).collect();
        sent.resize(self.transmitted_bits(), false);
        sent
    }

    /// The part of the payload that a segment's `codeword` carries, and whether its checks hold.
    #[doc(hidden)]
    pub fn unpack(&self, codeword: &[bool], segment: usize) -> (Vec<bool>, bool) {
        let u = self.message_of(codeword);
        let positions = &self.message_positions[..self.segment_payload_bits()];
        let mut payload: Vec<bool> = positions.iter().map(|&at| u[at]).collect();
        let is_another =
            || self.rntis().len() > 1 && self.rnti_index(self.crc_mask(codeword)).is_some();
        let holds = self.place(&payload) == u || is_another();
        payload.drain(..if segment == 0 { self.filler_bits() } else { 0 });
        payload.truncate(self.payload_bits());
        (payload, holds)
    }

    /// For each bit of the syndrome, the position of `u` that the encoder sets to satisfy it.
    /// None enters an earlier bit.
    #[doc(hidden)]
    pub fn check_positions(&self) -> Vec<usize> {
        let crc = self.message_positions.iter().rev().take(self.crc.width());
        crc.chain(self.parity_positions()).copied().collect()
    }

    /// What the message bit at each position adds to the syndrome.
    #[doc(hidden)]
    pub fn message_columns(&self) -> Vec<u32> {
        let mut columns = vec![0; self.n()];
        for (&position, column) in self.message_positions.iter().rev().zip(self.crc.powers()) {
            columns[position] = column;
        }
        for (row, &check) in (self.crc.width()..).zip(self.parity_positions()) {
            let summed =
                |at: &&usize| **at <= check && (check - **at).is_multiple_of(PARITY_PERIOD);
            for &position in self.message_positions.iter().chain([&check]).filter(summed) {
                columns[position] |= 1 << row;
            }
        }
        columns
    }

    /// The syndrome of a right codeword: the CRC of a payload of zeros, under the RNTI.
    #[doc(hidden)]
    pub fn syndrome_target(&self) -> u32 {
        let zeros = vec![false; self.segment_payload_bits()];
        self.unmasked_crc(&zeros) ^ u32::from(self.rnti().unwrap_or(0))
    }
}

/// Multiplies by the Kronecker power of `[[1,0],[1,1]]`, which is its own inverse.
#[doc(hidden)]
pub fn polar_transform(bits: &mut [bool]) {
    for level in 0..bits.len().ilog2() {
        for block in bits.chunks_exact_mut(2 << level) {
            let (left, right) = block.split_at_mut(1 << level);
            left.iter_mut().zip(right).for_each(|(l, r)| *l ^= *r);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_those_of_the_reed_muller_code() {
        let code = Code::new(8, vec![3, 5, 6, 7], Crc::NONE);
        let row = |i| {
            code.encode(&[0, 1, 2, 3].map(|j| j == i)).into_iter().map(u8::from).collect::<Vec<_>>()
        };
        assert_eq!(row(0), [1, 1, 1, 1, 0, 0, 0, 0]);
        assert_eq!(row(1), [1, 1, 0, 0, 1, 1, 0, 0]);
        assert_eq!(row(2), [1, 0, 1, 0, 1, 0, 1, 0]);
        assert_eq!(row(3), [1; 8]);
    }

    #[test]
    fn syndrome_columns_agree_with_the_serial_crc() {
        let code = Code::new(16, (5..16).collect(), Crc::named("crc6").unwrap());
        let columns = code.syndrome_columns();
        for word in 0..1u32 << 11 {
            let mut bits: Vec<bool> = (0..16).map(|i| word << 5 >> i & 1 == 1).collect();
            let syndrome = (0..16).filter(|&i| bits[i]).fold(0, |sum, i| sum ^ columns[i]);
            polar_transform(&mut bits);
            assert_eq!(code.unpack(&bits, 0).1, syndrome == 0);
        }
    }
}
