//! The other RNTI to which a simulation sends, and the search for the one that passes most often.
//!
//! The code is linear, so only the XOR of the two RNTIs matters. Each path of a final list that
//! passes the eight unmasked bits of the CRC implies one such offset, and would pass in the decoder
//! of a handset at that offset. So one decode tries all 65,535 other RNTIs at once.

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::Config;
use polargen_hw_model::design::Design;
use polargen_simd::{Decodable, FrameList, InstructionSet, Program, ROW_FRAMES, Row};

use super::source::{Block, Source};
use crate::fast::engine::Engine;
use crate::fast::program::Programs;
use crate::fast::retry::Rule;
use crate::fast::{Arithmetic, with_value};

/// The channels on which the worst RNTI of a whole curve is sought, in dB above the working point.
/// On the clean channel, only a core without the margin rule lets anything pass.
const CHANNELS_DB: [f64; 2] = [0.0, 20.0];
/// The blocks of frames that a search decodes on each channel.
const BLOCKS: u64 = 256;
/// The seed of the search for the worst RNTI. No run of `sim` is likely to use it, so the choice of
/// the RNTI does not bias that run's counts.
const SEED: u64 = u64::MAX - 1;

/// The offsets of the RNTIs with which some path of `list` would pass.
fn passing_offsets<T: Decodable>(list: FrameList<T>, program: &Program) -> Vec<u16> {
    let mut ranking: Vec<usize> = (0..list.paths()).collect();
    ranking.sort_by(|&a, &b| list.metric(a).total_cmp(&list.metric(b)));
    ranking.truncate(program.checked_paths[0]);
    ranking.retain(|&path| program.rnti_margin.is_none_or(|it| !list.is_outrun(path, it)));
    let mut offsets: Vec<u16> = ranking.into_iter().filter_map(|it| list.rnti_offset(it)).collect();
    offsets.sort_unstable();
    offsets.dedup();
    offsets
}

/// For each RNTI offset, the number of first attempts that would pass with that offset on the
/// channels `channels_db`.
fn passes_by_offset<T: Decodable>(
    config: &Config,
    programs: &Programs,
    channels_db: &[f64],
) -> Vec<u32> {
    let program = &*programs.natural;
    let set = InstructionSet::best();
    let source = Source::new(config.code());
    let mut engine = Engine::new(set, program, vec![Rule::new(programs)]);
    let mut sent = vec![Row::default(); program.n / 8];
    let mut llrs = vec![Row::<T>::default(); program.n];
    let mut passes = vec![0; 1 << u16::BITS];
    for above_db in channels_db {
        let ebn0 = EbN0(config.code().working_point().0 + above_db);
        for block in (0..BLOCKS).map(|index| Block { seed: SEED, ebn0, index }) {
            source.generate(set, block, 0, program.ranges, &mut sent, &mut llrs);
            engine.decode(&llrs, 0..ROW_FRAMES, &|column| column, &mut |outcome| {
                for offset in passing_offsets(outcome.found.list, program) {
                    passes[usize::from(offset)] += 1;
                }
            });
        }
    }
    passes
}

/// The RNTI whose frames pass most often as the first code of `config`, if that code is a DCI. The
/// channels are given in dB above its working point.
pub(crate) fn worst_rnti(config: &Config, channels_db: &[f64]) -> Option<u16> {
    let code = config.code();
    let own = code.rnti()?;
    let first_attempt = config.clone().without_retries();
    let programs = Programs::new(&Design::new(&first_attempt), Arithmetic::Fixed);
    let passes =
        with_value!(programs.ranges(), passes_by_offset(&first_attempt, &programs, channels_db));
    let others = (0..=u16::MAX).filter(|&rnti| code.rnti_index(rnti.into()).is_none());
    others.max_by_key(|&rnti| (passes[usize::from(rnti ^ own)], rnti ^ own))
}

/// The RNTI to which a simulation sends, where that is not the decoder's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SentRnti {
    /// An RNTI that the user has named.
    Given(u16),
    /// The RNTI whose frames pass most often as the decoder's own.
    Worst,
}

impl SentRnti {
    /// The RNTI for a simulation of the first code of `config`, or why there is none.
    pub fn choose(self, config: &Config) -> Result<u16, String> {
        let rnti = match self {
            Self::Given(rnti) => config.code().rnti().map(|_| rnti),
            Self::Worst => worst_rnti(config, &CHANNELS_DB),
        };
        let rnti = rnti.ok_or("only \"dci\" codes have an RNTI; leave it out")?;
        match config.code().rnti_index(rnti.into()) {
            Some(_) => Err(format!("{rnti:#06x} is the decoder's own RNTI; give another")),
            None => Ok(rnti),
        }
    }
}
