//! The code cache.

use std::rc::Rc;

use polargen_spec::core_spec::{BUSY_FRAMES, SIZING_CYCLES};
use polargen_spec::design::ports::USER_FIELDS;

use super::{BUILD, CodeBuilder, REQUEST};
use crate::builder::{
    Expr, Module, bits_for, code_of, concat, constant, decode, encode, flag, mux, named,
    one_hot_mux, ones, select, zeros,
};
use crate::signals::field::Field;
use crate::signals::ports::{PortSignals, reset_input};
use crate::signals::table_writes::sized_slot;

const PURPOSE: &str = "\
Finds the code of the size that a frame names, and has it built if the core does not hold it.

It stores tuser in the first cycle in which a frame's first beat is offered, and compares that with
its slots in the next. For a numbered or a recent code, the beat can be taken in the cycle after
that. Otherwise it waits until the sizes have settled, and flags an illegal one. A legal one takes
the slot that was used least recently, once the last frame of that slot has left. In a pool, the
frame then waits only for its descriptor.";

#[derive(Clone, Copy, Debug)]
enum State {
    Idle = 0,
    Comparing = 1,
    Sizing = 2,
    Evicting = 3,
    Building = 4,
    Ready = 5,
}

impl State {
    fn code(self) -> Expr {
        code_of("state", self, self as usize, 3)
    }
}

/// One-hot: the slot that has been used least recently. `own` becomes the most recent a cycle
/// after it is `used`.
fn oldest(m: &mut Module, rst: &Expr, own: &Expr, used: &Expr) -> Expr {
    let count = own.width();
    let width = bits_for(count);
    m.note("A slot's age is the number of others that have been used since it was.");
    let ages: Vec<Expr> =
        (0..count).map(|slot| m.register(&format!("age_{slot}"), width)).collect();
    let own_age = m.capture("own_age", used, one_hot_mux(own, &ages));
    let used = &m.delay("was_used", used & !rst);
    for (slot, age) in ages.iter().enumerate() {
        let rules = [
            (rst, constant(slot, width)),
            (&(used & own.bit(slot)), zeros(width)),
            (&(used & age.less_than(&own_age)), age.increment()),
        ];
        m.update(age, rules);
    }
    concat(ages.iter().map(|age| age.equals(count - 1)))
}

/// Whether each slot has no frame in flight. A frame of the slot `own` begins if it is `used`.
fn are_free(m: &mut Module, builder: &CodeBuilder, rst: &Expr, own: &Expr, used: &Expr) -> Expr {
    let extent = builder.extent;
    let turns = builder.input_sizes.turns;
    let turn_rst = m.input("turn_rst", (turns > 1).into(), "the turn is being reset").any();
    let leaves = m.input("frame_leaves", 1, "a frame needs its tables no more") & !turn_rst;
    let code = m.input("leaving_code", extent.code_bits(), "the leaving frame's code");
    let width = bits_for(builder.most_frames + 1);
    let count_users = |slot: usize| {
        let users = m.register(&format!("users_{slot}"), width);
        let comes = used & own.bit(slot);
        let goes = &leaves & code.equals(extent.first_cached_code() + slot);
        let step = mux(&comes, constant(1, width), ones(width));
        m.update(&users, [(rst, zeros(width)), (&(comes ^ goes), &users + step)]);
        users
    };
    let users: Vec<Expr> = (0..own.width()).map(count_users).collect();
    if builder.is_queued {
        let are_busy = concat(users.iter().map(|users| users.reaches(BUSY_FRAMES)));
        m.output("busy_slots", "a bit for each slot with several frames in flight", are_busy);
    }
    concat(users.iter().map(|users| !users.any()))
}

/// One-hot or zero: the slot that holds the size in `request`. The slot `own` takes that size when
/// `builds` is high.
fn hits(
    m: &mut Module,
    builder: &CodeBuilder,
    rst: &Expr,
    request: &[Expr],
    own: &Expr,
    builds: &Expr,
) -> Expr {
    let parts = || request.iter().zip([3, builder.count_bits, builder.llr_bits]);
    let key = concat(parts().map(|(value, width)| value.low(width)));
    let is_small = !concat(parts().map(|(value, width)| value.above(width))).any();
    let filled = m.register("filled_slots", own.width());
    m.update(&filled, [(rst, zeros(own.width())), (builds, &filled | own)]);
    let is_equal = |slot: usize| {
        m.capture(&format!("size_{slot}"), &(builds & own.bit(slot)), &key).same_as(&key)
    };
    let are_equal = concat((0..own.width()).map(is_equal));
    m.wire("hits", (are_equal & filled).only_if(is_small))
}

pub(crate) fn generate(builder: &CodeBuilder) -> Rc<Module> {
    let CodeBuilder { extent, interface, .. } = *builder;
    let mut m = Module::new("code_cache", PURPOSE);
    let count = builder.catalog.slots;
    let rst = reset_input(&mut m);
    let stream = if builder.encoder.is_some() { "s_axis_payload" } else { "s_axis_llr" };
    let [offered, user] =
        ["tvalid", "tuser"].map(|name| interface.input(&mut m, &format!("{stream}_{name}")));
    let is_between = m.input("is_between_frames", 1, "the next beat begins a frame");
    let has_room = m.input("writer_has_room", 1, "the frame writer can take a beat");
    let is_legal = builder.sizes()[0].input(&mut m, &builder.at_port("size_"));
    let has_program = m.input("has_program", 1, "the program is written");
    let has_triangle = m.input("has_triangle", 1, "the triangle is measured");
    let state = m.register("state", 3);
    let is = |each: State| state.same_as(&each.code());

    let is_first = m.wire("is_first_beat", offered & &is_between);
    let asks = m.wire("asks", is(State::Idle) & &is_first);
    let [_, _, channel, payload_bits, llrs, ..] =
        user.zero_extend(USER_FIELDS.iter().sum()).fields(USER_FIELDS);
    let hold = |(field, value): (Field, Expr)| {
        let name = format!("request_{}", field.name);
        let held = m.capture(&name, &asks, value);
        m.expose(&name, field.meaning);
        held
    };
    let request: Vec<Expr> =
        REQUEST.into_iter().zip([channel, payload_bits, llrs]).map(hold).collect();
    let is_sized =
        m.output("is_sized", "the frame names a size, and not a number", request[0].any());

    let slot = sized_slot(extent);
    let slot = m.output_register(slot.name, slot.width, slot.meaning);
    let first = named("FIRST_CACHED_CODE", extent.first_cached_code(), extent.code_bits());
    m.output(
        "sized_code",
        "the sized code's table number",
        first + slot.zero_extend(extent.code_bits()),
    );
    let own = m.wire("own_slot", decode(&slot, count));
    let begins = m.wire("begins", is(State::Ready) & is_first & &has_room);
    let is_known = m.output_register("size_is_known", 1, "the core has the named size's code");
    let used = m.wire("uses_slot", &begins & &is_sized & &is_known);
    // An encoder has done with a frame's tables before it looks at the next frame.
    let are_free = builder
        .encoder
        .map_or_else(|| are_free(&mut m, builder, &rst, &own, &used), |_| ones(count));
    let builds = is(State::Evicting) & select(&slot, &are_free.bits());
    let builds = m.output(&builder.at_port("build"), BUILD, builds);
    let hits = hits(&mut m, builder, &rst, &request, &own, &builds);
    let oldest = oldest(&mut m, &rst, &own, &used);
    let oldest = m.wire("oldest_slot", oldest);

    let compares = m.wire("compares", is(State::Comparing));
    let number = |slots: &Expr| encode(slots).zero_extend(slot.width());
    m.update(&slot, [(&compares, number(&hits)), (&is(State::Sizing), number(&oldest))]);

    let timer = m.register("timer", bits_for(SIZING_CYCLES));
    m.update(&timer, [(&compares, zeros(timer.width())), (&is(State::Sizing), timer.increment())]);
    let last_cycle = named("LAST_SIZING_CYCLE", SIZING_CYCLES - 1, timer.width());
    let has_settled = m.wire("has_settled", is(State::Sizing) & timer.same_as(&last_cycle));
    m.update(&is_known, [(&compares, flag(true)), (&has_settled, is_legal.clone())]);
    let is_built = is(State::Building) & (has_program | flag(builder.is_queued)) & has_triangle;
    let is_built = m.output("is_built", "the code's descriptor is written", is_built);
    let rules = [
        (&(rst | begins), State::Idle.code()),
        (&asks, State::Comparing.code()),
        (&compares, mux(is_sized & !hits.any(), State::Sizing.code(), State::Ready.code())),
        (&has_settled, mux(is_legal, State::Evicting.code(), State::Ready.code())),
        (&builds, State::Building.code()),
        (&is_built, State::Ready.code()),
    ];
    m.update(&state, rules);
    let meaning = "the frame writer can take a beat, and the frame's code is found";
    m.output("cache_has_room", meaning, has_room & (!is_between | is(State::Ready)));
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::blocks::nr::test_block;

    #[test]
    fn a_size_is_built_once_and_then_found_in_two_cycles() {
        let frame = "s_axis_llr_tvalid s_axis_llr_tuser=0x003c001401000000";
        let always = "is_between_frames writer_has_room size_is_legal has_program has_triangle";
        let cycles = [&["rst"][..], &[frame; 14]].concat();
        let trace = simulate(&test_block(super::generate), always, &cycles);
        assert_eq!(trace.cycles_with("build"), [9]);
        assert_eq!(trace.cycles_with("cache_has_room"), [11, 14]);
        assert_eq!(trace.values_with("cache_has_room", "sized_slot"), [1, 1]);
    }
}
