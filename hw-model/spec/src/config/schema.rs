//! The JSON Schema of a configuration, from the declarations of its keys.
//!
//! It is draft 7, which every editor reads. It has each key's widest range; limits that depend on
//! other keys are left to the reader.

use serde_json::{Map, Value, json};

use super::key::{Key, Values};
use super::top_section::KEYS;

/// The schemas of the forms that a value can take.
fn forms(values: Values) -> Vec<Value> {
    vec![match values {
        Values::Whole { least, most } => {
            json!({"type": "integer", "minimum": least, "maximum": most})
        }
        Values::PowerOfTwo { least, most } => {
            let powers = (least.ilog2()..=most.ilog2()).map(|exponent| 1u64 << exponent);
            json!({"enum": Value::from_iter(powers)})
        }
        Values::Real { least, most } => {
            json!({"type": "number", "minimum": least, "maximum": most})
        }
        Values::Flag => json!({"type": "boolean"}),
        Values::Word(words) => json!({"enum": words}),
        Values::Section(keys) => object(keys),
        Values::Custom(forms) => return forms(),
    }]
}

fn property(key: &Key) -> (String, Value) {
    // `null` stands for the default.
    let forms = [forms(key.rule.values), vec![json!({"type": "null"})]].concat();
    let mut schema = json!({"description": key.meaning.trim(), "anyOf": forms});
    if let Some(default) = key.fixed_default() {
        schema["default"] = default;
    }
    (key.name.to_owned(), schema)
}

/// The schema of an object that has no keys but these.
pub(super) fn object(keys: &[Key]) -> Value {
    let properties: Map<String, Value> = keys.iter().map(property).collect();
    json!({"type": "object", "properties": properties, "additionalProperties": false})
}

/// The JSON Schema with which editors complete and check a configuration.
pub fn schema() -> Value {
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A polargen configuration",
        "type": "object",
        "anyOf": [{"required": ["code"]}, {"required": ["codes"]}, {"required": ["nr_any"]}],
        "properties": object(KEYS)["properties"],
        "additionalProperties": false,
    })
}
