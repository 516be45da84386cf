//! The library and the memories of a synthesis for standard cells.

use std::path::PathBuf;

use clap::Args;
use clap::builder::RangedU64ValueParser;
use polargen_tools::synthesis::CellOptions;

/// Flip-flops for more bits or words than this would take Yosys hours.
const MOST_THRESHOLD: u64 = 1 << 20;

fn threshold() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(..=MOST_THRESHOLD)
}

fn threshold_help(unit: &str, default: usize) -> String {
    format!("Build a RAM of fewer {unit} as flip-flops [default: {default}]")
}

#[derive(Args)]
#[command(next_help_heading = "Standard cells")]
pub struct CellArgs {
    /// A Liberty file of the cells or of RAM macros, which may be gzipped; repeat it for each file
    /// [default: Debian's OSU 180 nm library]
    #[arg(long, value_name = "FILE")]
    liberty: Vec<PathBuf>,
    /// Leave out the cells with this name, in which * stands for any text; it may be repeated
    #[arg(long, value_name = "PATTERN")]
    dont_use: Vec<String>,
    #[arg(long, value_name = "BITS", value_parser = threshold())]
    #[arg(help = threshold_help("bits", CellOptions::default().macro_bits))]
    macro_bits: Option<usize>,
    #[arg(long, value_name = "WORDS", value_parser = threshold())]
    #[arg(help = threshold_help("words", CellOptions::default().macro_words))]
    macro_words: Option<usize>,
    /// Let every flip-flop have the clock itself, as the generated Verilog does
    #[arg(long)]
    no_clock_gates: bool,
}

impl CellArgs {
    /// The first of these options that the user has given.
    pub fn first_given(&self) -> Option<&'static str> {
        let options = [
            ("--liberty", !self.liberty.is_empty()),
            ("--dont-use", !self.dont_use.is_empty()),
            ("--macro-bits", self.macro_bits.is_some()),
            ("--macro-words", self.macro_words.is_some()),
            ("--no-clock-gates", self.no_clock_gates),
        ];
        options.into_iter().find_map(|(name, is_given)| is_given.then_some(name))
    }

    pub fn options(&self) -> CellOptions {
        let mut options = CellOptions::default();
        options.liberty.clone_from(&self.liberty);
        options.dont_use.clone_from(&self.dont_use);
        options.macro_bits = self.macro_bits.unwrap_or(options.macro_bits);
        options.macro_words = self.macro_words.unwrap_or(options.macro_words);
        options.gates_clocks = !self.no_clock_gates;
        options
    }
}
