//! A user's LLRs: brought to the decoder's conventions, and watched for the usual mistakes.

mod blank;
mod mismatch;

use polargen_hw_model::channel::Channel;
use polargen_hw_model::code::bit_reversed;
use polargen_hw_model::config::Config;

use blank::Blank;

/// How many frames, from the start of a file, are kept to try other conventions on.
const SAMPLE_FRAMES: usize = 16;

/// How a file's values are scaled to become LLRs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scale {
    /// Gives each frame's values the mean square that LLRs have at the design Eb/N0. Zeros do not
    /// count, nor do the huge values that mark known bits.
    Auto,
    /// Multiplies every value by the given factor.
    Fixed(f64),
}

/// How a file's values differ from the decoder's LLRs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conventions {
    /// How the file's values are scaled to become LLRs.
    pub scale: Scale,
    /// Whether a positive value means 1.
    pub invert: bool,
    /// Whether a codeword is in bit-reversed order. Codes with rate matching ignore this field.
    pub bit_reversed: bool,
}

impl Default for Conventions {
    fn default() -> Self {
        Self { scale: Scale::Fixed(1.0), invert: false, bit_reversed: false }
    }
}

fn auto_scale(config: &Config, llrs: &[f64]) -> f64 {
    /// A magnitude above this many times the median marks a known bit: noise never gets so large.
    const OUTLIER: f64 = 16.0;
    let mut magnitudes: Vec<f64> =
        llrs.iter().map(|llr| llr.abs()).filter(|llr| llr.is_normal()).collect();
    magnitudes.sort_by(f64::total_cmp);
    let median = magnitudes.get(magnitudes.len() / 2).copied().unwrap_or_default();
    magnitudes.retain(|&magnitude| magnitude <= OUTLIER * median);
    let largest = magnitudes.iter().copied().fold(0.0, f64::max);
    let relative_square =
        magnitudes.iter().map(|llr| (llr / largest).powi(2)).sum::<f64>() / magnitudes.len() as f64;
    let channel = Channel::new(config.code().design_ebn0_db(), config.code().rate());
    let scale =
        channel.llr_mean().hypot(channel.llr_deviation()) / relative_square.sqrt() / largest;
    if scale.is_normal() { scale } else { 1.0 }
}

impl Conventions {
    fn apply(self, config: &Config, values: &[f64]) -> Vec<f64> {
        let factor = match self.scale {
            Scale::Auto => auto_scale(config, values),
            Scale::Fixed(factor) => factor,
        };
        let reverses = self.bit_reversed && !config.code().is_rate_matched();
        let place = |at: usize| if reverses { bit_reversed(at, values.len()) } else { at };
        (0..values.len())
            .map(|at| values[place(at)] * if self.invert { -factor } else { factor })
            .collect()
    }
}

/// Which kind of decoder gets the LLRs of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    /// A fixed-point decoder, which takes the LLRs through the core's quantiser.
    FixedPoint,
    /// A floating-point decoder, which takes the LLRs as they are.
    FloatingPoint,
}

/// Counts of the finite values other than 0.
#[derive(Clone, Copy, Debug, Default)]
struct Magnitudes {
    all: u64,
    saturated: u64,
    /// The values that the quantiser rounds to 0.
    vanished: u64,
}

/// Converts the frames of one file to LLRs for the first code of a configuration, and watches them
/// for the usual mistakes.
#[derive(Clone, Debug)]
pub struct Capture {
    config: Config,
    conventions: Conventions,
    destination: Destination,
    sample: Vec<Vec<f64>>,
    magnitudes: Magnitudes,
    /// The frames with too few LLRs other than zero to determine their payload.
    blank: Blank,
}

impl Capture {
    /// Starts the capture of a file that has these `conventions`.
    pub fn new(config: &Config, conventions: Conventions, destination: Destination) -> Self {
        Self {
            config: config.clone(),
            conventions,
            destination,
            sample: Vec::new(),
            magnitudes: Magnitudes::default(),
            blank: Blank::default(),
        }
    }

    /// The LLRs of a frame that has one value for each transmitted bit.
    pub fn llrs(&mut self, values: Vec<f64>) -> Vec<f64> {
        let llrs = self.conventions.apply(&self.config, &values);
        let words = self.config.quantization;
        let (half_step, most) = match self.destination {
            Destination::FixedPoint => (words.to_real(1) / 2.0, words.to_real(words.channel_max())),
            Destination::FloatingPoint => (0.0, f64::INFINITY),
        };
        for magnitude in llrs.iter().map(|llr| llr.abs()).filter(|llr| llr.is_normal()) {
            self.magnitudes.all += 1;
            self.magnitudes.saturated += u64::from(magnitude > most + half_step);
            self.magnitudes.vanished += u64::from(magnitude <= half_step);
        }
        self.blank.watch(self.config.code(), &llrs, half_step);
        if self.sample.len() < SAMPLE_FRAMES {
            self.sample.push(values);
        }
        llrs
    }

    /// Warnings about what looks wrong in the frames so far.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.sign_warning().or(self.range_warning()).into_iter().chain(self.blank.warning())
    }

    /// A warning if most LLRs so far have lost their magnitude to the quantiser.
    fn range_warning(&self) -> Option<String> {
        let Magnitudes { all, saturated, vanished } = self.magnitudes;
        let quantization = self.config.quantization;
        let (count, fate) = if saturated > vanished {
            (
                saturated,
                format!("saturate at ±{}", quantization.to_real(quantization.channel_max())),
            )
        } else {
            (vanished, format!("round to zero in steps of {}", quantization.to_real(1)))
        };
        let remedy = match self.conventions.scale {
            Scale::Auto => "change quantization.channel_bits or fraction_bits",
            Scale::Fixed(_) => "--scale auto mends that",
        };
        (2 * count > all).then(|| format!("{}% of the LLRs {fate}; {remedy}", 100 * count / all))
    }

    /// A warning if the first frames look like bits or unsigned samples, which decode to zeros.
    fn sign_warning(&self) -> Option<String> {
        let values = || self.sample.iter().flatten();
        let remedy = if values().all(|&value| value == 0.0 || value == 1.0) {
            "if these are bits, write 1 for a 0 and -1 for a 1"
        } else {
            "if the samples are unsigned, subtract their midpoint; if they are hexadecimal words, \
             give --format memh and their --word-bits"
        };
        (values().all(|&value| value >= 0.0) && values().any(|&value| value != self.sample[0][0]))
            .then(|| format!("no LLR is negative; {remedy}"))
    }
}
