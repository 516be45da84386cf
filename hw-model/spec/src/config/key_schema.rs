//! The JSON Schemas of single keys, and of objects that have some keys.

use serde_json::{Map, Value, json};

use super::key::{Key, Values};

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

/// The form of a key that holds any text.
pub(super) fn text() -> Vec<Value> {
    vec![json!({"type": "string"})]
}
