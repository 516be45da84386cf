//! The fixed-point frame decoder: the hardware's results without its timing.

mod list;

use std::collections::HashMap;

use crate::acceptance;
use crate::acceptance::{FinalPath, Judgement};
use crate::arithmetic::{Llr, Metric};
use crate::code::Code;
use crate::config::Config;
use crate::core_spec::CoreSpec;
use crate::design::{Core, Design};
use crate::detection::Detection;
use crate::lfsr::{Lfsr, stream_order};
use crate::permutation::Permutation;
use crate::program::Schedule;
use crate::retry::{AgreementMode, Decoded, Settings, Vote};
use list::List;

/// One attempt, as [`FrameDecoder::trace`] records it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attempt {
    /// The segment of the frame that the attempt decoded, from 0.
    pub segment: usize,
    /// The LLRs of the codeword: the channel's after rate recovery, perturbed from the second
    /// attempt on, and always in natural order. A shortened bit has the value
    /// `Quantization::certain`.
    pub llrs: Vec<Llr>,
    /// The final metric of each path, in the order of the hardware's registers.
    pub path_metrics: Vec<Metric>,
}

/// Decodes whole frames with the arithmetic and the schedule of the hardware.
#[derive(Clone, Debug)]
pub struct FrameDecoder {
    core: CoreSpec,
    code: Code,
    /// The schedules of the graphs that some frame has reached.
    schedules: HashMap<Permutation, Schedule>,
    list: List,
    /// The decoder of a front core, which has the first try at each frame.
    front: Option<Box<Self>>,
}

impl FrameDecoder {
    /// A decoder for the first code of `config`.
    ///
    /// # Panics
    /// If `config` fails [`Config::check_hardware`].
    pub fn new(config: &Config) -> Self {
        config.check_hardware().expect("a scheme that the hardware has");
        let design = Design::new(config);
        let of_core = |core: &Core| Self::of_core(&core.spec, design.code());
        Self {
            front: design.front().map(|front| Box::new(of_core(&front.core))),
            ..of_core(&design.list_core)
        }
    }

    /// A decoder for `code` that consists of one `core`, with no front.
    #[doc(hidden)]
    pub fn of_core(core: &CoreSpec, code: &Code) -> Self {
        Self {
            core: core.clone(),
            code: code.clone(),
            schedules: HashMap::new(),
            list: List::new(core, code),
            front: None,
        }
    }

    /// Sets the RNTI of the frames to come, if the code has one.
    pub fn set_rnti(&mut self, rnti: u16) {
        self.set_rntis(&[rnti]);
    }

    /// Sets several RNTIs for the frames to come. Any beyond [`Config::most_rntis`] are ignored.
    pub fn set_rntis(&mut self, rntis: &[u16]) {
        let rntis = &rntis[..rntis.len().min(self.core.acceptance.most_rntis)];
        self.code = self.code.with_rntis(rntis);
        self.front.iter_mut().for_each(|front| front.set_rntis(rntis));
    }

    /// Decodes one frame. LLRs beyond the channel's range saturate, as at the input port.
    ///
    /// # Panics
    /// If `channel` is not one LLR for each transmitted bit.
    pub fn decode(&mut self, channel: &[Llr], settings: Settings) -> Decoded {
        self.trace(channel, settings).0
    }

    /// Decodes one frame as [`decode`](Self::decode) does, and records every attempt of the list
    /// core.
    pub fn trace(&mut self, channel: &[Llr], settings: Settings) -> (Decoded, Vec<Attempt>) {
        self.trace_cut(channel, settings, [usize::MAX; 2])
    }

    /// Decodes and records as [`trace`](Self::trace) does, but as if a full queue ended the retries
    /// of each segment after its number of attempts in `cuts`.
    #[doc(hidden)]
    pub fn trace_cut(
        &mut self,
        channel: &[Llr],
        settings: Settings,
        cuts: [usize; 2],
    ) -> (Decoded, Vec<Attempt>) {
        let first_try = self.front.as_mut().map(|front| front.decode(channel, settings));
        if let Some(decoded) = first_try.filter(|decoded| decoded.crc_ok) {
            return (Decoded { by_front: true, ..decoded }, Vec::new());
        }
        let quantization = self.core.quantization;
        let n = self.code.n();
        let saturated =
            channel.iter().map(|&llr| i32::from(quantization.saturate_channel(llr.into())));
        let llr = |sum: Option<i32>| {
            sum.map_or(quantization.certain(), |sum| quantization.saturate_channel(sum))
        };
        let recovered: Vec<Llr> = self.code.recover(saturated).into_iter().map(llr).collect();
        let mut attempts = Vec::new();
        let decode = |(segment, llrs)| {
            self.decode_segment(segment, llrs, settings, cuts[segment], &mut attempts)
        };
        (Decoded::join(recovered.chunks(n).enumerate().map(decode)), attempts)
    }

    /// The paths of the latest attempt with their codewords, the best first.
    #[doc(hidden)]
    pub fn latest_list(&self) -> impl Iterator<Item = (usize, &[bool])> {
        self.list.ranking().into_iter().map(|path| (path, self.list.codeword(path)))
    }

    /// Whether early termination has ended the latest attempt. A path that has failed a CRC bit
    /// hands that on to all its heirs, so the final list tells.
    fn is_dropped(&self) -> bool {
        let code = &self.code;
        let fails = |path| code.crc_mask(self.list.codeword(path)) & code.early_checks() != 0;
        self.core.acceptance.stops_early && (0..self.core.geometry.paths).all(fails)
    }

    /// Judges the latest `attempt` on a `segment`, whose paths have this `ranking`.
    fn judge(&self, ranking: &[usize], segment: usize, attempt: usize) -> Judgement {
        if self.list.least_decision_margin() < self.core.doubt_margin(&self.code) {
            return Judgement::Failed;
        }
        let step = self.core.quantization.to_real(1);
        let final_path = |&path: &usize| FinalPath {
            metric: step * f64::from(self.list.metrics()[path]),
            codeword: self.list.codeword(path),
        };
        let ranked: Vec<FinalPath> = ranking.iter().map(final_path).collect();
        acceptance::judge(&self.core, &self.code, &ranked, segment, attempt)
    }

    /// The payload and the detection of a `segment` whose last attempt has this `winner`. Early
    /// termination `may_drop` only some attempts.
    fn outcome(&self, segment: usize, winner: usize, may_drop: bool) -> Decoded {
        let code = &self.code;
        let codeword = self.list.codeword(winner);
        let mut outcome = Decoded::new(code.unpack(codeword, segment).0, false, 0);
        if self.core.acceptance.detects && may_drop && self.is_dropped() {
            outcome.payload.fill(false);
            outcome.detection = Some(Detection::DROPPED);
        } else if self.core.acceptance.detects {
            let metric = self.list.whole_metric(winner);
            outcome.detection = Some(Detection::of_path(code, metric, code.crc_mask(codeword)));
        }
        outcome
    }

    fn decode_segment(
        &mut self,
        segment: usize,
        channel: &[Llr],
        settings: Settings,
        cut: usize,
        record: &mut Vec<Attempt>,
    ) -> Decoded {
        let code = &self.code;
        let CoreSpec { retry, quantization, .. } = self.core;
        let limit = settings.limit(retry.attempts);
        let mut lfsr = Lfsr::new(retry.seed);
        let mut votes = vec![Vote::default(); code.n()];
        let mut llrs = channel.to_vec();
        let mut attempt = 0;
        loop {
            attempt += 1;
            let permutation = code.graph(attempt).permutation;
            let compile = || Schedule::of_graph(&self.core, code, permutation);
            self.list.run(
                self.schedules.entry(permutation).or_insert_with(compile),
                &permutation.apply(&llrs),
            );
            self.list.restore_order(permutation);
            record.push(Attempt {
                segment,
                llrs: llrs.clone(),
                path_metrics: self.list.metrics().to_vec(),
            });
            let mut ranking = self.list.ranking();
            let may_drop = attempt == limit && (attempt == 1 || code.graphs().is_empty());
            let ended = |rank: usize, crc_ok| Decoded {
                crc_ok,
                attempts: attempt,
                ..self.outcome(segment, ranking[rank], may_drop)
            };
            match self.judge(&ranking, segment, attempt) {
                Judgement::Passed(rank) => return ended(rank, true),
                Judgement::Failed if attempt < limit.min(cut) => {}
                Judgement::Failed | Judgement::Refused => return ended(0, false),
            }
            if retry.agreement == AgreementMode::Best {
                ranking.truncate(1);
            }
            let starts_afresh = attempt == 1 || !retry.scheme.accumulates();
            for (rank, &path) in ranking.iter().enumerate() {
                let bits = self.list.codeword(path);
                votes
                    .iter_mut()
                    .zip(bits)
                    .for_each(|(vote, &bit)| vote.cast(bit, starts_afresh && rank == 0));
            }
            let graph = code.graph(attempt + 1);
            let reach = retry.scheme.reach(graph.scheme, attempt + 1, attempt + 1 == limit);
            let offsets = retry.offsets(quantization, settings, attempt + 1);
            for i in stream_order(code.n(), graph.permutation) {
                let toward = reach.bias_toward(votes[i], channel[i] < 0);
                let offset = offsets.of(toward, lfsr.noise(retry.noise_bits));
                llrs[i] = quantization.perturb(channel[i], offset);
            }
        }
    }
}
