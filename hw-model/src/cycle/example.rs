//! The worked example of docs/internals/example.md. Its tables are what the cycle model does.
//!
//! The code has 16 bits, which is less than a configuration can state, so it is put in by hand.

use super::control::sequencer::Step;
use super::datapath::Datapath;
use super::{Body, Decoder, fixture};
use crate::arithmetic::Llr;
use crate::code::{Code, Crc, Stage};
use crate::config::Config;
use crate::frame::FrameDecoder;
use crate::ports::Inputs;
use crate::program::encoder::Word;
use crate::program::{NodeStep, Pass};

const PAYLOAD: [bool; 5] = [true, false, true, true, false];
const RECEIVED: [Llr; 16] = [-2, 1, -8, 3, -2, 2, -1, -6, 3, -1, -1, -1, 9, 7, -3, -1];

fn config() -> Config {
    let mut config = fixture::config(&[
        "retry.attempts=2",
        "retry.bias=2",
        "hardware.rate1_forks=1",
        "hardware.spc_forks=1",
        "hardware.fork_threshold=0",
    ]);
    config.codes = vec![Code::new(16, vec![7, 9, 10, 11, 12, 13, 14, 15], Crc::new(3, 0b011))];
    config
}

fn numbers(values: &[Llr]) -> String {
    values.iter().map(|value| format!("{value:3}")).collect::<Vec<_>>().join(" ")
}

/// The four bits of `word` as text, with the first position on the left.
fn bits(word: Word) -> String {
    (0..4).map(|bit| (word >> bit & 1).to_string()).collect()
}

fn name(Step { instruction, word, .. }: Step) -> String {
    match (instruction.pass, instruction.node) {
        (Pass::Idle, node) => format!("{node:?}"),
        (Pass::Finish, _) => "Finish".to_owned(),
        (Pass::Codewords, _) => format!("Codewords, word {word}"),
        (pass, _) => format!("{pass:?} of {}, word {word}", instruction.stage.size()),
    }
}

/// A line for each execute cycle of the first attempt and its votes: the step, and for each path
/// its result, its metric and its banks for stages 3 and 2 at the end of the cycle.
fn first_attempt(config: &Config, received: &[Llr]) -> Vec<String> {
    let mut decoder = Decoder::new(config);
    let mut beats = received.chunks(4);
    let mut lines = Vec::new();
    let mut first_cycle = None;
    for cycle in 0.. {
        let mut inputs = Inputs::default();
        if let Some(beat) = decoder.outputs().llr_ready.then(|| beats.next()).flatten() {
            inputs.llr.llrs[..4].copy_from_slice(beat);
            inputs.llr_valid = true;
            inputs.llr.last = beats.len() == 0;
        }
        let step = datapath(&decoder).sequencer.execute;
        let sums = step.combines().then(|| datapath(&decoder).scl_core.partial_sum_words(step));
        decoder.step(&inputs).unwrap();
        if !step.instruction.acts() {
            continue;
        }
        let core = &datapath(&decoder).scl_core;
        let of_path = |path: usize| {
            let result = match (step.instruction.pass, &sums) {
                (Pass::F | Pass::G, _) => {
                    numbers(core.llr_memories[path].llrs(step.instruction.stage))
                }
                (_, Some(words)) => bits(words[path]),
                _ => bits(core.path_list.node_bits(path, NodeStep::Idle, &[])),
            };
            if step.instruction.pass == Pass::Codewords {
                return format!("{result:>15}          ");
            }
            let metric = core.path_list.metrics(&[Default::default(); 2])[path];
            let [wide, narrow] = [3, 2].map(|stage| core.path_list.pointer(path, Stage(stage)));
            format!("{result:>15} {metric:4}  {wide} {narrow}")
        };
        let cycle = cycle - *first_cycle.get_or_insert(cycle) + 1;
        let line = format!("{cycle:2}  {:<18}│{} │{}", name(step), of_path(0), of_path(1));
        lines.push(line.trim_end().to_owned());
        if step.instruction.pass == Pass::Codewords && step.ends {
            break;
        }
    }
    lines
}

/// The lines of the page's table of the retry.
fn retry(config: &Config, received: &[Llr]) -> Vec<String> {
    let row = |label: &str, values: &[Llr]| format!("{label:<16}{}", numbers(values));
    let as_numbers = |bits: &[bool]| bits.iter().map(|&bit| bit.into()).collect::<Vec<Llr>>();
    let mut decoder = FrameDecoder::new(config);
    let mut once = config.settings();
    once.attempt_limit = 1;
    assert!(!decoder.decode(received, once).crc_ok);
    let mut lines = vec![row("sent", &as_numbers(&config.code().encode(&PAYLOAD)))];
    lines.push(row("received", received));
    for (path, codeword) in decoder.latest_list() {
        lines.push(row(&format!("path {path}"), &as_numbers(codeword)));
    }
    let (decoded, attempts) = decoder.trace(received, config.settings());
    assert_eq!((&decoded.payload[..], decoded.crc_ok), (&PAYLOAD[..], true));
    let added: Vec<Llr> =
        attempts[1].llrs.iter().zip(received).map(|(new, old)| new - old).collect();
    lines.extend([row("added", &added), row("second attempt", &attempts[1].llrs)]);
    lines
}

#[test]
fn the_worked_example_in_the_docs_shows_what_the_model_does() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/internals/example.md");
    let page = std::fs::read_to_string(path).unwrap();
    let config = config();
    let lines = [first_attempt(&config, &RECEIVED), retry(&config, &RECEIVED)].concat();
    let missing: Vec<&String> = lines.iter().filter(|line| !page.contains(*line)).collect();
    assert!(missing.is_empty(), "docs/internals/example.md lacks these lines: {missing:#?}");
}

fn datapath(decoder: &Decoder) -> &Datapath {
    let Body::Lone(core) = &decoder.core else { panic!("the example has no front") };
    &core.core.datapath
}
