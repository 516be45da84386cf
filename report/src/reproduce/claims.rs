//! The paper's claims, each as a gain in dB that is compared with what was measured.

use serde::Serialize;

use super::plan::{BLER, DEEP, Decoder, LENGTHS, LONGEST, MAIN, Size, retry, scl, strengths};
use super::state::State;

/// A figure counts as met within this many dB, which is about how well a plot can be read.
const TOLERANCE_DB: f64 = 0.02;

/// What the measurements say of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Every part agrees with them.
    Holds,
    /// They contradict some parts.
    HoldsInPart,
    /// They contradict it.
    DoesNotHold,
    /// They contradict no part, but some lead is within its interval of zero.
    TooCloseToTell,
    /// Its codes were not run.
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

/// A claim of the paper.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Claim {
    /// What it says.
    pub claim: String,
    /// The gains in dB, with their 95% intervals. A ✗ marks one that contradicts it.
    pub measured: String,
    /// Whether it holds.
    pub verdict: Verdict,
    /// The fewest block errors at a point on which it rests.
    pub errors: u64,
}

/// What a gain should be.
#[derive(Clone, Copy)]
enum Expect {
    About(f64),
    AtLeast(f64),
    AtMost(f64),
    /// Above zero.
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

/// A label, a code, and the gain of the first decoder over the second.
type Part = (String, Size, [Decoder; 2], Expect);

fn judge_claim(state: &State, errors: u64, (claim, bler, parts): (&str, f64, Vec<Part>)) -> Claim {
    let (mut texts, mut verdicts, mut fewest) = (Vec::new(), Vec::new(), u64::MAX);
    for (label, size, decoders, expect) in parts {
        let [Some(own), Some(other)] =
            decoders.map(|decoder| state.crossing(size, decoder, bler, errors))
        else {
            verdicts.push(Verdict::NotMeasured);
            continue;
        };
        let (gain, margin) = (other.ebn0_db - own.ebn0_db, own.margin_db.hypot(other.margin_db));
        let verdict = expect.judge(gain, margin);
        let mark = if verdict == Verdict::DoesNotHold { " ✗" } else { "" };
        texts.push(format!("{label} {gain:+.3} ± {margin:.3}{mark}").trim_start().to_owned());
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
        claim: claim.to_owned(),
        measured: texts.join("; "),
        verdict,
        errors: if texts.is_empty() { 0 } else { fewest },
    }
}

pub(super) fn judge(state: &State, errors: u64) -> Vec<Claim> {
    use Expect::{About, AtLeast, AtMost, Lead};
    let on = |size: Size, label: &str, own, other, expect| {
        (label.to_owned(), size, [own, other], expect)
    };
    let main = |label: &str, own, other, expect| on(MAIN, label, own, other, expect);
    let sizes = |sizes: &[Size], own, other, expect| {
        sizes
            .iter()
            .map(|&size| on(size, &size.to_string(), own, other, expect))
            .collect::<Vec<_>>()
    };
    let (random, flip, biased) = (retry("random", 10), retry("flip", 10), retry("adaptive", 2));
    let against_flip = |list, gains: [f64; 2]| {
        let [random, flip] = [random, flip].map(|decoder| decoder.with_list(list));
        vec![
            main("random", random, scl(list), About(gains[0])),
            main("flip", flip, scl(list), About(gains[1])),
        ]
    };
    let longest = vec![
        on(LONGEST, "biased", biased, scl(8), About(0.125)),
        on(LONGEST, "random", retry("random", 2), scl(8), AtMost(0.03)),
    ];
    let by_attempts = |counts: &[usize], own, other, expect| {
        counts
            .iter()
            .map(|&count| {
                main(&format!("T={count}"), retry(own, count), retry(other, count), expect)
            })
            .collect::<Vec<_>>()
    };
    let doubling = |list: usize| {
        main(&format!("L={list}"), biased.with_list(list), scl(2 * list), AtLeast(0.0))
    };
    let strength = |decoder: Decoder| {
        main(&format!("{} dB", decoder.delta_snr_db), decoder, random, About(0.0))
    };
    let more = |scheme, gain| main(scheme, retry(scheme, 30), retry(scheme, 10), About(gain));
    let claims = [
        (
            "Random, T=10, L=8 matches SCL-16 at every length and rate",
            BLER,
            sizes(&Size::all(), random, scl(16), AtLeast(0.0)),
        ),
        (
            "At T=10, flip is ahead of random at N=256",
            BLER,
            vec![on(Size::half(256), "", flip, random, Lead)],
        ),
        (
            "At T=10, random is ahead of flip from N=1024",
            BLER,
            sizes(&LENGTHS.map(Size::half)[1..], random, flip, Lead),
        ),
        (
            "At L=4, T=10, random gains 0.18 dB and flip 0.12 dB",
            BLER,
            against_flip(4, [0.18, 0.12]),
        ),
        (
            "At L=16, T=10, random gains 0.10 dB and flip 0.02 dB",
            BLER,
            against_flip(16, [0.10, 0.02]),
        ),
        (
            "At rate 1/4, T=10, random is 0.1 dB ahead of flip",
            BLER,
            vec![on(Size { twelfths: 3, ..MAIN }, "", random, flip, About(0.1))],
        ),
        (
            "From T=10 to 30, at BLER 1e-3, random gains 0.08 dB and flip 0.05 dB",
            DEEP,
            vec![more("random", 0.08), more("flip", 0.05)],
        ),
        (
            "At BLER 1e-3, 10 random attempts beat 30 flips",
            DEEP,
            vec![main("", random, retry("flip", 30), Lead)],
        ),
        ("At N=16384, T=2, biased gains 0.125 dB and random under 0.03 dB", BLER, longest),
        ("Adaptive, T=2 matches SCL-2L at every list size", BLER, [4, 8, 16].map(doubling).into()),
        (
            "Adaptive, T=2, L=8 matches SCL-16 at every length and rate",
            BLER,
            sizes(&Size::all(), biased, scl(16), AtLeast(0.0)),
        ),
        ("Adaptive beats partly", BLER, by_attempts(&[2, 3, 5], "adaptive", "partly", Lead)),
        (
            "Adaptive beats all, which at T=2 is the same decoder",
            BLER,
            by_attempts(&[3, 5], "adaptive", "all", Lead),
        ),
        (
            "Partly gains 0.06 dB from T=2 to 5",
            BLER,
            vec![main("", retry("partly", 5), retry("partly", 2), About(0.06))],
        ),
        (
            "A ΔSNR of 0.05 or 0.2 dB does about as well as 0.1 dB",
            BLER,
            strengths().into_iter().step_by(2).map(strength).collect(),
        ),
        (
            "The learned generator about equals adaptive",
            BLER,
            by_attempts(&[2, 3, 5], "learned", "adaptive", About(0.0)),
        ),
    ];
    claims.into_iter().map(|claim| judge_claim(state, errors, claim)).collect()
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
