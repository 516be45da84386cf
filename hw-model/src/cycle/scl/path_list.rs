//! The list of paths, with all that a fork copies: each path's metric, node bits and pointers.
//!
//! LLRs and partial sums are too many to copy. Path i always writes them to bank i, and its pointer
//! for that stage then names bank i. A fork copies the pointers, so the heir finds its parent's
//! data where it lies. No data is overwritten too early, since all paths compute a stage together,
//! and then none needs its older contents.
//!
//! A fork takes one execute cycle, in which each path offers itself with and without a flip, and
//! the sorter picks the better half. In a cycle without a fork the node units' penalties are added,
//! and the smallest metric is subtracted from all.

use super::node_unit::{NodeStart, NodeUnit, first_bits};
use super::sorter;
use crate::arithmetic::{Llr, Metric, Quantization};
use crate::code::Stage;
use crate::core_spec::Geometry;
use crate::cycle::control::sequencer::Step;
use crate::program::NodeStep;
use crate::program::encoder::Word;

#[derive(Clone, Copy, Debug, Default)]
struct Path {
    metric: Metric,
    /// The bits of the node in progress, or of the last one.
    bits: Word,
    /// Whether an SPC node's anchor is flipped.
    odd: bool,
    /// The bank whose node unit serves the path.
    origin: usize,
    /// By stage, the bank with the path's LLRs and partial sums. The root's is always 0.
    pointers: [u8; 16],
}

#[derive(Clone, Debug)]
pub(crate) struct PathList {
    geometry: Geometry,
    quantization: Quantization,
    paths: Vec<Path>,
}

impl PathList {
    pub fn new(geometry: Geometry, quantization: Quantization) -> Self {
        Self { geometry, quantization, paths: vec![Path::default(); geometry.paths] }
    }

    pub fn pointer(&self, path: usize, stage: Stage) -> usize {
        self.paths[path].pointers[stage.0].into()
    }

    /// The node's bits; in the cycle in which it starts they come straight from its LLRs.
    pub fn node_bits(&self, path: usize, step: NodeStep, llrs: &[Llr]) -> Word {
        if step.starts_node() { first_bits(step, llrs) } else { self.paths[path].bits }
    }

    /// Each path's metric with this cycle's penalty.
    pub fn metrics(&self, units: &[NodeUnit]) -> Vec<Metric> {
        self.paths
            .iter()
            .zip(units)
            .map(|(path, unit)| self.quantization.add_cost(path.metric, unit.keep_cost))
            .collect()
    }

    /// The stages at which every path has written its own bank, once `execute` is done.
    ///
    /// A pass needs the old pointers below its stage up to its end. Where the root's children are
    /// recomputed, their pointer names the bank with the root's partial sums.
    fn written_stages(&self, execute: Step) -> impl Iterator<Item = usize> + Clone + use<> {
        let instruction = execute.instruction;
        let geometry = self.geometry;
        let passed = instruction.node_stage.0..instruction.source_stage().0;
        let writes_root_sums = geometry.recomputes && instruction.from_channel && execute.ends;
        passed
            .chain(execute.computes().then_some(instruction.stage.0))
            .chain((instruction.fuses && execute.ends).then(|| instruction.stage.child().0))
            .chain(writes_root_sums.then_some(geometry.root.child().0))
    }

    /// The clock edge. `starts` has what each path takes from a node that starts, or is empty.
    pub fn clock(&mut self, start: bool, execute: Step, units: &[NodeUnit], starts: &[NodeStart]) {
        let step = execute.instruction.node;
        if step == NodeStep::Fork {
            return self.fork(units);
        }
        let kept = self.metrics(units);
        let best = kept.iter().copied().min().unwrap_or(0);
        let written = self.written_stages(execute);
        for (bank, path) in self.paths.iter_mut().enumerate() {
            path.metric = kept[bank] - best;
            if let Some(&NodeStart { bits, odd }) = starts.get(bank) {
                path.bits = bits;
                path.odd = odd;
                path.origin = bank;
            } else if step == NodeStep::Parity && path.odd {
                path.bits ^= units[bank].flip_mask;
            }
            written.clone().for_each(|stage| path.pointers[stage] = bank as u8);
            if start {
                path.metric = if bank == 0 { 0 } else { self.quantization.metric_max() };
                path.bits = 0;
            }
        }
    }

    /// The metric of each path if it does not flip, and then of each if it does.
    pub fn candidates(&self, units: &[NodeUnit]) -> Vec<Metric> {
        let mut candidates = self.metrics(units);
        candidates.extend(self.paths.iter().map(|path| {
            let NodeUnit { flip_cost, anchor_cost, .. } = units[path.origin];
            self.quantization.add_cost(
                path.metric,
                if path.odd { flip_cost - anchor_cost } else { flip_cost + anchor_cost },
            )
        }));
        candidates
    }

    /// For each path after a fork, the path that it continues.
    pub fn parents(&self, units: &[NodeUnit]) -> Vec<usize> {
        let survivors = sorter::survivors(&self.candidates(units));
        survivors.into_iter().map(|candidate| candidate % self.paths.len()).collect()
    }

    fn fork(&mut self, units: &[NodeUnit]) {
        let candidates = self.candidates(units);
        let survivor = |candidate: usize| {
            let mut path = self.paths[candidate % self.paths.len()];
            path.metric = candidates[candidate];
            if candidate >= self.paths.len() {
                path.bits ^= units[path.origin].flip_mask;
                path.odd = !path.odd;
            }
            path
        };
        self.paths = sorter::survivors(&candidates).into_iter().map(survivor).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{geometry, node, pass, spec};
    use crate::program::Pass;

    #[test]
    fn a_fork_copies_the_pointers_of_the_better_path() {
        let mut list = PathList::new(geometry(), spec(&[]).quantization);
        let mut units = [NodeUnit::default(); 2];
        units[0].flip_cost = 3;
        units[0].flip_mask = 0b0001;
        let starts = [NodeStart { bits: 0b1010, odd: false }; 2];
        list.clock(true, Step::default(), &units, &[]);
        list.clock(false, pass(Pass::F, 2, 0), &units, &[]);
        list.clock(false, node(NodeStep::Rate1), &units, &starts);
        assert_eq!(list.pointer(1, Stage(2)), 1);
        list.clock(false, node(NodeStep::Fork), &units, &[]);
        assert_eq!(list.pointer(1, Stage(2)), 0);
        assert_eq!(list.metrics(&units), [0, 3]);
        assert_eq!([0, 1].map(|path| list.paths[path].bits), [0b1010, 0b1011]);
    }
}
