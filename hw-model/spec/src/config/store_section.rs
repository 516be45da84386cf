//! The `code_store` section of a configuration.

use serde::Serialize;
use serde_json::json;

use super::code_keys::{MAX_E, MAX_N, PARITY_RULE};
use super::code_section;
use super::key::Release::First;
use super::key::{Rule, section};
use super::section::{Result, Section};
use crate::code::{Code, MIN_N, MOST_SEGMENT_BITS, ParityChecks};
use crate::permutation::MAX_GRAPHS;
use crate::registers::STORE_FIELDS;

const MAX_CHECK_BITS: usize = 32;
/// The most instructions of a loaded code: as many as the bus can address.
const MAX_INSTRUCTIONS: usize = 1 << STORE_FIELDS[0];

fn is_zero(count: &usize) -> bool {
    *count == 0
}

fn is_final(parity_checks: &ParityChecks) -> bool {
    *parity_checks == ParityChecks::Final
}

section! {
    /// The limits of the codes that can be written over AXI4-Lite.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
    pub struct CodeStore {
        /// How many loaded codes the core holds; with 0, the port has only settings and counters.
        pub slots: usize = Rule::whole(0, 32).default("1"),
        /// The longest codeword.
        pub max_n: usize = Rule::power_of_two(MIN_N, MAX_N).derived(),
        /// The most transmitted bits of a code with rate matching, such as 5G has; 0 admits none.
        pub max_e: usize = Rule::whole(0, MAX_E).derived(),
        /// The most CRC and parity-check bits.
        pub max_check_bits: usize = Rule::whole(0, MAX_CHECK_BITS).derived(),
        /// The longest program; with permutations, all programs of a code together.
        pub max_instructions: usize = Rule::power_of_two(32, MAX_INSTRUCTIONS).derived(),
        /// The most entries in a code's `permutations`.
        #[serde(skip_serializing_if = "is_zero")]
        pub max_permutations: usize = Rule::whole(0, MAX_GRAPHS).derived(),
        /// With `final`, the core lacks the logic that prunes the list at parity-check bits.
        #[serde(skip_serializing_if = "is_final")]
        pub parity_checks: ParityChecks = PARITY_RULE,
        /// Whether the store takes CRCs with an `init` or an `xor_out`.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub crc_init: bool = Rule::flag().formerly(First, "false"),
        /// Whether the store takes systematic codes.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub systematic: bool = Rule::flag().formerly(First, "false"),
    }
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
        let plain = |bits: usize, crc: &str| json!({"n": n, "payload_bits": bits, "crc": crc});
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

/// The store, if there is one. By default its limits are what the built-in `codes` need.
pub(super) fn resolve(top: &Section, codes: &[Code]) -> Result<Option<CodeStore>> {
    if top.get("code_store").is_none() {
        return Ok(None);
    }
    let section = top.section("code_store")?;
    let most = |size: fn(&Code) -> usize| codes.iter().map(size).max().unwrap_or(0);
    let at_least = |key, least, limit| {
        Ok(section.within(key, least..=limit, ", which the built-in codes need")?.unwrap_or(least))
    };
    let max_n = at_least("max_n", most(Code::n), MAX_N)?;
    let matched_bits =
        most(|code| if code.is_rate_matched() { code.transmitted_bits() } else { 0 });
    let check_bits = most(|code| code.check_positions().len());
    let slots = section.value("slots")?;
    let max_e = at_least("max_e", matched_bits, MAX_E)?;
    let parity_checks = section.stated("parity_checks")?.unwrap_or(ParityChecks::Dynamic);
    // Systematic codes would cost a list of 1, or a front, the traceback.
    let has_list = top.get("front").is_none() && top.value::<usize>("list_size")? > 1;
    let systematic = has_list || codes.iter().any(Code::is_systematic);
    Ok(Some(CodeStore {
        systematic: section.stated("systematic")?.unwrap_or(systematic) && slots > 0,
        slots,
        max_n,
        max_e,
        parity_checks: if slots > 0 && max_e > 0 { parity_checks } else { ParityChecks::Final },
        max_check_bits: at_least("max_check_bits", check_bits, MAX_CHECK_BITS)?,
        // No program is longer: a bit has at most an F or G, the same above it, and two steps.
        max_instructions: section.stated("max_instructions")?.unwrap_or(4 * max_n),
        max_permutations: 0,
        crc_init: section.stated("crc_init")?.unwrap_or(true) && slots > 0,
    }))
}

/// Lets `store` take codes with as many graphs as the rest of the configuration has `needed`.
pub(super) fn make_room(top: &Section, store: &mut CodeStore, needed: usize) -> Result<()> {
    let section = top.section("code_store")?;
    let why = ", which retry.permutations and the built-in codes need";
    let stated = section.within("max_permutations", needed..=MAX_GRAPHS, why)?;
    store.max_permutations = stated.unwrap_or(needed);
    if section.get("max_instructions").is_none() {
        let programs = (1 + store.max_permutations).next_power_of_two();
        store.max_instructions = (programs * store.max_instructions).min(MAX_INSTRUCTIONS);
    }
    Ok(())
}
