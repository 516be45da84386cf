//! The model's ports as a value change dump.

use std::io;
use std::ops::Range;

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::{input_ports, output_ports};
use vcd::{IdCode, TimescaleUnit, Value, Writer};

use crate::testbench_module;

/// The testbench's clock period in ns. A cycle begins with a rising edge.
const PERIOD: u64 = 10;

/// The lines of one file that are yet to be dumped, with each port's identifier and width.
struct Side<'a> {
    lines: std::iter::Peekable<std::str::Lines<'a>>,
    ports: Vec<(IdCode, usize)>,
}

impl Side<'_> {
    /// Dumps the values in force at `cycle`, if they have changed.
    fn advance(&mut self, cycle: u32, writer: &mut Writer<Vec<u8>>) -> io::Result<()> {
        let is_due = |line: &&str| {
            line.get(..8)
                .and_then(|at| u32::from_str_radix(at, 16).ok())
                .is_some_and(|at| at <= cycle)
        };
        let Some(line) = std::iter::from_fn(|| self.lines.next_if(is_due)).last() else {
            return Ok(());
        };
        for (field, &(id, width)) in line.split('_').skip(1).zip(&self.ports) {
            let digits = field.chars().filter_map(|digit| digit.to_digit(16));
            let mut bits = digits
                .flat_map(|digit| (0..4).rev().map(move |bit| Value::from(digit >> bit & 1 == 1)))
                .skip(4 * field.len() - width);
            if width == 1 {
                writer.change_scalar(id, bits.next().unwrap_or(Value::X))?;
            } else {
                writer.change_vector(id, bits)?;
            }
        }
        Ok(())
    }
}

fn dump(
    config: &Config,
    texts: [&str; 2],
    cycles: Range<u32>,
    writer: &mut Writer<Vec<u8>>,
) -> io::Result<()> {
    writer.timescale(1, TimescaleUnit::NS)?;
    writer.add_module(&testbench_module(config))?;
    let clock = writer.add_wire(1, "clk")?;
    let mut sides = Vec::new();
    for (text, ports) in texts.into_iter().zip([input_ports(config), output_ports(config)]) {
        let ports = ports
            .iter()
            .map(|port| Ok((writer.add_wire(port.width as u32, port.name)?, port.width)))
            .collect::<io::Result<_>>()?;
        sides.push(Side { lines: text.lines().peekable(), ports });
    }
    writer.upscope()?;
    writer.enddefinitions()?;
    for cycle in cycles {
        writer.timestamp(u64::from(cycle) * PERIOD)?;
        writer.change_scalar(clock, cycle > 0)?;
        sides.iter_mut().try_for_each(|side| side.advance(cycle, writer))?;
        writer.timestamp(u64::from(cycle) * PERIOD + PERIOD / 2)?;
        writer.change_scalar(clock, false)?;
    }
    Ok(())
}

/// The VCD of these `cycles`, from the texts of `inputs.hex` and `outputs.hex`, in the testbench's time.
pub fn vcd(config: &Config, inputs: &str, outputs: &str, cycles: Range<u32>) -> String {
    let mut writer = Writer::new(Vec::new());
    dump(config, [inputs, outputs], cycles, &mut writer).expect("writing to memory cannot fail");
    String::from_utf8_lossy(writer.writer()).into_owned()
}
