//! The paper's claims, each as gains in dB.

use super::plan::{
    ALONE, BLER, Contender, DEEP, LENGTHS, LONGEST, MAIN, PERMUTED, Size, retry, scl, strengths,
};
use super::verdict::Expect::{self, About, AtLeast, AtMost, Lead};
use super::verdict::{Part, Statement};

const RANDOM: Contender = retry("random", 10);
const FLIP: Contender = retry("flip", 10);
const BIASED: Contender = retry("adaptive", 2);

fn on(size: Size, label: &str, own: Contender, other: Contender, expect: Expect) -> Part {
    Part { label: label.to_owned(), size, own, other, expect }
}

fn main(label: &str, own: Contender, other: Contender, expect: Expect) -> Part {
    on(MAIN, label, own, other, expect)
}

fn sizes(sizes: &[Size], own: Contender, other: Contender, expect: Expect) -> Vec<Part> {
    sizes.iter().map(|&size| on(size, &size.to_string(), own, other, expect)).collect()
}

/// The claims on random perturbation, and on flipping as its rival.
fn of_random_retries() -> Vec<Statement> {
    let against_flip = |list, [random_db, flip_db]: [f64; 2]| {
        vec![
            main("random", RANDOM.with_list(list), scl(list), About(random_db)),
            main("flip", FLIP.with_list(list), scl(list), About(flip_db)),
        ]
    };
    let more = |scheme, gain| main(scheme, retry(scheme, 30), retry(scheme, 10), About(gain));
    vec![
        Statement {
            id: "random_matches_doubled_list",
            claim: "Random, T=10, L=8 matches SCL-16 at every length and rate",
            bler: BLER,
            parts: sizes(&Size::all(), RANDOM, scl(16), AtLeast(0.0)),
        },
        Statement {
            id: "flip_leads_on_short_codes",
            claim: "At T=10, flip is ahead of random at N=256",
            bler: BLER,
            parts: vec![on(Size::half(256), "", FLIP, RANDOM, Lead)],
        },
        Statement {
            id: "random_leads_on_long_codes",
            claim: "At T=10, random is ahead of flip from N=1024",
            bler: BLER,
            parts: sizes(&LENGTHS.map(Size::half)[1..], RANDOM, FLIP, Lead),
        },
        Statement {
            id: "gains_with_list_4",
            claim: "At L=4, T=10, random gains 0.18 dB and flip 0.12 dB",
            bler: BLER,
            parts: against_flip(4, [0.18, 0.12]),
        },
        Statement {
            id: "gains_with_list_16",
            claim: "At L=16, T=10, random gains 0.10 dB and flip 0.02 dB",
            bler: BLER,
            parts: against_flip(16, [0.10, 0.02]),
        },
        Statement {
            id: "lead_at_low_rate",
            claim: "At rate 1/4, T=10, random is 0.1 dB ahead of flip",
            bler: BLER,
            parts: vec![on(Size { twelfths: 3, ..MAIN }, "", RANDOM, FLIP, About(0.1))],
        },
        Statement {
            id: "gains_from_more_attempts",
            claim: "From T=10 to 30, at BLER 1e-3, random gains 0.08 dB and flip 0.05 dB",
            bler: DEEP,
            parts: vec![more("random", 0.08), more("flip", 0.05)],
        },
        Statement {
            id: "random_beats_30_flips",
            claim: "At BLER 1e-3, 10 random attempts beat 30 flips",
            bler: DEEP,
            parts: vec![main("", RANDOM, retry("flip", 30), Lead)],
        },
    ]
}

/// The claims on the bias, its strength and the learned generator.
fn of_biased_retries() -> Vec<Statement> {
    let longest = vec![
        on(LONGEST, "biased", BIASED, scl(8), About(0.125)),
        on(LONGEST, "random", retry("random", 2), scl(8), AtMost(0.03)),
    ];
    let by_attempts = |counts: &[usize], own, other, expect| {
        let part =
            |&count| main(&format!("T={count}"), retry(own, count), retry(other, count), expect);
        counts.iter().map(part).collect::<Vec<_>>()
    };
    let doubling = |list: usize| {
        main(&format!("L={list}"), BIASED.with_list(list), scl(2 * list), AtLeast(0.0))
    };
    let strength = |decoder: Contender| {
        main(&format!("{} dB", decoder.delta_snr_db), decoder, RANDOM, About(0.0))
    };
    vec![
        Statement {
            id: "biased_gain_on_longest_code",
            claim: "At N=16384, T=2, biased gains 0.125 dB and random under 0.03 dB",
            bler: BLER,
            parts: longest,
        },
        Statement {
            id: "adaptive_matches_at_every_list",
            claim: "Adaptive, T=2 matches SCL-2L at every list size",
            bler: BLER,
            parts: [4, 8, 16].map(doubling).into(),
        },
        Statement {
            id: "adaptive_matches_on_every_code",
            claim: "Adaptive, T=2, L=8 matches SCL-16 at every length and rate",
            bler: BLER,
            parts: sizes(&Size::all(), BIASED, scl(16), AtLeast(0.0)),
        },
        Statement {
            id: "adaptive_beats_partly",
            claim: "Adaptive beats partly",
            bler: BLER,
            parts: by_attempts(&[2, 3, 5], "adaptive", "partly", Lead),
        },
        Statement {
            id: "adaptive_beats_all",
            claim: "Adaptive beats all, which at T=2 is the same decoder",
            bler: BLER,
            parts: by_attempts(&[3, 5], "adaptive", "all", Lead),
        },
        Statement {
            id: "partly_gains_with_attempts",
            claim: "Partly gains 0.06 dB from T=2 to 5",
            bler: BLER,
            parts: vec![main("", retry("partly", 5), retry("partly", 2), About(0.06))],
        },
        Statement {
            id: "strength_matters_little",
            claim: "A ΔSNR of 0.05 or 0.2 dB does about as well as 0.1 dB",
            bler: BLER,
            parts: strengths().into_iter().step_by(2).map(strength).collect(),
        },
        Statement {
            id: "learned_equals_adaptive",
            claim: "The learned generator about equals adaptive",
            bler: BLER,
            parts: by_attempts(&[2, 3, 5], "learned", "adaptive", About(0.0)),
        },
    ]
}

/// polargen's own claims, on retries that the paper does not have.
pub(super) fn past_the_paper() -> Vec<Statement> {
    let statement = |id, claim, own, other, expect| {
        let parts = sizes(&LENGTHS.map(Size::half), own, other, expect);
        Statement { id, claim, bler: BLER, parts }
    };
    let adaptive = |attempts| retry("adaptive", attempts);
    vec![
        statement(
            "rising_beats_adaptive",
            "At T=32, rising beats adaptive",
            retry("rising", 32),
            adaptive(32),
            Lead,
        ),
        statement(
            "permuted_beats_adaptive",
            "At T=5, permuted rising beats adaptive",
            PERMUTED,
            adaptive(5),
            Lead,
        ),
        statement(
            "permuted_halves_the_attempts",
            "Permuted rising, T=5 matches adaptive, T=10",
            PERMUTED,
            adaptive(10),
            AtLeast(0.0),
        ),
        statement(
            "permuted_matches_doubled_list",
            "Permuted rising, T=5 matches SCL-16",
            PERMUTED,
            scl(16),
            AtLeast(0.0),
        ),
        statement(
            "bias_adds_to_permutations",
            "At T=5, permuted rising beats permutations alone",
            PERMUTED,
            ALONE,
            Lead,
        ),
    ]
}

pub(super) fn of_the_paper() -> Vec<Statement> {
    of_random_retries().into_iter().chain(of_biased_retries()).collect()
}
