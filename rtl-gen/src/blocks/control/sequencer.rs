//! The sequencer and its program.

use std::rc::Rc;

use polargen_spec::core_spec::{Acceptance, Geometry};
use polargen_spec::program::{InstructionFields, Pass, Table};

use crate::builder::{Expr, Module, RamRead, flag, mux, zeros};
use crate::signals::code_table;
use crate::signals::code_table::CodeTables;
use crate::signals::control::{Verdicts, permuter_input, start_input};
use crate::signals::field::Field;
use crate::signals::frame_fields::FrameFields;
use crate::signals::ports::reset_input;
use crate::signals::step::{LAST_WORD_NOTE, StepFields, last_word_index, pass_code, step_fields};

const PURPOSE: &str = "\
Walks the program, and carries each step down three cycles. A step is one cycle's share of an
instruction: an F or a G has one for each word, and any other instruction but the codewords pass
has one in all.

In its fetch cycle a step comes from the program, and the channel buffer is addressed. In its read
cycle the channel's LLRs are perturbed, and the other RAMs are addressed. In its execute cycle it
acts. A new step is fetched in every cycle, from the one after start on. The program has no branch
and never waits, so an attempt always takes the same number of cycles.

If F is fused, a pass takes its words from its two halves in turn, so that the two operands of the
left child's word come one after the other.

The sequencer halts after the finish instruction. On resume it runs the codewords pass behind it.";

/// The fields of a step that trigger an action. They are cleared by a reset and while the sequencer
/// is idle. The other fields matter only when one of these is set.
const ACTING: [&str; 8] =
    ["pass", "node", "commit", "from_channel", "fuses", "early", "quarter", "reads_root_sums"];

/// The word of step `count` in a pass whose words go up to `last`.
fn word_of(geometry: Geometry, count: &Expr, last: &Expr) -> Expr {
    if !geometry.has_fused_elements() {
        return count.clone();
    }
    count.halved() | (last & !last.halved()).only_if(count.bit(0))
}

/// Gives out the `fetched` step, and carries it on into the read cycle and the execute cycle.
fn hand_down(
    m: &mut Module,
    geometry: Geometry,
    fetched: StepFields<Expr>,
    rst: &Expr,
    running: &Expr,
) {
    let fields = step_fields(geometry).zip(fetched.into_values());
    for (Field { name, width, meaning }, value) in fields.filter(|(field, _)| field.width > 0) {
        let acts = flag(ACTING.contains(&name));
        let mut value =
            m.output(&format!("fetch_{name}"), meaning, value.only_if(running | !&acts));
        for phase in ["read", "execute"] {
            let register = m.output_register(&format!("{phase}_{name}"), width, meaning);
            m.update(&register, [(&(rst & &acts), zeros(width)), (&flag(true), value)]);
            value = register;
        }
    }
}

pub(crate) fn generate(
    geometry: Geometry,
    acceptance: Acceptance,
    frame_fields: FrameFields,
    code_tables: CodeTables,
) -> Rc<Module> {
    let mut m = Module::new("sequencer", PURPOSE);
    let rst = reset_input(&mut m) | acceptance.stops(&mut m);
    let start = start_input(&mut m);
    let resume = m.input("resume", 1, "run the instruction after the halt");
    let code = frame_fields.input(&mut m, "code");

    let running = m.register("running", 1);
    let address = m.register("address", code_tables.book.offset_bits(Table::Program));
    let next = m.forward("next_address", address.width());
    let count = m.register("count", geometry.pass_bits());
    let read = RamRead { enable: &running | &start | &resume, address: next.clone() };
    let entry = code_table::look_up(&mut m, code_tables, Table::Program, &code, read);
    let InstructionFields {
        pass,
        stage,
        node,
        node_stage,
        commit,
        forward,
        from_channel,
        descents,
        fuses,
        early,
        quarter,
        reads_root_sums,
        checks,
    } = InstructionFields::from_values(entry);
    let is = |code: Pass| pass.same_as(&pass_code(code));

    let first_word = m.wire("first_word", &running & count.equals(0));
    m.note(&format!("{LAST_WORD_NOTE} The pass is done when `count` has them all."));
    let last = m.wire("last", last_word_index(&stage, geometry).low(geometry.pass_bits()));
    let is_single = is(Pass::Finish) | (flag(geometry.recomputes) & is(Pass::Prepare));
    let ends = m.wire("ends", &running & ((&count | !&last).all() | is_single));
    m.note("The table takes the next address, so that its output is the current instruction.");
    let following = mux(&ends, address.increment(), &address).only_if(!&start);
    let first = permuter_input(
        &mut m,
        geometry,
        "start_address",
        address.width(),
        "where an attempt that begins has its program",
    );
    m.assign(&next, following | first.zero_extend(address.width()));
    m.update(&address, [(&flag(true), next)]);
    let next_count = m.wire("next_count", count.increment());
    m.update(&count, [(&(&rst | &ends), zeros(count.width())), (&running, next_count.clone())]);
    let halts = &ends & (is(Pass::Finish) | is(Pass::Codewords));
    m.update(&running, [(&(&rst | halts), flag(false)), (&(start | resume), flag(true))]);

    let word = m.wire("word", word_of(geometry, &count, &last));
    let next_count = m.wire("count_within_pass", next_count & &last);
    let next_word = m.wire("next_word", word_of(geometry, &next_count, &last));
    let root_sum_word = m.wire("root_sum_word", mux(&from_channel, next_word, &word));
    let is_odd = count.low(count.width().min(1)).any();
    let fetched = StepFields {
        pass: pass.clone(),
        stage,
        node: node.only_if(&first_word),
        node_stage: node_stage.clone(),
        source_stage: node_stage + descents.zero_extend(geometry.stage_bits()),
        commit: commit & first_word,
        forward,
        from_channel: from_channel.clone(),
        fuses: fuses.any() & is_odd,
        early,
        quarter: quarter.clone(),
        reads_root_sums,
        checks,
        word: word.clone(),
        sum_word: mux(quarter.zero_extend(2).equals(2), &root_sum_word, &word),
        root_sum_word,
        exchanged: word.parity() & !from_channel,
        ends,
    };
    hand_down(&mut m, geometry, fetched, &rst, &running);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn each_word_is_fetched_read_and_executed_in_three_cycles() {
        let trace = simulate(
            &block(
                |core| {
                    super::generate(
                        core.geometry,
                        core.acceptance,
                        core.frame_fields,
                        core.code_tables,
                    )
                },
                &[],
            ),
            "",
            &[&["rst", "start"][..], &[""; 8]].concat(),
        );
        // The program begins with the root's G, of four words.
        assert_eq!(trace.cycles_with("fetch_from_channel"), [2, 3, 4, 5]);
        assert_eq!(trace.cycles_with("read_from_channel"), [3, 4, 5, 6]);
        assert_eq!(trace.cycles_with("execute_from_channel"), [4, 5, 6, 7]);
        assert_eq!(trace.values_with("execute_from_channel", "execute_word"), [0, 1, 2, 3]);
    }
}
