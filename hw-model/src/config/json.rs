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
    let value = serde_json::from_str(text).unwrap_or_else(|_| Value::from(text));
    if path.starts_with("codes.") && json.get("code").is_some_and(Value::is_object) {
        let problem = "the configuration has one code, under \"code\"; write code.KEY";
        return Err(ConfigError::new(format!("--set {assignment:.80?}"), problem));
    }
    let mut place = json;
    for key in path.split('.').map(str::trim) {
        if let Some(count) = place.as_array().map(Vec::len) {
            let index = key.parse::<usize>().ok().filter(|&index| index < count).ok_or_else(|| {
                let problem = format!("{key:.40?} is no place in a list of {count}; count from 0, as in codes.0.e=216");
                ConfigError::new(format!("--set {assignment:.80?}"), problem)
            })?;
            place = &mut place[index];
            continue;
        }
        if !place.is_object() {
            *place = Value::Object(Map::new());
        }
        let existing = place
            .as_object()
            .and_then(|map| map.keys().find(|name| name.eq_ignore_ascii_case(key)));
        let key = existing.cloned().unwrap_or_else(|| key.to_owned());
        let builds_code = ["n", "construction"].contains(&&*key.to_lowercase());
        if builds_code && !place["information_set"].is_null() && place[&key] != value {
            let code = path.rsplit_once('.').map_or("code", |parts| parts.0);
            let problem = format!(
                "the recorded information_set would override this; first set that key to null, as in --set {code}.information_set=null"
            );
            return Err(ConfigError::new(format!("--set {assignment:.80?}"), problem));
        }
        place = &mut place[key];
    }
    *place = value;
    Ok(())
}

/// The first key under `path`, other than those `ignored`, at which two resolved configurations differ.
pub(super) fn difference(path: &str, a: &Value, b: &Value, ignored: &[&str]) -> Option<String> {
    match (a, b) {
        _ if a == b || ignored.iter().any(|key| path.ends_with(key)) => None,
        (Value::Object(own), Value::Object(others)) => {
            own.keys().chain(others.keys()).find_map(|key| {
                difference(
                    format!("{path}.{key}").trim_start_matches('.'),
                    &a[key],
                    &b[key],
                    ignored,
                )
            })
        }
        (Value::Array(own), Value::Array(others))
            if path == "codes" && own.len() == others.len() =>
        {
            (0..own.len())
                .find_map(|at| difference(&format!("{path}.{at}"), &a[at], &b[at], ignored))
        }
        (Value::Array(_) | Value::Object(_), _) | (_, Value::Array(_) | Value::Object(_)) => {
            Some(format!("its {path} differs"))
        }
        _ => Some(format!("its {path} is {a}, not {b}")),
    }
}
