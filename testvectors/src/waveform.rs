//! Writes the cycle model's signals as a value change dump (VCD).

use std::io;
use std::io::{BufRead, Write};
use std::ops::Range;

use polargen_files::Contents;
use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::Decoder;
use polargen_hw_model::cycle::ports::{Inputs, output_ports};
use polargen_hw_model::design::Design;
use polargen_hw_model::probes::Probe;
use vcd::{IdCode, TimescaleUnit, Value, Writer};

use crate::trace::{by_port, replay_inputs, replay_lines};
use crate::{Device, TESTBENCH_INSTANCE};

/// The testbench's clock period in ns. A cycle begins with a rising edge.
pub const PERIOD_NS: u64 = 10;

type Bits = Vec<Option<bool>>;

/// Declares the probes, in the scopes of their blocks.
fn declare(probes: &[Probe], writer: &mut Writer<&mut dyn Write>) -> io::Result<Vec<IdCode>> {
    let mut order: Vec<usize> = (0..probes.len()).collect();
    order.sort_by_key(|&index| probes[index].scope.split('.').collect::<Vec<_>>());
    let mut open = Vec::new();
    let mut codes = vec![IdCode::FIRST; probes.len()];
    for index in order {
        let scopes: Vec<&str> =
            [TESTBENCH_INSTANCE].into_iter().chain(probes[index].scope.split('.')).collect();
        let shared = open.iter().zip(&scopes).take_while(|pair| pair.0 == pair.1).count();
        open.drain(shared..).try_for_each(|_| writer.upscope())?;
        scopes[shared..].iter().try_for_each(|scope| writer.add_module(scope))?;
        open = scopes;
        codes[index] = writer.add_wire(probes[index].bits.len() as u32, &probes[index].signal)?;
    }
    open.iter().try_for_each(|_| writer.upscope())?;
    Ok(codes)
}

fn change(writer: &mut Writer<&mut dyn Write>, code: IdCode, bits: &Bits) -> io::Result<()> {
    let value = |bit: &Option<bool>| bit.map_or(Value::X, Value::from);
    match &bits[..] {
        [bit] => writer.change_scalar(code, value(bit)),
        _ => writer.change_vector(code, bits.iter().rev().map(value)),
    }
}

/// Which signals a waveform has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Only the decoder's ports.
    Ports,
    /// The ports, and the signals between the blocks.
    Blocks,
}

fn dump(
    config: &Config,
    inputs: impl Iterator<Item = Inputs>,
    cycles: Range<u32>,
    detail: Detail,
    destination: &mut dyn Write,
) -> io::Result<()> {
    let writer = &mut Writer::new(destination);
    let mut decoder = Decoder::new(config);
    let design = Design::new(config);
    let input_ports = design.ports.inputs.clone();
    let output_ports = output_ports(config);
    let probes = |decoder: &Decoder, inputs: &_| {
        if detail == Detail::Blocks { decoder.probes(inputs) } else { Vec::new() }
    };
    writer.timescale(1, TimescaleUnit::NS)?;
    writer.add_module(&Device::decoder(config).testbench)?;
    let clock = writer.add_wire(1, "clk")?;
    let ports = input_ports
        .iter()
        .chain(&output_ports)
        .map(|port| writer.add_wire(port.width as u32, port.name));
    let mut codes = ports.collect::<io::Result<Vec<_>>>()?;
    codes.extend(declare(&probes(&decoder, &Default::default()), writer)?);
    writer.upscope()?;
    writer.enddefinitions()?;
    let mut before: Vec<Bits> = vec![Vec::new(); codes.len()];
    let mut ports_before = None;
    for (cycle, inputs) in (0..cycles.end).zip(inputs) {
        if cycle >= cycles.start {
            writer.timestamp(u64::from(cycle) * PERIOD_NS)?;
            writer.change_scalar(clock, cycle > 0)?;
            // Cycle 0 is the first reset, so its outputs are unknown.
            let outputs = decoder.outputs();
            let are_known = cycle > 0;
            // In most cycles no port changes, and their bits need not be worked out.
            let ports = Some((inputs, outputs, are_known));
            if std::mem::replace(&mut ports_before, ports) != ports || detail == Detail::Blocks {
                let bits = inputs.bits(&design.ports);
                let input_values = by_port(&bits, &input_ports)
                    .map(|bits| bits.iter().copied().map(Some).collect());
                let output_values =
                    outputs.values(&output_ports).zip(&output_ports).map(|(value, port)| {
                        let bit = |bit| are_known.then_some(value >> bit & 1 == 1);
                        (0..port.width).map(bit).collect::<Bits>()
                    });
                let values = input_values
                    .chain(output_values)
                    .chain(probes(&decoder, &inputs).into_iter().map(|probe| probe.bits));
                for ((value, before), &code) in values.zip(&mut before).zip(&codes) {
                    if value != *before {
                        *before = value;
                        change(writer, code, before)?;
                    }
                }
            }
            writer.timestamp(u64::from(cycle) * PERIOD_NS + PERIOD_NS / 2)?;
            writer.change_scalar(clock, false)?;
        }
        if decoder.step(&inputs).is_err() {
            break;
        }
    }
    Ok(())
}

/// Returns the model's VCD of these `cycles`, in the testbench's time. `inputs` is the text of
/// `inputs.hex`. The VCD ends early where edited inputs misuse the code store.
pub fn vcd(config: &Config, inputs: &str, cycles: Range<u32>, detail: Detail) -> String {
    let mut bytes = Vec::new();
    dump(config, replay_inputs(config, inputs), cycles, detail, &mut bytes)
        .expect("writing to memory cannot fail");
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Writes the VCD of the model's ports for the first `cycles` cycles. `inputs` holds the text of
/// `inputs.hex`.
pub(crate) fn write_ports(
    config: &Config,
    inputs: &Contents,
    cycles: u32,
    destination: &mut dyn Write,
) -> io::Result<()> {
    let mut reading = Ok(());
    let lines = inputs.reader()?.lines();
    let lines = lines.map_while(|line| line.map_err(|error| reading = Err(error)).ok());
    dump(config, replay_lines(config, lines), 0..cycles, Detail::Ports, destination)?;
    reading
}
