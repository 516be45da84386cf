//! Runs first attempts as the frames come, and gathers the failures into full batches of retries.
//!
//! A batch runs one program, so the frames that wait for a retry stand in a queue for each graph.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use polargen_hw_model::permutation::Permutation;
use polargen_simd::{Batch, Decodable, InstructionSet, Kernel, Lists, Program, Row};

use super::finding::Finding;
use super::packed::Restorer;
use super::program::fork_count;
use super::retry::{History, Rule};

/// The end of a frame's decoding.
pub(crate) struct Outcome<'a, T> {
    pub frame: usize,
    /// The indices of the retry rules under which the frame ends this way. A first attempt that
    /// passes ends the frame under all rules.
    pub rules: Range<usize>,
    pub found: Finding<'a, T>,
    /// The number of attempts that the list core made: 0 if the front decoded the frame.
    pub attempts: usize,
    /// Whether the codeword is known to be the one that was sent.
    pub is_known_right: bool,
}

/// A frame that waits for a retry under one rule.
#[derive(Clone)]
pub(crate) struct Waiting<T> {
    pub frame: usize,
    pub rule: usize,
    /// The number of attempts that the frame has had so far.
    pub attempts: usize,
    pub channel: Arc<[T]>,
    pub history: History,
}

/// The list decoder on one graph.
pub(super) struct GraphDecoder<T> {
    permutation: Permutation,
    restorer: Restorer,
    kernel: Box<dyn Kernel<T>>,
    pub lists: Lists<T>,
}

impl<T: Decodable> GraphDecoder<T> {
    pub fn new(set: InstructionSet, permutation: Permutation, program: &Program) -> Self {
        Self {
            permutation,
            restorer: Restorer::new(permutation, program.n),
            kernel: T::kernel(set, program.clone()),
            lists: Lists::default(),
        }
    }

    /// The number of frames that this decoder takes in one batch.
    pub fn frames(&self) -> usize {
        self.kernel.frames()
    }

    pub fn run(&mut self, rows: &[Row<T>], first: usize) {
        self.kernel.run(Batch { rows, first, lists: &mut self.lists });
    }

    /// What the last run found for the frame at `index` in its batch. `attempt` counts from 1.
    pub fn finding(&self, index: usize, attempt: usize) -> Finding<'_, T> {
        let list = self.lists.frame(index);
        let Program { checked_paths, early_checks, rnti_margin, doubt_margin, .. } =
            *self.kernel.program();
        let (winner, passes) = list.winner(checked_paths[usize::from(attempt > 1)]);
        let is_refused = passes && rnti_margin.is_some_and(|it| list.is_outrun(winner, it));
        Finding {
            list,
            restorer: &self.restorer,
            winner: if is_refused { list.best() } else { winner },
            crc_ok: passes && !is_refused && list.least_decision_margin() >= doubt_margin,
            is_refused,
            is_hopeless: early_checks != 0 && list.all_fail(early_checks),
        }
    }
}

/// The frames that wait for a retry, in one queue for each graph's decoder.
struct Queues<T> {
    /// For each rule and each of its retries, the index of the decoder that runs that retry.
    routes: Vec<Vec<usize>>,
    waiting: Vec<VecDeque<Waiting<T>>>,
}

impl<T> Queues<T> {
    fn push(&mut self, frame: Waiting<T>) {
        self.waiting[self.routes[frame.rule][frame.attempts - 1]].push_back(frame);
    }

    /// The index of the longest queue, if it holds at least `least` frames.
    fn longest(&self, least: usize) -> Option<usize> {
        let longest = (0..self.waiting.len()).max_by_key(|&queue| self.waiting[queue].len());
        longest.filter(|&queue| self.waiting[queue].len() >= least)
    }
}

/// One list decoder with any number of rules for its retries.
pub(crate) struct Engine<T> {
    set: InstructionSet,
    /// A decoder for each graph and program in use. The one at index 0 runs the first attempts.
    decoders: Vec<GraphDecoder<T>>,
    rules: Vec<Rule>,
    queues: Queues<T>,
    /// The number of forks whose candidates are logged: all if some rule flips, and otherwise 0.
    watched_forks: usize,
    retry_llrs: Vec<T>,
    retry_rows: Vec<Row<T>>,
}

impl<T: Decodable> Engine<T> {
    pub fn new(set: InstructionSet, program: &Program, rules: Vec<Rule>) -> Self {
        let n = if rules.iter().any(|rule| rule.attempts > 1) { program.n } else { 0 };
        let watched_forks =
            if rules.iter().any(Rule::watches_forks) { fork_count(program) } else { 0 };
        let mut decoders = vec![GraphDecoder::new(set, Permutation::default(), program)];
        let retry_rows = vec![Row::default(); n];
        if watched_forks > 0 {
            // An attempt gives the lists their shape, which the log needs.
            decoders[0].run(&retry_rows, 0);
            decoders[0].lists.watch_forks(watched_forks);
        }
        let mut route = |(permutation, program): &(Permutation, Arc<Program>)| {
            let serves = |it: &GraphDecoder<T>| {
                it.permutation == *permutation && it.kernel.program() == &**program
            };
            decoders.iter().position(serves).unwrap_or_else(|| {
                decoders.push(GraphDecoder::new(set, *permutation, program));
                decoders.len() - 1
            })
        };
        let routes = rules.iter().map(|it| it.programs.iter().map(&mut route).collect()).collect();
        let waiting = decoders.iter().map(|_| VecDeque::new()).collect();
        Self {
            set,
            decoders,
            watched_forks,
            rules,
            queues: Queues { routes, waiting },
            retry_llrs: vec![T::default(); n],
            retry_rows,
        }
    }

    /// The program that first attempts run.
    pub fn program(&self) -> &Program {
        self.decoders[0].kernel.program()
    }

    /// Decodes the frames in `columns` of `rows`. `number` maps a column to the number under which
    /// its frame is reported. Some retries wait for a later call, or for [`finish`](Self::finish).
    pub fn decode(
        &mut self,
        rows: &[Row<T>],
        columns: Range<usize>,
        number: &dyn Fn(usize) -> usize,
        report: &mut impl FnMut(Outcome<T>),
    ) {
        let frames = self.decoders[0].kernel.frames();
        for first in (columns.start / frames * frames..columns.end).step_by(frames) {
            let decoder = &mut self.decoders[0];
            decoder.run(rows, first);
            for column in first.max(columns.start)..columns.end.min(first + frames) {
                let frame = number(column);
                let found = decoder.finding(column - first, 1);
                let outcome =
                    |rules| Outcome { frame, rules, found, attempts: 1, is_known_right: false };
                if found.is_final() {
                    report(outcome(0..self.rules.len()));
                    continue;
                }
                let mut channel: Option<Arc<[T]>> = None;
                for (index, rule) in self.rules.iter().enumerate() {
                    if rule.attempts == 1 {
                        report(outcome(index..index + 1));
                        continue;
                    }
                    let received = || rows.iter().map(|row| row.0[column]).collect();
                    let channel = channel.get_or_insert_with(received).clone();
                    let mut history = History::default();
                    rule.remember(&mut history, found, &channel);
                    self.queues.push(Waiting { frame, rule: index, attempts: 1, channel, history });
                }
            }
            self.retry_while(frames, report);
        }
    }

    /// Queues for its next retry a frame whose earlier attempts were made by another engine.
    pub fn resume(&mut self, frame: Waiting<T>, report: &mut impl FnMut(Outcome<T>)) {
        self.queues.push(frame);
        self.retry_while(self.decoders[0].kernel.frames(), report);
    }

    /// Runs the retries that still wait.
    pub fn finish(&mut self, report: &mut impl FnMut(Outcome<T>)) {
        self.retry_while(1, report);
    }

    /// Runs batches of retries while some queue holds at least `least` frames.
    fn retry_while(&mut self, least: usize, report: &mut impl FnMut(Outcome<T>)) {
        while let Some(queue) = self.queues.longest(least) {
            self.retry(queue, report);
        }
    }

    fn retry(&mut self, queue: usize, report: &mut impl FnMut(Outcome<T>)) {
        let decoder = &mut self.decoders[queue];
        let waiting = &mut self.queues.waiting[queue];
        let count = waiting.len().min(decoder.kernel.frames());
        let mut batch: Vec<Waiting<T>> = waiting.drain(..count).collect();
        for (column, waiting) in batch.iter_mut().enumerate() {
            waiting.attempts += 1;
            let rule = &mut self.rules[waiting.rule];
            let llrs = &mut self.retry_llrs;
            self.set.run(
                #[inline(always)]
                || rule.prepare(waiting.attempts, &waiting.channel, &waiting.history, llrs),
            );
            let rows = self.retry_rows.iter_mut().zip(&decoder.restorer.positions);
            rows.for_each(|(row, &at)| row.0[column] = llrs[at]);
            waiting.history.flipped_forks().iter().for_each(|&it| decoder.lists.flip(column, it));
        }
        decoder.run(&self.retry_rows, 0);
        for (column, mut waiting) in batch.into_iter().enumerate() {
            let Waiting { frame, rule, attempts, .. } = waiting;
            let mut found = decoder.finding(column, attempts);
            found.is_hopeless &= self.rules[rule].drops_retries;
            if found.is_final() || attempts == self.rules[rule].attempts {
                report(Outcome {
                    frame,
                    rules: rule..rule + 1,
                    found,
                    attempts,
                    is_known_right: false,
                });
            } else {
                self.rules[rule].remember(&mut waiting.history, found, &waiting.channel);
                self.queues.push(waiting);
            }
        }
        self.decoders[0].lists.watch_forks(self.watched_forks);
    }
}
