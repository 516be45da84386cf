//! One attempt of list decoding. This file defines the bits that every other decoder must give.
//!
//! - All paths exist from the start. Path 0 has metric 0; the others are its copies with the
//!   largest metric, which the first forks displace.
//! - Every change of the metrics saturates, and then the smallest is subtracted from all. In
//!   an SPC node that starts early, that is done only at the node's end.
//! - A fork ranks its candidates by (metric, flipped, path), and path `i` becomes rank `i`.
//! - A node's bits are ranked by (magnitude, position).

use crate::arithmetic::{Llr, Metric, Quantization, cost_of_all, f};
use crate::code::{Code, PARITY_PERIOD, Stage, polar_transform};
use crate::core_spec::{CoreSpec, Geometry};
use crate::permutation::Permutation;
use crate::program::{NodeKind, Operation, Schedule};

/// A path inside a node.
#[derive(Clone, Copy, Debug)]
struct Branch {
    /// The path that this branch was when the node began.
    origin: usize,
    bits: u128,
    /// Whether an SPC node's weakest bit is flipped.
    mended: bool,
}

/// One of a node's children.
#[derive(Clone, Copy, PartialEq)]
enum Child {
    /// The left child, whose LLRs come from F.
    Left,
    /// The right child, whose LLRs come from G.
    Right,
}

/// A bit of a node, as a candidate for a flip.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct WeakBit {
    magnitude: Metric,
    mask: u128,
}

#[derive(Clone, Debug)]
pub(super) struct List {
    quantization: Quantization,
    geometry: Geometry,
    root: Stage,
    /// The LLRs, by stage and bank.
    llrs: Vec<Vec<Vec<Llr>>>,
    /// The bits of the last left child, by stage and bank.
    left_bits: Vec<Vec<Vec<bool>>>,
    /// The bank that holds a path's data, by stage and path.
    banks: Vec<Vec<usize>>,
    /// The bits of the last subtree completed, by path.
    bits: Vec<Vec<bool>>,
    metrics: Vec<Metric>,
    /// All that has been subtracted from the metrics.
    subtracted: u64,
    /// The smallest margin of any decision of path 0 so far.
    least_decision_margin: Metric,
    /// The position in `u` of the next node.
    position: usize,
    /// If the code has dynamic checks: by path, the sums of its bits so far at each position modulo
    /// their period.
    parities: Vec<[bool; PARITY_PERIOD]>,
}

impl List {
    pub fn new(core: &CoreSpec, code: &Code) -> Self {
        let root = Stage::of_size(code.n());
        let paths = core.geometry.paths;
        let has_checks = core.geometry.has_dynamic_checks;
        Self {
            quantization: core.quantization,
            geometry: core.geometry,
            root,
            llrs: vec![vec![Vec::new(); paths]; root.0 + 1],
            left_bits: vec![vec![Vec::new(); paths]; root.0],
            banks: vec![vec![0; paths]; root.0 + 1],
            bits: vec![Vec::new(); paths],
            metrics: vec![0; paths],
            subtracted: 0,
            least_decision_margin: Metric::MAX,
            position: 0,
            parities: vec![Default::default(); if has_checks { paths } else { 0 }],
        }
    }

    pub fn metrics(&self) -> &[Metric] {
        &self.metrics
    }

    /// The metric of `path` with all that has been subtracted from it added back.
    pub fn whole_metric(&self, path: usize) -> u64 {
        self.subtracted + u64::from(self.metrics[path])
    }

    /// With a single path: the margin of its closest decision.
    pub fn least_decision_margin(&self) -> Metric {
        self.least_decision_margin
    }

    /// The paths ranked by (metric, path), the best first.
    pub fn ranking(&self) -> Vec<usize> {
        let mut paths: Vec<usize> = (0..self.metrics.len()).collect();
        paths.sort_by_key(|&path| self.metrics[path]);
        paths
    }

    pub fn codeword(&self, path: usize) -> &[bool] {
        &self.bits[path]
    }

    pub fn run(&mut self, schedule: &Schedule, channel: &[Llr]) {
        self.llrs[self.root.0][0] =
            channel.iter().map(|&llr| self.quantization.widen(llr)).collect();
        self.metrics.fill(self.quantization.metric_max());
        self.metrics[0] = 0;
        self.subtracted = 0;
        self.least_decision_margin = Metric::MAX;
        self.position = 0;
        self.parities.fill(Default::default());
        for &operation in schedule.operations() {
            match operation {
                Operation::F(stage) => self.descend(stage, Child::Left),
                Operation::G(stage) => {
                    self.combine_up_to(stage);
                    self.descend(stage, Child::Right);
                }
                Operation::LeadingG(stage) => {
                    self.position += stage.size();
                    self.bits.fill(vec![false; stage.size()]);
                    self.descend(stage, Child::Right);
                }
                Operation::Node { kind, stage, forks } => self.decide(kind, stage, forks),
            }
        }
        self.combine_up_to(self.root);
    }

    /// Puts the codewords of a run on the graph of `permutation` into natural order.
    pub fn restore_order(&mut self, permutation: Permutation) {
        if !permutation.is_natural() {
            self.bits.iter_mut().for_each(|bits| *bits = permutation.inverse().apply(bits));
        }
    }

    fn descend(&mut self, stage: Stage, side: Child) {
        let (children, parents) = self.llrs.split_at_mut(stage.0 + 1);
        for (path, child) in children[stage.0].iter_mut().enumerate() {
            let (a, b) = parents[0][self.banks[stage.0 + 1][path]].split_at(stage.size());
            child.clear();
            if side == Child::Right {
                let partial_sums = &mut self.bits[path];
                child.extend(
                    a.iter()
                        .zip(b)
                        .zip(&*partial_sums)
                        .map(|((&a, &b), &u)| self.quantization.g(a, b, u)),
                );
                std::mem::swap(partial_sums, &mut self.left_bits[stage.0][path]);
            } else {
                child.extend(a.iter().zip(b).map(|(&a, &b)| f(a, b)));
            }
            self.banks[stage.0][path] = path;
        }
    }

    fn combine_up_to(&mut self, stage: Stage) {
        for (path, bits) in self.bits.iter_mut().enumerate() {
            for level in Stage::of_size(bits.len()).0..stage.0 {
                bits.extend_from_within(..);
                let left = &self.left_bits[level][self.banks[level][path]];
                bits.iter_mut().zip(left).for_each(|(bit, left)| *bit ^= left);
            }
        }
    }

    /// How much more the second-best word of a node with these `llrs` costs than the best.
    fn decision_margin(&self, kind: NodeKind, llrs: &[Llr]) -> Metric {
        let weakest_two = || {
            let mut magnitudes: Vec<Metric> =
                llrs.iter().map(|llr| llr.unsigned_abs().into()).collect();
            magnitudes.sort_unstable();
            (magnitudes[0], magnitudes[1])
        };
        let cost = |bit| self.quantization.add_cost(0, cost_of_all(llrs, bit));
        match kind {
            NodeKind::Rate0 | NodeKind::Check => Metric::MAX,
            NodeKind::Repetition => cost(false).abs_diff(cost(true)),
            NodeKind::Rate1 => llrs.iter().map(|llr| llr.unsigned_abs()).min().unwrap_or(0).into(),
            NodeKind::Spc => {
                let (weakest, second) = weakest_two();
                let is_odd = llrs.iter().filter(|&&llr| llr < 0).count() % 2 == 1;
                if is_odd { second - weakest } else { second + weakest }
            }
        }
    }

    fn decide(&mut self, kind: NodeKind, stage: Stage, forks: usize) {
        let llrs = std::mem::take(&mut self.llrs[stage.0]);
        let margin = self.decision_margin(kind, &llrs[0]);
        self.least_decision_margin = self.least_decision_margin.min(margin);
        let mut branches: Vec<Branch> =
            (0..llrs.len()).map(|origin| Branch { origin, bits: 0, mended: false }).collect();
        match kind {
            NodeKind::Rate0 => self.penalise(|path| cost_of_all(&llrs[path], false)),
            NodeKind::Check => {
                let class = (self.position + stage.size() - 1) % PARITY_PERIOD;
                for (branch, parities) in branches.iter_mut().zip(&self.parities) {
                    branch.bits = if parities[class] { u128::MAX } else { 0 };
                }
                self.penalise(|path| cost_of_all(&llrs[path], branches[path].bits != 0));
            }
            NodeKind::Repetition => self.fork(&mut branches, |branch, flipped| {
                let bits = if flipped { u128::MAX } else { 0 };
                (cost_of_all(&llrs[branch.origin], flipped), Branch { bits, ..branch })
            }),
            NodeKind::Rate1 | NodeKind::Spc => self.flip_weakest(&mut branches, &llrs, forks, kind),
        }
        self.normalise();
        self.llrs[stage.0] = llrs;
        for (bits, branch) in self.bits.iter_mut().zip(&branches) {
            bits.clear();
            bits.extend((0..stage.size()).map(|i| branch.bits >> i & 1 == 1));
        }
        for banks in &mut self.banks[stage.0..] {
            *banks = branches.iter().map(|branch| banks[branch.origin]).collect();
        }
        // Parity-check bits are left out of the sums from which later checks are computed.
        if !self.parities.is_empty() && kind != NodeKind::Check {
            self.add_to_parities(&branches);
        }
        self.position += stage.size();
    }

    fn add_to_parities(&mut self, branches: &[Branch]) {
        let with_node = |(branch, bits): (&Branch, &Vec<bool>)| {
            let mut parities = self.parities[branch.origin];
            let mut u = bits.clone();
            polar_transform(&mut u);
            (self.position..).zip(u).for_each(|(at, bit)| parities[at % PARITY_PERIOD] ^= bit);
            parities
        };
        self.parities = branches.iter().zip(&self.bits).map(with_node).collect();
    }

    /// Takes hard decisions, then forks on the weakest bits in turn. In an SPC node, the
    /// very weakest is not forked on, but flipped whenever the parity calls for it.
    fn flip_weakest(
        &mut self,
        branches: &mut Vec<Branch>,
        llrs: &[Vec<Llr>],
        forks: usize,
        kind: NodeKind,
    ) {
        let mut weakest: Vec<Vec<WeakBit>> = Vec::new();
        for (branch, llrs) in branches.iter_mut().zip(llrs) {
            branch.bits = llrs.iter().rev().fold(0, |bits, &llr| bits << 1 | u128::from(llr < 0));
            let mut ranked: Vec<_> = llrs
                .iter()
                .enumerate()
                .map(|(i, llr)| WeakBit { magnitude: llr.unsigned_abs().into(), mask: 1 << i })
                .collect();
            ranked.sort_unstable();
            if kind == NodeKind::Rate1 {
                // An anchor that costs nothing and flips nothing.
                ranked.insert(0, WeakBit::default());
            } else if branch.bits.count_ones() % 2 == 1 {
                branch.bits ^= ranked[0].mask;
                branch.mended = true;
            }
            weakest.push(ranked);
        }
        self.penalise(|path| if branches[path].mended { weakest[path][0].magnitude } else { 0 });
        let is_early = self.geometry.starts_early(kind, Stage::of_size(llrs[0].len()));
        for turn in 1..=forks {
            if !is_early {
                self.normalise();
            }
            self.fork(branches, |branch, flipped| {
                if !flipped {
                    return (0, branch);
                }
                let WeakBit { magnitude: anchor_cost, mask: anchor } = weakest[branch.origin][0];
                let WeakBit { magnitude: cost, mask: bit } = weakest[branch.origin][turn];
                let cost = if branch.mended { cost - anchor_cost } else { cost + anchor_cost };
                (
                    cost,
                    Branch { bits: branch.bits ^ bit ^ anchor, mended: !branch.mended, ..branch },
                )
            });
        }
    }

    fn penalise(&mut self, cost: impl Fn(usize) -> Metric) {
        for (path, metric) in self.metrics.iter_mut().enumerate() {
            *metric = self.quantization.add_cost(*metric, cost(path));
        }
    }

    fn fork(
        &mut self,
        branches: &mut Vec<Branch>,
        extend: impl Fn(Branch, bool) -> (Metric, Branch),
    ) {
        let mut candidates = Vec::with_capacity(2 * branches.len());
        for flipped in [false, true] {
            candidates.extend(branches.iter().zip(&self.metrics).map(|(&branch, &metric)| {
                let (cost, branch) = extend(branch, flipped);
                (self.quantization.add_cost(metric, cost), branch)
            }));
        }
        candidates.sort_by_key(|&(metric, _)| metric);
        candidates.truncate(branches.len());
        (self.metrics, *branches) = candidates.into_iter().unzip();
    }

    fn normalise(&mut self) {
        let best = self.metrics.iter().copied().min().unwrap_or(0);
        self.metrics.iter_mut().for_each(|metric| *metric -= best);
        self.subtracted += u64::from(best);
    }
}
