//! The values on the decoder's ports over time, and their text for `$readmemh`.

use std::fmt::Write;

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::{Inputs, Outputs, Port, output_ports};
use polargen_hw_model::design::Design;

/// The name of the stimulus file in a vector set.
pub const INPUTS_FILE: &str = "inputs.hex";
/// The name of the file of expected outputs in a vector set.
pub const OUTPUTS_FILE: &str = "outputs.hex";

/// A recording of every change on the decoder's ports. Cycle 0 is the first reset, before which the
/// outputs are unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// The length of the recording, in cycles.
    pub cycles: u32,
    /// Each change of the inputs: its cycle, and the values that hold from then on.
    pub inputs: Vec<(u32, Inputs)>,
    /// Each change of the outputs: its cycle, and the values that hold from then on.
    pub outputs: Vec<(u32, Outputs)>,
}

/// Formats `bits` as a hexadecimal number, of which `bits[0]` is the lowest bit.
pub(crate) fn hex(bits: &[bool]) -> String {
    let digit =
        |bits: &[bool]| bits.iter().rev().fold(0, |value, &bit| value << 1 | u32::from(bit));
    bits.chunks(4).rev().filter_map(|bits| char::from_digit(digit(bits), 16)).collect()
}

/// Cuts `bits` into the values of `ports`.
pub(crate) fn by_port<'a>(
    mut bits: &'a [bool],
    ports: &'a [Port],
) -> impl Iterator<Item = &'a [bool]> {
    ports.iter().filter_map(move |port| bits.split_off(..port.width))
}

impl Trace {
    /// Adds a cycle to the trace, and notes its inputs and outputs if they have changed.
    pub(crate) fn record(&mut self, inputs: &Inputs, outputs: Outputs) {
        if self.inputs.last().is_none_or(|last| last.1 != *inputs) {
            self.inputs.push((self.cycles, *inputs));
        }
        if self.cycles > 0 && self.outputs.last().is_none_or(|last| last.1 != outputs) {
            self.outputs.push((self.cycles, outputs));
        }
        self.cycles += 1;
    }

    /// Takes out all changes but the latest, with which the next cycle is compared.
    pub(crate) fn take_earlier_changes(&mut self) -> Self {
        Self {
            cycles: self.cycles,
            inputs: self.inputs.drain(..self.inputs.len().saturating_sub(1)).collect(),
            outputs: self.outputs.drain(..self.outputs.len().saturating_sub(1)).collect(),
        }
    }

    /// Returns the text of `inputs.hex`. Each change of the inputs has a line: the cycle and each
    /// port, joined by underscores.
    pub fn inputs_hex(&self, config: &Config) -> String {
        let ports = Design::new(config).ports;
        let mut text = String::new();
        for (cycle, inputs) in &self.inputs {
            let fields: Vec<String> =
                by_port(&inputs.bits(&ports), &ports.inputs).map(hex).collect();
            let _ = writeln!(text, "{cycle:08x}_{}", fields.join("_"));
        }
        text
    }

    /// Returns the text of `outputs.hex`. Each change of the outputs has a line: the cycle and each
    /// port, joined by underscores.
    pub fn outputs_hex(&self, config: &Config) -> String {
        let ports = output_ports(config);
        let mut text = String::new();
        for (cycle, outputs) in &self.outputs {
            let _ = write!(text, "{cycle:08x}");
            for (value, port) in outputs.values(&ports).zip(&ports) {
                let _ = write!(text, "_{value:0digits$x}", digits = port.width.div_ceil(4));
            }
            text.push('\n');
        }
        text
    }
}

/// Parses a line of outputs into its cycle and its port values. A value with an X or a Z is `None`.
pub fn parse_output_line(line: &str) -> Option<(u32, Vec<Option<u64>>)> {
    let mut fields = line.trim().split('_');
    let cycle = u32::from_str_radix(fields.next()?, 16).ok()?;
    Some((cycle, fields.map(|field| u64::from_str_radix(field, 16).ok()).collect()))
}

/// Returns the inputs of each cycle from 0 on, from the `text` of `inputs.hex`. The inputs of the
/// last line hold forever.
pub fn replay_inputs(config: &Config, text: &str) -> impl Iterator<Item = Inputs> {
    replay_lines(config, text.lines())
}

/// The inputs of each cycle from 0 on, from the `lines` of `inputs.hex`.
pub(crate) fn replay_lines<Line: AsRef<str>>(
    config: &Config,
    lines: impl Iterator<Item = Line>,
) -> impl Iterator<Item = Inputs> {
    let ports = Design::new(config).ports;
    let parse = move |line: Line| {
        let (cycle, fields) = line.as_ref().split_once('_')?;
        let bits = fields.split('_').zip(&ports.inputs).flat_map(|(field, port)| {
            let digits = field.chars().rev().map(|digit| digit.to_digit(16).unwrap_or(0));
            digits.flat_map(|digit| (0..4).map(move |bit| digit >> bit & 1 == 1)).take(port.width)
        });
        Some((u32::from_str_radix(cycle, 16).ok()?, Inputs::from_bits(&ports, bits)))
    };
    hold(lines.filter_map(parse))
}

/// The value in force at each cycle, from a list of its changes.
pub(crate) fn hold<T: Copy + Default>(
    changes: impl Iterator<Item = (u32, T)>,
) -> impl Iterator<Item = T> {
    let mut changes = changes.peekable();
    let mut value = T::default();
    (0..).map(move |cycle| {
        value = changes.next_if(|change| change.0 == cycle).map_or(value, |change| change.1);
        value
    })
}

/// Returns the number, from 1, of the first malformed line in `text`. A sound line has a later
/// cycle than the line before, and a field for each of the `ports`.
pub(crate) fn first_malformed_line(text: &str, ports: &[Port]) -> Option<usize> {
    let digits: Vec<usize> =
        std::iter::once(8).chain(ports.iter().map(|port| port.width.div_ceil(4))).collect();
    let mut last_cycle = None;
    let mut well_formed = |line: &str| {
        let cycle = line.get(..8).and_then(|cycle| u32::from_str_radix(cycle, 16).ok());
        line.split('_').map(str::len).eq(digits.iter().copied())
            && line.chars().all(|c| c == '_' || c.is_ascii_hexdigit())
            && std::mem::replace(&mut last_cycle, cycle) < cycle
    };
    if text.is_empty() {
        Some(1)
    } else {
        text.lines().position(|line| !well_formed(line)).map(|index| index + 1)
    }
}
