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
    /// The channel's Eb/N0, in dB above the code's working point.
    above_db: f64,
    frames: u64,
    /// If more than this share of the frames pass, the trial draws a warning.
    tolerated_share: f64,
}

/// The channels that are tried: the working point, a good channel, and one on which the LLRs
/// saturate.
const TRIALS: [Trial; 3] = [
    Trial { above_db: 0.0, frames: 8_192, tolerated_share: 3e-2 },
    Trial { above_db: 4.0, frames: 40_960, tolerated_share: 1e-4 },
    Trial { above_db: 20.0, frames: 2_048, tolerated_share: 1e-4 },
];
/// Sizes, as payload bits and E, for a sample DCI that stands for the DCIs which a core loads or
/// builds. The first size that the core accepts is used.
const SAMPLE_SIZES: [(usize, usize); 3] = [(40, 432), (40, 108), (12, 64)];

/// How often frames of one DCI pass on one channel when they are sent to the worst other RNTI. Each
/// frame that passes counts as an error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OtherRnti {
    /// The number of payload bits of the DCI.
    pub payload_bits: usize,
    /// The number of transmitted bits of the DCI.
    pub e: usize,
    /// The XOR of the worst RNTI and the decoder's.
    pub rnti_offset: u16,
    /// The share of frames that may pass without a warning.
    pub tolerated_share: f64,
    /// The Eb/N0 of the channel, and the counts of frames sent and passed.
    pub point: CurvePoint,
}

/// The built-in DCI codes of `config`. If it has none, one sample DCI that the core can load or
/// build, if there is any.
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
    /// Measures how often the worst other RNTI passes on each trial channel, if the first code of
    /// `core` is a DCI. The worst RNTI on a good channel differs from that on a poor one, so each
    /// channel gets a search of its own.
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

    /// Measures how often the worst other RNTI passes, for each DCI of the core of `config`.
    pub(super) fn of_core(config: &Config, options: Options) -> Vec<Self> {
        let measure = |code: &Code| Self::measure(&config.with_code(code), options);
        dci_codes(config).iter().flat_map(measure).collect()
    }

    /// A warning, if clearly more than the tolerated share of frames have passed.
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
