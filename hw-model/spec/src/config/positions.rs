//! The keys that list a code's positions: `information_set` and `frozen_set`.

use serde_json::Value;

use super::section::{Result, Section, whole};

/// The different positions below `n` in a list, ascending.
fn listed(value: &Value, n: usize) -> Option<Vec<usize>> {
    let items = value.as_array()?;
    let position = |item| whole(item).filter(|&position| position < n);
    let mut set: Vec<usize> = items.iter().map(position).collect::<Option<_>>()?;
    set.sort_unstable();
    set.dedup();
    (set.len() == items.len()).then_some(set)
}

/// The positions that a mask of `n` entries marks. It is a list, or a string of digits.
fn marked(value: &Value, n: usize) -> Option<Vec<usize>> {
    let entry =
        |item: &Value| item.as_bool().or(whole(item).filter(|&it| it < 2).map(|it| it == 1));
    let digit = |digit: char| digit.to_digit(2).map(|digit| digit == 1);
    let mask: Vec<bool> = match value {
        Value::String(digits) => digits.chars().map(digit).collect::<Option<_>>()?,
        _ => value.as_array()?.iter().map(entry).collect::<Option<_>>()?,
    };
    (mask.len() == n).then(|| (0..n).filter(|&position| mask[position]).collect())
}

/// The positions that the `frozen_set` of a code of `n` bits leaves, if it has one.
pub(super) fn not_frozen(code: &Section, n: usize) -> Result<Option<Vec<usize>>> {
    if code.get("frozen_set").and(code.get("information_set")).is_some() {
        return Err(code.error("frozen_set", "stands beside information_set; keep one of them"));
    }
    let valid = format!(
        "different positions from 0 to {}, or a mask of {n} zeros and ones in which 1 is frozen",
        n - 1
    );
    let frozen = code.read("frozen_set", &valid, |value| marked(value, n).or(listed(value, n)))?;
    let others =
        |frozen: Vec<usize>| (0..n).filter(|at| frozen.binary_search(at).is_err()).collect();
    Ok(frozen.map(others))
}

/// The `k` information positions that a code of `n` bits states in either way, with the key.
pub(super) fn stated_set(
    code: &Section,
    n: usize,
    k: usize,
) -> Result<Option<(&'static str, Vec<usize>)>> {
    if let Some(set) = not_frozen(code, n)? {
        if set.len() != k {
            let problem = format!(
                "leaves {} of {n} positions, and payload and CRC take {k}; freeze {}, or remove \
                 payload_bits",
                set.len(),
                n - k
            );
            return Err(code.error("frozen_set", problem));
        }
        return Ok(Some(("frozen_set", set)));
    }
    let valid = format!(
        "{k} different positions from 0 to {}, one for each payload and CRC bit, or remove the \
         key to construct the code anew",
        n - 1
    );
    let set =
        code.read("information_set", &valid, |it| listed(it, n).filter(|it| it.len() == k))?;
    Ok(set.map(|set| ("information_set", set)))
}
