//! The choice of a 5G code's information set.

use std::rc::Rc;

use polargen_spec::code::construction::nr_order;

use super::{CodeBuilder, MARK, MARK_BITS, rom};
use crate::blocks::ingress::sub_blocks::{SUB_BLOCK_STAGE, interleaved};
use crate::builder::{
    Expr, Module, RamRead, RamWrite, concat, constant, count_ones, flag, mux, named, ones, zeros,
};
use crate::signals::ports::reset_input;
use crate::signals::style::Styled;

const PURPOSE: &str = "\
Chooses a code's information set, and then gives out what each position holds, in order.

From the cycle after build, the walk reads the reliability sequence of the code's length, the best
position first, one a cycle. Four cycles later it knows whether rate matching bars the position, and
marks it in a RAM: as frozen, or while bits are left to place, by its rank as strong, weak or a
parity-check bit. It also keeps the lowest position that it has chosen, and that with the lightest
row, which may take a parity-check bit.

The scan opens when the walk has ended and the columns are prepared. It reads the marks from the
first word that holds information, one a cycle, and they show two cycles after their address. For a
core that permutes it begins at position 0, and a padded codeword goes on with frozen marks.";

/// A position of the walk, in the cycle in which it is marked.
struct Walked {
    is_valid: Expr,
    position: Expr,
    is_barred: Expr,
    /// Some stage of the walk's pipeline holds a position.
    is_busy: Expr,
}

fn walk(m: &mut Module, builder: &CodeBuilder, rst: &Expr, build: &Expr, last: &Expr) -> Walked {
    let bits = builder.position_bits;
    let [root, punctured, weakened, last_place] =
        ["root", "punctured", "weakened", "last_place"].map(|name| builder.size(m, name));
    let is_walking = m.register("is_walking", 1);
    let address = m.register("address", bits + 1);
    let ends = (address.low(bits) | !last).all();
    m.update(&is_walking, [(rst, flag(false)), (build, flag(true)), (&ends, flag(false))]);
    let n = last.zero_extend(bits + 1).increment();
    m.update(&address, [(build, n), (&is_walking, address.increment())]);
    let lengths = (SUB_BLOCK_STAGE..=bits).map(|stage| 1 << stage);
    let sequences = rom(
        "sequence_rom",
        "From address N on, the positions below N by Table 5.3.1.2-1 of TS 38.212, the best first.",
        [bits + 1, bits],
        lengths.flat_map(|n| (n..).zip(nr_order(n))),
    );
    let read =
        m.instance("sequence", &sequences, &[("enable", is_walking.clone()), ("address", address)]);

    let mut stages = vec![is_walking];
    for name in ["has_read", "has_position", "has_place", "has_verdict"] {
        stages.push(m.delay(name, &stages[stages.len() - 1] & !rst));
    }
    let position = m.capture("position", &stages[1], read);
    let place = interleaved(m, &position, &root);
    let place = m.capture("place", &stages[2], place);
    let position = m.capture("placed_position", &stages[2], position);
    let is_barred =
        place.less_than(&punctured) | last_place.less_than(&place) | position.less_than(&weakened);
    Walked {
        is_valid: stages[4].clone(),
        is_barred: m.capture("is_barred", &stages[3], is_barred),
        position: m.capture("judged_position", &stages[3], position),
        is_busy: concat(stages).any(),
    }
}

/// The first position with the fewest ones, among those for which `is_candidate` is high. Only
/// codes of up to 256 bits have a parity check there.
fn lightest(m: &mut Module, build: &Expr, is_candidate: &Expr, position: &Expr) -> Expr {
    let weight = m.wire("weight", count_ones(&position.resized(8)));
    let least = m.register("least_weight", weight.width());
    let is_lighter = m.wire("is_lighter", is_candidate & weight.less_than(&least));
    m.update(&least, [(build, ones(least.width())), (&is_lighter, weight)]);
    m.capture("lightest", &is_lighter, position)
}

pub(crate) fn generate(builder: &CodeBuilder) -> Rc<Module> {
    let style = builder.style;
    let mut m = Module::new("bit_chooser", PURPOSE);
    let bits = builder.position_bits;
    let rst = reset_input(&mut m);
    let build = builder.build(&mut m);
    let has_columns = m.input("has_columns", 1, "the column source is prepared");
    let [last, placed, weak] =
        ["last_position", "placed_bits", "weak_bits"].map(|name| builder.size(&mut m, name));
    let [has_parity, has_light_check] =
        ["has_parity", "has_light_check"].map(|name| builder.size(&mut m, name).any());
    let Walked { is_valid, position, is_barred, is_busy } =
        walk(&mut m, builder, &rst, &build, &last);

    m.note("The bits that have no position yet.");
    let left = m.register("left", placed.width());
    let is_chosen = m.wire("is_chosen", &is_valid & !is_barred & left.any());
    m.update(&left, [(&build, placed), (&is_chosen, &left - constant(1, left.width()))]);
    let is_parity = has_parity & !mux(&has_light_check, left.exceeds(2), left.exceeds(3));
    let is_parity = m.wire("is_parity", is_parity);
    let mark = concat([&is_parity | !weak.less_than(&left), !is_parity]).only_if(&is_chosen);
    let lightest = lightest(&mut m, &build, &(&is_chosen & left.exceeds(3)), &position);
    let first_word = m.register("first_word", bits - builder.least_word_stage);
    let word = position.above(builder.least_word_stage);
    let is_lower = is_chosen & word.less_than(&first_word);
    m.update(&first_word, [(&build, ones(word.width())), (&is_lower, word)]);

    let [is_due, is_scanning] = ["is_due", "is_scanning"].map(|name| m.register(name, 1));
    let opens = m.output(
        "scan_opens",
        "the scan begins in the next cycle",
        &is_due & !is_busy & has_columns,
    );
    let first = concat([zeros(builder.least_word_stage), first_word]);
    let first =
        m.output("first_chosen", "the start of the first word that holds information", first);
    let start = builder.span_start(builder.scan, &first);
    let start = m.output("scan_start", "the scan's first position", start);
    let address = m.register("scan_address", bits);
    m.update(&is_due, [(&(&rst | &opens), flag(false)), (&build, flag(true))]);
    let ends = &rst | (&is_scanning & address.same_as(&builder.span_last(builder.scan, &last)));
    m.update(&is_scanning, [(&ends, flag(false)), (&opens, flag(true))]);
    m.update(&address, [(&opens, start), (&is_scanning, address.increment())]);
    let write = RamWrite { enable: is_valid, address: position, data: mark };
    let read = RamRead { enable: is_scanning.clone(), address: address.clone() };
    let stored = style.ram_used_in_turn(&mut m, "marks", write, read);
    let has_mark = m.delay("has_mark", &is_scanning & !&rst);
    let is_light =
        m.capture("is_light", &is_scanning, address.same_as(&lightest)) & has_light_check;
    let pads = flag(builder.scan.padded_length > 0);
    let is_padding = m.capture("is_padding", &is_scanning, (address & !last).any()) & pads;
    let mark = mux(is_light, named("MARK_PARITY", 1, MARK_BITS), stored).only_if(!is_padding);
    m.capture("scanned_mark", &has_mark, mark);
    m.expose("scanned_mark", MARK);
    m.delay("scanned", has_mark & !rst);
    m.expose("scanned", "scanned_mark has the next position's mark");
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::blocks::nr::test_block;

    #[test]
    fn the_best_positions_that_are_not_shortened_are_chosen() {
        let sizes = "has_columns size_root=5 size_last_position=31 size_last_place=30 \
                     size_placed_bits=3 size_weak_bits=1";
        let cycles = [&["rst", "build"][..], &[""; 50]].concat();
        let trace = simulate(&test_block(super::generate), sizes, &cycles);
        // The sequence ends with 27, 29, 30 and 31.
        assert_eq!(trace.values_with("scan_opens", "scan_start"), [24]);
        assert_eq!(trace.values_with("scanned", "scanned_mark"), [0, 0, 0, 3, 0, 2, 2, 0]);
    }
}
