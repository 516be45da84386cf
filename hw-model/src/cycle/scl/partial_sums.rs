//! The partial sums that G needs: the codeword of the left child that has just been finished.
//!
//! A node's codeword is `(left ⊕ right, right)`, from those of its children. A finished subtree
//! ends with the node that was decided last, and every subtree between the two is a right child. So
//! its codeword grows from that node's bits toward the front, and doubles at each stage:
//!
//! ```text
//!                                                 [    node     ]
//!                                  [ left ⊕ node ][    node     ]   one stage up
//! [ next left ⊕ the line above    ][ left ⊕ node ][    node     ]   two stages up
//! ```
//!
//! Only each stage's last left child is stored, in the bank of the path that finished it. G stores
//! it as it uses it, and a path finds it again through its pointer for that stage.
//!
//! Stages below a word are combined within one cycle, and give the subtree's tail, which is word 0
//! of the pass. Each further execute cycle gives one more word. A left child of n words adds words
//! n to 2n − 1: word n + i is word i of this pass, XORed with word i of that child. Both are
//! addressed in the read cycle. docs/internals/example.md follows this on a code of 16 bits.

use crate::code::Stage;
use crate::core_spec::Geometry;
use crate::cycle::control::sequencer::Step;
use crate::cycle::low_bits;
use crate::cycle::ram::Ram;
use crate::program::Pass;
use crate::program::encoder::Word;

#[derive(Clone, Debug)]
pub(crate) struct PartialSums {
    geometry: Geometry,
    /// The last left child of each stage narrower than a word, by stage and bank.
    narrow: Vec<Vec<Word>>,
    /// The partial sums of the left children that are at least a word long, for all banks. A child
    /// of `n` words starts at address `n`.
    lefts: Ram<Word>,
    /// The words of the pass in progress, for all paths.
    earlier: Ram<Word>,
    previous: Vec<Word>,
}

/// The stage of the left child that goes into this step's word, if one does.
fn left_stage(geometry: Geometry, step: Step) -> Option<Stage> {
    let stage = Stage(geometry.word_stage.0 + step.sum_word().checked_ilog2()? as usize);
    (step.combines() && stage >= step.instruction.node_stage).then_some(stage)
}

/// Whether the step's word builds on that of the step before, for which the RAM would be too late.
fn builds_on_previous(geometry: Geometry, step: Step) -> bool {
    let word = step.sum_word();
    if geometry.fuses { 2 * word >= geometry.words(step.instruction.stage) } else { word == 1 }
}

/// How many of a pass's first `words` are read from the RAM later.
fn kept_words(geometry: Geometry, words: usize) -> usize {
    if geometry.fuses { words / 4 } else { words / 2 }
}

impl PartialSums {
    pub fn new(geometry: Geometry) -> Self {
        Self {
            geometry,
            narrow: vec![vec![0; geometry.paths]; geometry.word_stage.0],
            lefts: Ram::new(geometry.pass_words(), geometry.paths),
            earlier: Ram::new(kept_words(geometry, geometry.pass_words()), geometry.paths),
            previous: vec![0; geometry.paths],
        }
    }

    /// The word at the end of a path's finished subtree: all of it, if that is narrow.
    pub fn tail(&self, execute: Step, node_bits: Word, pointer: impl Fn(Stage) -> usize) -> Word {
        let word_stage = self.geometry.word_stage;
        let first = execute.instruction.node_stage.min(word_stage);
        (first.0..execute.instruction.stage.min(word_stage).0)
            .map(Stage)
            .fold(node_bits & low_bits(first.size()), |right, stage| {
                (self.narrow[stage.0][pointer(stage)] ^ right) | right << stage.size()
            })
    }

    /// The current word of a path's finished subtree.
    pub fn word(
        &self,
        execute: Step,
        path: usize,
        node_bits: Word,
        pointer: impl Fn(Stage) -> usize,
    ) -> Word {
        let right = match execute.sum_word() {
            0 => self.tail(execute, node_bits, &pointer),
            _ if builds_on_previous(self.geometry, execute) => self.previous[path],
            _ => self.earlier.output()[path],
        };
        left_stage(self.geometry, execute)
            .map_or(right, |stage| right ^ self.lefts.output()[pointer(stage)])
    }

    /// The clock edge. `words` holds each path's current word if the step combines.
    pub fn clock(&mut self, read: Step, execute: Step, words: &[Word]) {
        let geometry = self.geometry;
        let stage = execute.instruction.stage;
        let is_for_root_sums = geometry.recomputes && execute.instruction.from_channel;
        let stores = execute.instruction.pass == Pass::G && !is_for_root_sums;
        let next = read.sum_word();
        self.lefts.clock(
            left_stage(geometry, read).map(|_| next),
            (stores && stage >= geometry.word_stage)
                .then(|| (geometry.words(stage) + execute.word, words)),
        );
        let rereads = read.combines() && next > 0 && !builds_on_previous(geometry, read);
        let word = execute.sum_word();
        let is_kept = execute.combines() && word < kept_words(geometry, geometry.words(stage));
        self.earlier
            .clock(rereads.then(|| next - (1 << next.ilog2())), is_kept.then_some((word, words)));
        if execute.combines() {
            self.previous.copy_from_slice(words);
        }
        if let Some(register) = self.narrow.get_mut(stage.0).filter(|_| stores) {
            register.copy_from_slice(words);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{geometry, pass};

    #[test]
    fn four_nodes_give_the_codeword_of_their_subtree() {
        let mut sums = PartialSums::new(geometry());
        // Runs a G at `stage`, after a node with these bits, and gives its words from the last.
        let mut g = |stage: usize, node_bits: Word| {
            let step = |word| pass(Pass::G, stage, word);
            let count = 1 << (stage - 2);
            let word = |index: usize| {
                let word = sums.word(step(index), 0, node_bits, |_| 0);
                let read = if index + 1 < count { step(index + 1) } else { Step::default() };
                sums.clock(read, step(index), &[word; 2]);
                word
            };
            (0..count).map(word).collect::<Vec<Word>>()
        };
        let a = 0b0001;
        let b = 0b0010;
        let c = 0b0100;
        let d = 0b1000;
        assert_eq!(g(2, a), [a]);
        assert_eq!(g(3, b), [b, a ^ b]);
        assert_eq!(g(2, c), [c]);
        assert_eq!(g(4, d), [d, c ^ d, b ^ d, a ^ b ^ c ^ d]);
    }
}
