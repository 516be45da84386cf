//! The operands of the passes on the channel, which all paths share.
//!
//! The operands are formed in a step's read cycle, and a register holds them for its execute cycle.
//! If the root's children are stored, they are the perturbed LLRs of the two halves.
//!
//! If not, a pass computes a quarter of the code, and its operands are two words of the root's
//! child. The left child is the same for all paths. In the right child each LLR is one of two, by
//! the path's partial sum, so both are given and the crossbar chooses. That takes the place of the
//! widest stage's RAM, which is half of all, and of the cycles that fill it.

use crate::arithmetic::{Llr, Quantization, f};
use crate::core_spec::CoreSpec;
use crate::cycle::control::sequencer::Step;

#[derive(Clone, Debug)]
pub(crate) struct RootStage {
    quantization: Quantization,
    /// Both operands for a partial sum of 0 and, if they are recomputed, both for a partial sum of
    /// 1.
    words: Vec<Vec<Llr>>,
}

impl RootStage {
    pub fn new(core: &CoreSpec) -> Self {
        let geometry = core.geometry;
        let words = vec![vec![0; geometry.lanes]; geometry.parts()];
        Self { quantization: core.quantization, words }
    }

    pub fn words(&self) -> &[Vec<Llr>] {
        &self.words
    }

    /// The clock edge that ends a read of the channel, which gave a word of each of these `parts`.
    pub fn clock(&mut self, read: Step, parts: Vec<Vec<Llr>>) {
        if parts.len() == 2 {
            self.words = parts;
            return;
        }
        for (index, word) in self.words.iter_mut().enumerate() {
            let operand = index % 2;
            let pairs = parts[operand].iter().zip(&parts[operand + 2]);
            for (llr, (&a, &b)) in word.iter_mut().zip(pairs) {
                let is_left = read.instruction.quarter < 2;
                *llr = if is_left { f(a, b) } else { self.quantization.g(a, b, index >= 2) };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::spec;

    #[test]
    fn the_root_s_left_child_is_f_and_its_right_child_is_g_for_both_partial_sums() {
        let mut stage = RootStage::new(&spec(&["hardware.widest_stage=recomputed"]));
        let mut first_lanes = |quarter| {
            let mut step = Step::default();
            step.instruction.quarter = quarter;
            stage.clock(step, [1, -2, 4, 8].map(|llr| vec![llr; 4]).into());
            stage.words().iter().map(|word| word[0]).collect::<Vec<Llr>>()
        };
        assert_eq!(first_lanes(1), [1, -2, 1, -2]);
        assert_eq!(first_lanes(2), [5, 6, 3, 10]);
    }
}
