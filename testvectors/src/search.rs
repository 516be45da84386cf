//! The search for noisy frames with each outcome of the retries.

use std::rc::Rc;

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::Config;
use polargen_hw_model::design::Design;
use polargen_hw_model::frame::FrameDecoder;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::choices::Choice;
use crate::frame::Frame;

/// The search ends after this many attempts.
const MOST_ATTEMPTS: usize = 20_000;
/// The search also ends once attempts × paths × code bits reaches this number.
const MOST_WORK: usize = 1 << 27;

#[derive(Default)]
pub(crate) struct Search {
    passed: Option<Frame>,
    pub rescued_first: Option<Frame>,
    rescued_last: Option<Frame>,
    pub failed: Option<Frame>,
    /// The frame that was rescued at the latest attempt seen, with that attempt as its run-time
    /// limit. It stands in for `rescued_last` if the search finds none.
    rescued_at_limit: Option<Frame>,
    /// The Eb/N0 at which about a third of first attempts fail.
    pub edge: EbN0,
}

impl Search {
    /// Searches for frames of `choice`. The search gets an equal share of a budget that `codes`
    /// codes divide among them.
    pub fn run(
        core: &Config,
        choice: &Rc<Choice>,
        codes: usize,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Self {
        let config = &choice.config.without_front();
        let mut search = Self { edge: config.code().design_ebn0_db(), ..Self::default() };
        let n = config.code().n();
        let most = config.retry.attempts;
        let mut decoder = FrameDecoder::new(config);
        let design = Design::new(&choice.config);
        let mut front =
            design.front().map(|it| FrameDecoder::of_core(&it.core.spec, design.code()));
        let mut budget = (MOST_WORK / (n * config.list_size)).min(MOST_ATTEMPTS).div_ceil(codes);
        // Error curves steepen with the length, so longer codes walk in smaller steps.
        let step_db = 2.0 / (n as f64).sqrt();
        while budget > 0 && !search.is_complete(config) {
            let frame =
                Frame::noisy(core, choice, EbN0((search.edge.0 * 100.0).round() / 100.0), rng);
            decoder.set_rntis(&frame.rntis);
            let decoded = decoder.decode(&frame.llrs, frame.settings);
            budget = budget.saturating_sub(decoded.attempts);
            let first_time = decoded.crc_ok && decoded.attempts == 1;
            search.edge.0 = (search.edge.0 + if first_time { -step_db } else { 2.0 * step_db })
                .clamp(-20.0, 40.0);
            // A frame that a front takes never shows its retries.
            let takes = |front: &mut FrameDecoder| {
                front.set_rntis(&frame.rntis);
                front.decode(&frame.llrs, frame.settings).crc_ok
            };
            if !first_time && front.as_mut().is_some_and(takes) {
                continue;
            }
            let (slot, purpose) = match decoded.attempts {
                _ if !decoded.crc_ok => (&mut search.failed, "fails_throughout"),
                1 => (&mut search.passed, "passes_first_time"),
                2 if search.rescued_first.is_none() => {
                    (&mut search.rescued_first, "rescued_at_first_retry")
                }
                last if last == most => (&mut search.rescued_last, "rescued_at_last_retry"),
                limit => {
                    let mut frame = Frame { purpose: "rescued_at_its_limit", ..frame };
                    frame.settings.attempt_limit = limit as u8;
                    let is_later = search
                        .rescued_at_limit
                        .as_ref()
                        .is_none_or(|old| old.settings.attempt_limit < limit as u8);
                    if is_later && decoder.decode(&frame.llrs, frame.settings) == decoded {
                        search.rescued_at_limit = Some(frame);
                    }
                    continue;
                }
            };
            slot.get_or_insert(Frame { purpose, ..frame });
        }
        search.edge.0 = (search.edge.0 * 100.0).round() / 100.0;
        search
    }

    fn is_complete(&self, config: &Config) -> bool {
        self.passed.is_some()
            && (self.failed.is_some() || config.code().crc().width() == 0)
            && ((self.rescued_first.is_some() && self.rescued_last.is_some())
                || !config.retry.is_enabled())
    }

    pub fn found(&self) -> Vec<Frame> {
        let last = self.rescued_last.as_ref().or(self.rescued_at_limit.as_ref());
        [self.passed.as_ref(), self.rescued_first.as_ref(), self.failed.as_ref(), last]
            .into_iter()
            .flatten()
            .cloned()
            .collect()
    }
}
