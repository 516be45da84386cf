//! Runs the experiments of the paper on which the decoder rests, and judges its claims.

mod claims;
mod figures;
mod markdown;
mod plan;
mod state;
mod verdict;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use polargen_files::{FileError, Folder, text_files};
use polargen_hw_model::channel::EbN0;
use polargen_sim::monte_carlo::{BlerTarget, Curve, MonteCarlo, Options, Results, Stop};

pub use verdict::{Claim, Gain, Verdict};

use plan::{BLER, Contender, DEEP, Size, retry, scl};
use polargen_report::Table;
use polargen_report::plot::charts_svg;
use state::{State, key};

const STATE_FILE: &str = "measurements.json";
const SAVE_PERIOD: Duration = Duration::from_secs(3);
/// Designs and α are chosen on frames of their own, with this many errors for the best.
const TUNING_ERRORS: u64 = 150;
const ALPHAS: [f64; 6] = [0.3, 0.35, 0.4, 0.47, 0.55, 0.7];

/// A callback that is told what is being done, and returns whether to go on.
type Observer<'a> = &'a mut dyn FnMut(&str) -> bool;

/// A run of the experiments, which keeps its measurements in a folder.
#[derive(Debug)]
pub struct Reproduction {
    folder: PathBuf,
    options: Options,
    errors: u64,
    state: State,
}

impl Reproduction {
    /// Opens a run that continues the measurements in `folder`. It will simulate until the points
    /// around each crossing have this many block `errors`.
    pub fn open(folder: &Path, errors: u64, options: Options) -> Result<Self, FileError> {
        let state = State::open(&folder.join(STATE_FILE), options.seed)?;
        Ok(Self { folder: folder.to_owned(), options, errors, state })
    }

    fn save(&self) -> Result<(), FileError> {
        self.state.save(&self.folder.join(STATE_FILE))
    }

    /// Which of `curves` has the fewest errors at `ebn0`, unless the run is interrupted.
    fn best_of(
        &self,
        mut curves: Vec<Curve>,
        ebn0: f64,
        doing: &str,
        observe: Observer,
    ) -> Option<usize> {
        let mut options = self.options;
        options.seed = !options.seed;
        let mut run = MonteCarlo::new(Results::new(curves.remove(0), curves), options);
        run.simulate(EbN0(ebn0), Stop::new(Some(TUNING_ERRORS), u64::MAX), |_, _| observe(doing))
            .then_some(())?;
        let errors = run.results().curves().iter().map(|curve| curve.points[0].counts.block_errors);
        errors.enumerate().min_by_key(|entry| entry.1).map(|entry| entry.0)
    }

    /// Where `curve` crosses `bler`, to a few hundredths of a dB.
    fn rough_crossing(
        &self,
        curve: Curve,
        bler: f64,
        doing: &str,
        observe: Observer,
    ) -> Option<f64> {
        let mut curves = [curve];
        let target = BlerTarget::new(bler, 20);
        target.search(&mut curves, self.options, |_, _| observe(doing)).then_some(())?;
        Some(
            target
                .crossing(&curves[0])
                .map_or(curves[0].config.code().design_ebn0_db().0, |crossing| crossing.ebn0_db),
        )
    }

    /// Chooses the design Eb/N0 of a code: of five values around the Eb/N0 at which SCL-8 reaches
    /// [`BLER`], the one with which SCL-8 has the fewest errors at that Eb/N0.
    fn choose_design(&self, size: Size, observe: Observer) -> Option<f64> {
        let doing = format!("{size}: choosing the design Eb/N0");
        let curve = |design| Curve::bit_exact(scl(8).config(size, design, None));
        let point = self.rough_crossing(curve(None), BLER, &doing, observe)?;
        let step = (20.0 / (size.n as f64).sqrt() * 20.0).round() / 20.0;
        let designs = [0.0, -1.0, 1.0, -2.0, 2.0]
            .map(|steps| ((point + steps * step.min(0.75)) * 20.0).round() / 20.0);
        self.best_of(designs.map(|design| curve(Some(design))).into(), point, &doing, observe)
            .map(|best| designs[best])
    }

    /// Chooses the α with which ten flip attempts do best, at the Eb/N0 where they have about this
    /// `bler`.
    fn choose_alpha(
        &self,
        size: Size,
        design: Option<f64>,
        list: usize,
        bler: f64,
        observe: Observer,
    ) -> Option<f64> {
        let doing = format!("{size}: choosing α for a list of {list} at {bler:e}");
        let curve =
            |alpha| Curve::bit_exact(retry("flip", 10).with_list(list).config(size, design, alpha));
        let point = self.rough_crossing(curve(None), bler, &doing, observe)?;
        self.best_of(ALPHAS.map(|alpha| curve(Some(alpha))).into(), point, &doing, observe)
            .map(|best| ALPHAS[best])
    }

    /// Chooses the design Eb/N0 and each α that `decoders` need, unless they are already chosen.
    /// Returns `None` if the run is interrupted.
    fn tune(
        &mut self,
        size: Size,
        decoders: &[Contender],
        bler: f64,
        observe: Observer,
    ) -> Option<()> {
        let design = self.state.code(size).design_ebn0_db;
        let design = Some(design.or_else(|| self.choose_design(size, observe))?);
        self.state.code(size).design_ebn0_db = design;
        for decoder in decoders.iter().filter(|decoder| decoder.scheme == "flip") {
            let tuned = self
                .state
                .code(size)
                .curves
                .get(&key(Contender { attempts: 10, ..*decoder }, bler));
            let alpha = tuned.and_then(|curve| curve.flip_alpha);
            let alpha =
                alpha.or_else(|| self.choose_alpha(size, design, decoder.list, bler, observe))?;
            self.state.code(size).curves.entry(key(*decoder, bler)).or_default().flip_alpha =
                Some(alpha);
        }
        Some(())
    }

    fn measure(&mut self, size: Size, bler: f64, observe: Observer) -> Result<bool, FileError> {
        let decoders = plan::decoders(size, bler);
        let mut goes_on = self.tune(size, &decoders, bler, observe).is_some();
        let mut curves: Vec<Curve> =
            decoders.iter().map(|&decoder| self.state.curve(size, decoder, bler)).collect();
        let mut saved = Instant::now();
        let mut saving = self.save();
        let target = BlerTarget::new(bler, self.errors);
        let options = self.options;
        let mut keep = |curves: &[Curve]| {
            for (&decoder, curve) in decoders.iter().zip(curves) {
                self.state.keep(size, decoder, bler, curve);
            }
            self.save()
        };
        goes_on = goes_on
            && saving.is_ok()
            && target.search(&mut curves, options, |curves, done| {
                if saved.elapsed() >= SAVE_PERIOD {
                    saving = keep(curves);
                    saved = Instant::now();
                }
                saving.is_ok()
                    && observe(&format!(
                        "{size}: {done} of {} decoders measured at {bler:e}",
                        curves.len()
                    ))
            });
        saving.and_then(|()| keep(&curves))?;
        Ok(goes_on)
    }

    /// Measures what is missing, on codes of up to `longest` bits.
    ///
    /// `observe` is told what is being done, and returns whether to go on. `run` returns whether it
    /// got to its end.
    pub fn run(
        &mut self,
        longest: usize,
        observe: &mut dyn FnMut(&str) -> bool,
    ) -> Result<bool, FileError> {
        for (bler, size) in [BLER, DEEP]
            .into_iter()
            .flat_map(|bler| Size::all().into_iter().map(move |size| (bler, size)))
        {
            if size.n <= longest
                && !plan::decoders(size, bler).is_empty()
                && !self.measure(size, bler, observe)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Every claim, with what was measured for it.
    pub fn claims(&self) -> Vec<Claim> {
        let judge = |claim| verdict::judge(&self.state, self.errors, claim);
        let own = |claim| Claim { past_the_paper: true, ..judge(claim) };
        let of_the_paper = claims::of_the_paper().into_iter().map(judge);
        of_the_paper.chain(claims::past_the_paper().into_iter().map(own)).collect()
    }

    /// The table of `claims`.
    pub fn table(claims: &[Claim]) -> Table {
        let mut table = Table::new("The paper's claims, with 95% intervals", &[]);
        for claim in claims {
            let mark = if claim.past_the_paper { "Past the paper: " } else { "" };
            table
                .row(&[&claim.verdict, &format!("{mark}{}", claim.claim)])
                .row(&[&"", &format!("    {}", claim.measured)]);
        }
        table
    }

    /// The names of all files that [`write`](Self::write) may write.
    pub fn file_names(&self) -> Vec<String> {
        let figures = figures::all(&self.state).into_iter().map(|(name, _)| format!("{name}.svg"));
        figures.chain(["claims.md".to_owned()]).collect()
    }

    /// Writes `claims.md` and the figures that have points, and returns the files' names.
    pub fn write(&self, claims: &[Claim]) -> Result<Vec<String>, FileError> {
        let figures = figures::all(&self.state)
            .into_iter()
            .filter(|(_, charts)| !charts.is_empty())
            .map(|(name, charts)| (format!("{name}.svg"), charts_svg(&charts, None)));
        let files = text_files(figures.chain([("claims.md".to_owned(), markdown::tables(claims))]));
        let names = files.iter().map(|file| file.0.clone()).collect();
        Folder::plan(&self.folder, "reproduce", files)?.write().map(|()| names)
    }
}
