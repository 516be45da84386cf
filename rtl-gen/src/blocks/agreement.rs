//! The agreement memory.

use std::rc::Rc;

use polargen_hw_model::retry::AgreementMode;
use polargen_hw_model::schedule::Pass;

use super::Shape;
use crate::builder::{Module, RamRead, RamWrite, concat, flag, mux, ones, select};

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "agreement",
        "Two bits for each position: the value that the failed codewords give it, and whether they are unanimous.",
    );
    let width = 2 * shape.lanes;
    let codewords =
        m.inputs("codeword", shape.paths, width, "a word from each half of the path's codeword");
    let winner = m.input("winner", shape.path_bits, "the best path");
    let retry = m.input("retry", shape.attempt_bits, "0 in a frame's first attempt");
    let [fetch, read, execute] =
        ["fetch", "read", "execute"].map(|phase| shape.step(&mut m, phase));

    let voters = if shape.config.retry.agreement == AgreementMode::Best {
        vec![select(&winner, &codewords)]
    } else {
        codewords
    };
    let value = m.wire("value", &voters[0]);
    let unanimous = m.wire(
        "unanimous",
        voters[1..].iter().fold(ones(width), |same, voter| same & !(voter ^ &value)),
    );

    // With two attempts there is only one vote, and nothing to merge it with.
    let merges = flag(shape.config.retry.attempts > 2);
    let rereads = m.wire("rereads", &merges & read.is(Pass::Codewords));
    let read = RamRead {
        enable: &fetch.from_channel | &rereads,
        address: mux(rereads, read.word, fetch.word),
    };
    let merged = m.forward("merged", width);
    let write = RamWrite {
        enable: execute.is(Pass::Codewords),
        address: execute.word.clone(),
        data: concat([&value, &merged]),
    };
    let [old_value, old_unanimous] = m.ram("votes", write, read).fields([width, width]);
    m.assign(
        &merged,
        unanimous & mux(merges & retry.any(), &old_unanimous & !(&old_value ^ value), ones(width)),
    );
    m.output("vote_values", "for the words being read", old_value);
    m.output("vote_unanimous", "for the words being read", old_unanimous);
    m.finish()
}
