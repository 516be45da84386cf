//! The small core on which the blocks are tested.

use serde_json::json;

use super::control::sequencer::Step;
use crate::code::Stage;
use crate::config::{Config, set_key};
use crate::core_spec::{CoreSpec, Geometry, LegacyBuffers, Pool, Results};
use crate::design::{Arrangement, Design};
use crate::program::{Instruction, NodeStep, Pass};

/// The configuration of the small core, with `changes` applied. Its code has 32 bits in words of 4,
/// of which the second half is 10 of payload and 6 of CRC. It has two paths, three attempts, and a
/// pass for every F and G.
pub(crate) fn config(changes: &[&str]) -> Config {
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
    Config::from_json(&json).unwrap()
}

/// The changes for a core that builds short codes of UCI and DCI, and keeps two.
pub(crate) const NR_ANY: [&str; 2] = [
    r#"nr_any={"channels": ["uci", "dci"], "max_e": 64, "slots": 2}"#,
    "hardware.processing_elements=8",
];

/// The design of the small core of [`config`], with these `changes`.
pub(crate) fn design(changes: &[&str]) -> Design {
    Design::new(&config(changes))
}

/// The specification of the small design's list core, with these `changes`.
pub(crate) fn spec(changes: &[&str]) -> CoreSpec {
    design(changes).list_core.spec
}

/// The result buffer of the small design. The `changes` must give it one.
pub(crate) fn results(changes: &[&str]) -> Results {
    design(changes).arrangement.results().unwrap()
}

/// The pool of the small design. The `changes` must give it one.
pub(crate) fn pool(changes: &[&str]) -> Pool {
    let Arrangement::Pool(pool) = design(changes).arrangement else { panic!("no pool") };
    pool
}

/// The buffers of the small design with the ingress `per_core`. The `change` must give it a front.
pub(crate) fn legacy_buffers(change: &str) -> LegacyBuffers {
    let arrangement = design(&[change, "hardware.ingress=per_core"]).arrangement;
    let Arrangement::LegacyFront(buffers) = arrangement else { panic!("no front") };
    buffers
}

pub(crate) fn geometry() -> Geometry {
    spec(&[]).geometry
}

pub(crate) fn fused_geometry() -> Geometry {
    spec(&["hardware.fusion=all"]).geometry
}

/// The step on a `word` of a pass at `stage`, after a node of one word.
pub(crate) fn pass(pass: Pass, stage: usize, word: usize) -> Step {
    let stage = Stage(stage);
    let instruction = Instruction { pass, stage, node_stage: Stage(2), ..Instruction::default() };
    Step { instruction, word, ..Step::default() }
}

/// The step on a `word` of a pass on the channel's LLRs.
pub(crate) fn root_pass(kind: Pass, word: usize) -> Step {
    let mut step = pass(kind, 4, word);
    step.instruction.from_channel = true;
    step.ends = word == 3;
    step
}

/// A cycle of a node of one word.
pub(crate) fn node(node: NodeStep) -> Step {
    let instruction = Instruction { node, node_stage: Stage(2), ..Instruction::default() };
    Step { instruction, ..Step::default() }
}
