//! The fused F.

use std::rc::Rc;

use polargen_spec::core_spec::{Geometry, Style};

use crate::builder::{Expr, Module, concat, mux};
use crate::signals::style::Styled;
use crate::signals::widths::Widths;

const PURPOSE: &str = "\
One path's second row of elements, which do only F. A pass takes its words from its two halves in
turn. So with every second word, both operands of a word of the left child are there: the one that
the processing elements give in this cycle, and the one in the bank's register.

The result is stored at the end of the same cycle, and the left child needs no pass of its own.";

fn fused_element(widths: Widths, style: Style) -> Rc<Module> {
    let mut m =
        Module::new("fused_element", "F: the smaller magnitude, with the product of the signs.");
    let width = widths.llr_bits - 1;
    let [a, a_sign] = m.input("a", widths.llr_bits, "sign above magnitude").fields([width, 1]);
    let [b, b_sign] = m.input("b", widths.llr_bits, "sign above magnitude").fields([width, 1]);
    let a_is_larger = style.less(&mut m, "a_is_larger", &b, &a);
    m.output("result", "sign above magnitude", concat([mux(a_is_larger, b, a), a_sign ^ b_sign]));
    m.finish()
}

pub(crate) fn generate(geometry: Geometry, widths: Widths, style: Style) -> Rc<Module> {
    let mut m = Module::new("fused_elements", PURPOSE);
    let width = geometry.lanes * widths.llr_bits;
    let current = m.input("result", width, "the word that the path computes").split(geometry.lanes);
    let earlier =
        m.input(&format!("stage_{}_llrs", geometry.word_stage.0), width, "the word before");
    let element = fused_element(widths, style);
    let operands = current.into_iter().zip(earlier.split(geometry.lanes));
    let lane =
        |(lane, (a, b))| m.instance(&format!("lane_{lane}"), &element, &[("a", a), ("b", b)]);
    let results: Vec<Expr> = operands.enumerate().map(lane).collect();
    m.output("left_child", "a word of the left child's LLRs", concat(results));
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, signed_magnitudes, simulate};

    #[test]
    fn each_lane_takes_the_smaller_magnitude() {
        let word = |llrs| signed_magnitudes(8, llrs);
        let inputs =
            format!("result={} stage_2_llrs={}", word(&[3, -9, 5, -1]), word(&[7, 2, -4, -8]));
        let trace = simulate(
            &block(|core| super::generate(core.geometry, core.widths, core.style), &[]),
            "",
            &[inputs],
        );
        assert_eq!(trace.at(0, "left_child"), Some(word(&[3, -2, -4, 1])));
    }
}
