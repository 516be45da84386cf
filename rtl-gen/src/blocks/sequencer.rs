//! The sequencer and its program.

use std::rc::Rc;

use polargen_hw_model::schedule::{Instruction, Microcode, NodeStep, Pass};

use super::shape::{Shape, last_word_index};
use crate::builder::{Expr, Module, bits_for, concat, constant, flag, mux, zeros};

fn instruction_widths(shape: &Shape) -> [usize; 7] {
    std::array::from_fn(|field| shape.step_fields()[field].1)
}

fn describe(instruction: Instruction) -> String {
    let Instruction { pass, stage, node, node_stage, commit, .. } = instruction;
    let parts = [
        (node != NodeStep::Idle).then(|| format!("{node:?} of {}", node_stage.size())),
        (pass != Pass::Idle).then(|| format!("{pass:?} of {}", stage.size())),
        commit.then(|| "commit".to_owned()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn program_rom(shape: &Shape, program: &[Instruction], address_bits: usize) -> Rc<Module> {
    let mut m = Module::new("program_rom", "The program, compiled from the code's frozen bits.");
    let address =
        m.input("next_address", address_bits, "the instruction there appears a cycle later");
    let entry = |&instruction: &Instruction| {
        let Instruction { pass, stage, node, node_stage, commit, forward, from_channel, .. } =
            instruction;
        let values = [
            pass as usize,
            stage.0,
            node as usize,
            node_stage.0,
            commit.into(),
            forward.into(),
            from_channel.into(),
        ];
        (
            concat(
                values
                    .into_iter()
                    .zip(instruction_widths(shape))
                    .map(|(value, width)| constant(value, width)),
            ),
            describe(instruction),
        )
    };
    m.rom("instruction", &flag(true), &address, program.iter().map(entry).collect());
    m.expose("instruction", "{from_channel, forward, commit, node_stage, node, stage, pass}");
    m.finish()
}

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "sequencer",
        "Walks the program, and carries each step down three stages. In fetch the channel buffer is \
         addressed; in read its LLRs are perturbed and the other RAMs are addressed; in execute the step acts.",
    );
    let (rst, start) = (shape.port(&mut m, "rst"), shape.start(&mut m));
    let resume = m.input("resume", 1, "run the instruction after the halt");
    let microcode = Microcode::new(shape.config);
    let address_bits = bits_for(microcode.instructions().len());

    let running = m.register("running", 1);
    let address = m.register("address", address_bits);
    let word = m.register("word", shape.row_bits);
    m.block(&program_rom(shape, microcode.instructions(), address_bits));
    let [pass, stage, node, node_stage, commit, forward, from_channel] =
        m.signal("instruction").fields(instruction_widths(shape));
    let is = |code: Pass| pass.equals(code as usize);

    let first_word = m.wire("first_word", &running & word.equals(0));
    let words_done = m.wire("words_done", &word | !last_word_index(&stage, shape)).all();
    let last_word = m.wire("last_word", &running & (words_done | is(Pass::Finish)));
    m.note("The ROM takes the next address, so that its output is the current instruction.");
    let next =
        m.wire("next_address", mux(&last_word, address.increment(), &address).only_if(!&start));
    m.update(&address, [(&flag(true), next)]);
    m.update(&word, [(&(&rst | &last_word), zeros(word.width())), (&running, word.increment())]);
    let halts = &last_word & (is(Pass::Finish) | is(Pass::Codewords));
    m.update(&running, [(&(&rst | halts), flag(false)), (&(start | resume), flag(true))]);

    // The fields that act are cleared when nothing runs; the others only qualify them.
    let fetched: [(Expr, bool); 9] = [
        (pass.only_if(&running), true),
        (stage, false),
        (node.only_if(&first_word), true),
        (node_stage, false),
        (commit & first_word, true),
        (forward, false),
        (from_channel & &running, true),
        (word, false),
        (last_word, false),
    ];
    for ((name, width, meaning), (value, acts)) in shape.step_fields().into_iter().zip(fetched) {
        let mut value = m.output(&format!("fetch_{name}"), meaning, value);
        for phase in ["read", "execute"] {
            let register = m.output_register(&format!("{phase}_{name}"), width, meaning);
            m.update(&register, [(&(&rst & flag(acts)), zeros(width)), (&flag(true), value)]);
            value = register;
        }
    }
    m.finish()
}
