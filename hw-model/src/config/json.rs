//! A configuration's JSON before it is checked: parsing and `--set`.

use std::collections::HashSet;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::ConfigError;

/// Accepts any JSON in which no object has a key twice, since the first would be silently lost.
struct UniqueKeys;

impl<'de> Deserialize<'de> for UniqueKeys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($method:ident($($kind:ty)?)),*) => {
        $(fn $method<E>(self $(, _: $kind)?) -> Result<Self, E> { Ok(self) })*
    };
}

impl<'de> Visitor<'de> for UniqueKeys {
    type Value = Self;

    accept!(
        visit_unit(),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_str(&str)
    );

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("JSON")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        while items.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self, A::Error> {
        let mut seen = HashSet::new();
        while let Some(key) = entries.next_key::<String>()? {
            if !seen.insert(key.to_lowercase()) {
                return Err(de::Error::custom(format!("the key {key:?} appears twice")));
            }
            entries.next_value::<Self>()?;
        }
        Ok(self)
    }
}

/// Parses the text of a configuration.
pub fn parse_json(text: &str) -> Result<Value, ConfigError> {
    let parsed = serde_json::from_str::<UniqueKeys>(text).and_then(|_| serde_json::from_str(text));
    parsed.map_err(|error| {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
        ConfigError::new(
            format!("line {}, column {}", error.line(), error.column()),
            format!("{cause}; mend the JSON there (`polargen init` prints a valid configuration)"),
        )
    })
}

/// Applies `path.to.key=value`. The value is JSON, or else a string; `null` restores the default.
pub fn set_key(json: &mut Value, assignment: &str) -> Result<(), ConfigError> {
    const MAX_DEPTH: usize = 8;
    let well_formed = |(path, _): &(&str, &str)| {
        path.split('.').count() <= MAX_DEPTH && path.split('.').all(|key| !key.trim().is_empty())
    };
    let Some((path, text)) = assignment.split_once('=').filter(well_formed) else {
        return Err(ConfigError::new(
            format!("--set {assignment:.80?}"),
            "write path.to.key=value, as in retry.attempts=3",
        ));
    };
    let mut place = json;
    for key in path.split('.').map(str::trim) {
        if !place.is_object() {
            *place = Value::Object(Map::new());
        }
        let existing = place
            .as_object()
            .and_then(|map| map.keys().find(|name| name.eq_ignore_ascii_case(key)));
        let key = existing.cloned().unwrap_or_else(|| key.to_owned());
        place = &mut place[key];
    }
    *place = serde_json::from_str(text).unwrap_or_else(|_| Value::from(text));
    Ok(())
}

/// The first key under `path`, other than those `ignored`, at which two resolved configurations differ.
pub(super) fn difference(path: &str, a: &Value, b: &Value, ignored: &[&str]) -> Option<String> {
    match (a, b) {
        _ if a == b || ignored.contains(&path) => None,
        (Value::Object(entries), Value::Object(_)) => entries.iter().find_map(|(key, value)| {
            difference(format!("{path}.{key}").trim_start_matches('.'), value, &b[key], ignored)
        }),
        (Value::Array(_), _) => Some(format!("its {path} differs")),
        _ => Some(format!("its {path} is {a}, not {b}")),
    }
}
