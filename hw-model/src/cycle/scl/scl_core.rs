//! One attempt of list decoding: the crossbar, the processing elements, and the blocks around them.
//!
//! All paths do the same step in the same execute cycle. For an F or a G, the crossbar gives each
//! path the parent's LLRs from the bank that its pointer names, or the channel's at the root. Its
//! processing elements compute a word, which goes into its own bank at the end of the cycle.
//! A fused step goes on to a word of the left child. None of these has a register, so they are
//! functions here, and modules only in the Verilog.
//!
//! Nodes are decided by the node units and the path list, or with a single path by the leaf unit.
//! Whenever a word of `u` is complete, it is committed, and goes to the CRC check and the
//! traceback.

use std::borrow::Cow;

use super::crc_check::{CrcCheck, Criteria, Verdict};
use super::detector::Detector;
use super::doubt_monitor::{DoubtMonitor, Sight};
use super::early_stop::EarlyStop;
use super::leaf_unit::LeafUnit;
use super::llr_memory::LlrMemory;
use super::node_unit::{NodeStart, NodeUnit, first_bits, is_odd};
use super::parity_checks::ParityChecks;
use super::partial_sums::PartialSums;
use super::path_list::PathList;
use super::root_sums::RootSums;
use super::wide_llrs::{WideLlrs, is_exchanged};
use super::word_commit::{Decision, WordCommit};
use crate::arithmetic::{Llr, Metric, Quantization, f};
use crate::core_spec::{Acceptance, CoreSpec, Geometry};
use crate::cycle::control::sequencer::Step;
use crate::cycle::ingress::load::FrameInfo;
use crate::cycle::retry::agreement::Codewords;
use crate::detection::Detection;
use crate::program::encoder::Word;
use crate::program::{Instruction, NodeStep, Pass};

#[derive(Clone, Debug)]
pub(crate) struct SclCore {
    geometry: Geometry,
    acceptance: Acceptance,
    quantization: Quantization,
    pub llr_memories: Vec<LlrMemory>,
    pub wide_llrs: WideLlrs,
    pub node_units: Vec<NodeUnit>,
    pub path_list: PathList,
    /// With a single path, stands in for the node units and the path list, whose pointers stay at
    /// 0.
    leaf_unit: Option<LeafUnit>,
    pub parity_checks: Option<ParityChecks>,
    partial_sums: PartialSums,
    pub root_sums: Option<RootSums>,
    word_commit: WordCommit,
    crc_check: CrcCheck,
    detector: Option<Detector>,
    pub early_stop: EarlyStop,
    pub doubt_monitor: DoubtMonitor,
    /// The results of the processing elements. They are wires, kept here only to save allocations.
    words: Words,
}

/// What all paths compute in a cycle, a word each.
#[derive(Clone, Debug, Default)]
pub(crate) struct Words {
    pub results: Vec<Llr>,
    pub left_children: Vec<Llr>,
}

impl SclCore {
    pub fn new(core: &CoreSpec) -> Self {
        let geometry = core.geometry;
        Self {
            geometry,
            acceptance: core.acceptance,
            quantization: core.quantization,
            llr_memories: vec![LlrMemory::new(geometry); geometry.paths],
            wide_llrs: WideLlrs::new(geometry),
            node_units: vec![NodeUnit::default(); geometry.paths],
            path_list: PathList::new(geometry, core.quantization),
            leaf_unit: geometry.is_single.then(|| LeafUnit::new(core.quantization.metric_max())),
            parity_checks: core.extent.has_dynamic_checks.then(|| ParityChecks::new(geometry)),
            partial_sums: PartialSums::new(geometry),
            root_sums: geometry.recomputes.then(|| RootSums::new(geometry)),
            word_commit: WordCommit::default(),
            crc_check: CrcCheck::new(geometry.paths),
            detector: core.acceptance.detects.then(Detector::default),
            early_stop: EarlyStop::default(),
            doubt_monitor: DoubtMonitor::default(),
            words: Words::default(),
        }
    }

    pub fn verdict(&self) -> Verdict {
        self.crc_check.verdict
    }

    /// Whether early termination ends the attempt in this cycle.
    pub fn stops(&self) -> bool {
        self.acceptance.stops_early && self.early_stop.stops(&self.crc_check.syndromes)
    }

    /// What the output says of the winner, from the cycle of the verdict on.
    pub fn detection(&self, frame: &FrameInfo) -> Detection {
        let winner = self.verdict().winner;
        match self.detector {
            None => Detection::default(),
            Some(_) if self.early_stop.dropped => Detection::DROPPED,
            Some(detector) => {
                let metric = self.path_list.metrics(&self.node_units)[winner];
                detector.detection(frame, metric, self.crc_check.syndromes[winner])
            }
        }
    }

    pub fn committed(&self) -> &WordCommit {
        &self.word_commit
    }

    pub fn node_bits(&self, path: usize, execute: Step) -> Word {
        let Instruction { node, node_stage, .. } = execute.instruction;
        let llrs = self.llr_memories[path].llrs(node_stage);
        match &self.leaf_unit {
            Some(unit) => unit.node_bits(node, llrs),
            None => self.path_list.node_bits(path, node, llrs),
        }
    }

    pub fn partial_sum_words(&self, execute: Step) -> Vec<Word> {
        let word = |path| {
            let pointer = |stage| self.path_list.pointer(path, stage);
            self.partial_sums.word(execute, path, self.node_bits(path, execute), pointer)
        };
        (0..self.geometry.paths).map(word).collect()
    }

    /// A word of every path's codeword, or one of each quarter, while `Codewords` executes.
    pub fn codewords(&self, execute: Step) -> Codewords {
        let by_path = self.partial_sum_words(execute);
        let best = self.verdict().winner;
        let Some(root_sums) = &self.root_sums else {
            return Codewords { words: vec![by_path], best };
        };
        let quarter = |index: usize| {
            let word = |(path, &fourth)| {
                root_sums.codeword(execute, self.root_sums_bank(path), fourth)[index]
            };
            by_path.iter().enumerate().map(word).collect()
        };
        Codewords { words: (0..4).map(quarter).collect(), best }
    }

    fn root_sums_bank(&self, path: usize) -> usize {
        self.path_list.pointer(path, self.geometry.root.child())
    }

    /// The operands that a `bank` offers the crossbar.
    pub fn stored_operands(&self, bank: usize, execute: Step) -> [&[Llr]; 2] {
        self.llr_memories[bank].operands(execute, self.wide_llrs.words(bank))
    }

    /// The operands that the crossbar gives a `path`. `root` has the words of the root's stage.
    pub fn operands<'a>(
        &'a self,
        path: usize,
        execute: Step,
        root: &'a [Vec<Llr>],
    ) -> [Cow<'a, [Llr]>; 2] {
        let Instruction { stage, from_channel, .. } = execute.instruction;
        if !from_channel {
            let bank = self.path_list.pointer(path, stage.parent());
            return self.stored_operands(bank, execute).map(Cow::Borrowed);
        }
        let choices = self.root_sums.as_ref().map_or([0; 2], |sums| sums.choices[path]);
        [0, 1].map(|operand| {
            let llr = |lane| root[operand + 2 * (choices[operand] >> lane & 1) as usize][lane];
            (0..self.geometry.lanes).map(llr).collect()
        })
    }

    /// The word of `u` that a path commits, before its transform.
    pub fn finished_word(&self, path: usize, execute: Step) -> Decision {
        let pointer = |stage| self.path_list.pointer(path, stage);
        Decision {
            bits: self.partial_sums.tail(execute, self.node_bits(path, execute), pointer),
            origin: pointer(self.geometry.word_stage),
        }
    }

    /// Fills `words` with the results of all paths' processing elements, and of the fused F after
    /// them.
    pub fn compute(&self, execute: Step, root: &[Vec<Llr>], sums: &[Word], words: &mut Words) {
        let Geometry { paths, lanes, .. } = self.geometry;
        words.results.resize(paths * lanes, 0);
        words.left_children.resize(paths * lanes, 0);
        if !execute.computes() {
            return;
        }
        let outputs = words.results.chunks_mut(lanes).zip(words.left_children.chunks_mut(lanes));
        for (path, (result, left_child)) in outputs.enumerate() {
            let [first, second] = self.operands(path, execute, root);
            let exchanged = is_exchanged(self.geometry, execute);
            let (a, b) = if exchanged { (second, first) } else { (first, second) };
            let lanes = result.iter_mut().zip(a.iter().zip(b.iter()));
            if execute.instruction.pass == Pass::G {
                lanes.enumerate().for_each(|(lane, (llr, (&a, &b)))| {
                    *llr = self.quantization.g(a, b, sums[path] >> lane & 1 == 1);
                });
            } else {
                lanes.for_each(|(llr, (&a, &b))| *llr = f(a, b));
            }
            if execute.instruction.fuses {
                self.llr_memories[path].left_child(result, left_child);
            }
        }
    }

    /// Clocks the doubt monitor, if the core has one. Call it before the other blocks are clocked.
    pub fn clock_doubt_monitor(&mut self, start: bool, execute: Step, doubt_margin: Metric) {
        if self.acceptance.doubt_bits == 0 {
            return;
        }
        let instruction = execute.instruction;
        let NodeUnit { keep_cost, flip_cost, .. } = self.node_units[0];
        let offered = [keep_cost, flip_cost].map(|cost| self.quantization.add_cost(0, cost));
        let is_narrow = instruction.node_stage.size() <= self.geometry.node_lanes;
        let sight = Sight {
            instruction,
            llrs: if is_narrow { self.llr_memories[0].llrs(instruction.node_stage) } else { &[] },
            costs: self.leaf_unit.map_or(offered, |unit| unit.costs),
        };
        self.doubt_monitor.clock(start, sight, doubt_margin);
    }

    /// Clocks the banks' registers and node units. Returns what each path takes from a node that
    /// starts.
    fn clock_banks(&mut self, start: bool, execute: Step, words: &Words) -> Vec<NodeStart> {
        let Instruction { node, node_stage, early, stage, .. } = execute.instruction;
        let lanes = self.geometry.lanes;
        let outputs = words.results.chunks(lanes).zip(words.left_children.chunks(lanes));
        let banks = self.node_units.iter_mut().zip(&mut self.llr_memories);
        let mut starts = Vec::new();
        for (bank, ((unit, memory), (result, left_child))) in banks.zip(outputs).enumerate() {
            let is_ones = node == NodeStep::Rate0
                && self.parity_checks.as_ref().is_some_and(|it| it.check_bit(bank, execute));
            memory.descend(execute.instruction);
            let llrs = memory.llrs(node_stage);
            let early_llrs = (early != NodeStep::Idle).then(|| &result[..stage.size()]);
            if let Some(leaf) = &mut self.leaf_unit {
                leaf.clock(start, node, llrs);
                if is_ones {
                    leaf.take_ones();
                }
                early_llrs.into_iter().for_each(|llrs| leaf.start_early(early, llrs));
            } else {
                unit.clock(start, node, llrs);
                if is_ones {
                    unit.pay_for_ones(llrs);
                }
                let own = || NodeStart {
                    bits: if is_ones { Word::MAX } else { first_bits(node, llrs) },
                    odd: is_odd(node, llrs),
                };
                starts.extend(node.starts_node().then(own));
                starts.extend(early_llrs.map(|llrs| unit.start_early(early, llrs)));
            }
            memory.clock(execute, result, left_child);
        }
        starts
    }

    pub fn clock(
        &mut self,
        rst: bool,
        criteria: Criteria,
        [read, execute]: [Step; 2],
        root: &[Vec<Llr>],
        natural_row: usize,
    ) {
        let start = criteria.start.is_some();
        let instruction = execute.instruction;
        let sums = if execute.combines() { self.partial_sum_words(execute) } else { Vec::new() };
        let mut words = std::mem::take(&mut self.words);
        self.compute(execute, root, &sums, &mut words);
        let finished_words = instruction.commit.then(|| {
            (0..self.geometry.paths).map(|path| self.finished_word(path, execute)).collect()
        });

        self.crc_check
            .clock(rst, criteria, &self.word_commit, || self.path_list.metrics(&self.node_units));
        if let Some(detector) = &mut self.detector {
            let best = self.path_list.metrics(&self.node_units).into_iter().min();
            detector.clock(start, best.filter(|_| instruction.node != NodeStep::Fork).unwrap_or(0));
        }
        self.word_commit.clock(
            rst || criteria.stops,
            start,
            finished_words,
            natural_row,
            instruction.pass == Pass::Finish,
        );
        self.partial_sums.clock(read, execute, &sums);
        if let Some(root_sums) = &mut self.root_sums {
            let stage = self.geometry.root.child();
            root_sums.clock(read, execute, &sums, |path| self.path_list.pointer(path, stage));
        }
        self.wide_llrs.clock(read, execute, &words.results, &words.left_children);
        let units = self.node_units.clone();
        let checked_paths = 0..self.parity_checks.as_ref().map_or(0, |_| self.geometry.paths);
        let node_bits: Vec<Word> =
            checked_paths.map(|path| self.node_bits(path, execute)).collect();
        let starts = self.clock_banks(start, execute, &words);
        if let Some(checks) = &mut self.parity_checks {
            let forks = instruction.node == NodeStep::Fork;
            checks.clock(start, execute, forks.then(|| self.path_list.parents(&units)), &node_bits);
        }
        if self.leaf_unit.is_none() {
            self.path_list.clock(start, execute, &units, &starts);
        }
        self.words = words;
    }
}
