//! The reference decoder: bit-by-bit SCL in floating point, written to be read.
//!
//! The reference shares no arithmetic and no schedule with the hardware's models, which it checks.

use std::rc::Rc;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::acceptance;
use crate::acceptance::{FinalPath, Judgement};
use crate::code::{Code, PARITY_PERIOD};
use crate::config::Config;
use crate::core_spec::CoreSpec;
use crate::design::Design;
use crate::retry::{AgreementMode, Decoded, Vote};

/// LLRs are clamped to this, so that infinities behave as certain bits.
const CERTAIN: f64 = 1e9;

/// How F and the path metric are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Update {
    /// The min-sum approximation, as in hardware.
    MinSum,
    /// The exact expressions.
    Exact,
}

impl Update {
    /// ln(1 + e^−|x|), the term that min-sum leaves out.
    fn correction(self, x: f64) -> f64 {
        match self {
            Self::MinSum => 0.0,
            Self::Exact => (-x.abs()).exp().ln_1p(),
        }
    }

    fn f(self, a: f64, b: f64) -> f64 {
        a.signum() * b.signum() * a.abs().min(b.abs()) + self.correction(a + b)
            - self.correction(a - b)
    }

    fn cost(self, llr: f64, bit: bool) -> f64 {
        self.correction(llr) + if (llr < 0.0) == bit { 0.0 } else { llr.abs() }
    }
}

/// The strengths of floating-point retries, as real LLRs.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Perturbation {
    /// The bias that a retry adds where the votes call for it.
    pub bias: f64,
    /// The standard deviation of the first retry's noise.
    pub deviation: f64,
}

impl Perturbation {
    /// The strengths that `delta_snr_db` names for `code`. The `rising` scheme departs from those,
    /// so it gets the `core`'s own bias and noise.
    pub fn new(core: &CoreSpec, code: &Code) -> Self {
        let retry = &core.retry;
        let real = |steps| core.quantization.to_real(steps);
        let channel = code.design_channel();
        match retry.noise_scale {
            Some(scale) => Self {
                bias: real(retry.bias),
                deviation: scale * real(retry.noise_amplitude) * (retry.noise_bits as f64).sqrt(),
            },
            None => Self {
                bias: channel.perturbation_bias(retry.delta_snr_db),
                deviation: channel.perturbation_deviation(retry.delta_snr_db),
            },
        }
    }
}

/// The noise that floating-point retries add, one retry after another. As in hardware, it is the
/// same for every frame.
#[doc(hidden)]
pub fn gaussian_noise(
    core: &CoreSpec,
    code: &Code,
) -> impl Iterator<Item = Vec<f64>> + Send + use<> {
    let deviation = Perturbation::new(core, code).deviation;
    let n = code.n();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(core.retry.seed.into());
    let retry = core.retry;
    (2..).map(move |attempt| {
        let deviation = deviation * retry.growth(attempt);
        (0..n).map(|_| deviation * rng.sample::<f64, _>(StandardNormal)).collect()
    })
}

/// A path as a subtree returns it.
struct Path {
    /// Which of the paths that entered the subtree this one continues.
    origin: usize,
    metric: f64,
    /// The subtree's part of the codeword.
    bits: Vec<bool>,
    parities: Parities,
}

/// The sums of a path's information bits so far, at each position modulo the checks' period.
type Parities = [bool; PARITY_PERIOD];

/// What the positions of `u` hold, in the order of one graph.
#[derive(Clone, Copy)]
struct Layout<'a> {
    frozen: &'a [bool],
    dynamic_positions: &'a [usize],
}

/// A path as it enters a subtree.
struct EnteringPath {
    metric: f64,
    llrs: Rc<[f64]>,
    parities: Parities,
}

/// The floating-point decoder, with Gaussian noise in its retries.
#[derive(Clone, Debug)]
pub struct ReferenceDecoder {
    core: CoreSpec,
    code: Code,
    update: Update,
}

impl ReferenceDecoder {
    /// A decoder for the first code, list size and retries of `config`.
    ///
    /// # Panics
    /// If `config` fails [`Config::check_hardware`].
    pub fn new(config: &Config, update: Update) -> Self {
        config.check_hardware().expect("a scheme that the hardware has");
        let design = Design::new(config);
        Self { code: design.code().clone(), core: design.list_core.spec, update }
    }

    /// Decodes one frame.
    ///
    /// # Panics
    /// If `channel` is not one LLR for each transmitted bit.
    pub fn decode(&self, channel: &[f64]) -> Decoded {
        let code = &self.code;
        let sums = code.recover(channel.iter().map(|llr| llr.clamp(-CERTAIN, CERTAIN)));
        let recovered: Vec<f64> = sums.into_iter().map(|sum| sum.unwrap_or(CERTAIN)).collect();
        Decoded::join(
            recovered
                .chunks(code.n())
                .enumerate()
                .map(|(segment, llrs)| self.decode_segment(segment, llrs)),
        )
    }

    fn decode_segment(&self, segment: usize, channel: &[f64]) -> Decoded {
        let code = &self.code;
        let retry = &self.core.retry;
        let bias = Perturbation::new(&self.core, code).bias;
        let mut noise = gaussian_noise(&self.core, code);
        let mut votes = vec![Vote::default(); code.n()];
        let mut llrs = channel.to_vec();
        let mut attempt = 1;
        loop {
            let permutation = code.graph(attempt).permutation;
            let parities = Parities::default();
            let root =
                EnteringPath { metric: 0.0, llrs: permutation.apply(&llrs).into(), parities };
            let layout = Layout {
                frozen: &permutation.apply(code.frozen()),
                dynamic_positions: code.dynamic_positions(permutation),
            };
            let mut paths = self.subtree(layout, 0, &[root]);
            paths.iter_mut().for_each(|path| path.bits = permutation.inverse().apply(&path.bits));
            paths.sort_by(|a, b| a.metric.total_cmp(&b.metric));
            let ranked: Vec<FinalPath> = paths
                .iter()
                .map(|it| FinalPath { metric: it.metric, codeword: &it.bits })
                .collect();
            let payload = |rank: usize| code.unpack(&paths[rank].bits, segment).0;
            match acceptance::judge(&self.core, code, &ranked, segment, attempt) {
                Judgement::Passed(rank) => return Decoded::new(payload(rank), true, attempt),
                Judgement::Failed if attempt < retry.attempts => {}
                Judgement::Failed | Judgement::Refused => {
                    return Decoded::new(payload(0), false, attempt);
                }
            }
            if retry.agreement == AgreementMode::Best {
                paths.truncate(1);
            }
            let starts_afresh = attempt == 1 || !retry.scheme.accumulates();
            for (rank, path) in paths.iter().enumerate() {
                votes
                    .iter_mut()
                    .zip(&path.bits)
                    .for_each(|(vote, &bit)| vote.cast(bit, starts_afresh && rank == 0));
            }
            attempt += 1;
            llrs = noise.next().unwrap_or_default();
            let reach =
                retry.scheme.reach(code.graph(attempt).scheme, attempt, attempt == retry.attempts);
            for ((llr, &received), &vote) in llrs.iter_mut().zip(channel).zip(&votes) {
                *llr = match reach.bias_toward(vote, received < 0.0) {
                    Some(false) => received + bias,
                    Some(true) => received - bias,
                    None => received + *llr,
                };
            }
        }
    }

    /// Decodes the subtree whose first position is `start`, and returns the surviving paths.
    fn subtree(&self, layout: Layout, start: usize, entries: &[EnteringPath]) -> Vec<Path> {
        let half = entries[0].llrs.len() / 2;
        if half == 0 {
            return self.bit(layout, start, entries);
        }
        let f = |entry: &EnteringPath| EnteringPath {
            metric: entry.metric,
            llrs: (0..half).map(|i| self.update.f(entry.llrs[i], entry.llrs[half + i])).collect(),
            parities: entry.parities,
        };
        let lefts = self.subtree(layout, start, &entries.iter().map(f).collect::<Vec<_>>());
        let g = |left: &Path| {
            let llrs = &entries[left.origin].llrs;
            let update = |i: usize| llrs[half + i] + if left.bits[i] { -llrs[i] } else { llrs[i] };
            EnteringPath {
                metric: left.metric,
                llrs: (0..half).map(update).collect(),
                parities: left.parities,
            }
        };
        let rights = self.subtree(layout, start + half, &lefts.iter().map(g).collect::<Vec<_>>());
        let combine = |right: Path| {
            let left = &lefts[right.origin];
            let sums = left.bits.iter().zip(&right.bits).map(|(l, r)| l ^ r);
            Path {
                origin: left.origin,
                metric: right.metric,
                bits: sums.chain(right.bits.iter().copied()).collect(),
                parities: right.parities,
            }
        };
        rights.into_iter().map(combine).collect()
    }

    fn bit(&self, layout: Layout, position: usize, entries: &[EnteringPath]) -> Vec<Path> {
        let class = position % PARITY_PERIOD;
        let is_check = layout.dynamic_positions.contains(&position);
        let extend = |origin: usize, bit: bool| {
            let entry = &entries[origin];
            let mut parities = entry.parities;
            parities[class] ^= bit && !is_check;
            Path {
                origin,
                metric: entry.metric + self.update.cost(entry.llrs[0], bit),
                bits: vec![bit],
                parities,
            }
        };
        if is_check || layout.frozen[position] {
            let known = |origin: usize| extend(origin, is_check && entries[origin].parities[class]);
            return (0..entries.len()).map(known).collect();
        }
        let mut paths = Vec::new();
        for flipped in [false, true] {
            paths.extend(
                (0..entries.len())
                    .map(|origin| extend(origin, (entries[origin].llrs[0] < 0.0) ^ flipped)),
            );
        }
        // The sort is stable, so ties go to the hard decision and then to the earlier path.
        paths.sort_by(|a, b| a.metric.total_cmp(&b.metric));
        paths.truncate(self.core.geometry.paths);
        paths
    }
}
