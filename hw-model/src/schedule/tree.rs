//! Walks a code's decoding tree in the decoder's order, with the statistics of each node's LLRs.

use super::{NodeKind, Operation};
use crate::channel::Channel;
use crate::code::Code;
use crate::code::evolution::{NodeStatistics, Statistic};
use crate::geometry::Stage;

/// A stop on the walk.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Visit {
    /// An F or a G, whose statistics are those of its operands.
    Pass(Operation),
    /// A subtree that is decoded whole.
    Node(NodeKind, Stage),
}

/// Calls `visit` for each operation on `code`, whose nodes have up to `max_node_size` bits.
///
/// The channel is that of the code's own working point. A stated design Eb/N0 does not enter,
/// since an optimistic one would silently remove forks that are needed.
pub(crate) fn walk<T: Statistic>(
    code: &Code,
    max_node_size: usize,
    visit: impl FnMut(Visit, &NodeStatistics<T>),
) {
    let channel = Channel::new(code.working_point(), code.rate());
    let root = NodeStatistics::root(channel, code.rate_matching());
    Walk { max_node_size, visit, has_met_a_node: false }.descend(code.frozen(), &root);
}

struct Walk<V> {
    max_node_size: usize,
    visit: V,
    /// Until the first node, frozen subtrees are skipped.
    has_met_a_node: bool,
}

impl<V> Walk<V> {
    fn descend<T: Statistic>(&mut self, frozen: &[bool], statistics: &NodeStatistics<T>)
    where
        V: FnMut(Visit, &NodeStatistics<T>),
    {
        let stage = Stage::of_size(frozen.len());
        if frozen.len() <= self.max_node_size
            && let Some(kind) = node_kind(frozen)
        {
            self.has_met_a_node = true;
            return (self.visit)(Visit::Node(kind, stage), statistics);
        }
        let (left, right) = frozen.split_at(frozen.len() / 2);
        let [left_statistics, right_statistics] = statistics.children();
        if self.has_met_a_node || left.contains(&false) {
            (self.visit)(Visit::Pass(Operation::F(stage.child())), statistics);
            self.descend(left, &left_statistics);
            (self.visit)(Visit::Pass(Operation::G(stage.child())), statistics);
        } else {
            (self.visit)(Visit::Pass(Operation::LeadingG(stage.child())), statistics);
        }
        self.descend(right, &right_statistics);
    }
}

fn node_kind(frozen: &[bool]) -> Option<NodeKind> {
    let size = frozen.len();
    match frozen.iter().filter(|&&bit| bit).count() {
        0 => Some(NodeKind::Rate1),
        count if count == size => Some(NodeKind::Rate0),
        count if count == size - 1 && !frozen[size - 1] => Some(NodeKind::Repetition),
        1 if frozen[0] => Some(NodeKind::Spc),
        _ => None,
    }
}
