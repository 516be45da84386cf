//! The partial sums.

use std::rc::Rc;

use polargen_spec::core_spec::{Geometry, Style};
use polargen_spec::program::Pass;

use crate::builder::{Expr, Module, RamRead, RamWrite, concat, flag, mux, one_hot_mux};
use crate::signals::step::{
    LAST_WORD_NOTE, StepSignals, in_second_half, stage_address, word_stage_constant,
};
use crate::signals::style::Styled;

const PURPOSE: &str = "\
The partial sums that G needs: the codeword of the left child that has just been finished.

For each stage and bank, this block stores the codeword of the last left child: in registers below
a word, and otherwise in the RAM u_lefts. G writes them as it uses them. From those, and from the
last node's bits, a combiner for each path builds the finished subtree's codeword, a word in each
execute cycle, from the last word to the first.

A word is an earlier word of the same pass, XORed with a word of a stored left child. So the first
words of a pass are kept in the RAM u_earlier. Both RAMs are addressed in the read cycle.";

const COMBINER: &str = "\
Builds one path's partial sums, a word in each execute cycle.

A node's codeword is its left child's XORed with its right child's, followed by the right child's.
So the finished subtree ends with the bits of the last node, and each stage above that node
doubles what is known, toward the front.

Stages below a word do so within the cycle, and give word 0. Words are counted from the end.
Beyond that, a left child of n words gives words n to 2n - 1: word n + i is word i of this pass,
XORed with word i of that child.";

/// One-hot: the highest bit of `word` that is set, if any.
fn highest_bit(word: &Expr) -> Expr {
    concat((0..word.width()).map(|bit| word.bit(bit) & !word.above(bit + 1).any()))
}

/// Whether a wide left child goes into the step's word. None does before the first node.
fn uses_left(geometry: Geometry, step: &StepSignals) -> Expr {
    step.combines()
        & step.sum_word.any()
        & !word_stage_constant(geometry).less_than(&step.node_stage)
}

fn combiner(geometry: Geometry, style: Style) -> Rc<Module> {
    let mut m = Module::new("combiner", COMBINER);
    let paths = geometry.paths;
    let root = geometry.root.0;
    let word_stage = geometry.word_stage.0;

    let node_bits = m.input("node_bits", geometry.node_lanes, "the last node's bits");
    let pointers = m
        .input(
            "pointers",
            root * geometry.path_bits(),
            "by stage, the bank with the path's partial sums",
        )
        .split(root);
    let [read, execute] = StepSignals::local(&mut m, geometry);

    let mut right = node_bits.bit(0);
    for (stage, pointer) in pointers[..word_stage].iter().enumerate() {
        let size = 1 << stage;
        let banks =
            m.input(&format!("stage_{stage}_lefts"), paths * size, "every bank's left child");
        let is_joined = !read.node_stage.exceeds(stage) & read.stage.exceeds(stage);
        let enable = m.delay(&format!("joins_stage_{stage}"), is_joined);
        let left = style.pick(
            &mut m,
            &format!("stage_{stage}_left"),
            pointer,
            &enable,
            &banks.split(paths),
        );
        let upper = if size < node_bits.width() {
            let is_within =
                m.delay(&format!("node_exceeds_{stage}"), read.node_stage.exceeds(stage));
            mux(is_within, node_bits.slice(size, size), &right)
        } else {
            right.clone()
        };
        right = m.wire(&format!("subtree_of_{}", 2 * size), concat([left ^ right, upper]));
    }
    let tail = m.output("last_partial_sums", "the subtree's last word", right);

    let word = if geometry.pass_bits() == 0 {
        tail
    } else {
        let wide = &pointers[word_stage..][..geometry.pass_bits()];
        mux(execute.sum_word.any(), later_word(&mut m, geometry, style, wide), tail)
    };
    let word = m.output("partial_sums", "the subtree's current word", word);
    if geometry.pass_bits() > 0 {
        let is_wide = execute.combines() & execute.stage.exceeds(word_stage);
        m.update(&m.signal("previous_sums"), [(&style.briefly(&is_wide), word)]);
    }
    m.finish()
}

/// A word after the first of a pass, for a path with these `pointers` for the wide stages.
fn later_word(m: &mut Module, geometry: Geometry, style: Style, pointers: &[Expr]) -> Expr {
    let paths = geometry.paths;
    let lanes = geometry.lanes;
    let pass_bits = geometry.pass_bits();

    let lefts = m.input("wide_lefts", paths * lanes, "a word of every bank's left child");
    let next_stage =
        m.input("next_left_stage", pass_bits, "one-hot: the stage of the next left child");
    let has_left = m.input("has_left", 1, "wide_lefts goes into this word");
    m.note("No fork falls within a pass, so the pointer can be looked up a cycle ahead.");
    let bank = m.delay("wide_bank", one_hot_mux(&next_stage, pointers));
    let left = style.pick(m, "wide_left", &bank, &has_left, &lefts.split(paths));
    let previous = m.register("previous_sums", lanes);
    if pass_bits == 1 {
        return left ^ previous;
    }
    let earlier = m.input("earlier_sums", lanes, "the word of this pass that goes into this one");
    let has_earlier = m.input("has_earlier", 1, "earlier_sums replaces previous_sums");
    left ^ mux(has_earlier, earlier, previous)
}

/// The RAMs of the wide left children, and of the earlier words of the pass.
fn memories(m: &mut Module, geometry: Geometry, [read, execute]: [StepSignals; 2], sums: &Expr) {
    m.note("The highest bit of a word's number says which stage's left child goes into it.");
    let next_stage = m.wire("next_left_stage", highest_bit(&read.sum_word));
    let reads_left = m.wire("reads_left", uses_left(geometry, &read));
    m.delay("has_left", &reads_left);
    m.note(LAST_WORD_NOTE);
    let last = m.wire("write_last", execute.last_word_index(geometry));
    m.note("A left child of n words starts at address n.");
    let address = m.wire("write_address", stage_address(&last, &execute.word));
    let is_for_root_sums = flag(geometry.recomputes) & &execute.from_channel;
    let enable =
        execute.is(Pass::G) & execute.stage.reaches(geometry.word_stage.0) & !is_for_root_sums;
    let write = RamWrite { enable, address, data: sums.clone() };
    let lefts =
        m.ram("lefts", write, RamRead { enable: reads_left, address: read.sum_word.clone() });
    m.wire("wide_lefts", lefts);
    if geometry.pass_bits() == 1 {
        return;
    }

    let alternates = geometry.has_fused_elements();
    let address_bits = geometry.pass_bits() - 1 - usize::from(alternates);
    // A pass that alternates has each word of its second half just after the one that it builds on.
    let (reread, is_older) = if alternates {
        let read_last = m.wire("read_last", read.last_word_index(geometry));
        (last.halved(), read.sum_word.any() & !in_second_half(&read_last, &read.sum_word))
    } else {
        (last, read.sum_word.above(1).any())
    };
    m.note("Only the first words of a pass are read again.");
    let is_kept = reread.bit(0) & !in_second_half(&reread, &execute.sum_word);
    let enable = m.wire("is_kept", execute.combines() & is_kept);
    let write =
        RamWrite { enable, address: execute.sum_word.low(address_bits), data: sums.clone() };
    let enable = m.wire("reads_earlier", read.combines() & is_older);
    m.delay("has_earlier", &enable);
    m.note("The earlier word has the same number, without that highest bit.");
    let address = m.wire("earlier_address", &read.sum_word ^ next_stage).low(address_bits);
    let earlier = m.ram("earlier", write, RamRead { enable, address });
    for (path, word) in earlier.split(geometry.paths).iter().enumerate() {
        m.wire(&format!("earlier_sums_{path}"), word);
    }
}

pub(crate) fn generate(geometry: Geometry, style: Style) -> Rc<Module> {
    let mut m = Module::new("partial_sums", PURPOSE);
    m.inputs("node_bits", geometry.paths, geometry.node_lanes, "the path's last node");
    m.inputs(
        "pointers",
        geometry.paths,
        geometry.root.0 * geometry.path_bits(),
        "by stage, the bank with the path's partial sums",
    );
    let [read, execute] =
        ["read", "execute"].map(|phase| StepSignals::declare(&mut m, geometry, phase));
    m.blocks(&combiner(geometry, style), geometry.paths);
    m.expose_blocks();
    let sums: Vec<Expr> =
        (0..geometry.paths).map(|path| m.signal(&format!("partial_sums_{path}"))).collect();
    let stores = m.wire("stores", execute.is(Pass::G));
    for stage in 0..geometry.word_stage.0 {
        let data = concat(sums.iter().map(|word| word.low(1 << stage)));
        m.capture(&format!("stage_{stage}_lefts"), &(&stores & execute.stage.equals(stage)), data);
    }
    if geometry.pass_bits() > 0 {
        memories(&mut m, geometry, [read, execute], &concat(sums));
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate_steps};

    #[test]
    fn a_word_is_an_earlier_one_plus_the_left_child_that_the_pointer_names() {
        let cycles = [
            "step_pass=2 step_stage=2 node_bits_0=0x3 node_bits_1=0x9",
            "step_pass=2 step_stage=3 node_bits_0=0x5",
            "step_pass=2 step_stage=3 step_word=1",
        ];
        // At stage 2, path 0 descends from path 1.
        let trace = simulate_steps(
            &block(|core| super::generate(core.geometry, core.style), &[]),
            "step_node_stage=2 pointers_0=4",
            &cycles,
        );
        assert_eq!(trace.at(1, "partial_sums_0"), Some(0x5));
        assert_eq!(trace.at(2, "partial_sums_0"), Some(0x5 ^ 0x9));
    }
}
