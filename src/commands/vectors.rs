//! `polargen vectors`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use polargen_files::capture::Destination;
use polargen_files::frames::read_llrs;
use polargen_files::{Folder, OutputLock};
use polargen_hw_model::config::Config;
use polargen_testvectors::{GoldenSet, Manifest, Request};
use serde_json::json;

use crate::arguments::{CodeArgs, ConfigArgs, LlrArgs, Purpose, VectorArgs, count_passing};
use crate::output::{Outcome, print, print_json, warn};

/// Write golden vectors, their manifest and a self-checking testbench
#[derive(clap::Args)]
#[command(
    group(clap::ArgGroup::new("capture").args(["file", "from"])),
    group(clap::ArgGroup::new("reading")
        .multiple(true)
        .requires("capture")
        .args(["code", "format", "layout", "variable", "word_bits"])
        .args(["scale", "invert", "bit_reversed"])),
    after_help = "Example:\n  polargen vectors default --frames 100 --ebn0 1.5 --out vectors\n  \
                  polargen vectors nr-pbch capture.csv --scale auto --out vectors"
)]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    vectors: VectorArgs,
    /// Also write the model's ports as model.vcd
    #[arg(long)]
    vcd: bool,
    /// Make the set from your own LLRs, read as by `polargen decode`
    #[arg(value_name = "FILE", conflicts_with_all = ["ebn0", "load"])]
    file: Option<PathBuf>,
    /// Make the set from the LLRs in this file; another way to give FILE
    #[arg(long, value_name = "FILE", conflicts_with_all = ["file", "ebn0", "load"])]
    from: Option<PathBuf>,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    llrs: LlrArgs,
}

impl Args {
    /// The set's manifest, and its files, ready to be written.
    fn plan(&self, config: &mut Config) -> Result<(Manifest, Folder)> {
        let mut request = self.vectors.request(config)?;
        let chosen = self.code.choose(config)?;
        request.vcd = self.vcd;
        GoldenSet::check_folder(config, &request, &self.out)?;
        let Some(file) = self.file.as_ref().or(self.from.as_ref()) else {
            return Ok(GoldenSet::plan(config, &request, &self.out)?);
        };
        self.code.remind(config);
        let code = &chosen.code;
        let number = chosen.number.unwrap_or(config.codes.len());
        request.captured_code = chosen.number.is_none().then(|| code.clone());
        let most = Request::most_frames(config);
        let mut capture = self.llrs.capture(&config.with_code(code), Destination::FixedPoint)?;
        for values in read_llrs(file, self.llrs.reading(config)?, code.transmitted_bits())?
            .take(request.frames.unwrap_or(usize::MAX))
        {
            ensure!(
                request.captured.len() < most,
                "{}: has more than the {most} frames that a set holds; take the first with \
                 --frames",
                file.display()
            );
            let llrs =
                capture.llrs(values?).into_iter().map(|llr| config.quantization.quantize(llr));
            request.captured.push((number, llrs.collect()));
        }
        let (manifest, files) = GoldenSet::plan(config, &request, &self.out)?;
        capture.warnings().for_each(warn);
        if manifest.frames.iter().all(|frame| !frame.crc_ok) {
            capture.convention_warning(count_passing).into_iter().for_each(warn);
        }
        Ok((manifest, files))
    }

    pub fn run(self) -> Result<Outcome> {
        let mut config = self.code.load(&self.config, Purpose::Hardware)?.config;
        let _lock = OutputLock::folder(&self.out, "vectors")?;
        let (Manifest { frames, cycles, coverage, .. }, files) = self.plan(&mut config)?;
        let frames = frames.len();
        files.write()?;
        if self.config.json {
            print_json(json!({"frames": frames, "cycles": cycles, "coverage": coverage}), &config)?;
        } else {
            print(format_args!(
                "Wrote {frames} frame{} in {cycles} cycles to {}, covering:\n",
                if frames == 1 { "" } else { "s" },
                self.out.display()
            ))?;
            coverage
                .iter()
                .try_for_each(|(case, count)| print(format_args!("  {case:<24}{count:>8}\n")))?;
        }
        Ok(Outcome::Done)
    }
}
