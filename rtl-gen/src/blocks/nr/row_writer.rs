//! The writer of an encoder's tables of a 5G code.

use std::rc::Rc;

use polargen_spec::code::Crc;
use polargen_spec::program::Table::Descriptor;
use polargen_spec::program::encoder::{
    HeaderFields, IntakeFields, Kind, Layout, PlacementFields, Table,
};

use super::{CodeBuilder, MARK, MARK_BITS};
use crate::builder::{Expr, Module, concat, constant, flag, mux, zeros};
use crate::encoder::{built_signals, kind_code};
use crate::signals::ports::reset_input;
use crate::signals::table_writes::built_prefix;

const PURPOSE: &str = "\
Writes an encoder's tables, as the scan passes.

It works two cycles behind the scan, where a message bit has its column and its exponent. The
exponent tells which bit of the payload or the CRC it is. The entries of a row are gathered, and
written in the cycle after its last position. The header is written with a decoder's descriptor.";

fn write(m: &mut Module, layout: Layout, table: Table, [enable, offset]: [&Expr; 2], data: Expr) {
    for (field, value) in built_signals(layout, table).into_iter().zip([enable, offset, &data]) {
        let name = format!("{}{}", built_prefix(table), field.name);
        m.output(&name, field.meaning, value.resized(field.width));
    }
}

/// An entry of `table` with these `values`.
fn entry(layout: Layout, table: Table, values: &[Expr]) -> Expr {
    concat(layout.fields(table).iter().zip(values).map(|(field, value)| value.resized(field.width)))
}

fn header(m: &mut Module, builder: &CodeBuilder, layout: Layout, [_, a, e]: &[Expr; 3]) {
    let code_tables = builder.code_tables;
    let prefix = built_prefix(Descriptor);
    let [enable, _, descriptor] =
        code_tables.built_signals(Descriptor).map(|it| it.input(m, &prefix));
    let of = |name: &str| {
        let before =
            code_tables.book.fields(Descriptor).into_iter().take_while(|it| it.name != name);
        descriptor.slice(before.map(|it| it.width).sum(), code_tables.code_field_bits(name))
    };
    let mut less_one = |name: &str, value: &Expr| m.wire(name, value - constant(1, value.width()));
    let last_bit = less_one("last_payload_bit", &a.low(builder.count_bits));
    let last_sent = less_one("last_sent", &of("segment_llrs"));
    let start = m.input("scan_start", builder.position_bits, "the scan's first position");
    let stage = layout.word_stage();
    let values = HeaderFields {
        first_word: start.above(stage),
        last_word: builder.size(m, "last_position").above(stage),
        root: of("root"),
        last_beat: last_bit.above(stage),
        second_start: a.above(1),
        is_split: of("is_split"),
        has_filler: of("is_split").any() & a.bit(0),
        crc: of("syndrome"),
        has_rnti: of("has_rnti"),
        is_systematic: flag(false),
        last_sent,
        last_column: of("last_column"),
        triangle: of("triangle"),
        sub_blocks: flag(true),
        punctured: of("punctured"),
        pads: of("is_split").any() & e.bit(0),
    };
    write(
        m,
        layout,
        Table::Header,
        [&enable, &zeros(0)],
        entry(layout, Table::Header, &values.into_values()),
    );
}

/// The kind and the source of a position with this `mark`. `before` counts the row's payload bits
/// ahead of the position.
fn placement(
    m: &mut Module,
    builder: &CodeBuilder,
    layout: Layout,
    is_uplink: &Expr,
    mark: &Expr,
    before: &Expr,
) -> PlacementFields<Expr> {
    let exponent = m.input("exponent", builder.count_bits, "the column's exponent");
    let [k, checks] = ["message_bits", "check_bits"].map(|name| builder.size(m, name));
    let is_payload = m.wire("is_payload", !exponent.less_than(&checks));
    m.note("The zeros that fill a short DCI stand between its payload and its CRC.");
    let other = kind_code(Kind::Check).only_if(!exponent.reaches(Crc::CRC24C.width()));
    let of_message = mux(&is_payload, kind_code(Kind::Payload), other);
    let kind = m.wire("kind", mux(mark.top(), of_message, mark));
    let scattered = k + !&exponent + constant(layout.word_bits, exponent.width());
    let of_payload = mux(is_uplink, before.zero_extend(exponent.width()), scattered);
    let source = m.wire("source", mux(is_payload, of_payload, exponent).only_if(mark.top()));
    PlacementFields { kind, source }
}

pub(crate) fn generate(builder: &CodeBuilder, layout: Layout) -> Rc<Module> {
    let mut m = Module::new("row_writer", PURPOSE);
    let stage = layout.word_stage();
    let rst = reset_input(&mut m);
    let build = builder.build(&mut m);
    let request = builder.request(&mut m);
    let is_uplink = builder.is_uplink(&mut m);
    header(&mut m, builder, layout, &request);

    let scanned = m.input("scanned", 1, "scanned_mark has the next position's mark");
    let awaits = m.delay("awaits_position", scanned & !&rst);
    let is_valid = m.delay("has_position", &awaits & !&rst);
    let mark = m.input("scanned_mark", MARK_BITS, MARK);
    let mark = ["awaited_mark", "mark"].into_iter().fold(mark, |mark, name| m.delay(name, mark));
    let index = m.register("index", builder.position_bits);
    m.update(&index, [(&build, zeros(index.width())), (&is_valid, index.increment())]);
    let ends_row = m.wire("ends_row", &is_valid & index.low(stage).all());
    let writes = m.delay("writes_row", &ends_row & !rst);
    let row = m.capture("row", &ends_row, index.above(stage));
    let is_done = m.output_register("has_program", 1, "the last row is written");
    m.update(&is_done, [(&build, flag(false)), (&(&is_valid & !awaits), flag(true))]);

    let before = m.register("payload_in_row", stage);
    let placement = placement(&mut m, builder, layout, &is_uplink, &mark, &before);
    let counts = &is_valid & placement.kind.equals(Kind::Payload as usize);
    let counts = m.wire("counts", counts);
    m.update(&before, [(&(&build | ends_row), zeros(stage)), (&counts, before.increment())]);
    let end = m.register("payload_so_far", builder.count_bits);
    m.update(&end, [(&build, zeros(end.width())), (&counts, end.increment())]);
    let start = m.register("payload_before_row", stage + 1);
    m.update(&start, [(&build, zeros(stage + 1)), (&writes, end.low(stage + 1))]);
    let needed = m.wire("needed", mux(is_uplink, &end, request[1].low(end.width())));
    write(
        &mut m,
        layout,
        Table::Intake,
        [&writes, &row],
        entry(layout, Table::Intake, &IntakeFields { start, end: needed }.into_values()),
    );

    let column = m.input("column", layout.extent.check_bits, "a message bit's column");
    let column = m.wire("own_column", column.only_if(mark.top()));
    for (name, table, own) in [
        ("placements", Table::Placement, placement.into_values()),
        ("columns", Table::Column, vec![column]),
    ] {
        let own = entry(layout, table, &own);
        let gathered = m.register(name, layout.entry_bits(table));
        m.update(&gathered, [(&is_valid, concat([&gathered.above(own.width()), &own]))]);
        write(&mut m, layout, table, [&writes, &row], gathered);
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::nr::test_block;

    #[test]
    fn a_row_is_written_after_its_last_position_with_its_count_of_payload_bits() {
        let block = test_block(|builder| {
            generate(builder, Layout::new(builder.extent, 16, &[], &builder.catalog.channels))
        });
        // Of four message bits, the two with the exponents from 6 are payload.
        let marks = [0, 0, 0, 1, 2, 2, 3, 2, 0, 0].into_iter();
        let exponents = [0, 0, 0, 0, 0, 0, 7, 6, 5, 4];
        let cycle = |(index, (mark, exponent)): (usize, (u8, u8))| {
            format!("scanned={} scanned_mark={mark} exponent={exponent}", u8::from(index < 8))
        };
        let mut cycles = vec!["rst".to_owned(), "rst build".to_owned()];
        // A row has 16 positions here, of which the first 8 are frozen.
        cycles.resize(10, "scanned".to_owned());
        cycles.extend(marks.zip(exponents).enumerate().map(cycle));
        cycles.resize(22, String::new());
        let trace = simulate(&block, "size_is_uplink size_check_bits=6", &cycles);
        assert_eq!(trace.cycles_with("built_intake_write"), [20]);
        assert_eq!(trace.at(20, "built_intake_offset"), Some(0));
        // The row starts at payload bit 0, in a field of 5 bits, and needs 2 of them.
        assert_eq!(trace.at(20, "built_intake_data"), Some(2 << 5));
        assert_eq!(trace.cycles_with("has_program"), [20, 21]);
    }
}
