//! How often a DCI for the worst other RNTI passes as the decoder's own.

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::code::Code;
use polargen_hw_model::config::Config;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::CurvePoint;
use crate::monte_carlo::{Curve, MonteCarlo, Options, Results, Stop, worst_rnti};

/// A channel on which the worst RNTI is tried.
struct Trial {
    /// Its distance from the code's working point.
    above_db: f64,
    frames: u64,
    /// A larger share of frames that pass draws a warning.
    tolerated_share: f64,
}

/// The working point, a good channel, and one on which the LLRs saturate.
const TRIALS: [Trial; 3] = [
    Trial { above_db: 0.0, frames: 8_192, tolerated_share: 3e-2 },
    Trial { above_db: 4.0, frames: 40_960, tolerated_share: 1e-4 },
    Trial { above_db: 20.0, frames: 2_048, tolerated_share: 1e-4 },
];
/// The payload bits and the E of the DCI that stands for those which a core loads or builds.
const SAMPLE_SIZES: [(usize, usize); 3] = [(40, 432), (40, 108), (12, 64)];

/// The frames of one DCI that were sent to its worst other RNTI on one channel. Their errors are
/// those that pass.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OtherRnti {
    /// The payload of the DCI.
    pub payload_bits: usize,
    /// Its transmitted bits.
    pub e: usize,
    /// The XOR of the worst RNTI and the decoder's.
    pub rnti_offset: u16,
    /// The share of frames that may pass without a warning.
    pub tolerated_share: f64,
    /// The channel and the counts.
    pub point: CurvePoint,
}

/// The built-in DCIs of `config`; or else a usual one, if the core can get that.
fn dci_codes(config: &Config) -> Vec<Code> {
    let built_in: Vec<Code> =
        config.codes.iter().filter(|it| it.rnti().is_some()).cloned().collect();
    if !built_in.is_empty() || !config.extent().takes_dci() {
        return built_in;
    }
    let sample = |(payload_bits, e)| {
        let code = Code::from_json(&json!({"nr": "dci", "payload_bits": payload_bits, "e": e}));
        code.ok().filter(|code| config.access(code).is_ok())
    };
    SAMPLE_SIZES.into_iter().find_map(sample).into_iter().collect()
}

impl OtherRnti {
    /// Measures the first code of `core` on each channel, if that code is a DCI. A good channel has
    /// another worst RNTI than a poor one, so each gets a search of its own.
    pub fn measure(core: &Config, options: Options) -> Vec<Self> {
        let code = core.code();
        let run_trial = |Trial { above_db, frames, tolerated_share }| {
            let rnti = worst_rnti(core, &[above_db])?;
            let mut curve = Curve::bit_exact(core.clone());
            curve.sent_rnti = Some(rnti);
            let mut run = MonteCarlo::new(Results::new(curve, []), options).with_short_streams();
            let ebn0 = EbN0(code.working_point().0 + above_db);
            run.simulate(ebn0, Stop::new(None, frames), |_, _| true);
            Some(Self {
                payload_bits: code.payload_bits(),
                e: code.transmitted_bits(),
                rnti_offset: rnti ^ code.rnti()?,
                tolerated_share,
                point: CurvePoint::all_of(&run.results().curves()[0]).pop()?,
            })
        };
        TRIALS.into_iter().filter_map(run_trial).collect()
    }

    /// Measures the DCIs of the core of `config`.
    pub(super) fn of_core(config: &Config, options: Options) -> Vec<Self> {
        let measure = |code: &Code| Self::measure(&config.with_code(code), options);
        dci_codes(config).iter().flat_map(measure).collect()
    }

    /// What is wrong, if clearly more frames have passed than is tolerated.
    pub fn warning(&self) -> Option<String> {
        let Self { payload_bits, e, rnti_offset, tolerated_share, point } = self;
        (point.bler_interval[0] > *tolerated_share).then(|| {
            format!(
                "a DCI of {payload_bits} bits in {e} whose RNTI differs from the decoder's by \
                 {rnti_offset:#06x} passes in {:.1e} of the frames at {} dB; lower \
                 retry.rnti_margin, or make fewer attempts",
                point.bler, point.ebn0_db
            )
        })
    }
}
