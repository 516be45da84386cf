//! One bank's registers: the LLRs that the path of the same number last computed at each stage of
//! up to a word.
//!
//! Registers need no read cycle, so a step can use what the one before has computed. They give the
//! operands of the narrow passes, and the node unit reads them. On its way down to a Rate-0 or
//! Repetition node, the node unit also fills those of the stages that it passes.
//!
//! During a wider pass the register of a whole word is free, and holds the latest word. That is the
//! first operand of a fused F, and it stands in for the RAM where a step needs the word that the
//! step before has just computed. Only a parent of two words is that close.

use crate::arithmetic::{Llr, f};
use crate::code::Stage;
use crate::core_spec::Geometry;
use crate::cycle::control::sequencer::Step;
use crate::program::Instruction;

#[derive(Clone, Debug)]
pub(crate) struct LlrMemory {
    word_stage: Stage,
    /// The LLR register of each stage.
    stages: Vec<Vec<Llr>>,
}

impl LlrMemory {
    pub fn new(geometry: Geometry) -> Self {
        let stages = (0..=geometry.word_stage.0).map(|stage| vec![0; 1 << stage]).collect();
        Self { word_stage: geometry.word_stage, stages }
    }

    /// The LLRs in the register of `stage`, or in that of a whole word if the stage is wider.
    pub fn llrs(&self, stage: Stage) -> &[Llr] {
        &self.stages[stage.min(self.word_stage).0]
    }

    /// The operands of a pass: the two halves of the parent's LLRs, or for a wide parent the
    /// current word of each half, which `wide` has.
    pub fn operands<'a>(&'a self, execute: Step, wide: [&'a [Llr]; 2]) -> [&'a [Llr]; 2] {
        let stage = execute.instruction.stage;
        if stage < self.word_stage {
            return self.llrs(stage.parent()).split_at(stage.size()).into();
        }
        [if execute.instruction.forward { self.llrs(stage) } else { wide[0] }, wide[1]]
    }

    /// Writes into `child` the fused F of `result` and the word before it.
    pub fn left_child(&self, result: &[Llr], child: &mut [Llr]) {
        let operands = result.iter().zip(self.llrs(self.word_stage));
        child.iter_mut().zip(operands).for_each(|(llr, (&a, &b))| *llr = f(a, b));
    }

    /// Stores the LLRs of the stages that the node unit passes on its way down to the node. This is
    /// part of the clock edge.
    pub fn descend(&mut self, instruction: Instruction) {
        for stage in (instruction.node_stage.0..instruction.source_stage().0).rev() {
            let (children, parents) = self.stages.split_at_mut(stage + 1);
            let (a, b) = parents[0].split_at(1 << stage);
            let operands = a.iter().zip(b);
            children[stage].iter_mut().zip(operands).for_each(|(llr, (&a, &b))| *llr = f(a, b));
        }
    }

    /// The clock edge. `result` and `left_child` are the words that the path gives in this cycle.
    pub fn clock(&mut self, execute: Step, result: &[Llr], left_child: &[Llr]) {
        if execute.computes() {
            let word = if execute.instruction.fuses { left_child } else { result };
            let register = &mut self.stages[execute.instruction.stage.min(self.word_stage).0];
            let size = register.len();
            register.copy_from_slice(&word[..size]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{geometry, pass};
    use crate::program::Pass;

    #[test]
    fn a_child_gets_both_halves_of_its_parent() {
        let mut memory = LlrMemory::new(geometry());
        let wide: [&[Llr]; 2] = [&[0; 4], &[5, 6, 7, 8]];
        let mut child = pass(Pass::F, 2, 0);
        child.instruction.forward = true;
        memory.clock(pass(Pass::F, 3, 1), &[1, 2, 3, 4], &[]);
        assert_eq!(memory.operands(child, wide), [[1, 2, 3, 4], [5, 6, 7, 8]]);
        memory.clock(child, &[9, -10, 11, 3], &[]);
        assert_eq!(memory.operands(pass(Pass::F, 1, 0), wide), [[9, -10], [11, 3]]);
        memory.descend(Instruction { descents: 2, ..Instruction::default() });
        assert_eq!((memory.llrs(Stage(1)), memory.llrs(Stage(0))), (&[9, -3][..], &[-3][..]));
    }
}
