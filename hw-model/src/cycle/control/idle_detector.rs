//! Says when the clock may be stopped.
//!
//! A turn *rests* in a cycle in which it has no frame and is offered none. The core is idle if
//! every turn rested in its last cycle, and no answer waits on a port.

use crate::ports::Outputs;

/// What a turn does in a cycle. A turn that is being reset does not rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Activity {
    Works,
    Rests,
}

impl Activity {
    pub fn of(rests: bool) -> Self {
        if rests { Self::Rests } else { Self::Works }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct IdleDetector {
    turns: usize,
    /// For how many cycles in a row the current turn has rested, counted up to the number of turns.
    rested: usize,
}

impl IdleDetector {
    pub fn new(turns: usize) -> Self {
        Self { turns, rested: 0 }
    }

    /// Whether the core is idle. `outputs` are its other ports in this cycle.
    pub fn is_idle(&self, outputs: &Outputs) -> bool {
        let bus = outputs.bus;
        let answers = bus.write_ready || bus.write_valid || bus.read_ready || bus.read_valid;
        self.rested == self.turns && !outputs.beat_valid && !answers
    }

    pub fn clock(&mut self, activity: Activity) {
        self.rested =
            if activity == Activity::Rests { (self.rested + 1).min(self.turns) } else { 0 };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_core_is_idle_only_if_every_turn_rests_and_no_beat_waits() {
        let mut detector = IdleDetector::new(2);
        let quiet = Outputs::default();
        let is_idle = [true, false, true, true, true].map(|rests| {
            detector.clock(Activity::of(rests));
            detector.is_idle(&quiet)
        });
        assert_eq!(is_idle, [false, false, false, true, true]);
        assert!(!detector.is_idle(&Outputs { beat_valid: true, ..quiet }));
    }
}
