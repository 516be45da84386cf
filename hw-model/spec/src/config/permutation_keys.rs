//! The keys and the forms of `permutations`.

use serde_json::{Value, json};

use super::key::{Key, Rule};
use super::key_schema;
use crate::permutation::{INDEX_BITS, MAX_GRAPHS};

pub(super) const ENTRY_KEYS: &[Key] = &[
    Key::new("swaps", "Pairs of index bits to exchange, in order.", Rule::custom(swap_forms)),
    Key::new("scheme", "Where this retry applies the bias.", Rule::word(&["all", "partly"])),
];

fn bit_form() -> Value {
    json!({"type": "integer", "minimum": 0, "maximum": INDEX_BITS - 1})
}

fn swap_forms() -> Vec<Value> {
    let swap = json!({"type": "array", "items": bit_form(), "minItems": 2, "maxItems": 2});
    vec![json!({"type": "array", "items": swap})]
}

/// The forms of a code's own `permutations`, which cannot be "auto".
pub(super) fn list_forms() -> Vec<Value> {
    let order = json!({"type": "array", "items": bit_form(), "uniqueItems": true});
    let entry = json!({"anyOf": [key_schema::object(ENTRY_KEYS), order]});
    vec![json!({"type": "array", "items": entry, "minItems": 1, "maxItems": MAX_GRAPHS})]
}

pub(super) fn forms() -> Vec<Value> {
    [vec![json!({"enum": ["auto"]})], list_forms()].concat()
}
