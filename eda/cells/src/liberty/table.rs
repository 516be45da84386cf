//! The look-up tables of a Liberty file, and the units that they are in.

use super::syntax::{Group, words};

/// What one of a file's units is in SI units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Units {
    pub seconds: f64,
    pub farads: f64,
    pub volts: f64,
    /// The unit of leakage.
    pub watts: f64,
}

impl Units {
    /// The units of a `library`, with the format's usual ones for those that it does not state.
    pub fn of(library: &Group) -> Self {
        let unit = |name: &str| {
            let text: String = words(library.text(name)?).collect();
            let (count, symbol) = text.split_at(text.find(char::is_alphabetic)?);
            let prefix = symbol.get(..symbol.len() - 1)?;
            let power = ["", "m", "u", "n", "p", "f"].iter().position(|it| *it == prefix)?;
            Some(count.parse::<f64>().ok()? * 1e-3f64.powi(power as i32))
        };
        Self {
            seconds: unit("time_unit").unwrap_or(1e-9),
            farads: unit("capacitive_load_unit").unwrap_or(1e-12),
            volts: unit("voltage_unit").unwrap_or(1.0),
            watts: unit("leakage_power_unit").unwrap_or(1e-9),
        }
    }

    /// The unit of the tables of internal power, which hold the energy of one transition.
    pub fn joules(self) -> f64 {
        self.farads * self.volts * self.volts
    }
}

/// Where in a table to look.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    /// The time that the input's transition takes.
    pub slew: f64,
    /// The capacitance on the output.
    pub load: f64,
}

#[derive(Clone, Debug)]
struct Axis {
    is_load: bool,
    /// Rising values of the slew or the load.
    points: Vec<f64>,
}

/// A delay, a slew or an energy, by the input's slew and the output's load.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    axes: Vec<Axis>,
    /// The values, with the last axis running fastest.
    values: Vec<f64>,
}

fn numbers(text: &str, unit: f64) -> Option<Vec<f64>> {
    let number = |word: &str| word.parse::<f64>().ok().filter(|it| it.is_finite());
    words(text).map(|word| Some(number(word)? * unit)).collect()
}

/// The kinds of group that give a table's axes.
pub(super) const TEMPLATES: [&str; 2] = ["lu_table_template", "power_lut_template"];

/// Reads the tables of one file.
pub(super) struct TableReader<'a> {
    pub units: Units,
    templates: Vec<&'a Group<'a>>,
}

impl<'a> TableReader<'a> {
    pub fn new(library: &'a Group<'a>) -> Self {
        let templates = library.groups.iter().filter(|group| TEMPLATES.contains(&group.kind));
        Self { units: Units::of(library), templates: templates.collect() }
    }

    /// Whether the file has a template of this `name`.
    pub fn has_template(&self, name: &str) -> bool {
        self.templates.iter().any(|template| template.name() == name)
    }

    /// The table in `group`, whose values are multiples of `unit`. Returns `None` if its values do
    /// not fill its axes.
    fn table(&self, group: &Group, unit: f64) -> Option<Table> {
        let template = self.templates.iter().find(|template| template.name() == group.name());
        let mut axes = Vec::new();
        for number in 1..=3 {
            let variable = template.and_then(|it| it.text(&format!("variable_{number}")));
            let Some(variable) = variable else { break };
            let index = format!("index_{number}");
            let points = group.text(&index).or_else(|| template?.text(&index))?;
            let is_load = variable.ends_with("capacitance");
            let points =
                numbers(points, if is_load { self.units.farads } else { self.units.seconds })?;
            axes.push(Axis { is_load, points });
        }
        let values = numbers(group.text("values")?, unit)?;
        let size = axes.iter().try_fold(1, |size, axis| axis.points.len().checked_mul(size))?;
        let rises = axes.iter().all(|axis| axis.points.is_sorted_by(|a, b| a < b));
        (rises && size > 0 && size == values.len()).then_some(Table { axes, values })
    }

    /// The tables directly in `group` that are of one of the `kinds`, or the kind of a broken one.
    pub fn all(&self, group: &Group, kinds: &[&str], unit: f64) -> Result<Vec<Table>, String> {
        let tables = kinds.iter().flat_map(|kind| group.all(kind));
        let broken =
            |table: &Group| format!("the values of a `{}` do not fill its axes", table.kind);
        tables.map(|table| self.table(table, unit).ok_or_else(|| broken(table))).collect()
    }

    /// The tables of a group `internal_power`, whose sum is the energy of a rise and a fall.
    pub fn energies(&self, group: &Group) -> Result<Vec<Table>, String> {
        // A table `power` stands for both directions.
        self.all(group, &["rise_power", "fall_power", "power", "power"], self.units.joules())
    }
}

impl Table {
    /// The value at `point`: interpolated between the entries, and extrapolated beyond them.
    pub fn at(&self, point: Point) -> f64 {
        interpolate(&self.axes, &self.values, point)
    }
}

fn interpolate(axes: &[Axis], values: &[f64], point: Point) -> f64 {
    let Some((Axis { is_load, points }, others)) = axes.split_first() else { return values[0] };
    let stride = values.len() / points.len();
    let row = |index: usize| interpolate(others, &values[index * stride..][..stride], point);
    if points.len() == 1 {
        return row(0);
    }
    let place = if *is_load { point.load } else { point.slew };
    let above = points.partition_point(|&it| it < place).clamp(1, points.len() - 1);
    let share = (place - points[above - 1]) / (points[above] - points[above - 1]);
    (1.0 - share) * row(above - 1) + share * row(above)
}

/// The sum of the `tables` at `point`.
pub(crate) fn sum_at(tables: &[Table], point: Point) -> f64 {
    tables.iter().map(|table| table.at(point)).sum()
}

/// The largest of the `tables` at `point`, or 0.
pub(crate) fn most_at(tables: &[Table], point: Point) -> f64 {
    tables.iter().map(|table| table.at(point)).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::super::syntax::parse;
    use super::*;

    #[test]
    fn a_table_is_read_in_its_file_s_units_with_its_axes_in_either_order() {
        let text = r#"library (a) { time_unit : "100ps"; capacitive_load_unit (1, ff);
            lu_table_template (t) { variable_1 : total_output_net_capacitance;
                variable_2 : input_net_transition; index_1 ("0, 1"); index_2 ("1, 2, 4"); }
            timing () { cell_rise (t) { index_1 ("10, 20"); values ("1, 2, 3", "11, 12, 13"); }
                cell_fall (t) { values ("1, 2"); } } }"#;
        let library = parse(text).unwrap();
        let reader = TableReader::new(&library);
        let timing = library.first("timing").unwrap();
        let table = &reader.all(timing, &["cell_rise"], 1.0).unwrap()[0];
        for (slew, load, expected) in
            [(1e-10, 10e-15, 1.0), (3e-10, 15e-15, 7.5), (0.0, 30e-15, 20.0)]
        {
            assert!((table.at(Point { slew, load }) - expected).abs() < 1e-9, "{expected}");
        }
        assert!(reader.all(timing, &["cell_fall"], 1.0).unwrap_err().contains("cell_fall"));
    }
}
