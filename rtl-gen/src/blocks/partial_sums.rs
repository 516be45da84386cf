//! The partial sums.

use std::rc::Rc;

use polargen_hw_model::schedule::Pass;

use super::Shape;
use crate::builder::{
    Expr, Module, RamRead, RamWrite, concat, decode, flag, mux, one_hot_mux, xor_all,
};

/// The bits that one slot holds of a stage's left child in one cycle.
fn width(shape: &Shape, stage: usize) -> usize {
    shape.lanes.min(1 << stage)
}

fn combiner(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "combiner",
        "One path's partial sums, a word at a time. Bit j of a finished subtree is bit j of its last \
         node, repeated, XORed with bit j of the left child at each stage t where bit t of j is 0.",
    );
    let Shape { paths, root, word_stage, lanes, .. } = *shape;
    let node_bits = m.input("node_bits", shape.geometry.node_lanes, "the last node's bits");
    let pointers = m
        .input(
            "pointers",
            root * shape.path_bits,
            "by stage, the slot with the path's partial sums",
        )
        .split(root);
    let execute = shape.step(&mut m, "execute");
    let lefts: Vec<Expr> = (0..root)
        .map(|stage| {
            let slots = m
                .input(
                    &format!("stage_{stage}_lefts"),
                    paths * width(shape, stage),
                    "every slot's left child",
                )
                .split(paths);
            // The top stage lies under no G; only the codeword needs it.
            let mut enable = flag(true);
            if stage < root - 1 {
                enable = !execute.node_stage.exceeds(stage) & execute.stage.exceeds(stage);
            }
            if (word_stage..root - 1).contains(&stage) {
                enable = enable & !execute.word.bit(stage - word_stage);
            }
            let slot = m.wire(
                &format!("stage_{stage}_slot"),
                decode(&pointers[stage], paths).only_if(enable),
            );
            m.wire(&format!("stage_{stage}_left"), one_hot_mux(&slot, &slots))
        })
        .collect();

    let mut right = node_bits.bit(0);
    for (stage, left) in lefts[..word_stage].iter().enumerate() {
        let size = 1 << stage;
        let upper = if size < node_bits.width() {
            mux(execute.node_stage.exceeds(stage), node_bits.slice(size, size), &right)
        } else {
            right.clone()
        };
        right = m.wire(&format!("subtree_of_{}", 2 * size), concat([left ^ right, upper]));
    }
    let last_word = m.output("last_partial_sums", "the subtree's last word", right);
    let word = m.output(
        "partial_sums",
        "the subtree's current word",
        last_word ^ xor_all(lanes, lefts[word_stage..root - 1].iter().cloned()),
    );
    m.output(
        "codeword",
        "in the codewords pass, a word from each half",
        concat([&lefts[root - 1] ^ &word, word]),
    );
    m.finish()
}

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "partial_sums",
        "The bits of each stage's last left child, for every slot. G stores them as it uses them.",
    );
    m.inputs("node_bits", shape.paths, shape.geometry.node_lanes, "the path's last node");
    m.inputs(
        "pointers",
        shape.paths,
        shape.root * shape.path_bits,
        "by stage, the slot with the path's partial sums",
    );
    let [read, execute] = ["read", "execute"].map(|phase| shape.step(&mut m, phase));
    m.blocks(&combiner(shape), shape.paths);
    m.expose_blocks();
    for stage in 0..shape.root {
        let name = format!("stage_{stage}_lefts");
        let data = concat(
            (0..shape.paths)
                .map(|path| m.signal(&format!("partial_sums_{path}")).low(width(shape, stage))),
        );
        let enable = execute.is(Pass::G) & execute.stage.equals(stage);
        if stage <= shape.word_stage {
            m.capture(&name, &enable, data);
            continue;
        }
        let address_bits = stage - shape.word_stage;
        let reads =
            (read.is(Pass::G) & !read.node_stage.exceeds(stage) & read.stage.exceeds(stage))
                | read.is(Pass::Codewords);
        let write = RamWrite { enable, address: execute.word.low(address_bits), data };
        let word = m.ram(
            &format!("stage_{stage}"),
            write,
            RamRead { enable: reads, address: read.word.low(address_bits) },
        );
        m.wire(&name, word);
    }
    m.finish()
}
