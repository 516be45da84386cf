//! The key `retry.rnti_margin`, which keeps a DCI for another handset from passing as one's own.

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::section::{Result, Section};
use super::{Config, Extent};
use crate::arithmetic::{Metric, Quantization, to_steps};

const KEY: &str = "rnti_margin";
const NO_MARGIN: &str = "none";
/// In LLR units. A smaller margin refuses more of one's own frames, and a larger one passes more
/// frames of others.
const USUAL_MARGIN: f64 = 8.0;
const LARGEST_MARGIN: f64 = 1000.0;

/// How far a path that passes the CRC may trail a path that implies another RNTI.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RntiMargin {
    /// Any distance: the core has no margin rule.
    Unlimited,
    /// This distance between their metrics, as a real LLR.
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

/// The default margin. On a clean channel, one flipped bit costs a path the largest internal LLR
/// and no more, so the margin stays well below that value.
fn usual_margin(words: Quantization) -> f64 {
    USUAL_MARGIN.min(words.to_real(words.internal_max() - words.internal_max() / 3))
}

/// The margin of a core whose list can hold the words of two RNTIs, and `None` for any other core.
pub(super) fn resolve(
    retry: &Section,
    extent: Extent,
    list_size: usize,
    words: Quantization,
) -> Result<Option<RntiMargin>> {
    let valid = format!("a number from 0 to {LARGEST_MARGIN}, or \"{NO_MARGIN}\"");
    let stated = retry.read(KEY, &valid, |value| match value {
        Value::String(word) => {
            word.eq_ignore_ascii_case(NO_MARGIN).then_some(RntiMargin::Unlimited)
        }
        _ => value.as_f64().filter(|it| (0.0..=LARGEST_MARGIN).contains(it)).map(RntiMargin::Llr),
    })?;
    let margin = stated.unwrap_or(RntiMargin::Llr(usual_margin(words)));
    Ok((extent.takes_dci() && list_size > 1).then_some(margin))
}

impl Config {
    /// The margin in LLR steps, if the core has the margin rule and its metrics can exceed it.
    #[doc(hidden)]
    pub fn rnti_margin_steps(&self) -> Option<Metric> {
        let Some(RntiMargin::Llr(margin)) = self.retry.rnti_margin else { return None };
        let steps = to_steps(margin, self.quantization.fraction_bits) as Metric;
        let can_act = self.list_size > 1 && steps < self.quantization.metric_max();
        (can_act && self.extent().takes_dci()).then_some(steps)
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
        Some(format!(
            "{cause}, so a DCI that was sent to some other RNTIs passes as one's own, even on a \
             clean channel; set retry.{KEY} to {}",
            usual_margin(words)
        ))
    }
}
