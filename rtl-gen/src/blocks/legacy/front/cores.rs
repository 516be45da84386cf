//! The cores, between the feeder and the collector.

use std::rc::Rc;

use super::{LIST, Sizes, feeder};
use crate::FRONT_FAMILY;
use crate::blocks::egress::collector;
use crate::blocks::legacy::datapath;
use crate::blocks::parts::CoreParts;
use crate::builder::{Module, concat, in_family};
use crate::signals::ports::PortSignals;

const PURPOSE: &str = "\
The front cores and the list core, each a whole datapath with its two streams. The feeder gives them
frames from the frame store, with the frame's ticket as the tag, and the collector takes their
results.";

/// The outputs of the feeder and the collector that leave the block.
const OUTWARD: [&str; 2] = ["wants_", "collected_"];

pub(crate) fn generate(sizes: &Sizes, front: &CoreParts, list: &CoreParts) -> Rc<Module> {
    let interface = sizes.interface;
    let mut m = Module::new("cores", PURPOSE);
    let grants_front = m.input("grants_front", 1, "a frame is to move to a front core");
    let grants_list = m.input("grants_list", 1, "a frame is to move to the list core");
    m.block(&feeder::generate(sizes));
    m.blocks(
        &in_family(FRONT_FAMILY, &datapath(front, "is_empty")),
        sizes.buffers.results.front_cores,
    );
    m.block_with_suffix(&datapath(list, "is_empty"), LIST);
    m.block(&collector::generate(&sizes.results, &sizes.suffixes()));
    m.expose_blocks_if(|name| OUTWARD.iter().any(|start| name.starts_with(start)));
    m.wire("attempt_done", m.signal(&format!("attempt_done{LIST}")));
    interface.expose(&mut m, "attempt_done");

    let suffixes = sizes.suffixes();
    let are_empty = concat(suffixes.iter().map(|suffix| m.signal(&format!("is_empty{suffix}"))));
    let is_free = m.signal("wants_front") & m.signal("wants_list");
    let has_work = grants_front | grants_list | m.signal("collected_valid");
    m.output(
        "rests",
        "the cores have no frame, and are granted none",
        are_empty.all() & is_free & !has_work,
    );
    m.finish()
}
