//! Recognises an information set that is far worse than a constructed one, and guesses why.

use super::working_point::{WORKING_SC_BLER, best_positions, sc_point};
use crate::channel::{Channel, EbN0};
use crate::code::{Code, bit_reversed};

/// From this gap to a constructed set on, an information set is suspect if it breaks the order that
/// holds on every channel.
const DISORDERED_GAP_DB: f64 = 0.5;
/// From this gap on, a set is suspect even if it keeps the order that holds on every channel. Such
/// a set may be a deliberate choice. Gaps are those of plain SC, and a list wins back more on a
/// Reed-Muller code than on a constructed one: about this much for each doubling.
const ORDERLY_GAP_DB: f64 = 2.0;
const DOUBLING_DB: f64 = 0.5;

/// The usual ways to mistake a set, in the order in which they are undone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Mistakes {
    /// What was added to each position: 1 if they count from 1, and −1 if 1 was taken off twice.
    pub offset: isize,
    /// The listed positions are the frozen ones, not the information positions.
    pub is_frozen_set: bool,
    /// The positions count from the end of `u`.
    pub is_mirrored: bool,
    /// The bits of each position are reversed.
    pub is_bit_reversed: bool,
}

impl Mistakes {
    /// Every combination of mistakes, the simplest first.
    fn all() -> Vec<Self> {
        let with_offset = |offset| {
            (0..8).map(move |flags: u8| Self {
                offset,
                is_frozen_set: flags & 1 != 0,
                is_bit_reversed: flags & 2 != 0,
                is_mirrored: flags & 4 != 0,
            })
        };
        let mut all: Vec<Self> = [0, 1, -1].into_iter().flat_map(with_offset).collect();
        all.sort_by_key(|mistakes| {
            let flags = [mistakes.is_frozen_set, mistakes.is_mirrored, mistakes.is_bit_reversed];
            mistakes.offset.unsigned_abs() + flags.map(usize::from).iter().sum::<usize>()
        });
        all
    }

    /// The set that was meant, if these mistakes can have made that of `code`.
    fn undo(self, code: &Code) -> Option<Vec<usize>> {
        let n = code.n();
        let mut is_listed = vec![false; n];
        for position in code.information_set() {
            *is_listed.get_mut(position.checked_add_signed(-self.offset)?)? = true;
        }
        let meant = (0..n)
            .filter(|&position| is_listed[position] != self.is_frozen_set)
            .map(|position| if self.is_mirrored { n - 1 - position } else { position })
            .map(|position| match self.is_bit_reversed {
                true => bit_reversed(position, n),
                false => position,
            });
        Some(meant.collect()).filter(|set: &Vec<usize>| set.len() == code.information_set().len())
    }
}

/// An information set that costs much error rate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Misfit {
    /// How much more Eb/N0 the set needs than the set of the Gaussian approximation.
    pub gap_db: f64,
    /// The mistakes whose undoing would make the set a good one, if there are any.
    pub mistakes: Option<Mistakes>,
}

/// Whether `set` keeps the partial order: with each position it has all that are better on any
/// channel. Setting a bit of a position, or moving a set bit up, gives such a better position.
pub(crate) fn keeps_partial_order(set: &[usize], n: usize) -> bool {
    partial_order_breaks(set, n) == 0
}

/// How often setting a bit, or moving a set bit up, leads from a position in `set` to a better one
/// that is not in the set.
pub(crate) fn partial_order_breaks(set: &[usize], n: usize) -> usize {
    let mut is_in = vec![false; n];
    set.iter().for_each(|&position| is_in[position] = true);
    let better = |position: usize, bit: u32| match position >> bit & 0b11 {
        0b01 => position + (1 << bit),
        _ => position | 1 << bit,
    };
    let is_missing = |position: usize| is_in.get(position) == Some(&false);
    let steps = set.iter().flat_map(|&position| (0..n.ilog2()).map(move |bit| (position, bit)));
    steps.filter(|&(position, bit)| is_missing(better(position, bit))).count()
}

/// The misfit of a plain code's information set, if it is far worse than a constructed one. A 5G
/// code has the standard's set, and is not judged.
pub(crate) fn misfit(code: &Code, list_size: usize) -> Option<Misfit> {
    if code.nr_channel().is_some() {
        return None;
    }
    let n = code.n();
    let size = code.information_set().len();
    let constructed = |channel: Channel| best_positions([n, size], code.matching, None, channel);
    let best = sc_point(WORKING_SC_BLER, n, code.rate(), code.matching, constructed);
    let orderly_limit = ORDERLY_GAP_DB + DOUBLING_DB * libm::log2(list_size as f64);
    let is_far_worse = |set: &[usize], point: EbN0| {
        let is_orderly = code.matching.is_none() && keeps_partial_order(set, n);
        let limit = if is_orderly { orderly_limit } else { DISORDERED_GAP_DB };
        point.0 - best.0 > limit
    };
    if !is_far_worse(code.information_set(), code.working_point()) {
        return None;
    }

    // Only the reading that is nearest to the constructed set is worth judging.
    let mut is_good = vec![false; n];
    constructed(Channel::new(best, code.rate())).into_iter().for_each(|at| is_good[at] = true);
    let readings = Mistakes::all().into_iter().filter_map(|guess| Some((guess, guess.undo(code)?)));
    let nearest = readings.min_by_key(|(_, set)| set.iter().filter(|&&at| !is_good[at]).count());
    let mends = |(_, set): &(Mistakes, Vec<usize>)| {
        !is_far_worse(
            set,
            sc_point(WORKING_SC_BLER, n, code.rate(), code.matching, |_| set.clone()),
        )
    };
    Some(Misfit {
        gap_db: code.working_point().0 - best.0,
        mistakes: nearest.filter(mends).map(|(guess, _)| guess),
    })
}
