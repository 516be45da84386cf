//! The attempt controller.

use std::rc::Rc;

use polargen_spec::core_spec::{Acceptance, Geometry, RetryPolicy};
use polargen_spec::program::Pass;

use crate::builder::{Module, flag, mux, zeros};
use crate::signals::control::Verdicts;
use crate::signals::frame_fields::FrameFields;
use crate::signals::ports::reset_input;
use crate::signals::step::StepSignals;

const PURPOSE: &str = "\
Starts attempts, and decides after each verdict between a retry and the output.

A frame starts in the first cycle in which it is ready and the core is idle. A verdict that
passes, or the last one allowed, is delivered in its own cycle, or waits until the output is free.

After any other verdict the next attempt starts in that same cycle. If retries are biased, the
sequencer first resumes for the codewords pass, and the attempt starts in that pass's last cycle.

A verdict is also the last if it refuses a DCI for another RNTI; and behind a front, if the queue
is full and the frame allows that.

A front core rejects a frame that fails, sends no result for it, and goes idle at once.";

pub(crate) fn generate(
    geometry: Geometry,
    acceptance: Acceptance,
    policy: RetryPolicy,
    frame_fields: FrameFields,
) -> Rc<Module> {
    let mut m = Module::new("attempt_controller", PURPOSE);
    let rst = reset_input(&mut m);
    let frame_ready = m.input("frame_ready", 1, "a whole frame is in the channel buffer");
    let allowed = frame_fields.input(&mut m, "retries");
    let done = m.input("attempt_done", 1, "the verdict is in");
    let crc_ok = m.input("crc_ok", 1, "a path passed the CRC");
    let output_busy = m.input("output_busy", 1, "the result before is still being sent");
    let execute = StepSignals::declare(&mut m, geometry, "execute");
    let retries = flag(policy.is_enabled());
    let votes = flag(policy.needs_agreement());

    let busy = m.register("busy", 1);
    let waiting = m.register("waiting", 1);
    let retry = m.output_register("retry", policy.attempt_bits(), "0 in a frame's first attempt");
    let last =
        m.output("last_attempt", "no attempt may follow this one", !retry.less_than(&allowed));
    let may_cut = frame_fields.input(&mut m, "cut_retries");
    let is_crowded = m.input("is_crowded", may_cut.width(), "the queue of the list core is full");
    let gives_up = retries.clone() & (may_cut & is_crowded).any();
    let refused = acceptance.refused(&mut m);
    let reject = flag(acceptance.hands_on) & &done & !&crc_ok;
    let reject = m.output("reject", "the frame has failed, and is handed on", reject);
    let done = done & !&reject;
    let settled = m.wire("settled", &done & (crc_ok | last | gives_up | refused));
    let failed = m.wire("failed", retries & done & !&settled);
    let new_frame = m.wire("new_frame", !&busy & frame_ready);
    m.output("resume", "send the failed codewords to the agreement memory", &failed & &votes);
    let again = m.wire("again", mux(votes, execute.is(Pass::Codewords) & &execute.ends, failed));
    m.expose("again", "the attempt that begins is a retry");
    m.output("start", "an attempt begins", &new_frame | &again);
    let deliver =
        m.output("deliver", "the result goes to the output", (&settled | &waiting) & !output_busy);

    m.update(&busy, [(&(&rst | &deliver | reject), flag(false)), (&new_frame, flag(true))]);
    m.note("The result waits for the output to be free.");
    m.update(&waiting, [(&(rst | deliver), flag(false)), (&settled, flag(true))]);
    m.update(&retry, [(&new_frame, zeros(retry.width())), (&again, retry.increment())]);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn a_failure_votes_and_retries_and_a_result_waits_for_the_output() {
        let cycles = [
            "rst",
            "frame_ready",
            "attempt_done",
            "execute_pass=4 execute_ends",
            "attempt_done crc_ok output_busy",
            "output_busy",
            "",
        ];
        let trace = simulate(
            &block(
                |core| {
                    super::generate(core.geometry, core.acceptance, core.policy, core.frame_fields)
                },
                &[],
            ),
            "frame_retries=2",
            &cycles,
        );
        assert_eq!(trace.cycles_with("start"), [1, 3]);
        assert_eq!(trace.cycles_with("resume"), [2]);
        assert_eq!(trace.cycles_with("deliver"), [6]);
        assert_eq!(trace.at(6, "retry"), Some(1));
    }
}
