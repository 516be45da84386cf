//! Compiles a schedule into the kernel's program.

use std::collections::HashMap;
use std::ops::BitXorAssign;
use std::sync::{Arc, Mutex, PoisonError};

use polargen_hw_model::code::{Code, Stage};
use polargen_hw_model::core_spec::{CoreSpec, Geometry};
use polargen_hw_model::design::Design;
use polargen_hw_model::permutation::Permutation;
use polargen_hw_model::program::{self, Operation, Schedule};
use polargen_simd::{Action, NodeKind, Program, Ranges, Task, words};

use super::Arithmetic;
use super::packed::{butterflies, pack};

/// The action that decides a node. `checks` counts the dynamic parity checks before it.
fn node_action(
    kind: program::NodeKind,
    stage: Stage,
    forks: usize,
    checks: usize,
    geometry: Geometry,
) -> Action {
    let kind = match kind {
        program::NodeKind::Check => return Action::Check { bit: checks as u8 },
        program::NodeKind::Rate0 => NodeKind::Rate0,
        program::NodeKind::Repetition => NodeKind::Repetition,
        program::NodeKind::Rate1 => NodeKind::Rate1,
        program::NodeKind::Spc if geometry.starts_early(kind, stage) => NodeKind::EarlySpc,
        program::NodeKind::Spc => NodeKind::Spc,
    };
    Action::Node { kind, forks }
}

/// Turns a column for each bit of `u` into one for each bit of its codeword. That is the transposed
/// transform, which runs backward.
fn to_codeword_columns<T: Copy + BitXorAssign>(columns: &mut [T]) {
    columns.reverse();
    butterflies(columns, |left, right| *left ^= *right);
    columns.reverse();
}

/// A finished subtree that has not joined its sibling.
#[derive(Clone, Copy)]
struct Subtree {
    stage: usize,
    /// The word of the stack at which the subtree's bits begin.
    word: usize,
}

/// The kernel's tasks for a `schedule`. The kernel keeps the bits of finished subtrees on a stack,
/// and joins two siblings as soon as both are there.
///
/// Up to the last of the `dynamic` positions, each node is also added to the parities.
fn tasks(schedule: &Schedule, geometry: Geometry, dynamic: &[usize]) -> Vec<Task> {
    let mut tasks = Vec::new();
    let mut position = 0;
    let mut stack: Vec<Subtree> = Vec::new();
    for &operation in schedule.operations() {
        let latest = stack.last().map_or(0, |top| top.word);
        let free = stack.last().map_or(0, |top| top.word + words(top.stage));
        let mut push = |action, stage, word| tasks.push(Task { action, stage, word });
        match operation {
            Operation::F(Stage(stage)) => push(Action::F, stage, 0),
            Operation::G(Stage(stage)) => push(Action::G, stage, latest),
            Operation::LeadingG(Stage(stage)) => {
                position += 1 << stage;
                push(Action::Skip, stage, free);
                push(Action::G, stage, free);
                stack.push(Subtree { stage, word: free });
            }
            Operation::Node { kind, stage: Stage(stage), forks } => {
                let checks = dynamic.partition_point(|&at| at < position);
                push(node_action(kind, Stage(stage), forks, checks, geometry), stage, free);
                let is_frozen = matches!(kind, program::NodeKind::Rate0 | program::NodeKind::Check);
                if checks < dynamic.len() && !is_frozen {
                    push(Action::Sum { position: position as u16 }, stage, free);
                }
                position += 1 << stage;
                let mut right = Subtree { stage, word: free };
                while let Some(left) = stack.pop_if(|left| left.stage == right.stage) {
                    push(Action::Combine, left.stage, left.word);
                    right = Subtree { stage: left.stage + 1, word: left.word };
                }
                stack.push(right);
            }
        }
    }
    tasks
}

/// The syndromes with which a path passes.
fn targets(code: &Code, most_rntis: usize) -> Vec<u32> {
    let others = code.rntis().iter().take(most_rntis).skip(1).filter(|&&rnti| rnti != 0);
    let others = others.map(|&rnti| code.with_rnti(rnti).syndrome_target());
    [code.syndrome_target()].into_iter().chain(others).collect()
}

fn compile(
    core: &CoreSpec,
    code: &Code,
    arithmetic: Arithmetic,
    permutation: Permutation,
) -> Program {
    let CoreSpec { geometry, acceptance, quantization, .. } = *core;
    let mut columns = code.syndrome_columns();
    let dynamic = code.dynamic_positions(permutation);
    let tasks = tasks(&Schedule::of_graph(core, code, permutation), geometry, dynamic);
    // The parity checks are the syndrome's bits above the CRC's.
    let summed = &columns[..if dynamic.is_empty() { 0 } else { code.n() }];
    let mut parity_columns: Vec<u8> =
        summed.iter().map(|column| (column >> code.crc().width()) as u8).collect();
    for task in &tasks {
        if let Action::Sum { position } = task.action {
            to_codeword_columns(&mut parity_columns[position.into()..][..1 << task.stage]);
        }
    }
    to_codeword_columns(&mut columns);
    let columns = permutation.apply(&columns);
    let check = |row: usize| {
        let bytes = pack(columns.iter().map(|column| column >> row & 1 == 1));
        bytes.into_iter().map(|byte| u32::from_ne_bytes([byte; 4])).collect()
    };

    let fixed = Ranges {
        steps_per_unit: (1 << quantization.fraction_bits) as f32,
        channel: quantization.channel_max().into(),
        internal: quantization.internal_max().into(),
        metric: quantization.metric_max() as f32,
    };
    let ranges = if arithmetic == Arithmetic::Float { Ranges::FLOAT } else { fixed };
    let in_own_units = |steps: u32| steps as f32 * ranges.steps_per_unit / fixed.steps_per_unit;
    Program {
        n: code.n(),
        paths: geometry.paths,
        ranges,
        tasks,
        parity_columns,
        checks: (0..code.check_positions().len()).map(check).collect(),
        targets: targets(code, acceptance.most_rntis),
        early_checks: if acceptance.stops_early { code.early_checks() } else { 0 },
        rnti_margin: acceptance.rnti_margin.filter(|_| code.rnti().is_some()).map(in_own_units),
        doubt_margin: in_own_units(core.doubt_margin(code)),
        logs_minima: acceptance.detects,
        checked_paths: acceptance.checked_paths,
    }
}

/// The programs of a decoder's first code. Each is compiled once, when it is first asked for.
pub(crate) struct Programs {
    pub core: CoreSpec,
    pub code: Code,
    arithmetic: Arithmetic,
    /// The program of the first attempt.
    pub natural: Arc<Program>,
    /// The program of a front core, if there is a front.
    pub front: Option<Program>,
    permuted: Mutex<HashMap<Permutation, Arc<Program>>>,
}

impl Programs {
    pub fn new(design: &Design, arithmetic: Arithmetic) -> Self {
        let core = design.list_core.spec.clone();
        let code = design.code().clone();
        let compile_natural = |core| compile(core, &code, arithmetic, Permutation::default());
        let natural = Arc::new(compile_natural(&core));
        let permuted = Mutex::new([(Permutation::default(), natural.clone())].into());
        let front = design.front().map(|front| compile_natural(&front.core.spec));
        Self { core, code, arithmetic, natural, front, permuted }
    }

    /// The number of codewords in a frame.
    pub fn segments(&self) -> usize {
        self.code.segments()
    }

    pub fn ranges(&self) -> Ranges {
        self.natural.ranges
    }

    pub fn of(&self, permutation: Permutation) -> Arc<Program> {
        let compiled = || self.permuted.lock().unwrap_or_else(PoisonError::into_inner);
        let known = compiled().get(&permutation).cloned();
        known.unwrap_or_else(|| {
            let program = Arc::new(compile(&self.core, &self.code, self.arithmetic, permutation));
            compiled().insert(permutation, program.clone());
            program
        })
    }
}

/// The number of forks in an attempt with this `program`.
pub(crate) fn fork_count(program: &Program) -> usize {
    program
        .tasks
        .iter()
        .map(|task| if let Action::Node { forks, .. } = task.action { forks } else { 0 })
        .sum()
}
