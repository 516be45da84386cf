//! The LLRs of the stages that are wider than a word, for all banks.
//!
//! Only one node of each stage is in work at a time, so a stage needs room for just one. F and G
//! take a word from each of its halves, so there are two RAMs, and those two words never lie in the
//! same one. All banks are at the same step, and share the addresses: a step's are given in its
//! read cycle, and its results are written at the end of its execute cycle.
//!
//! Without fusion each RAM has one half of every stage. A fused step also writes a word of the left
//! child, which must go to the other RAM. So there the parity of a word's number chooses the RAM.
//! The child's word has the number of the step's without its top bit, and so the other parity. For
//! every second word the operands then come in exchanged places, which costs G only a sign.

use crate::arithmetic::Llr;
use crate::code::Stage;
use crate::core_spec::Geometry;
use crate::cycle::control::sequencer::Step;
use crate::cycle::ram::Ram;

#[derive(Clone, Debug)]
pub(crate) struct WideLlrs {
    geometry: Geometry,
    /// The two RAMs. A stage of `n` words starts at address `n`/2 of each, and a word has all banks
    /// side by side.
    rams: [Ram<Llr>; 2],
}

/// Whether a step's second operand comes from the first RAM.
pub(crate) fn is_exchanged(geometry: Geometry, step: Step) -> bool {
    geometry.fuses && !step.instruction.from_channel && step.word.count_ones() % 2 == 1
}

/// A word on its way into a RAM.
#[derive(Clone, Copy)]
struct Write<'a> {
    ram: usize,
    address: usize,
    llrs: &'a [Llr],
}

impl WideLlrs {
    pub fn new(geometry: Geometry) -> Self {
        let ram = Ram::new(geometry.part_words(), geometry.paths * geometry.lanes);
        Self { geometry, rams: [ram.clone(), ram] }
    }

    /// A bank's word from each RAM.
    pub fn words(&self, bank: usize) -> [&[Llr]; 2] {
        let lanes = self.geometry.lanes;
        self.rams.each_ref().map(|ram| &ram.output()[bank * lanes..][..lanes])
    }

    fn write<'a>(&self, stage: Stage, word: usize, llrs: &'a [Llr]) -> Option<Write<'a>> {
        let half = self.geometry.words(stage) / 2;
        let place = word.checked_rem(half)?;
        let is_second =
            if self.geometry.fuses { word.count_ones().is_multiple_of(2) } else { word < half };
        Some(Write { ram: is_second.into(), address: half + place, llrs })
    }

    /// The clock edge. `results` and `left_children` are the words of all paths in this cycle.
    pub fn clock(&mut self, read: Step, execute: Step, results: &[Llr], left_children: &[Llr]) {
        let geometry = self.geometry;
        let stage = execute.instruction.stage;
        let reads = read.computes()
            && !read.instruction.from_channel
            && read.instruction.stage >= geometry.word_stage;
        let address = reads.then(|| geometry.words(read.instruction.stage) + read.word);
        let result = execute.computes().then(|| self.write(stage, execute.word, results));
        let child = execute
            .instruction
            .fuses
            .then(|| self.write(stage.child(), execute.word_in_half(geometry), left_children));
        let writes = [result.flatten(), child.flatten()];
        for (index, ram) in self.rams.iter_mut().enumerate() {
            let write = writes.into_iter().flatten().find(|write| write.ram == index);
            let is_forwarded = index == 0 && read.instruction.forward;
            ram.clock(
                address.filter(|_| !is_forwarded),
                write.map(|write| (write.address, write.llrs)),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{fused_geometry, pass};
    use crate::program::Pass;

    #[test]
    fn a_fused_pass_stores_its_own_words_and_those_of_its_left_child() {
        let mut memory = WideLlrs::new(fused_geometry());
        let idle = Step::default();
        for word in [0, 2, 1, 3] {
            let mut step = pass(Pass::G, 4, word);
            step.instruction.fuses = word >= 2;
            memory.clock(idle, step, &[word as Llr; 8], &[10 + word as Llr % 2; 8]);
        }
        let mut operands = |stage, word| {
            memory.clock(pass(Pass::G, stage, word), idle, &[], &[]);
            memory.words(1).map(|llrs| llrs[0])
        };
        assert_eq!([operands(3, 0), operands(3, 1), operands(2, 0)], [[2, 0], [1, 3], [11, 10]]);
        assert!(is_exchanged(fused_geometry(), pass(Pass::G, 3, 1)));
    }
}
