//! Compares the gains that a claim states with those that were measured.

use serde::Serialize;

use super::plan::{Contender, Size};
use super::state::State;

/// A figure counts as met within this many dB, which is about how well a plot can be read.
const TOLERANCE_DB: f64 = 0.02;

/// What the measurements say of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Every part of the claim agrees with the measurements.
    Holds,
    /// The measurements contradict some parts of the claim, and agree with others.
    HoldsInPart,
    /// The measurements contradict some part of the claim, and confirm none.
    DoesNotHold,
    /// The measurements contradict no part of the claim, but the interval of some claimed lead
    /// includes zero.
    TooCloseToTell,
    /// Some of the claim's codes were not simulated.
    NotMeasured,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(match self {
            Self::Holds => "holds",
            Self::HoldsInPart => "holds in part",
            Self::DoesNotHold => "does not hold",
            Self::TooCloseToTell => "too close to tell",
            Self::NotMeasured => "not measured",
        })
    }
}

/// A claim of the paper, or of polargen.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Claim {
    /// The claim's identifier, which stays when the wording changes.
    pub id: &'static str,
    /// The claim in words.
    pub claim: String,
    /// The measured gains as text, in dB with their 95% intervals. A ✗ marks a gain that
    /// contradicts the claim.
    pub measured: String,
    /// The measured gains as numbers.
    pub gains: Vec<Gain>,
    /// Whether the claim holds.
    pub verdict: Verdict,
    /// The fewest block errors at any point on which the verdict rests.
    pub errors: u64,
    /// Whether the claim is polargen's own, and not the paper's.
    pub past_the_paper: bool,
}

/// One measured part of a claim.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Gain {
    /// Which part of the claim this gain is; empty if the claim has only one.
    pub label: String,
    /// The measured gain, in dB.
    pub gain_db: f64,
    /// Half the width of the 95% interval of `gain_db`.
    pub margin_db: f64,
    /// Whether this gain agrees with the claim.
    pub verdict: Verdict,
}

impl Gain {
    /// The gain and its interval, with a mark if they contradict the claim.
    pub(super) fn figure(&self) -> String {
        let mark = if self.verdict == Verdict::DoesNotHold { " ✗" } else { "" };
        format!("{:+.3} ± {:.3}{mark}", self.gain_db, self.margin_db)
    }
}

impl std::fmt::Display for Gain {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(format!("{} {}", self.label, self.figure()).trim_start())
    }
}

/// What a claim says that a gain in dB should be.
#[derive(Clone, Copy)]
pub(super) enum Expect {
    About(f64),
    AtLeast(f64),
    AtMost(f64),
    /// The gain is above zero.
    Lead,
}

impl Expect {
    fn judge(self, gain: f64, margin: f64) -> Verdict {
        let slack = margin.max(TOLERANCE_DB);
        let holds = match self {
            Self::About(value) => (gain - value).abs() <= slack,
            Self::AtLeast(value) => gain >= value - slack,
            Self::AtMost(value) => gain <= value + margin,
            Self::Lead if gain.abs() <= margin => return Verdict::TooCloseToTell,
            Self::Lead => gain > 0.0,
        };
        if holds { Verdict::Holds } else { Verdict::DoesNotHold }
    }
}

/// The gain that one decoder is claimed to have over another, on one code.
pub(super) struct Part {
    pub label: String,
    pub size: Size,
    pub own: Contender,
    pub other: Contender,
    pub expect: Expect,
}

/// A claim before it is judged.
pub(super) struct Statement {
    pub id: &'static str,
    pub claim: &'static str,
    /// The block error rate at which the claim's gains are read.
    pub bler: f64,
    pub parts: Vec<Part>,
}

pub(super) fn judge(state: &State, errors: u64, statement: Statement) -> Claim {
    let Statement { id, claim, bler, parts } = statement;
    let mut gains = Vec::new();
    let mut verdicts = Vec::new();
    let mut fewest = u64::MAX;
    for Part { label, size, own, other, expect } in parts {
        let [Some(own), Some(other)] =
            [own, other].map(|decoder| state.crossing(size, decoder, bler, errors))
        else {
            verdicts.push(Verdict::NotMeasured);
            continue;
        };
        let gain = other.ebn0_db - own.ebn0_db;
        let margin = own.margin_db.hypot(other.margin_db);
        let verdict = expect.judge(gain, margin);
        gains.push(Gain { label, gain_db: gain, margin_db: margin, verdict });
        verdicts.push(verdict);
        fewest = fewest.min(own.errors).min(other.errors);
    }
    let has = |verdict| verdicts.contains(&verdict);
    let verdict = match (has(Verdict::Holds), has(Verdict::DoesNotHold)) {
        _ if has(Verdict::NotMeasured) => Verdict::NotMeasured,
        (true, true) => Verdict::HoldsInPart,
        (false, true) => Verdict::DoesNotHold,
        _ if has(Verdict::TooCloseToTell) => Verdict::TooCloseToTell,
        _ => Verdict::Holds,
    };
    Claim {
        id,
        claim: claim.to_owned(),
        measured: gains.iter().map(Gain::to_string).collect::<Vec<_>>().join("; "),
        verdict,
        errors: if gains.is_empty() { 0 } else { fewest },
        gains,
        past_the_paper: false,
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::{DoesNotHold, Holds, TooCloseToTell};
    use super::*;

    #[test]
    fn a_gain_is_judged_with_its_interval() {
        let verdicts =
            |expect: Expect| [-0.05, 0.0, 0.05, 0.085].map(|gain| expect.judge(gain, 0.01));
        assert_eq!(verdicts(Expect::About(0.1)), [DoesNotHold, DoesNotHold, DoesNotHold, Holds]);
        assert_eq!(verdicts(Expect::AtLeast(0.0)), [DoesNotHold, Holds, Holds, Holds]);
        assert_eq!(verdicts(Expect::AtMost(0.03)), [Holds, Holds, DoesNotHold, DoesNotHold]);
        assert_eq!(verdicts(Expect::Lead), [DoesNotHold, TooCloseToTell, Holds, Holds]);
    }
}
