//! Chooses the transmitted bits of a codeword, and packs them into beats.
//!
//! A *step* takes up to a word of them. With the triangular interleaver it goes down a column, and
//! ends with that. After a segment's steps comes one for any bit of padding, and one that closes
//! it. A step is taken in each cycle in which the output queue is short, and reaches the packer
//! four cycles later. That keeps a full beat until more bits come, since it may be the frame's
//! last.

use std::collections::VecDeque;

use super::ports::{CodedBeat, Remarks};
use super::{BufferedSegment, Header, Layout};
use crate::code::SUB_BLOCKS;
use crate::program::encoder::{CROWDED_BEATS, QUEUE_BEATS, Word};

/// A step has its address on the RAM after `READ_STAGE` cycles, and is packed after
/// `PACKING_STAGE`.
const READ_STAGE: usize = 2;
const PACKING_STAGE: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
struct Step {
    bits: Word,
    count: usize,
    closes: bool,
    ends_frame: bool,
    remarks: Remarks,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Selector {
    /// The codewords in the buffer, of which the oldest is being read.
    pub pages: VecDeque<BufferedSegment<Word>>,
    /// The steps of the oldest codeword that have yet to be taken, once its page is open.
    due: Option<VecDeque<Step>>,
    /// The steps that have been taken and are on their way to the packer, the oldest last.
    stages: [Option<Step>; PACKING_STAGE],
    held: Word,
    held_bits: usize,
    queue: VecDeque<CodedBeat>,
}

/// By column, the place of each transmitted bit before the triangular interleaver.
fn columns(header: Header, sent: usize) -> Vec<Vec<usize>> {
    if header.triangle == 0 {
        return vec![(0..sent).collect()];
    }
    let column = |column: usize| {
        let lengths = (column + 1..=header.last_column + 1).rev();
        let places =
            lengths.scan(column, |place, length| Some(std::mem::replace(place, *place + length)));
        places.take_while(|&place| place < sent).collect()
    };
    (0..=header.last_column).map(column).collect()
}

fn steps(page: &BufferedSegment<Word>, layout: Layout) -> VecDeque<Step> {
    let BufferedSegment { header, remarks, continues, ref words } = *page;
    let width = layout.word_bits;
    let n = words.len() * width;
    let bit = |place: usize| {
        let mut position = (place + header.punctured) % n;
        if header.sub_blocks == 1 && n.is_multiple_of(SUB_BLOCKS.len()) {
            let size = n / SUB_BLOCKS.len();
            position = SUB_BLOCKS[position / size] * size + position % size;
        }
        words[position / width] >> (position % width) & 1
    };
    let empty = Step { remarks, ..Step::default() };
    let step = |places: &[usize]| Step {
        bits: places.iter().rev().fold(0, |bits, &place| bits << 1 | bit(place)),
        count: places.len(),
        ..empty
    };
    let columns = columns(header, (header.last_sent + 1) * layout.lane_bits());
    let mut steps: VecDeque<Step> =
        columns.iter().flat_map(|it| it.chunks(width)).map(step).collect();
    steps.extend((header.pads == 1 && !continues).then_some(Step { count: 1, ..empty }));
    steps.push_back(Step { closes: true, ends_frame: !continues, ..empty });
    steps
}

impl Selector {
    pub fn beat(&self) -> Option<CodedBeat> {
        self.queue.front().copied()
    }

    fn pack(&mut self, step: Step, width: usize) {
        self.held |= step.bits << self.held_bits;
        self.held_bits += step.count;
        if self.held_bits > width || step.ends_frame {
            let bits = (self.held & ((1 << width) - 1)) as u64;
            self.queue.push_back(CodedBeat { bits, last: step.ends_frame, remarks: step.remarks });
            assert!(self.queue.len() <= QUEUE_BEATS, "the output queue overflows");
            self.held >>= width;
            self.held_bits = self.held_bits.saturating_sub(width);
        }
    }

    pub fn clock(&mut self, layout: Layout, is_taken: bool) {
        let has_room = self.queue.len() < CROWDED_BEATS;
        if is_taken {
            self.queue.pop_front();
        }
        if let Some(step) = self.stages[PACKING_STAGE - 1] {
            self.pack(step, layout.word_bits);
        }
        let frees = self.stages[READ_STAGE - 1].is_some_and(|step| step.closes);
        self.stages.rotate_right(1);
        self.stages[0] = self.due.as_mut().filter(|_| has_room).and_then(VecDeque::pop_front);
        if frees {
            self.pages.pop_front();
            self.due = None;
        } else if self.due.is_none() {
            self.due = self.pages.front().map(|page| steps(page, layout));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoder::test_core;

    #[test]
    fn a_triangle_is_read_by_columns_and_its_empty_places_are_left_out() {
        let header = Header { triangle: 1, last_column: 3, ..Header::default() };
        assert_eq!(columns(header, 8), [vec![0, 4, 7], vec![1, 5], vec![2, 6], vec![3]]);
    }

    #[test]
    fn a_repeated_codeword_starts_again_and_a_stalled_stream_loses_nothing() {
        let (layout, tables) = test_core(&["code.transmitted_bits=36"]);
        let mut selector = Selector::default();
        selector.pages.push_back(BufferedSegment::whole(&tables, vec![0x11, 0x22, 0x33, 0x44]));
        (0..30).for_each(|_| selector.clock(layout, false));
        let take = |_| {
            let beat = selector.beat();
            selector.clock(layout, true);
            beat.map(|beat| (beat.bits, beat.last))
        };
        let beats: Vec<(u64, bool)> = (0..30).filter_map(take).collect();
        assert_eq!(beats, [(0x11, false), (0x22, false), (0x33, false), (0x44, false), (1, true)]);
        assert!(selector.pages.is_empty());
    }
}
