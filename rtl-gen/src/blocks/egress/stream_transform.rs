//! The polar transform of a stream of words.

use std::rc::Rc;

use polargen_spec::core_spec::Geometry;

use crate::blocks::scl::word_commit::butterflies;
use crate::builder::{Expr, Module, RamRead, RamWrite, xor_all, zeros};

const PURPOSE: &str = "\
The polar transform of a whole codeword, whose words come one a cycle from the last to the first.
Each word's result shows in its own cycle.

A word is first transformed by itself. Then there is a stage for each bit s of the count of words.
It keeps the 2^s words for which that bit is 0, and adds them to the next 2^s. The first two stages
keep theirs in registers, and the others in a RAM, which is addressed a cycle ahead.";

/// From this stage on, the kept words are in a RAM.
const FIRST_RAM_STAGE: usize = 2;

/// Builds the transform's stages, for codewords of 2^`row_bits` words of `width` bits. Given what
/// the earlier words carry into the present one, `own` gives that word's own transform. Returns the
/// sum of the two.
pub(crate) fn stages(
    m: &mut Module,
    [row_bits, width]: [usize; 2],
    opens: &Expr,
    is_due: &Expr,
    own: impl FnOnce(&mut Module, Expr) -> Expr,
) -> Expr {
    let next = m.register("next_count", row_bits);
    m.update(&next, [(opens, zeros(row_bits)), (is_due, next.increment())]);
    let count = m.capture("count", is_due, &next);
    let is_valid = m.delay("is_valid", is_due);
    let sums: Vec<Expr> =
        (0..=row_bits).map(|stage| m.forward(&format!("sum_{stage}"), width)).collect();
    let mut terms = Vec::new();
    for (stage, pair) in sums.windows(2).enumerate() {
        let adds = count.bit(stage);
        let kept = if stage < FIRST_RAM_STAGE {
            let delay =
                |earlier, age| m.capture(&format!("kept_{stage}_{age}"), &is_valid, earlier);
            (0..1 << stage).fold(pair[0].clone(), delay)
        } else {
            let enable = &is_valid & !&adds;
            let write = RamWrite { enable, address: count.low(stage), data: pair[0].clone() };
            let read = RamRead { enable: is_due & next.bit(stage), address: next.low(stage) };
            m.ram(&format!("kept_{stage}"), write, read)
        };
        let term = m.wire(&format!("term_{stage}"), kept.only_if(adds));
        m.assign(&pair[1], &pair[0] ^ &term);
        terms.push(term);
    }
    let carried = m.wire("carried", xor_all(width, terms));
    let own = own(m, carried.clone());
    m.assign(&sums[0], own);
    &sums[0] ^ carried
}

pub(crate) fn generate(geometry: Geometry) -> Rc<Module> {
    let mut m = Module::new("stream_transform", PURPOSE);
    let opens = m.input("opens", 1, "the next word that is due is a codeword's last");
    let is_due = m.input("is_due", 1, "a word comes in the next cycle");
    let word = m.input("word", geometry.lanes, "the word that was due");
    let sizes = [geometry.row_bits(), geometry.lanes];
    let word = stages(&mut m, sizes, &opens, &is_due, |m, _| butterflies(m, word));
    m.output("transformed", "the matching word of the result", word);
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::block;
    use crate::builder::bench::simulate;

    /// The last bit of `u` sets every bit of the codeword, and bit 19 those of the positions that
    /// have no other bits than 19.
    #[test]
    fn a_single_one_transforms_into_its_row_of_the_polar_matrix() {
        let module = block(|core| generate(core.geometry), &[]);
        for (one, expected) in [(31, 0xFFFF_FFFF), (19, 0xF_000F)] {
            let word =
                |number: usize| format!("is_due word={}", (1u64 << one) >> (4 * number) & 0xF);
            let start = ["opens", "is_due"].map(str::to_owned);
            let cycles: Vec<String> = start.into_iter().chain((0..8).rev().map(word)).collect();
            let trace = simulate(&module, "", &cycles);
            let words = (2..10).map(|cycle| trace.at(cycle, "transformed").unwrap() as u64);
            assert_eq!(words.fold(0, |bits, word| bits << 4 | word), expected);
        }
    }
}
