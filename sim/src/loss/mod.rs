//! What a core loses against the bit-by-bit floating-point decoder, and what its retries gain.
//!
//! The core, the same core with one attempt, and the reference all get the same frames. Each
//! curve is followed until it crosses a block error rate, and the losses and gains are the
//! distances between the crossings. Nothing depends on the time taken or on the threads.

mod diagnosis;
mod effort;
mod other_rnti;
mod walk;

use polargen_hw_model::config::{Change, Config};
use serde::{Deserialize, Serialize};

pub use diagnosis::Mend;
pub use effort::Effort;
pub use other_rnti::OtherRnti;
pub use walk::CurvePoint;

use crate::monte_carlo::{Curve, Options};
use walk::{BatchedCrossing, Walk};

/// A loss of more than this many dB against floating point draws a warning.
pub const TOLERATED_LOSS_DB: f64 = 0.1;

/// The distance in dB between a core's error-rate curve and the floating-point reference's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Loss {
    /// The Eb/N0 that the core needs beyond the reference's.
    pub loss_db: f64,
    /// Half the width of the 95% interval of `loss_db`.
    pub margin_db: f64,
    /// Whether the core never got down to the error rate, so that the loss is larger still.
    pub is_lower_bound: bool,
}

impl Loss {
    fn between(core: &BatchedCrossing, reference: &BatchedCrossing) -> Self {
        Self {
            loss_db: core.ebn0_db - reference.ebn0_db,
            margin_db: core.margin_to(reference),
            is_lower_bound: !core.is_reached,
        }
    }
}

/// The three error-rate curves that are simulated to measure the loss on one code.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curves {
    /// The curve of the core, bit-exact.
    pub core: Vec<CurvePoint>,
    /// The curve of the bit-by-bit floating-point decoder with the core's list size and retries.
    pub reference: Vec<CurvePoint>,
    /// The curve of the core without its retries; empty if the core has no retries.
    pub one_attempt: Vec<CurvePoint>,
}

/// The measured loss and retry gain of a core on one of its codes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CodeLoss {
    /// The block error rate at which the curves are compared.
    pub bler: f64,
    /// The Eb/N0 at which the core reaches `bler`.
    pub ebn0_db: f64,
    /// The Eb/N0 at which the floating-point reference reaches `bler`.
    pub reference_ebn0_db: f64,
    /// The difference between `ebn0_db` and `reference_ebn0_db`, with its margin.
    #[serde(flatten)]
    pub loss: Loss,
    /// The Eb/N0 that the retries save. It is `None` if the core has no retries, or never reaches
    /// `bler` without them.
    pub retry_gain_db: Option<f64>,
    /// For a loss above [`TOLERATED_LOSS_DB`], the changes that were seen to remove it.
    pub mend: Option<Mend>,
    /// The simulated points from which these figures come.
    pub curves: Curves,
}

/// The textbook decoder with the list and the retries of `core`. It has no front, so that what a
/// front accepts by mistake counts as a loss.
fn reference_curve(core: &Config) -> Curve {
    let mut config = core.without_front();
    config.hardware.max_node_size = 1;
    config.hardware.rate1_forks = 1;
    config.hardware.fork_threshold = 0.0;
    Curve::new("", config, true)
}

impl CodeLoss {
    /// Measures the loss and the retry gain on the first code of `core`.
    pub fn measure(core: &Config, effort: Effort, options: Options) -> Self {
        Self::measure_within(core, core, effort, options)
    }

    /// Measures the loss and the retry gain on the first code of `core`. Throughputs are computed
    /// with the timing of the `whole` decoder, which may hold other codes too.
    fn measure_within(core: &Config, whole: &Config, effort: Effort, options: Options) -> Self {
        let mut reference = Walk::new(vec![reference_curve(core)], effort, options);
        reference.start_at(core.code().working_point());
        let reference_crossing = reference.cross(0);

        let mut decoders = vec![Curve::bit_exact(core.clone()).within(whole)];
        if core.retry.is_enabled() {
            decoders.push(Curve::bit_exact(core.clone().without_retries()).within(whole));
        }
        let mut own = Walk::new(decoders, effort, options);
        own.follow(&reference);
        let crossing = own.cross(0);
        let one_attempt = core.retry.is_enabled().then(|| own.cross(1));

        let loss = Loss::between(&crossing, &reference_crossing);
        let loss_of = |candidate: &Config| {
            let mut walk = Walk::new(vec![Curve::bit_exact(candidate.clone())], effort, options);
            walk.follow(&reference);
            Loss::between(&walk.cross(0), &reference_crossing)
        };
        let is_tolerated = loss.loss_db <= TOLERATED_LOSS_DB;
        Self {
            bler: effort.bler,
            ebn0_db: crossing.ebn0_db,
            reference_ebn0_db: reference_crossing.ebn0_db,
            loss,
            retry_gain_db: one_attempt
                .filter(|plain| plain.is_reached)
                .map(|plain| plain.ebn0_db - crossing.ebn0_db),
            mend: if is_tolerated { None } else { diagnosis::mend(core, loss_of) },
            curves: Curves {
                core: own.samples(0),
                reference: reference.samples(0),
                one_attempt: own.samples(1),
            },
        }
    }

    /// A warning with a remedy, if the loss is above [`TOLERATED_LOSS_DB`]. The message calls the
    /// code `name`.
    pub fn warning(&self, name: &str) -> Option<String> {
        let Loss { loss_db, is_lower_bound, .. } = self.loss;
        let bound = if is_lower_bound { "more than " } else { "" };
        let remedy = match &self.mend {
            Some(mend) => format!(
                "{}, which leaves {:.2} dB",
                Change::advice(&mend.changes),
                mend.loss_db.max(0.0)
            ),
            None => "wider words, more forks and the derived strength did not help; look for \
                     the key with `polargen sim --variant`"
                .to_owned(),
        };
        (loss_db > TOLERATED_LOSS_DB).then(|| {
            format!(
                "the core loses {bound}{loss_db:.2} dB against floating point on {name}, at a \
                 block error rate of {:e}; {remedy}",
                self.bler
            )
        })
    }
}

/// The measured losses and retry gains of a core on all its built-in codes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ErrorRate {
    /// The largest loss of any code.
    #[serde(flatten)]
    pub loss: Loss,
    /// The least gain of the retries on any code.
    pub retry_gain_db: Option<f64>,
    /// The measurements on each code, indexed by the code's number.
    pub codes: Vec<CodeLoss>,
    /// For each DCI on three channels, how often the messages of the worst other RNTI pass.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_rntis: Vec<OtherRnti>,
}

impl ErrorRate {
    /// Measures the loss on each built-in code of `config`, and how often DCIs for other RNTIs
    /// pass, in a few seconds.
    pub fn measure(config: &Config, options: Options) -> Self {
        let measure = |code| {
            let core = config.with_code(code);
            let effort = Effort::quick(&core, config.codes.len());
            CodeLoss::measure_within(&core, config, effort, options)
        };
        let codes: Vec<CodeLoss> = config.codes.iter().map(measure).collect();
        let worse = |worst: Loss, code: &CodeLoss| {
            if code.loss.loss_db > worst.loss_db { code.loss } else { worst }
        };
        Self {
            loss: codes.iter().fold(codes[0].loss, worse),
            retry_gain_db: codes.iter().filter_map(|code| code.retry_gain_db).reduce(f64::min),
            codes,
            other_rntis: OtherRnti::of_core(config, options),
        }
    }

    /// A warning for each code of `config` that loses too much, or passes too many DCIs that are
    /// meant for other RNTIs.
    pub fn warnings(&self, config: &Config) -> Vec<String> {
        let of_code = |(number, code): (usize, &CodeLoss)| code.warning(&config.code_name(number));
        let of_rntis = self.other_rntis.iter().filter_map(OtherRnti::warning);
        self.codes.iter().enumerate().filter_map(of_code).chain(of_rntis).collect()
    }
}
