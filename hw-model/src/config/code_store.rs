//! The `code_store` section of a configuration.

use serde::Serialize;
use serde_json::json;

use super::code_section::{self, MAX_N};
use super::section::{Result, Section};
use crate::code::Code;
use crate::code::nr::MOST_SEGMENT_BITS;

/// The limits of the codes that can be written over AXI4-Lite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CodeStore {
    /// How many the core holds at a time. With none, the port has only settings and counters.
    pub slots: usize,
    /// The longest codeword.
    pub max_n: usize,
    /// The most transmitted bits of a 5G code; 0 admits none.
    pub max_e: usize,
    /// The most CRC and parity-check bits.
    pub max_check_bits: usize,
    /// The longest program.
    pub max_instructions: usize,
}

impl CodeStore {
    /// Codes that ask the most of the step and the widths, of all that the slots take at rates
    /// from 1/64 to 0.95: the lowest rate has the weakest LLRs, the highest the strongest, and
    /// min-sum overstates them most in between.
    pub(super) fn extreme_codes(self) -> Vec<Code> {
        if self.slots == 0 {
            return Vec::new();
        }
        let n = self.max_n;
        let plain = |payload_bits: usize, crc: &str| json!({"n": n, "payload_bits": payload_bits, "crc": crc});
        let most_repeated =
            json!({"nr": "uci", "payload_bits": 12, "e": self.max_e.min(MOST_SEGMENT_BITS)});
        let codes = [
            plain(n.div_ceil(64), "crc11"),
            plain(n / 8, "crc6"),
            plain(n / 3, "crc6"),
            plain((n * 19 / 20).min(n - 6), "crc6"),
            most_repeated,
        ];
        codes.iter().filter_map(code_section::from_json).collect()
    }
}

/// The store, if there is one. By default it takes what `codes` are like.
pub(super) fn resolve(top: &Section, codes: &[Code]) -> Result<Option<CodeStore>> {
    if top.get("code_store").is_none() {
        return Ok(None);
    }
    let keys = ["slots", "max_n", "max_e", "max_check_bits", "max_instructions"];
    let section = top.section("code_store", &keys)?;
    let most = |size: fn(&Code) -> usize| codes.iter().map(size).max().unwrap_or(0);
    let at_least = |key, least, limit| {
        Ok(section.integer(key, least..=limit, ", which the built-in codes need")?.unwrap_or(least))
    };
    let longest = most(Code::n);
    let max_n =
        section.power_of_two("max_n", longest..=MAX_N, ", which the built-in codes need")?;
    let max_n = max_n.unwrap_or(longest);
    let nr_bits = most(|code| code.nr_channel().map_or(0, |_| code.transmitted_bits()));
    Ok(Some(CodeStore {
        slots: section.integer("slots", 0..=32, "")?.unwrap_or(1),
        max_n,
        max_e: at_least("max_e", nr_bits, 2 * MOST_SEGMENT_BITS + 1)?,
        max_check_bits: at_least("max_check_bits", most(|code| code.check_positions().len()), 32)?,
        // No program is longer: a bit has at most an F or G, the same above it, and two steps.
        max_instructions: section
            .power_of_two("max_instructions", 32..=4 * MAX_N, "")?
            .unwrap_or(4 * max_n),
    }))
}
