//! Judges the paths at the end of an attempt.

use crate::code::Code;
use crate::core_spec::CoreSpec;

/// How an attempt ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Judgement {
    /// The path of this rank passes.
    Passed(usize),
    /// A path passes the CRC, but the frame is clearly meant for another RNTI. No retry follows.
    Refused,
    /// No path passes.
    Failed,
}

/// A path at the end of an attempt.
#[derive(Clone, Copy)]
pub(crate) struct FinalPath<'a> {
    /// The path's metric, as a real LLR.
    pub metric: f64,
    pub codeword: &'a [bool],
}

/// Judges the `ranked` paths of an `attempt` on a `segment`, of which the best comes first.
///
/// An RNTI masks the last bits of the CRC. So the word that was sent to another RNTI is only a
/// few late bits away from a word that passes with ours, and the list often holds both. The
/// margin rule tells the two cases apart by which of those words leads.
pub(crate) fn judge(
    core: &CoreSpec,
    code: &Code,
    ranked: &[FinalPath],
    segment: usize,
    attempt: usize,
) -> Judgement {
    let checked = &ranked[..core.acceptance.checked_paths(attempt).min(ranked.len())];
    let Some(rank) = checked.iter().position(|path| code.unpack(path.codeword, segment).1) else {
        return Judgement::Failed;
    };
    let Some(margin) = core.acceptance.rnti_margin else { return Judgement::Passed(rank) };
    let margin = f64::from(margin) * core.quantization.to_real(1);
    let outruns = |rival: &FinalPath| {
        ranked[rank].metric - rival.metric > margin && code.implied_rnti(rival.codeword).is_some()
    };
    if ranked[..rank].iter().any(outruns) { Judgement::Refused } else { Judgement::Passed(rank) }
}
