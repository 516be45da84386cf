//! The claims as Markdown tables.

use super::verdict::{Claim, Gain};

/// A claim with more gains than this is measured on every code, and gets a column of its own.
const MOST_GAINS_IN_A_CELL: usize = 4;

fn row(cells: impl IntoIterator<Item = String>) -> String {
    cells.into_iter().map(|cell| format!("| {cell} ")).collect::<String>() + "|\n"
}

fn is_by_code(claim: &Claim) -> bool {
    claim.gains.len() > MOST_GAINS_IN_A_CELL
}

/// A Markdown table with a column for each of `claims`, and a row for each code.
fn by_code(claims: &[&Claim]) -> String {
    let Some(fullest) = claims.iter().max_by_key(|claim| claim.gains.len()) else {
        return String::new();
    };
    let heads = claims.iter().map(|claim| claim.claim.clone());
    let mut text = format!("\n{}", row(["Code".to_owned()].into_iter().chain(heads)));
    text += &format!("|{}\n", "---|".repeat(claims.len() + 1));
    for Gain { label, .. } in &fullest.gains {
        let figures = claims.iter().map(|claim| {
            let gain = claim.gains.iter().find(|gain| gain.label == *label);
            gain.map(Gain::figure).unwrap_or_default()
        });
        text += &row([label.clone()].into_iter().chain(figures));
    }
    text
}

/// The Markdown tables of `all` claims: first a row for each claim of the paper, then a row for
/// each code for the claims that cover many codes, and last polargen's own claims by code.
pub(super) fn tables(all: &[Claim]) -> String {
    let (own, claims): (Vec<&Claim>, Vec<&Claim>) = all.iter().partition(|it| it.past_the_paper);
    let mut text = "| Claim | Measured | Verdict |\n|---|---|---|\n".to_owned();
    for claim in &claims {
        let measured = if is_by_code(claim) { "By code, below" } else { &claim.measured };
        text += &row([claim.claim.clone(), measured.to_owned(), claim.verdict.to_string()]);
    }
    text += &by_code(&claims.into_iter().filter(|claim| is_by_code(claim)).collect::<Vec<_>>());
    if !own.is_empty() {
        let verdicts = own.iter().map(|claim| claim.verdict.to_string());
        text += &format!("\nPast the paper:\n{}", by_code(&own));
        text += &row(["Verdict".to_owned()].into_iter().chain(verdicts));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reproduce::Verdict;

    fn claim(name: &str, codes: usize) -> Claim {
        let gain = |code| Gain {
            label: format!("code {code}"),
            gain_db: code as f64 / 100.0,
            margin_db: 0.005,
            verdict: if code == 1 { Verdict::DoesNotHold } else { Verdict::Holds },
        };
        Claim {
            id: "",
            claim: name.to_owned(),
            measured: "its figures".to_owned(),
            gains: (0..codes).map(gain).collect(),
            verdict: Verdict::HoldsInPart,
            errors: 200,
            past_the_paper: name == "own",
        }
    }

    #[test]
    fn a_claim_on_many_codes_gets_a_column() {
        let text = tables(&[claim("few", 2), claim("many", 5), claim("more", 6), claim("own", 2)]);
        for line in [
            "| few | its figures | holds in part |",
            "| many | By code, below | holds in part |",
            "| Code | many | more |",
            "| code 1 | +0.010 ± 0.005 ✗ | +0.010 ± 0.005 ✗ |",
            "| Code | own |",
            "| Verdict | holds in part |",
            "| code 5 |  | +0.050 ± 0.005 |",
        ] {
            assert!(text.lines().any(|it| it == line), "no {line} in\n{text}");
        }
    }
}
