//! The input stream.

use std::rc::Rc;

use polargen_spec::core_spec::{Acceptance, Extent, InputSizes, RetryPolicy};
use polargen_spec::design::ports::{Ports, USER_FIELDS};
use polargen_spec::program::{EntryField, Table};

use crate::blocks::control::control_registers::retries_of_limit;
use crate::blocks::parts::{CoreParts, InputPlace};
use crate::builder::{Expr, Module, RamRead, code_of, concat, decode, flag, mux, ones, zeros};
use crate::signals::code_table;
use crate::signals::code_table::CodeTables;
use crate::signals::field::Field;
use crate::signals::frame_fields::{FrameFields, SETTINGS};
use crate::signals::ports::{PortSignals, reset_input};
use crate::signals::widths::Widths;

const PURPOSE: &str = "\
Takes LLR beats, saturates them and looks up their code. A beat goes on to the next buffer in the
cycle in which it is taken.

With a frame's first beat, the code's number and the settings are stored, and the code's sizes are
looked up. They are known from the second beat on, which is soon enough, since no frame has only
one.

A frame that is too short is padded with a beat of zeros in each cycle, while tready is low. Of
one that is too long, the rest is taken and dropped. Both are flagged. So is a tkeep that
leaves out an LLR of the frame, which then counts as 0, or that keeps one beyond its end.

A frame of one beat has ended before its code is known. So it is padded with one beat, and its tkeep
is judged then.";

/// The sizes that the input stream is built from.
pub(crate) struct Parameters<'a> {
    extent: Extent,
    input_sizes: InputSizes,
    input_place: InputPlace,
    widths: Widths,
    acceptance: Acceptance,
    policy: RetryPolicy,
    frame_fields: FrameFields,
    code_tables: CodeTables<'a>,
    interface: &'a Ports,
}

impl<'a> Parameters<'a> {
    pub fn of(parts: &CoreParts<'a>) -> Self {
        Self {
            extent: parts.extent,
            input_sizes: parts.input_sizes,
            input_place: parts.input_place,
            widths: parts.widths,
            acceptance: parts.acceptance,
            policy: parts.policy,
            frame_fields: parts.frame_fields,
            code_tables: parts.code_tables,
            interface: parts.interface,
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum State {
    /// The cycle after a reset.
    Waking = 0,
    Receiving = 1,
    /// `tlast` came early, and zeros fill the frame.
    Padding = 2,
    /// The frame is full, and beats are dropped up to `tlast`.
    Dropping = 3,
}

impl State {
    fn code(self) -> Expr {
        code_of("state", self, self as usize, 2)
    }
}

/// The comment that explains [`saturate`] in the Verilog.
pub(crate) const SATURATION_NOTE: &str = "A value is in range if its high bits all equal its sign, \
    and it is not the most negative code. Otherwise the nearest end of the range takes its place.";

/// Clamps a two's-complement value to the symmetric range of `bits`.
pub(crate) fn saturate(value: &Expr, bits: usize) -> Expr {
    let negative = value.top();
    let high = value.above(bits - 1);
    let in_range = mux(&negative, high.all() & value.low(bits - 1).any(), !high.any());
    mux(in_range, value.low(bits), concat([flag(true), (!&negative).repeat(bits - 2), negative]))
}

/// The number in the tables of the code that a frame names, and whether the core has that code.
pub(crate) fn named_code(
    m: &mut Module,
    extent: Extent,
    is_fed: bool,
    number: &Expr,
) -> (Expr, Expr) {
    let loaded = m.input("loaded_slots", extent.slots, "a bit for each slot that holds a code");
    let present = concat([ones(extent.codes), loaded]);
    let known = (decode(number, present.width()) & present).any();
    let mut known = known | flag(is_fed);
    let mut number = number.low(extent.code_bits());
    if extent.cached > 0 {
        let is_sized = m.input("is_sized", 1, "the frame names a size, and not a number");
        let is_built = m.input("size_is_known", 1, "the core has the named size's code");
        let sized = m.input("sized_code", extent.code_bits(), "the sized code's table number");
        known = mux(&is_sized, is_built, known);
        number = mux(is_sized, sized, number);
    }
    (number, m.wire("is_known", known))
}

/// Looks up the code that `tuser` names when a frame `begins`, and holds all that travels with the
/// frame.
fn frame_details(m: &mut Module, parameters: &Parameters, begins: &Expr, is_between: &Expr) {
    let Parameters {
        extent,
        input_sizes,
        input_place,
        acceptance,
        policy,
        frame_fields,
        code_tables,
        interface,
        ..
    } = *parameters;
    let user = interface.input(m, "s_axis_llr_tuser").zero_extend(USER_FIELDS.iter().sum());
    let [number, rnti, _, _, _, attempt_limit, _, other_rntis @ ..] = user.fields(USER_FIELDS);
    let (number, known) = named_code(m, extent, input_place == InputPlace::BehindFeeder, &number);
    let meaning = "the frame has ended, and is not yet handed over";
    let is_held = m.input("holds_frame", input_sizes.has_frame_writer.into(), meaning).any();
    // Behind a frame writer the handshake is a long path. There the details follow the first beat
    // for as long as it is offered, and so keep those of the cycle in which it is taken.
    let [is_new, is_offered, ref begin] = if input_sizes.has_frame_writer {
        let is_new = is_between & !&is_held;
        let is_offered = m.signal("s_axis_llr_tvalid");
        let takes_details = m.wire("takes_details", &is_new & &is_offered);
        [is_new, is_offered, takes_details]
    } else {
        [begins; 3].map(Expr::clone)
    };
    let hold = |m: &mut Module, name: &str, value: Expr| {
        let held = m.capture(&format!("beat_{name}"), begin, value);
        m.expose(&format!("beat_{name}"), frame_fields.get(name).meaning);
        held
    };
    hold(m, "code_error", !&known);
    for name in SETTINGS {
        let mut setting = frame_fields.get(name).input(m, "setting_");
        if name == "retries" && acceptance.detects {
            let own = retries_of_limit(m, policy, &attempt_limit);
            setting = mux(attempt_limit.any(), own, setting);
        }
        hold(m, name, setting);
    }
    let id = interface.input(m, "s_axis_llr_tid");
    hold(m, "id", id);
    let new_code = m.wire("new_code", number.only_if(known));
    let held_code = hold(m, "code", new_code.clone());

    let code = m.wire("code", mux(is_new, new_code, held_code));
    let read = RamRead { enable: is_offered | !is_between | is_held, address: zeros(0) };
    let fields = code_table::look_up(m, code_tables, Table::Descriptor, &code, read);
    for (EntryField { name, .. }, value) in
        code_tables.book.fields(Table::Descriptor).into_iter().zip(fields)
    {
        let fixed = code_tables.fixed_code_field(name).unwrap_or(value);
        m.output(
            &format!("beat_code_{name}"),
            "a field of the frame's code, from its second beat on",
            fixed,
        );
    }
    for name in ["is_systematic", "doubt_margin", "has_rnti"] {
        let Field { width, meaning, .. } = frame_fields.get(name);
        if width > 0 {
            m.output(&format!("beat_{name}"), meaning, m.signal(&format!("beat_code_{name}")));
        }
    }
    rntis_and_syndrome(m, parameters, begin, rnti, &other_rntis);
}

/// Holds the frame's first `rnti` and the `other_rntis` from `begin` on, and gives the syndrome of
/// a right codeword.
fn rntis_and_syndrome(
    m: &mut Module,
    parameters: &Parameters,
    begin: &Expr,
    rnti: Expr,
    other_rntis: &[Expr],
) {
    let Parameters { extent, acceptance, frame_fields, code_tables, .. } = *parameters;
    if let Some(others) = acceptance.rntis.checked_sub(1) {
        m.note("An RNTI that the frame does not bring repeats the first.");
        let others = other_rntis[..others].iter().map(|other| mux(other.any(), other, &rnti));
        let rntis = m.capture("rntis", begin, concat([rnti.clone()].into_iter().chain(others)));
        let has_rnti = m.signal("beat_code_has_rnti");
        let has_syndrome = code_tables.code_field_bits("syndrome") > 0;
        for (name, value) in [
            ("rntis", rntis.only_if(&has_rnti)),
            ("syndrome", if has_syndrome { m.signal("beat_code_syndrome") } else { zeros(0) }),
        ] {
            m.output(&format!("beat_{name}"), frame_fields.get(name).meaning, value);
        }
    } else if extent.has_syndrome {
        let has_rnti = extent.has_rnti;
        let rnti = m.capture("beat_rnti", begin, rnti.low(16 * usize::from(has_rnti)));
        m.expose("beat_rnti", "the frame's RNTI");
        let rnti = if has_rnti { rnti.only_if(m.signal("beat_code_has_rnti")) } else { rnti };
        let width = extent.check_bits;
        let mask = m.wire("crc_mask", rnti).zero_extend(width.max(16)).low(width);
        let syndrome = if width > 0 { m.signal("beat_code_syndrome") ^ mask } else { mask };
        m.output("beat_syndrome", frame_fields.get("syndrome").meaning, syndrome);
    }
}

/// The LLRs of a beat, saturated to the channel's range. The feeder's LLRs are in range already.
fn channel_llrs(m: &mut Module, parameters: &Parameters) -> Expr {
    let Parameters { input_sizes, input_place, widths, interface, .. } = *parameters;
    let count = input_sizes.llrs_per_beat;
    if input_place == InputPlace::BehindFeeder {
        return m.input("s_axis_llr_tdata", count * widths.channel_bits, "two's complement");
    }
    let llrs = interface.input(m, "s_axis_llr_tdata").split(count);
    m.note(SATURATION_NOTE);
    let lane = |(lane, llr)| m.wire(&format!("llr_{lane}"), saturate(llr, widths.channel_bits));
    concat(llrs.iter().enumerate().map(lane).collect::<Vec<_>>())
}

/// What `tkeep` says of a beat.
struct Keep {
    /// A bit for each lane that has an LLR.
    lanes: Expr,
    /// The kept lanes differ from the code's, in this beat or in an earlier one of the frame.
    is_wrong: Expr,
    /// The lanes of the frame's first beat were those of a frame of one beat.
    fits_one_beat: Expr,
}

fn keep(
    m: &mut Module,
    parameters: &Parameters,
    received: &Expr,
    begins: &Expr,
    is_final: &Expr,
) -> Keep {
    let Parameters { input_sizes, code_tables, interface, .. } = *parameters;
    let count = input_sizes.llrs_per_beat;
    if !input_sizes.has_keep() {
        return Keep { lanes: ones(count), is_wrong: flag(false), fits_one_beat: flag(false) };
    }
    let bytes = interface.input(m, "s_axis_llr_tkeep").split(count);
    let lanes = m.wire("kept_lanes", concat(bytes.iter().map(Expr::all)));
    let last_lane = code_tables.fixed_code_field("last_lane");
    let last_lane = last_lane.unwrap_or_else(|| m.signal("beat_code_last_lane"));
    let expected = concat((0..count).map(|lane| !is_final | last_lane.reaches(lane)));
    let was_ragged = m.register("was_ragged", 1);
    let is_wrong = m.wire("is_ragged", (&was_ragged & !begins) | !lanes.same_as(&expected));
    m.update(&was_ragged, [(received, is_wrong.clone())]);
    let first = m.capture("first_kept_lanes", begins, &lanes);
    let fits_one_beat = first.same_as(&concat((0..count).map(|lane| last_lane.reaches(lane))));
    Keep { lanes, is_wrong, fits_one_beat }
}

pub(crate) fn generate(parameters: &Parameters) -> Rc<Module> {
    let Parameters {
        extent, input_sizes, input_place, frame_fields, code_tables, interface, ..
    } = *parameters;
    let mut m = Module::new("input_stream", PURPOSE);
    let rst = reset_input(&mut m);
    let valid = interface.input(&mut m, "s_axis_llr_tvalid");
    let last = interface.input(&mut m, "s_axis_llr_tlast");
    let has_frame_writer = input_sizes.has_frame_writer;
    let room = match extent.recovers && input_place != InputPlace::BeforeStore {
        true if extent.cached > 0 => "cache_has_room",
        true if has_frame_writer => "writer_has_room",
        true => "recovery_has_room",
        false => "has_room",
    };
    let has_room = m.input(room, 1, "the next buffer can take a frame");

    let state = m.register("state", 2);
    let beat = m.register("beat", code_tables.code_field_bits("last_beat"));
    let is = |code: State| state.same_as(&code.code());
    let receiving = m.wire("receiving", is(State::Receiving));
    let padding = m.wire("padding", is(State::Padding) & (&has_room | flag(!has_frame_writer)));
    let dropping = m.wire("dropping", is(State::Dropping));
    let ready = m.wire("s_axis_llr_tready", has_room & (&receiving | &dropping));
    interface.expose(&mut m, "s_axis_llr_tready");
    let received = m.wire("received", &ready & &valid & &receiving);
    // Much hangs on this behind a frame writer, so there it has a register of its own.
    let held_is_first = m.register("is_first_beat", 1);
    let is_first = mux(flag(has_frame_writer), &held_is_first, beat.equals(0));
    let is_between =
        m.output("is_between_frames", "the next beat begins a frame", receiving & &is_first);
    m.output("input_is_still", "no frame has begun, or is offered", &is_between & !&valid);
    let begins = m.wire("begins", &received & is_first);
    frame_details(&mut m, parameters, &begins, &is_between);
    let final_beat = match code_tables.fixed_code_field("last_beat") {
        Some(last_beat) => beat.same_as(&last_beat),
        None => beat.any() & beat.same_as(&m.signal("beat_code_last_beat")),
    };
    let final_beat =
        m.output("final_beat", "a beat that is pushed is the frame's last", final_beat);
    let push = m.output("beat_push", "beat_llrs holds the next LLRs", &received | &padding);
    let mended = (&padding & &final_beat) | (ready & valid & dropping & &last);
    let Keep { lanes, is_wrong, fits_one_beat } =
        keep(&mut m, parameters, &received, &begins, &final_beat);
    let has_one_beat = code_tables.fixed_code_field("has_one_beat");
    let has_one_beat = has_one_beat.unwrap_or_else(|| m.signal("beat_code_has_one_beat")).any();
    let is_wrong = mux(has_one_beat, !(&padding & fits_one_beat), &mended | is_wrong);
    m.output("beat_length_error", frame_fields.get("length_error").meaning, is_wrong);
    let end =
        m.output("beat_end", "the frame is complete", (&received & &final_beat & &last) | mended);
    let rules = [
        (&rst, State::Waking.code()),
        (&(is(State::Waking) | end), State::Receiving.code()),
        (&(&received & &final_beat), State::Dropping.code()),
        (&(received & last), State::Padding.code()),
    ];
    m.update(&state, rules);
    m.keep_at_rest("state");
    let restarts = rst | (&push & final_beat);
    m.update(&beat, [(&restarts, zeros(beat.width())), (&push, beat.increment())]);
    m.update(&held_is_first, [(&restarts, flag(true)), (&push, flag(false))]);
    m.keep_at_rest("is_first_beat");

    let llrs = channel_llrs(&mut m, parameters).split(lanes.width());
    let llrs = concat(llrs.iter().zip(lanes.bits()).map(|(llr, is_kept)| llr.only_if(is_kept)));
    m.output("beat_llrs", "two's complement, in the channel's range", llrs.only_if(!padding));
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn a_short_frame_is_saturated_padded_and_flagged() {
        let beat = "s_axis_llr_tvalid s_axis_llr_tlast s_axis_llr_tdata=0x8064";
        let trace = simulate(
            &block(|core| super::generate(&super::Parameters::of(core)), &[]),
            "has_room",
            &[&["rst", "", beat][..], &[""; 8]].concat(),
        );
        // 100 and −128 become 31 and −31.
        assert_eq!(
            trace.values_with("beat_push", "beat_llrs"),
            [(64 - 31) << 6 | 31, 0, 0, 0, 0, 0, 0, 0]
        );
        assert_eq!(trace.values_with("beat_end", "beat_length_error"), [1]);
        assert_eq!(trace.cycles_with("s_axis_llr_tready"), [2, 10]);
    }
}
