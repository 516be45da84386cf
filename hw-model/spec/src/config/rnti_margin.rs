//! The key `retry.rnti_margin`, which keeps a DCI for another handset from passing as one's own.

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::Config;
use super::section::{Result, Section};
use crate::arithmetic::{Metric, Quantization, to_steps};
use crate::channel::Channel;
use crate::code::Code;
use crate::core_spec::Extent;

const KEY: &str = "rnti_margin";
const NO_MARGIN: &str = "none";
/// The usual RNTI margin, in LLR units. A smaller margin refuses more of one's own frames, and a
/// larger one passes more frames of others.
const USUAL_MARGIN: f64 = 8.0;
/// A longer list than this has so few errors that the refused frames would stand out, so its margin
/// grows by one for each doubling. Retries earn no such growth: they pass more frames of others.
const USUAL_LIST_SIZE: f64 = 8.0;
/// A Gaussian value lies this many deviations below its mean in 2.5 cases of 100.
const TOLERATED_DEVIATIONS: f64 = 1.96;
const LARGEST_MARGIN: f64 = 1000.0;

/// How far a path that passes the CRC may trail a path that implies another RNTI.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub enum RntiMargin {
    /// Any distance: the core has no margin rule.
    Unlimited,
    /// At most this distance between the two paths' metrics, as a real LLR.
    Llr(f64),
}

impl Serialize for RntiMargin {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match *self {
            Self::Unlimited => serializer.serialize_str(NO_MARGIN),
            Self::Llr(margin) => serializer.serialize_f64(margin),
        }
    }
}

pub(super) fn forms() -> Vec<Value> {
    let number = json!({"type": "number", "minimum": 0, "maximum": LARGEST_MARGIN});
    vec![number, json!({"enum": [NO_MARGIN]})]
}

/// The largest margin that keeps out the nearest other RNTI at the working point of a DCI `code`.
///
/// The sent word leads a word that differs in d bits by the sum of d LLRs. That sum is Gaussian,
/// with a variance of twice its mean.
fn widest_safe_margin(code: &Code) -> Option<f64> {
    let distance = f64::from(code.rnti_distance()?);
    let mean_lead = distance * Channel::new(code.working_point(), code.rate()).llr_mean();
    Some(mean_lead - TOLERATED_DEVIATIONS * libm::sqrt(2.0 * mean_lead))
}

/// What the default margin follows from.
#[derive(Clone, Copy)]
pub(super) struct MarginSetting<'a> {
    pub codes: &'a [Code],
    pub extent: Extent,
    pub list_size: usize,
    pub words: Quantization,
}

impl MarginSetting<'_> {
    /// The default margin, in whole steps. On a clean channel, one flipped bit costs a path the
    /// largest internal LLR and no more, so the margin also stays well below that value.
    fn default_margin(self) -> f64 {
        let Self { codes, extent, list_size, words } = self;
        let doublings = libm::log2(list_size as f64 / USUAL_LIST_SIZE).max(0.0);
        // Nothing is known of the codes that an open core will get, so its margin does not grow.
        let wanted = USUAL_MARGIN + if extent.is_open() { 0.0 } else { doublings };
        let safe = codes.iter().filter_map(widest_safe_margin).fold(wanted, f64::min);
        let step = words.to_real(1);
        let in_whole_steps = libm::floor(safe.max(0.0) / step) * step;
        in_whole_steps.min(words.to_real(words.internal_max() - words.internal_max() / 3))
    }
}

/// The margin of a core whose list can hold the words of two RNTIs, and `None` for any other core.
pub(super) fn resolve(retry: &Section, setting: MarginSetting) -> Result<Option<RntiMargin>> {
    let valid = format!("a number from 0 to {LARGEST_MARGIN}, or \"{NO_MARGIN}\"");
    let stated = retry.read(KEY, &valid, |value| match value {
        Value::String(word) => {
            word.eq_ignore_ascii_case(NO_MARGIN).then_some(RntiMargin::Unlimited)
        }
        _ => value.as_f64().filter(|it| (0.0..=LARGEST_MARGIN).contains(it)).map(RntiMargin::Llr),
    })?;
    let has_rule = setting.extent.takes_dci() && setting.list_size > 1;
    Ok(has_rule.then(|| stated.unwrap_or_else(|| RntiMargin::Llr(setting.default_margin()))))
}

impl Config {
    /// The margin in LLR steps of a core with so many `paths` and these `words`, if that core has
    /// the margin rule and its metrics can exceed the margin.
    pub(super) fn rnti_margin_steps(
        &self,
        extent: Extent,
        paths: usize,
        words: Quantization,
    ) -> Option<Metric> {
        let Some(RntiMargin::Llr(margin)) = self.retry.rnti_margin else { return None };
        let steps = to_steps(margin, words.fraction_bits) as Metric;
        let can_act = paths > 1 && steps < words.metric_max();
        (can_act && extent.takes_dci()).then_some(steps)
    }

    /// The warning for a core in which a DCI for another RNTI can pass on a clean channel.
    pub(super) fn rnti_warning(&self) -> Option<String> {
        let words = self.quantization;
        let cause = match self.retry.rnti_margin? {
            RntiMargin::Unlimited => "the core has no margin rule".to_owned(),
            RntiMargin::Llr(margin) if margin >= words.to_real(words.internal_max()) => {
                format!("the margin of {margin} is beyond the largest internal LLR")
            }
            RntiMargin::Llr(_) => return None,
        };
        let setting = MarginSetting {
            codes: &self.codes,
            extent: self.extent(),
            list_size: self.list_size,
            words,
        };
        Some(format!(
            "{cause}, so a DCI that was sent to some other RNTIs passes as one's own, even on a \
             clean channel; set retry.{KEY} to {}",
            setting.default_margin()
        ))
    }
}
