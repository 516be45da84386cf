//! Cuts the scanned marks into nodes, and offers them one by one.
//!
//! The marks are gathered into words of the largest node, which wait in a RAM, since a word's
//! program can take longer to write than the word takes to scan. In a word, the next node is the
//! largest subtree that begins at the current position, and has a pattern that the core decodes
//! whole. Frozen nodes before the first other one are passed over.
//!
//! A word is written in the cycle after its last mark, and can be read in the next. Two cycles
//! after the read, a node is found in each cycle in which none is on offer.
//!
//! For the graph of a retry, the finder starts again, and reads the same words in that graph's
//! order.

use super::bit_chooser::Mark;
use crate::code::Stage;
use crate::core_spec::Geometry;
use crate::permutation::Permutation;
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

/// The stage of a code, and the stage at which a core decodes it.
#[derive(Clone, Copy)]
pub(crate) struct Roots {
    pub own: Stage,
    pub padded: Stage,
}

#[derive(Clone, Debug)]
pub(crate) struct NodeFinder {
    geometry: Geometry,
    gathered: Vec<Mark>,
    words: Vec<Vec<Mark>>,
    /// How many words have been read for the current graph.
    read: usize,
    permutation: Permutation,
    /// The word of marks on the RAM's output, which is the next to be cut into nodes.
    fetched: Option<Vec<Mark>>,
    /// The word of marks that is being cut into nodes.
    word: Option<Vec<Mark>>,
    position: usize,
    is_leading: bool,
    /// The position of the current graph's first node.
    pub first_position: usize,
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
            words: Vec::new(),
            read: 0,
            permutation: Permutation::default(),
            first_position: 0,
            fetched: None,
            word: None,
            position: 0,
            is_leading: true,
            node: None,
        }
    }

    /// The largest node that begins at the current position of `word`. It is never the whole code.
    fn find(&self, word: &[Mark], roots: Roots) -> Option<Node> {
        let offset = self.position % word.len();
        let stages = (0..=word.len().ilog2() as usize).rev().map(Stage);
        let fits = |stage: &Stage| {
            offset.is_multiple_of(stage.size()) && (self.position > 0 || *stage < roots.own)
        };
        stages.filter(fits).find_map(|stage| {
            let marks = &word[offset..][..stage.size()];
            let sizes = self.geometry.node_sizes();
            Some(Node {
                kind: kind(marks).filter(|&kind| sizes.admit(kind, stage.size()))?,
                stage,
                position: self.position,
                weak_bits: marks.iter().filter(|&&mark| mark == Mark::Weak).count(),
                is_last: self.position + stage.size() == roots.padded.size(),
            })
        })
    }

    /// Starts again at position 0, on the graph of `permutation`.
    pub fn restart(&mut self, permutation: Permutation) {
        self.permutation = permutation;
        self.read = 0;
        self.position = 0;
        self.is_leading = true;
    }

    /// The clock edge. `is_taken` says that the node on offer is taken in this cycle.
    pub fn clock(
        &mut self,
        roots: Roots,
        opening: Option<usize>,
        scanned: Option<Mark>,
        is_taken: bool,
    ) {
        let lanes = self.geometry.node_lanes;
        let reads = self.word.is_none() && self.fetched.is_none();
        let word = self.word.as_ref().filter(|_| self.node.is_none());
        let found = word.and_then(|word| self.find(word, roots));
        self.node = self.node.filter(|_| !is_taken);
        if let Some(node) = found {
            self.position += node.stage.size();
            self.word.take_if(|_| self.position.is_multiple_of(lanes));
            if self.is_leading {
                self.first_position = node.position;
            }
            self.is_leading &= node.kind == NodeKind::Rate0;
            self.node = (!self.is_leading).then_some(node);
        }
        if self.fetched.is_some() {
            self.word = self.fetched.take();
        } else if reads && self.read < self.words.len() {
            self.fetched =
                Some(self.words[self.permutation.natural(self.read * lanes) / lanes].clone());
            self.read += 1;
        }
        if self.gathered.len() == lanes {
            self.words.push(std::mem::take(&mut self.gathered));
        }
        self.gathered.extend(scanned);
        if let Some(start) = opening {
            self.words.clear();
            self.restart(Permutation::default());
            self.position = start;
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
        let roots = Roots { own: Stage(5), padded: Stage(5) };
        finder.clock(roots, Some(16), None, true);
        let mut nodes = Vec::new();
        for _ in 0..40 {
            nodes.extend(finder.node.map(|it| (it.kind, it.position, it.weak_bits, it.is_last)));
            finder.clock(roots, None, marks.next(), true);
        }
        assert_eq!(nodes, [(Check, 20, 0, false), (Repetition, 22, 1, false), (Spc, 24, 2, true)]);
    }
}
