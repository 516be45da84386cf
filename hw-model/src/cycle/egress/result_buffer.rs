//! Holds each result at its frame's place until it leaves, in the input's order or as it finishes.
//!
//! The beats of every result are written. The last beat of a final result marks its place as done,
//! or joins a queue.
//!
//! A result is *opened* when it is due and the one before has left for the output register. Its
//! details are addressed in the next cycle and its first beat in the one after. Then a beat moves
//! into the output register in every cycle in which that is free.

use super::collector::Collected;
use crate::core_spec::Results;
use crate::cycle::ingress::load::FrameInfo;
use crate::cycle::queue::Queue;
use crate::detection::Detection;
use crate::ports::{PayloadBeat, Status};

/// A result whose last beat leaves the buffer's RAM.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Departure {
    pub place: usize,
    /// The code of the result's frame.
    pub code: usize,
}

/// What the result buffer's RAMs hold at one place.
#[derive(Clone, Debug, Default)]
struct StoredResult {
    frame: FrameInfo,
    status: Status,
    detection: Detection,
    beats: Vec<u64>,
    is_done: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Waiting,
    /// The result's details are addressed.
    Opening,
    /// The result's first beat is addressed.
    Opened,
    /// The RAM shows the beat with this number.
    Sending(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct ResultBuffer {
    results: Results,
    places: Vec<StoredResult>,
    /// The places of the final results, if they leave in any order.
    finished: Queue<usize>,
    /// The place whose result is being sent. If results keep their order, also the next place to
    /// send.
    head: usize,
    /// Whether the result at `head` was done a cycle ago.
    head_is_done: bool,
    state: State,
    pub beat: PayloadBeat,
    pub valid: bool,
}

impl ResultBuffer {
    pub fn new(results: Results) -> Self {
        Self {
            results,
            places: vec![StoredResult::default(); results.places],
            finished: Queue::default(),
            head: 0,
            head_is_done: false,
            state: State::Waiting,
            beat: PayloadBeat::default(),
            valid: false,
        }
    }

    /// The beat with this `index` of the result at the head.
    fn stored_beat(&self, index: usize) -> PayloadBeat {
        let StoredResult { frame, status, detection, beats, .. } = &self.places[self.head];
        let FrameInfo { length_error, code_error, id, .. } = *frame;
        let crc_ok = status.crc_ok && !length_error && !code_error;
        let status = Status { crc_ok, length_error, code_error, ..*status };
        PayloadBeat {
            bits: beats[index],
            last: index + 1 == beats.len(),
            status,
            id,
            detection: *detection,
        }
    }

    /// Moves the head's result on. Returns whether its last beat leaves the RAM.
    fn send(&mut self, opens: bool, ready: bool) -> bool {
        let is_free = !self.valid || ready;
        self.valid &= !is_free;
        let before = self.state;
        self.state = match before {
            State::Waiting if opens => State::Opening,
            State::Opening => State::Opened,
            State::Opened => State::Sending(0),
            State::Sending(index) if is_free => {
                self.beat = self.stored_beat(index);
                self.valid = true;
                if self.beat.last { State::Waiting } else { State::Sending(index + 1) }
            }
            state => state,
        };
        before != State::Waiting && self.state == State::Waiting
    }

    /// The clock edge. `arrival` has a frame that has come in, with its place.
    pub fn clock(
        &mut self,
        rst: bool,
        arrival: Option<(usize, FrameInfo)>,
        collected: Option<Collected>,
        ready: bool,
    ) -> Option<Departure> {
        let keeps_order = self.results.keeps_order;
        let head = self.head;
        let is_waiting = self.state == State::Waiting;
        let due = if keeps_order { self.head_is_done.then_some(head) } else { self.finished.head };
        let opened = due.filter(|_| is_waiting);
        self.head_is_done = self.places[head].is_done && is_waiting && opened.is_none();
        let finishes = self.send(opened.is_some(), ready);
        let departure =
            finishes.then(|| Departure { place: head, code: self.places[head].frame.code });
        self.head = opened.unwrap_or(head);
        if finishes {
            self.places[head].is_done = false;
            self.head = (head + usize::from(keeps_order)) % self.results.places;
        }

        if let Some((place, frame)) = arrival {
            self.places[place].frame = frame;
        }
        let ended = collected.filter(|it| it.beat.last && it.is_final()).map(|it| it.place);
        if let Some(Collected { beat, place, index }) = collected {
            let place = &mut self.places[place];
            assert!(!place.is_done, "a result is overwritten before it has left");
            place.beats.truncate(index);
            place.beats.push(beat.bits);
            place.status = beat.status;
            place.detection = beat.detection;
            place.is_done = ended.is_some();
        }
        let queued = ended.filter(|_| !keeps_order);
        self.finished.clock(rst, queued, opened.is_some());
        if rst {
            *self = Self::new(self.results);
        }
        departure
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::results;

    /// The bits that leave when the one-beat result of frame 1 comes before that of frame 0.
    fn sent(changes: &[&str]) -> Vec<u64> {
        let mut buffer = ResultBuffer::new(results(changes));
        let result = |place: usize| Collected {
            beat: PayloadBeat { bits: place as u64, last: true, ..PayloadBeat::default() },
            place,
            index: 0,
        };
        let mut results = [1, 0].map(result).into_iter();
        let cycle = |_| {
            buffer.clock(false, None, results.next(), true);
            buffer.valid.then_some(buffer.beat.bits)
        };
        (0..20).filter_map(cycle).collect()
    }

    #[test]
    fn an_early_result_waits_unless_any_order_is_allowed() {
        assert_eq!(sent(&["front={}"]), [0, 1]);
        assert_eq!(sent(&["front={}", "hardware.id_bits=1", "hardware.output_order=any"]), [1, 0]);
    }
}
