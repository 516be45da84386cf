//! Undoes the triangular interleaver, for up to a beat of LLRs in a cycle.
//!
//! The LLRs come down the columns of a triangle, whose rows hold them in their earlier order. Call
//! a row by its length d. The place of an LLR is then a constant of its column, less d(d + 1)/2.
//! The RAM has a bank for each of the W lanes, and an LLR's bank is its place modulo W. Those
//! triangular numbers all differ modulo W, while d stays between two multiples of W. So a *step*
//! stores the LLRs of a column down to the next such multiple, or to the column's end.
//!
//! Steps and beats are not aligned, so the beats wait in a short queue. The walk begins two cycles
//! after a frame's first beat, when its code is known. A step is taken in each cycle in which the
//! queue has its LLRs, and reaches the RAM's ports three cycles later. A code without the
//! interleaver takes a step for each beat.

use std::collections::VecDeque;

use super::load::Load;
use crate::arithmetic::Llr;
use crate::core_spec::{MAX_LLRS_PER_BEAT, QUEUED_BEATS};
use crate::program::Descriptor;

/// Where the next step begins.
#[derive(Clone, Copy, Debug)]
struct Cursor {
    segment: usize,
    column: usize,
    /// The length of the cursor's row. `last_row` is the length of the column's last row.
    row: usize,
    last_row: usize,
    place: usize,
}

impl Cursor {
    fn top(code: Descriptor, segment: usize, column: usize) -> Self {
        let tip = code.tip_length + usize::from(column >= code.tip_llrs);
        Self {
            segment,
            column,
            row: code.last_column + 1,
            last_row: tip.max(column + 1),
            place: segment * code.segment_llrs + column,
        }
    }

    /// How many LLRs the step that begins at this cursor stores.
    fn count(self, code: Descriptor, lanes: usize) -> usize {
        match code.triangle {
            true => self.row + 1 - self.last_row.max(self.row / lanes * lanes),
            false => lanes,
        }
    }

    /// The cursor of the next LLR, if there is one.
    fn next(self, code: Descriptor) -> Option<Self> {
        if !code.triangle {
            Some(Self { place: self.place + 1, ..self })
        } else if self.row > self.last_row {
            Some(Self { row: self.row - 1, place: self.place + self.row, ..self })
        } else if self.column < code.last_column {
            Some(Self::top(code, self.segment, self.column + 1))
        } else {
            (code.is_split && self.segment == 0).then(|| Self::top(code, 1, 0))
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Walk {
    NotBegun,
    At(Cursor),
    Done,
}

#[derive(Clone, Debug)]
pub(crate) struct TriangleWalker {
    lanes: usize,
    queue: VecDeque<Llr>,
    walk: Walk,
    /// The latest three steps, the oldest last.
    steps: [BankWrites; 3],
}

impl TriangleWalker {
    pub fn new(lanes: usize) -> Self {
        Self { lanes, queue: VecDeque::new(), walk: Walk::NotBegun, steps: Default::default() }
    }

    pub fn has_room(&self) -> bool {
        self.queue.len().div_ceil(self.lanes) < QUEUED_BEATS
    }

    /// Whether the walker has taken the last step of a frame whose beats have all come.
    pub fn is_done(&self) -> bool {
        matches!(self.walk, Walk::Done) || self.queue.is_empty()
    }

    /// The writes that are on the RAM's ports in this cycle.
    pub fn writes(&self) -> BankWrites {
        self.steps[2]
    }

    fn step(&mut self, from: Cursor, code: Descriptor) -> BankWrites {
        let mut writes = BankWrites::default();
        let count = from.count(code, self.lanes);
        if count > self.queue.len() {
            return writes;
        }
        let mut cursor = Some(from);
        for llr in self.queue.drain(..count) {
            let at = cursor.expect("a step ends with its column");
            let earlier = writes[at.place % self.lanes].replace((at.place, llr));
            assert!(earlier.is_none(), "a bank is written twice in one cycle");
            cursor = at.next(code);
        }
        self.walk = cursor.map_or(Walk::Done, Walk::At);
        writes
    }

    /// The clock edge. `restarts` makes the walker ready for the next frame.
    pub fn clock(&mut self, rst: bool, restarts: bool, load: &Load) {
        self.steps.rotate_right(1);
        self.steps[0] = BankWrites::default();
        match self.walk {
            Walk::NotBegun if !self.queue.is_empty() => {
                self.walk = Walk::At(Cursor::top(load.descriptor, 0, 0));
            }
            Walk::At(cursor) => self.steps[0] = self.step(cursor, load.descriptor),
            Walk::NotBegun | Walk::Done => {}
        }
        self.queue.extend(load.llrs.iter().flat_map(|llrs| &llrs[..self.lanes]));
        if rst || restarts {
            self.queue.clear();
            self.walk = Walk::NotBegun;
        }
        if rst {
            self.steps = Default::default();
        }
    }
}

/// For each bank that is written, the LLR with its place in the page.
pub(crate) type BankWrites = [Option<(usize, Llr)>; MAX_LLRS_PER_BEAT];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_end_at_a_multiple_of_the_lanes_and_with_their_column() {
        // Eight LLRs fill the rows 0 1 2 3, 4 5 6 and 7 of a triangle with a side of four.
        let descriptor = Descriptor {
            segment_llrs: 8,
            last_column: 3,
            triangle: true,
            tip_length: 2,
            tip_llrs: 1,
            ..Descriptor::default()
        };
        let mut walker = TriangleWalker::new(4);
        let mut step = |cycle: usize| {
            walker.clock(
                false,
                false,
                &Load { llrs: (cycle < 2).then_some([0; _]), descriptor, end: None },
            );
            walker.writes().iter().flatten().map(|write| write.0).collect::<Vec<_>>()
        };
        let steps: Vec<Vec<usize>> = (0..11).map(&mut step).skip(4).collect();
        assert_eq!(steps, [&[0][..], &[4, 7], &[1], &[5], &[2], &[6], &[3]]);
    }
}
