//! The area of a core in standard cells, with its memories.

use std::collections::BTreeMap;

use polargen_cells::{MacroSource, Macros, Shape};
use serde::{Deserialize, Serialize};

const MM2_PER_UM2: f64 = 1e-6;

/// The RAMs of one shape.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RamGroup {
    /// The size and the ports of each RAM.
    #[serde(flatten)]
    pub shape: Shape,
    /// The number of RAMs.
    pub count: usize,
    /// `flip-flops`, `model`, or the copies of a library's macro that make up each RAM.
    pub built_as: String,
    /// The figures of each RAM, unless it is built as flip-flops.
    #[serde(flatten)]
    pub estimate: Option<RamEstimate>,
}

/// The figures of one RAM macro.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RamEstimate {
    /// The kind of the figures, which is always `estimated`.
    pub kind: String,
    /// The macro's area.
    pub area_um2: f64,
    /// The delay from the clock to the data.
    pub delay_ns: f64,
    /// The energy of a read or a write.
    pub access_pj: f64,
}

/// The area of cells and macros before layout, which adds space for wires and a clock tree.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Silicon {
    /// The sum of the logic and the memories.
    pub area_mm2: f64,
    /// The standard cells outside the RAMs, with the ROMs and the clock gates.
    pub logic_area_mm2: f64,
    /// All RAMs.
    pub memory_area_mm2: f64,
    /// The part of the RAMs' area that is in macros, and so is estimated.
    pub macro_area_mm2: f64,
    /// The number of clock gates.
    pub clock_gates: usize,
    /// Whether each clock gate counts as a flip-flop, since the library has no cell for it.
    pub clock_gates_are_estimated: bool,
    /// The RAMs, by shape.
    pub rams: Vec<RamGroup>,
    /// The coded throughput at Fmax for each mm².
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coded_gbps_per_mm2: Option<f64>,
}

/// What the cells of a mapped netlist add up to.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CellTotals {
    pub logic_um2: f64,
    /// The cells of the RAMs that are built as flip-flops.
    pub ram_um2: f64,
    pub clock_gates: usize,
}

fn group(shape: Shape, count: usize, macros: &Macros) -> RamGroup {
    let ram = macros.rams.values().find(|ram| ram.shape == shape);
    let built_as = match ram.map(|ram| &ram.source) {
        None => "flip-flops".to_owned(),
        Some(MacroSource::Model) => "model".to_owned(),
        Some(MacroSource::Tiled { name, count }) => format!("{count} × {name}"),
    };
    let estimate = ram.map(|ram| RamEstimate {
        kind: "estimated".to_owned(),
        area_um2: ram.area,
        delay_ns: 1e9 * ram.delay,
        access_pj: 1e12 * ram.access_energy,
    });
    RamGroup { shape, count, built_as, estimate }
}

impl Silicon {
    /// The area of these `cells`, and of so many `rams` of each shape.
    pub(super) fn new(cells: CellTotals, rams: &BTreeMap<Shape, usize>, macros: &Macros) -> Self {
        let rams: Vec<RamGroup> =
            rams.iter().map(|(&shape, &count)| group(shape, count, macros)).collect();
        let of_group = |it: &RamGroup| Some(it.count as f64 * it.estimate.as_ref()?.area_um2);
        let macro_um2 = rams.iter().filter_map(of_group).fold(0.0, |sum, area| sum + area);
        Self {
            area_mm2: MM2_PER_UM2 * (cells.logic_um2 + cells.ram_um2 + macro_um2),
            logic_area_mm2: MM2_PER_UM2 * cells.logic_um2,
            memory_area_mm2: MM2_PER_UM2 * (cells.ram_um2 + macro_um2),
            macro_area_mm2: MM2_PER_UM2 * macro_um2,
            clock_gates: cells.clock_gates,
            clock_gates_are_estimated: macros.has_stand_in_gate && cells.clock_gates > 0,
            rams,
            coded_gbps_per_mm2: None,
        }
    }
}
