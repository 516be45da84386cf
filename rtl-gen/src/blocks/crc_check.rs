//! The CRC check.

use std::rc::Rc;

use polargen_hw_model::code::RNTI_BITS;
use polargen_hw_model::schedule::Table;

use super::shape::REFUSED;
use super::sorter::Order;
use super::word_commit::RowInputs;
use super::{Shape, code_table};
use crate::builder::{
    Expr, Module, RamRead, concat, constant, flag, mux, named, one_hot_mux, ones, xor_all,
};

const PURPOSE: &str = "\
Keeps each path's CRC syndrome, and at the end picks the best path that passes, or else the best.

A CRC is linear, so each bit of u that is 1 adds a fixed column to the syndrome. In the cycle of a
committed row, a path takes the syndrome of the path that it came from, and adds the row's
columns. An attempt starts from the syndrome of a right codeword, so such a codeword ends at zero.
If frames bring several RNTIs, it ends at its RNTI, which is compared with them all.

The syndromes are judged in the cycle after the last row, with the sorter's order of the paths.
attempt_done follows a cycle later, and crc_ok and winner hold until the next verdict. If
only the best few paths may pass, those are found a cycle ahead, when their order is final.

In a DCI, a syndrome that is zero above its low 16 bits implies some RNTI. The best passing path is
refused if it trails the best such path by more than the margin. In a front core, nothing passes
once the doubt monitor has seen a close decision.";

/// Whether each path's syndrome is zero, or one of the frame's RNTIs.
fn passes(m: &mut Module, shape: &Shape) -> Expr {
    let crc_bits = shape.extent.check_bits;
    if crc_bits == 0 {
        return flag(true).repeat(shape.paths);
    }
    let start = shape.start(m);
    let RowInputs { valid, bits, origins } = RowInputs::declare(m, shape);
    let [code, target] = ["code", "syndrome"].map(|name| shape.frame(m, name));
    let next_row =
        |m: &mut Module| m.input("next_row", shape.row_bits, "the number of the row to come");
    let row = shape.table_row(m, "natural_row", next_row);
    let commits = shape.step(m, "execute").commit;
    let mut columns = code_table::look_up(
        m,
        shape,
        Table::Syndrome,
        &code,
        RamRead { enable: commits, address: row },
    );
    if let Some(settled) = columns.pop_if(|_| shape.geometry.stops_early) {
        m.output(
            "row_settled",
            "the checks of early termination that are settled after the row",
            settled,
        );
    }
    let syndromes: Vec<Expr> = (0..shape.paths)
        .map(|path| m.output_register(&format!("syndrome_{path}"), crc_bits, "the path's"))
        .collect();
    for (path, syndrome) in syndromes.iter().enumerate() {
        let added = xor_all(
            crc_bits,
            columns.iter().zip(bits[path].bits()).map(|(column, bit)| column.only_if(bit)),
        );
        let added = m.wire(&format!("added_{path}"), added);
        let before =
            shape.pick(m, &format!("before_{path}"), &origins[path], &flag(true), &syndromes);
        m.update(syndrome, [(&start, target.zero_extend(crc_bits)), (&valid, before ^ added)]);
    }
    let count = shape.geometry.rntis;
    let rntis = shape.frame(m, "rntis").split(count.max(1));
    let width = crc_bits.max(rntis[0].width());
    let is_right = |syndrome: &Expr| {
        let syndrome = syndrome.zero_extend(width);
        let matches = rntis.iter().map(|rnti| syndrome.low(rnti.width()).same_as(rnti));
        !syndrome.above(rntis[0].width()).any() & concat(matches).any()
    };
    concat(syndromes.iter().map(is_right))
}

/// Whether each path is among those that may pass in this attempt.
fn checked_paths(m: &mut Module, shape: &Shape, order: &Order) -> Expr {
    let last_attempt = shape.config.retry.attempts;
    let [first, later] = [1, last_attempt].map(|attempt| shape.config.checked_paths(attempt));
    if first.min(later) == shape.paths {
        return flag(true).repeat(shape.paths);
    }
    let is_retry = m.input("retry", shape.attempt_bits, "0 in a frame's first attempt").any();
    let is_checked = |place: &Expr| mux(&is_retry, place.bit(later - 1), place.bit(first - 1));
    let are_checked = concat(order.places(m).iter().map(is_checked));
    m.delay("are_checked", are_checked)
}

/// Whether the margin rule refuses the best of the paths whose bit in `passes` is high.
fn is_outrun(m: &mut Module, shape: &Shape, order: &Order, passes: &Expr) -> Expr {
    let Some(margin) = shape.geometry.rnti_margin else { return flag(false) };
    let is_dci = shape.frame(m, "has_rnti");
    let metrics = m.inputs("kept_metric", shape.paths, shape.metric_bits, "the path's metric");
    let implies_rnti = |path| !m.signal(&format!("syndrome_{path}")).above(RNTI_BITS).any();
    let implies_rnti = concat((0..shape.paths).map(implies_rnti));
    let implies_rnti = m.wire("implies_rnti", implies_rnti);
    let [leading, passing] =
        [("leading", &implies_rnti), ("passing", passes)].map(|(name, set)| {
            let first = m.wire(&format!("{name}_path"), order.first(set));
            m.wire(&format!("{name}_metric"), one_hot_mux(&first, &metrics))
        });
    m.note("A passing path implies an RNTI, so it never leads. If none passes, its metric is 0.");
    let margin = named("RNTI_MARGIN", margin as usize, shape.metric_bits);
    let limit = m.wire("metric_limit", leading.wide_add(&margin));
    m.wire("is_outrun", is_dci & limit.less_than(&passing.zero_extend(limit.width())))
}

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new("crc_check", PURPOSE);
    let rst = shape.port(&mut m, "rst");
    let is_last = m.input("row_is_last", 1, "the committed row ends the attempt");
    let order = m.input(
        "kept_order",
        Order::width(shape.paths),
        "for each pair of paths i < j, whether i comes first",
    );

    let passes = passes(&mut m, shape);
    let order = Order::from_signal(&order, shape.paths);
    let passes = passes & checked_paths(&mut m, shape, &order);
    let doubts = shape.geometry.doubt_bits.min(1);
    let is_doubtful = m.input("is_doubtful", doubts, "some decision was too close").any();
    let passes = m.wire("passes", passes.only_if(!is_doubtful));
    let is_outrun = is_outrun(&mut m, shape, &order, &passes);
    let eligible = m.wire("eligible", &passes | (!passes.any()).repeat(shape.paths));
    let best =
        m.wire("best", mux(&is_outrun, order.first(&ones(shape.paths)), order.first(&eligible)));
    let numbers: Vec<Expr> = (0..shape.paths).map(|path| constant(path, shape.path_bits)).collect();

    let stops = shape.stops(&mut m);
    let complete = m.delay("complete", is_last & !&rst & !&stops) | stops;
    m.delay("attempt_done", &complete & !rst);
    shape.expose_port(&mut m, "attempt_done");
    m.capture("crc_ok", &complete, passes.any() & !&is_outrun);
    m.expose("crc_ok", "a path passed the CRC");
    if shape.geometry.rnti_margin.is_some() {
        m.capture("refused", &complete, is_outrun);
        m.expose("refused", REFUSED);
    }
    m.capture("winner", &complete, one_hot_mux(&best, &numbers));
    m.expose("winner", "the path to send");
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{BLIND, block, simulate};

    #[test]
    fn a_worse_path_wins_if_it_alone_passes() {
        let verdict = |rows| {
            let last_row = format!("row_valid row_is_last row_origin_1=1 {rows}");
            let trace = simulate(
                &block(super::generate, &[]),
                "kept_order",
                &["rst start", "execute_commit", &last_row, "", ""],
            );
            assert_eq!(trace.cycles_with("attempt_done"), [4]);
            ["crc_ok", "winner"].map(|port| trace.at(4, port).unwrap())
        };
        // Only the all-zero bits pass.
        assert_eq!(verdict(""), [1, 0]);
        assert_eq!(verdict("row_bits_0=1"), [1, 1]);
        assert_eq!(verdict("row_bits_0=1 row_bits_1=2"), [0, 0]);
    }

    #[test]
    fn a_path_that_trails_another_rnti_by_more_than_the_margin_is_refused() {
        // The margin is 16 steps. The frame passes with RNTI 0.
        // Path 0 takes the row's last bit.
        let verdict = |inputs: &str| {
            let always = format!("kept_order frame_has_rnti next_row=9 {inputs}");
            let cycles = [
                "rst start",
                "execute_commit",
                "row_valid row_is_last row_origin_1=1 row_bits_0=8",
                "",
                "",
            ];
            let trace = simulate(&block(super::generate, &BLIND[..1]), &always, &cycles);
            ["crc_ok", "refused", "winner"].map(|port| trace.at(4, port).unwrap())
        };
        assert_eq!(verdict("kept_metric_0=3 kept_metric_1=19"), [1, 0, 1]);
        assert_eq!(verdict("kept_metric_0=3 kept_metric_1=20"), [0, 1, 0]);
        assert_eq!(verdict("kept_metric_1=99 frame_has_rnti=0"), [1, 0, 1]);
    }
}
