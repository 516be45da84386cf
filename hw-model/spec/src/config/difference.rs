//! The keys in which two configurations differ.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Config;
use super::top_keys::is_cosmetic;

/// A key with a new value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Change {
    /// The key's path, as `--set` takes it.
    pub key: String,
    /// The value that the key has now.
    pub from: Value,
    /// The value that the key should have.
    pub to: Value,
}

impl fmt::Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} to {} (it is {})", self.key, self.to, self.from)
    }
}

impl Change {
    /// The `changes` as advice to the user: "set … and …".
    pub fn advice(changes: &[Self]) -> String {
        let changes: Vec<String> = changes.iter().map(Self::to_string).collect();
        format!("set {}", changes.join(" and "))
    }
}

/// The changes under the key `path` that make `to` of `from`.
fn changes(path: &str, from: &Value, to: &Value) -> Vec<Change> {
    let below =
        |key: &str, from, to| changes(format!("{path}.{key}").trim_start_matches('.'), from, to);
    match (from, to) {
        _ if from == to => Vec::new(),
        (Value::Object(old), Value::Object(new)) => {
            let keys = old.keys().chain(new.keys().filter(|key| !old.contains_key(*key)));
            keys.flat_map(|key| below(key, &from[key], &to[key])).collect()
        }
        (Value::Array(old), Value::Array(new)) if path == "codes" && old.len() == new.len() => {
            (0..old.len()).flat_map(|at| below(&at.to_string(), &old[at], &new[at])).collect()
        }
        _ => vec![Change { key: path.to_owned(), from: from.clone(), to: to.clone() }],
    }
}

impl Config {
    /// The first key that differs from `other`, with both values. Keys that change no bit and no
    /// cycle of the core are passed over.
    #[doc(hidden)]
    pub fn difference(&self, other: &Self) -> Option<String> {
        let all = changes("", &self.to_json(), &other.to_json());
        let Change { key, from, to } = all.into_iter().find(|change| !is_cosmetic(&change.key))?;
        Some(if [&from, &to].iter().any(|value| value.is_array() || value.is_object()) {
            format!("its {key} differs")
        } else {
            format!("its {key} is {from}, not {to}")
        })
    }

    /// The keys that differ in `mended`, which has the same codes.
    #[doc(hidden)]
    pub fn changes_to(&self, mended: &Self) -> Vec<Change> {
        let before = self.to_json();
        let after = mended.to_json();
        let in_section = |name: &str| changes(name, &before[name], &after[name]);
        ["quantization", "hardware", "retry"].into_iter().flat_map(in_section).collect()
    }
}
