//! Fits the estimates of area and clock to synthesis runs, and writes `model.json`: `make fit`.
//! With `ecp5` or `asic` as its argument, it fits only that technology.
//!
//! Runs are kept in `target/fit`, and repeated only if the Verilog has changed. Delete that folder
//! after a change to a synthesis flow or a tool.

use std::error::Error;
use std::path::Path;

use polargen_hw_model::config::{Config, Preset, parse_json, set_key};
use polargen_hw_model::design::Design;
use polargen_report::estimate::fit::{Errors, Fit, MeasuredCore};
use polargen_report::estimate::{Estimate, MOST_ROUTED_LUTS};
use polargen_tools::Sources;
use polargen_tools::synthesis::{Job, Synthesis, Target, synthesise};

/// The cores to which the estimates are fitted. Each is a preset's name, and then changes to that
/// preset.
const FITTED: &[&str] = &[
    "tiny",
    "tiny list_size=1 retry.attempts=1 hardware.processing_elements=16",
    "tiny list_size=16 hardware.multiplexers=binary",
    "tiny list_size=6 hardware.max_node_size=1 retry.scheme=random",
    "ice40 hardware.fusion=all",
    "ice40 list_size=4 hardware.pipeline_depth=3 hardware.fusion=all",
    "paper-256 list_size=2 hardware.processing_elements=32 hardware.multiplexers=binary",
    "paper-4096 list_size=2 retry.attempts=5 quantization.internal_bits=10",
    "paper-16384 list_size=2 hardware.processing_elements=8",
    "nr-pdcch list_size=2",
    "nr-uci list_size=1 hardware.processing_elements=4",
    "tiny list_size=4 hardware.pipeline_depth=2",
    "tiny list_size=4 hardware.fusion=all hardware.widest_stage=recomputed \
     hardware.early_node_size=4",
    "ice40 hardware.processing_elements=16 hardware.early_node_size=8",
    "tiny hardware.pipeline_depth=6",
    "tiny list_size=8 hardware.pipeline_depth=4 hardware.multiplexers=binary",
    "tiny list_size=1 hardware.pipeline_depth=2 hardware.processing_elements=32 \
     quantization.channel_bits=6",
    "fpga hardware.pipeline_depth=1",
    "default",
    "low-latency",
];

const HELD_OUT: &[&str] = &[
    "tiny list_size=8 quantization.channel_bits=5 quantization.metric_bits=6",
    "paper-256 list_size=3 hardware.processing_elements=8 retry.attempts=8 retry.noise_bits=3",
    "paper-16384 list_size=1 hardware.processing_elements=32",
    "nr-pbch list_size=4",
    "default list_size=1 hardware.processing_elements=64",
    "fpga list_size=2 hardware.fusion=all hardware.widest_stage=recomputed",
    "ice40 list_size=3 hardware.widest_stage=recomputed hardware.early_node_size=4 \
     hardware.fusion=all",
    "nr-pbch list_size=2 hardware.pipeline_depth=8",
    "fpga",
    "default list_size=16 retry.attempts=1",
];

/// The synthesis result of `job`: one that was kept for the same Verilog, or else a new one.
fn run(description: &str, config: &Config, job: &Job) -> Result<Synthesis, Box<dyn Error>> {
    let digest = Sources::from(polargen_rtl_gen::generate(config)).digest();
    let name = format!("{description} {} {digest:.16}.json", job.target);
    let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/fit").join(name);
    if !kept.exists() {
        eprintln!("Synthesising {description} for {}", job.target);
        let synthesis = synthesise(config, job, &mut |_| {})?.result?;
        polargen_files::write_file(&kept, &serde_json::to_vec(&synthesis)?, |_| true)?;
    }
    Ok(serde_json::from_slice(&std::fs::read(kept)?)?)
}

fn measure(description: &str, target: Target) -> Result<MeasuredCore, Box<dyn Error>> {
    let mut words = description.split(' ');
    let mut json = parse_json(Preset::named(words.next().unwrap_or_default())?.json)?;
    words.try_for_each(|change| set_key(&mut json, change))?;
    let config = Config::from_json(&json)?;
    let design = Design::new(&config);
    let luts = Estimate::new(&design).area.total.luts;
    let mut job = Job::new(target);
    job.timing = target == Target::Asic || luts.is_some_and(|it| it <= MOST_ROUTED_LUTS);
    Ok(MeasuredCore {
        survey: polargen_rtl_gen::survey(&design),
        run: run(description, &config, &job)?,
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let only = std::env::args().nth(1);
    let is_wanted = |target: &Target| only.as_ref().is_none_or(|name| *name == target.to_string());
    let mut fit = Fit::default();
    let mut columns = Vec::new();
    for target in [Target::Ecp5, Target::Asic].into_iter().filter(is_wanted) {
        let all = |descriptions: &[&str]| -> Result<Vec<_>, _> {
            descriptions.iter().map(|description| measure(description, target)).collect()
        };
        let cores = [&all(FITTED)?[..], &all(HELD_OUT)?];
        columns.extend(if target == Target::Asic { fit.asic(cores) } else { fit.ecp5(cores) });
    }
    if columns.is_empty() {
        return Err("name ecp5 or asic, or nothing for both".into());
    }
    println!("Errors outside the fit:");
    println!("{}", columns.iter().map(|(name, _)| format!("{name:>12}")).collect::<String>());
    for (row, description) in HELD_OUT.iter().enumerate() {
        let cell = |(_, errors): &(&str, Errors)| match errors[row] {
            Some(error) => format!("{:+11.1}%", 100.0 * error),
            None => format!("{:>12}", "-"),
        };
        println!("{}  {description}", columns.iter().map(cell).collect::<String>());
    }
    Ok(std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/src/estimate/model.json"), fit.text())?)
}
