//! Reads one JSON object by its declared keys, with errors that name the key and a valid value.

use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::error::{ConfigError, ConfigErrorKind, suggest};
use super::json::parse_value;
use super::key::{Fallback, Key, Values};

pub(super) type Result<T> = std::result::Result<T, ConfigError>;

/// An object whose keys are all known. Letter case is ignored, and `null` counts as absent.
///
/// To ask it for a key that is not declared, or for another type than the declared one, is a
/// mistake in polargen, and panics.
pub(super) struct Section<'a> {
    path: String,
    keys: &'static [Key],
    entries: Vec<(&'static str, &'a Value)>,
}

/// A value as an error message quotes it.
pub(super) fn quote(value: &Value) -> String {
    let text = value.to_string();
    format!("{text:.60}{}", if text.chars().count() > 60 { "…" } else { "" })
}

/// The value as a whole number, also where it is written like `8.0`.
pub(super) fn whole(value: &Value) -> Option<usize> {
    value
        .as_f64()
        .filter(|number| number.fract() == 0.0 && (0.0..1e15).contains(number))
        .map(|number| number as usize)
}

fn convert<T: DeserializeOwned>(name: &str, value: Value) -> T {
    T::deserialize(value).unwrap_or_else(|error| panic!("{name} has another type: {error}"))
}

impl<'a> Section<'a> {
    pub fn new(path: &str, json: Option<&'a Value>, keys: &'static [Key]) -> Result<Self> {
        let mut section = Self { path: path.to_owned(), keys, entries: Vec::new() };
        let Some(json) = json else { return Ok(section) };
        let names: Vec<&str> = keys.iter().map(|key| key.name).collect();
        let Some(object) = json.as_object() else {
            let place = if path.is_empty() { "the top level" } else { path };
            let problem = format!(
                "{} is not an object; write {{…}} with keys from {}",
                quote(json),
                names.join(", ")
            );
            return Err(ConfigError::new(ConfigErrorKind::BadValue, place, problem));
        };
        for (written, value) in object {
            let Some(name) = names.iter().find(|name| name.eq_ignore_ascii_case(written)) else {
                let place = section.place(&format!("{:.60}", written.escape_debug().to_string()));
                let problem = format!("unknown key; {}", suggest(written, &names));
                return Err(ConfigError::new(ConfigErrorKind::UnknownKey, place, problem));
            };
            section.entries.push((name, value));
        }
        Ok(section)
    }

    fn key(&self, name: &str) -> &'static Key {
        let key = self.keys.iter().find(|key| key.name == name);
        key.unwrap_or_else(|| panic!("{} is not declared", self.place(name)))
    }

    pub fn place(&self, name: &str) -> String {
        if self.path.is_empty() { name.to_owned() } else { format!("{}.{name}", self.path) }
    }

    /// The error for a value of this key that is not allowed.
    pub fn error(&self, name: &str, problem: impl Into<String>) -> ConfigError {
        ConfigError::new(ConfigErrorKind::BadValue, self.place(name), problem)
    }

    /// The key's JSON, unchecked.
    pub fn get(&self, name: &str) -> Option<&'a Value> {
        let entry = self.entries.iter().find(|(key, _)| *key == name);
        entry.map(|&(_, value)| value).filter(|value| !value.is_null())
    }

    /// Whether the key states a choice of the user's: a value that is neither its fixed default nor
    /// that of an earlier release, nor a derived one in a configuration that `is_resolved`.
    pub fn is_chosen(&self, name: &str, is_resolved: bool) -> bool {
        let key = self.key(name);
        let former = key.rule.former_value.map(|former| parse_value(former.value));
        let is_usual = |value: &Value| {
            [key.fixed_default(), former.clone()].iter().flatten().any(|usual| {
                usual == value || usual.as_f64().is_some_and(|it| value.as_f64() == Some(it))
            })
        };
        let is_recorded = is_resolved && key.rule.fallback == Fallback::Derived;
        !is_recorded && self.get(name).is_some_and(|value| !is_usual(value))
    }

    /// The object under a key that is declared as a section.
    pub fn section(&self, name: &str) -> Result<Self> {
        self.object(name, self.key(name).children())
    }

    /// The object under a key that can have other forms too.
    pub fn object(&self, name: &str, keys: &'static [Key]) -> Result<Self> {
        Self::new(&self.place(name), self.get(name), keys)
    }

    /// The value that the user states, checked against the key's declaration.
    pub fn stated<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let value = match self.key(name).rule.values {
            Values::Whole { least, most } | Values::PowerOfTwo { least, most } => {
                self.within(name, least..=most, "")?.map(Value::from)
            }
            Values::Real { least, most } => {
                let valid = format!("a number from {least} to {most}");
                let is_allowed = |number: &f64| (least..=most).contains(number);
                self.read(name, &valid, |value| value.as_f64().filter(is_allowed))?.map(Value::from)
            }
            Values::Flag => self.read(name, "true or false", Value::as_bool)?.map(Value::from),
            Values::Word(words) => self.choice(name, words)?.map(|index| words[index].into()),
            Values::Section(_) | Values::Custom(_) => panic!("{name} needs a reader of its own"),
        };
        Ok(value.map(|value| convert(name, value)))
    }

    /// The key's fixed default.
    pub fn default<T: DeserializeOwned>(&self, name: &str) -> T {
        let default = self.key(name).fixed_default();
        convert(name, default.unwrap_or_else(|| panic!("{name} has no fixed default")))
    }

    /// The stated value, or else the fixed default.
    pub fn value<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        Ok(self.stated(name)?.unwrap_or_else(|| self.default(name)))
    }

    /// As [`stated`](Self::stated), for a number whose `range` depends on other keys. The error
    /// gives the range, and goes on with `why`.
    pub fn within(
        &self,
        name: &str,
        range: RangeInclusive<usize>,
        why: &str,
    ) -> Result<Option<usize>> {
        let needs_power = matches!(self.key(name).rule.values, Values::PowerOfTwo { .. });
        let kind = if needs_power { "a power of two" } else { "a whole number" };
        let valid = match (range.start(), range.end()) {
            (least, most) if least == most => format!("{least}{why}"),
            (least, most) => format!("{kind} from {least} to {most}{why}"),
        };
        let is_allowed =
            |number: &usize| range.contains(number) && (number.is_power_of_two() || !needs_power);
        self.read(name, &valid, |value| whole(value).filter(is_allowed))
    }

    /// The index among `words` of the one that the user states.
    pub fn choice(&self, name: &str, words: &[&str]) -> Result<Option<usize>> {
        let Some(value) = self.get(name) else { return Ok(None) };
        let written = value.as_str().unwrap_or_default();
        let index = words.iter().position(|word| word.eq_ignore_ascii_case(written));
        let unknown = || format!("{} is unknown; {}", quote(value), suggest(written, words));
        index.map(Some).ok_or_else(|| self.error(name, unknown()))
    }

    /// Converts the value with `read`; `valid` says what is accepted where that fails.
    pub fn read<T>(
        &self,
        name: &str,
        valid: &str,
        read: impl Fn(&'a Value) -> Option<T>,
    ) -> Result<Option<T>> {
        let refuse =
            |value| self.error(name, format!("{} is not allowed; use {valid}", quote(value)));
        self.get(name).map(|value| read(value).ok_or_else(|| refuse(value))).transpose()
    }

    /// The value of a key that has no default.
    pub fn required<T>(&self, name: &str, value: Option<T>, example: &str) -> Result<T> {
        value.ok_or_else(|| {
            let problem = format!("is missing; add \"{name}\": {example}");
            ConfigError::new(ConfigErrorKind::MissingKey, self.place(name), problem)
        })
    }
}

/// A whole number, or a string of hexadecimal digits after `0x`.
pub(super) fn hex_or_whole(value: &Value) -> Option<u64> {
    let hex = value.as_str().and_then(|text| text.strip_prefix("0x").or(text.strip_prefix("0X")));
    hex.and_then(|digits| u64::from_str_radix(digits, 16).ok())
        .or(whole(value).map(|number| number as u64))
}
