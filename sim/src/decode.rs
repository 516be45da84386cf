//! Decoding users' frames with any of the decoders.

use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::{Outputs, output_ports};
use polargen_hw_model::reference::{ReferenceDecoder, Update};
use polargen_hw_model::retry::Decoded;
use polargen_testvectors::{Trace, output_frames, parse_output_line, stream};

use crate::fast::FastDecoder;
use crate::verify::{Options, Simulation, Simulator, Tracing};
use polargen_tools::process::ToolError;

/// Which decoder does the work. All but `Float` give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The vectorised frame decoder.
    Fast,
    /// The cycle model.
    Cycle,
    /// The generated Verilog, in Verilator.
    Verilator,
    /// The bit-by-bit floating-point reference.
    Float,
}

#[derive(Debug)]
enum Backend {
    Fast(FastDecoder),
    Cycle,
    Verilator(Simulation),
    Float(Box<ReferenceDecoder>),
}

/// Decodes batches of real-valued frames.
#[derive(Debug)]
pub struct BatchDecoder {
    config: Config,
    code: usize,
    backend: Backend,
}

/// Replaces the outputs in `trace` with those that `simulation` gives for its inputs.
#[doc(hidden)]
pub fn simulate(
    config: &Config,
    simulation: &Simulation,
    mut trace: Trace,
) -> Result<Trace, ToolError> {
    let run = simulation.run(
        &trace.inputs_hex(config),
        &trace.outputs_hex(config),
        trace.cycles,
        None,
        Options::default().timeout,
    )?;
    if let Some(problem) = run.problem {
        return Err(ToolError::Failed(problem));
    }
    let ports = output_ports(config);
    let changes = run.outputs.lines().filter_map(parse_output_line);
    trace.outputs = changes
        .map(|(cycle, values)| {
            let values = values.into_iter().map(Option::unwrap_or_default).collect();
            (cycle, Outputs::from_values(&ports, values))
        })
        .collect();
    Ok(trace)
}

impl BatchDecoder {
    /// A decoder for the `code` of `config` with this number. For Verilator this compiles the core.
    ///
    /// # Panics
    /// If there is no such code.
    pub fn new(config: &Config, code: usize, method: Method) -> Result<Self, ToolError> {
        // A batch comes as a full stream, which must not change its results.
        let mut config = config.clone();
        config.front.iter_mut().for_each(|front| front.cut_retries = false);
        let config = &config;
        let alone = &config.with_code(&config.codes[code]);
        let backend = match method {
            Method::Fast => Backend::Fast(FastDecoder::new(alone)),
            Method::Cycle => Backend::Cycle,
            Method::Verilator => Backend::Verilator(Simulation::compile(
                config,
                &polargen_rtl_gen::generate(config).into(),
                Simulator::Verilator,
                Tracing::Off,
            )?),
            Method::Float => Backend::Float(Box::new(ReferenceDecoder::new(alone, Update::MinSum))),
        };
        Ok(Self { config: config.clone(), code, backend })
    }

    /// Decodes `frames`, each of one LLR for every transmitted bit.
    pub fn decode(&mut self, frames: &[Vec<f64>]) -> Result<Vec<Decoded>, ToolError> {
        let config = &self.config;
        let quantized = || {
            frames.iter().map(|llrs| {
                (
                    self.code,
                    llrs.iter().map(|&llr| config.quantization.quantize(llr)).collect::<Vec<Llr>>(),
                )
            })
        };
        let trace = match &mut self.backend {
            Backend::Float(decoder) => {
                return Ok(frames.iter().map(|llrs| decoder.decode(llrs)).collect());
            }
            Backend::Fast(decoder) => return Ok(decoder.decode(frames)),
            Backend::Cycle => stream(config, quantized()),
            Backend::Verilator(simulation) => {
                simulate(config, simulation, stream(config, quantized()))?
            }
        };
        let decoded: Vec<Decoded> = output_frames(config, &trace)
            .iter()
            .map(|frame| frame.decoded(&config.codes[self.code]))
            .collect();
        if decoded.len() != frames.len() {
            return Err(ToolError::Failed(format!(
                "{} frames went in and {} came out; run `polargen verify` to find the fault",
                frames.len(),
                decoded.len()
            )));
        }
        Ok(decoded)
    }
}
