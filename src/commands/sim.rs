//! `polargen sim`.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use polargen_hw_model::config::Config;
use polargen_sim::monte_carlo::{Curve, MonteCarlo, ResultFile, Results, SentRnti, Shard, Stop};

use crate::arguments::{
    CodeArgs, ConfigArgs, LinkArgs, Loaded, Purpose, RunArgs, parse_count, parse_positive,
    parse_sent_rnti,
};
use crate::output::{Outcome, note, print_results, warn};
use crate::progress::Watch;

/// The start of a change in `--variant` that sets the variant's `--llr-scale`.
const SCALE_CHANGE: &str = "llr_scale=";
const MOST_VARIANTS: usize = 64;

/// Measure error rates, bit-exact with the hardware
#[derive(clap::Args)]
#[command(after_help = "Example:
  polargen sim default --ebn0 1:0.25:2.5 --out curves.json \\
      --variant retry.attempts=1 --variant list_size=16,retry.attempts=1
  polargen sim default --channel rayleigh --modulation 16qam --esn0 9:0.5:11")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    #[command(flatten)]
    link: LinkArgs,
    /// End a point once every variant has N block errors; 0 for no limit [default: 100, or no limit
    /// with --max-frames]
    #[arg(long, value_name = "N", value_parser = parse_count::<0>)]
    errors: Option<u64>,
    /// End a point after N frames [default: 1e8]
    #[arg(long, value_name = "N", value_parser = parse_count::<1>)]
    max_frames: Option<u64>,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    code: CodeArgs,
    /// Run the same schedule without quantisation
    #[arg(long)]
    float: bool,
    /// Send nothing, and count the frames that pass their CRC as errors: the false-accept rate
    #[arg(long)]
    noise_only: bool,
    /// Send a DCI to this other RNTI, or to the `worst` one, and count each pass as an error
    #[arg(long, value_name = "RNTI|worst", conflicts_with = "noise_only")]
    #[arg(value_parser = parse_sent_rnti)]
    sent_rnti: Option<SentRnti>,
    /// Also run, on the same noise, the decoder with these changes; `float` and `llr_scale=X` are
    /// such; may be repeated
    #[arg(long, value_name = "KEY=VALUE,…")]
    variant: Vec<String>,
    /// Do part I of N, counted from 0, for `polargen merge` to join
    #[arg(long, value_name = "I/N", default_value_t = Shard::WHOLE)]
    shard: Shard,
    /// Keep the results in this file as they come, as CSV or else JSON by its ending, and continue
    /// what it holds
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

/// Cuts a variant at the commas that are not inside a JSON value.
fn changes(variant: &str) -> Vec<String> {
    let mut depth = 0;
    let mut quoted = false;
    let ends_change = |c: char| {
        quoted ^= c == '"';
        depth += i32::from(!quoted && "[{".contains(c)) - i32::from(!quoted && "]}".contains(c));
        c == ',' && depth == 0 && !quoted
    };
    variant.split(ends_change).map(|change| change.trim().to_owned()).collect()
}

impl Args {
    fn curve(&self, label: &str, mut config: Config, float: bool) -> Result<Curve> {
        let code = self.code.choose(&mut config)?.code;
        let mut curve =
            Curve::new(label, config.with_code(&code), float || self.float).within(&config);
        curve.noise_only = self.noise_only;
        let sent_rnti = self.sent_rnti.map(|it| it.choose(&curve.config)).transpose();
        curve.sent_rnti = sent_rnti.map_err(|problem| anyhow!("--sent-rnti: {problem}"))?;
        curve.link = self.link.link();
        Ok(curve)
    }

    fn curves(&self) -> Result<Results> {
        anyhow::ensure!(
            self.variant.len() <= MOST_VARIANTS,
            "--variant: a run takes up to {MOST_VARIANTS}; make several with one --seed, which \
             gives them the same noise"
        );
        let loaded = self.code.load(&self.config, Purpose::Simulation)?;
        let recorded = self.out.as_deref().and_then(ResultFile::recorded_config);
        let Loaded { config, warnings, source } = loaded.or_as_stored(|config| {
            let alone = self.code.alone(config.clone());
            recorded.iter().zip(&alone).all(|(old, new)| old.difference(new).is_none())
        });
        let variant = |text: &String| -> Result<Curve> {
            let mut changes = changes(text);
            let float =
                changes.extract_if(.., |change| change.eq_ignore_ascii_case("float")).count() > 0;
            let scale = changes.extract_if(.., |change| change.starts_with(SCALE_CHANGE)).last();
            let scale = scale.map(|change| parse_positive(&change[SCALE_CHANGE.len()..]));
            let scale = scale.transpose().map_err(|it| anyhow!("--variant {text}: {it}"))?;
            let config = source.resolve(&changes).with_context(|| format!("--variant {text}"))?;
            let is_new = |warning: &String| !warnings.contains(warning);
            for warning in config.warnings().into_iter().filter(is_new) {
                warn(format_args!("--variant {text}: {warning}"));
            }
            let mut curve = self.curve(text, config, float)?;
            curve.link.llr_scale = scale.unwrap_or(curve.link.llr_scale);
            Ok(curve)
        };

        self.code.remind(&config);
        let first = self.curve("", config, false)?;
        Ok(Results::new(first, self.variant.iter().map(variant).collect::<Result<Vec<_>>>()?))
    }

    pub fn run(self) -> Result<Outcome> {
        let mut results = self.curves()?;
        for curve in results.curves() {
            curve.link.check(curve.noise_only).map_err(anyhow::Error::msg)?;
        }
        let places = self.link.places(results.curves())?;
        let mut options = self.run.options()?;
        options.shard = self.shard;
        let resume =
            |path: &PathBuf| ResultFile::resume(path, &mut results, options.seed, self.shard);
        let mut file = self.out.as_ref().map(resume).transpose()?;
        let stop = Stop::of_options(self.errors, self.max_frames);
        let mut simulation = MonteCarlo::new(results, options);
        let mut outcome = Outcome::Done;
        for (index, place) in places.iter().enumerate() {
            let title = format!("{} ({} of {})", place.name, index + 1, places.len());
            if !Watch::new(title, file.as_mut()).simulate(&mut simulation, place.ebn0, stop)? {
                note(match self.out {
                    Some(_) => "Interrupted; the same command continues from here.",
                    None => "Interrupted; a run with --out could be continued.",
                });
                outcome = Outcome::Interrupted;
                break;
            }
        }
        file.iter().try_for_each(|file| file.save(simulation.results()))?;
        print_results(simulation.results(), self.config.json)?;
        Ok(outcome)
    }
}
