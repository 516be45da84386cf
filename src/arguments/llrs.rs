//! How a user's file of LLRs is written.

use anyhow::{Result, ensure};
use clap::Args;
use polargen_files::capture::{Capture, Conventions, Destination, Scale};
use polargen_files::frames::{Reading, Words};
use polargen_hw_model::code::Code;
use polargen_hw_model::config::Config;

use polargen_sim::fast::FastDecoder;

use super::{FileArgs, parse_positive};

fn parse_scale(text: &str) -> Result<Scale, &'static str> {
    let auto = text.eq_ignore_ascii_case("auto").then_some(Scale::Auto);
    auto.or(parse_positive(text).ok().map(Scale::Fixed))
        .ok_or("write a positive number or auto; --invert changes the sign")
}

#[derive(Args)]
pub struct LlrArgs {
    #[command(flatten)]
    file: FileArgs,
    /// The width of the words of --format memh [default: quantization.channel_bits]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=i64::from(Words::MOST_BITS)))]
    word_bits: Option<u32>,
    /// Multiply the LLRs by X; auto fits each frame to the design Eb/N0
    #[arg(
        long,
        value_name = "X|auto",
        default_value = "1",
        value_parser = parse_scale,
        allow_negative_numbers = true
    )]
    scale: Scale,
    /// The file's positive LLRs mean 1
    #[arg(long)]
    invert: bool,
    /// The file's codewords are in bit-reversed order
    #[arg(long)]
    bit_reversed: bool,
}

/// Refuses `--bit-reversed` for a `code` whose transmitted bits are not just its codeword.
pub fn check_reversible(code: &Code) -> Result<()> {
    ensure!(
        code.nr_channel().is_none(),
        "--bit-reversed: the standard fixes the order of a 5G code; leave it out"
    );
    ensure!(
        !code.is_rate_matched(),
        "--bit-reversed: only a whole codeword has that order, and this code has rate matching; \
         leave it out"
    );
    Ok(())
}

impl LlrArgs {
    /// How to read the file, for the core of `config`.
    pub fn reading(&self, config: &Config) -> Result<Reading> {
        ensure!(
            self.word_bits.is_none() || self.file.has_words(),
            "--word-bits: only --format memh has words; give that too, or leave it out"
        );
        Ok(self.file.reading(config, self.word_bits))
    }

    /// Starts a capture with the user's conventions, for the first code of `config`.
    pub fn capture(&self, config: &Config, destination: Destination) -> Result<Capture> {
        if self.bit_reversed {
            check_reversible(config.code())?;
        }
        let mut conventions = Conventions::default();
        conventions.scale = self.scale;
        conventions.invert = self.invert;
        conventions.bit_reversed = self.bit_reversed;
        Ok(Capture::new(config, conventions, destination))
    }
}

/// How many of `frames` pass the CRC of the first code of `config`.
pub fn count_passing(config: &Config, frames: &[Vec<f64>]) -> usize {
    FastDecoder::new(config).decode(frames).iter().filter(|frame| frame.crc_ok).count()
}
