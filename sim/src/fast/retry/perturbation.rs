//! The retries that have hardware: noise, and a bias where the failed codewords are unanimous.

use polargen_hw_model::code::Code;
use polargen_hw_model::core_spec::CoreSpec;
use polargen_hw_model::lfsr::{Lfsr, stream_order};
use polargen_hw_model::reference;
use polargen_hw_model::reference::gaussian_noise;
use polargen_hw_model::retry::{AgreementMode, Reach, Scheme};
use polargen_simd::{Ranges, Value};

use crate::fast::finding::Finding;

/// The votes of the failed codewords, packed.
#[derive(Clone, Default)]
pub(super) struct Votes {
    values: Vec<u8>,
    pub unanimous: Vec<u8>,
}

/// The noise of retry after retry, in steps and natural order. It is the same for every frame.
type NoiseSource = Box<dyn Iterator<Item = Vec<f32>> + Send>;

pub(super) struct Perturbation {
    /// For each retry, which unanimous positions get the bias.
    reaches: Vec<Reach>,
    scheme: Scheme,
    agreement: AgreementMode,
    pub bias: f32,
    source: NoiseSource,
    /// The noise of each retry, as far as any frame has come.
    noise: Vec<Vec<f32>>,
}

fn lfsr_noise(core: &CoreSpec, code: &Code) -> NoiseSource {
    let CoreSpec { retry, quantization, .. } = *core;
    let code = code.clone();
    let n = code.n();
    let mut lfsr = Lfsr::new(retry.seed);
    Box::new((2..).map(move |attempt| {
        let offsets = retry.offsets(quantization, retry.settings(), attempt);
        let mut noise = vec![0.0; n];
        for position in stream_order(n, code.graph(attempt).permutation) {
            noise[position] = offsets.noise(lfsr.noise(retry.noise_bits)) as f32;
        }
        noise
    }))
}

impl Perturbation {
    pub fn new(core: &CoreSpec, code: &Code, ranges: Ranges) -> Self {
        let retry = core.retry;
        let (bias, source): (f32, NoiseSource) = if ranges == Ranges::FLOAT {
            let narrow = |noise: Vec<f64>| noise.into_iter().map(|value| value as f32).collect();
            let bias = reference::Perturbation::new(core, code).bias;
            (bias as f32, Box::new(gaussian_noise(core, code).map(narrow)))
        } else {
            (retry.bias.into(), lfsr_noise(core, code))
        };
        let attempts = retry.attempts;
        let scheme = retry.scheme;
        let agreement = retry.agreement;
        let reach = |it| scheme.reach(code.graph(it).scheme, it, it == attempts);
        let reaches = (2..=attempts).map(reach).collect();
        Self { reaches, scheme, agreement, bias, source, noise: Vec::new() }
    }

    /// The noise of the attempt with this number, which is at least 2.
    pub fn noise(&mut self, attempt: usize) -> &[f32] {
        let missing = (attempt - 1).saturating_sub(self.noise.len());
        self.noise.extend(self.source.by_ref().take(missing));
        &self.noise[attempt - 2]
    }

    /// Adds the votes of a failed attempt.
    pub(super) fn vote<T: Value>(&self, votes: &mut Votes, found: Finding<T>) {
        let Finding { list, restorer, winner, .. } = found;
        let values = found.codeword();
        let unanimous =
            match self.agreement {
                _ if !self.scheme.is_biased() => vec![0; values.len()],
                AgreementMode::Best => vec![u8::MAX; values.len()],
                _ => restorer.restore(list.words().zip(list.codeword(winner)).map(
                    |(words, best)| !words.fold(0, |differing, word| differing | word ^ best),
                )),
            };
        if votes.values.is_empty() || !self.scheme.accumulates() {
            *votes = Votes { values, unanimous };
            return;
        }
        let earlier = votes.unanimous.iter_mut().zip(&votes.values);
        for ((still, value), (also, new)) in earlier.zip(unanimous.into_iter().zip(values)) {
            *still &= also & !(value ^ new);
        }
    }

    /// Fills `llrs` for the attempt with this number, which is at least 2.
    #[inline(always)]
    pub(super) fn perturb<T: Value>(
        &mut self,
        attempt: usize,
        channel: &[T],
        votes: &Votes,
        ranges: Ranges,
        llrs: &mut [T],
    ) {
        match llrs.len() {
            ..32 => self.perturb_in_groups::<T, 8, 1>(attempt, channel, votes, ranges, llrs),
            _ => self.perturb_in_groups::<T, 32, 4>(attempt, channel, votes, ranges, llrs),
        }
    }

    /// Fills `llrs` for `GROUP` positions at a time, whose votes take `BYTES` bytes.
    #[inline(always)]
    fn perturb_in_groups<T: Value, const GROUP: usize, const BYTES: usize>(
        &mut self,
        attempt: usize,
        channel: &[T],
        votes: &Votes,
        ranges: Ranges,
        llrs: &mut [T],
    ) {
        let word = |bytes: [u8; BYTES]| {
            u32::from_le_bytes(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)))
        };
        let bias = self.bias;
        let biases_all = self.reaches[attempt - 2] == Reach::Unanimous;
        let inputs =
            channel.as_chunks::<GROUP>().0.iter().zip(self.noise(attempt).as_chunks::<GROUP>().0);
        let votes = votes.values.as_chunks().0.iter().zip(votes.unanimous.as_chunks().0);
        for (llrs, ((channel, noise), (&values, &unanimous))) in
            llrs.as_chunks_mut::<GROUP>().0.iter_mut().zip(inputs.zip(votes))
        {
            let values = word(values);
            let unanimous = word(unanimous);
            for bit in 0..GROUP {
                let received = channel[bit].into();
                let is_one = values & 1 << bit != 0;
                let biased =
                    (unanimous & 1 << bit != 0) & (biases_all | (is_one != (received < 0.0)));
                let toward = if is_one { -bias } else { bias };
                llrs[bit] = ranges.saturate(received + if biased { toward } else { noise[bit] });
            }
        }
    }
}
