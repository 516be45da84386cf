//! The bits of each stage's last left child, and the partial sums that G needs.
//!
//! Nothing is combined ahead of time. Bit j of a finished subtree is bit j of its last node,
//! repeated, XORed with bit j of the left child at each stage t where bit t of j is 0.

use super::ram::Ram;
use super::sequencer::Step;
use super::{Word, low_bits};
use crate::geometry::{Geometry, Stage};
use crate::schedule::Pass;

#[derive(Clone, Debug)]
pub(super) struct PartialSums {
    geometry: Geometry,
    /// By narrow stage and slot.
    narrow: Vec<Vec<Word>>,
    /// By wide stage; a RAM word holds all slots.
    wide: Vec<Ram<Word>>,
}

impl PartialSums {
    pub fn new(geometry: Geometry) -> Self {
        let ram = |stage| Ram::new(geometry.words(Stage(stage)), geometry.paths);
        Self {
            geometry,
            narrow: vec![vec![0; geometry.paths]; geometry.word_stage.0 + 1],
            wide: (geometry.word_stage.0 + 1..geometry.root.0).map(ram).collect(),
        }
    }

    /// The current word of the left child at `stage` that `slot` holds.
    pub fn left(&self, stage: Stage, slot: usize) -> Word {
        match self.narrow.get(stage.0) {
            Some(register) => register[slot],
            None => self.wide[stage.0 - self.narrow.len()].output()[slot],
        }
    }

    /// The last word of a path's finished subtree: all of it, if that is narrow.
    pub fn last_word(
        &self,
        execute: Step,
        node_bits: Word,
        pointer: impl Fn(Stage) -> usize,
    ) -> Word {
        let word_stage = self.geometry.word_stage;
        let first = execute.instruction.node_stage.min(word_stage);
        (first.0..execute.instruction.stage.min(word_stage).0)
            .map(Stage)
            .fold(node_bits & low_bits(first.size()), |right, stage| {
                (self.left(stage, pointer(stage)) ^ right) | right << stage.size()
            })
    }

    /// The current word of a path's finished subtree.
    pub fn word(&self, execute: Step, node_bits: Word, pointer: impl Fn(Stage) -> usize) -> Word {
        let word_stage = self.geometry.word_stage;
        (execute.instruction.node_stage.max(word_stage).0..execute.instruction.stage.0)
            .filter(|stage| execute.word >> (stage - word_stage.0) & 1 == 0)
            .fold(self.last_word(execute, node_bits, &pointer), |sum, stage| {
                sum ^ self.left(Stage(stage), pointer(Stage(stage)))
            })
    }

    /// `words` holds each path's current word if the step is a G.
    pub fn clock(&mut self, read: Step, execute: Step, words: &[Word]) {
        let written = (execute.instruction.pass == Pass::G).then_some(execute.instruction.stage);
        for (index, ram) in self.wide.iter_mut().enumerate() {
            let stage = Stage(self.narrow.len() + index);
            let reads = match read.instruction.pass {
                Pass::G => read.instruction.node_stage <= stage && stage < read.instruction.stage,
                pass => pass == Pass::Codewords,
            };
            ram.clock(
                reads.then(|| read.word % self.geometry.words(stage)),
                (written == Some(stage)).then_some((execute.word, words)),
            );
        }
        if let Some(register) = written.and_then(|stage| self.narrow.get_mut(stage.0)) {
            register.copy_from_slice(words);
        }
    }
}
