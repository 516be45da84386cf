//! A stream through one core that decodes one frame at a time. Each frame depends only on those
//! before it, so one pass in their order gives all times.

use std::collections::VecDeque;

use super::datapath::{Codeword, Datapath, Turn};
use super::ingress::{Ingress, Written};
use super::{Frame, Passage, Time};

pub(super) fn run(frames: &[Frame], slots: usize) -> Vec<Passage> {
    let mut passages = vec![Passage::default(); frames.len()];
    let mut ingress = Ingress::new(frames, slots);
    let mut datapath = Datapath::new(Turn::new(1, 0));
    let mut free_pages: VecDeque<Time> = [0; 2].into();
    while let Some(ready) = ingress.next_codeword(&mut passages) {
        let start = ready.max(free_pages.pop_front().unwrap_or(0));
        let Written { frame, segment, end } = ingress.write(start, &mut passages);
        let Frame { model, work, .. } = frames[frame];
        datapath.loaded.extend(Codeword::all(frame, &model.list, work, end + 1).nth(segment));
        free_pages.extend(datapath.decode().map(|decoded| decoded.at));
        if let Some(offer) = datapath.offer {
            passages[frame].left = datapath.end_of_result(offer, offer.at);
            datapath.pop(passages[frame].left);
        }
    }
    passages
}
