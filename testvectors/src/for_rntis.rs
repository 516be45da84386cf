//! The directed frames that only a core with the margin rule for RNTIs needs.

use std::rc::Rc;

use polargen_hw_model::arithmetic::Metric;
use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::Config;
use polargen_hw_model::design::Design;
use polargen_hw_model::frame::FrameDecoder;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::choices::Choice;
use crate::frame::Frame;

/// The purposes of a frame that the margin rule only just lets pass, and of one that it only just
/// refuses.
pub(crate) const PURPOSES: [&str; 2] = ["within_the_rnti_margin", "beyond_the_rnti_margin"];
/// The number of noisy frames whose lists are searched.
const TRIES: usize = 200;

/// A frame that is tried with the RNTI of one of its paths.
#[derive(Clone)]
struct Candidate {
    frame: Frame,
    /// The LLR steps by which the path with the frame's RNTI misses the edge of the margin.
    distance: Metric,
}

/// Returns a copy of `frame` with this `purpose`, and with `rnti` as its only RNTI.
fn tried_with(frame: &Frame, rnti: u16, purpose: &'static str) -> Frame {
    let mut rntis = vec![0; frame.rntis.len()];
    rntis[0] = rnti;
    Frame { purpose, rntis, ..frame.clone() }
}

/// Returns, for each path and each side of the margin, the frame in which that path comes nearest
/// to the margin. Last comes a frame with a wrong RNTI, whose best path implies no RNTI though a
/// worse path does.
///
/// The list does not depend on the RNTI. So a frame that brings the RNTI which a path implies makes
/// that path the passing one, with whatever lead the best path with another RNTI has.
pub(crate) fn choose(
    config: &Config,
    codes: &[(Rc<Choice>, EbN0)],
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<Frame> {
    let dci = codes.iter().find(|(choice, _)| choice.code().rnti().is_some());
    let margin = Design::new(config).list_core.spec.acceptance.rnti_margin;
    let Some(((choice, ebn0), margin)) = dci.zip(margin) else {
        return Vec::new();
    };
    let mut decoder = FrameDecoder::new(&choice.config.without_front().without_retries());
    let mut nearest: Vec<[Option<Candidate>; 2]> = vec![Default::default(); config.list_size];
    let mut without_rnti = None;
    for _ in 0..TRIES {
        let noisy = Frame::noisy(config, choice, EbN0(ebn0.0 + 1.0), rng);
        let (_, attempts) = decoder.trace(&noisy.llrs, noisy.settings);
        let checked = decoder.latest_list().take(config.checked_paths(1));
        let mut implying = checked
            .filter_map(|(path, codeword)| Some((path, choice.code().implied_rnti(codeword)?)));
        let Some((leader, leader_s_rnti)) = implying.next() else { continue };
        if decoder.latest_list().next().is_some_and(|(best, _)| best != leader) {
            let frame = tried_with(&noisy, !leader_s_rnti, "wrong_rnti");
            // A retry could find another best path.
            let attempt_limit = config.blind.map_or(0, |_| 1);
            without_rnti = Some(Frame { attempt_limit, ..frame });
        }
        for (path, rnti) in implying {
            let lead = attempts[0].path_metrics[path] - attempts[0].path_metrics[leader];
            let side = usize::from(lead > margin);
            let distance = lead.abs_diff(margin);
            let kept = &mut nearest[path][side];
            if kept.as_ref().is_none_or(|earlier| distance < earlier.distance) {
                let frame = tried_with(&noisy, rnti, PURPOSES[side]);
                *kept = Some(Candidate { frame, distance });
            }
        }
    }
    let at_the_margin = nearest.into_iter().flatten().flatten().map(|candidate| candidate.frame);
    at_the_margin.chain(without_rnti).collect()
}
