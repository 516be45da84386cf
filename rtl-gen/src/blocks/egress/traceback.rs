//! The traceback.

use std::rc::Rc;

use polargen_spec::core_spec::{Acceptance, Extent, Geometry};

use super::stream_transform;
use crate::blocks::scl::word_commit::RowInputs;
use crate::builder::{Module, RamRead, RamWrite, concat, constant, flag, mux, select};
use crate::signals::control::{Verdicts, permuter_input};
use crate::signals::frame_fields::FrameFields;
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Recovers the winner's bits. A row holds each path's bits for one word of u, with the place that
the path had at the row before. Rows are written as they are committed, and never copied at a
fork. In a core that permutes, a row also holds the number that it has in natural order.

From the cycle after a delivery, the rows are read from the last to the first, one a cycle. Each
gives the winner's bits a cycle later, and says which path to follow in the next.

Frames fill the memory from opposite ends in turn. So the next frame can start at once, and
overwrites only rows that have been read.

For a systematic code, the rows are transformed into those of the codeword, in the same cycles.";

pub(crate) fn generate(
    extent: Extent,
    geometry: Geometry,
    acceptance: Acceptance,
    frame_fields: FrameFields,
) -> Rc<Module> {
    let mut m = Module::new("traceback", PURPOSE);
    let row_bits = geometry.row_bits();
    let rst = reset_input(&mut m);
    let RowInputs { valid, bits, origins } = RowInputs::declare(&mut m, geometry);
    let row = m.input("row", row_bits, "the committed row's number");
    let rows = m.input("next_row", row_bits, "after an attempt, the number of rows");
    let natural = permuter_input(
        &mut m,
        geometry,
        "natural_row",
        row_bits,
        "the number in the tables of the row to come",
    );
    let deliver =
        m.input("deliver", 1, "the result goes to the output") & !acceptance.dropped(&mut m);
    let winner = m.input("winner", geometry.path_bits(), "the path to send");

    let mirrored = m.register("mirrored", 1);
    m.update(&mirrored, [(&rst, flag(false)), (&deliver, !&mirrored)]);
    let reading = m.register("reading", 1);
    let read_row = m.register("read_row", row_bits);
    m.update(
        &reading,
        [
            (&rst, flag(false)),
            (&deliver, flag(true)),
            (&(&reading & read_row.equals(0)), flag(false)),
        ],
    );
    m.update(
        &read_row,
        [(&deliver, rows - constant(1, row_bits)), (&reading, &read_row - constant(1, row_bits))],
    );

    let data = concat(bits.iter().zip(&origins).flat_map(|(bits, origin)| [bits, origin]));
    let paths_bits = data.width();
    let data = concat([data, m.delay("committed_natural_row", natural)]);
    let write = RamWrite { enable: valid, address: row ^ mirrored.repeat(row_bits), data };
    let stored = m.ram(
        "rows",
        write,
        RamRead { enable: reading.clone(), address: &read_row ^ (!mirrored).repeat(row_bits) },
    );

    let found = m.delay("winner_valid", &reading & !rst);
    m.expose("winner_valid", "a row of the winner is here");
    m.delay("winner_row", read_row);
    m.expose("winner_row", "the winner's row number; row 0 comes last");
    m.output(
        "winner_natural_row",
        "the winner's row number in the tables",
        stored.above(paths_bits),
    );
    let path = m.register("path", geometry.path_bits());
    let [bits, origin] = m
        .wire("decision", select(&path, &stored.low(paths_bits).split(geometry.paths)))
        .fields([geometry.lanes, geometry.path_bits()]);
    m.update(&path, [(&deliver, winner), (&found, origin)]);
    let bits = if extent.has_systematic {
        let is_systematic = frame_fields.input(&mut m, "is_systematic");
        let is_systematic = m.capture("is_systematic", &deliver, is_systematic);
        let is_due = m.wire("transforms", reading & &is_systematic);
        let ports = [("opens", deliver), ("is_due", is_due), ("word", bits.clone())];
        let codeword = m.instance("codeword", &stream_transform::generate(geometry), &ports);
        mux(is_systematic, codeword, bits)
    } else {
        bits
    };
    m.output("winner_bits", "the winner's bits of u, or of a systematic codeword", bits);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn the_winner_is_followed_back_through_its_origins() {
        let cycles = [
            "rst",
            "row_valid row=0 row_bits_0=1 row_bits_1=2",
            "row_valid row=1 row_bits_0=3 row_bits_1=4 row_origin_0=1",
            "deliver winner=0 next_row=2",
            "",
            "",
            "",
            "",
        ];
        let trace = simulate(
            &block(
                |core| {
                    super::generate(core.extent, core.geometry, core.acceptance, core.frame_fields)
                },
                &[],
            ),
            "",
            &cycles,
        );
        assert_eq!(trace.cycles_with("winner_valid"), [5, 6]);
        assert_eq!(trace.values_with("winner_valid", "winner_bits"), [3, 2]);
    }
}
