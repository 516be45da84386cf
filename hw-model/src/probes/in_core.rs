//! The probes of the blocks inside the list decoder.

use super::Source::{Logic, Register};
use super::{Recorder, bits_if, sign_and_magnitude, word};
use crate::arithmetic::Llr;
use crate::code::Stage;
use crate::core_spec::{CoreSpec, Geometry, Multiplexers, bits_for};
use crate::cycle::datapath::Datapath;
use crate::cycle::scl::node_unit::{NodeUnit, first_bits, is_odd};
use crate::cycle::scl::scl_core::Words;
use crate::cycle::scl::sorter;
use crate::program::{Instruction, NodeStep};

const CORE: &str = "u_scl_core";

/// A cost as a register of a metric's width holds it.
fn saturated(spec: &CoreSpec, cost: u32) -> usize {
    cost.min(spec.quantization.metric_max()) as usize
}

/// Adds the probes of the node units, and of the LLRs that they read.
fn record_nodes(recorder: &mut Recorder, spec: &CoreSpec, datapath: &Datapath) {
    let Geometry { node_lanes, .. } = spec.geometry;
    let core = &datapath.scl_core;
    let instruction = datapath.sequencer.execute.instruction;
    let quantization = spec.quantization;
    let step = instruction.node;
    let metric_bits = quantization.metric_bits;
    let acts = instruction.acts();
    let forks = step == NodeStep::Fork;
    let size = instruction.node_stage.size().min(node_lanes);
    for (bank, (unit, memory)) in core.node_units.iter().zip(&core.llr_memories).enumerate() {
        let llrs = Some(memory.llrs(instruction.node_stage)).filter(|_| step.starts_node());
        let cost = |cost: u32, matters: bool| matters.then(|| saturated(spec, cost));
        recorder.block(format_args!("{CORE}.u_llr_memory_{bank}"));
        for stage in (0..=node_lanes.ilog2() as usize).map(Stage) {
            let is_read = step.starts_node() && stage == instruction.source_stage();
            let llrs = if is_read { memory.llrs(stage) } else { &[] };
            let width = quantization.internal_bits;
            let bits = sign_and_magnitude(llrs, stage.size(), width);
            recorder.bits(Register, &format!("stage_{}_llrs", stage.0), stage.size() * width, bits);
        }
        if spec.geometry.is_single {
            let execute = datapath.sequencer.execute;
            let bits = word(execute.combines().then(|| core.node_bits(bank, execute)), size);
            recorder.block(format_args!("{CORE}.u_leaf_unit_{bank}"));
            recorder.bits(Logic, "node_bits", node_lanes, bits);
            continue;
        }
        recorder
            .block(format_args!("{CORE}.u_node_unit_{bank}"))
            .number(Register, "keep_cost", metric_bits, cost(unit.keep_cost, acts))
            .number(Register, "flip_cost", metric_bits, cost(unit.flip_cost, forks))
            .number(
                Register,
                "anchor_cost",
                quantization.internal_bits - 1,
                cost(unit.anchor_cost, forks),
            )
            .bits(
                Register,
                "flip_mask",
                node_lanes,
                word(Some(unit.flip_mask).filter(|_| forks || step == NodeStep::Parity), size),
            )
            .bits(
                Logic,
                "first_bits",
                node_lanes,
                word(llrs.map(|llrs| first_bits(step, llrs)), size),
            )
            .number(Logic, "first_odd", 1, llrs.map(|llrs| is_odd(step, llrs).into()));
    }
}

/// Adds the probes of the paths and the sorter. `root` is the stage of the frame's code.
fn record_paths(recorder: &mut Recorder, spec: &CoreSpec, datapath: &Datapath, root: Stage) {
    let geometry = spec.geometry;
    let core = &datapath.scl_core;
    let execute = datapath.sequencer.execute;
    let Geometry { paths, node_lanes, .. } = geometry;
    let instruction = execute.instruction;
    let metric_bits = spec.quantization.metric_bits;
    let path_bits = bits_for(paths);
    let is_one_hot = spec.style.multiplexers == Multiplexers::OneHot && paths > 1;
    let bank_bits = if is_one_hot { paths } else { path_bits };
    let bank_code = |bank: usize| if is_one_hot { 1 << bank } else { bank };
    let acts = instruction.acts();
    let forks = instruction.node == NodeStep::Fork;
    let size = instruction.node_stage.size().min(node_lanes);
    let metrics = if forks {
        core.path_list.candidates(&core.node_units)
    } else {
        core.path_list.metrics(&core.node_units)
    };
    let metric = |index: usize| metrics.get(index).filter(|_| acts).map(|&metric| metric as usize);
    for path in 0..paths {
        let in_use = |stage: &Stage| {
            execute.computes()
                && *stage > instruction.stage.min(instruction.node_stage)
                && *stage <= geometry.part_stage(root)
        };
        let pointer = |stage| {
            word(
                Some(Stage(stage))
                    .filter(in_use)
                    .map(|stage| core.path_list.pointer(path, stage) as u128),
                path_bits,
            )
        };
        let parent = instruction.stage.parent();
        let bank = execute.computes().then(|| {
            if instruction.from_channel { 0 } else { core.path_list.pointer(path, parent) }
        });
        recorder
            .block(format_args!("{CORE}.u_path_list.u_path_{path}"))
            .bits(
                Register,
                "pointers",
                geometry.root.0 * path_bits,
                (0..geometry.root.0).flat_map(pointer),
            )
            .number(Logic, "kept_metric", metric_bits, metric(path))
            .number(Logic, "flipped_metric", metric_bits, metric(paths + path))
            .bits(
                Logic,
                "node_bits",
                node_lanes,
                word(execute.combines().then(|| core.node_bits(path, execute)), size),
            )
            .number(Register, "operand_bank", bank_bits, bank.map(bank_code));
    }
    let survivors = if forks { sorter::survivors(&metrics) } else { Vec::new() };
    recorder.block(format_args!("{CORE}.u_path_list.u_sorter")).number(
        Logic,
        "best_metric",
        metric_bits,
        (0..paths).map(metric).min().flatten(),
    );
    for path in 0..paths {
        recorder.bits(
            Logic,
            &format!("survivor_{path}"),
            2 * paths,
            word(survivors.get(path).map(|&candidate| 1 << candidate), 2 * paths),
        );
    }
}

/// Adds the probes on the way from the memories to the processing elements.
fn record_pass(recorder: &mut Recorder, spec: &CoreSpec, datapath: &Datapath) {
    let geometry = spec.geometry;
    let Geometry { paths, lanes, .. } = geometry;
    let core = &datapath.scl_core;
    let execute = datapath.sequencer.execute;
    let Instruction { stage, from_channel, forward, commit, fuses, .. } = execute.instruction;
    let width = spec.quantization.internal_bits;
    let used = stage.size().min(lanes);
    let llrs = |llrs: Option<&[Llr]>| -> Vec<Option<bool>> {
        sign_and_magnitude(llrs.map_or(&[], |llrs| &llrs[..used]), lanes, width).collect()
    };
    let pair = |words: Option<[&[Llr]; 2]>| [0, 1].map(|at| llrs(words.map(|it| it[at]))).concat();
    let sums = if execute.combines() { core.partial_sum_words(execute) } else { Vec::new() };
    let root = datapath.root_stage.words();
    let mut words = Words::default();
    core.compute(execute, root, &sums, &mut words);
    let reads_banks = execute.computes() && !from_channel;
    for bank in 0..paths {
        // A bank to which no path points need not be read.
        let points_here = |path| core.path_list.pointer(path, stage.parent()) == bank;
        let reads_bank = reads_banks && (0..paths).any(points_here);
        let reads_rams = reads_bank && stage >= geometry.word_stage && !forward;
        let wide = pair(reads_rams.then(|| core.wide_llrs.words(bank)));
        let wide_bits = bits_if(geometry.part_words() > 1, wide.len());
        let stored = pair(reads_bank.then(|| core.stored_operands(bank, execute)));
        recorder
            .block(format_args!("{CORE}.u_wide_llrs"))
            .bits(Register, &format!("wide_operands_{bank}"), wide_bits, wide)
            .block(format_args!("{CORE}.u_llr_memory_{bank}"))
            .bits(Logic, "stored_operands", stored.len(), stored);
    }
    for path in 0..paths {
        let finished = commit.then(|| core.finished_word(path, execute).bits);
        let operands = execute.computes().then(|| core.operands(path, execute, root));
        let operands = pair(operands.as_ref().map(|[first, second]| [&**first, &**second]));
        let result = llrs(execute.computes().then(|| &words.results[path * lanes..]));
        let child = llrs(fuses.then(|| &words.left_children[path * lanes..]));
        let child_bits = bits_if(geometry.fuses && geometry.part_words() > 1, child.len());
        if let Some(root_sums) = &core.root_sums {
            let choices = root_sums.choices[path].map(|it| execute.computes().then_some(it));
            let bits = choices.into_iter().flat_map(|choice| word(choice, lanes));
            recorder.block(format_args!("{CORE}.u_root_sums"));
            recorder.bits(Register, &format!("root_choices_{path}"), 2 * lanes, bits);
        }
        let current = sums.get(path).copied().filter(|_| !(execute.ends && execute.is_ahead()));
        recorder
            .block(format_args!("{CORE}.u_partial_sums"))
            .bits(Logic, &format!("partial_sums_{path}"), lanes, word(current, used))
            .bits(Logic, &format!("last_partial_sums_{path}"), lanes, word(finished, lanes))
            .block(format_args!("{CORE}.u_crossbar_{path}"))
            .bits(Logic, "operands", operands.len(), operands)
            .block(format_args!("{CORE}.u_processing_elements_{path}"))
            .bits(Logic, "result", result.len(), result)
            .block(format_args!("{CORE}.u_fused_elements_{path}"))
            .bits(Logic, "left_child", child_bits, child);
        if geometry.early_lanes > 0 {
            recorder.block(format_args!("{CORE}.u_early_start_{path}"));
            let llrs = &words.results[path * lanes..][..used];
            record_early_start(recorder, spec, execute.instruction.early, llrs);
        }
    }
}

/// Adds the probes of a node that starts early, with `step`, on the `llrs` of a pass.
fn record_early_start(recorder: &mut Recorder, spec: &CoreSpec, step: NodeStep, llrs: &[Llr]) {
    let mut unit = NodeUnit::default();
    let start = (step != NodeStep::Idle).then(|| unit.start_early(step, llrs));
    let quantization = spec.quantization;
    let has_costs = step == NodeStep::Repetition || !spec.geometry.is_single;
    let cost = |cost: u32| start.filter(|_| has_costs).map(|_| saturated(spec, cost));
    let lanes = spec.geometry.early_lanes;
    let cost_bits = bits_if(lanes >= 4 || !spec.geometry.is_single, quantization.metric_bits);
    let bits = word(start.map(|start| start.bits), llrs.len());
    recorder
        .bits(Logic, "early_bits", lanes, bits)
        .number(Logic, "early_keep_cost", cost_bits, cost(unit.keep_cost))
        .number(Logic, "early_flip_cost", cost_bits, cost(unit.flip_cost));
}

pub(super) fn record(
    recorder: &mut Recorder,
    spec: &CoreSpec,
    datapath: &Datapath,
    own_root: Stage,
) {
    record_nodes(recorder, spec, datapath);
    if !spec.geometry.is_single {
        let root = spec.extent.padded_root(own_root.size());
        record_paths(recorder, spec, datapath, root);
    }
    if let Some(checks) = &datapath.scl_core.parity_checks {
        let execute = datapath.sequencer.execute;
        let starts = execute.instruction.node == NodeStep::Rate0;
        recorder.block(format_args!("{CORE}.u_parity_checks"));
        for path in 0..spec.geometry.paths {
            let bit = starts.then(|| checks.check_bit(path, execute).into());
            recorder.number(Logic, &format!("check_bit_{path}"), 1, bit);
        }
    }
    record_pass(recorder, spec, datapath);
    let geometry = spec.geometry;
    let commit = datapath.scl_core.committed();
    let verdict = datapath.scl_core.verdict();
    recorder
        .block(format_args!("{CORE}.u_word_commit"))
        .flag(Register, "row_valid", commit.valid)
        .flag(Register, "row_is_last", commit.finish)
        .number(
            Register,
            "row",
            bits_for(geometry.words(geometry.root)),
            commit.valid.then_some(commit.row),
        );
    for path in 0..geometry.paths {
        let decision = commit.decisions.get(path).filter(|_| commit.valid);
        recorder
            .bits(
                Register,
                &format!("row_bits_{path}"),
                geometry.lanes,
                word(decision.map(|decision| decision.bits), geometry.lanes),
            )
            .number(
                Register,
                &format!("row_origin_{path}"),
                bits_for(geometry.paths),
                decision.map(|decision| decision.origin),
            );
    }
    if spec.acceptance.doubt_bits > 0 {
        let is_doubtful = datapath.scl_core.doubt_monitor.is_doubtful;
        let in_attempt =
            datapath.sequencer.execute.instruction.acts().then_some(is_doubtful.into());
        recorder.block(format_args!("{CORE}.u_doubt_monitor"));
        recorder.number(Register, "is_doubtful", 1, in_attempt);
    }
    recorder
        .block(format_args!("{CORE}.u_crc_check"))
        .flag(Register, "attempt_done", verdict.valid)
        .number(Register, "crc_ok", 1, verdict.valid.then_some(verdict.crc_ok.into()))
        .number(
            Register,
            "winner",
            bits_for(geometry.paths),
            verdict.valid.then_some(verdict.winner),
        );
}
