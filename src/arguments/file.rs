//! How a user's file of frames is written.

use clap::{Args, ValueEnum};
use polargen_files::frames::{Format, Layout, Reading, Words};
use polargen_hw_model::config::Config;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FormatName {
    /// Raw if the name ends in .f32, .f64, .i16 or .i8; otherwise .npy, .npz, .mat, JSON or text
    Auto,
    /// Text or CSV
    Text,
    /// Lists of numbers, alone or in an object
    Json,
    /// Raw little-endian single precision
    F32,
    /// Raw little-endian double precision
    F64,
    /// Raw little-endian 16-bit integers
    I16,
    /// Raw signed bytes
    I8,
    /// Each payload as a hexadecimal number, whose highest bit is the first
    Hex,
    /// Each payload as a hexadecimal number, whose bit 0 is the first, as in a vector set
    HexLsb,
    /// Each payload in whole bytes, starting with the highest bit of the first byte
    Packed,
    /// LLRs in steps, as hexadecimal words in two's complement, as for $readmemh
    Memh,
}

#[derive(Clone, Copy, ValueEnum)]
enum LayoutName {
    Rows,
    Columns,
}

#[derive(Args)]
pub struct FileArgs {
    /// How the file is written
    #[arg(long, value_enum, ignore_case = true, default_value = "auto")]
    format: FormatName,
    /// Where a frame lies in a table [default: as its shape shows]
    #[arg(long, value_enum, ignore_case = true)]
    layout: Option<LayoutName>,
    /// The array to read from a .mat, .npz, Octave or JSON file [default: the only one that fits]
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
}

impl FileArgs {
    pub(super) fn has_words(&self) -> bool {
        self.format == FormatName::Memh
    }

    /// How to read a file for the core of `config`. The words of `--format memh` have `word_bits`,
    /// or else the width of the core's channel LLRs.
    pub fn reading(&self, config: &Config, word_bits: Option<u32>) -> Reading {
        let format = match self.format {
            FormatName::Auto => Format::Auto,
            FormatName::Text => Format::Text,
            FormatName::Json => Format::Json,
            FormatName::F32 => Format::F32,
            FormatName::F64 => Format::F64,
            FormatName::I16 => Format::I16,
            FormatName::I8 => Format::I8,
            FormatName::Hex => Format::Hex,
            FormatName::HexLsb => Format::HexLsb,
            FormatName::Packed => Format::Packed,
            FormatName::Memh => Format::Memh(Words {
                bits: word_bits.unwrap_or(config.quantization.channel_bits as u32),
                step: config.quantization.to_real(1),
            }),
        };
        let layout = self.layout.map(|name| match name {
            LayoutName::Rows => Layout::Rows,
            LayoutName::Columns => Layout::Columns,
        });
        Reading { format, layout, variable: self.variable.clone() }
    }
}
