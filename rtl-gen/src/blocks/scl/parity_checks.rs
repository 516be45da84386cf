//! The dynamic parity-check bits.

use std::rc::Rc;

use polargen_spec::code::PARITY_PERIOD;
use polargen_spec::core_spec::Geometry;
use polargen_spec::program::{NodeStep, Pass};

use crate::builder::{Expr, Module, bits_for, concat, decode, one_hot_mux, zeros};
use crate::signals::control::start_input;
use crate::signals::step::StepSignals;

const PURPOSE: &str = "\
Keeps, for each path, what its next parity-check bit must be.

Such a bit is the sum of the information bits that lie a multiple of five before it. So a path has
five sums, which a fork copies. Sum i belongs to the position i after the start of the node in
progress.

In the first cycle of the pass after a node, the node's bits of u are added, and the sums move
round by its size. A parity-check bit ends a node whose other bits are frozen, so all bits of that
node's codeword take its value. It enters no sum.";

/// Declares the input that turns a Rate-0 node into one of ones. Without checks it is low.
pub(crate) fn check_bit(m: &mut Module, geometry: Geometry) -> Expr {
    m.input("check_bit", geometry.has_dynamic_checks.into(), CHECK_BIT).any()
}

pub(crate) const CHECK_BIT: &str = "the value of all bits in a Rate-0 node that starts";

/// What a node's `codeword` adds to each sum. Bit i of `u` is the XOR of the codeword's bits whose
/// numbers have all the ones of i.
fn terms(codeword: &Expr) -> Expr {
    let term = |class: usize| {
        let enters = |&lane: &usize| {
            (class..=lane).step_by(PARITY_PERIOD).filter(|&bit| lane & bit == bit).count() % 2 == 1
        };
        concat((0..codeword.width()).filter(enters).map(|lane| codeword.bit(lane))).parity()
    };
    concat((0..PARITY_PERIOD).map(term))
}

pub(crate) fn generate(geometry: Geometry) -> Rc<Module> {
    let mut m = Module::new("parity_checks", PURPOSE);
    let paths = geometry.paths;
    let lanes = geometry.node_lanes;
    let start = start_input(&mut m);
    let [read, execute] = StepSignals::local(&mut m, geometry);
    let node_bits = m.inputs("node_bits", paths, lanes, "the path's last node");
    let survivor_bits = if paths > 1 { 2 * paths } else { 0 };
    let survivors =
        m.inputs("survivor", paths, survivor_bits, "one-hot: what the path becomes at a fork");

    let is_plain_g = read.is(Pass::G) & !read.quarter.top() & !read.word.any();
    let follows_node = m.delay("follows_node", is_plain_g | read.is(Pass::Prepare));
    let sizes = || (0..=bits_for(lanes)).map(|stage| 1usize << stage);
    let size = m.delay("node_is_at", decode(&read.node_stage, sizes().count()));
    let is_within = |lane: usize| read.node_stage.reaches(bits_for(lane + 1));
    let summed = m.delay("summed_lanes", concat((0..lanes).map(is_within)).only_if(!&read.checks));

    let all_sums: Vec<Expr> =
        (0..paths).map(|path| m.register(&format!("sums_{path}"), PARITY_PERIOD)).collect();
    for (path, sums) in all_sums.iter().enumerate() {
        let last: Vec<Expr> = sizes().map(|size| sums.bit((size - 1) % PARITY_PERIOD)).collect();
        let bit = &execute.checks & one_hot_mux(&size, &last);
        m.output(&format!("check_bit_{path}"), CHECK_BIT, bit);

        let codeword = m.wire(&format!("codeword_{path}"), &node_bits[path] & &summed);
        let added = m.wire(&format!("added_{path}"), sums ^ terms(&codeword));
        let moved_by = |size: usize| {
            concat([added.above(size % PARITY_PERIOD), added.low(size % PARITY_PERIOD)])
        };
        let moved = one_hot_mux(&size, &sizes().map(moved_by).collect::<Vec<_>>());
        let inherited = match paths {
            1 => sums.clone(),
            _ => {
                let parent = survivors[path].low(paths) | survivors[path].above(paths);
                one_hot_mux(&m.wire(&format!("parent_{path}"), parent), &all_sums)
            }
        };
        let forks = execute.node_is(NodeStep::Fork);
        m.update(
            sums,
            [(&start, zeros(PARITY_PERIOD)), (&forks, inherited), (&follows_node, moved)],
        );
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::generate;
    use crate::blocks::fixture::{block, simulate_steps};

    #[test]
    fn a_bit_of_u_comes_back_five_positions_later_in_the_heirs_of_its_path() {
        let module = block(
            |core| generate(core.geometry),
            &[r#"code={"nr":"uci","payload_bits":12,"e":32}"#],
        );
        // The codeword 1010 has its one bit of u at position 2. The next node ends at position 7.
        let cycles = [
            "start",
            "step_pass=2 node_bits_0=5",
            "step_checks",
            "step_node=2 survivor_0=2 survivor_1=4",
            "step_checks",
            "",
        ];
        let trace = simulate_steps(&module, "step_node_stage=2", &cycles);
        assert_eq!(trace.cycles_with("check_bit_0"), [2]);
        assert_eq!(trace.cycles_with("check_bit_1"), [4]);
    }
}
