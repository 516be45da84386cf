//! Chooses a code's information set, and then gives out what each position holds, in order.
//!
//! The *walk* reads the reliability sequence of the code's length, the best position first, one a
//! cycle. Four cycles later it knows whether rate matching bars the position, and marks it in a
//! RAM: as frozen, or while bits are left to place, by its rank as strong, weak or a parity-check
//! bit. It also keeps the lowest position that it has chosen, and the one with the lightest row.
//!
//! The *scan* then reads the marks from the first word that holds information, one a cycle. They
//! show two cycles after their address. For a core that permutes it begins at position 0, and a
//! padded codeword goes on with frozen marks.

use super::nr_sizes::Sizes;
use crate::code::construction::nr_order;
use crate::code::sub_block_places;
use crate::core_spec::ScanSpan;

/// What a position of `u` holds. The values are the hardware's codes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Mark {
    #[default]
    Frozen = 0,
    Parity = 1,
    Strong = 2,
    /// A message bit for which its node forks once.
    Weak = 3,
}

impl Mark {
    pub fn is_message(self) -> bool {
        matches!(self, Self::Strong | Self::Weak)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct BitChooser {
    span: ScanSpan,
    /// The part of the sequence that the walk has yet to read, the next position last.
    sequence: Vec<usize>,
    /// The positions on their way to the RAM, the oldest last.
    walked: [Option<usize>; 4],
    /// How many bits have no position yet.
    left: usize,
    /// The lowest position that has been chosen.
    pub first: usize,
    lightest: Option<usize>,
    marks: Vec<Mark>,
    /// The scan has yet to begin.
    is_due: bool,
    scanning: Option<usize>,
    scanned: [Option<Mark>; 2],
}

fn is_barred(position: usize, sizes: &Sizes) -> bool {
    let block = sizes.root.size() / 32;
    let place = sub_block_places()[position / block] * block + position % block;
    place < sizes.punctured || position < sizes.weakened || (sizes.shortens && place >= sizes.llrs)
}

impl BitChooser {
    pub fn new(span: ScanSpan) -> Self {
        Self {
            span,
            sequence: Vec::new(),
            walked: [None; 4],
            left: 0,
            first: 0,
            lightest: None,
            marks: Vec::new(),
            is_due: false,
            scanning: None,
            scanned: [None; 2],
        }
    }

    /// The position at which the scan begins, in the cycle before it does.
    pub fn opening(&self, has_columns: bool) -> Option<usize> {
        let has_walked = self.sequence.is_empty() && self.walked == [None; 4];
        (self.is_due && has_walked && has_columns).then(|| self.span.start(self.first))
    }

    pub fn scanned(&self) -> Option<Mark> {
        self.scanned[1]
    }

    fn choose(&mut self, position: usize, sizes: &Sizes) -> Mark {
        if self.left == 0 || is_barred(position, sizes) {
            return Mark::Frozen;
        }
        let is_lighter = |than: usize| position.count_ones() < than.count_ones();
        if self.left > sizes.parity_bits && self.lightest.is_none_or(is_lighter) {
            self.lightest = Some(position);
        }
        self.first = self.first.min(position);
        self.left -= 1;
        match self.left {
            left if left < sizes.parity_bits - usize::from(sizes.has_light_check) => Mark::Parity,
            left if left < sizes.weak_bits => Mark::Weak,
            _ => Mark::Strong,
        }
    }

    pub fn clock(&mut self, build: bool, sizes: &Sizes, opening: Option<usize>) {
        let n = sizes.root.size();
        let mark = |position| match sizes.has_light_check && self.lightest == Some(position) {
            true => Mark::Parity,
            false => self.marks.get(position).copied().unwrap_or_default(),
        };
        self.scanned = [self.scanning.map(mark), self.scanned[0]];
        self.scanning =
            opening.or(self.scanning.map(|at| at + 1).filter(|&next| next < self.span.end(n)));
        self.is_due &= opening.is_none();

        if let Some(position) = self.walked[3] {
            self.marks[position] = self.choose(position, sizes);
        }
        self.walked.rotate_right(1);
        self.walked[0] = self.sequence.pop();
        if build {
            self.sequence = nr_order(n).into_iter().rev().collect();
            self.marks.resize(n, Mark::Frozen);
            self.left = sizes.message_bits + sizes.parity_bits;
            self.first = usize::MAX;
            self.lightest = None;
            self.is_due = true;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{CodeSize, NrChannel};
    use crate::cycle::fixture::{NR_ANY, design};

    #[test]
    fn the_least_reliable_three_of_a_short_uplink_code_are_its_parity_checks() {
        let size = CodeSize::new(NrChannel::Uci, 12, 32);
        let sizes = Sizes::of(size, design(&NR_ANY).catalog().unwrap()).unwrap();
        let mut chooser = BitChooser::new(ScanSpan::of_words(8));
        let mut marks = String::new();
        for cycle in 0..80 {
            marks.extend(chooser.scanned().map(|mark| char::from(b".psw"[mark as usize])));
            chooser.clock(cycle == 0, &sizes, chooser.opening(true));
        }
        // The sequence of 32 goes on, after 11 frozen positions, with 10, 18 and 12.
        assert_eq!(marks.replace('s', "w"), ".......w..pwpwww..pwwwwwwwwwwwww");
    }
}
