//! Typed reading of one JSON object, with errors that name the key and a valid value.

use std::ops::RangeInclusive;

use serde_json::Value;

use super::error::{ConfigError, suggest};

pub(super) type Result<T> = std::result::Result<T, ConfigError>;

/// An object whose keys are all known. Letter case is ignored, and `null` counts as absent.
pub(super) struct Section<'a> {
    path: String,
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

impl<'a> Section<'a> {
    pub fn new(path: &str, json: Option<&'a Value>, keys: &[&'static str]) -> Result<Self> {
        let mut section = Self { path: path.to_owned(), entries: Vec::new() };
        let Some(json) = json else { return Ok(section) };
        let Some(object) = json.as_object() else {
            let place = if path.is_empty() { "the top level" } else { path };
            return Err(ConfigError::new(
                place,
                format!(
                    "{} is not an object; write {{…}} with keys from {}",
                    quote(json),
                    keys.join(", ")
                ),
            ));
        };
        for (name, value) in object {
            let Some(key) = keys.iter().find(|key| key.eq_ignore_ascii_case(name)) else {
                let shown = format!("{:.60}", name.escape_debug().to_string());
                return Err(section.error(&shown, format!("unknown key; {}", suggest(name, keys))));
            };
            section.entries.push((key, value));
        }
        Ok(section)
    }

    fn place(&self, key: &str) -> String {
        if self.path.is_empty() { key.to_owned() } else { format!("{}.{key}", self.path) }
    }

    pub fn error(&self, key: &str, problem: impl Into<String>) -> ConfigError {
        ConfigError::new(self.place(key), problem)
    }

    pub fn get(&self, key: &str) -> Option<&'a Value> {
        self.entries
            .iter()
            .find(|entry| entry.0 == key)
            .map(|entry| entry.1)
            .filter(|value| !value.is_null())
    }

    pub fn section(&self, key: &str, keys: &[&'static str]) -> Result<Self> {
        Self::new(&self.place(key), self.get(key), keys)
    }

    /// The value of a key that has no default.
    pub fn required<T>(&self, key: &str, value: Option<T>, example: &str) -> Result<T> {
        value.ok_or_else(|| self.error(key, format!("is missing; add \"{key}\": {example}")))
    }

    /// Converts the value with `read`; `valid` says what is accepted where that fails.
    pub fn read<T>(
        &self,
        key: &str,
        valid: &str,
        read: impl Fn(&'a Value) -> Option<T>,
    ) -> Result<Option<T>> {
        let convert = |value| {
            read(value).ok_or_else(|| {
                self.error(key, format!("{} is not allowed; use {valid}", quote(value)))
            })
        };
        self.get(key).map(convert).transpose()
    }

    /// `why` explains a bound that depends on other keys, and is empty otherwise.
    pub fn integer(
        &self,
        key: &str,
        range: RangeInclusive<usize>,
        why: &str,
    ) -> Result<Option<usize>> {
        let valid = match (range.start(), range.end()) {
            (least, most) if least == most => format!("{least}{why}"),
            (least, most) => format!("a whole number from {least} to {most}{why}"),
        };
        self.read(key, &valid, |value| whole(value).filter(|number| range.contains(number)))
    }

    pub fn power_of_two(
        &self,
        key: &str,
        range: RangeInclusive<usize>,
        why: &str,
    ) -> Result<Option<usize>> {
        let valid = match (range.start(), range.end()) {
            (least, most) if least == most => format!("{least}{why}"),
            (least, most) => format!("a power of two from {least} to {most}{why}"),
        };
        self.read(key, &valid, |value| {
            whole(value).filter(|number| range.contains(number) && number.is_power_of_two())
        })
    }

    pub fn real(&self, key: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        let valid = format!("a number from {} to {}", range.start(), range.end());
        self.read(key, &valid, |value| value.as_f64().filter(|number| range.contains(number)))
    }

    pub fn flag(&self, key: &str) -> Result<bool> {
        Ok(self.read(key, "true or false", Value::as_bool)?.unwrap_or(false))
    }

    pub fn choice<T: Clone>(&self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(value) = self.get(key) else { return Ok(None) };
        let word = value.as_str().unwrap_or_default();
        match choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(word)) {
            Some(choice) => Ok(Some(choice.1.clone())),
            None => {
                let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
                Err(self
                    .error(key, format!("{} is unknown; {}", quote(value), suggest(word, &names))))
            }
        }
    }
}
