//! `polargen plot`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use polargen_files::OutputLock;
use polargen_files::curves::{MOST_CURVES, read_curves};
use polargen_report::plot::{
    ImageFormat, Show, Trace, charts, curve_names, missing_glyphs, save_charts,
};
use polargen_sim::monte_carlo::{Axis, Curve, Link, has_results, read_results};
use serde_json::json;

use crate::output::{Outcome, note, print, warn};

#[derive(Clone, Copy, ValueEnum)]
enum ShowName {
    /// The block error rate
    Bler,
    /// The bit error rate
    Ber,
    /// The mean number of attempts
    Attempts,
    /// The sustained throughput
    Throughput,
    /// The block error rate, with the attempts if some decoder retries, and the throughput if one
    /// has a front
    Both,
}

/// Draw simulated curves, also beside other programs'
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polargen plot curves.json --out curves.svg\n  \
    polargen plot curves.json aff3ct.txt theirs.csv --limit --esn0 --out all.png")]
pub struct Args {
    /// Results of `polargen sim` or `merge`, CSV with titles such as ebn0_db and bler, or what
    /// AFF3CT has printed
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The image: an .svg or a .png
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// What to draw
    #[arg(long, value_enum, ignore_case = true, default_value = "both")]
    show: ShowName,
    /// Draw against the Es/N0
    #[arg(long)]
    esn0: bool,
    /// Add the normal approximation, for each simulated code or for A payload bits in E
    #[arg(long, value_name = "E,A", num_args = 0..=1, require_equals = true)]
    #[arg(value_parser = parse_size)]
    limit: Option<Option<[usize; 2]>>,
    /// The legend's text, once for each curve in order [default: from the configurations]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    label: Vec<String>,
    /// Print the image's path and the curves' names as one JSON document
    #[arg(long)]
    json: bool,
}

fn parse_size(text: &str) -> Result<[usize; 2], &'static str> {
    let numbers = text.split_once(',').and_then(|(sent, payload)| {
        Some([sent.trim().parse().ok()?, payload.trim().parse().ok()?])
    });
    numbers
        .filter(|&[sent, payload]: &[usize; 2]| (1..sent).contains(&payload) && sent <= 1 << 30)
        .ok_or("write the transmitted bits and the fewer payload bits, as in --limit=1024,496")
}

/// A curve to draw, with its file, and with the simulation's record if polargen measured it.
struct PlottedCurve<'a> {
    path: &'a Path,
    trace: Trace,
    curve: Option<Curve>,
}

impl Args {
    /// The curves of all files, with their names.
    fn entries(&self) -> Result<Vec<PlottedCurve<'_>>> {
        let mut entries = Vec::new();
        for path in &self.files {
            if has_results(path) {
                let entry = |it: &Curve| PlottedCurve {
                    path,
                    trace: Trace::simulated(it, ""),
                    curve: Some(it.clone()),
                };
                entries.extend(read_results(path)?.curves().iter().map(entry));
            } else {
                let entry = |it| PlottedCurve { path, trace: Trace::foreign(it), curve: None };
                entries.extend(read_curves(path)?.iter().map(entry));
            }
        }
        let count = entries.len();
        ensure!(
            count <= MOST_CURVES,
            "the files hold {count} curves, and a plot takes {MOST_CURVES}; give fewer"
        );
        ensure!(
            [0, count].contains(&self.label.len()),
            "--label: the files hold {count} curves; give one label for each, or none"
        );
        let own = entries
            .iter()
            .filter_map(|it| Some((it.curve.as_ref()?, it.path.to_str().unwrap_or(""))));
        let names = curve_names(&own.collect::<Vec<_>>());
        let own = entries.iter_mut().filter(|entry| entry.curve.is_some());
        own.zip(names).for_each(|(entry, name)| entry.trace.name = name);
        entries.iter_mut().zip(&self.label).for_each(|(it, label)| it.trace.name.clone_from(label));
        Ok(entries)
    }

    /// The horizontal axis: Es/N0 with `--esn0`, and otherwise the first of probability, Eb/N0 and
    /// Es/N0 that all curves have.
    fn axis(&self, entries: &[PlottedCurve]) -> Result<Axis> {
        let lacking = |axis| entries.iter().find(|entry| !entry.trace.has_axis(axis));
        let axes = [Axis::Probability, Axis::EbN0, Axis::EsN0];
        let axes = &axes[if self.esn0 { 2 } else { 0 }..];
        if let Some(&axis) = axes.iter().find(|&&axis| lacking(axis).is_none()) {
            return Ok(axis);
        }
        let (axis, name) = if self.esn0 { (Axis::EsN0, "Es/N0") } else { (Axis::EbN0, "Eb/N0") };
        let path = lacking(axis).map_or(Path::new(""), |entry| entry.path);
        bail!(
            "{}: has no {name} for some point; add such a column, or plot it apart",
            path.display()
        )
    }

    /// The normal approximations that are asked for.
    fn limits(&self, entries: &[PlottedCurve], traces: &[Trace], axis: Axis) -> Result<Vec<Trace>> {
        let Some(size) = self.limit else { return Ok(Vec::new()) };
        let mut wanted = Vec::new();
        for curve in entries.iter().filter_map(|entry| entry.curve.as_ref()) {
            let code = curve.config.code();
            let mut link = curve.link;
            link.llr_scale = 1.0;
            let limit = (link, size.unwrap_or([code.transmitted_bits(), code.payload_bits()]));
            wanted.extend((!wanted.contains(&limit)).then_some(limit));
        }
        if wanted.is_empty() {
            let remedy = "--limit: only polargen's results name their code and channel; for BPSK \
                          in Gaussian noise give the sizes, as in --limit=1024,496";
            ensure!(
                axis != Axis::Probability,
                "--limit: these files do not say whether their channel is bsc or bec; add a result \
                 of `polargen sim` on it"
            );
            wanted.push((Link::default(), size.context(remedy)?));
        }
        let limit = |(link, [sent, payload_bits]): (Link, [usize; 2])| {
            Trace::limit(link, payload_bits, sent, traces).with_context(|| {
                format!(
                    "--limit: there is none for {link}, but only for BPSK and QPSK in Gaussian \
                     noise, the BSC and the BEC; leave it out"
                )
            })
        };
        wanted.into_iter().map(limit).collect()
    }

    pub fn run(self) -> Result<Outcome> {
        let format = ImageFormat::of(&self.out)?;
        let _lock = OutputLock::file(&self.out)?;
        let entries = self.entries()?;
        let axis = self.axis(&entries)?;
        let show = match self.show {
            ShowName::Bler => Show::Bler,
            ShowName::Ber => Show::Ber,
            ShowName::Attempts => Show::Attempts,
            ShowName::Throughput => Show::Throughput,
            ShowName::Both => Show::Both,
        };
        ensure!(
            self.limit.is_none() || matches!(show, Show::Bler | Show::Both),
            "--limit: only the block error rate has a limit; show that rate, or leave it out"
        );
        let mut traces: Vec<Trace> = entries.iter().map(|entry| entry.trace.clone()).collect();
        traces.extend(self.limits(&entries, &traces, axis)?);
        for PlottedCurve { path, trace, .. } in
            entries.iter().filter(|entry| !entry.trace.has(show))
        {
            warn(format_args!(
                "{}: {:?} has nothing of what --show asks for",
                path.display(),
                trace.name
            ));
        }
        let names: Vec<&str> = traces.iter().map(|trace| &*trace.name).collect();
        let missing = missing_glyphs(&names.concat());
        if format == ImageFormat::Png && !missing.is_empty() {
            warn(format_args!(
                "the font of a PNG lacks {missing:.20}, so the legend shows boxes; write an .svg, \
                 which uses the viewer's fonts, or give another --label"
            ));
        }

        let described = |PlottedCurve { trace, curve, .. }: &PlottedCurve| match curve {
            Some(Curve { float, link, config, .. }) => {
                json!({"name": trace.name, "float": float, "link": link, "config": config})
            }
            None => json!({"name": trace.name}),
        };
        let record = json!({"curves": entries.iter().map(described).collect::<Vec<_>>()});
        save_charts(&charts(&traces, show, axis), &record, &self.out)?;
        if self.json {
            print(format_args!(
                "{}\n",
                json!({"file": self.out.to_string_lossy(), "curves": names})
            ))?;
        }
        note(format_args!("Wrote {}", self.out.display()));
        Ok(Outcome::Done)
    }
}
