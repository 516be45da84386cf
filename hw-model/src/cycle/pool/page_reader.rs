//! Holds the ticket of the frame that one turn of a core works on, and reads its pages.
//!
//! A reader without a frame takes the head of its bank's queue, and shows it from its next step on.
//! It moves on to a second segment when the first is delivered. In the step after the last, it
//! releases the frame's pages, and can take the next ticket.
//!
//! If a codeword fails in a front core, the whole frame is *rejected*. The forwarder then reads it
//! through the same port, from its first segment on.

use super::bank::{Bank, Ticket};
use crate::arithmetic::Llr;
use crate::core_spec::Geometry;
use crate::cycle::datapath::{CodewordSource, Requests};
use crate::cycle::ingress::load::FrameInfo;

#[derive(Clone, Debug)]
pub(crate) struct PageReader {
    pub has_frame: bool,
    ticket: Ticket,
    segment: usize,
    pub is_rejected: bool,
    was_done: bool,
    /// The words last read, in the order of the reads.
    words: Vec<Vec<Llr>>,
}

impl CodewordSource for PageReader {
    fn frame_ready(&self) -> bool {
        self.has_frame && !self.is_rejected
    }

    fn frame(&self) -> FrameInfo {
        let continues = self.segment + 1 < self.ticket.segments;
        FrameInfo { segment: self.segment, continues, ..self.ticket.frame }
    }

    fn llrs(&self, part: usize) -> &[Llr] {
        &self.words[part]
    }
}

impl PageReader {
    pub fn new(geometry: Geometry) -> Self {
        Self {
            has_frame: false,
            ticket: Ticket::default(),
            segment: 0,
            is_rejected: false,
            was_done: false,
            words: vec![vec![0; geometry.lanes]; geometry.parts()],
        }
    }

    /// The frame whose pages are released in this step.
    pub fn release(&self) -> Option<Ticket> {
        self.was_done.then_some(self.ticket)
    }

    /// The clock edge. `requests` are the datapath's, or for a rejected frame the forwarder's.
    pub fn clock(&mut self, rst: bool, grant: Option<Ticket>, requests: &Requests, bank: &Bank) {
        for (word, &at) in self.words.iter_mut().zip(&requests.reads) {
            word.copy_from_slice(bank.word(self.ticket.pages[self.segment], at));
        }
        self.was_done = requests.deliver && !self.frame().continues && !rst;
        self.segment += usize::from(requests.deliver);
        self.is_rejected |= requests.reject;
        if self.was_done || requests.reject || rst {
            self.segment = 0;
        }
        self.ticket = grant.unwrap_or(self.ticket);
        self.has_frame |= grant.is_some();
        if self.was_done || rst {
            self.has_frame = false;
            self.is_rejected = false;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::{geometry, pool};

    #[test]
    fn a_frame_whose_second_segment_fails_is_forwarded_from_its_first() {
        let bank = Bank::new(pool(&["front={}"]).list, geometry());
        let mut reader = PageReader::new(geometry());
        let ticket = Ticket { segments: 2, ..Ticket::default() };
        reader.clock(false, Some(ticket), &Requests::default(), &bank);
        let steps = [false, true, false, false].map(|reject| {
            reader.clock(false, None, &Requests { reject, deliver: !reject, reads: vec![] }, &bank);
            (reader.frame().segment, reader.frame_ready(), reader.release().is_some())
        });
        assert_eq!(
            steps,
            [(1, true, false), (0, false, false), (1, false, false), (0, false, true)]
        );
    }
}
