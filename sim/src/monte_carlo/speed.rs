//! The speed of the decoder alone, for the benchmark.

use std::hint::black_box;
use std::time::{Duration, Instant};

use polargen_hw_model::config::Config;
use polargen_hw_model::design::Design;
use polargen_simd::{Decodable, ROW_FRAMES, Row};

use super::source::{Block, Source};
use crate::fast::cascade::Cascade;
use crate::fast::engine::Outcome;
use crate::fast::program::Programs;
use crate::fast::retry::Rule;
use crate::fast::{Arithmetic, InstructionSet, with_value};

const BLOCKS: u64 = 4;

fn speed<T: Decodable>(
    config: &Config,
    set: InstructionSet,
    programs: &Programs,
    time: Duration,
) -> f64 {
    let n = programs.natural.n;
    let ranges = programs.ranges();
    let block = |index| {
        let mut sent = vec![Row::default(); n / 8];
        let mut llrs = vec![Row::<T>::default(); n];
        let block = Block { seed: 1, ebn0: config.code().design_ebn0_db(), index };
        Source::new(config.code()).generate(set, block, 0, ranges, &mut sent, &mut llrs);
        llrs
    };
    let blocks: Vec<_> = (0..BLOCKS).map(block).collect();
    let mut cascade = Cascade::new(set, programs, vec![Rule::new(programs)]);
    let mut codeword = Vec::new();
    let mut take = |outcome: Outcome<T>| {
        codeword.clear();
        codeword.extend(outcome.found.list.codeword(outcome.found.winner));
        black_box(&codeword);
    };
    let start = Instant::now();
    let mut frames = 0;
    for llrs in blocks.iter().cycle().take_while(|_| start.elapsed() < time) {
        cascade.decode(llrs, &[], 0..ROW_FRAMES, 0, &mut take);
        frames += ROW_FRAMES;
    }
    cascade.finish(&mut take);
    (frames * n) as f64 / start.elapsed().as_secs_f64() / 1e6
}

/// The speed of the decoder alone in coded Mb/s on one thread, from quantised LLRs at the design
/// Eb/N0 to the chosen codeword.
pub fn decoder_speed(
    config: &Config,
    set: InstructionSet,
    arithmetic: Arithmetic,
    time: Duration,
) -> f64 {
    let programs = Programs::new(&Design::new(config), arithmetic);
    with_value!(programs.ranges(), speed(config, set, &programs, time))
}
