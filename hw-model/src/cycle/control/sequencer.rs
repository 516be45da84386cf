//! Walks the program, and carries each step down three cycles: fetch, read and execute.
//!
//! A step is one cycle's share of an instruction; a pass has one for each word.
//!
//! | Cycle | What happens to a step |
//! |---|---|
//! | Fetch | It comes from the program. The channel buffer and the votes are addressed. |
//! | Read | The channel's LLRs are perturbed. The LLR and partial-sum RAMs are addressed. |
//! | Execute | It acts, and its results are stored at the end. |
//!
//! A core that fuses F takes the words of a pass from its two halves in turn: 0, n/2, 1, n/2 + 1
//! and so on. So the two operands of the left child's word come one after the other.
//!
//! The first step is fetched in the cycle after `start`, and another in every cycle from then on.
//! The program has no branch and never waits. It halts after `Finish`, and after `Codewords`.

use crate::core_spec::Geometry;
use crate::program::{Instruction, NodeStep, Pass};

/// One cycle of one instruction.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Step {
    pub instruction: Instruction,
    /// The word on which the step works, counted from the end of the stage like every word address.
    pub word: usize,
    /// The word on which the next step of the pass works.
    pub next_word: usize,
    /// Whether this is the instruction's last step.
    pub ends: bool,
}

impl Step {
    /// Whether the processing elements work in this step.
    pub fn computes(self) -> bool {
        matches!(self.instruction.pass, Pass::F | Pass::G)
    }

    /// Whether partial sums are formed in this step.
    pub fn combines(self) -> bool {
        matches!(self.instruction.pass, Pass::G | Pass::Codewords) || self.instruction.quarter == 2
    }

    /// Whether the partial sums are formed a step ahead, as the third quarter's F needs them.
    pub fn is_ahead(self) -> bool {
        self.instruction.quarter == 2 && self.instruction.from_channel
    }

    /// The word whose partial sums are formed in this step.
    pub fn sum_word(self) -> usize {
        if self.is_ahead() { self.next_word } else { self.word }
    }

    /// The word's number within its half of the stage, which must be wider than a word.
    pub fn word_in_half(self, geometry: Geometry) -> usize {
        self.word % (geometry.words(self.instruction.stage) / 2)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Sequencer {
    geometry: Geometry,
    running: bool,
    address: usize,
    /// How many steps of the current instruction have been fetched.
    count: usize,
    pub read: Step,
    pub execute: Step,
}

impl Sequencer {
    pub fn new(geometry: Geometry) -> Self {
        Self {
            geometry,
            running: false,
            address: 0,
            count: 0,
            read: Step::default(),
            execute: Step::default(),
        }
    }

    fn fetch(&self, program: &[Instruction]) -> Step {
        if !self.running {
            return Step::default();
        }
        let mut instruction = program[self.address];
        if self.count != 0 {
            instruction.node = NodeStep::Idle;
            instruction.commit = false;
        }
        // A word of the left child is due once both its operands are there.
        instruction.fuses &= self.count % 2 == 1;
        let words = instruction.cycles(self.geometry);
        let word = |count: usize| match self.geometry.fuses {
            true => count / 2 + count % 2 * (words / 2),
            false => count,
        };
        let next = (self.count + 1) % words;
        Step { instruction, word: word(self.count), next_word: word(next), ends: next == 0 }
    }

    /// The steps being fetched, read and executed.
    pub fn pipeline(&self, program: &[Instruction]) -> [Step; 3] {
        [self.fetch(program), self.read, self.execute]
    }

    /// The clock edge. `start` has the address of the program, if an attempt starts.
    pub fn clock(&mut self, rst: bool, fetch: Step, start: Option<usize>, resume: bool) {
        self.execute = self.read;
        self.read = fetch;
        if fetch.ends {
            self.address += 1;
            self.count = 0;
            self.running = !matches!(fetch.instruction.pass, Pass::Finish | Pass::Codewords);
        } else if self.running {
            self.count += 1;
        }
        self.address = start.unwrap_or(self.address);
        self.running |= start.is_some() || resume;
        if rst {
            self.read = Step::default();
            self.execute = Step::default();
            self.running = false;
            self.count = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{geometry, pass};

    #[test]
    fn a_pass_has_a_step_for_each_word_and_finish_halts() {
        let program = [pass(Pass::F, 3, 0).instruction, pass(Pass::Finish, 5, 0).instruction];
        let mut sequencer = Sequencer::new(geometry());
        let executed: [_; 6] = std::array::from_fn(|cycle| {
            let [fetch, ..] = sequencer.pipeline(&program);
            sequencer.clock(false, fetch, (cycle == 0).then_some(0), false);
            (sequencer.execute.instruction.pass, sequencer.execute.word)
        });
        let idle = (Pass::Idle, 0);
        assert_eq!(executed, [idle, idle, (Pass::F, 0), (Pass::F, 1), (Pass::Finish, 0), idle]);
    }
}
