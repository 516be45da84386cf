//! The keys of a code, and the forms of those that have readers of their own.
//!
//! The keys are not fields of a struct, since a [`Code`](crate::code::Code) is derived from them.

use serde_json::{Value, json};

use super::key::Release::First;
use super::key::{Key, Rule};
use super::{key_schema, permutation_keys};
use crate::code::{Crc, MIN_N, NrChannel};
use crate::core_spec::MAX_RNTIS;

pub(super) const MAX_N: usize = 32768;
pub(super) const MAX_E: usize = 2 * MAX_N;
pub(super) const MAX_CODES: usize = 64;
pub(super) const CONSTRUCTIONS: [&str; 3] = ["ga", "nr", "pw"];

pub(super) const DESIGN: Key = Key::new(
    "design_ebn0_db",
    "The Eb/N0 in dB for which a code, the LLR step and the retries are chosen.",
    Rule::real(-10.0, 30.0),
);

pub(super) const PARITY_CHECKS: Key = Key::new(
    "parity_checks",
    "Whether the parity-check bits of a short `uci` prune the list, or are checked at the end.",
    PARITY_RULE,
);
pub(super) const PARITY_RULE: Rule = Rule::word(&["dynamic", "final"]).formerly(First, "final");

pub(super) const KEYS: &[Key] = &[
    Key::new("n", "The length of a codeword.", Rule::power_of_two(MIN_N, MAX_N)),
    Key::new("payload_bits", "The bits in a frame, without the CRC.", Rule::whole(1, MAX_N)),
    Key::new(
        "transmitted_bits",
        "The bits that are sent, if not `n`, which then has a default.",
        Rule::whole(MIN_N, MAX_E),
    ),
    Key::new(
        "rate_matching",
        "How a codeword is brought to `transmitted_bits`.",
        Rule::word(&["shorten", "puncture", "repeat"]),
    ),
    Key::new("crc", "The CRC, by name or by its polynomial.", Rule::custom(crc_forms)),
    Key::new(
        "construction",
        "How the positions of payload and CRC are chosen.",
        Rule::custom(construction_forms).cosmetic(),
    ),
    Key::new(
        "information_set",
        "The positions of payload and CRC, from 0. They override `construction`.",
        Rule::custom(position_list),
    ),
    Key::new(
        "frozen_set",
        "In place of `information_set`: the frozen positions, or a mask in which 1 is frozen.",
        Rule::custom(frozen_forms),
    ),
    Key::new(
        "systematic",
        "Whether payload and CRC stand in the codeword, as in AFF3CT.",
        Rule::flag().default("false"),
    ),
    DESIGN,
    Key::new("nr", "Makes the code a 5G code of this channel.", Rule::word(&NrChannel::NAMES)),
    Key::new("e", "The transmitted bits of a 5G code.", Rule::custom(any_count)),
    PARITY_CHECKS,
    Key::new(
        "leading_ones",
        "With `false`, the CRC of a `dci` or `sci` code starts without the standard's 24 ones.",
        Rule::flag(),
    ),
    // Each frame brings its own RNTI, so the core does not depend on this key.
    Key::new("rnti", "The RNTI of a `dci` code.", Rule::custom(rnti_forms).cosmetic()),
    Key::new(
        "other_rntis",
        "More RNTIs that pass, in a core with `blind`.",
        Rule::custom(rnti_list).cosmetic(),
    ),
    Key::new(
        "permutations",
        "The factor graph of each retry of this code, in place of `retry.permutations`.",
        Rule::custom(permutation_keys::list_forms),
    ),
];

pub(super) const CRC_KEYS: &[Key] = &[
    Key::new("width", "The check bits.", Rule::whole(1, 32)),
    Key::new("polynomial", "With x^0 in bit 0, as in \"0x1021\".", Rule::custom(number_forms)),
    Key::new("init", "The register before the first bit; by default 0.", Rule::custom(word_forms)),
    Key::new("xor_out", "XORed onto the final register; by default 0.", Rule::custom(word_forms)),
];

pub(super) const FILE_KEYS: &[Key] = &[
    Key::new(
        "file",
        "An order, a set of positions, a mask or reliabilities.",
        Rule::custom(key_schema::text),
    ),
    Key::new("one_based", "The file's positions count from 1.", Rule::flag().default("false")),
    Key::new("reversed", "The file's order starts with the worst.", Rule::flag().default("false")),
    Key::new(
        "content",
        "What the file holds, where its numbers do not show that.",
        Rule::word(&["order", "information_set", "frozen_set", "reliabilities"]),
    ),
    Key::new(
        "bit_order",
        "For a mask in words: whether position 0 is the first word's lowest or highest bit.",
        Rule::word(&["lsb_first", "msb_first"]),
    ),
];

fn code_schema() -> Value {
    let mut code = key_schema::object(KEYS);
    let least_keys: [&[&str]; _] = [
        &["n", "payload_bits"],
        &["n", "frozen_set"],
        &["transmitted_bits", "payload_bits"],
        &["transmitted_bits", "frozen_set"],
        &["nr"],
    ];
    code["anyOf"] = least_keys.iter().map(|keys| json!({"required": keys})).collect();
    code
}

pub(super) fn one_code() -> Vec<Value> {
    vec![code_schema()]
}

pub(super) fn code_list() -> Vec<Value> {
    vec![json!({"type": "array", "items": code_schema(), "minItems": 1, "maxItems": MAX_CODES})]
}

fn crc_forms() -> Vec<Value> {
    let mut own = key_schema::object(CRC_KEYS);
    own["required"] = json!(["width", "polynomial"]);
    vec![json!({"enum": Crc::NAMED.map(|(name, _)| name)}), own]
}

fn construction_forms() -> Vec<Value> {
    let mut file = key_schema::object(FILE_KEYS);
    file["required"] = json!(["file"]);
    vec![json!({"enum": CONSTRUCTIONS}), file]
}

fn position_list() -> Vec<Value> {
    let position = json!({"type": "integer", "minimum": 0, "maximum": MAX_N - 1});
    vec![json!({"type": "array", "items": position, "minItems": 1, "uniqueItems": true})]
}

fn frozen_forms() -> Vec<Value> {
    let item = json!({"type": ["integer", "boolean"], "minimum": 0, "maximum": MAX_N - 1});
    vec![json!({"type": "array", "items": item}), json!({"type": "string", "pattern": "^[01]+$"})]
}

fn any_count() -> Vec<Value> {
    vec![json!({"type": "integer", "minimum": 1})]
}

fn hexadecimal() -> Value {
    json!({"type": "string", "pattern": "^0[xX][0-9a-fA-F]+$"})
}

fn number_forms() -> Vec<Value> {
    [any_count(), vec![hexadecimal()]].concat()
}

fn word_forms() -> Vec<Value> {
    vec![json!({"type": "integer", "minimum": 0, "maximum": u32::MAX}), hexadecimal()]
}

fn rnti_forms() -> Vec<Value> {
    vec![json!({"type": "integer", "minimum": 0, "maximum": u16::MAX}), hexadecimal()]
}

fn rnti_list() -> Vec<Value> {
    vec![json!({"type": "array", "items": {"anyOf": rnti_forms()}, "maxItems": MAX_RNTIS - 1})]
}

pub(super) const RNTI_KEYS: [&str; 2] = ["rnti", "other_rntis"];
