//! The `nr_any` section of a configuration, and the codes that frames can name to such a core.

use serde::Serialize;
use serde_json::{Value, json};

use super::key::{Rule, section};
use super::section::{Result, Section};
use super::{Config, ConfigError, ConfigErrorKind, code_section};
use crate::code::{Code, CodeSize, MOST_SEGMENT_BITS, NrChannel};
use crate::core_spec::NrCatalog;

/// The least value of `max_e`. Each channel of free length has codes that are no longer.
const LEAST_MAX_E: usize = 64;
/// The least node size of a core that builds codes. The builder deals with this many positions at
/// once, and with smaller nodes a program could outgrow its time.
pub(super) const LEAST_NODE_SIZE: usize = 8;

section! {
    /// The 5G codes that the core builds by itself, from the size that a frame names.
    #[derive(Clone, Debug, PartialEq, Eq, Serialize)]
    pub struct NrAny {
        /// The channels that frames may name; by default all.
        pub channels: Vec<NrChannel> = Rule::custom(channel_forms),
        /// The most transmitted bits of a frame.
        pub max_e: usize = Rule::whole(LEAST_MAX_E, 2 * MOST_SEGMENT_BITS + 1).derived(),
        /// How many codes the core keeps, so that a recent one need not be built again.
        pub slots: usize = Rule::whole(1, 32).default("8"),
    }
}

fn channel_forms() -> Vec<Value> {
    vec![json!({"type": "array", "items": {"enum": NrChannel::NAMES}, "minItems": 1})]
}

fn channels(section: &Section) -> Result<Vec<NrChannel>> {
    let named = |item: &Value| {
        let name = item.as_str()?;
        NrChannel::ALL.into_iter().find(|channel| channel.name().eq_ignore_ascii_case(name))
    };
    let valid = format!("a list of some of {:?}", NrChannel::NAMES);
    let stated = section.read("channels", &valid, |value| {
        value.as_array().filter(|items| !items.is_empty())?.iter().map(named).collect()
    })?;
    let mut channels: Vec<NrChannel> = stated.unwrap_or(NrChannel::ALL.into());
    channels.sort_unstable();
    channels.dedup();
    Ok(channels)
}

pub(super) fn resolve(top: &Section) -> Result<Option<NrAny>> {
    if top.get("nr_any").is_none() {
        return Ok(None);
    }
    let section = top.section("nr_any")?;
    let channels = channels(&section)?;
    let least_of = |channel: &NrChannel| channel.fixed_lengths().iter().min().copied();
    let least = channels.iter().filter_map(least_of).fold(LEAST_MAX_E, usize::max);
    let most = channels.iter().map(|channel| channel.most_bits()).fold(least, usize::max);
    let why = ", so that every one of nr_any.channels has a code";
    let stated = section.within("max_e", least..=NrChannel::Uci.most_bits(), why)?;
    let max_e = stated.unwrap_or(MOST_SEGMENT_BITS).min(most);
    Ok(Some(NrAny { channels, max_e, slots: section.value("slots")? }))
}

fn keys_of(channel: NrChannel, payload_bits: usize, e: usize) -> Value {
    json!({"nr": channel, "payload_bits": payload_bits, "e": e})
}

impl NrAny {
    /// The sizes that these keys let frames name.
    #[doc(hidden)]
    pub fn catalog(&self) -> NrCatalog {
        NrCatalog { channels: self.channels.clone(), max_e: self.max_e, slots: self.slots }
    }

    /// The keys of code 0, for a configuration that states no code.
    pub(super) fn first_code(&self) -> Value {
        let channel = self.channels[0];
        let fitting = channel.fixed_lengths().iter().find(|&&e| e <= self.max_e);
        let e = fitting.copied().unwrap_or(self.max_e.min(216));
        let sizes = channel.payload_bits();
        keys_of(channel, (e / 5).min(40).clamp(*sizes.start(), *sizes.end()), e)
    }

    /// Codes that ask the most of the step and the widths: the lowest rate has the weakest LLRs,
    /// the highest the strongest, and min-sum overstates them most in between.
    pub(super) fn extreme_codes(&self) -> Vec<Code> {
        let is_free = |channel: &&NrChannel| channel.fixed_lengths().is_empty();
        let (free, fixed): (Vec<&NrChannel>, Vec<_>) = self.channels.iter().partition(is_free);
        let mut codes: Vec<Value> = fixed.iter().map(|channel| json!({"nr": channel})).collect();
        // The first channel of free length has the widest range, of the uplink or else of the
        // downlink's kind.
        if let Some(&&channel) = free.first() {
            let checks = if channel == NrChannel::Uci { 11 } else { 24 };
            let most = (*channel.payload_bits().end()).min(1012);
            let n = self.catalog().longest().min(channel.longest());
            let at_rate = |rate: f64| {
                let e = (((most + checks) as f64 / rate) as usize).min(n).min(self.max_e);
                let payload_bits = ((e as f64 * rate) as usize).saturating_sub(checks);
                keys_of(channel, payload_bits.clamp(12, most), e)
            };
            codes.push(keys_of(channel, 12, self.max_e.min(channel.most_segment_bits())));
            codes.extend([0.125, 0.33, 0.95].map(at_rate));
        }
        codes.iter().filter_map(code_section::from_json).collect()
    }
}

impl Config {
    /// The code that a frame gets if it names this `size`, or why the core flags that.
    pub fn code_of_size(&self, size: CodeSize) -> Result<Code> {
        let mut code = self.nr_code(size)?;
        code.design_ebn0_db = code.working_point();
        Ok(code)
    }

    /// As [`code_of_size`](Self::code_of_size), but without the design Eb/N0, which takes far
    /// longer to find than the code.
    #[doc(hidden)]
    pub fn nr_code(&self, size: CodeSize) -> Result<Code> {
        let refuse = |key: &str, problem: String| {
            Err(ConfigError::new(ConfigErrorKind::CodeDoesNotFit, key, problem))
        };
        let Some(nr_any) = &self.nr_any else {
            return refuse(
                "nr_any",
                "the core builds no codes; generate it with \"nr_any\": {}".into(),
            );
        };
        let Some(channel) = size.nr_channel().filter(|it| nr_any.channels.contains(it)) else {
            let name = size.nr_channel().map_or(size.channel.to_string(), |it| it.name().into());
            let problem = format!("the core lacks the channel {name}; add it, or choose another");
            return refuse("nr_any.channels", problem);
        };
        if usize::from(size.e) > nr_any.max_e {
            let problem = format!(
                "the core takes E up to {}, and the code needs {}; choose a shorter code, or \
                 generate the core with a larger value",
                nr_any.max_e, size.e
            );
            return refuse("nr_any.max_e", problem);
        }
        let mut keys = keys_of(channel, size.payload_bits.into(), size.e.into());
        keys["design_ebn0_db"] = json!(0);
        code_section::resolve_one(&keys)
    }
}
