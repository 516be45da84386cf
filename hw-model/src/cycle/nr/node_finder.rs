//! Cuts the scanned marks into nodes, and offers them one by one.
//!
//! The marks are gathered into words of the largest node, which wait in a RAM, since a word's
//! program can take longer to write than the word takes to scan. In a word, the next node is the
//! largest subtree that begins at the current position, and has a pattern that the core decodes
//! whole. Frozen nodes before the first other one are passed over.
//!
//! A word is written in the cycle after its last mark, and can be read in the next. Two cycles
//! after the read, a node is found in each cycle in which none is on offer.

use std::collections::VecDeque;

use super::bit_chooser::Mark;
use crate::code::Stage;
use crate::core_spec::Geometry;
use crate::program::NodeKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Node {
    pub kind: NodeKind,
    pub stage: Stage,
    pub position: usize,
    pub weak_bits: usize,
    /// Whether the node ends the codeword.
    pub is_last: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct NodeFinder {
    geometry: Geometry,
    gathered: Vec<Mark>,
    words: VecDeque<Vec<Mark>>,
    /// The word of marks on the RAM's output, which is the next to be cut into nodes.
    fetched: Option<Vec<Mark>>,
    /// The word of marks that is being cut into nodes.
    word: Option<Vec<Mark>>,
    position: usize,
    is_leading: bool,
    pub node: Option<Node>,
}

/// The node kind of a subtree with these `marks`, if they have one of the patterns.
fn kind(marks: &[Mark]) -> Option<NodeKind> {
    let (last, before) = marks.split_last()?;
    let is_frozen_before = before.iter().all(|&mark| mark == Mark::Frozen);
    let has_later_messages = marks[1..].iter().all(|mark| mark.is_message());
    match (marks[0], *last) {
        (first, _) if first.is_message() && has_later_messages => Some(NodeKind::Rate1),
        (_, Mark::Frozen) if is_frozen_before => Some(NodeKind::Rate0),
        (_, Mark::Parity) if is_frozen_before => Some(NodeKind::Check),
        _ if is_frozen_before => Some(NodeKind::Repetition),
        (Mark::Frozen, _) if has_later_messages => Some(NodeKind::Spc),
        _ => None,
    }
}

impl NodeFinder {
    pub fn new(geometry: Geometry) -> Self {
        Self {
            geometry,
            gathered: Vec::new(),
            words: VecDeque::new(),
            fetched: None,
            word: None,
            position: 0,
            is_leading: true,
            node: None,
        }
    }

    /// The largest node that begins at the current position of `word`.
    fn find(&self, word: &[Mark], root: Stage) -> Option<Node> {
        let offset = self.position % word.len();
        let stages = (0..=word.len().ilog2() as usize).rev().map(Stage);
        stages.filter(|stage| offset.is_multiple_of(stage.size())).find_map(|stage| {
            let marks = &word[offset..][..stage.size()];
            let sizes = self.geometry.node_sizes();
            Some(Node {
                kind: kind(marks).filter(|&kind| sizes.admit(kind, stage.size()))?,
                stage,
                position: self.position,
                weak_bits: marks.iter().filter(|&&mark| mark == Mark::Weak).count(),
                is_last: self.position + stage.size() == root.size(),
            })
        })
    }

    /// The clock edge. `is_taken` says that the node on offer is taken in this cycle.
    pub fn clock(
        &mut self,
        root: Stage,
        opening: Option<usize>,
        scanned: Option<Mark>,
        is_taken: bool,
    ) {
        let lanes = self.geometry.node_lanes;
        let reads = self.word.is_none() && self.fetched.is_none();
        let word = self.word.as_ref().filter(|_| self.node.is_none());
        let found = word.and_then(|word| self.find(word, root));
        self.node = self.node.filter(|_| !is_taken);
        if let Some(node) = found {
            self.position += node.stage.size();
            self.word.take_if(|_| self.position.is_multiple_of(lanes));
            self.is_leading &= node.kind == NodeKind::Rate0;
            self.node = (!self.is_leading).then_some(node);
        }
        if self.fetched.is_some() {
            self.word = self.fetched.take();
        } else if reads {
            self.fetched = self.words.pop_front();
        }
        if self.gathered.len() == lanes {
            self.words.push_back(std::mem::take(&mut self.gathered));
        }
        self.gathered.extend(scanned);
        if let Some(start) = opening {
            self.position = start;
            self.is_leading = true;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Mark::{Frozen, Parity, Strong, Weak};
    use super::NodeKind::{Check, Repetition, Spc};
    use super::*;
    use crate::cycle::fixture::{NR_ANY, spec};

    #[test]
    fn the_finder_skips_the_leading_frozen_bits_and_takes_the_widest_nodes() {
        let marks = [
            [Frozen; 4],
            [Frozen, Parity, Frozen, Weak],
            [Frozen, Weak, Weak, Strong],
            [Strong; 4],
        ];
        let mut marks = marks.concat().into_iter();
        let mut finder = NodeFinder::new(spec(&NR_ANY).geometry);
        finder.clock(Stage(5), Some(16), None, true);
        let mut nodes = Vec::new();
        for _ in 0..40 {
            nodes.extend(finder.node.map(|it| (it.kind, it.position, it.weak_bits, it.is_last)));
            finder.clock(Stage(5), None, marks.next(), true);
        }
        assert_eq!(nodes, [(Check, 20, 0, false), (Repetition, 22, 1, false), (Spc, 24, 2, true)]);
    }
}
