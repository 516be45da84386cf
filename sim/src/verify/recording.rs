//! Checks a VCD from any simulator: the model gets its inputs, and must give its outputs.

use std::io::{BufRead, BufReader};
use std::path::Path;

use polargen_files::{FileError, open_bytes};
use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::Decoder;
use polargen_hw_model::cycle::ports::{Inputs, Outputs, Port, input_ports, output_ports};
use polargen_hw_model::design::Design;

use super::locate::{Boundaries, hex};
use super::sampler::Sampler;
use super::{Mismatch, Verification};

/// The ports of one direction, with their places in the waveform.
struct Ports {
    ports: Vec<Port>,
    places: Vec<usize>,
}

impl Ports {
    /// Makes `sampler` watch `ports`. The sampler has already checked that its decoder has them
    /// all.
    fn new(ports: Vec<Port>, sampler: &mut Sampler<impl BufRead>) -> Self {
        let place = |port: &Port| sampler.watch("", port.name, port.width);
        Self { places: ports.iter().filter_map(place).collect(), ports }
    }

    /// The first port that is unknown in a cycle in which the decoder uses it.
    fn unknown(&self, sampler: &Sampler<impl BufRead>, inputs: &Inputs) -> Option<&'static str> {
        let matters = |name: &str| match name {
            "s_axis_llr_tdata" | "s_axis_llr_tlast" => inputs.llr_valid,
            "cfg_attempt_limit" | "cfg_bias" | "cfg_noise_amplitude" | "cfg_cut_retries" => {
                inputs.write_settings
            }
            _ => name == "rst" || (!inputs.rst && (name == "cfg_write" || name.ends_with("valid"))),
        };
        let mut ports = self.ports.iter().zip(&self.places);
        ports
            .find(|(port, place)| matters(port.name) && sampler.value(**place).contains(&None))
            .map(|entry| entry.0.name)
    }

    fn mismatch(
        &self,
        sampler: &Sampler<impl BufRead>,
        outputs: Outputs,
        frame: usize,
        cycle: u32,
    ) -> Option<Mismatch> {
        self.ports.iter().zip(&self.places).zip(outputs.values(&self.ports)).find_map(
            |((port, &place), value)| {
                let actual = sampler.value(place);
                actual
                    .iter()
                    .enumerate()
                    .find(|&(bit, &seen)| seen != Some(value >> bit & 1 == 1))?;
                Some(Mismatch {
                    frame,
                    cycle,
                    signal: port.name.to_owned(),
                    expected: format!("{value:#x}"),
                    actual: hex(actual),
                })
            },
        )
    }
}

fn check(config: &Config, mut sampler: Sampler<impl BufRead>) -> Result<Verification, String> {
    let mut model = Decoder::new(config);
    let ports = Design::new(config).ports;
    let mut result = Verification::default();
    let mut is_reset = false;
    let given = Ports::new(input_ports(config), &mut sampler);
    let shown = Ports::new(output_ports(config), &mut sampler);
    let boundaries = Boundaries::new(&model, &mut sampler);
    while let Some(time) = sampler.next_edge()? {
        let bits = given
            .places
            .iter()
            .flat_map(|&place| sampler.value(place))
            .map(|bit| bit.unwrap_or(false));
        let inputs = Inputs::from_bits(&ports, bits);
        let outputs = model.outputs();
        let cycle = result.cycles;
        result.cycles = cycle.saturating_add(1);
        if is_reset {
            if let Some(name) = given.unknown(&sampler, &inputs) {
                result.problems.push(format!(
                    "the input {name} is unknown in cycle {cycle}, at {time:.0} ns, so the check \
                     ends there"
                ));
                break;
            }
            if result.first_fault.is_none() && result.mismatches == 0 {
                result.first_fault = boundaries.compare(&model, &inputs, cycle, &sampler);
            }
            if let Some(mismatch) = shown.mismatch(&sampler, outputs, result.frames, cycle) {
                result.mismatches += 1;
                result.first_mismatch.get_or_insert(mismatch);
            }
            if outputs.beat_valid && outputs.beat.last && inputs.beat_ready {
                let status = outputs.beat.status;
                result.frames += 1;
                result.rescued_frames += usize::from(status.is_rescued());
                result.failed_frames += usize::from(status.is_failed());
            }
        }
        is_reset |= inputs.rst;
        if !is_reset && inputs.llr_valid && result.problems.is_empty() {
            result.problems.push(format!(
                "LLRs are offered in cycle {cycle}, before the first reset, so those frames cannot \
                 be checked; dump from the start"
            ));
        }
        if is_reset && let Err(error) = model.step(&inputs) {
            result
                .problems
                .push(format!("the check ends in cycle {cycle}, at {time:.0} ns: {error}"));
            break;
        }
    }
    if !is_reset {
        return Err(
            "has no rising edge of clk with rst high, and the model can only start from a reset; \
             dump from the start"
                .into(),
        );
    }
    if result.frames == 0 && result.problems.is_empty() {
        result.problems.push("no frame leaves the decoder in this waveform".to_owned());
    }
    result.first_fault = result.first_fault.filter(|_| result.mismatches > 0);
    result.passed = result.mismatches == 0 && result.problems.is_empty();
    Ok(result)
}

/// Checks the decoder in the VCD at `path` against the model. If the VCD has several decoders,
/// `scope` names the instance to check.
///
/// Cycles count the rising edges of `clk` from 0.
pub fn verify_waveform(
    config: &Config,
    path: &Path,
    scope: Option<&str>,
) -> Result<Verification, FileError> {
    let source = BufReader::new(open_bytes(path)?);
    Sampler::new(config, source, scope)
        .and_then(|sampler| check(config, sampler))
        .map_err(|problem| FileError::new(path, problem))
}
