//! The encoder's input stream, and the order of its rows.

use std::rc::Rc;

use polargen_spec::design::ports::USER_FIELDS;
use polargen_spec::program::encoder::{IntakeFields, Table};

use super::row_maker::Issue;
use super::{Details, Encoder, row_maker, tables};
use crate::blocks::ingress::input_stream::named_code;
use crate::builder::{Expr, Module, code_of, concat, flag, mux, zeros};
use crate::signals::field::Field;

const PURPOSE: &str = "\
Takes a payload, and sets it among the frozen bits and the checks, a row in each cycle.

A frame begins when its first beat is offered and a page is free; its tables show from the next
cycle. A row is issued once the beats that it needs have come, at the earliest with the last of
them. In the three cycles after that, its payload is gathered, the CRC is brought up to date and
gives the row's check bits, and the parity-check bits are added as it is written.

A frame that is too short is padded with zeros. Of one that is too long, the rest is dropped.";

#[derive(Clone, Copy, Debug)]
enum State {
    Idle = 0,
    Placing = 1,
    /// The last rows are on their way to the page.
    Draining = 2,
    /// The second segment has no page yet.
    Waiting = 3,
}

impl State {
    fn code(self) -> Expr {
        code_of("state", self, self as usize, 2)
    }
}

/// The control signals of a frame.
struct Frame {
    rst: Expr,
    is_idle: Expr,
    begins: Expr,
    is_dropping: Expr,
    is_second: Expr,
    length_error: Expr,
}

/// Looks up the code that a frame names. Returns what travels with its segments, and its RNTI.
fn details(m: &mut Module, core: &Encoder, frame: &Frame) -> (Details, Expr) {
    let user = core.port(m, "s_axis_payload_tuser").zero_extend(USER_FIELDS.iter().sum());
    let [number, rnti, ..] = user.fields(USER_FIELDS);
    let (number, is_known) = named_code(m, core.layout.extent, false, &number);
    let new_code = m.wire("new_code", number.only_if(&is_known));
    let held_code = m.capture("held_code", &frame.begins, &new_code);
    m.wire("code", mux(&frame.is_idle, new_code, held_code));
    tables::reads(m, Table::Header, &(&frame.begins | !&frame.is_idle), &zeros(0));

    let header = tables::add(m, core, Table::Header);
    let fields = core.details();
    let mut named = |(field, value): (Field, Expr)| {
        let name = format!("code_{}", field.name);
        (field, core.fixed(field.name).unwrap_or_else(|| m.wire(&name, value)))
    };
    let mut details = Details(fields.iter().copied().zip(header).map(&mut named).collect());
    let id = core.port(m, "s_axis_payload_tid");
    let is_split = details.get("is_split");
    let others = [
        &is_split & (!&frame.is_second).repeat(is_split.width()),
        frame.length_error.clone(),
        m.capture("is_unknown", &frame.begins, !is_known),
        m.capture("id", &frame.begins, id),
    ];
    let known = details.0.len();
    details.0.extend(fields[known..].iter().copied().zip(others));
    let rnti = if core.layout.extent.has_rnti {
        m.capture("rnti", &frame.begins, rnti)
    } else {
        rnti.low(0)
    };
    (details, rnti)
}

/// Takes a beat while the row `lacks` one, and counts it in `beats`. Returns whether a beat is
/// taken, and its bits.
fn take_beat(
    m: &mut Module,
    core: &Encoder,
    frame: &Frame,
    lacks: &Expr,
    beats: &Expr,
    last_beat: &Expr,
) -> [Expr; 2] {
    let Frame { rst, begins, is_dropping, length_error, .. } = frame;
    let valid = m.signal("s_axis_payload_tvalid");
    let [data, last] = ["s_axis_payload_tdata", "s_axis_payload_tlast"].map(|it| core.port(m, it));
    let is_padding = m.register("is_padding", 1);
    let wants = m.wire("wants_beat", lacks & !&is_padding);
    core.output(m, "s_axis_payload_tready", &wants | is_dropping);
    let receives = m.wire("receives", wants & &valid);
    let takes = m.wire("takes_beat", lacks & (&is_padding | &valid));
    let is_final = m.wire("is_final_beat", beats.same_as(last_beat));
    m.update(beats, [(begins, zeros(beats.width())), (&takes, beats.increment())]);
    m.update(&is_padding, [(begins, flag(false)), (&receives, last.clone())]);
    m.update(length_error, [(begins, flag(false)), (&receives, &is_final ^ &last)]);
    let rules = [(&(rst | (valid & last)), flag(false)), (&(receives & is_final), flag(true))];
    m.update(is_dropping, rules);
    [takes, m.wire("beat", data.only_if(!is_padding))]
}

pub(super) fn generate(core: &Encoder) -> Rc<Module> {
    let mut m = Module::new("placer", PURPOSE);
    let layout = core.layout;
    let [rst, valid] = ["rst", "s_axis_payload_tvalid"].map(|name| core.port(&mut m, name));
    let has_page = m.input("writer_has_room", 1, "a page for a message is free");
    let has_room = match core.builds_codes {
        true => m.input("cache_has_room", 1, "a page is free, and the frame's code is found"),
        false => has_page.clone(),
    };
    let state = m.register("state", 2);
    let is = |each: State| state.same_as(&each.code());
    let [is_dropping, length_error] = ["is_dropping", "length_error"].map(|it| m.register(it, 1));
    let second = m.register("is_second", layout.extent.segments - 1);
    let is_idle = m.wire("is_idle", is(State::Idle));
    let is_between =
        m.output("is_between_frames", "the next beat begins a frame", &is_idle & !&is_dropping);
    let begins = m.wire("begins", is_between & valid & has_room);
    let frame = Frame { rst, is_idle, begins, is_dropping, is_second: second.any(), length_error };
    let (details, rnti) = details(&mut m, core, &frame);
    details.output(&mut m, "placed_");

    let intake = tables::add(&mut m, core, Table::Intake);
    let IntakeFields { start, end } = IntakeFields::from_values(intake);
    let width = end.width();
    m.note("Where the segment's payload begins in the frame's. A filler bit stands before bit 0.");
    let of_first = details.flag("has_filler").repeat(width);
    let base = m.wire(
        "base",
        mux(&frame.is_second, details.get("second_start").zero_extend(width), of_first),
    );
    let needed = m.wire("needed_bits", end + &base);
    let beats = m.register("beats", width - layout.word_stage());
    let falls_short =
        |beats: &Expr| concat([&zeros(layout.word_stage()), beats]).less_than(&needed);
    let is_placing = m.wire("is_placing", is(State::Placing));
    let lacks = m.wire("lacks_beat", &is_placing & falls_short(&beats));
    let [takes, beat] = take_beat(&mut m, core, &frame, &lacks, &beats, &details.get("last_beat"));
    let more_beats = m.wire("more_beats", beats.increment());
    let issues = m.wire("issues", &is_placing & (!lacks | (&takes & !falls_short(&more_beats))));

    let opens = m.wire("opens", &frame.begins | (is(State::Waiting) & has_page));
    let row = m.register("row", layout.row_bits());
    let next_row = m.wire("next_row", mux(&issues, row.increment(), &row).only_if(&is_placing));
    m.update(&row, [(&(&opens | &issues), next_row.clone())]);
    tables::reads(&mut m, Table::Intake, &(&opens | &is_placing), &next_row);
    let is_last = (&row + details.get("first_word")).same_as(&details.get("last_word"));
    let issue = Issue {
        rst: frame.rst.clone(),
        begins: frame.begins,
        prepares: m.wire("prepares", is_placing & !row.any()),
        issues: issues.clone(),
        row,
        start: m.wire("row_start", &start + base.low(start.width())),
        takes,
        beats,
        beat,
    };
    let fills = row_maker::build(&mut m, core, &issue, &details, &rnti);
    let continues = details.get("continues");
    let rules = [
        (&frame.rst, State::Idle.code()),
        (&opens, State::Placing.code()),
        (&(issues & is_last), State::Draining.code()),
        (&fills, mux(continues.any(), State::Waiting.code(), State::Idle.code())),
    ];
    m.update(&state, rules);
    m.update(&second, [(&issue.begins, zeros(second.width())), (&fills, continues)]);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::encoder::test_block;

    /// The words of the message for a frame of these `beats`, and whether its length was wrong.
    fn place(beats: &[&str]) -> (Vec<u128>, Vec<u128>) {
        let offer = |beat: &&str| format!("s_axis_payload_tvalid s_axis_payload_tdata={beat}");
        // The first beat is offered for a cycle before it is taken.
        let mut cycles = vec!["rst".to_owned(), offer(&beats[0])];
        cycles.extend(beats.iter().map(offer));
        cycles.resize(12, String::new());
        let trace = simulate(&test_block(super::generate, &[]), "writer_has_room", &cycles);
        assert_eq!(trace.values_with("message_write", "message_number"), [2, 3]);
        let words = trace.values_with("message_write", "message_word");
        (words, trace.values_with("message_fills", "placed_length_error"))
    }

    #[test]
    fn the_crc_follows_the_payload() {
        // The last payload bit alone leaves x^6 mod (x^6 + x^5 + 1), or 100001.
        assert_eq!(place(&["0", "2 s_axis_payload_tlast"]), (vec![0, 0b1000_0110], vec![0]));
    }

    #[test]
    fn a_short_frame_is_padded_with_zeros_and_flagged() {
        // Payload bit 7 leaves x^8, or 100111.
        assert_eq!(place(&["0x80 s_axis_payload_tlast"]), (vec![0x80, 0b1110_0100], vec![1]));
    }

    #[test]
    fn the_rest_of_a_long_frame_is_dropped_and_flagged() {
        let beats = ["0", "2", "0xff s_axis_payload_tlast"];
        assert_eq!(place(&beats), (vec![0, 0b1000_0110], vec![1]));
    }
}
