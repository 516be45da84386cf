//! The list decoder: one attempt.

use std::rc::Rc;

use super::{
    Shape, crc_check, llr_memory, node_unit, partial_sums, path_list, processing_elements,
    word_commit,
};
use crate::builder::{Expr, Module, concat, flag, mux};

fn crossbar(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "crossbar",
        "Gives one path the operands of the slot that its pointer names, so that no LLR is ever copied.",
    );
    let sources =
        m.inputs("source", shape.paths, 2 * shape.lanes * shape.llr_bits, "the slot's operands");
    let slot =
        m.input("operand_slot", shape.path_bits, "the slot with the LLRs of the pass's parent");
    shape.pick(&mut m, "operands", &slot, &flag(true), &sources);
    m.expose("operands", "the second word above the first");
    m.finish()
}

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "scl_core",
        "One attempt of list decoding. Slot i, with its memory and node unit, holds what path i last \
         computed; after forks, a path finds its data in other slots through its pointers.",
    );
    let count = 2 * shape.lanes;
    let root = m.input(
        "root_llrs",
        count * shape.root_bits(),
        "sign above magnitude, for the step being executed",
    );
    let execute = shape.step(&mut m, "execute");

    m.blocks(&llr_memory::generate(shape), shape.paths);
    let widen =
        |llr: &Expr| concat([llr.low(llr.width() - 1).zero_extend(shape.llr_bits - 1), llr.top()]);
    let root = m.wire("root_operands", concat(root.split(count).iter().map(widen)));
    m.note("Every path's pointer to the root names slot 0.");
    for slot in 0..shape.paths {
        let stored = m.signal(&format!("stored_operands_{slot}"));
        m.wire(
            &format!("source_{slot}"),
            if slot == 0 { mux(&execute.from_channel, &root, stored) } else { stored },
        );
    }
    m.blocks(&crossbar(shape), shape.paths);
    m.blocks(&processing_elements::generate(shape), shape.paths);
    m.blocks(&node_unit::generate(shape), shape.paths);
    m.block(&path_list::generate(shape));
    m.block(&partial_sums::generate(shape));
    m.block(&word_commit::generate(shape));
    m.block(&crc_check::generate(shape));
    m.expose_blocks();
    m.finish()
}
