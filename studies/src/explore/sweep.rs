//! The decoders to try.

use std::fmt;
use std::str::FromStr;

use polargen_hw_model::config::{Config, Fusion, Hardware, WidestStage};
use serde::Serialize;
use serde_json::{Value, json};

use super::{FrontShape, RetryRule};

/// The values of each setting that a sweep combines into decoders.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sweep {
    /// List sizes.
    pub list_sizes: Vec<usize>,
    /// Numbers of attempts.
    pub attempts: Vec<usize>,
    /// Processing elements for each path.
    pub processing_elements: Vec<usize>,
    /// Channel and internal bits.
    pub widths: Vec<Widths>,
    /// Ways to save cycles.
    pub schedules: Vec<Savings>,
    /// Ways to retry.
    pub rules: Vec<RetryRule>,
    /// Kinds of front.
    pub fronts: Vec<FrontShape>,
    /// Whether a throughput is demanded, which changes the default fronts and numbers of attempts.
    pub seeks_throughput: bool,
}

/// The word widths of the two kinds of LLR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Widths {
    /// The bits of a channel LLR.
    pub channel: usize,
    /// The bits of an internal LLR.
    pub internal: usize,
}

/// The three keys of `hardware` that trade logic for cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Savings {
    fusion: Fusion,
    widest_stage: WidestStage,
    early_node_size: usize,
}

impl Savings {
    /// The savings that cost next to no logic.
    const LEAN: Self =
        Self { fusion: Fusion::Nodes, widest_stage: WidestStage::Stored, early_node_size: 0 };

    /// These savings, and the nearest alternative with which a sweep compares them by default.
    fn and_a_rival(self) -> [Self; 2] {
        let fusion = if self == Self::LEAN { Fusion::All } else { Fusion::Nodes };
        [self, Self { fusion, ..Self::LEAN }]
    }

    pub(super) fn of(config: &Config) -> Self {
        let Hardware { fusion, widest_stage, early_node_size, .. } = config.hardware;
        Self { fusion, widest_stage, early_node_size }
    }

    /// Each key with its value, as `--set` takes it.
    fn values(self) -> impl Iterator<Item = (String, String)> {
        let Value::Object(keys) = json!(self) else { unreachable!("a struct is an object") };
        keys.into_iter().map(|(key, value)| (key, value.to_string().replace('"', "")))
    }
}

impl fmt::Display for Savings {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&self.values().map(|(_, value)| value).collect::<Vec<_>>().join("/"))
    }
}

impl FromStr for Savings {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let text = text.to_lowercase();
            let [fusion, widest, early] = text.split('/').map(str::trim).collect::<Vec<_>>()[..]
            else {
                return None;
            };
            Some(Self {
                fusion: serde_json::from_value(fusion.into()).ok()?,
                widest_stage: serde_json::from_value(widest.into()).ok()?,
                early_node_size: early.parse().ok()?,
            })
        };
        parse().ok_or("write fusion, widest_stage and early_node_size, as in all/recomputed/8")
    }
}

fn widths(config: &Config) -> Widths {
    let words = config.quantization;
    Widths { channel: words.channel_bits, internal: words.internal_bits }
}

fn or_usual<T: Ord + Copy>(mut values: Vec<T>, usual: &[T]) -> Vec<T> {
    if values.is_empty() {
        values.extend(usual);
    }
    values.sort_unstable();
    values.dedup();
    values
}

/// The distinct `values`, or the `usual` ones if there are none. Unlike [`or_usual`], it keeps
/// their order.
fn or_rivals<T: PartialEq + Copy>(values: &[T], usual: &[T]) -> Vec<T> {
    let mut distinct = Vec::new();
    for &value in if values.is_empty() { usual } else { values } {
        distinct.extend((!distinct.contains(&value)).then_some(value));
    }
    distinct
}

impl Sweep {
    /// Fills each empty list of this sweep with the usual values and the value that `given` has.
    pub fn around(self, given: &Config) -> Self {
        let own = widths(given);
        let internal = own.internal - 1;
        let narrower = Widths { channel: own.channel.min(internal), internal };
        let elements = given.hardware.processing_elements;
        let rivals = FrontShape::USUAL.into_iter().filter(|_| self.seeks_throughput);
        let fronts: Vec<FrontShape> = [FrontShape::of(given)].into_iter().chain(rivals).collect();
        // Behind a front retries are rare, and so may be many.
        let attempts = if self.seeks_throughput { [1, 2, 8, 32] } else { [1, 2, 3, 5] };
        Self {
            seeks_throughput: self.seeks_throughput,
            fronts: or_rivals(&self.fronts, &fronts),
            schedules: or_rivals(&self.schedules, &Savings::of(given).and_a_rival()),
            rules: or_rivals(&self.rules, &[RetryRule::of(given), RetryRule::BEST]),
            list_sizes: or_usual(self.list_sizes, &[2, 4, 8, 16, given.list_size]),
            attempts: or_usual(self.attempts, &[&attempts[..], &[given.retry.attempts]].concat()),
            processing_elements: or_usual(self.processing_elements, &[8, 16, 32, elements]),
            widths: or_usual(self.widths, &[own, narrower]),
        }
    }

    /// The number of combinations.
    pub fn count(&self) -> usize {
        let lists = [&self.list_sizes, &self.attempts, &self.processing_elements];
        let others = [self.widths.len(), self.schedules.len(), self.rules.len(), self.fronts.len()];
        lists.into_iter().map(Vec::len).chain(others).fold(1, usize::saturating_mul)
    }

    /// For each combination, the assignments that make it from `given`.
    pub(super) fn changes(&self, given: &Config) -> Vec<Vec<String>> {
        let settings = |key: &str, values: &[usize]| -> Vec<Vec<String>> {
            values.iter().map(|value| vec![format!("{key}={value}")]).collect()
        };
        let width = |&Widths { channel, internal }: &Widths| {
            let keys = [
                format!("channel_bits={channel}"),
                format!("internal_bits={internal}"),
                "metric_bits=null".to_owned(),
            ];
            let differs = Widths { channel, internal } != widths(given);
            keys.iter().filter(|_| differs).map(|key| format!("quantization.{key}")).collect()
        };
        // A schedule equal to that of `given` assigns no keys, so that keys which `given` leaves to
        // be derived are derived anew for each decoder.
        let schedule = |&savings: &Savings| {
            let values = savings.values().filter(|_| savings != Savings::of(given));
            values.map(|(key, value)| format!("hardware.{key}={value}")).collect()
        };
        // One attempt needs no rule.
        let retries = |&attempts: &usize| {
            self.rules.iter().map(move |rule| {
                let changes = if attempts > 1 { rule.changes(given) } else { Vec::new() };
                [vec![format!("retry.attempts={attempts}")], changes].concat()
            })
        };
        let mut retries: Vec<Vec<String>> = self.attempts.iter().flat_map(retries).collect();
        retries.dedup();
        let axes = [
            settings("list_size", &self.list_sizes),
            retries,
            settings("hardware.processing_elements", &self.processing_elements),
            self.widths.iter().map(width).collect(),
            self.schedules.iter().map(schedule).collect(),
            self.fronts.iter().map(|front| front.changes(given)).collect(),
        ];
        axes.iter().fold(vec![Vec::new()], |earlier, axis| {
            earlier
                .iter()
                .flat_map(|start| axis.iter().map(move |more| [&start[..], more].concat()))
                .collect()
        })
    }
}
