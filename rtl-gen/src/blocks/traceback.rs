//! The traceback.

use std::rc::Rc;

use super::{Shape, word_commit};
use crate::builder::{Module, RamRead, RamWrite, concat, constant, flag, select};

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new(
        "traceback",
        "Stores every path's rows, and follows the winner's from the last back to the first. Frames fill the \
         memory from opposite ends in turn, so the next frame overwrites only rows that have been read.",
    );
    let row_bits = shape.row_bits;
    let rst = shape.port(&mut m, "rst");
    let (valid, bits, origins) = word_commit::row_inputs(&mut m, shape);
    let row = m.input("row", row_bits, "the committed row's number");
    let rows = m.input("next_row", row_bits, "after an attempt, the number of rows");
    let deliver = m.input("deliver", 1, "the result goes to the output");
    let winner = m.input("winner", shape.path_bits, "the path to send");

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
    let write = RamWrite { enable: valid, address: row ^ mirrored.repeat(row_bits), data };
    let stored = m.ram(
        "rows",
        write,
        RamRead { enable: reading.clone(), address: &read_row ^ (!mirrored).repeat(row_bits) },
    );

    let found = m.delay("winner_valid", reading & !rst);
    m.expose("winner_valid", "a row of the winner is here");
    m.delay("winner_row", read_row);
    m.expose("winner_row", "its number; row 0 comes last");
    let path = m.register("path", shape.path_bits);
    let [bits, origin] = m
        .wire("decision", select(&path, &stored.split(shape.paths)))
        .fields([shape.lanes, shape.path_bits]);
    m.update(&path, [(&deliver, winner), (&found, origin)]);
    m.output("winner_bits", "its bits of u", bits);
    m.finish()
}
