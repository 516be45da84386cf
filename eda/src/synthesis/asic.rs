//! The standard-cell flow. RAMs are macros: their bits are counted, and they
//! are timed as flip-flops.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::Command;

use polargen_files::{FileError, read_text};
use polargen_hw_model::design::Design;
use polargen_rtl_gen::{Census, without_family};

use super::netlist::{CellRegion, MAPPED, RAM_MODULES};
use super::{Flow, Synthesis, Target, netlist};
use crate::area::Area;
use crate::process;
use crate::process::ToolError;

const DEBIAN_LIBERTY: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells.lib";
const LIBERTY_LIMIT_MIB: u64 = 2048;

/// Small modules that are mapped within their parents, so that their shared inputs get buffers.
const LEAVES: [&str; 6] = [
    "processing_element",
    "fused_element",
    "root_lane",
    "perturbation_lane",
    "rank_counter",
    "polar_transform",
];

const ABC_SCRIPT: &str = "+strash;dch;map,-G,250;topo;buffer,-p,-N,8;upsize;dnsize";

const TIMING_SCRIPT: &str = "\
read_liberty cells.lib
read_verilog netlist.v
link_design TOP
set_cmd_units -time ns
read_sdc constraints.sdc
report_checks -path_delay max -fields {fanout} -digits 3
report_worst_slack -digits 3
";

/// A library cell's area, and whether it stores a bit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Cell {
    area: f64,
    is_flip_flop: bool,
}

/// What polargen needs of a Liberty file. Yosys and OpenSTA check its syntax.
#[derive(Debug, PartialEq)]
struct Library {
    name: String,
    cells: BTreeMap<String, Cell>,
}

impl Library {
    fn parse(text: &str) -> Self {
        let uncommented =
            text.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, after)| after));
        let is_separator = |c: char| c.is_whitespace() || "():;{}\"".contains(c);
        let words =
            uncommented.flat_map(|part| part.split(is_separator)).filter(|word| !word.is_empty());
        let mut previous = "";
        let mut name = None;
        let mut cells = Vec::<(String, Cell)>::new();
        for word in words {
            match (std::mem::replace(&mut previous, word), cells.last_mut()) {
                ("library", _) => _ = name.get_or_insert(word),
                ("cell", _) => cells.push((word.to_owned(), Cell::default())),
                ("area", Some((_, cell))) => cell.area = word.parse().unwrap_or(cell.area),
                ("ff", Some((_, cell))) => cell.is_flip_flop = true,
                _ => {}
            }
        }
        Self { name: name.unwrap_or_default().to_owned(), cells: cells.into_iter().collect() }
    }
}

/// Copies the Liberty file to `cells.lib`.
fn take_library(flow: &Flow) -> Result<Library, ToolError> {
    let path = flow.job.liberty.as_deref().unwrap_or(Path::new(DEBIAN_LIBERTY));
    if flow.job.liberty.is_none() && !path.exists() {
        let remedy = "is missing; give --liberty FILE, or on Debian or Ubuntu run `apt-get install \
                      qflow-tech-osu018`";
        return Err(FileError::missing(path, remedy).into());
    }
    let text = read_text(path, LIBERTY_LIMIT_MIB)?;
    let library = Library::parse(&text);
    if !library.cells.values().any(|cell| cell.is_flip_flop && cell.area > 0.0) {
        return Err(FileError::new(
            path,
            "has no flip-flop with an area; give the uncompressed Liberty file of the standard \
             cells",
        )
        .into());
    }
    flow.write("cells.lib", &text)?;
    Ok(library)
}

/// The library cells from which Yosys builds a small logic function.
struct Gate {
    /// The name of the last cell in the mapped netlist.
    cell: String,
    /// The total area of the function's cells.
    area: f64,
}

/// Maps a Verilog `function` of the inputs `a` and `b` to the library's cells.
fn gate(flow: &Flow, cells: &BTreeMap<String, Cell>, function: &str) -> Result<Gate, ToolError> {
    flow.write(
        "gate.v",
        &format!("module gate (input a, b, output y);\n    assign y = {function};\nendmodule\n"),
    )?;
    let script = "read_verilog gate.v; synth; abc -liberty cells.lib; opt_clean; write_verilog \
                  -noattr gate.v";
    process::run(Command::new("yosys").args(["-p", script]), "yosys", flow.folder, "yosys.log")?;
    let mapped = flow.read("gate.v");
    let _ = std::fs::remove_file(flow.folder.join("gate.v"));
    let used: Vec<_> = mapped
        .lines()
        .filter_map(|line| cells.get_key_value(line.split_whitespace().next()?))
        .collect();
    let area: f64 = used.iter().map(|(_, cell)| cell.area).sum();
    match used.last() {
        Some((name, _)) if area > 0.0 => Ok(Gate { cell: (*name).clone(), area }),
        _ => Err(ToolError::Failed(
            "the Liberty file has no cells for an inverter and a NAND gate; give that of the \
             standard cells"
                .into(),
        )),
    }
}

fn fmax(flow: &mut Flow) -> Result<f64, ToolError> {
    flow.write("timing.tcl", &TIMING_SCRIPT.replace("TOP", &flow.config.top_module()))?;
    let log = flow.run(&["sta", "-no_splash", "-exit", "timing.tcl"], "opensta", "opensta.log")?;
    let slack = log.lines().find_map(|line| {
        line.strip_prefix("worst slack")?.split_whitespace().last()?.parse::<f64>().ok()
    });
    let period = slack
        .map(|slack| 1e3 / flow.job.clock_mhz - slack)
        .filter(|period| period.is_normal() && *period > 0.0);
    period
        .map(|period| 1e3 / period)
        .ok_or_else(|| ToolError::Failed("OpenSTA found no timed path; see opensta.log".into()))
}

pub(super) fn run(flow: &mut Flow) -> Result<Synthesis, ToolError> {
    if flow.job.timing {
        process::run(Command::new("sta").arg("-version"), "opensta", flow.folder, "opensta.log")?;
    }
    let Library { name, cells } = take_library(flow)?;
    let inverter = gate(flow, &cells, "~a")?.cell;
    let nand_area = gate(flow, &cells, "~(a & b)")?.area;
    let prefix = &flow.config.hardware.prefix;
    let top = flow.config.top_module();
    flow.write("ram_stand_in.v", &include_str!("ram_stand_in.v").replace("PREFIX", prefix))?;
    flow.write("abc.constraints", &format!("set_driving_cell {inverter}\nset_load 50\n"))?;
    let is_ram =
        |line: &str| RAM_MODULES.iter().any(|name| line.ends_with(&format!(" {prefix}_{name}.v")));
    let sources: String = flow
        .reading
        .lines()
        .filter(|line| line.starts_with("read_verilog") && !is_ram(line))
        .map(|line| format!("{line}\n"))
        .collect();
    let modules = polargen_rtl_gen::survey(&Design::new(flow.config)).census();
    let names: BTreeSet<String> = modules.iter().map(Census::module).collect();
    let leaves: String = names
        .iter()
        .filter(|name| LEAVES.contains(&without_family(name)))
        .map(|leaf| format!("setattr -mod -unset keep_hierarchy {prefix}_{leaf}\n"))
        .collect();
    flow.yosys(&format!(
        "design -reset\n\
         read_verilog ram_stand_in.v\n\
         {sources}\
         hierarchy -top {top}\n\
         setattr -mod -set keep_hierarchy 1\n\
         {leaves}\
         synth -flatten -noabc -top {top}\n\
         dfflibmap -liberty cells.lib\n\
         abc -liberty cells.lib -constr abc.constraints -script {ABC_SCRIPT}\n\
         opt_clean -purge\n\
         write_json {MAPPED}\n\n\
         splitnets\n\
         opt_clean -purge\n\
         write_verilog -noattr -noexpr -simple-lhs netlist.v\n"
    ))?;
    let (tool, area) = netlist::breakdown(flow, |kind, place| {
        let cell =
            cells.get(kind).filter(|_| place == CellRegion::Logic).copied().unwrap_or_default();
        let thousandths = (1e3 * cell.area / nand_area).round() as u64;
        Area {
            gate_equivalents: Some(thousandths),
            flip_flops: cell.is_flip_flop.into(),
            ..Area::default()
        }
    })?;
    let mut synthesis = Synthesis::new(Target::Asic, format!("{name:.80}"), tool, area);
    synthesis.cell_area =
        synthesis.area.total.gate_equivalents.map(|gates| gates as f64 * nand_area);
    let ram_bits = modules.iter().flat_map(|module| {
        module
            .memories
            .iter()
            .filter(|memory| !memory.is_rom)
            .map(|ram| (module.instances * ram.width * ram.depth) as u64)
    });
    synthesis.macro_bits = Some(ram_bits.sum());
    synthesis.fmax_mhz = flow.job.timing.then(|| fmax(flow)).transpose()?;
    Ok(synthesis)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_found_whatever_the_quoting_and_comments() {
        let text = "library (\"demo\") { /* cell (OLD) { area : 9; } */ wire_load (a) { area : 3; }
            cell(NAND2){area:1.5;} cell (\"DFF\") { ff (IQ, IQN) { } area : \"6\"; } }";
        let Library { name, cells } = Library::parse(text);
        let expected = [("DFF", 6.0, true), ("NAND2", 1.5, false)]
            .map(|(name, area, is_flip_flop)| (name.to_owned(), Cell { area, is_flip_flop }));
        assert_eq!((&*name, cells), ("demo", expected.into()));
    }
}
