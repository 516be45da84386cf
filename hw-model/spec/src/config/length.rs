//! The keys that give a plain code its lengths: `n`, `transmitted_bits` and `rate_matching`.

use super::code_keys::MAX_N;
use super::section::{Result, Section};
use crate::code::{MIN_N, MatchingMethod, RateMatching};

/// The method for `k` bits of payload and CRC in `e` transmitted ones, where the keys leave it
/// open.
///
/// The limits are those of 5G. Repetition saves half of the decoder where it costs little, and
/// shortening is the better at high rates.
fn usual_method(n: Option<usize>, e: usize, k: usize) -> MatchingMethod {
    let above = e.next_power_of_two();
    let is_just_above = 16 * e <= 9 * above && 16 * k < 9 * e;
    if n.map_or(is_just_above || above > MAX_N, |n| n < e) {
        MatchingMethod::Repeat
    } else if 16 * k > 7 * e {
        MatchingMethod::Shorten
    } else {
        MatchingMethod::Puncture
    }
}

/// The length of a codeword with about `k` bits of payload and CRC, and its rate matching.
pub(super) fn resolve(section: &Section, k: usize) -> Result<(usize, Option<RateMatching>)> {
    let stated_n: Option<usize> = section.stated("n")?;
    let stated_method: Option<MatchingMethod> = section.stated("rate_matching")?;
    let Some(e) = section.stated::<usize>("transmitted_bits")? else {
        if stated_method.is_some() {
            section.required::<usize>("transmitted_bits", None, "1000")?;
        }
        return Ok((section.required("n", stated_n, "1024")?, None));
    };
    let method = stated_method.unwrap_or_else(|| usual_method(stated_n, e, k));
    let repeats = method == MatchingMethod::Repeat;
    let nearest = if repeats { 1 << e.ilog2() } else { e.next_power_of_two() };
    let n = stated_n.unwrap_or(nearest.clamp(MIN_N, MAX_N));
    if e != n && repeats != (e > n) {
        let others = if repeats { "\"shorten\" or \"puncture\"" } else { "\"repeat\"" };
        let problem = format!(
            "cannot make {e} transmitted bits of a codeword of {n}; use {others}, or change n"
        );
        return Err(section.error("rate_matching", problem));
    }
    Ok((n, (e != n).then(|| RateMatching::plain(n, e, method))))
}

/// Refuses a `set` of information positions, which this `key` gives, if rate matching bars one.
pub(super) fn check_set(
    section: &Section,
    key: &str,
    set: &[usize],
    matching: RateMatching,
) -> Result<()> {
    let usable = matching.usable(set.to_vec());
    let Some((_, position)) = set.iter().enumerate().find(|&(at, it)| usable.get(at) != Some(it))
    else {
        return Ok(());
    };
    let barred = matching.barred();
    let cause = if matching.shortens { "shortening" } else { "puncturing" };
    let problem = format!(
        "has information at position {position}, and {cause} needs {} to {} frozen; freeze those, \
         or remove the key to construct the code anew",
        barred[0],
        barred[barred.len() - 1]
    );
    Err(section.error(key, problem))
}
