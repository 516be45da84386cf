//! The writer of a 5G code's table of graphs.

use std::rc::Rc;

use polargen_spec::code::Stage;
use polargen_spec::core_spec::BuiltGraphs;
use polargen_spec::program::{GRAPH_SCHEMES, GraphFields, Table};

use super::CodeBuilder;
use super::node_finder::SWAPPED_BIT;
use crate::builder::{Expr, Module, bits_for, concat, constant, flag, mux, select, zeros};
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Writes the table of a code's graphs, and has a program written for each that is not the natural one.

It goes through the entries in their order. An entry is written in the first cycle in which the
program writer is done, since its first word is known only then. If the next entry swaps two index
bits, the node finder and the program writer restart in the cycle after. Each program has a fixed
address, so an entry can name the next one's before that is written.";

/// What follows from the number of an entry.
struct Entry {
    swapped_bit: Expr,
    address: Expr,
}

impl Entry {
    /// The entry with this `number`. `name` starts the names of its wires.
    fn new(m: &mut Module, builder: &CodeBuilder, name: &str, number: &Expr) -> Self {
        let CodeBuilder { extent, code_tables, catalog, position_bits, .. } = *builder;
        let graphs = BuiltGraphs::of(code_tables.book.core());
        let root = m.signal("code_root");
        let may_swap = m.signal("may_swap");
        let swaps = |bit: usize| {
            let pairs = (1..graphs.programs())
                .flat_map(|it| (0..=position_bits).map(move |root| (it, root)));
            let fitting =
                pairs.filter(|&(retry, root)| graphs.swapped_bit(Stage(root), retry) == Some(bit));
            concat(fitting.map(|(retry, own)| number.equals(retry) & root.equals(own))).any()
        };
        let swapped_bit = concat((0..position_bits).map(swaps)).only_if(may_swap);
        let swapped_bit = m.wire(&format!("{name}_swapped_bit"), swapped_bit);
        let width = code_tables.book.offset_bits(Table::Program);
        let address = |program| constant(program * catalog.instructions(extent), width);
        let addresses: Vec<Expr> = (0..graphs.programs()).map(address).collect();
        let address = select(number, &addresses).only_if(swapped_bit.any());
        Self { swapped_bit, address: m.wire(&format!("{name}_address"), address) }
    }
}

/// For each bit of a natural word's number, its place in a graph that swaps this `bit`.
fn places(builder: &CodeBuilder, bit: &Expr) -> Vec<Expr> {
    let count = builder.geometry.row_bits();
    let lower = bit.above(builder.geometry.word_stage.0).resized(count);
    let place = |own: usize| {
        let at = |place: usize| constant(place.min(count - 1), bits_for(count));
        let below = own.checked_sub(1).map_or(at(own), |it| mux(lower.bit(it), at(it), at(own)));
        mux(lower.bit(own), at(own + 1), below)
    };
    (0..count).map(place).collect()
}

pub(crate) fn generate(builder: &CodeBuilder) -> Rc<Module> {
    let CodeBuilder { geometry, code_tables, .. } = *builder;
    let mut m = Module::new("graph_writer", PURPOSE);
    let graphs = BuiltGraphs::of(code_tables.book.core());
    let rst = reset_input(&mut m);
    let build = builder.build(&mut m);
    let has_program = m.input("has_program", 1, "the program is written");
    let first = m.input("first_position", builder.position_bits, "the graph's first node");
    m.input("code_root", geometry.stage_bits(), "the stage of the code without padding");
    let has_parity = builder.size(&mut m, "has_parity").any();
    m.note("Parity-check bits prune the list only on the natural graph.");
    m.wire("may_swap", !has_parity);

    let is_due = m.register("is_due", 1);
    let restarts = m.output_register("restarts", 1, "the program of another graph begins");
    let number = m.register("number", code_tables.book.offset_bits(Table::Graph));
    let is_last = m.wire("is_last", number.equals(graphs.retries));
    let first_retry = constant(graphs.retries.min(1), number.width());
    let next = m.wire("next_number", mux(&is_last, first_retry, number.increment()));
    let own = Entry::new(&mut m, builder, "own", &number);
    let later = Entry::new(&mut m, builder, "next", &next);
    let writes = m.wire("writes", &is_due & !&restarts & has_program);
    m.update(&is_due, [(&rst, flag(false)), (&build, flag(true)), (&writes, !&is_last)]);
    m.update(&number, [(&build, zeros(number.width())), (&writes, next.clone())]);
    m.update(&restarts, [(&flag(true), &writes & !is_last & later.swapped_bit.any() & !rst)]);
    m.output("has_graphs", "the table of graphs is written", !is_due);
    m.output("swapped_bit", SWAPPED_BIT, &own.swapped_bit);
    m.output(
        "restart_address",
        "where the program that begins goes",
        own.address.only_if(restarts),
    );

    let own_word = first.above(geometry.word_stage.0);
    let natural_word = m.capture("natural_first_word", &(&writes & !number.any()), &own_word);
    let first_word = mux(own.swapped_bit.any() | !number.any(), own_word, natural_word);
    let first_scheme = GRAPH_SCHEMES.iter().position(|&it| it == graphs.scheme(1)).unwrap_or(0);
    let scheme = constant(first_scheme, 2).only_if(number.equals(1));
    let fields = GraphFields { first_word, next, next_address: later.address, scheme };
    let values = [fields.into_values(), places(builder, &own.swapped_bit)].concat();
    builder.write(&mut m, Table::Graph, writes, number, &values);
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::nr::test_block_with;

    #[test]
    fn only_a_retry_whose_swap_fits_the_code_gets_a_program() {
        let writer = test_block_with(generate, &["retry.permutations=auto", "retry.attempts=4"]);
        let cycles = [&["rst", "build"][..], &[""; 8]].concat();
        let trace = simulate(&writer, "has_program code_root=6", &cycles);
        let restarts = (2..cycles.len()).filter(|&cycle| trace.at(cycle, "restarts") == Some(1));
        let program =
            |cycle| ["swapped_bit", "restart_address"].map(|it| trace.at(cycle, it).unwrap());
        assert_eq!(restarts.map(program).collect::<Vec<_>>(), [[1 << 3, 256], [1 << 4, 512]]);
        assert_eq!(trace.at(9, "has_graphs"), Some(1));
    }
}
