//! A queue in a RAM, whose oldest entry waits in a register.
//!
//! An entry shows three cycles after it is pushed, and the next two cycles after the cycle that
//! follows a pop. It is never pushed more than it holds, since it has room for every entry there
//! can be.

use std::collections::VecDeque;

#[derive(Clone, Debug, Default)]
pub(crate) struct Queue<T> {
    stored: VecDeque<T>,
    /// The entry on the RAM's output.
    fetched: Option<T>,
    pub head: Option<T>,
}

impl<T: Copy + Default> Queue<T> {
    fn reads(&self) -> bool {
        !self.stored.is_empty() && self.fetched.is_none() && self.head.is_none()
    }

    /// Whether an entry is on its way to the head.
    pub fn is_moving(&self) -> bool {
        self.reads() || self.fetched.is_some()
    }

    pub fn clock(&mut self, rst: bool, push: Option<T>, pop: bool) {
        let read = self.reads().then(|| self.stored.pop_front()).flatten();
        self.head = std::mem::replace(&mut self.fetched, read).or(self.head.filter(|_| !pop));
        self.stored.extend(push);
        if rst {
            *self = Self::default();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_reach_the_head_in_order() {
        let mut queue = Queue::default();
        let heads = [Some(5), Some(6), None, None, None, None].map(|push| {
            queue.clock(false, push, queue.head.is_some());
            queue.head
        });
        assert_eq!(heads, [None, None, Some(5), None, None, Some(6)]);
    }
}
