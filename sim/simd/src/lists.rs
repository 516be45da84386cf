//! The final lists of a batch, and the results that are read from one frame's list.

use crate::value::{ROW_FRAMES, Row, Value};

/// The final lists of all frames of a batch. A register's lanes stand together: frame after frame,
/// and within a frame path after path.
#[derive(Default)]
pub struct Lists<T> {
    pub(super) lanes: usize,
    pub(super) paths: usize,
    /// A register for each eight bits of the codewords.
    pub(super) codewords: Vec<T>,
    pub(super) metrics: Vec<T>,
    /// If the program has a doubt margin, how close each path's closest decision was.
    pub(super) least_margins: Vec<T>,
    /// A register for each eight bits of the syndromes.
    pub(super) syndromes: Vec<T>,
    pub(super) targets: Vec<u32>,
    /// A register for each time that the smallest metric is subtracted, if the program logs the
    /// minima.
    pub(super) minima: Vec<T>,
    pub(super) forks: ForkLog<T>,
}

/// The ranks that flip decoding gives each fork, and the metrics that it reads back. The log is
/// empty unless forks are watched.
#[derive(Default)]
pub(super) struct ForkLog<T> {
    /// A register for each fork: the rank from which it keeps candidates.
    pub first_ranks: Vec<T>,
    /// Two registers for each fork: the metrics of its candidates.
    pub candidates: Vec<T>,
}

/// One frame's list.
#[derive(Clone, Copy)]
pub struct FrameList<'a, T> {
    lists: &'a Lists<T>,
    first_lane: usize,
}

impl<T: Value> Lists<T> {
    /// The list of the batch's frame with this `index`.
    pub fn frame(&self, index: usize) -> FrameList<'_, T> {
        FrameList { lists: self, first_lane: index * self.paths.next_power_of_two() }
    }

    /// For each frame of a batch with a single path, whether its codeword equals that in its column
    /// of the packed `rows`. The batch begins in the column `first`.
    pub fn have_codewords(&self, rows: &[Row<u8>], first: usize) -> [bool; ROW_FRAMES] {
        let mut differing = [0; ROW_FRAMES];
        for (words, row) in self.codewords.chunks_exact(self.lanes).zip(rows) {
            let pairs = words.iter().zip(&row.0[first..]);
            differing
                .iter_mut()
                .zip(pairs)
                .for_each(|(it, (word, sent))| *it |= word.to_bits() as u8 ^ sent);
        }
        differing.map(|bits| self.paths == 1 && bits == 0)
    }

    /// Logs this many `forks` from the next attempt on, and flips none of them. An attempt must
    /// have run before the call.
    pub fn watch_forks(&mut self, forks: usize) {
        self.forks.first_ranks.clear();
        self.forks.first_ranks.resize(forks * self.lanes, T::default());
        self.forks.candidates.resize(2 * forks * self.lanes, T::default());
    }

    /// Makes a watched `fork` keep the worse half of the candidates of the frame with this `index`.
    pub fn flip(&mut self, index: usize, fork: usize) {
        let first = fork * self.lanes + index * self.paths.next_power_of_two();
        self.forks.first_ranks[first..][..self.paths].fill(T::from_bits(self.paths as u32));
    }
}

impl<T: Value> FrameList<'_, T> {
    pub fn paths(self) -> usize {
        self.lists.paths
    }

    pub fn metric(self, path: usize) -> f32 {
        self.lists.metrics[self.first_lane + path].as_metric()
    }

    /// The metrics of all candidates of a watched `fork`.
    pub fn candidates(self, fork: usize) -> impl Iterator<Item = f32> {
        let registers =
            self.lists.forks.candidates.chunks_exact(self.lists.lanes).skip(2 * fork).take(2);
        registers
            .flat_map(move |lanes| &lanes[self.first_lane..][..self.paths()])
            .map(|metric| metric.as_metric())
    }

    /// The sum of all penalties of `path`, with the subtracted minima added back if they are
    /// logged.
    pub fn whole_metric(self, path: usize) -> f64 {
        let minima = self.lists.minima.iter().skip(self.first_lane).step_by(self.lists.lanes);
        minima.map(|it| it.as_metric()).chain([self.metric(path)]).map(f64::from).sum()
    }

    /// Whether every path is wrong in one of these `checks`, in which all targets agree.
    pub fn all_fail(self, checks: u32) -> bool {
        (0..self.paths()).all(|path| (self.syndrome(path) ^ self.lists.targets[0]) & checks != 0)
    }

    pub fn syndrome(self, path: usize) -> u32 {
        let bytes = self.lists.syndromes.chunks_exact(self.lists.lanes).rev();
        bytes.fold(0, |syndrome, lanes| syndrome << 8 | lanes[self.first_lane + path].to_bits())
    }

    /// The winning path, and whether it passes the CRC. The winner is the best path that passes, if
    /// that is among the `checked` best, and otherwise the best path of all.
    pub fn winner(self, checked: usize) -> (usize, bool) {
        let rank = |path: usize| {
            u64::from(self.lists.metrics[self.first_lane + path].to_bits()) << 8 | path as u64
        };
        let key =
            |path| u64::from(!self.lists.targets.contains(&self.syndrome(path))) << 40 | rank(path);
        let ranks = || (0..self.paths()).map(rank);
        let best = (0..self.paths()).map(key).min().unwrap_or_default();
        let passes = best >> 40 == 0;
        if passes && checked < self.paths() && ranks().filter(|&it| it < best).count() >= checked {
            return (usize::from(ranks().min().unwrap_or_default() as u8), false);
        }
        (usize::from(best as u8), passes)
    }

    /// The path with the best metric.
    pub fn best(self) -> usize {
        let metric = |&path: &usize| self.lists.metrics[self.first_lane + path].to_bits();
        (0..self.paths()).min_by_key(metric).unwrap_or(0)
    }

    /// What the RNTI of the first target would have to be XORed with for `path` to pass, if any
    /// RNTI lets that path pass.
    pub fn rnti_offset(self, path: usize) -> Option<u16> {
        (self.syndrome(path) ^ self.lists.targets[0]).try_into().ok()
    }

    /// Whether the metric of `path` is more than `margin` worse than that of a path that passes
    /// with some RNTI.
    pub fn is_outrun(self, path: usize, margin: f32) -> bool {
        (0..self.paths()).any(|rival| {
            self.metric(path) - self.metric(rival) > margin && self.rnti_offset(rival).is_some()
        })
    }

    /// How close the closest decision of a single path was, if the program has a doubt margin.
    pub fn least_decision_margin(self) -> f32 {
        self.lists.least_margins[self.first_lane].as_metric()
    }

    /// For each eight positions, the bits of every path.
    pub fn words(self) -> impl Iterator<Item = impl Iterator<Item = u8>> {
        self.lists.codewords.chunks_exact(self.lists.lanes).map(move |lanes| {
            lanes[self.first_lane..][..self.paths()].iter().map(|word| word.to_bits() as u8)
        })
    }

    /// Whether the codeword of `path` equals the codeword in a `column` of the packed `rows`.
    pub fn has_codeword(self, path: usize, rows: &[Row<u8>], column: usize) -> bool {
        let mut place = self.first_lane + path;
        let mut differing = 0;
        for row in rows {
            differing |= self.lists.codewords[place].to_bits() as u8 ^ row.0[column % ROW_FRAMES];
            place += self.lists.lanes;
        }
        differing == 0
    }

    /// A path's codeword, packed.
    pub fn codeword(self, path: usize) -> impl Iterator<Item = u8> {
        let words = self.lists.codewords.chunks_exact(self.lists.lanes);
        words.map(move |lanes| lanes[self.first_lane + path].to_bits() as u8)
    }
}
