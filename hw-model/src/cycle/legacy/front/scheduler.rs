//! Holds the tickets of the frames that wait for a front core, and of those that wait for the list.
//!
//! A frame joins the first queue as it arrives, and the second with the last beat of a failed
//! result of the front. In each cycle the feeder of one turn says which cores have room, and is
//! granted the head of a queue. The list core comes first, since its frames are the older.

use super::Ticket;
use crate::core_spec::LegacyBuffers;
use crate::cycle::control::turns::Turns;
use crate::cycle::egress::collector::Collected;
use crate::cycle::queue::Queue;

/// The two kinds of core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tier {
    Front,
    List,
}

/// A frame that a feeder is to move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Grant {
    pub tier: Tier,
    pub ticket: Ticket,
}

#[derive(Clone, Debug)]
pub(crate) struct Scheduler {
    buffers: LegacyBuffers,
    pub turns: Turns,
    for_front: Queue<Ticket>,
    for_list: Queue<Ticket>,
    /// How many frames wait in the list core's queue.
    waiting: usize,
    /// In the cycle before, the list core's queue was full or the intake was crowded.
    pub is_crowded: bool,
}

impl Scheduler {
    pub fn new(buffers: LegacyBuffers, depth: usize) -> Self {
        Self {
            buffers,
            turns: Turns::new(depth),
            for_front: Queue::default(),
            for_list: Queue::default(),
            waiting: 0,
            is_crowded: false,
        }
    }

    pub fn grant(&self, wants: Wants) -> Option<Grant> {
        let offer = |tier, queue: &Queue<Ticket>, is_wanted: bool| {
            queue
                .head
                .filter(|_| is_wanted && self.turns.are_up())
                .map(|ticket| Grant { tier, ticket })
        };
        offer(Tier::List, &self.for_list, wants.list).or(offer(
            Tier::Front,
            &self.for_front,
            wants.front,
        ))
    }

    pub fn clock(
        &mut self,
        rst: bool,
        arrival: Option<Ticket>,
        grant: Option<Grant>,
        collected: Option<Collected>,
        intake_is_crowded: bool,
    ) {
        let granted = grant.map(|grant| grant.tier);
        let failure = collected
            .filter(|it| it.beat.last && !it.is_final())
            .map(|it| Ticket::from_tag(it.beat.id, self.buffers));
        self.for_front.clock(rst, arrival, granted == Some(Tier::Front));
        self.for_list.clock(rst, failure, granted == Some(Tier::List));
        self.is_crowded = !rst && (self.waiting >= self.buffers.full_queue() || intake_is_crowded);
        self.waiting += usize::from(failure.is_some());
        self.waiting =
            if rst { 0 } else { self.waiting - usize::from(granted == Some(Tier::List)) };
        self.turns.clock(rst);
    }
}

/// Which kinds of core could take a frame from this feeder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Wants {
    pub front: bool,
    pub list: bool,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::legacy_buffers;

    #[test]
    fn a_failure_of_the_front_is_granted_before_a_new_frame_and_fills_the_queue() {
        let mut scheduler = Scheduler::new(legacy_buffers("front.frames=2"), 1);
        let ticket = |page| Ticket { page, place: page };
        let mut failure = Collected::default();
        failure.beat.last = true;
        failure.beat.status.by_front = true;
        scheduler.clock(false, Some(ticket(1)), None, Some(failure), false);
        (0..2).for_each(|_| scheduler.clock(false, None, None, None, false));
        let grant = |list| scheduler.grant(Wants { front: true, list }).unwrap();
        assert_eq!(grant(true), Grant { tier: Tier::List, ticket: ticket(0) });
        assert_eq!(grant(false), Grant { tier: Tier::Front, ticket: ticket(1) });
        assert!(scheduler.is_crowded);
    }
}
