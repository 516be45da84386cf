//! What stands in a netlist for the parts that are no standard cells: the large RAMs, and the clock
//! gate of a library that has none.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::cell_energy::resting_flip_flop;
use crate::liberty::{Cell, Function, Kind, Library, LibraryRam, Point, Shape, most_at, sum_at};

/// Where the figures of a RAM come from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MacroSource {
    /// The RAM is scaled from the library's flip-flop.
    Model,
    /// The RAM is tiled from `count` copies of the macro `name` in a Liberty file.
    Tiled {
        /// The macro's name.
        name: String,
        /// The number of copies.
        count: usize,
    },
}

/// A RAM as a black box.
#[derive(Clone, Debug)]
pub struct Macro {
    /// The RAM's size and ports.
    pub shape: Shape,
    /// Where the figures come from.
    pub source: MacroSource,
    /// The RAM's area.
    pub area: f64,
    /// The delay from the clock to the data.
    pub delay: f64,
    /// The time by which the inputs must be ahead of the clock.
    pub setup: f64,
    /// The energy of one read or one write.
    pub access_energy: f64,
    /// The RAM's leakage.
    pub leakage: f64,
}

/// The figures of a library's smallest flip-flop, from which a RAM is scaled.
#[derive(Clone, Copy, Debug)]
struct Yardstick {
    area: f64,
    delay: f64,
    /// The energy of a clock cycle in which the stored bit stays.
    cycle_energy: f64,
    leakage: f64,
    /// The largest capacitance of an input other than the clock.
    input_farads: f64,
}

impl Yardstick {
    fn of(library: &Library, flip_flop: &Cell) -> Self {
        let point = library.typical_point();
        let (cycle_energy, leakage) = resting_flip_flop(flip_flop, library.volts, point.slew);
        let delays = flip_flop.arcs.iter().map(|arc| most_at(&arc.delays, point));
        let is_data = |&pin: &usize| flip_flop.kind != Kind::FlipFlop { clock: pin };
        let inputs = flip_flop.inputs().filter(is_data).map(|pin| flip_flop.pins[pin].farads);
        Self {
            area: flip_flop.area,
            delay: delays.fold(0.0, f64::max),
            cycle_energy,
            leakage,
            input_farads: inputs.fold(0.0, f64::max),
        }
    }
}

impl Macro {
    /// A RAM in multiples of a flip-flop, which keeps the model true to any process. The manual
    /// gives the formulas, and what they were held against.
    fn modelled(shape: Shape, flip_flop: Yardstick) -> Self {
        let words = shape.words as f64;
        let width = shape.width as f64;
        let (per_bit, per_word) = if shape.is_single_port { (0.12, 0.5) } else { (0.17, 1.0) };
        let flip_flops = per_bit * words * width + 2.5 * width + per_word * words + 40.0;
        Self {
            shape,
            source: MacroSource::Model,
            area: flip_flops * flip_flop.area,
            delay: (1.0 + words.log2() / 2.0) * flip_flop.delay,
            setup: flip_flop.delay,
            access_energy: width * words.sqrt() * flip_flop.cycle_energy,
            leakage: flip_flops * flip_flop.leakage,
        }
    }

    /// A RAM of copies of `tile`. An access reaches one row of them.
    fn tiled(shape: Shape, tile: &LibraryRam, point: Point) -> Self {
        let columns = shape.width.div_ceil(tile.shape.width);
        let count = columns * shape.words.div_ceil(tile.shape.words);
        let energies = tile.energies.iter().map(|tables| sum_at(tables, point));
        Self {
            shape,
            source: MacroSource::Tiled { name: tile.name.clone(), count },
            area: count as f64 * tile.area,
            delay: most_at(&tile.delays, point),
            setup: most_at(&tile.setups, point),
            access_energy: columns as f64 * energies.fold(0.0, f64::max),
            leakage: count as f64 * tile.leakage,
        }
    }

    /// The name and the width of each input but the clock, as in the Verilog's RAM modules.
    pub fn inputs(&self) -> Vec<(&'static str, usize)> {
        let address = self.shape.words.ilog2() as usize;
        let write = [("write_enable", 1), ("write_data", self.shape.width)];
        let others: &[_] = match self.shape.is_single_port {
            true => &[("enable", 1), ("address", address)],
            false => &[("write_address", address), ("read_enable", 1), ("read_address", address)],
        };
        [&write, others].concat()
    }
}

/// The black boxes of one netlist.
#[derive(Clone, Debug)]
pub struct Macros {
    /// The RAMs, by the names of their cells.
    pub rams: BTreeMap<String, Macro>,
    /// The clock gate: the library's, or else a stand-in with the figures of a flip-flop.
    pub clock_gate: Cell,
    /// Whether `clock_gate` is a stand-in.
    pub has_stand_in_gate: bool,
    yardstick: Yardstick,
    point: Point,
}

/// A clock gate called `name`, with the area, the pins and the tables of `flip_flop`. Both hold two
/// latches' worth of transistors.
fn stand_in_gate(name: String, flip_flop: &Cell) -> Cell {
    let mut gate = Cell { name, ..flip_flop.clone() };
    let Kind::FlipFlop { clock } = flip_flop.kind else { return gate };
    let changes_next = |&pin: &usize| {
        let next = &flip_flop.next;
        flip_flop.states.iter().any(|&state| next.holds(state) != next.holds(state ^ 1 << pin))
    };
    let enable = flip_flop.inputs().find(changes_next).unwrap_or(clock);
    gate.kind = Kind::ClockGate { clock, enable };
    let outputs = gate.pins.iter_mut().filter_map(|pin| pin.function.as_mut());
    outputs.for_each(|function| *function = Function::Variable(enable));
    gate
}

impl Macros {
    /// Chooses the black boxes for RAMs of these `shapes`. Their names begin with `prefix`.
    ///
    /// A RAM is tiled from the library's macro that gives the least area, or is modelled if no
    /// macro has its ports.
    ///
    /// # Panics
    /// If the `library` has no flip-flop, which [`Library::read`] rules out.
    pub fn new(library: &Library, prefix: &str, shapes: impl IntoIterator<Item = Shape>) -> Self {
        let flip_flop = library.flip_flop().expect("a library has a flip-flop");
        let yardstick = Yardstick::of(library, flip_flop);
        let point = library.typical_point();
        let ram = |shape: Shape| {
            let tiles =
                library.rams.iter().filter(|it| shape.is_single_port || !it.shape.is_single_port);
            let tilings = tiles.map(|tile| Macro::tiled(shape, tile, point));
            let best = tilings.min_by(|a, b| a.area.total_cmp(&b.area));
            let ports = if shape.is_single_port { "1rw" } else { "1r1w" };
            let name = format!("{prefix}_macro_{ports}_{}x{}", shape.words, shape.width);
            (name, best.unwrap_or_else(|| Macro::modelled(shape, yardstick)))
        };
        let own_gate = library.clock_gate().cloned();
        Self {
            rams: shapes.into_iter().map(ram).collect(),
            has_stand_in_gate: own_gate.is_none(),
            clock_gate: own_gate
                .unwrap_or_else(|| stand_in_gate(format!("{prefix}_macro_clock_gate"), flip_flop)),
            yardstick,
            point,
        }
    }

    /// The standard cell called `name`: one of the `library`, or the clock gate.
    pub fn cell<'a>(&'a self, library: &'a Library, name: &str) -> Option<&'a Cell> {
        library.cells.get(name).or((self.clock_gate.name == name).then_some(&self.clock_gate))
    }

    /// The capacitance of each of a RAM's inputs.
    pub(crate) fn input_farads(&self) -> f64 {
        self.yardstick.input_farads
    }

    /// A Liberty file with the pins and the timing of the black boxes.
    pub fn liberty_text(&self) -> String {
        let mut text = "library (macros) {\ndelay_model : table_lookup;\ntime_unit : \"1ns\";\n\
                        capacitive_load_unit (1, pf);\n"
            .to_owned();
        for (threshold, percent) in
            [("input", 50), ("output", 50), ("slew_lower", 10), ("slew_upper", 90)]
        {
            for edge in ["rise", "fall"] {
                let _ = writeln!(text, "{threshold}_threshold_pct_{edge} : {percent};");
            }
        }
        for (name, ram) in &self.rams {
            self.write_ram(&mut text, name, ram);
        }
        if self.has_stand_in_gate {
            self.write_gate(&mut text);
        }
        text + "}\n"
    }

    /// The attributes of an input that must be ready `setup` before the edge of `clock`.
    fn input_text(&self, clock: &str, setup: f64) -> String {
        format!(
            "direction : input; capacitance : {:.6};\n\
             timing () {{ related_pin : \"{clock}\"; timing_type : setup_rising;\n{}}}",
            1e12 * self.input_farads(),
            scalars(["rise_constraint", "fall_constraint"], setup),
        )
    }

    /// The attributes of an output that follows `clock` after `delay`, by an arc of this `kind`.
    fn output_text(&self, clock: &str, kind: &str, delay: f64) -> String {
        format!(
            "direction : output;\ntiming () {{ related_pin : \"{clock}\"; {kind};\n{}{}}}",
            scalars(["cell_rise", "cell_fall"], delay),
            scalars(["rise_transition", "fall_transition"], self.point.slew),
        )
    }

    fn write_ram(&self, text: &mut String, name: &str, ram: &Macro) {
        let inputs = ram.inputs().into_iter().map(|it| (it, self.input_text("clk", ram.setup)));
        let output = self.output_text("clk", "timing_type : rising_edge", ram.delay);
        let mut pins = String::new();
        for ((port, width), body) in inputs.chain([(("read_data", ram.shape.width), output)]) {
            if width == 1 {
                let _ = writeln!(pins, "pin ({port}) {{ {body} }}");
                continue;
            }
            let _ = writeln!(pins, "bus ({port}) {{ bus_type : {name}_{port}; {body} }}");
            let _ = writeln!(
                text,
                "type ({name}_{port}) {{ base_type : array; data_type : bit; bit_width : {width}; \
                 bit_from : {}; bit_to : 0; downto : true; }}",
                width - 1
            );
        }
        let _ = writeln!(
            text,
            "cell ({name}) {{ area : {:.3};\n\
             pin (clk) {{ direction : input; clock : true; }}\n{pins}}}",
            ram.area
        );
    }

    fn write_gate(&self, text: &mut String) {
        let gate = &self.clock_gate;
        let Kind::ClockGate { clock, .. } = gate.kind else { return };
        let clock = &gate.pins[clock].name;
        let _ = writeln!(text, "cell ({}) {{ area : {:.3};", gate.name, gate.area);
        for (pin, is_output) in gate.pin_names() {
            let body = match is_output {
                true => self.output_text(clock, "timing_sense : positive_unate", 0.0),
                false if pin == clock => "direction : input; clock : true;".to_owned(),
                false => self.input_text(clock, self.yardstick.delay),
            };
            let _ = writeln!(text, "pin ({pin}) {{ {body} }}");
        }
        text.push_str("}\n");
    }
}

/// Tables of these `kinds`, each with the one value `seconds`.
fn scalars(kinds: [&str; 2], seconds: f64) -> String {
    kinds.map(|kind| format!("{kind} (scalar) {{ values (\"{:.6}\"); }}\n", 1e9 * seconds)).concat()
}
