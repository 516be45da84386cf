//! One thread's share of a simulation: every variant on a run of frames.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::design::Design;
use polargen_hw_model::timing::stream::StreamModel;
use polargen_simd::{Decodable, Program, ROW_FRAMES, Row};

use super::counts::{Counts, FrameResult};
use super::results::Curve;
use super::shard::Shard;
use super::source::{Block, Source};
use crate::fast::cascade::Cascade;
use crate::fast::engine::Outcome;
use crate::fast::program::Programs;
use crate::fast::retry::Rule;
use crate::fast::{Arithmetic, InstructionSet, packed, with_value};

/// Frames to simulate, numbered within their shard.
#[derive(Clone)]
pub(super) struct Job {
    pub seed: u64,
    pub ebn0: EbN0,
    pub shard: Shard,
    pub frames: Range<u64>,
}

impl Job {
    /// Each block that the job touches, with the columns that are the job's.
    fn blocks(&self) -> impl Iterator<Item = (Block, Range<usize>)> {
        let size = ROW_FRAMES as u64;
        let Range { start, end } = self.frames.clone();
        (start / size..end.div_ceil(size)).map(move |index| {
            let column = |frame: u64| frame.saturating_sub(index * size).min(size) as usize;
            let block = Block { seed: self.seed, ebn0: self.ebn0, index: self.shard.block(index) };
            (block, column(start)..column(end))
        })
    }
}

/// The counts of a job, indexed by block and then by variant.
pub(super) type Tallies = Vec<Vec<Counts>>;

/// The chain from payload to counts, for variants that have their first attempt in common.
trait Chain: Send {
    fn run(&mut self, job: &Job, tallies: &mut Tallies, cancelled: &AtomicBool);
}

struct TypedChain<T> {
    set: InstructionSet,
    source: Source,
    /// Whether the frames are not meant for the decoder.
    counts_false_accepts: bool,
    cascade: Cascade<T>,
    /// For each retry rule of `cascade`, the index of the variant that it belongs to.
    variants: Vec<usize>,
    /// The LLRs of the current block, one segment after the other.
    llrs: Vec<Row<T>>,
    /// The codewords of the whole job, since a retry may end long after its block.
    sent: Vec<Row<u8>>,
}

impl<T: Decodable> Chain for TypedChain<T> {
    fn run(&mut self, job: &Job, tallies: &mut Tallies, cancelled: &AtomicBool) {
        let Self { set, source, counts_false_accepts, cascade, variants, llrs, sent } = self;
        let Program { n, ranges, .. } = *cascade.program();
        let words = n / 8;
        let segments = source.payload_masks.len();
        sent.resize(tallies.len() * segments * words, Row::default());
        let add = if *counts_false_accepts { Counts::add_foreign } else { Counts::add_frame };
        // By frame and variant, the outcome of the segment that ended first.
        let mut halves = HashMap::new();
        let mut count = |sent: &[Row<u8>], outcome: Outcome<T>| {
            let part = outcome.frame / ROW_FRAMES;
            let column = outcome.frame % ROW_FRAMES;
            let block = part / segments;
            let segment = part % segments;
            let found = outcome.found;
            let sent = &sent[part * words..][..words];
            // Most frames end at once, so their codewords are compared where they lie.
            let is_right = outcome.attempts <= 1
                && !found.is_hopeless
                && (outcome.is_known_right || found.list.has_codeword(found.winner, sent, column));
            let mut bit_errors = 0;
            if !is_right {
                let mut wrong = found.delivered();
                wrong.iter_mut().zip(sent).for_each(|(word, sent)| *word ^= sent.0[column]);
                if source.systematic_mask.is_none() {
                    packed::transform(&mut wrong);
                }
                let payload = wrong.iter().zip(&source.payload_masks[segment]);
                bit_errors =
                    payload.map(|(word, mask)| u64::from((word & mask).count_ones())).sum();
            }
            for &variant in &variants[outcome.rules.clone()] {
                let crc_ok = found.crc_ok;
                let own = FrameResult { bit_errors, crc_ok, attempts: outcome.attempts };
                if segments == 1 {
                    add(&mut tallies[block][variant], own);
                } else if let Some(other) = halves.insert((block, column, variant), own) {
                    add(&mut tallies[block][variant], own.join(other));
                }
            }
        };
        for (index, (block, columns)) in job.blocks().enumerate() {
            if cancelled.load(Ordering::Relaxed) {
                break;
            }
            for (segment, llrs) in llrs.chunks_mut(n).enumerate() {
                let codewords = &mut sent[(index * segments + segment) * words..][..words];
                source.generate(*set, block, segment, ranges, codewords, llrs);
            }
            let first = index * segments * ROW_FRAMES;
            let of_block = &sent[index * segments * words..][..segments * words];
            cascade.decode(llrs, of_block, columns, first, &mut |outcome| count(sent, outcome));
        }
        cascade.finish(&mut |outcome| count(sent, outcome));
    }
}

/// A curve's compiled programs and its stream model, which are slow to make and so are kept.
pub(super) struct Compiled {
    programs: Arc<Programs>,
    pub stream: StreamModel,
}

impl Compiled {
    pub fn new(curve: &Curve) -> Self {
        Self {
            programs: Arc::new(Programs::new(
                &Design::new(&curve.config),
                Arithmetic::of(curve.float),
            )),
            stream: curve.stream_model(),
        }
    }
}

/// Variants with the same first attempt, and all that a worker needs to build their chain.
pub(super) struct Group {
    /// The curve of the group's first variant, which says what is sent.
    first: Curve,
    variants: Vec<usize>,
    /// The programs of each variant.
    programs: Vec<Arc<Programs>>,
}

impl Group {
    pub fn all(curves: &[Curve], compiled: &[&Compiled]) -> Arc<[Self]> {
        let mut groups: Vec<Self> = Vec::new();
        for (variant, curve) in curves.iter().enumerate() {
            let own = compiled[variant].programs.clone();
            let shares = |Self { first, programs, .. }: &Self| {
                programs[0].natural == own.natural
                    && programs[0].front == own.front
                    && first.noise_only == curve.noise_only
                    && first.sent_rnti == curve.sent_rnti
                    && first.link == curve.link
                    && first.config.code().encodes_as(curve.config.code())
            };
            match groups.iter_mut().find(|group| shares(group)) {
                Some(group) => {
                    group.variants.push(variant);
                    group.programs.push(own);
                }
                None => groups.push(Self {
                    first: curve.clone(),
                    variants: vec![variant],
                    programs: vec![own],
                }),
            }
        }
        groups.into()
    }

    /// Roughly the memory of this group's chain: its list, and a row of frames.
    fn chain_bytes(&self) -> usize {
        const BYTES_PER_PATH_BIT: usize = 12;
        const BYTES_PER_FRAME_BIT: usize = 4;
        let config = &self.first.config;
        let per_bit = BYTES_PER_PATH_BIT * config.list_size + BYTES_PER_FRAME_BIT * ROW_FRAMES;
        config.code().n() * per_bit
    }

    fn chain(&self, set: InstructionSet) -> Box<dyn Chain> {
        with_value!(self.programs[0].ranges(), typed_chain(set, self))
    }
}

fn typed_chain<T: Decodable>(set: InstructionSet, group: &Group) -> Box<dyn Chain> {
    let Group { first, variants, programs } = group;
    let rules = programs.iter().map(|programs| Rule::new(programs)).collect();
    let programs = &programs[0];
    let code = first.config.code();
    let mut source = Source::new(&first.sent_rnti.map_or(code.clone(), |it| code.with_rnti(it)));
    source.is_silent = first.noise_only;
    source.link = first.link;
    Box::new(TypedChain::<T> {
        set,
        source,
        counts_false_accepts: first.counts_false_accepts(),
        cascade: Cascade::new(set, programs, rules),
        variants: variants.clone(),
        llrs: vec![Row::default(); programs.segments() * programs.natural.n],
        sent: Vec::new(),
    })
}

pub(super) struct Worker {
    set: InstructionSet,
    groups: Arc<[Group]>,
    /// The chains of the first groups, which are kept between jobs. The other groups' chains are
    /// built anew for each job.
    kept_chains: Vec<Box<dyn Chain>>,
}

impl Worker {
    /// A worker that keeps the first chain between jobs, and as many more as fit in `most_bytes`.
    pub fn new(set: InstructionSet, groups: Arc<[Group]>, most_bytes: usize) -> Self {
        let mut bytes = 0;
        let fits = |group: &&Group| {
            let is_first = bytes == 0;
            bytes += group.chain_bytes();
            is_first || bytes <= most_bytes
        };
        let kept_chains = groups.iter().take_while(fits).map(|group| group.chain(set)).collect();
        Self { set, groups, kept_chains }
    }

    /// The counts of `job`, unless it was `cancelled` on the way.
    pub fn run(&mut self, job: &Job, cancelled: &AtomicBool) -> Option<Tallies> {
        let variants = self.groups.iter().map(|group| group.variants.len()).sum();
        let mut tallies = vec![vec![Counts::default(); variants]; job.blocks().count()];
        self.kept_chains.iter_mut().for_each(|chain| chain.run(job, &mut tallies, cancelled));
        let is_wanted = |_: &&Group| !cancelled.load(Ordering::Relaxed);
        for group in self.groups[self.kept_chains.len()..].iter().take_while(is_wanted) {
            group.chain(self.set).run(job, &mut tallies, cancelled);
        }
        (!cancelled.load(Ordering::Relaxed)).then_some(tallies)
    }
}

#[cfg(test)]
mod tests {
    use polargen_hw_model::config::Config;
    use serde_json::json;

    use super::*;

    #[test]
    fn chains_that_are_built_for_each_job_count_as_kept_ones_do() {
        let curves = [1, 2, 4].map(|list_size| {
            let json = json!({"code": {"n": 64, "payload_bits": 24}, "list_size": list_size});
            Curve::bit_exact(Config::from_json(&json).unwrap())
        });
        let compiled = curves.each_ref().map(Compiled::new);
        let groups = Group::all(&curves, &compiled.each_ref());
        let [all_kept, one_kept] = [(usize::MAX, 3), (0, 1)].map(|(most_bytes, kept)| {
            let mut worker = Worker::new(InstructionSet::best(), groups.clone(), most_bytes);
            assert_eq!(worker.kept_chains.len(), kept);
            [0..100, 100..300].map(|frames| {
                let job = Job { seed: 1, ebn0: EbN0(2.0), shard: Shard::WHOLE, frames };
                worker.run(&job, &AtomicBool::new(false)).unwrap()
            })
        });
        assert!(all_kept[0][0].iter().all(|counts| counts.block_errors > 0));
        assert_eq!(all_kept, one_kept);
    }
}
