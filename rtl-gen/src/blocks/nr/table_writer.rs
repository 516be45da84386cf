//! The writer of a 5G code's syndrome table and output table.

use std::rc::Rc;

use polargen_spec::code::{Crc, EARLY_CHECKS, RNTI_BITS};
use polargen_spec::program::{OutputFields, Table};

use super::{CodeBuilder, MARK, MARK_BITS};
use crate::builder::{
    Expr, Module, bits_for, concat, constant, count_ones, decode, flag, one_hot_mux, zeros,
};
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Writes the syndrome table and the output table, as the scan passes.

It works two cycles behind the scan, where a message bit has its column. The columns of a word are
gathered, and written in the cycle after its last.

Behind the CRC's interleaver, a payload bit's exponent says where in the payload it belongs. So each
gets an entry of its own in the output table, a cycle later. On the uplink the payload bits of eight
positions are gathered, and three cycles then prepare up to an entry each. The first is that of the
first of two segments, which has one for every chunk. The second is that of the only or the second
segment, if the chunk has payload. The third is an empty one, if the payload's last chunk has bits
for two output beats.";

/// A position of the scan, in the cycle in which it has its column.
struct Position {
    rst: Expr,
    opens: Expr,
    is_valid: Expr,
    /// The position's number, counted from the scan's start.
    index: Expr,
    is_message: Expr,
    exponent: Expr,
}

/// An entry of the output table, which is written a cycle after `is_due` is high.
#[derive(Clone)]
struct OutputEntry {
    is_due: Expr,
    offset: Expr,
    chunk: Expr,
    segment: Expr,
    mask: Expr,
    last: Expr,
}

fn syndrome_rows(m: &mut Module, builder: &CodeBuilder, at: &Position) {
    let CodeBuilder { extent, geometry, acceptance, .. } = *builder;
    let width = extent.check_bits;
    let column = m.input("column", width, "a message bit's column").only_if(&at.is_message);
    let column = m.wire("own_column", column);
    let row = m.register("columns", geometry.lanes * width);
    m.update(&row, [(&at.is_valid, concat([&row.above(width), &column]))]);
    let mut values = row.split(geometry.lanes);
    if acceptance.stops_early {
        m.note("A check bit's own position is the last that enters it.");
        let settled = m.register("settled", EARLY_CHECKS);
        let is_check = &at.is_message & !at.exponent.reaches(Crc::CRC24C.width());
        let more = &settled | column.slice(RNTI_BITS, EARLY_CHECKS);
        m.update(&settled, [(&at.opens, zeros(EARLY_CHECKS)), (&is_check, more)]);
        values.push(settled);
    }
    let ends_row = m.wire("ends_row", &at.is_valid & at.index.low(geometry.word_stage.0).all());
    let writes = m.delay("writes_row", &ends_row & !&at.rst);
    let offset = m.capture("row", &ends_row, at.index.above(geometry.word_stage.0));
    builder.write(m, Table::Syndrome, writes, offset, &values);
}

/// The three output entries of an uplink chunk, gathered from each position's `own` entry.
fn uplink_entries(
    m: &mut Module,
    builder: &CodeBuilder,
    at: &Position,
    own: &OutputEntry,
) -> [OutputEntry; 3] {
    let bits = own.mask.width();
    let width = own.offset.width();
    let [is_split, is_odd, spare, last_position] =
        ["is_split", "is_odd", "spare_bits", "last_position"].map(|name| builder.size(m, name));
    let start = m.input("scan_start", builder.position_bits, "the scan's first position");
    let ends_chunk = m.wire("ends_chunk", &at.is_valid & at.index.low(bits_for(bits)).all());
    let earlier = m.register("earlier_bits", bits - 1);
    let gathered = concat([&earlier, &own.is_due]);
    m.update(&earlier, [(&at.is_valid, gathered.above(1))]);
    let had_last = m.register("had_last_bit", 1);
    let has_last = m.wire("has_last_bit", &had_last | (&own.is_due & &own.last));
    m.update(
        &had_last,
        [(&(&at.opens | &ends_chunk), flag(false)), (&flag(true), has_last.clone())],
    );
    let mask = m.capture("chunk_mask", &ends_chunk, gathered);
    let chunk = m.capture("chunk", &ends_chunk, &own.chunk);
    let is_last = m.capture("chunk_is_last", &ends_chunk, has_last);
    let cycles = m.register("chunk_cycles", 3);
    m.update(&cycles, [(&at.rst, zeros(3)), (&flag(true), concat([ends_chunk, cycles.low(2)]))]);

    let count = count_ones(&mask);
    let wider = count.width().max(spare.width());
    let overflows =
        &is_last & spare.any() & spare.zero_extend(wider).less_than(&count.zero_extend(wider));
    let overflows = m.delay("overflows", overflows);
    let has_filler = m.register("has_filler", 1);
    m.update(&has_filler, [(&at.opens, is_odd), (&(cycles.bit(0) & mask.any()), flag(false))]);
    let chunks = (last_position & !start).zero_extend(builder.position_bits + 1).increment();
    let chunks = m.wire("scanned_positions", chunks).above(bits_for(bits)).resized(width);
    let offset = m.register("next_offset", width);
    let has_payload = m.wire("has_payload", cycles.bit(1) & mask.any());
    m.update(&offset, [(&at.opens, chunks.only_if(&is_split)), (&has_payload, offset.increment())]);

    let first = OutputEntry {
        is_due: cycles.bit(0) & &is_split,
        offset: chunk.resized(width),
        chunk,
        segment: flag(false),
        mask: &mask & (&mask - has_filler.zero_extend(bits)),
        last: flag(false),
    };
    let last = is_last & !&overflows;
    let second =
        OutputEntry { is_due: has_payload, offset, segment: is_split, mask, last, ..first.clone() };
    let is_due = cycles.bit(2) & overflows;
    let empty = OutputEntry { is_due, mask: zeros(bits), last: flag(true), ..second.clone() };
    [first, second, empty]
}

fn output_entries(m: &mut Module, builder: &CodeBuilder, at: &Position) {
    let CodeBuilder { geometry, code_tables, .. } = *builder;
    let bits = geometry.chunk_bits;
    let width = code_tables.book.offset_bits(Table::Output);
    let is_uplink = builder.is_uplink(m);
    let [k, checks] = ["message_bits", "check_bits"].map(|name| builder.size(m, name));
    let own = OutputEntry {
        is_due: m.wire("is_payload", &at.is_message & !at.exponent.less_than(&checks)),
        offset: m.wire("payload_bit", k + !&at.exponent).resized(width),
        chunk: at.index.above(bits_for(bits)),
        segment: flag(false),
        mask: decode(&at.index.low(bits_for(bits)), bits),
        last: m.wire("is_last_bit", at.exponent.same_as(&checks)),
    };
    let mut entries = Vec::new();
    if builder.has_uplink {
        let of_uplink =
            |entry: OutputEntry| OutputEntry { is_due: &entry.is_due & &is_uplink, ..entry };
        entries.extend(uplink_entries(m, builder, at, &own).map(of_uplink));
    }
    entries.push(OutputEntry { is_due: &own.is_due & !is_uplink, ..own });

    let due = m.wire("due_entries", concat(entries.iter().map(|entry| &entry.is_due)));
    let writes = m.delay("writes_entry", due.any() & !&at.rst);
    let mut field = |name: &str, value: fn(&OutputEntry) -> &Expr| {
        let values: Vec<Expr> = entries.iter().map(value).cloned().collect();
        m.capture(&format!("entry_{name}"), &due.any(), one_hot_mux(&due, &values))
    };
    let offset = field("offset", |entry| &entry.offset);
    let chunk = field("chunk", |entry| &entry.chunk);
    let segment = field("segment", |entry| &entry.segment);
    let mask = field("mask", |entry| &entry.mask);
    let last = field("last", |entry| &entry.last);
    let count = m.wire("entry_count", count_ones(&mask));
    let entry = OutputFields { chunk, segment, mask, count, last };
    builder.write(m, Table::Output, writes, offset, &entry.into_values());
}

pub(crate) fn generate(builder: &CodeBuilder) -> Rc<Module> {
    let mut m = Module::new("table_writer", PURPOSE);
    let bits = builder.position_bits;
    let rst = reset_input(&mut m);
    let opens = m.input("scan_opens", 1, "the scan begins in the next cycle");
    let scanned = m.input("scanned", 1, "scanned_mark has the next position's mark");
    let is_message = &scanned & m.input("scanned_mark", MARK_BITS, MARK).top();
    let exponent = m.input("exponent", builder.count_bits, "the column's exponent");
    let [is_valid, is_message] =
        [("position", scanned), ("message_bit", is_message)].map(|(name, value)| {
            let awaited = m.delay(&format!("awaits_{name}"), value & !&rst);
            m.delay(&format!("has_{name}"), awaited & !&rst)
        });
    let index = m.register("index", bits);
    m.update(&index, [(&opens, zeros(bits)), (&is_valid, &index + constant(1, bits))]);
    let at = Position { rst, opens, is_valid, index, is_message, exponent };
    syndrome_rows(&mut m, builder, &at);
    output_entries(&mut m, builder, &at);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::blocks::nr::test_block;

    #[test]
    fn a_downlink_payload_bit_has_an_entry_at_its_place_in_the_payload() {
        let sizes = "size_message_bits=36 size_check_bits=24 column=5";
        let scan = ["scanned", "scanned scanned_mark=2", "scanned scanned_mark=3"];
        let cycles =
            [&["rst", "scan_opens"][..], &scan, &["exponent=30", "exponent=3", "", ""]].concat();
        let trace = simulate(&test_block(super::generate), sizes, &cycles);
        assert_eq!(trace.values_with("built_output_write", "built_output_offset"), [5]);
        // One bit, the second of chunk 0.
        assert_eq!(
            trace.values_with("built_output_write", "built_output_data"),
            [(1 << 8 | 0b10) << 3]
        );
    }
}
