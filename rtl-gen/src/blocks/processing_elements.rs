//! The processing elements.

use std::rc::Rc;

use polargen_hw_model::schedule::Pass;

use super::Shape;
use crate::builder::{Expr, Module, concat, mux};

fn processing_element(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "processing_element",
        "F is the smaller magnitude with the product of the signs. G is b + a, or b - a if the partial sum is 1, saturated.",
    );
    let width = shape.llr_bits - 1;
    let [a, a_sign] = m.input("a", shape.llr_bits, "sign above magnitude").fields([width, 1]);
    let [b, b_sign] = m.input("b", shape.llr_bits, "sign above magnitude").fields([width, 1]);
    let partial_sum = m.input("partial_sum", 1, "the left child's bit, for G");
    let is_g = m.input("is_g", 1, "G, or else F");

    let b_minus_a = m.wire("b_minus_a", b.zero_extend(width + 1) - a.zero_extend(width + 1));
    let a_is_larger = m.wire("a_is_larger", b_minus_a.top());
    let opposed = m.wire("opposed", &a_sign ^ &b_sign ^ partial_sum);
    let sum = m.wire("sum", a.wide_add(&b));
    let g = m.wire(
        "g_magnitude",
        mux(&opposed, mux(&a_is_larger, &a - &b, b_minus_a.low(width)), sum.saturate(width)),
    );
    let g = concat([g, &b_sign ^ (opposed & &a_is_larger)]);
    let f = concat([mux(a_is_larger, b, a), a_sign ^ b_sign]);
    m.output("result", "sign above magnitude", mux(is_g, g, f));
    m.finish()
}

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new("processing_elements", "One path's row of processing elements.");
    let operands = m
        .input("operands", 2 * shape.lanes * shape.llr_bits, "the second word above the first")
        .split(2 * shape.lanes);
    let partial_sums = m.input("partial_sums", shape.lanes, "the left child's bits, for G");
    let execute = shape.step(&mut m, "execute");
    let is_g = m.wire("is_g", execute.is(Pass::G));
    let element = processing_element(shape);
    let lane = |lane: usize| {
        let inputs = [
            ("a", operands[lane].clone()),
            ("b", operands[shape.lanes + lane].clone()),
            ("partial_sum", partial_sums.bit(lane)),
            ("is_g", is_g.clone()),
        ];
        m.instance(&format!("lane_{lane}"), &element, &inputs)
    };
    let results: Vec<Expr> = (0..shape.lanes).map(lane).collect();
    m.output("result", "a word of the child's LLRs", concat(results));
    m.finish()
}
