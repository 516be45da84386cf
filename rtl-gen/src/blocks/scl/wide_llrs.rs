//! The RAMs of the wide stages.

use std::rc::Rc;

use polargen_spec::core_spec::{Geometry, Style};

use crate::builder::{Expr, Module, RamRead, RamWrite, concat, flag, mux, zeros};
use crate::signals::step::{LAST_WORD_NOTE, StepSignals, in_second_half, stage_address};
use crate::signals::style::Styled;
use crate::signals::widths::Widths;

const PURPOSE: &str = "\
The LLRs of the stages that are wider than a word, for all banks side by side. In standard cells
each bank has RAMs of its own, which are read only if some path points to it.

There are two RAMs, so that both operands of F or G come at once. A stage of n words starts at
address n/2 of each. They are addressed in a step's read cycle, and the results are written at the
end of its execute cycle.

Without fusion each RAM has one half of every stage. With it, the parity of a word's number chooses
the RAM. Then the word of a fused left child always goes to the RAM that the step's own word leaves
free, and the two operands still lie in different RAMs, though for every second word exchanged.";

/// A bit for each group of banks that share a pair of RAMs, which says whether the step being read
/// may need the group. All banks are one group, unless the `style` keeps idle RAMs still.
fn needed_banks(m: &mut Module, paths: usize, style: Style) -> Expr {
    if paths == 1 || !style.stills_idle_logic() {
        return flag(true);
    }
    let banks = m.inputs("next_bank", paths, paths, "one-hot: the bank of the path's operands");
    m.note("Most paths share an ancestor, so few banks are read. A fork can only leave fewer.");
    m.wire("needed_banks", banks.iter().fold(zeros(paths), |all, bank| all | bank))
}

pub(crate) fn generate(geometry: Geometry, widths: Widths, style: Style) -> Rc<Module> {
    let mut m = Module::new("wide_llrs", PURPOSE);
    let paths = geometry.paths;
    let word_bits = geometry.word_bits();
    let word_stage = geometry.word_stage.0;

    let width = geometry.lanes * widths.llr_bits;
    let results = concat(m.inputs("result", paths, width, "the word that the path computes"));
    let [read, execute] =
        ["read", "execute"].map(|phase| StepSignals::declare(&mut m, geometry, phase));

    m.note(LAST_WORD_NOTE);
    let read_last = m.wire("read_last", read.last_word_index(geometry)).low(word_bits);
    let read_address = stage_address(&read_last, &read.word.low(word_bits));
    let read_address = m.wire("read_address", read_address);
    let reads = read.computes() & !&read.from_channel & read.stage.reaches(word_stage);
    let reads = m.wire("reads", reads);

    let last = m.wire("write_last", execute.last_word_index(geometry));
    let half_last = last.halved().low(word_bits);
    let word = execute.word.low(word_bits);
    let address = m.wire("write_address", stage_address(&half_last, &word));
    let writes = m.wire("writes", execute.computes() & execute.stage.exceeds(word_stage));
    let fuses = geometry.has_fused_elements();
    let in_first = if fuses { word.parity() } else { in_second_half(&last, &execute.word) };
    let in_first = m.wire("goes_to_first", in_first);

    let children = m.inputs("left_child", paths, usize::from(fuses) * width, "the path's fused F");
    let children = if fuses { concat(children) } else { results.clone() };
    let child_address = m.wire("child_address", stage_address(&half_last.halved(), &word));
    let writes_child =
        m.wire("writes_child", &execute.fuses & execute.stage.exceeds(word_stage + 1));
    let are_needed = needed_banks(&mut m, paths, style);
    let [first, second] =
        [("first", in_first.clone()), ("second", !in_first)].map(|(name, own)| {
            let takes_own = &own & &writes;
            let takes_child = !&own & &writes_child;
            let enable = m.wire(&format!("writes_{name}"), &takes_own | &takes_child);
            let address = mux(&own | flag(!fuses), &address, &child_address);
            let address = m.wire(&format!("{name}_write_address"), address);
            let data = match fuses && style.stills_idle_logic() {
                true => results.only_if(takes_own) | children.only_if(takes_child),
                false => mux(own, &results, &children),
            };
            let reads = &reads & !(flag(name == "first") & &read.forward);
            let ram = |(bank, data): (usize, Expr)| {
                let name =
                    if are_needed.width() > 1 { format!("{name}_{bank}") } else { name.into() };
                let write = RamWrite { enable: enable.clone(), address: address.clone(), data };
                let enable = &reads & are_needed.bit(bank);
                m.ram(&name, write, RamRead { enable, address: read_address.clone() })
            };
            let words: Vec<Expr> =
                data.split(are_needed.width()).into_iter().enumerate().map(ram).collect();
            concat(words).split(paths)
        });
    for (bank, words) in first.into_iter().zip(second).enumerate() {
        let words = concat([words.0, words.1]);
        m.output(
            &format!("wide_operands_{bank}"),
            "the second RAM's word above the first's",
            words,
        );
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn a_fused_pass_stores_its_own_words_and_those_of_its_left_child() {
        let step = |word: usize| {
            let fuses = word / 2;
            let child = 10 + word % 2;
            format!(
                "execute_pass=2 execute_stage=4 execute_word={word} execute_fuses={fuses} \
                 result_1={word} left_child_1={child}"
            )
        };
        let reads = ["read_stage=3", "read_stage=3 read_word=1", "read_stage=2", ""];
        let cycles = [[0, 2, 1, 3].map(step), reads.map(|it| format!("read_pass=2 {it}"))].concat();
        let trace = simulate(
            &block(
                |core| super::generate(core.geometry, core.widths, core.style),
                &["hardware.fusion=all"],
            ),
            "next_bank_0=2",
            &cycles,
        );
        let operands = [5, 6, 7].map(|cycle| trace.at(cycle, "wide_operands_1").unwrap());
        assert_eq!(operands, [2, 3 << 32 | 1, 10 << 32 | 11]);
        assert_eq!(trace.at(7, "wide_operands_0"), None, "no path points to bank 0");
    }
}
