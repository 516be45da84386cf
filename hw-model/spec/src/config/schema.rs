//! The JSON Schema of a configuration, from the declarations of its keys.
//!
//! It is draft 7, which every editor reads. It has each key's widest range; limits that depend on
//! other keys are left to the reader.

use serde_json::{Value, json};

use super::key_schema::object;
use super::top_keys::KEYS;

/// The JSON Schema with which editors complete and check a configuration.
#[doc(hidden)]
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
