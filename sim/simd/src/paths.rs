//! The paths of several frames in one register: their metrics, and the sorter.

use crate::lanes::Lanes;
use crate::lists::ForkLog;
use crate::value::Value;

/// What became of the paths at a fork.
#[derive(Clone, Copy)]
pub(super) struct Survivors<V: Lanes> {
    /// The lane from which each surviving path comes.
    pub parents: V,
    pub flipped: V::Mask,
}

/// What is known of the metrics of a fork's unflipped candidates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kept {
    /// The metrics are in order, as a fork leaves them, so they need not be compared with each
    /// other.
    Sorted,
    Unsorted,
}

/// The paths of several frames. Each frame has a power of two of lanes, and its paths fill the
/// first of those.
pub(super) struct Paths<'a, V: Lanes> {
    count: usize,
    /// Each lane's own index. `first` is the index of its frame's first lane, and `numbers` the
    /// difference: the number of its path.
    pub lanes: V,
    first: V,
    numbers: V,
    metric_max: V,
    pub metrics: V,
    /// All ones while each change of the metrics subtracts the smallest, and otherwise zero.
    normalising: V,
    /// The part of the log that belongs to the forks to come.
    first_ranks: &'a [V::Value],
    candidates: &'a mut [V::Value],
    /// The rest of the log of the minima that are subtracted from the metrics.
    minima: &'a mut [V::Value],
}

impl<'a, V: Lanes> Paths<'a, V> {
    /// The paths before an attempt.
    #[inline(always)]
    pub fn new(
        count: usize,
        metric_max: f32,
        log: &'a mut ForkLog<V::Value>,
        minima: &'a mut [V::Value],
    ) -> Self {
        let lanes = V::from_fn(|lane| lane);
        let numbers = lanes.and(V::splat(count.next_power_of_two() as u32 - 1));
        let zero = V::splat(0);
        let metric_max = V::splat(V::Value::round(metric_max).to_bits());
        let metrics = V::select(numbers.equal(zero), zero, metric_max);
        let first_ranks = &log.first_ranks[..];
        let candidates = &mut log.candidates[..];
        Self {
            count,
            lanes,
            first: lanes.xor(numbers),
            numbers,
            metric_max,
            metrics,
            normalising: V::splat(u32::MAX),
            first_ranks,
            candidates,
            minima,
        }
    }

    /// The metrics with `cost` added.
    #[inline(always)]
    pub fn with_cost(&self, cost: V) -> V {
        self.metrics.metric_add(cost).min(self.metric_max)
    }

    #[inline(always)]
    pub fn penalise(&mut self, cost: V) {
        let metrics = self.with_cost(cost);
        let in_list = self.numbers.at_most(V::splat(self.count as u32 - 1));
        let mut best = V::select(in_list, metrics, self.metric_max);
        let mut distance = 1;
        while distance < self.count as u32 {
            best = best.min(best.permute(self.lanes.xor(V::splat(distance))));
            distance *= 2;
        }
        self.metrics = metrics;
        self.subtract(best);
    }

    #[inline(always)]
    pub fn set_normalising(&mut self, is_on: bool) {
        self.normalising = V::splat(if is_on { u32::MAX } else { 0 });
    }

    /// Subtracts the first path's metric, which a fork leaves as the smallest.
    #[inline(always)]
    pub fn normalise_sorted(&mut self) {
        self.subtract(self.metrics.broadcast(self.first, 0));
    }

    #[inline(always)]
    fn subtract(&mut self, best: V) {
        let best = best.and(self.normalising);
        self.metrics = self.metrics.metric_sub(best);
        if let Some(place) = self.minima.split_off_mut(..V::COUNT) {
            best.store(place);
        }
    }

    /// The rank of each path's two candidates, by (metric, flipped, path).
    ///
    /// Comparing all pairs takes more instructions than a sorting network, but few of them wait
    /// for each other, and it needs no key wider than a metric.
    #[inline(always)]
    fn ranks<const SORTED: bool>(&self, kept: V, flipped: V) -> (V, V) {
        let zero = V::splat(0);
        let one = V::splat(1);
        let mut kept_up_to = zero;
        let mut kept_ties = zero;
        let mut kept_leads = zero;
        let mut flipped_up_to = zero;
        let mut flipped_ties = zero;
        let mut flipped_trails = zero;
        let mut rival = self.first;
        for path in 0..self.count {
            let rival_kept = kept.broadcast(rival, path);
            let rival_flipped = flipped.broadcast(rival, path);
            let loses_tie = self.lanes.at_most(rival);
            if !SORTED {
                kept_up_to = kept_up_to.count(rival_kept.at_most(kept));
                kept_ties = kept_ties.count(V::both(loses_tie, rival_kept.equal(kept)));
            }
            kept_leads = kept_leads.count(kept.at_most(rival_flipped));
            flipped_trails = flipped_trails.count(rival_kept.at_most(flipped));
            flipped_up_to = flipped_up_to.count(rival_flipped.at_most(flipped));
            flipped_ties = flipped_ties.count(V::both(loses_tie, rival_flipped.equal(flipped)));
            rival = rival.add(one);
        }
        let among_kept = if SORTED { self.numbers } else { kept_up_to.sub(kept_ties) };
        (
            among_kept.add(V::splat(self.count as u32)).sub(kept_leads),
            flipped_up_to.sub(flipped_ties).add(flipped_trails),
        )
    }

    /// Keeps the better half of the candidates, unless the log says otherwise.
    #[inline(always)]
    pub fn fork(&mut self, kept: V, flipped: V, order: Kept) -> Survivors<V> {
        V::call(
            #[inline(always)]
            || self.keep_best(kept, flipped, order),
        )
    }

    #[inline(always)]
    fn keep_best(&mut self, kept: V, flipped: V, order: Kept) -> Survivors<V> {
        let (kept_rank, flipped_rank) = if order == Kept::Sorted {
            self.ranks::<true>(kept, flipped)
        } else {
            self.ranks::<false>(kept, flipped)
        };
        let mut wanted = self.numbers;
        if let Some(first_ranks) = self.first_ranks.split_off(..V::COUNT) {
            wanted = wanted.add(V::load(first_ranks));
            for metrics in [kept, flipped] {
                metrics.store(self.candidates.split_off_mut(..V::COUNT).unwrap_or_default());
            }
        }
        let mut from_kept = V::splat(0);
        let mut from_flipped = V::splat(0);
        let mut rival = self.first;
        for path in 0..self.count {
            let kept = kept_rank.broadcast(rival, path);
            let flipped = flipped_rank.broadcast(rival, path);
            from_kept = V::select(kept.equal(wanted), rival, from_kept);
            from_flipped = V::select(flipped.equal(wanted), rival, from_flipped);
            rival = rival.add(V::splat(1));
        }
        let parents = from_kept.xor(from_flipped);
        let is_flipped = flipped_rank.permute(parents).equal(wanted);
        self.metrics = V::select(is_flipped, flipped.permute(parents), kept.permute(parents));
        self.normalise_sorted();
        Survivors { parents, flipped: is_flipped }
    }
}
