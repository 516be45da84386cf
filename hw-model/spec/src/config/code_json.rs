//! Reads one code without a configuration around it.

use serde_json::Value;

use super::code_section;
use super::section::Result;
use crate::code::Code;

impl Code {
    /// The code with these keys, which are those of a configuration's `code`.
    pub fn from_json(keys: &Value) -> Result<Self> {
        code_section::resolve_one(keys)
    }
}
