//! Starts attempts, and decides after each verdict between a retry and the output.
//!
//! ```text
//! Idle ──frame ready──▶ Decoding ──passed, or the last attempt──▶ Waiting ──output free──▶ Idle
//!                        ▲    │
//!                        │  failed
//!                        │    ▼
//!                        └─ Voting
//! ```
//!
//! The controller's commands follow from the conditions of the same cycle, so no state costs a
//! cycle of its own: `Waiting` is skipped if the output is free, and `Voting` if the retries have
//! no bias. A front core has one attempt, and goes idle at once if that fails.

use crate::core_spec::RetryPolicy;
use crate::cycle::scl::crc_check::Verdict;
use crate::retry::Settings;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Idle,
    Decoding,
    /// The failed attempt's codewords go to the agreement memory.
    Voting,
    /// The result waits for the output to be free.
    Waiting,
}

#[derive(Clone, Copy)]
pub(crate) struct Conditions {
    pub frame_ready: bool,
    pub verdict: Verdict,
    pub last_attempt: bool,
    /// Behind a front: the list core's queue is full, and the frame's settings let a full queue end
    /// its retries.
    pub gives_up: bool,
    pub codewords_done: bool,
    pub output_busy: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Commands {
    /// Run the program from its first instruction.
    pub start: bool,
    /// Run the instruction after the halt.
    pub resume: bool,
    /// Send the result, and free the frame's buffer.
    pub deliver: bool,
    /// Hand the frame on to the list cores, and send no result.
    pub reject: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Progress {
    /// The number of the current attempt, from 1.
    pub attempt: usize,
    pub last: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct AttemptController {
    attempts: usize,
    needs_agreement: bool,
    hands_on: bool,
    state: State,
    attempt: usize,
}

impl AttemptController {
    /// The controller of a core that `hands_on` its failures, or else sends them as results.
    pub fn new(retry: RetryPolicy, hands_on: bool) -> Self {
        Self {
            hands_on,
            attempts: retry.attempts,
            needs_agreement: retry.needs_agreement(),
            state: State::Idle,
            attempt: 1,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.state == State::Idle
    }

    pub fn progress(&self, settings: Settings) -> Progress {
        Progress { attempt: self.attempt, last: self.attempt >= settings.limit(self.attempts) }
    }

    /// Returns the commands of the cycle that this edge ends.
    pub fn clock(&mut self, rst: bool, now: Conditions) -> Commands {
        let is_final = now.verdict.crc_ok || now.verdict.refused;
        let reject = self.hands_on && now.verdict.valid && !now.verdict.crc_ok;
        let is_kept = now.verdict.valid && !reject;
        let settled = is_kept && (is_final || now.last_attempt || now.gives_up);
        let failed = is_kept && !settled;
        let new_frame = self.state == State::Idle && now.frame_ready;
        let retry = if self.needs_agreement { now.codewords_done } else { failed };
        let commands = Commands {
            start: new_frame || retry,
            resume: failed && self.needs_agreement,
            deliver: (settled || self.state == State::Waiting) && !now.output_busy,
            reject,
        };
        if rst || commands.deliver || reject {
            self.state = State::Idle;
        } else if commands.start {
            self.state = State::Decoding;
        } else if commands.resume {
            self.state = State::Voting;
        } else if settled {
            self.state = State::Waiting;
        }
        if commands.start {
            self.attempt = if new_frame { 1 } else { self.attempt + 1 };
        }
        commands
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::spec;

    #[test]
    fn a_failure_votes_and_retries_and_a_result_waits_for_the_output() {
        let mut controller = AttemptController::new(spec(&[]).retry, false);
        let quiet = Conditions {
            frame_ready: true,
            verdict: Verdict::default(),
            last_attempt: false,
            gives_up: false,
            codewords_done: false,
            output_busy: true,
        };
        let verdict = |crc_ok| Conditions {
            verdict: Verdict { valid: true, crc_ok, ..Verdict::default() },
            ..quiet
        };
        assert!(controller.clock(false, quiet).start);
        assert!(controller.clock(false, verdict(false)).resume);
        assert!(!controller.clock(false, quiet).start);
        assert!(controller.clock(false, Conditions { codewords_done: true, ..quiet }).start);
        assert!(!controller.clock(false, verdict(true)).deliver);
        assert!(controller.clock(false, Conditions { output_busy: false, ..quiet }).deliver);
        assert_eq!(controller.attempt, 2);
    }
}
