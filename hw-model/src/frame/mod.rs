//! The fixed-point frame decoder: the hardware's results without its timing.

mod list;

use crate::arithmetic::{Llr, Metric};
use crate::config::Config;
use crate::lfsr::Lfsr;
use crate::retry::{AgreementMode, Decoded, Settings, Vote};
use crate::schedule::Schedule;
use list::List;

/// One attempt, as [`FrameDecoder::trace`] records it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attempt {
    /// The LLRs that it decoded: the channel's, perturbed from the second attempt on.
    pub llrs: Vec<Llr>,
    /// The final metric of each path, in the order of the hardware's registers.
    pub path_metrics: Vec<Metric>,
}

/// Decodes whole frames with the arithmetic and the schedule of the hardware.
#[derive(Clone, Debug)]
pub struct FrameDecoder {
    config: Config,
    schedule: Schedule,
    list: List,
}

impl FrameDecoder {
    /// A decoder for `config`.
    pub fn new(config: &Config) -> Self {
        Self { config: config.clone(), schedule: Schedule::new(config), list: List::new(config) }
    }

    /// Decodes one frame. LLRs beyond the channel's range saturate, as at the input port.
    ///
    /// # Panics
    /// If `channel` is not one LLR for each bit of the code.
    pub fn decode(&mut self, channel: &[Llr], settings: Settings) -> Decoded {
        self.trace(channel, settings).0
    }

    /// As [`decode`](Self::decode), with a record of every attempt.
    pub fn trace(&mut self, channel: &[Llr], settings: Settings) -> (Decoded, Vec<Attempt>) {
        let Config { code, retry, quantization, .. } = &self.config;
        assert_eq!(channel.len(), code.n(), "wrong frame length");
        let channel: Vec<Llr> =
            channel.iter().map(|&llr| quantization.saturate_channel(llr.into())).collect();
        let limit = settings.limit(retry.attempts);
        let mut lfsr = Lfsr::new(retry.seed);
        let mut votes = vec![Vote::default(); code.n()];
        let mut llrs = channel.clone();
        let mut attempts = Vec::new();
        loop {
            self.list.run(&self.schedule, &llrs);
            attempts
                .push(Attempt { llrs: llrs.clone(), path_metrics: self.list.metrics().to_vec() });
            let attempt = attempts.len();
            let mut ranking = self.list.ranking();
            let unpack = |&path: &usize| code.unpack(self.list.codeword(path));
            if let Some((payload, _)) = ranking.iter().map(unpack).find(|result| result.1) {
                return (Decoded::new(payload, true, attempt), attempts);
            }
            if attempt == limit {
                return (Decoded::new(unpack(&ranking[0]).0, false, attempt), attempts);
            }
            if retry.agreement == AgreementMode::Best {
                ranking.truncate(1);
            }
            for (rank, &path) in ranking.iter().enumerate() {
                let bits = self.list.codeword(path);
                votes
                    .iter_mut()
                    .zip(bits)
                    .for_each(|(vote, &bit)| vote.cast(bit, attempt == 1 && rank == 0));
            }
            let half = code.n() / 2;
            for i in (0..half).flat_map(|i| [i, half + i]) {
                let toward =
                    retry.scheme.bias_toward(votes[i], channel[i] < 0, attempt + 1 == limit);
                let perturbation = settings.perturbation(toward, lfsr.noise(retry.noise_bits));
                llrs[i] = quantization.saturate_channel(i32::from(channel[i]) + perturbation);
            }
        }
    }
}
