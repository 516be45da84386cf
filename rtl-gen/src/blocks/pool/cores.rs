//! All cores of a pool, with the forwarder between its tiers and the collector behind them.

use std::rc::Rc;

use super::tier::{TICKET, TierSizes};
use super::{forwarder, page_reader};
use crate::blocks::datapath;
use crate::blocks::egress::{ResultSizes, collector};
use crate::builder::{Module, concat};
use crate::signals::ports::PortSignals;

const PURPOSE: &str = "\
The cores, each with the RAMs of its bank. The forwarder copies the frames that fail in a front to
the list cores, and the collector takes the results of all.";

/// The outputs of a page reader that leave its core.
const OF_READER: [&str; 7] = [
    "has_frame",
    "releases",
    "released_pages",
    "is_rejected",
    "details",
    "frame_continues",
    "channel_llrs",
];

/// How the outputs of the cores, the forwarder and the collector begin that leave the block.
const OUTWARD: [&str; 6] =
    ["has_frame_", "releases_", "released_pages_", "wants_writer", "forwarded_", "collected_"];

/// A core of a `tier`.
fn core(tier: &TierSizes) -> Rc<Module> {
    let mut m = Module::new("datapath", datapath::PURPOSE);
    m.block(&page_reader::generate(tier));
    let has_no_result = datapath::add_blocks(&mut m, &tier.core);
    m.expose_blocks_if(|name| OF_READER.contains(&name));
    m.output("is_empty", "the core holds no frame", has_no_result & !m.signal("has_frame"));
    tier.in_family(m.finish())
}

pub(super) fn generate(sizes: &ResultSizes, tiers: &[TierSizes]) -> Rc<Module> {
    let mut m = Module::new("cores", PURPOSE);
    let mut grants = Vec::new();
    for tier in tiers {
        let parts = tier.core.geometry.parts();
        grants.extend(tier.inputs(&mut m, "grant", 1, "the core takes the next frame"));
        tier.inputs(&mut m, "granted_ticket", tier.ticket_bits(), TICKET);
        tier.inputs(&mut m, "page_write", parts, "a bit for each RAM of the bank that is written");
        let core = core(tier);
        tier.suffixes().iter().for_each(|suffix| m.block_with_suffix(&core, suffix));
    }
    if let [front, list] = tiers {
        m.block(&forwarder::generate(front, list));
    }
    let suffixes: Vec<String> = tiers.iter().flat_map(TierSizes::suffixes).collect();
    m.block(&collector::generate(sizes, &suffixes));
    m.expose_blocks_if(|name| OUTWARD.iter().any(|start| name.starts_with(start)));

    let of_cores = |m: &Module, name: &str, suffixes: &[String]| {
        concat(suffixes.iter().map(|suffix| m.signal(&format!("{name}{suffix}"))))
    };
    let verdicts = of_cores(&m, "attempt_done", &suffixes[sizes.results.front_cores..]);
    m.wire("attempt_done", verdicts.any());
    sizes.interface.expose(&mut m, "attempt_done");
    let has_work = concat(grants).any() | m.signal("collected_valid");
    let rests = of_cores(&m, "is_empty", &suffixes).all() & !has_work;
    m.output("rests", "the cores have no frame, and are granted none", rests);
    m.finish()
}
