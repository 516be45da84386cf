//! Fits the area estimate to synthesis runs, and writes `model.json`: `make fit`.
//!
//! Runs are kept in `target/fit`, and repeated only if the Verilog has changed. Delete that folder
//! after a change to a synthesis flow or a tool.

use std::error::Error;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use polargen_hw_model::config::{Config, Preset, parse_json, set_key};
use polargen_report::estimate::fit::{Sample, fit};
use polargen_report::synthesis::{Request, Synthesis, Target, synthesise};

/// A preset, and changes to it.
const FITTED: &[&str] = &[
    "tiny",
    "tiny list_size=1 retry.attempts=1 hardware.processing_elements=16",
    "tiny list_size=16 hardware.multiplexers=binary",
    "tiny list_size=6 hardware.max_node_size=1 retry.scheme=random",
    "ice40",
    "ice40 list_size=4 hardware.pipeline_depth=3",
    "paper-256 list_size=2 hardware.processing_elements=32 hardware.multiplexers=binary",
    "paper-4096 list_size=2 retry.attempts=5 quantization.internal_bits=10",
    "paper-16384 list_size=2 hardware.processing_elements=8",
    "nr-pdcch list_size=2",
    "nr-uci list_size=1 hardware.processing_elements=4",
    "default",
];

const HELD_OUT: &[&str] = &[
    "tiny list_size=8 quantization.channel_bits=5 quantization.internal_bits=6",
    "paper-256 list_size=3 hardware.processing_elements=8 retry.attempts=8 retry.noise_bits=3",
    "paper-16384 list_size=1 hardware.processing_elements=32",
    "nr-pbch list_size=4",
    "default list_size=1 hardware.processing_elements=64",
    "fpga list_size=2",
    "paper-16384 hardware.processing_elements=16",
];

fn measure(description: &str) -> Result<Sample, Box<dyn Error>> {
    eprintln!("Synthesising {description}");
    let mut words = description.split(' ');
    let mut json = parse_json(Preset::named(words.next().unwrap_or_default())?.json)?;
    words.try_for_each(|change| set_key(&mut json, change))?;
    let config = Config::from_json(&json)?;
    let mut verilog = DefaultHasher::new();
    polargen_rtl_gen::generate(&config).files.iter().for_each(|file| file.text.hash(&mut verilog));
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/fit");
    let area = |target| -> Result<_, Box<dyn Error>> {
        let kept = folder.join(format!("{description} {target} {:x}.json", verilog.finish()));
        if !kept.exists() {
            let synthesis = synthesise(&config, &Request::new(target), &mut |_| {})?.result?;
            polargen_files::write_file(&kept, &serde_json::to_vec(&synthesis)?, |_| true)?;
        }
        Ok(serde_json::from_slice::<Synthesis>(&std::fs::read(kept)?)?.area)
    };
    Ok(Sample { fpga: area(Target::Ecp5)?, asic: area(Target::Asic)?, config })
}

fn main() -> Result<(), Box<dyn Error>> {
    let all = |descriptions: &[&str]| {
        descriptions.iter().map(|description| measure(description)).collect::<Result<Vec<_>, _>>()
    };
    let (model, errors) = fit(&all(FITTED)?, &all(HELD_OUT)?);
    println!("Errors outside the fit:\n  LUTs  flip-flops  gate equivalents");
    for (description, errors) in HELD_OUT.iter().zip(errors) {
        let [luts, flip_flops, gates] = errors.map(|error| 100.0 * error);
        println!("{luts:+5.1}% {flip_flops:+10.1}% {gates:+16.1}%  {description}");
    }
    Ok(std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/src/estimate/model.json"), model)?)
}
