//! Counts how many bits of a core change, which is what its dynamic power follows.
//!
//! Verilator runs a few noisy frames in a full stream, and then lets the core stand. Its dump is
//! read as it comes, since that of a large core has gigabytes.

use std::collections::HashMap;
use std::io::BufRead;

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::Config;
use polargen_testvectors::{Device, PERIOD_NS, TESTBENCH_INSTANCE};
use serde::{Deserialize, Serialize};

use super::dump::{Dump, Event, Header};
use super::noisy_stream::{IDLE_STEPS, SETTLING_STEPS, noisy_stream};
use super::{Simulation, Simulator, Sources, ToolError, Tracing};

/// The number of frames that are sent for each turn of the pipeline.
const FRAMES_PER_TURN: usize = 3;

/// How many bits of the Verilog's wires and registers change, without the clock and the words
/// inside the RAMs. A signal that has several names counts once.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Toggles {
    /// The number of frames that were sent, all of the first code.
    pub frames: usize,
    /// The Eb/N0 at which the frames were sent, which is the code's design Eb/N0.
    pub ebn0_db: EbN0,
    /// The mean number of bit changes for each frame.
    pub per_frame: f64,
    /// The mean number of bit changes in a cycle, from the first frame's first beat to the last
    /// frame's last beat.
    pub per_busy_cycle: f64,
    /// The mean number of bit changes in a cycle after the last frame, while the inputs stand
    /// still.
    pub per_idle_cycle: f64,
}

/// The codes of the signals in the scope with this `path` and those inside it, but for the clocks.
fn signals(header: &Header, path: &str) -> HashMap<Vec<u8>, Vec<u8>> {
    let inside = header.scopes().filter(|&scope| header.path(scope).contains(path));
    let codes = inside.flat_map(|scope| {
        let names =
            header.variables(scope).filter(|&name| name != "clk" && !name.ends_with("gated_clk"));
        names.flat_map(move |name| header.pieces(scope, name))
    });
    codes.map(|piece| (piece.code.clone(), Vec::new())).collect()
}

/// The number of bits that change in each cycle of `dump`, within the scope with this `path`.
fn by_cycle(dump: impl BufRead, path: &str) -> Result<Vec<u64>, String> {
    let (header, mut dump) = Dump::open(dump)?;
    let mut values = signals(&header, path);
    let mut counts = vec![0];
    while let Some(event) = dump.next_event()? {
        match event {
            Event::Time(tick) => {
                let cycle = (tick as f64 * header.tick_ns / PERIOD_NS as f64).round() as usize;
                counts.resize(counts.len().max(cycle + 1), 0);
            }
            Event::Change { code, digits } => {
                let Some(old) = values.get_mut(code) else { continue };
                let changed = old.iter().zip(digits).filter(|(old, new)| old != new).count();
                let cycle = counts.len() - 1;
                counts[cycle] += changed as u64;
                old.clear();
                old.extend(digits);
            }
        }
    }
    Ok(counts)
}

/// Counts the bit changes of `verilog`, the core of `config`, by running it in Verilator.
pub fn count_toggles(config: &Config, verilog: &Sources) -> Result<Toggles, ToolError> {
    let depth = config.hardware.pipeline_depth;
    let frames = FRAMES_PER_TURN * depth;
    let code = config.code();
    let mut trace = noisy_stream(config, code, code.design_ebn0_db(), frames, 1)?;
    let busy = trace.cycles as usize;
    let idle = IDLE_STEPS * depth;
    let idle_from = busy + SETTLING_STEPS * depth;
    trace.cycles = (idle_from + idle) as u32;

    let simulation = Simulation::compile(config, verilog, Simulator::Verilator, Tracing::On)?;
    let path = format!("{}.{TESTBENCH_INSTANCE}", Device::decoder(config).testbench);
    let counts = simulation.read_dump(config, &trace, |dump| by_cycle(dump, &path))?;
    let (Some(busy_counts), Some(idle_counts)) =
        (counts.get(..busy), counts.get(idle_from..idle_from + idle))
    else {
        let problem = "Verilator stopped early; run `polargen verify` to find the fault";
        return Err(ToolError::Failed(problem.into()));
    };
    let total = busy_counts.iter().sum::<u64>() as f64;
    Ok(Toggles {
        frames,
        ebn0_db: code.design_ebn0_db(),
        per_frame: total / frames as f64,
        per_busy_cycle: total / busy as f64,
        per_idle_cycle: idle_counts.iter().sum::<u64>() as f64 / idle as f64,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bit_of_the_core_counts_once_and_the_clock_never() {
        let dump = "$timescale 1ns $end $scope module bench $end $var wire 1 ! outside $end \
            $scope module core $end $var wire 1 c clk $end $var wire 4 d data [3:0] $end \
            $var wire 4 d alias [3:0] $end $upscope $end $upscope $end $enddefinitions $end \
            #0 0! 0c b0000 d #10 1! 1c b0111 d #20 0! 0c b1101 d #30 1c";
        assert_eq!(by_cycle(dump.as_bytes(), "bench.core"), Ok(vec![0, 3, 2, 0]));
    }
}
