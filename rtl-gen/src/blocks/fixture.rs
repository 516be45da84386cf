//! The small core on which the blocks are tested.

use std::rc::Rc;

use polargen_spec::config::{Config, set_key};
use polargen_spec::design::Design;
use serde_json::json;

use super::parts::CoreParts;
use crate::builder::Module;

pub(crate) use crate::builder::bench::{simulate, simulate_steps};

/// The changes for a core with three RNTIs and early termination.
pub(crate) const BLIND: [&str; 2] = [
    r#"code={"nr": "dci", "payload_bits": 12, "e": 64}"#,
    r#"blind={"rntis": 3, "early_termination": true}"#,
];

/// A small design with `changes`. Without them it has 32 bits in words of 4, of which the second
/// half is 10 of payload and 6 of CRC; two paths; three attempts; LLRs of 6 and 8 bits; and a pass
/// for every F and G.
pub(crate) fn design(changes: &[&str]) -> Design {
    let information_set: Vec<usize> = (16..32).collect();
    let mut json = json!({
        "code": {"n": 32, "payload_bits": 10, "crc": "crc6", "information_set": information_set},
        "list_size": 2,
        "retry": {"attempts": 3, "bias": 3, "noise_amplitude": 1},
        "quantization": {
            "channel_bits": 6, "fraction_bits": 1, "internal_bits": 8, "metric_bits": 8,
        },
        "hardware": {"processing_elements": 4, "fusion": "none", "widest_stage": "stored"},
    });
    changes.iter().for_each(|change| set_key(&mut json, change).unwrap());
    Design::new(&Config::from_json(&json).unwrap())
}

/// The block that `generate` makes of the small design with these `changes`.
pub(crate) fn block(generate: impl Fn(&CoreParts) -> Rc<Module>, changes: &[&str]) -> Rc<Module> {
    generate(&CoreParts::of_decoder(&design(changes)))
}

/// A word of LLRs of this `width`, each as a sign above a magnitude.
pub(crate) fn signed_magnitudes(width: usize, llrs: &[i32]) -> u128 {
    let code = |llr: i32| u128::from(llr < 0) << (width - 1) | u128::from(llr.unsigned_abs());
    llrs.iter().rev().fold(0, |word, &llr| word << width | code(llr))
}
