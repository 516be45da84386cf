//! A RAM macro in a Liberty file.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::syntax::Group;
use super::table::{Table, TableReader};

/// The size and the ports of a RAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Shape {
    /// The number of words.
    pub words: usize,
    /// The bits in a word.
    pub width: usize,
    /// Whether the RAM has one address for both reading and writing.
    pub is_single_port: bool,
}

impl Shape {
    /// The bits in all words.
    pub fn bits(self) -> usize {
        self.words * self.width
    }
}

/// What a Liberty file says of a RAM macro.
#[derive(Clone, Debug)]
pub(crate) struct LibraryRam {
    pub name: String,
    pub shape: Shape,
    pub area: f64,
    pub leakage: f64,
    /// The delays from the clock to the data.
    pub delays: Vec<Table>,
    /// The times by which the inputs must be ahead of the clock.
    pub setups: Vec<Table>,
    /// For each clock pin and each of its conditions, the tables whose sum is a cycle's energy.
    pub energies: Vec<Vec<Table>>,
}

impl LibraryRam {
    /// Reads the macro in `cell`. Returns `None` if the cell is no RAM.
    pub(super) fn read(cell: &Group, reader: &TableReader) -> Result<Option<Self>, String> {
        let Some(memory) = cell.first("memory").filter(|it| it.text("type") != Some("rom")) else {
            return Ok(None);
        };
        let size = |name: &str, most: f64| {
            let size = memory.number(name).filter(|size| (1.0..=most).contains(size));
            size.map(|it| it as usize).ok_or(format!("`memory` needs an `{name}` from 1 to {most}"))
        };
        let accesses = [cell.descendants("memory_read"), cell.descendants("memory_write")].concat();
        let addresses: BTreeSet<&str> =
            accesses.iter().filter_map(|it| it.text("address")).collect();
        let shape = Shape {
            words: 1 << size("address_width", 30.0)?,
            width: size("word_width", 65536.0)?,
            is_single_port: addresses.len() < 2,
        };

        let seconds = reader.units.seconds;
        let mut delays = Vec::new();
        let mut setups = Vec::new();
        for timing in cell.descendants("timing") {
            delays.extend(reader.all(timing, &["cell_rise", "cell_fall"], seconds)?);
            if timing.text("timing_type").is_some_and(|it| it.starts_with("setup")) {
                setups.extend(reader.all(
                    timing,
                    &["rise_constraint", "fall_constraint"],
                    seconds,
                )?);
            }
        }
        let mut energies = BTreeMap::<_, Vec<Table>>::new();
        for pin in cell.all("pin").filter(|pin| pin.is_true("clock")) {
            for group in pin.all("internal_power") {
                let tables = energies.entry((pin.name(), group.text("when"))).or_default();
                tables.extend(reader.energies(group)?);
            }
        }
        if delays.is_empty() || energies.is_empty() {
            return Err("a RAM needs a delay to its data, and `internal_power` on its clock".into());
        }
        Ok(Some(Self {
            name: format!("{:.80}", cell.name()),
            shape,
            area: cell.number("area").filter(|&area| area > 0.0).ok_or("a RAM needs an `area`")?,
            leakage: cell.number("cell_leakage_power").unwrap_or(0.0) * reader.units.watts,
            delays,
            setups,
            energies: energies.into_values().collect(),
        }))
    }
}
