//! The commit of finished words.

use std::rc::Rc;

use polargen_spec::core_spec::{Acceptance, Geometry, Style};
use polargen_spec::program::Pass;

use crate::builder::{Expr, Module, concat, zeros};
use crate::signals::control::{Verdicts, start_input};
use crate::signals::ports::reset_input;
use crate::signals::step::StepSignals;
use crate::signals::style::Styled;

const PURPOSE: &str = "\
Turns each finished word of partial sums into a row of bits of u, and numbers the rows.

The decoder works on codewords of nodes, but the CRC and the payload are in u. In the execute
cycle of a step that commits, each path's latest word is complete, and one polar transform gives
its bits of u. The row shows in the next cycle. With it comes each path's pointer for the stage of
a word, which is the place that the path had when the row before was committed.";

/// The polar transform of a `word`.
pub(crate) fn butterflies(m: &mut Module, mut word: Expr) -> Expr {
    for stage in 0..word.width().ilog2() {
        let blocks = word.split(word.width() >> stage);
        word = m.wire(
            &format!("butterfly_{stage}"),
            concat(blocks.chunks(2).flat_map(|pair| [&pair[0] ^ &pair[1], pair[1].clone()])),
        );
    }
    word
}

fn polar_transform(geometry: Geometry) -> Rc<Module> {
    let mut m = Module::new(
        "polar_transform",
        "Multiplies a word by the polar matrix, which is its own inverse.",
    );
    let word = m.input("x", geometry.lanes, "partial sums");
    let word = butterflies(&mut m, word);
    m.output("u", "the bits of u that encode to x", word);
    m.finish()
}

/// A committed row, as the blocks behind the word commit get it.
pub(crate) struct RowInputs {
    pub valid: Expr,
    /// Each path's bits of `u`.
    pub bits: Vec<Expr>,
    pub origins: Vec<Expr>,
}

impl RowInputs {
    pub fn declare(m: &mut Module, geometry: Geometry) -> Self {
        let origin = "the path's place in the list at the row before";
        Self {
            valid: m.input("row_valid", 1, "a row is committed"),
            bits: m.inputs("row_bits", geometry.paths, geometry.lanes, "the path's bits of u"),
            origins: m.inputs("row_origin", geometry.paths, geometry.path_bits(), origin),
        }
    }
}

pub(crate) fn generate(geometry: Geometry, acceptance: Acceptance, style: Style) -> Rc<Module> {
    let mut m = Module::new("word_commit", PURPOSE);
    let rst = reset_input(&mut m) | acceptance.stops(&mut m);
    let start = start_input(&mut m);
    let words =
        m.inputs("last_partial_sums", geometry.paths, geometry.lanes, "the path's finished word");
    let pointers = m.inputs(
        "pointers",
        geometry.paths,
        geometry.root.0 * geometry.path_bits(),
        "by stage, the bank with the path's data",
    );
    let execute = StepSignals::declare(&mut m, geometry, "execute");

    m.delay("row_valid", &execute.commit & !&rst);
    m.expose("row_valid", "a row is committed");
    m.delay("row_is_last", execute.is(Pass::Finish) & !rst);
    m.expose("row_is_last", "the committed row ends the attempt");
    let next_row =
        m.output_register("next_row", geometry.row_bits(), "the number of the row to come");
    m.update(
        &next_row,
        [(&start, zeros(geometry.row_bits())), (&execute.commit, next_row.increment())],
    );
    m.delay("row", next_row);
    m.expose("row", "the committed row's number");

    let transform = polar_transform(geometry);
    for (path, (word, pointers)) in words.into_iter().zip(pointers).enumerate() {
        let u = m.instance(&format!("transform_{path}"), &transform, &[("x", word)]);
        let origin =
            pointers.slice(geometry.word_stage.0 * geometry.path_bits(), geometry.path_bits());
        for (name, meaning, value) in [
            ("row_bits", "the path's bits of u", u),
            ("row_origin", "the path's place in the list at the row before", origin),
        ] {
            m.capture(&format!("{name}_{path}"), &style.briefly(&execute.commit), value);
            m.expose(&format!("{name}_{path}"), meaning);
        }
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn a_row_shows_a_cycle_later_as_bits_of_u() {
        let commit = "execute_commit last_partial_sums_0=0xf last_partial_sums_1=0x5 pointers_0=4";
        let trace = simulate(
            &block(|core| super::generate(core.geometry, core.acceptance, core.style), &[]),
            "",
            &["start", commit, ""],
        );
        assert_eq!(trace.cycles_with("row_valid"), [2]);
        let ports = ["row", "row_bits_0", "row_origin_0", "row_bits_1", "row_origin_1"];
        assert_eq!(ports.map(|port| trace.at(2, port).unwrap()), [0, 0b1000, 1, 0b0100, 0]);
    }
}
