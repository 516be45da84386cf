//! The cells of a process, from one or several Liberty files.

mod cell;
mod function;
mod ram;
mod syntax;
mod table;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use polargen_files::{FileError, read_text_or_gzip};

pub use cell::{Cell, Kind};
pub(crate) use function::Function;
pub(crate) use ram::LibraryRam;
pub use ram::Shape;
use syntax::Group;
pub(crate) use table::{Point, most_at, sum_at};
use table::{TableReader, Units};

const LIMIT_MIB: u64 = 2048;

/// The cells that the open flows for sky130 and ASAP7 keep out of synthesis, though their files do
/// not mark them: those for power gating, for probing and for delay, and those whose pins cannot be
/// routed.
const NOT_FOR_SYNTHESIS: [&str; 7] = [
    "sky130_*lpflow_*",
    "sky130_*probe*",
    "sky130_*dly*",
    "sky130_*sparecell*",
    "*x1p*_ASAP7*",
    "*xp*_ASAP7*",
    "SDF*_ASAP7*",
];
/// The attributes that mark a cell as not for ordinary logic.
const SPECIAL_MARKS: [&str; 5] =
    ["dont_use", "is_isolation_cell", "is_level_shifter", "always_on", "pad_cell"];
/// The groups that mapping and timing need. The others make up most of a file.
const GROUPS_FOR_TIMING: [&str; 14] = [
    "operating_conditions",
    "wire_load",
    "lu_table_template",
    "cell",
    "ff",
    "pin",
    "timing",
    "cell_rise",
    "cell_fall",
    "rise_transition",
    "fall_transition",
    "rise_constraint",
    "fall_constraint",
    "wire_load_selection",
];

/// Whether `name` matches a `pattern` in which `*` stands for any text.
fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, others)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = others.rsplit_once('*').unwrap_or(("", others));
    let inside = name.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    let after = |rest: &'_ str, piece: &str| rest.find(piece).map(|at| at + piece.len());
    inside.is_some_and(|inside| {
        middle.split('*').try_fold(0, |at, piece| Some(at + after(&inside[at..], piece)?)).is_some()
    })
}

/// The standard cells and the RAM macros of a process, at one corner.
#[derive(Debug, Default)]
pub struct Library {
    /// The names of the files' libraries of standard cells.
    names: Vec<String>,
    /// The supply voltage, or 0 if the files state none.
    pub volts: f64,
    units: Option<Units>,
    /// The cells that synthesis may use, by their names.
    pub cells: BTreeMap<String, Cell>,
    pub(crate) rams: Vec<LibraryRam>,
    /// The parts of the merged file: the first file's attributes with all files' templates, and the
    /// cells.
    head: String,
    body: String,
}

impl Library {
    /// Reads the files at `paths`, which may be gzipped. It leaves out the cells that a flow should
    /// not use, and those that match one of the patterns in `unwanted`.
    ///
    /// # Panics
    /// If there is no path.
    pub fn read(paths: &[PathBuf], unwanted: &[String]) -> Result<Self, FileError> {
        let mut library = Self::default();
        for path in paths {
            library.add(path, &read_text_or_gzip(path, LIMIT_MIB)?, unwanted)?;
        }
        let wanted = [
            (library.flip_flop(), "flip-flop with a rising clock"),
            (library.inverter(), "inverter"),
            (library.nand(), "NAND gate with two inputs"),
            (library.smallest(|cell| cell.computes(1, 0b10)), "buffer"),
        ];
        if let Some((_, lacking)) = wanted.iter().find(|(cell, _)| cell.is_none()) {
            let others = if paths.len() > 1 { ", and nor has any of the other files" } else { "" };
            let problem = format!(
                "has no {lacking} that may be used{others}; give --liberty once for each file of \
                 the standard cells"
            );
            return Err(FileError::new(&paths[0], problem));
        }
        Ok(library)
    }

    /// Adds the cells in `text`, the content of the file at `path`.
    pub(crate) fn add(
        &mut self,
        path: &Path,
        text: &str,
        unwanted: &[String],
    ) -> Result<(), FileError> {
        let fault =
            |problem: String| FileError::new(path, format!("{problem}; give a sound Liberty file"));
        let file = syntax::parse(text).map_err(fault)?;
        let reader = TableReader::new(&file);
        let patterns = || NOT_FOR_SYNTHESIS.into_iter().chain(unwanted.iter().map(String::as_str));
        let mut taken = Vec::new();
        for group in file.all("cell") {
            let name = group.name();
            let in_cell = |problem| fault(format!("cell {name:.80}: {problem}"));
            let is_unwanted = patterns().any(|pattern| matches(pattern, name));
            if is_unwanted || self.cells.contains_key(name) {
                continue;
            }
            // A macro is marked `dont_use`, since it is placed by hand.
            self.rams.extend(LibraryRam::read(group, &reader).map_err(in_cell)?);
            if !SPECIAL_MARKS.iter().any(|mark| group.is_true(mark))
                && let Some(cell) = Cell::read(group, &reader).map_err(in_cell)?
            {
                self.cells.insert(cell.name.clone(), cell);
                taken.push(group);
            }
        }
        if !taken.is_empty() {
            self.check_corner(&file, reader.units)
                .map_err(|problem| FileError::new(path, problem))?;
            self.merge(&file, &taken, &reader);
        }
        Ok(())
    }

    /// Takes the supply and the units of the first `file` of standard cells, and holds each later
    /// file against them.
    fn check_corner(&mut self, file: &Group, units: Units) -> Result<(), String> {
        let of_corner = file.first("operating_conditions").and_then(|it| it.number("voltage"));
        let volts = file.number("nom_voltage").or(of_corner).unwrap_or(0.0) * units.volts;
        let Some(first) = self.units else {
            self.units = Some(units);
            self.volts = volts;
            return Ok(());
        };
        if (first.seconds, first.farads, self.volts) == (units.seconds, units.farads, volts) {
            return Ok(());
        }
        Err(format!(
            "has another supply or other units than the library {}; give files of one process and \
             one corner",
            self.names[0]
        ))
    }

    /// Adds the `cells` of `file` to the merged text. Two files may give one name to different
    /// templates, so each template's name gets its file's number.
    fn merge(&mut self, file: &Group, cells: &[&Group], reader: &TableReader) {
        let number = self.names.len();
        let title_of = |group: &Group| {
            let names_template = !["cell", "pin", "ff"].contains(&group.kind);
            GROUPS_FOR_TIMING.contains(&group.kind).then(|| {
                match names_template && reader.has_template(group.name()) {
                    true => format!("\"{}_of_{number}\"", group.name()),
                    false => group.title.to_owned(),
                }
            })
        };
        // The units must come before the groups, and the defaults after the groups that they name.
        let is_default = |name: &str| name.starts_with("default_");
        file.write_attributes(&mut self.head, |name| number == 0 && !is_default(name));
        let is_needed = |group: &&Group| {
            group.kind == "lu_table_template" || (number == 0 && group.kind != "cell")
        };
        file.groups
            .iter()
            .filter(is_needed)
            .for_each(|group| group.write(&mut self.head, &title_of));
        file.write_attributes(&mut self.head, |name| number == 0 && is_default(name));
        cells.iter().for_each(|cell| cell.write(&mut self.body, &title_of));
        self.names.push(format!("{:.80}", file.name()));
    }

    /// The library's name: that of its first file, with the number of the others.
    pub fn name(&self) -> String {
        match self.names.len() {
            0 | 1 => self.names.concat(),
            count => format!("{} and {} more", self.names[0], count - 1),
        }
    }

    /// Whether the files say what the cells' energy needs.
    pub fn has_energies(&self) -> bool {
        self.volts > 0.0 && self.flip_flop().is_some_and(|cell| !cell.energies.is_empty())
    }

    /// The usable cells as one Liberty file, with only what mapping and timing need.
    pub fn merged_text(&self) -> String {
        format!("library (cells) {{\n{}{}}}\n", self.head, self.body)
    }

    fn smallest(&self, is_wanted: impl Fn(&Cell) -> bool) -> Option<&Cell> {
        let cells = self.cells.values().filter(|cell| is_wanted(cell));
        cells.min_by(|a, b| a.area.total_cmp(&b.area))
    }

    /// The smallest flip-flop.
    pub fn flip_flop(&self) -> Option<&Cell> {
        self.smallest(|cell| matches!(cell.kind, Kind::FlipFlop { .. }))
    }

    /// The smallest clock gate.
    pub fn clock_gate(&self) -> Option<&Cell> {
        self.smallest(|cell| matches!(cell.kind, Kind::ClockGate { .. }))
    }

    /// The smallest inverter.
    pub fn inverter(&self) -> Option<&Cell> {
        self.smallest(|cell| cell.computes(1, 0b01))
    }

    /// The smallest NAND gate with two inputs, whose area is one gate equivalent.
    pub fn nand(&self) -> Option<&Cell> {
        self.smallest(|cell| cell.computes(2, 0b0111))
    }

    /// A typical place in the cells' tables: the load of four NAND gates, with the slew that the
    /// smallest inverter has in a chain of such loads. Clocks, ports and RAMs are given that slew.
    pub(crate) fn typical_point(&self) -> Point {
        let input_farads = |cell: &Cell| cell.inputs().next().map(|pin| cell.pins[pin].farads);
        let load = 4.0 * self.nand().and_then(input_farads).unwrap_or(0.0);
        let arcs = self.inverter().map_or(&[][..], |cell| &cell.arcs);
        let next = |point: Point, _| {
            let slews = arcs.iter().map(|arc| most_at(&arc.slews, point));
            Point { slew: slews.fold(0.0, f64::max), load }
        };
        (0..8).fold(Point { slew: 0.0, load }, next)
    }

    /// The load that each module's outputs are mapped for, which is that of four NAND gates.
    pub fn typical_load(&self) -> f64 {
        self.typical_point().load
    }
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn a_star_in_a_pattern_stands_for_any_text() {
        for (pattern, name, expected) in [
            ("*xp*_ASAP7*", "NAND2xp5_ASAP7_75t_R", true),
            ("*xp*_ASAP7*", "NAND2x1_ASAP7_xp", false),
            ("DFF*", "SDFF", false),
            ("a*a", "a", false),
            ("*", "", true),
            ("INV", "INVX1", false),
        ] {
            assert_eq!(matches(pattern, name), expected, "{pattern} {name}");
        }
    }
}
