//! The writer of a 5G code's program.

use std::rc::Rc;

use polargen_spec::core_spec::{Forks, Geometry};
use polargen_spec::program::{EARLY_NODES, InstructionFields, NodeStep, Pass, Table};

use super::CodeBuilder;
use super::node_finder::node_fields;
use crate::builder::{
    Expr, Module, bits_for, code_of, concat, constant, count_ones, flag, mux, named, one_hot_mux,
    ones, select, zeros,
};
use crate::signals::ports::reset_input;
use crate::signals::step::{node_code, pass_code, word_stage_constant};

const PURPOSE: &str = "\
Writes the program, from the nodes in their order.

A node's position says which passes lead to it. They begin at the stage of its lowest bit that is 1,
or for the first node below the root, and go down to its own. Each is a G if the position has a 1
there, and an F otherwise. A Rate-1 or SPC node forks once for each weak bit, up to its limit.

The writer takes a cycle to fetch a node, and one for each of its passes, its start, its parity and
its forks. An instruction is written in the cycle after. Not every step gives one: an F may fuse
with the last instruction, which is then written again, or be left to the node as a descent. And a
node without a fork leaves its start to the next G, unless that would read a word too early. In
a core with early nodes, a small node starts in the pass that gives its LLRs.";

#[derive(Clone, Copy, Debug)]
enum State {
    Done = 0,
    /// The writer waits for a node.
    Waiting = 1,
    Pass = 2,
    /// The pass that follows a `Prepare`.
    Prepared = 3,
    Start = 4,
    Parity = 5,
    Fork = 6,
    Finish = 7,
    Codewords = 8,
}

impl State {
    fn code(self) -> Expr {
        code_of("state", self, self as usize, 4)
    }
}

/// The writer's registers.
struct Registers {
    state: Expr,
    /// The step that starts the current node. The fields up to `descents` describe that node too.
    start: Expr,
    checks: Expr,
    node_stage: Expr,
    position: Expr,
    is_last: Expr,
    forks: Expr,
    descents: Expr,
    /// A pass has started the node.
    has_started: Expr,
    /// The stage of the current pass.
    stage: Expr,
    /// There has been a node, and the `after_` fields hold what it has left to the next G.
    has_after: Expr,
    after_start: Expr,
    after_stage: Expr,
    after_checks: Expr,
    after_descents: Expr,
    /// The stage of the last instruction, which the other `last_` fields describe too.
    last_stage: Expr,
    last_fuses: Expr,
    last_from_channel: Expr,
}

/// What the writer decides to do in this cycle.
struct Decision {
    is_g: Expr,
    from_channel: Expr,
    /// The pass opens a quarter of the right half, and so needs a `Prepare`.
    is_in_right_half: Expr,
    /// The node that starts in the pass, by its number in `EARLY_NODES`.
    early: Expr,
    fuses: Expr,
    descends: Expr,
    /// A pass gives an instruction, which may be a `Prepare`.
    emits_pass: Expr,
    prepares: Expr,
    /// The instruction has what the last node has left, and perhaps nothing else.
    follows_node: Expr,
    is_late: Expr,
    /// The node's start is left to the next G.
    defers: Expr,
}

impl Registers {
    fn is(&self, state: State) -> Expr {
        self.state.same_as(&state.code())
    }

    fn starts(&self, step: NodeStep) -> Expr {
        self.start.same_as(&node_code(step))
    }

    /// Declares the registers. Those that describe the node load the offered one when `takes` is
    /// high.
    fn new(m: &mut Module, builder: &CodeBuilder, state: Expr, takes: &Expr) -> Self {
        let geometry = builder.geometry;
        let [start, checks, node_stage, position, _, is_last] = node_fields(builder).map(|field| {
            let found = field.input(m, "found_");
            m.capture(&format!("node_{}", field.name), takes, found)
        });
        let descent_bits = bits_for(bits_for(geometry.node_lanes) + 1);
        Self {
            state,
            start,
            checks: checks.any(),
            node_stage,
            position,
            is_last,
            forks: m.register("forks_left", bits_for(geometry.node_lanes + 1)),
            descents: m.register("descents", descent_bits),
            has_started: m.register("has_started", (geometry.early_lanes > 0).into()),
            stage: m.register("stage", geometry.stage_bits()),
            has_after: m.register("has_after", 1),
            after_start: m.register("after_start", 3),
            after_stage: m.register("after_stage", geometry.stage_bits()),
            after_checks: m.register("after_checks", 1),
            after_descents: m.register("after_descents", descent_bits),
            last_stage: m.register("last_stage", geometry.stage_bits()),
            last_fuses: m.register("last_fuses", 1),
            last_from_channel: m.register("last_from_channel", 1),
        }
    }

    /// The node's number in `EARLY_NODES`, if the pass at the current stage can start it, or else
    /// 0.
    fn early_node(&self, geometry: Geometry) -> Expr {
        let Some(widest) = geometry.early_lanes.checked_ilog2().map(|it| it as usize) else {
            return zeros(2);
        };
        let is_down = self.stage.same_as(&self.node_stage) & !self.stage.exceeds(widest);
        let is_left_child = widest.checked_sub(1).map_or(flag(false), |child| {
            self.stage.equals(widest) & self.node_stage.equals(child) & !self.position.bit(child)
        });
        let code = |(number, &step): (usize, &NodeStep)| {
            let is_reached = if step == NodeStep::Repetition { &is_left_child } else { &is_down };
            constant(number, 2).only_if(self.starts(step) & is_reached)
        };
        EARLY_NODES.iter().enumerate().skip(1).map(code).fold(zeros(2), |any, own| any | own)
    }

    /// Decides this cycle's step. `half` is the stage below the root, and `part` is the stage of
    /// the passes on the channel.
    fn decide(&self, m: &mut Module, geometry: Geometry, half: &Expr, part: &Expr) -> Decision {
        let stage = &self.stage;
        let word_stage = word_stage_constant(geometry);
        let recomputes = flag(geometry.recomputes);
        let has_started = self.has_started.any();
        let is_skipped = (&recomputes & stage.same_as(half)) | &has_started;
        let is_pass = m.wire("is_pass", self.is(State::Pass) & !is_skipped);
        let early = m.wire("early", self.early_node(geometry));
        let is_g = m.wire("is_g", select(stage, &self.position.bits()));
        let from_channel = m.wire("from_channel", stage.same_as(part));
        let is_right = m.delay("is_right_half", select(half, &self.position.bits()));
        let is_in_right_half = m.wire("opens_right_quarter", recomputes & &from_channel & is_right);

        let is_f = &is_pass & !&is_g;
        let can_fuse = flag(geometry.fuses)
            & stage.reaches(geometry.word_stage.0)
            & !&from_channel
            & !early.any();
        let fuses = m.wire("fuses", &is_f & can_fuse & self.last_stage.same_as(&stage.increment()));
        let needs_sums = self.starts(NodeStep::Rate0) | self.starts(NodeStep::Repetition);
        let node_bits = bits_for(geometry.node_lanes);
        let is_small = flag(geometry.descends) & !stage.reaches(node_bits);
        m.note("On the way to the first node, a G can follow an F.");
        let later_gs = (0..node_bits).map(|bit| stage.exceeds(bit) & self.position.bit(bit));
        let has_later_g = m.wire("has_later_g", concat(later_gs).any());
        let descends = m.wire("descends", is_f & is_small & needs_sums & !has_later_g);
        let emits_pass = m.wire("emits_pass", &is_pass & !&fuses & !&descends);
        let prepares = m.wire("prepares", &is_pass & &is_in_right_half);
        let follows_node =
            (&self.has_after & (&prepares | (is_pass & &is_g))) | self.is(State::Finish);
        let follows_node = m.wire("follows_node", follows_node);

        m.note("In each of these cases, the pass would read a word that is not yet stored.");
        let parent_is_late =
            self.after_descents.exceeds(1) | (&self.last_fuses & stage.same_as(&word_stage));
        let sums_are_late =
            &prepares & &self.last_from_channel & !self.last_stage.exceeds(geometry.word_stage.0);
        let is_taken = self.after_start.any() & early.any() & !&prepares & !self.is(State::Finish);
        let is_late =
            m.wire("is_late", &follows_node & (parent_is_late | sums_are_late | is_taken));
        let is_known = self.starts(NodeStep::Rate0) | self.starts(NodeStep::Rate1);
        let defers = !self.forks.any() & is_known & !&self.checks & !has_started;
        let defers = m.wire("defers", defers);
        Decision {
            is_g,
            from_channel,
            is_in_right_half,
            early,
            fuses,
            descends,
            emits_pass,
            prepares,
            follows_node,
            is_late,
            defers,
        }
    }
}

/// The forks of the node that is offered.
fn offered_forks(m: &Module, geometry: Geometry, forks: Forks) -> Expr {
    let start = m.signal("found_start");
    let weak = count_ones(&m.signal("found_weak_bits"));
    let limited = |name: &str, limit: usize| {
        let limit = limit.min(geometry.paths - 1).min(geometry.node_lanes);
        mux(weak.exceeds(limit), named(name, limit, weak.width()), &weak)
    };
    let kinds = [NodeStep::Repetition, NodeStep::Rate1, NodeStep::Spc];
    let forks = [
        constant((!geometry.is_single).into(), weak.width()),
        limited("MOST_RATE1_FORKS", forks.rate1),
        limited("MOST_SPC_FORKS", forks.spc),
    ];
    one_hot_mux(&concat(kinds.map(|kind| start.same_as(&node_code(kind)))), &forks)
}

/// Gives the instruction of this cycle to the program's write port.
fn emit(
    m: &mut Module,
    builder: &CodeBuilder,
    build: &Expr,
    rst: &Expr,
    now: &Registers,
    step: &Decision,
) {
    let CodeBuilder { geometry, code_tables, .. } = *builder;
    let [prepared, start, parity, fork, finish, codewords] = [
        State::Prepared,
        State::Start,
        State::Parity,
        State::Fork,
        State::Finish,
        State::Codewords,
    ]
    .map(|state| now.is(state));
    let is_node_step = (&start & !&step.defers & !now.has_started.any()) | &parity | &fork;
    let has_pass =
        m.wire("has_pass", (&step.emits_pass | &prepared | &finish | &codewords) & !&step.is_late);
    let emits = m.wire("emits", &has_pass | &step.is_late | is_node_step);
    let is_own_pass = m.wire("is_own_pass", (&step.emits_pass | &prepared) & !&step.is_late);

    let f_or_g = mux(&step.is_g, pass_code(Pass::G), pass_code(Pass::F));
    let pass = mux(&step.prepares, pass_code(Pass::Prepare), f_or_g);
    let pass =
        mux(finish, pass_code(Pass::Finish), mux(&codewords, pass_code(Pass::Codewords), pass));
    let steps = [
        now.after_start.clone(),
        now.start.clone(),
        node_code(NodeStep::Parity),
        node_code(NodeStep::Fork),
    ];
    let node = one_hot_mux(&concat([&step.follows_node, &start, &parity, &fork]), &steps);
    let is_after = &step.follows_node | &codewords | (prepared & &now.has_after);
    let from_channel = &is_own_pass & &step.from_channel & !&step.prepares;
    let is_plain = &is_own_pass & !&step.follows_node & !&step.from_channel;
    let quarter =
        concat([&step.is_g, &step.is_in_right_half]).only_if(&is_own_pass & &step.from_channel);
    let reads_sums = (&is_own_pass & &step.is_in_right_half & &now.has_after) | codewords;
    let commit = &step.follows_node & &has_pass & now.stage.reaches(geometry.word_stage.0);
    let descents = mux(&step.follows_node, &now.after_descents, now.descents.only_if(&start));
    let checks = mux(&step.follows_node, &now.after_checks, start & &now.checks);

    let early = m.wire("own_early", step.early.only_if(&is_own_pass & !&step.prepares));
    let width = now.has_started.width();
    let rules = [(&now.is(State::Waiting), zeros(width)), (&early.any(), ones(width))];
    m.update(&now.has_started, rules);
    m.update(&now.last_stage, [(&emits, now.stage.only_if(&has_pass))]);
    m.update(&now.last_from_channel, [(&emits, from_channel)]);
    m.update(&now.last_fuses, [(&emits, flag(false)), (&step.fuses, flag(true))]);
    let mut field = |name: &str, value: Expr| m.capture(&format!("last_{name}"), &emits, value);
    let values = InstructionFields {
        pass: field("pass", pass.only_if(&has_pass)),
        stage: now.last_stage.clone(),
        node: field("node", node),
        node_stage: field("node_stage", mux(is_after, &now.after_stage, &now.stage)),
        commit: field("commit", commit),
        forward: field("forward", is_plain & now.stage.same_as(&word_stage_constant(geometry))),
        from_channel: now.last_from_channel.clone(),
        descents: field("descents", descents),
        fuses: now.last_fuses.clone(),
        early: field("early", early),
        quarter: field("quarter", quarter),
        reads_root_sums: field("reads_root_sums", reads_sums),
        checks: field("checks", checks),
    };
    let offset = m.register("offset", code_tables.book.offset_bits(Table::Program));
    let meaning = "where the program that begins goes";
    let address = builder.graph_input(m, "restart_address", offset.width(), meaning);
    let before = address.zero_extend(offset.width()) + ones(offset.width());
    m.update(&offset, [(build, before), (&emits, offset.increment())]);
    let writes = m.delay("writes", (emits | &step.fuses) & !rst);
    builder.write(m, Table::Program, writes, offset, &values.into_values());
}

/// Updates the registers that hold what a node leaves to the next G.
fn leave(m: &mut Module, build: &Expr, now: &Registers, step: &Decision) {
    let starts = now.is(State::Start);
    m.update(&now.has_after, [(build, flag(false)), (&starts, flag(true))]);
    m.update(&now.after_stage, [(&starts, now.node_stage.clone())]);
    m.update(&now.after_checks, [(&starts, now.checks.clone())]);
    for (register, own) in [(&now.after_start, &now.start), (&now.after_descents, &now.descents)] {
        m.update(
            register,
            [(&starts, own.only_if(&step.defers)), (&step.is_late, zeros(own.width()))],
        );
    }
}

pub(crate) fn generate(builder: &CodeBuilder) -> Rc<Module> {
    let CodeBuilder { geometry, forks, policy, .. } = *builder;
    let mut m = Module::new("program_writer", PURPOSE);
    let one = constant(1, geometry.stage_bits());
    let rst = reset_input(&mut m);
    let build = builder.build(&mut m) | builder.restarts(&mut m);
    let root = builder.size(&mut m, "root");
    let has_node = m.input("has_node", 1, "a node is offered");
    let half = m.delay("half_stage", &root - &one);
    let part = if geometry.recomputes { m.delay("part_stage", &half - &one) } else { half.clone() };
    let state = m.register("state", 4);
    let waits = m.output(
        "wants_node",
        "a node that is offered is taken",
        state.same_as(&State::Waiting.code()),
    );
    let takes = m.wire("takes", waits & has_node);
    let now = Registers::new(&mut m, builder, state, &takes);
    m.output("has_program", "the program is written", now.is(State::Done));
    let step = now.decide(&mut m, geometry, &half, &part);
    emit(&mut m, builder, &build, &rst, &now, &step);
    leave(&mut m, &build, &now, &step);

    let ends_pass =
        (now.is(State::Pass) & !&step.prepares & !&step.is_late) | now.is(State::Prepared);
    let ends_pass = m.wire("ends_pass", ends_pass);
    let is_down = m.wire("is_down", now.stage.same_as(&now.node_stage));
    let needs_parity = now.is(State::Start) & now.starts(NodeStep::Spc) & !now.has_started.any();
    let needs_parity = m.wire("needs_parity", needs_parity & flag(!geometry.is_single));
    let is_step = now.is(State::Start) | now.is(State::Parity) | now.is(State::Fork);
    let has_more = mux(now.is(State::Fork), now.forks.exceeds(1), now.forks.any());
    let ends_node = m.wire("ends_node", &is_step & !&needs_parity & !has_more);
    let finishes = m.wire("finishes", now.is(State::Finish) & !&step.is_late);
    let after_finish = if policy.needs_agreement() { State::Codewords } else { State::Done };
    let rules = [
        (&(rst | now.is(State::Codewords)), State::Done.code()),
        (&build, State::Waiting.code()),
        (&takes, State::Pass.code()),
        (&ends_pass, mux(&is_down, State::Start.code(), State::Pass.code())),
        (&(&step.prepares & !&step.is_late), State::Prepared.code()),
        (&needs_parity, State::Parity.code()),
        (&ends_node, mux(&now.is_last, State::Finish.code(), State::Waiting.code())),
        (&is_step, State::Fork.code()),
        (&finishes, after_finish.code()),
    ];
    m.update(&now.state, rules);

    let position = m.signal("found_position").bits().into_iter().enumerate().rev();
    let lowest_one = position.fold(zeros(geometry.stage_bits()), |higher, (stage, is_one)| {
        mux(is_one, constant(stage, geometry.stage_bits()), higher)
    });
    let rules = [
        (&takes, mux(&now.has_after, lowest_one, half)),
        (&(ends_pass & !is_down), &now.stage - one),
        (&ends_node, root),
        (&(finishes & flag(geometry.recomputes)), part),
    ];
    m.update(&now.stage, rules);
    let fewer = &now.forks - constant(1, now.forks.width());
    m.update(
        &now.forks,
        [(&takes, offered_forks(&m, geometry, forks)), (&now.is(State::Fork), fewer)],
    );
    let descents = &now.descents;
    m.update(descents, [(&takes, zeros(descents.width())), (&step.descends, descents.increment())]);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::blocks::nr::test_block;

    #[test]
    fn a_last_node_is_reached_by_right_children_and_forks_within_the_list() {
        let node = "size_root=5 has_node found_start=7 found_stage=3 found_position=24 \
                    found_weak_bits=0x3e found_is_last";
        let cycles = [&["rst", "build"][..], &[""; 11]].concat();
        let trace = simulate(&test_block(super::generate), node, &cycles);
        let written = trace.values_with("built_program_write", "built_program_data");
        let steps: Vec<_> = written.iter().map(|bits| (bits & 7, bits >> 6 & 7)).collect();
        // G, G, the start of an SPC node, its parity, one fork, the finish and the codewords.
        assert_eq!(steps, [(2, 0), (2, 0), (0, 7), (0, 1), (0, 2), (3, 0), (4, 0)]);
    }
}
