//! Stores every path's rows, and follows the winner's from the last back to the first.
//!
//! A row has each path's bits for one word of `u`, and the place that the path had at the row
//! before. So no decided bit is copied at a fork. From the cycle after a delivery one row is
//! addressed in each cycle. It shows a cycle later, and names the path to follow in the next.
//!
//! Frames fill the memory from opposite ends in turn. The next frame can then start at once: it
//! overwrites rows in the order in which the traceback, which is faster, has read them.
//!
//! The payload of a systematic code stands in the codeword. The rows come in the order that the
//! [stream transform](super::stream_transform) needs, so that gives it without a further cycle.

use super::stream_transform::StreamTransform;
use crate::core_spec::Geometry;
use crate::cycle::ram::Ram;
use crate::cycle::scl::word_commit::{Decision, WordCommit};
use crate::program::encoder::Word;

/// A word of the winning path: of `u`, or of a systematic codeword.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub number: usize,
    /// The row's number in the tables, which differs from `number` in a core that permutes.
    pub natural: usize,
    pub bits: Word,
}

impl Row {
    /// The row that a single path has just committed, if there is one.
    pub fn of(commit: &WordCommit) -> Option<Self> {
        let row =
            || Self { number: commit.row, natural: commit.row, bits: commit.decisions[0].bits };
        commit.valid.then(row)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Traceback {
    depth: usize,
    memory: Ram<Decision>,
    /// Each row's number in the tables. In the hardware these are further bits of `memory`.
    natural_rows: Ram<usize>,
    /// The frame being decoded fills the memory from the top.
    mirrored: bool,
    /// The row whose address is on the memory.
    reading: Option<usize>,
    /// The row on the memory's output.
    current: Option<usize>,
    path: usize,
    /// Whether the frame being traced has a systematic code.
    pub is_systematic: bool,
    transform: StreamTransform,
}

impl Traceback {
    pub fn new(geometry: Geometry, has_systematic: bool) -> Self {
        let depth = geometry.words(geometry.root);
        Self {
            depth,
            memory: Ram::new(depth, geometry.paths),
            natural_rows: Ram::new(depth, 1),
            mirrored: false,
            reading: None,
            current: None,
            path: 0,
            is_systematic: false,
            transform: StreamTransform::new(if has_systematic { depth } else { 1 }),
        }
    }

    pub fn row(&self) -> Option<Row> {
        let natural = self.natural_rows.output()[0];
        let word = self.word()?;
        let bits = if self.is_systematic { self.transform.transformed(word) } else { word };
        self.current.map(|number| Row { number, natural, bits })
    }

    /// The winner's bits of `u` in the row on the memory's output.
    fn word(&self) -> Option<Word> {
        self.current.map(|_| self.memory.output()[self.path].bits)
    }

    pub fn clock(&mut self, rst: bool, commit: &WordCommit, winner: Option<usize>) {
        self.transform.clock(winner.is_some(), self.word().filter(|_| self.is_systematic));
        if self.current.is_some() {
            self.path = self.memory.output()[self.path].origin;
        }
        let address =
            |row: usize, mirrored: bool| if mirrored { self.depth - 1 - row } else { row };
        let read = self.reading.map(|row| address(row, !self.mirrored));
        let write = commit.valid.then(|| address(commit.row, self.mirrored));
        self.memory.clock(read, write.map(|at| (at, &commit.decisions[..])));
        self.natural_rows
            .clock(read, write.map(|at| (at, std::slice::from_ref(&commit.natural_row))));
        self.current = self.reading;
        self.reading = self.reading.and_then(|row| row.checked_sub(1));
        if let Some(winner) = winner {
            self.path = winner;
            self.reading = Some(commit.next_row - 1);
            self.mirrored = !self.mirrored;
        }
        if rst {
            self.reading = None;
            self.current = None;
            self.mirrored = false;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::geometry;

    #[test]
    fn the_winner_is_followed_back_through_its_origins() {
        let mut traceback = Traceback::new(geometry(), false);
        let mut commit = WordCommit { valid: true, next_row: 2, ..WordCommit::default() };
        for (row, paths) in [[(1, 0), (2, 0)], [(3, 1), (4, 0)]].into_iter().enumerate() {
            commit.row = row;
            commit.decisions = paths.map(|(bits, origin)| Decision { bits, origin }).into();
            traceback.clock(false, &commit, None);
        }
        commit.valid = false;
        let rows = [Some(0), None, None, None].map(|winner| {
            traceback.clock(false, &commit, winner);
            traceback.row().map(|row| (row.number, row.bits))
        });
        assert_eq!(rows, [None, Some((1, 3)), Some((0, 2)), None]);
    }
}
