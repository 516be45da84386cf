//! The partial sums of whole quarters.

use std::rc::Rc;

use polargen_spec::core_spec::{Geometry, Style};

use crate::builder::{Expr, Module, RamRead, RamWrite, concat, mux};
use crate::signals::control::start_input;
use crate::signals::step::StepSignals;
use crate::signals::style::Styled;

const PURPOSE: &str = "\
The partial sums of whole quarters of the code, in a core that recomputes the root's children.

With c1 to c4 for the codewords of the quarters, the root's G needs c1 ^ c2 for its first half and
c2 for its second. It is recomputed for the third quarter's F and for the fourth's G, a word of both
halves in each cycle.

The RAM has three words for each bank: those two, and the codeword of the last quarter. Every pass
on the channel but the first rewrites them, each path in its own bank. The codewords pass forms a
word of all four quarters from them.";

/// Whether `step` prepares the sums of the next step, as all do but the last of a channel pass.
fn looks_ahead(step: &StepSignals) -> Expr {
    !(&step.from_channel & &step.ends)
}

fn root_combiner(geometry: Geometry, style: Style) -> Rc<Module> {
    let mut m = Module::new(
        "root_combiner",
        "One path's partial sums of the root. They steer the crossbar, so they are formed a step \
         ahead and held in a register. A prepare instruction before the pass forms the first.",
    );
    let paths = geometry.paths;
    let lanes = geometry.lanes;
    let root = geometry.root.0;
    let path_bits = geometry.path_bits();

    let banks = m.input("stored_sums", 3 * paths * lanes, "every bank's three words");
    let pointers = m.input("pointers", root * path_bits, "by stage, the bank with the path's data");
    let current = m.input("partial_sums", lanes, "a word of the quarter that has just ended");
    let [_, execute] = StepSignals::unhurried(&mut m, geometry, style);

    m.note("The root's children are never stored, so their pointer serves for these words.");
    let bank = m.wire("bank", pointers.above((root - 1) * path_bits));
    let own = style.pick(&mut m, "own", &bank, &execute.reads_root_sums, &banks.split(paths));
    let [first, second, last_quarter] = own.fields([lanes; 3]);
    let both = m.wire("last_two_quarters", last_quarter ^ &current);
    let next = mux(execute.quarter.bit(0), own.low(2 * lanes), concat([&both, &current]));
    m.note("The last step of a pass leaves zeros, which stay until the next pass is prepared.");
    let changes = style.briefly(&(start_input(&mut m) | execute.quarter.top()));
    m.capture(
        "root_choices",
        &changes,
        next.only_if(execute.quarter.top() & looks_ahead(&execute)),
    );
    m.expose("root_choices", "the partial sums of the root's G for both operands; otherwise zero");
    let quarters = concat([first ^ &both, second ^ &current, both, current]);
    m.output("codewords", "in the codewords pass, a word of each quarter", quarters);
    m.finish()
}

pub(crate) fn generate(geometry: Geometry, style: Style) -> Rc<Module> {
    let mut m = Module::new("root_sums", PURPOSE);
    let paths = geometry.paths;
    let lanes = geometry.lanes;

    m.inputs(
        "pointers",
        paths,
        geometry.root.0 * geometry.path_bits(),
        "by stage, the path's bank",
    );
    let sums = m.inputs("partial_sums", paths, lanes, "a word of the quarter that has just ended");
    let [read, execute] =
        ["read", "execute"].map(|phase| StepSignals::declare(&mut m, geometry, phase));
    m.blocks(&root_combiner(geometry, style), paths);
    m.expose_blocks();
    let bank = |(path, word)| concat([&m.signal(&format!("root_choices_{path}")), word]);
    let write = RamWrite {
        enable: &execute.from_channel & execute.quarter.any(),
        address: execute.word.clone(),
        data: concat(sums.iter().enumerate().map(bank)),
    };
    let enable = &read.reads_root_sums & looks_ahead(&read);
    let stored = m.ram("sums", write, RamRead { enable, address: read.root_sum_word.clone() });
    m.wire("stored_sums", stored);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate_steps};

    #[test]
    fn the_third_quarter_gets_the_sum_of_the_first_two_a_step_ahead() {
        let cycles = [
            "step_from_channel step_quarter=1 partial_sums_0=1 partial_sums_1=9",
            "",
            "step_quarter=2 step_reads_root_sums partial_sums_0=2 pointers_0=16",
            "step_from_channel step_quarter=2 step_ends",
            "",
        ];
        let module = block(
            |core| super::generate(core.geometry, core.style),
            &["hardware.widest_stage=recomputed"],
        );
        let trace = simulate_steps(&module, "", &cycles);
        assert_eq!([3, 4].map(|cycle| trace.at(cycle, "root_choices_0")), [Some(0x2b), Some(0)]);
    }
}
