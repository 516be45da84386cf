//! The output stream.

use std::rc::Rc;

use polargen_spec::core_spec::{Acceptance, Extent, Geometry, RetryPolicy, Style};
use polargen_spec::design::ports::Ports;
use polargen_spec::detection::DETECTION_FIELDS;
use polargen_spec::program::{OutputFields, Table};

use crate::blocks::parts::CoreParts;
use crate::blocks::scl::detector::DETECTION;
use crate::blocks::scl::word_commit::RowInputs;
use crate::builder::{Expr, Module, RamRead, RamWrite, bits_for, concat, flag, mux, select, zeros};
use crate::signals::code_table;
use crate::signals::code_table::CodeTables;
use crate::signals::control::{Verdicts, table_row};
use crate::signals::frame_fields::FrameFields;
use crate::signals::ports::PortSignals;
use crate::signals::style::Styled;

const PURPOSE: &str = "\
Buffers the winner's bits, picks out the payload a chunk at a time, and packs it into beats.

The traceback gives the rows from the last to the first, one a cycle, and they go into a RAM.
After the first row, the output table is walked, an entry a cycle. An entry names a chunk of up to
8 bits, and which of them are payload. The chunk is read in one cycle. In the next its payload is
shifted together, and joins the bits that are left over; a full beat goes into the output
register.

A single path needs no traceback, unless its core takes systematic codes. Its rows are written as
they are committed, into one page of the RAM while the frame before leaves from the other.

A frame that early termination has dropped is not traced back, and leaves as zeros.

All of this stands still while a beat is offered and not taken.";

/// The sizes that the output stream is built from.
pub(crate) struct Parameters<'a> {
    extent: Extent,
    geometry: Geometry,
    acceptance: Acceptance,
    policy: RetryPolicy,
    style: Style,
    frame_fields: FrameFields,
    code_tables: CodeTables<'a>,
    interface: &'a Ports,
}

impl<'a> Parameters<'a> {
    pub fn of(parts: &CoreParts<'a>) -> Self {
        Self {
            extent: parts.extent,
            geometry: parts.geometry,
            acceptance: parts.acceptance,
            policy: parts.policy,
            style: parts.style,
            frame_fields: parts.frame_fields,
            code_tables: parts.code_tables,
            interface: parts.interface,
        }
    }
}

/// The signal that a frame failed with attempts still left, because its retries were cut short. A
/// frame of two segments counts if either was. Only a list core behind a front can cut retries
/// short.
fn cut_short(
    m: &mut Module,
    parameters: &Parameters,
    deliver: &Expr,
    passed: &Expr,
    is_second: &Expr,
) -> Expr {
    let Parameters { acceptance, policy, frame_fields, .. } = *parameters;
    if !frame_fields.can_cut || !policy.is_enabled() {
        return flag(false);
    }
    let last = m.input("last_attempt", 1, "no attempt may follow this one");
    let refused = acceptance.refused(m);
    let cut_short = m.register("cut_short", 1);
    m.update(&cut_short, [(deliver, (!passed & !last & !refused) | (is_second & &cut_short))]);
    cut_short
}

/// The frame's `tuser`, held from its delivery. A second segment adds its outcome to the first's.
fn status(m: &mut Module, parameters: &Parameters, deliver: &Expr, is_second: Expr) -> Expr {
    let Parameters { policy, frame_fields, .. } = *parameters;
    let passed = m.input("crc_ok", 1, "a path passed the CRC");
    let [length_error, code_error] =
        ["length_error", "code_error"].map(|name| frame_fields.input(m, name));
    let retry = m.input("retry", policy.attempt_bits(), "0 in a frame's first attempt");
    let flags = m.register("flags", 3);
    let cut_short = cut_short(m, parameters, deliver, &passed, &is_second);
    let crc_ok = passed & !&length_error & !&code_error & (!&is_second | flags.bit(0));
    m.update(&flags, [(deliver, concat([crc_ok, length_error, code_error]))]);
    let attempts = m.register("attempts", policy.attempt_bits() + 1);
    let retry = retry.zero_extend(attempts.width());
    m.update(
        &attempts,
        [(&(deliver & !(is_second & retry.less_than(&attempts))), retry.increment())],
    );
    concat([flags.zero_extend(4), cut_short.zero_extend(4), attempts.zero_extend(8)])
}

/// The detection fields of `tuser`, in a core with `blind`. A second segment adds its metric to the
/// first's.
fn detection(m: &mut Module, acceptance: Acceptance, deliver: &Expr, is_second: &Expr) -> Expr {
    if !acceptance.detects {
        return zeros(0);
    }
    let found = m.input("detection", DETECTION_FIELDS.iter().sum(), DETECTION);
    let [rnti, metric, index, fits, dropped, spare] = found.fields(DETECTION_FIELDS);
    let held = m.register("held_detection", found.width() - spare.width());
    let earlier = held.slice(rnti.width(), metric.width()).only_if(is_second);
    let metric = m.wire("frame_metric", metric.wide_add(&earlier)).saturate(metric.width());
    m.update(&held, [(deliver, concat([rnti, metric, index, fits, dropped]))]);
    held.zero_extend(found.width())
}

/// A chunk of the winner with its entry of the output table.
struct Chunk {
    /// Whether the other fields are valid.
    is_loaded: Expr,
    bits: Expr,
    mask: Expr,
    count: Expr,
    last: Expr,
}

/// How the winner's rows reach the buffer.
struct Rows {
    write: RamWrite,
    /// The buffer has a whole codeword from the next cycle on.
    is_whole: Expr,
    /// The page from which the output reads.
    read_page: Expr,
}

/// The rows of a delivered `segment`, as the traceback finds them.
fn traced_rows(m: &mut Module, geometry: Geometry, segment: Expr) -> Rows {
    let enable = m.input("winner_valid", 1, "a row of the winner is here");
    let row =
        m.input("winner_row", geometry.row_bits(), "the winner's row number; row 0 comes last");
    let is_whole = m.wire("traced", &enable & row.equals(0));
    let address = concat([table_row(m, geometry, "winner_natural_row", |_| row), segment]);
    let data = m.input("winner_bits", geometry.lanes, "the winner's bits of u");
    Rows { write: RamWrite { enable, address, data }, is_whole, read_page: zeros(0) }
}

/// The rows of a single path, as the path commits them.
fn committed_rows(
    m: &mut Module,
    extent: Extent,
    geometry: Geometry,
    rst: &Expr,
    deliver: &Expr,
) -> Rows {
    let RowInputs { valid, bits, .. } = RowInputs::declare(m, geometry);
    let row = m.input("row", geometry.row_bits(), "the committed row's number");
    let [segment, continues] = ["frame_segment", "frame_continues"]
        .map(|name| if extent.segments > 1 { m.signal(name) } else { zeros(0) });
    let page = m.register("write_page", 1);
    m.update(&page, [(rst, flag(false)), (&(deliver & !continues.any()), !&page)]);
    let address = concat([&row, &segment, &page]);
    Rows {
        write: RamWrite { enable: valid, address, data: concat(bits) },
        is_whole: m.delay("was_delivered", deliver & !rst),
        read_page: !page,
    }
}

/// Buffers the rows, and then walks the output table. The memories are addressed in every cycle,
/// so that they keep their outputs while the stream waits.
fn chunks(
    m: &mut Module,
    parameters: &Parameters,
    rst: &Expr,
    deliver: &Expr,
    advance: &Expr,
) -> Chunk {
    let Parameters { extent, geometry, acceptance, style, frame_fields, code_tables, .. } =
        *parameters;
    let [code, segment, continues] = ["code", "segment", "continues"].map(|name| {
        let value = frame_fields.input(m, name);
        m.capture(name, deliver, value)
    });

    let Rows { write, is_whole, read_page } = match geometry.traces_back {
        true => traced_rows(m, geometry, segment),
        false => committed_rows(m, extent, geometry, rst, deliver),
    };

    let dropped = acceptance.dropped(m);
    let is_whole =
        is_whole | acceptance.if_stops(|| m.delay("was_dropped", deliver & &dropped & !rst));
    let is_dropped = acceptance.if_stops(|| m.capture("is_dropped", deliver, dropped));
    let [reading, is_loaded] = ["reading", "loaded"].map(|name| m.register(name, 1));
    let reads = m.wire("reads", advance & &reading);
    let index = m.register("index", code_tables.book.offset_bits(Table::Output));
    let next = m.wire("next_index", mux(&reads, index.increment(), &index).only_if(!deliver));
    m.update(&index, [(&flag(true), next.clone())]);
    let read = RamRead { enable: &is_whole | &reading, address: next };
    let entry = code_table::look_up(m, code_tables, Table::Output, &code, read);
    let OutputFields { chunk, segment, mask, count, last } = OutputFields::from_values(entry);
    m.update(
        &reading,
        [(&(rst | (&reads & &last)), flag(false)), (&(&is_whole & !continues.any()), flag(true))],
    );
    m.update(&is_loaded, [(rst, flag(false)), (advance, reading.clone())]);
    let place = concat([chunk, segment]);
    let [held, mask, count, last] =
        [("place", &place), ("mask", &mask), ("count", &count), ("last", &last)]
            .map(|(name, value)| m.capture(&format!("chunk_{name}"), &reads, value));

    let chunks_per_row = geometry.lanes / geometry.chunk_bits;
    let in_row = bits_for(chunks_per_row);
    let read = RamRead {
        enable: reading | &is_loaded,
        address: concat([mux(reads, place.above(in_row), held.above(in_row)), read_page]),
    };
    let word = match geometry.traces_back {
        true => style.ram_used_in_turn(m, "buffer", write, read),
        false => m.ram("buffer", write, read),
    };
    let bits = m.wire(
        "chunk_bits",
        select(&held.low(in_row), &word.split(chunks_per_row)).only_if(!is_dropped),
    );

    let meaning =
        "from a delivery until its last beat is in the output register, or another segment is due";
    let busy = m.output_register("output_busy", 1, meaning);
    let ends = m.wire("ends", rst | (advance & &is_loaded & &last) | (is_whole & continues.any()));
    m.update(&busy, [(&ends, flag(false)), (deliver, flag(true))]);
    m.delay("frame_leaves", advance & &is_loaded & &last & !rst);
    m.expose("frame_leaves", "a frame needs its tables no more");
    m.output("leaving_code", "the leaving frame's code", code);
    Chunk { is_loaded, bits, mask, count, last }
}

pub(crate) fn generate(parameters: &Parameters) -> Rc<Module> {
    let Parameters { extent, geometry, acceptance, frame_fields, interface, .. } = *parameters;
    let mut m = Module::new("output_stream", PURPOSE);
    let chunk_bits = geometry.chunk_bits;
    let beat_bits = interface.beat_bits;
    let [rst, ready] = ["rst", "m_axis_bits_tready"].map(|name| interface.input(&mut m, name));
    let deliver = m.input("deliver", 1, "the result goes to the output");
    let valid = m.register("m_axis_bits_tvalid", 1);
    let advance = m.wire("advance", !&valid | ready);
    let Chunk { is_loaded, bits, mask, count, last } =
        chunks(&mut m, parameters, &rst, &deliver, &advance);
    let packs = m.wire("packs", &advance & is_loaded);
    let payload = (0..chunk_bits).rev().fold(zeros(0), |higher, lane| {
        let with_lane = mux(
            mask.bit(lane),
            concat([&bits.bit(lane), &higher]),
            higher.zero_extend(higher.width() + 1),
        );
        m.wire(&format!("payload_from_{lane}"), with_lane)
    });

    let spare = m.register("spare", beat_bits);
    let spare_count = m.register("spare_count", bits_for(beat_bits));
    let merged = m.wire(
        "merged",
        spare.zero_extend(2 * beat_bits)
            | payload.zero_extend(2 * beat_bits).shift_left(&spare_count),
    );
    let total = m.wire(
        "total",
        spare_count.zero_extend(spare_count.width() + 1)
            + count.zero_extend(spare_count.width() + 1),
    );
    m.note("Payload bits that do not yet fill a beat.");
    m.update(
        &spare,
        [(&deliver, zeros(beat_bits)), (&packs, select(&total.top(), &merged.split(2)))],
    );
    m.update(
        &spare_count,
        [(&deliver, zeros(spare_count.width())), (&packs, total.low(spare_count.width()))],
    );

    let sends = m.wire("sends", packs & (total.top() | &last));
    m.update(&valid, [(&rst, flag(false)), (&advance, sends.clone())]);
    interface.expose(&mut m, "m_axis_bits_tvalid");
    let is_second = if extent.segments > 1 { m.signal("frame_segment") } else { flag(false) };
    let detection = detection(&mut m, acceptance, &deliver, &is_second);
    let status = concat([status(&mut m, parameters, &deliver, is_second), detection]);
    let id = frame_fields.input(&mut m, "id");
    let id = m.capture("id", &deliver, id);
    for (name, value) in [
        ("m_axis_bits_tid", id),
        ("m_axis_bits_tdata", merged.low(beat_bits)),
        ("m_axis_bits_tlast", last),
        ("m_axis_bits_tuser", status),
    ] {
        let register = m.register(name, value.width());
        m.update(&register, [(&rst, zeros(value.width())), (&sends, value)]);
        interface.expose(&mut m, name);
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn the_payload_leaves_in_order_without_its_crc() {
        let rows = [
            "winner_valid winner_row=3 winner_bits=0xf",
            "winner_valid winner_row=2 winner_bits=0xf",
            "winner_valid winner_row=1 winner_bits=0x2",
            "winner_valid winner_row=0 winner_bits=0x1",
        ];
        let cycles = [&["rst", "deliver crc_ok retry=1"][..], &rows, &[""; 6]].concat();
        let trace = simulate(
            &block(|core| super::generate(&super::Parameters::of(core)), &[]),
            "m_axis_bits_tready",
            &cycles,
        );
        let beats = |port| trace.values_with("m_axis_bits_tvalid", port);
        assert_eq!(beats("m_axis_bits_tdata"), [0x21, 0x03]);
        assert_eq!(beats("m_axis_bits_tlast"), [0, 1]);
        assert_eq!(beats("m_axis_bits_tuser"), [0x0201; 2]);
    }
}
