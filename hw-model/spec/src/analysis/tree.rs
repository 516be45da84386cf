//! A code's decoding tree, and a walk through it in the decoder's order with the statistics of
//! each node's LLRs.

use super::evolution::{NodeStatistics, Statistic};
use crate::channel::Channel;
use crate::code::{Code, Stage};
use crate::permutation::Permutation;

/// A subtree that is decoded whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    /// All bits are frozen.
    Rate0,
    /// Only the last bit carries information. It always forks once.
    Repetition,
    /// No bit is frozen.
    Rate1,
    /// Only the first bit is frozen: a single parity check.
    Spc,
    /// All bits are frozen, the last to each path's own parity-check bit.
    Check,
}

/// What a position of `u` holds.
#[derive(Clone, Copy, PartialEq)]
enum Bit {
    Frozen,
    Information,
    Check,
}

/// One operation, done for every path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Computes the LLRs of a left child at this stage.
    F(Stage),
    /// Computes the LLRs of a right child at this stage.
    G(Stage),
    /// As `G`, where the left sibling and everything before it is frozen and was skipped.
    /// There is one path until then, so the skipped penalties would change nothing.
    LeadingG(Stage),
    /// Decides the node whose LLRs were just computed.
    Node {
        /// The node's pattern of frozen bits.
        kind: NodeKind,
        /// The node's stage, which gives its size.
        stage: Stage,
        /// How often every path splits in two.
        forks: usize,
    },
}

/// The most bits in a subtree that is decoded whole.
#[derive(Clone, Copy, Debug)]
pub struct NodeSizes {
    pub any: usize,
    pub rate0: usize,
    pub repetition: usize,
}

impl NodeSizes {
    pub fn uniform(size: usize) -> Self {
        Self { any: size, rate0: size, repetition: size }
    }

    pub fn admit(self, kind: NodeKind, size: usize) -> bool {
        let own = match kind {
            NodeKind::Rate0 => self.rate0,
            NodeKind::Repetition | NodeKind::Check => self.repetition,
            NodeKind::Rate1 | NodeKind::Spc => self.any,
        };
        size <= own.min(self.any)
    }
}

/// A stop on the walk.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Visit {
    /// An F or a G, whose statistics are those of its operands.
    Pass(Operation),
    /// A subtree that is decoded whole.
    Node(NodeKind, Stage),
}

/// Calls `visit` for each operation on `code`, whose nodes have up to these `sizes`.
///
/// The channel is that of the code's own working point. A stated design Eb/N0 does not enter,
/// since an optimistic one would silently remove forks that are needed.
pub(crate) fn walk<T: Statistic>(
    code: &Code,
    sizes: NodeSizes,
    visit: impl FnMut(Visit, &NodeStatistics<T>),
) {
    walk_graph(code, Permutation::default(), sizes, visit);
}

/// As [`walk`], on the graph of `permutation`.
pub(crate) fn walk_graph<T: Statistic>(
    code: &Code,
    permutation: Permutation,
    sizes: NodeSizes,
    visit: impl FnMut(Visit, &NodeStatistics<T>),
) {
    let channel = Channel::new(code.working_point(), code.rate());
    let root = NodeStatistics::root(channel, code.rate_matching()).permuted(permutation);
    walk_from(&root, code, permutation, sizes, visit);
}

/// As [`walk_graph`], without statistics, which take most of a walk's time.
pub(crate) fn walk_shape(
    code: &Code,
    permutation: Permutation,
    sizes: NodeSizes,
    mut visit: impl FnMut(Visit),
) {
    let root = NodeStatistics::<()>::root(Channel::with_sigma(1.0), None);
    walk_from(&root, code, permutation, sizes, |stop, _| visit(stop));
}

fn walk_from<T: Statistic>(
    root: &NodeStatistics<T>,
    code: &Code,
    permutation: Permutation,
    sizes: NodeSizes,
    visit: impl FnMut(Visit, &NodeStatistics<T>),
) {
    let bit = |is_frozen| if is_frozen { Bit::Frozen } else { Bit::Information };
    let mut bits: Vec<Bit> = permutation.apply(code.frozen()).into_iter().map(bit).collect();
    code.dynamic_positions(permutation).iter().for_each(|&at| bits[at] = Bit::Check);
    // The root is never a node, however large the nodes of a core with longer codes are.
    let sizes = NodeSizes { any: sizes.any.min(code.n() / 2), ..sizes };
    Walk { sizes, visit, has_met_a_node: false }.descend(&bits, root);
}

struct Walk<V> {
    sizes: NodeSizes,
    visit: V,
    /// Until the first node, frozen subtrees are skipped.
    has_met_a_node: bool,
}

impl<V> Walk<V> {
    fn descend<T: Statistic>(&mut self, bits: &[Bit], statistics: &NodeStatistics<T>)
    where
        V: FnMut(Visit, &NodeStatistics<T>),
    {
        let stage = Stage::of_size(bits.len());
        if bits.len() <= self.sizes.any
            && let Some(kind) = node_kind(bits)
            && self.sizes.admit(kind, bits.len())
        {
            self.has_met_a_node = true;
            return (self.visit)(Visit::Node(kind, stage), statistics);
        }
        let (left, right) = bits.split_at(bits.len() / 2);
        let [left_statistics, right_statistics] = statistics.children();
        if self.has_met_a_node || left.iter().any(|&bit| bit != Bit::Frozen) {
            (self.visit)(Visit::Pass(Operation::F(stage.child())), statistics);
            self.descend(left, &left_statistics);
            (self.visit)(Visit::Pass(Operation::G(stage.child())), statistics);
        } else {
            (self.visit)(Visit::Pass(Operation::LeadingG(stage.child())), statistics);
        }
        self.descend(right, &right_statistics);
    }
}

fn node_kind(bits: &[Bit]) -> Option<NodeKind> {
    let size = bits.len();
    let count = |kind| bits.iter().filter(|&&bit| bit == kind).count();
    match (count(Bit::Frozen), bits[size - 1]) {
        (frozen, Bit::Check) if frozen == size - 1 => Some(NodeKind::Check),
        _ if count(Bit::Check) > 0 => None,
        (0, _) => Some(NodeKind::Rate1),
        (frozen, _) if frozen == size => Some(NodeKind::Rate0),
        (frozen, Bit::Information) if frozen == size - 1 => Some(NodeKind::Repetition),
        (1, _) if bits[0] == Bit::Frozen => Some(NodeKind::Spc),
        _ => None,
    }
}
