//! The `quantization` section of a configuration.
//!
//! Each default is the usual value, which suits codes of middling rate and length, or more where
//! the [`Precision`] of some code of the core asks for it.

use std::cell::LazyCell;
use std::ops::RangeInclusive;

use super::key::{Key, Rule};
use super::section::{Result, Section};
use super::{CodeStore, NrAny};
use crate::analysis::precision::{Number, Precision, Tolerance};
use crate::arithmetic::{MAX_FRACTION_BITS, MAX_LLR_BITS, Quantization, to_steps};
use crate::channel::Channel;
use crate::code::Code;

const LEAST_LLR_BITS: usize = 3;
const WIDTH: Rule = Rule::whole(LEAST_LLR_BITS, MAX_LLR_BITS).derived();

/// The fields of [`Quantization`], and a key that widens them.
pub(super) const KEYS: &[Key] = &[
    Key::new("channel_bits", "Width of a channel LLR, with its sign.", WIDTH),
    Key::new(
        "fraction_bits",
        "Bits after the binary point.",
        Rule::whole(0, MAX_FRACTION_BITS).derived(),
    ),
    Key::new("internal_bits", "Width of an LLR inside the decoder, with its sign.", WIDTH),
    Key::new("metric_bits", "Width of an unsigned path metric.", WIDTH),
    Key::new(
        "headroom_bits",
        "Added to each of the three widths, for fading or LLRs that may be too large.",
        Rule::whole(0, 4),
    ),
];

/// What the default step and word widths follow from.
pub(super) struct Demands<'a> {
    pub codes: &'a [Code],
    pub code_store: Option<CodeStore>,
    pub nr_any: Option<&'a NrAny>,
    pub list_size: usize,
    pub max_node_size: usize,
    /// The bias of the retries, as a real LLR.
    pub bias: f64,
}

/// The step that makes `strength` about one step.
pub(super) fn fraction_bits_for(strength: f64) -> usize {
    ((-libm::log2(strength)).round() as usize).min(MAX_FRACTION_BITS)
}

impl Demands<'_> {
    /// The step nearest to the bias. Bits that are repeated many times arrive with LLRs that need
    /// a finer one.
    fn usual_fraction_bits(&self) -> usize {
        let received = |code: &Code| Channel::new(code.design_ebn0_db(), code.rate());
        let steps = self.codes.iter().map(|code| received(code).llr_deviation() / 4.5);
        fraction_bits_for(steps.fold(self.bias, f64::min))
    }

    /// Six bits, or as many as reach well into the upper tail of the channel's LLRs.
    fn usual_channel_bits(&self, fraction_bits: usize) -> usize {
        let reach = |channel: Channel| channel.llr_mean() + 1.5 * channel.llr_deviation();
        let reach = self.codes.iter().map(Code::design_channel).map(reach).fold(0.0, f64::max);
        (to_steps(reach, fraction_bits).max(1).ilog2() as usize + 2).max(6)
    }
}

/// The precision that all codes of a core need.
struct Needs {
    built_in: Vec<Precision>,
    loadable: Vec<Precision>,
}

fn finest(codes: &[Precision], tolerance: Tolerance) -> usize {
    codes.iter().map(|code| code.fraction_bits(tolerance)).max().unwrap_or(0)
}

fn widest(codes: &[Precision], fraction_bits: usize, number: Number) -> usize {
    let bits = |code: &Precision| code.bits(number, fraction_bits, Tolerance::NEGLIGIBLE);
    codes.iter().map(bits).max().unwrap_or(0)
}

impl Needs {
    fn new(demands: &Demands) -> Self {
        let precision =
            |code: &Code| Precision::new(code, demands.list_size, demands.max_node_size);
        let mut extremes = demands.code_store.map(CodeStore::extreme_codes).unwrap_or_default();
        extremes.extend(demands.nr_any.into_iter().flat_map(NrAny::extreme_codes));
        Self {
            built_in: demands.codes.iter().map(precision).collect(),
            loadable: extremes.iter().map(precision).collect(),
        }
    }

    /// The widest that any code needs a `number` to be, at this step.
    fn bits(&self, fraction_bits: usize, number: Number) -> usize {
        let of_loadable = widest(&self.loadable, fraction_bits, number);
        widest(&self.built_in, fraction_bits, number).max(of_loadable)
    }

    /// The finest of `steps` at which a channel LLR needs at most `width` bits, or else the first.
    fn finest_within(&self, steps: RangeInclusive<usize>, width: usize) -> usize {
        let fits = |&step: &usize| self.bits(step, Number::ChannelLlr) <= width;
        steps.clone().rfind(fits).unwrap_or(*steps.start())
    }

    /// The default of `fraction_bits`. A finer step than the `usual` one takes range from the
    /// channel word, which may have `most_bits`. Codes that may never be loaded get a slight gain
    /// only within the `usual_bits`, since the widths of ports follow that word.
    fn fraction_bits(&self, usual: usize, most_bits: usize, usual_bits: usize) -> usize {
        let needed = finest(&self.built_in, Tolerance::NEGLIGIBLE)
            .max(finest(&self.loadable, Tolerance::SLIGHT));
        let least = self.finest_within(usual..=needed.max(usual), most_bits);
        let welcome = finest(&self.loadable, Tolerance::NEGLIGIBLE);
        self.finest_within(least..=welcome.max(least), usual_bits.min(most_bits))
    }
}

pub(super) fn resolve(top: &Section, demands: &Demands) -> Result<Quantization> {
    let section = top.section("quantization")?;
    let width = |key, least, why| section.within(key, least..=MAX_LLR_BITS, why);
    let stated_fraction: Option<usize> = section.stated("fraction_bits")?;
    let stated_channel: Option<usize> = section.stated("channel_bits")?;
    let least = stated_channel.unwrap_or(LEAST_LLR_BITS);
    let stated_internal = width("internal_bits", least, ", since it must hold a channel LLR")?;
    let least = stated_internal.unwrap_or(least);
    let stated_metric = width("metric_bits", least, ", since it must hold an LLR")?;

    // No word is wider than the next, so a stated width bounds the derived ones before it.
    let internal_limit = stated_metric.unwrap_or(MAX_LLR_BITS);
    let channel_limit = stated_internal.unwrap_or(internal_limit);
    let needs = LazyCell::new(|| Needs::new(demands));
    let usual_fraction = stated_fraction.unwrap_or_else(|| demands.usual_fraction_bits());
    let usual_channel =
        stated_channel.unwrap_or_else(|| demands.usual_channel_bits(usual_fraction));

    let fraction_bits = stated_fraction.unwrap_or_else(|| {
        let most_bits = stated_channel.unwrap_or(channel_limit);
        needs.fraction_bits(usual_fraction, most_bits, usual_channel)
    });
    let needed = |number| needs.bits(fraction_bits, number);
    let channel_bits = stated_channel
        .unwrap_or_else(|| needed(Number::ChannelLlr).max(usual_channel).min(channel_limit));
    let internal_bits = stated_internal.unwrap_or_else(|| {
        // The sum of two channel LLRs of a built-in code must fit. One of a few bits is used far
        // above its working point, and only its channel word is judged there.
        let of_sum =
            widest(&needs.built_in, fraction_bits, Number::ChannelLlr).min(channel_bits) + 1;
        let least = channel_bits.max(of_sum).max(usual_channel + 2);
        needed(Number::InternalLlr).max(least).min(internal_limit)
    });
    let metric_bits = stated_metric.unwrap_or_else(|| needed(Number::Metric).max(internal_bits));
    let headroom: usize = section.stated("headroom_bits")?.unwrap_or(0);
    let [channel_bits, internal_bits, metric_bits] =
        [channel_bits, internal_bits, metric_bits].map(|bits| (bits + headroom).min(MAX_LLR_BITS));
    Ok(Quantization { channel_bits, fraction_bits, internal_bits, metric_bits })
}
