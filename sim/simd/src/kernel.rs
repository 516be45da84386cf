//! One attempt of list decoding on a batch of frames, with each path in a lane of its own.
//!
//! A subtree returns, with its bits, the lane from which each surviving path entered it. So
//! nothing is copied at a fork, and G finds its operands with one shuffle each.

use crate::lanes::Lanes;
use crate::lists::Lists;
use crate::node::{Scratch, decide_known, decision_margin, sum_of_columns};
use crate::paths::Paths;
use crate::program::{Action, Program, Task, words};
use crate::value::{Row, Value};

/// The input and the result of one attempt.
pub struct Batch<'a, T> {
    pub rows: &'a [Row<T>],
    /// The column of the first frame: a multiple of [`Kernel::frames`].
    pub first: usize,
    pub lists: &'a mut Lists<T>,
}

/// A list decoder in some instruction set.
pub trait Kernel<T>: Send {
    fn program(&self) -> &Program;
    /// The number of frames in a batch.
    fn frames(&self) -> usize;
    fn run(&mut self, batch: Batch<T>);
}

type Attempt<V> = fn(&mut List<V>, Batch<<V as Lanes>::Value>);

pub(super) struct List<V: Lanes> {
    program: Program,
    /// [`List::attempt`], compiled for the instruction set of `V`.
    attempt: Attempt<V>,
    /// The LLRs of all stages. Stage s begins at the index 2^s, which is also its size.
    llrs: Vec<V>,
    bits: Vec<V>,
}

/// The operands of F and G, by position in the parent.
trait Parent<V>: Copy {
    /// The parent's first `size` positions, and its next `size`.
    fn halves(self, size: usize) -> (Self, Self);
    fn get(self, position: usize) -> V;
    /// The LLR of the path that entered in the lane `origins`.
    fn get_from(self, position: usize, origins: V) -> V;
}

impl<V: Lanes> Parent<V> for &[V] {
    #[inline(always)]
    fn halves(self, size: usize) -> (Self, Self) {
        (&self[..size], &self[size..][..size])
    }
    #[inline(always)]
    fn get(self, position: usize) -> V {
        self[position]
    }
    #[inline(always)]
    fn get_from(self, position: usize, origins: V) -> V {
        self[position].permute(origins)
    }
}

/// The channel's rows, of which each frame's column goes to all its paths.
#[derive(Clone, Copy)]
struct Root<'a, V: Lanes> {
    rows: &'a [Row<V::Value>],
    offset: usize,
    /// The column that each lane reads. `None` with a single path, where each lane has its own
    /// column already.
    columns: Option<V>,
}

impl<V: Lanes> Parent<V> for Root<'_, V> {
    #[inline(always)]
    fn halves(self, size: usize) -> (Self, Self) {
        (
            Self { rows: &self.rows[..size], ..self },
            Self { rows: &self.rows[size..][..size], ..self },
        )
    }
    #[inline(always)]
    fn get(self, position: usize) -> V {
        let row = V::load(&self.rows[position].0[self.offset..]);
        match self.columns {
            Some(columns) => row.gather(columns),
            None => row,
        }
    }
    #[inline(always)]
    fn get_from(self, position: usize, _origins: V) -> V {
        self.get(position)
    }
}

#[inline(always)]
fn f<V: Lanes>(parent: impl Parent<V>, child: &mut [V]) {
    let (first, second) = parent.halves(child.len());
    for (position, llr) in child.iter_mut().enumerate() {
        let a = first.get(position);
        let b = second.get(position);
        *llr = a.llr_min(b).llr_max(V::splat(0).llr_sub(a.llr_max(b)));
    }
}

#[inline(always)]
fn g<V: Lanes>(parent: impl Parent<V>, child: &mut [V], bits: &[V], origins: V, most: V) {
    let (first, second) = parent.halves(child.len());
    let least = V::splat(0).llr_sub(most);
    macro_rules! update {
        ($position:expr, $word:expr) => {{
            let a = first.get_from($position, origins);
            let b = second.get_from($position, origins);
            let is_one = $word.has(V::splat(1 << ($position % 8)));
            V::select(is_one, b.llr_sub(a), b.llr_add(a)).llr_min(most).llr_max(least)
        }};
    }
    let (whole_words, rest) = child.as_chunks_mut::<8>();
    for (index, (llrs, word)) in whole_words.iter_mut().zip(bits).enumerate() {
        for (bit, llr) in llrs.iter_mut().enumerate() {
            *llr = update!(8 * index + bit, word);
        }
    }
    for (position, llr) in rest.iter_mut().enumerate() {
        *llr = update!(position, bits[0]);
    }
}

/// Joins the bits of two siblings at `stage`, of which the right one's paths came from `origins`.
#[inline(always)]
fn combine<V: Lanes>(bits: &mut [V], stage: usize, origins: V) {
    let (left, right) = bits.split_at_mut(words(stage));
    for (left, &right) in left.iter_mut().zip(&*right) {
        *left = left.permute(origins).xor(right);
    }
    if stage < 3 {
        let mut shifted = right[0];
        for _ in 0..1 << stage {
            shifted = shifted.add(shifted);
        }
        left[0] = left[0].xor(shifted);
    }
}

/// Up to eight bits of every lane's syndrome: one for each of `checks`.
#[inline(always)]
fn syndrome_byte<V: Lanes>(codewords: &[V], checks: &[Vec<u32>]) -> V {
    let zero = V::splat(0);
    let one = V::splat(1);
    let mut byte = zero;
    for check in checks.iter().rev() {
        let mut sums = [zero; 4];
        let (groups, rest) = codewords.as_chunks::<4>();
        let (group_masks, rest_masks) = check.as_chunks::<4>();
        // A codeword of under 32 bits has no whole group.
        for (word, &mask) in rest.iter().zip(rest_masks) {
            sums[0] = sums[0].xor(word.and(V::fill(mask)));
        }
        for (words, masks) in groups.iter().zip(group_masks) {
            for index in 0..4 {
                sums[index] = sums[index].xor(words[index].and(V::fill(masks[index])));
            }
        }
        let sum = sums[0].xor(sums[1]).xor(sums[2].xor(sums[3]));
        let mut ones = zero;
        for bit in 0..8 {
            ones = ones.count(sum.has(V::splat(1 << bit)));
        }
        byte = byte.add(byte).xor(ones.and(one));
    }
    byte
}

impl<V: Lanes> List<V> {
    pub fn boxed(program: Program, attempt: Attempt<V>) -> Box<dyn Kernel<V::Value>> {
        Box::new(Self { program, attempt, llrs: Vec::new(), bits: Vec::new() })
    }

    #[inline(always)]
    pub fn attempt(&mut self, Batch { rows, first, lists }: Batch<V::Value>) {
        let Program { n, paths, ranges, ref tasks, .. } = self.program;
        self.llrs.resize(n, V::splat(0));
        // Each subtree of less than eight bits takes a whole word while it waits for its sibling.
        self.bits.resize(n / 8 + 3, V::splat(0));
        let llrs = &mut self.llrs[..];
        let bits = &mut self.bits[..];
        let frame_bits = paths.next_power_of_two().ilog2();
        let columns = V::from_fn(|lane| first % V::COUNT + (lane >> frame_bits));
        let offset = first / V::COUNT * V::COUNT;
        let root = Root { rows, offset, columns: (paths > 1).then_some(columns) };
        let most = V::splat(V::Value::round(ranges.internal).to_bits());
        lists.minima.resize(self.program.logged_minima() * V::COUNT, V::Value::default());
        let mut paths = Paths::<V>::new(paths, ranges.metric, &mut lists.forks, &mut lists.minima);
        let mut scratch = Scratch::new();
        let mut origins = paths.lanes;
        let mut parities = V::splat(0);
        let doubts = self.program.doubt_margin > 0.0;
        let most_cost = V::splat(V::Value::round(ranges.metric).to_bits());
        let mut least_margin = most_cost;
        let mut left_origins = [origins; 16];

        for &Task { action, stage, word } in tasks {
            let size = 1 << stage;
            let (below, parent) = llrs.split_at_mut(2 * size);
            let own = &mut below[size..];
            let is_top = 2 * size == n;
            match action {
                Action::F if is_top => f(root, own),
                Action::F => f(&*parent, own),
                Action::G => {
                    left_origins[stage] = origins;
                    if is_top {
                        g(root, own, &bits[word..], origins, most);
                    } else {
                        g(&*parent, own, &bits[word..], origins, most);
                    }
                }
                Action::Skip => bits[word..][..words(stage)].fill(V::splat(0)),
                Action::Node { kind, forks } => {
                    if doubts {
                        least_margin = least_margin.min(decision_margin(kind, own, most_cost));
                    }
                    let bits = &mut bits[word..][..words(stage)];
                    origins = scratch.decide(&mut paths, kind, forks, own, bits);
                }
                Action::Check { bit } => {
                    let is_one = parities.has(V::splat(1 << bit));
                    decide_known(&mut paths, is_one, own, &mut bits[word..][..words(stage)]);
                    origins = paths.lanes;
                }
                Action::Sum { position } => {
                    let columns = &self.program.parity_columns[position.into()..][..size];
                    parities =
                        parities.permute(origins).xor(sum_of_columns(&bits[word..], columns));
                }
                Action::Combine => {
                    combine(&mut bits[word..], stage, origins);
                    origins = left_origins[stage].permute(origins);
                }
            }
        }

        let metrics = paths.metrics;
        self.store_results(lists, metrics, least_margin);
    }

    /// Fills `lists` at the end of an attempt.
    #[inline(always)]
    fn store_results(&self, lists: &mut Lists<V::Value>, metrics: V, least_margin: V) {
        let checks = &self.program.checks;
        let codewords = &self.bits[..self.program.n / 8];
        lists.lanes = V::COUNT;
        lists.paths = self.program.paths;
        lists.targets.clone_from(&self.program.targets);
        lists.metrics.resize(V::COUNT, V::Value::default());
        lists.codewords.resize(codewords.len() * V::COUNT, V::Value::default());
        lists.syndromes.resize(checks.len().div_ceil(8) * V::COUNT, V::Value::default());
        lists.least_margins.resize(V::COUNT, V::Value::default());
        metrics.store(&mut lists.metrics);
        least_margin.store(&mut lists.least_margins);
        for (word, place) in codewords.iter().zip(lists.codewords.chunks_exact_mut(V::COUNT)) {
            word.store(place);
        }
        for (checks, place) in checks.chunks(8).zip(lists.syndromes.chunks_exact_mut(V::COUNT)) {
            syndrome_byte(codewords, checks).store(place);
        }
    }
}

impl<V: Lanes> Kernel<V::Value> for List<V> {
    fn program(&self) -> &Program {
        &self.program
    }

    fn frames(&self) -> usize {
        V::COUNT / self.program.paths.next_power_of_two()
    }

    fn run(&mut self, batch: Batch<V::Value>) {
        (self.attempt)(self, batch);
    }
}
