//! A stream through a pipeline without a front: the dispatcher's two decisions, earliest first.

use super::core_turn::CoreTurn;
use crate::timing::stream::datapath::Turn;
use crate::timing::stream::{Passage, StreamModel, Time, Work};

/// The input stream or the output stream.
#[derive(Default)]
struct Stream {
    /// The frames that have passed.
    frames: usize,
    is_free: Time,
}

impl Stream {
    /// When the stream's next frame begins and with which turn, if each is `ready` from some time
    /// on.
    fn next(
        &self,
        model: &StreamModel,
        turns: &[CoreTurn],
        ready: impl Fn(&CoreTurn) -> Option<Time>,
    ) -> Option<(Time, usize)> {
        let due = self.frames % turns.len();
        let eligible = if model.keeps_order { due..due + 1 } else { 0..turns.len() };
        let begin = |turn: usize| {
            Some((turns[turn].turn.align(ready(&turns[turn])?.max(self.is_free)), turn))
        };
        eligible.filter_map(begin).min()
    }
}

pub(crate) fn run(model: &StreamModel, frames: &[Work]) -> Vec<Passage> {
    let mut turns: Vec<CoreTurn> = (0..model.depth)
        .map(|turn| CoreTurn::new(&model.list, Turn::new(model.depth, turn)))
        .collect();
    let mut passages = vec![Passage::default(); frames.len()];
    let mut input = Stream::default();
    let mut output = Stream::default();
    loop {
        let arrival = input
            .next(model, &turns, |core| core.has_room())
            .filter(|_| input.frames < frames.len());
        let departure =
            output.next(model, &turns, |core| core.datapath.offer.map(|offer| offer.at));
        if let Some((at, turn)) = arrival.filter(|arrival| departure.is_none_or(|it| *arrival < it))
        {
            // Behind a frame writer, the first beat comes a cycle after the claim of its page.
            passages[input.frames].entered = at + Time::from(model.list.filling.is_some());
            input.is_free = turns[turn].push(input.frames, frames[input.frames], at) + 1;
            input.frames += 1;
        } else if let Some((at, turn)) = departure
            && let Some(offer) = turns[turn].datapath.offer
        {
            let end = turns[turn].datapath.end_of_result(offer, at);
            turns[turn].pop(end);
            // The dispatcher's register costs a cycle.
            passages[offer.frame].left = end + 1;
            output.is_free = end + 1;
            output.frames += 1;
        } else {
            return passages;
        }
    }
}
