//! Area by block, and what synthesis measured, as tables.

use polargen_tools::area::{Area, Breakdown};
use polargen_tools::synthesis::{Synthesis, Target, amd_block_rams};

use crate::Table;

pub(crate) fn breakdown_table(breakdown: &Breakdown, title: String) -> Table {
    // The page draws the first figure as a bar, so that must be the size of the logic.
    let shown = |area: Area| {
        let present = area.figures().into_iter().filter_map(|(name, it)| Some((name, it?)));
        let mut figures: Vec<_> = present.collect();
        figures.sort_by_key(|&(name, _)| area.luts.is_some() || name != "gate equivalents");
        figures.into_iter()
    };
    let columns = ["block"].into_iter().chain(shown(breakdown.total).map(|(name, _)| name));
    let mut table = Table::new(title, &columns.collect::<Vec<_>>());
    let blocks = breakdown.blocks.iter().map(|block| (&*block.block, block.area));
    for (name, area) in blocks.chain([("total", breakdown.total)]) {
        let figures = shown(area).map(|(_, figure)| figure.to_string());
        table.rows.push([name.to_owned()].into_iter().chain(figures).collect());
    }
    table.bars = true;
    table
}

/// The area that `run` measured, with AMD's block RAMs in AMD's unit.
fn measured_table(run: &Synthesis) -> Table {
    let mut table = breakdown_table(&run.area, format!("Area for {}, measured", run.target));
    let column = table.columns.iter().position(|name| name == "block RAMs");
    if let Some(column) = column.filter(|_| run.target == Target::Xilinx) {
        table.columns[column] = "block RAMs of 36 kbit".to_owned();
        let areas = run.area.blocks.iter().map(|block| block.area).chain([run.area.total]);
        for (row, area) in table.rows.iter_mut().zip(areas) {
            if let Some((cell, halves)) = row.get_mut(column).zip(area.block_rams) {
                *cell = amd_block_rams(halves).to_string();
            }
        }
    }
    table
}

pub(crate) fn synthesis_tables(run: &Synthesis) -> [Table; 2] {
    let mut facts = Table::new(format!("Synthesis for {}, measured", run.target), &[]);
    facts.row(&[&"technology", &run.technology]).row(&[&"tool", &run.tool]);
    let stage = if run.target == Target::Asic { "before layout" } else { "routed" };
    let figures = [
        ("cell area", run.cell_area.map(|area| format!("{area:.0} in the library's unit"))),
        ("RAM macros", run.macro_bits.map(|bits| format!("{bits} bits"))),
        ("LUT sites filled", run.placed_luts.map(|luts| luts.to_string())),
        ("Fmax", run.fmax_mhz.map(|mhz| format!("{mhz:.1} MHz, {stage}"))),
        ("throughput at Fmax", run.coded_mbps.map(|mbps| format!("{mbps:.1} coded Mb/s"))),
    ];
    for (label, text) in figures {
        text.map(|text| facts.row(&[&label, &text]));
    }
    [facts, measured_table(run)]
}
