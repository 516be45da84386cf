//! The cycle counts of common 5G sizes, in a core that builds its codes.

use polargen_hw_model::code::CodeSize;
use polargen_hw_model::code::NrChannel::{self, Bch, Dci, Psbch, Sci1, Sci2, Uci};
use polargen_hw_model::core_spec::NrCatalog;
use polargen_hw_model::cycle::{FrameLatency, build_code};
use polargen_hw_model::design::Design;
use polargen_hw_model::timing::stream::{StreamModel, Work};
use serde::Serialize;

use crate::Table;

/// Each size's channel, payload bits and transmitted bits. A core lists those that it takes.
const SIZES: [(NrChannel, u16, u16); 21] = [
    (Uci, 12, 64),
    (Uci, 32, 128),
    (Uci, 64, 256),
    (Uci, 200, 512),
    (Uci, 500, 1024),
    (Uci, 1000, 2048),
    (Uci, 1706, 8192),
    (Dci, 12, 64),
    (Dci, 40, 108),
    (Dci, 40, 216),
    (Dci, 40, 432),
    (Dci, 40, 864),
    (Dci, 40, 1728),
    (Dci, 80, 432),
    (Dci, 140, 432),
    (Bch, 32, 864),
    (Sci1, 12, 64),
    (Sci1, 32, 360),
    (Sci2, 12, 64),
    (Sci2, 35, 288),
    (Psbch, 32, 1386),
];

/// The cycle counts of one size.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct SizeCycles {
    nr: NrChannel,
    payload_bits: u16,
    e: u16,
    /// The cycles in which the code is built, if the core does not hold it.
    build_cycles: usize,
    /// The most cycles from port to port in an empty core, with one attempt of a list core.
    idle_latency_cycles: usize,
    /// The mean cycles between frames that the front decodes, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    front_interval_cycles: Option<usize>,
    /// The mean cycles between frames that each take one attempt of a list core.
    one_attempt_interval_cycles: usize,
    /// The mean cycles between frames that each take all attempts.
    failing_interval_cycles: usize,
}

impl SizeCycles {
    fn new(design: &Design, (nr, payload_bits, e): (NrChannel, u16, u16)) -> Option<Self> {
        let size = CodeSize::new(nr, payload_bits, e);
        let build_cycles = build_code(design, size)?.cycles.total();
        let code = NrCatalog::code(size)?;
        let stream = StreamModel::of_code(design, &code);
        let interval = |work| stream.interval(work).ceil() as usize;
        let attempts = design.list_core.spec.retry.attempts as u8;
        Some(Self {
            nr,
            payload_bits,
            e,
            build_cycles,
            idle_latency_cycles: FrameLatency::of_code(design, &code).idle_cycles,
            front_interval_cycles: design.front().map(|_| interval(Work::FRONT)),
            one_attempt_interval_cycles: interval(Work::list(1)),
            failing_interval_cycles: interval(Work::list(attempts)),
        })
    }

    /// The counts of the common sizes that frames can name to a `design`.
    pub fn of_common_sizes(design: &Design) -> Vec<Self> {
        SIZES.into_iter().filter_map(|size| Self::new(design, size)).collect()
    }

    /// A table of these `sizes`, if there are any.
    pub fn table(sizes: &[Self]) -> Option<Table> {
        let mut columns = vec!["size", "building", "latency, empty core"];
        columns.extend(sizes.first()?.front_interval_cycles.map(|_| "interval: front"));
        columns.extend(["interval: one attempt", "interval: all attempts"]);
        let mut table = Table::new("Cycles of common sizes", &columns);
        for size in sizes {
            let mut cycles = vec![size.build_cycles, size.idle_latency_cycles];
            cycles.extend(size.front_interval_cycles);
            cycles.extend([size.one_attempt_interval_cycles, size.failing_interval_cycles]);
            let name = format!("{}, {} bits in {}", size.nr, size.payload_bits, size.e);
            table
                .rows
                .push([name].into_iter().chain(cycles.iter().map(usize::to_string)).collect());
        }
        Some(table)
    }
}
