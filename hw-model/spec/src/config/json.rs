//! A configuration's JSON before it is checked: parsing and `--set`.

use std::collections::HashSet;
use std::fmt;
use std::io::Read;

use json_comments::{CommentSettings, StripComments};
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value, json};

use super::{ConfigError, ConfigErrorKind};
use crate::code::Crc;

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

/// `text` with spaces in place of its comments, so that lines and columns stay what they are.
fn without_comments(text: &str) -> Option<String> {
    let mut plain = String::new();
    let mut reader = StripComments::with_settings(CommentSettings::c_style(), text.as_bytes());
    reader.read_to_string(&mut plain).ok().map(|_| plain)
}

/// Parses the text of a configuration: JSON, in which `//` and `/* */` comments are allowed.
pub fn parse_json(text: &str) -> Result<Value, ConfigError> {
    // Where a string or a comment has no end, the parser of JSON finds the place.
    let plain = without_comments(text);
    let text = plain.as_deref().unwrap_or(text);
    let parsed = serde_json::from_str::<UniqueKeys>(text).and_then(|_| serde_json::from_str(text));
    parsed.map_err(|error| {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        ConfigError::new(
            ConfigErrorKind::Syntax,
            format!("line {}, column {}", error.line(), error.column()),
            format!("{cause}; mend the JSON there (`polargen init` prints a valid configuration)"),
        )
    })
}

/// The JSON value in `text`, or else the text as a string.
pub(super) fn parse_value(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_else(|_| Value::from(text))
}

/// Applies `path.to.key=value`. The value is JSON, or else a string; `null` restores the default.
pub fn set_key(json: &mut Value, assignment: &str) -> Result<(), ConfigError> {
    assign(json, assignment).map_err(|problem| {
        ConfigError::new(ConfigErrorKind::Assignment, format!("--set {assignment:.80?}"), problem)
    })
}

fn assign(json: &mut Value, assignment: &str) -> Result<(), String> {
    const MAX_DEPTH: usize = 8;
    let is_well_formed = |(path, _): &(&str, &str)| {
        path.split('.').count() <= MAX_DEPTH && path.split('.').all(|key| !key.trim().is_empty())
    };
    let parts = assignment.split_once('=').filter(is_well_formed);
    let (path, text) = parts.ok_or("write path.to.key=value, as in retry.attempts=3")?;
    let value = parse_value(text);
    if path.starts_with("codes.") && json.get("code").is_some_and(Value::is_object) {
        return Err("the configuration has one code, under \"code\"; write code.KEY".into());
    }
    let mut place = json;
    for key in path.split('.').map(str::trim) {
        if let Some(count) = place.as_array().map(Vec::len) {
            let Some(index) = key.parse::<usize>().ok().filter(|&index| index < count) else {
                return Err(format!(
                    "{key:.40?} is no place in a list of {count}; count from 0, as in codes.0.e=216"
                ));
            };
            place = &mut place[index];
            continue;
        }
        // A key under a named CRC, such as its `init`, keeps the polynomial. Where no CRC is
        // stated, it keeps the default CRC's polynomial.
        let is_end = ["init", "xor_out"].contains(&&*key.to_lowercase());
        let usual = (is_end && place.is_null()).then_some(Crc::DEFAULT);
        if let Some(crc) = place.as_str().and_then(Crc::named).or(usual).filter(|it| it.width() > 0)
        {
            *place = json!({"width": crc.width(), "polynomial": crc.polynomial()});
        }
        if !place.is_object() {
            *place = Value::Object(Map::new());
        }
        let mut names = place.as_object().into_iter().flat_map(Map::keys);
        let key = names.find(|name| name.eq_ignore_ascii_case(key)).map_or(key, |it| it).to_owned();
        let builds_code = ["n", "construction"].contains(&&*key.to_lowercase());
        let set = ["information_set", "frozen_set"].into_iter().find(|&set| !place[set].is_null());
        if let Some(set) = set.filter(|_| builds_code && place[&key] != value) {
            let code = path.rsplit_once('.').map_or("code", |(code, _)| code);
            return Err(format!(
                "the recorded {set} would override this; first set that key to null, as \
                 in --set {code}.{set}=null"
            ));
        }
        place = &mut place[key];
    }
    *place = value;
    Ok(())
}
