//! Whether tables that came over AXI4-Lite are those of some code.
//!
//! The hardware runs whatever it is given. The model defines its behaviour only for such tables.

use super::{
    Attempt, Descriptor, Instruction, Microcode, NodeKind, NodeStep, Operation, OutputChunk, Pass,
    Tables,
};
use crate::code::{MIN_N, RateMatching, Stage};
use crate::core_spec::{CoreSpec, Geometry};

fn fits(code: Descriptor, core: &CoreSpec) -> bool {
    let CoreSpec { extent, input, geometry, .. } = *core;
    let last_beat = if code.has_one_beat { 0 } else { code.last_beat };
    let last_beat_llrs = if input.has_keep() { code.last_lane + 1 } else { input.llrs_per_beat };
    let llrs = last_beat * input.llrs_per_beat + last_beat_llrs;
    let n = code.root.size();
    let shortest = if code.sub_blocks { 32 } else { MIN_N };
    let is_decodable = code.root <= geometry.root
        && n >= shortest
        && extent.padded_root(n).size() >= geometry.least_length();
    let has_two_beats = if code.has_one_beat { code.last_beat == 1 } else { code.last_beat > 0 };
    if !is_decodable || !has_two_beats {
        return false;
    }
    if !extent.recovers {
        return llrs == n;
    }
    let e = code.segment_llrs;
    let matching = RateMatching {
        n,
        e,
        shortens: code.shortens,
        sub_blocks: code.sub_blocks,
        interleaved: code.triangle,
    };
    // The frame writer undoes the interleavers only as the standard pairs them.
    let suits_writer = || match code.triangle {
        true => extent.interleaves && (code.tip_length, code.tip_llrs) == matching.triangle_tip(),
        false => !code.is_split,
    };
    (MIN_N..=extent.llrs).contains(&llrs)
        && (!input.has_frame_writer || (e <= 1 << input.page_bits && suits_writer()))
        && e == llrs / (1 + usize::from(code.is_split))
        && code.last_column + 1 == if code.triangle { matching.triangle_side() } else { e }
        && code.punctured == matching.punctured()
}

fn node(step: NodeStep, stage: Stage) -> Option<Operation> {
    let kind = match step {
        NodeStep::Rate0 => NodeKind::Rate0,
        NodeStep::Repetition => NodeKind::Repetition,
        NodeStep::Rate1 => NodeKind::Rate1,
        NodeStep::Spc => NodeKind::Spc,
        NodeStep::Idle | NodeStep::Parity | NodeStep::Fork => return None,
    };
    Some(Operation::Node { kind, stage, forks: 0 })
}

fn push_pass(operations: &mut Vec<Operation>, pass: Pass, stage: Stage) {
    let follows_node = matches!(operations.last(), Some(Operation::Node { .. }));
    operations.push(match pass {
        Pass::F => Operation::F(stage),
        _ if follows_node => Operation::G(stage),
        _ => Operation::LeadingG(stage),
    });
}

/// The operations from which `program` would have been laid out.
fn operations(program: &[Instruction], geometry: Geometry) -> Vec<Operation> {
    let mut operations = Vec::new();
    for &instruction in program {
        let Instruction { pass, stage, node_stage, quarter, .. } = instruction;
        let descents = (node_stage.0..instruction.source_stage().0).rev();
        operations.extend(descents.map(Stage).map(Operation::F));
        operations.extend(match instruction.node {
            NodeStep::Rate0 if instruction.checks => {
                Some(Operation::Node { kind: NodeKind::Check, stage: node_stage, forks: 0 })
            }
            step => node(step, node_stage),
        });
        if let Some(Operation::Node { forks, .. }) = operations.last_mut() {
            *forks += usize::from(instruction.node == NodeStep::Fork);
        }
        match pass {
            Pass::F | Pass::G => {}
            Pass::Finish => break,
            Pass::Idle | Pass::Codewords | Pass::Prepare => continue,
        }
        let opens_half = quarter == 2 || operations.is_empty();
        if geometry.recomputes && instruction.from_channel && opens_half {
            let root_pass = if quarter < 2 { Pass::F } else { Pass::G };
            push_pass(&mut operations, root_pass, stage.parent());
        }
        push_pass(&mut operations, pass, stage);
        let child = Stage(stage.0.saturating_sub(1));
        let is_left = instruction.early == NodeStep::Repetition;
        operations.extend((instruction.fuses || is_left).then_some(Operation::F(child)));
        operations.extend(node(instruction.early, if is_left { child } else { stage }));
    }
    operations
}

/// Where a subtree stands in the tree.
#[derive(Clone, Copy, PartialEq)]
enum SubtreeOrder {
    /// No node comes before the subtree, so its frozen left part may be skipped.
    Leading,
    Later,
}

/// Whether `operations` begin with those of a subtree at `stage`, which are then removed.
fn take_subtree(
    operations: &mut &[Operation],
    stage: Stage,
    place: SubtreeOrder,
    geometry: Geometry,
) -> bool {
    match operations.split_off_first() {
        Some(&Operation::Node { kind, stage: own, forks }) => {
            let allowed = match kind {
                NodeKind::Rate0 | NodeKind::Check => forks == 0,
                NodeKind::Repetition => {
                    forks == usize::from(!geometry.is_single) && stage.size() > 1
                }
                NodeKind::Rate1 => forks <= stage.size(),
                NodeKind::Spc => forks < stage.size() && stage.size() > 2,
            };
            own == stage && geometry.node_sizes().admit(kind, stage.size()) && allowed
        }
        Some(&Operation::F(child)) if child.parent() == stage => {
            take_subtree(operations, child, place, geometry)
                && operations.split_off_first() == Some(&Operation::G(child))
                && take_subtree(operations, child, SubtreeOrder::Later, geometry)
        }
        Some(&Operation::LeadingG(child)) if child.parent() == stage => {
            place == SubtreeOrder::Leading && take_subtree(operations, child, place, geometry)
        }
        _ => false,
    }
}

impl Tables {
    /// Whether the program of `attempt` is that of some code.
    fn is_program(&self, attempt: Attempt, core: &CoreSpec, votes: bool) -> bool {
        let geometry = core.geometry;
        let root = self.padded_root(core);
        let operations = operations(attempt.program, geometry);
        let mut rest = &operations[..];
        if !(take_subtree(&mut rest, root, SubtreeOrder::Leading, geometry) && rest.is_empty()) {
            return false;
        }
        let program = Microcode::lay_out(&operations, root, geometry);
        let program = if votes { program.with_votes(geometry) } else { program };
        attempt.program.starts_with(program.instructions())
    }

    /// The rows, as the other tables count them, that `attempt` commits.
    fn committed_rows(&self, attempt: Attempt, core: &CoreSpec) -> Option<Vec<usize>> {
        let geometry = core.geometry;
        if !geometry.permutes() {
            return Some((0..attempt.rows()).collect());
        }
        let root = self.padded_root(core);
        let entry = self.graphs.get(attempt.entry)?;
        let permutation = entry.graph.permutation;
        let words = entry.first_word..geometry.words(root);
        let fits = permutation.obstacle(self.descriptor.root.size(), geometry).is_none();
        (fits && words.len() == attempt.rows())
            .then(|| words.map(|word| geometry.natural_word(permutation, word)).collect())
    }

    /// Whether these tables are those of some code that `core` can decode. Entries beyond the end
    /// of a table do not count: a longer code may have left them.
    pub fn are_sound(&self, core: &CoreSpec) -> bool {
        let CoreSpec { geometry, retry, .. } = *core;
        let code = self.descriptor;
        let last = self.output_chunks.iter().position(|chunk| chunk.last);
        let Some(last) = last.filter(|_| fits(code, core)) else { return false };
        let chunks = &self.output_chunks[..=last];
        let table_rows = if geometry.permutes() {
            geometry.words(self.padded_root(core))
        } else {
            self.first_attempt().rows()
        };
        let Some(columns) = self.syndrome_columns.get(..table_rows) else { return false };
        let can_fail = self.can_fail(table_rows);
        let is_sound = |attempt: Attempt| {
            let gives_payload = |rows: Vec<usize>| {
                let row = |chunk: &OutputChunk| chunk.chunk * geometry.chunk_bits / geometry.lanes;
                chunks.iter().all(|chunk| rows.contains(&row(chunk)))
            };
            self.is_program(attempt, core, can_fail && retry.needs_agreement())
                && self.committed_rows(attempt, core).is_some_and(gives_payload)
        };
        // Each entry leads to one other, so no later attempt is unlike all of these.
        let unlike = (2 + 2 * geometry.graphs).min(if can_fail { retry.attempts } else { 1 });
        columns.iter().all(|row| !row.is_empty())
            && chunks.iter().all(|chunk| chunk.segment <= usize::from(code.is_split))
            && self.attempts().take(unlike).all(is_sound)
    }
}
